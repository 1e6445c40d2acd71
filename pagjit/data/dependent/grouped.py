"""Rows nested in groups, in no order."""

import numpy as np

from pagjit.arrays import Ints
from pagjit.data.dependent.baselines import Baselines
from pagjit.data.dependent.keys import (
    key_columns,
    named_frame,
    numbered,
    placed_rows,
    without_keys,
)
from pagjit.data.dependent.within import (
    ENOUGH_GROUPS,
    WithinSample,
    whole_groups,
    without_fixed_columns,
)
from pagjit.data.names import Chosen
from pagjit.data.origin import Origin
from pagjit.data.sample import Input, Sample, Typing
from pagjit.data.table.gaps import MIN_ROWS, complete_rows
from pagjit.data.table.sample import doubted_table
from pagjit.data.table.table import Table, describe, warn_of_unused
from pagjit.errors import InputError, listing


class Grouped(Input):
    """Rows nested in groups, such as pupils in schools. The graph is of what holds within groups.

    `by` is the column that tells the groups apart, or several that do so together. Each group has
    its own mean of every column.
    """

    def __init__(self, data: object, by: Chosen | int) -> None:
        self._frame = named_frame(data, "Grouped")
        self._keys = key_columns(self._frame, by)
        if not self._keys:
            raise InputError("Grouped needs by, the column that tells the groups apart.")
        self._origin = Origin("Grouped", {"by": [key.name for key in self._keys]})

    def __repr__(self) -> str:
        return f"<Grouped: {len(self._frame):,} rows, by {self._by}>"

    @property
    def _by(self) -> str:
        return listing(key.name for key in self._keys)

    def _sample(self, typing: Typing) -> Sample:
        frame, typing = without_keys(self._frame, self._keys, typing)
        placed = placed_rows(self._keys, len(frame))
        groups = numbered([key[placed] for key in self._keys], int(placed.sum()))
        if len(groups) >= MIN_ROWS:
            _check_room(groups, self._by)
        table = doubted_table(frame if placed.all() else frame[placed], typing)
        table, fixed = without_fixed_columns(table, Baselines(groups, groups))
        if fixed:
            warn_of_unused(table.names, fixed, any_remain=bool(table.active))
        return _Groups(table, groups, self._by, typing)


def _check_room(groups: Ints, by: str) -> None:
    count = len(np.unique(groups))
    if len(groups) - count + 1 < MIN_ROWS:
        raise InputError(
            f"{by} makes {count:,} groups of {len(groups):,} rows. Each group's means use up one "
            "row, so too few are left. Name a column whose values repeat."
        )


class _Groups(WithinSample):
    """Many groups are resampled whole. Few would vary too wildly, so then the rows are."""

    def __init__(self, table: Table, groups: Ints, by: str, typing: Typing) -> None:
        searched = np.ones(len(groups), np.bool_)
        if table.has_gaps and typing.missing != "em":
            searched = complete_rows(np.isnan(table.values), table.active_names, typing.missing)
            _check_room(groups[searched], by)
        super().__init__(table, Baselines(groups, groups), searched)
        self.names, self.columns = table.names, table.columns
        self._groups, self._by = groups, by
        self._are_many = (np.bincount(groups[searched]) > 1).sum() >= ENOUGH_GROUPS

    def _draw(self, random: np.random.Generator) -> Ints:
        groups = self._groups[self._searched]
        if self._are_many:
            return whole_groups(random, groups)
        return random.integers(len(groups), size=len(groups))

    def _clusters(self) -> Ints | None:
        return self._groups if self._are_many else None

    def describe(self) -> str:
        return f"{describe(self._table)}\n  within {self._cost + 1:,} groups, by {self._by}"
