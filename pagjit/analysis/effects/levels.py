"""The values of a cause that are compared with one another."""

from typing import NamedTuple

import numpy as np

from pagjit.analysis.effects.numbers.average import Step
from pagjit.arrays import Floats
from pagjit.data.column import spelt_as
from pagjit.data.sample import Rows, Sample
from pagjit.errors import InputError, listing

Key = str | None  # a level against the baseline; None for the one number of the whole effect

_FEW = 10  # a number with no more values than this may stand for the arms of a trial
_MOST = 50


class Levels(NamedTuple):
    """Each level's label, and its value in the column."""

    labels: tuple[str, ...]
    values: Floats
    baseline: int
    has_distances: bool  # whether a rise by 1 means something, and is what was asked for
    is_centred: bool = False  # two values, less their groups' means: their contrast is a slope

    @property
    def steps(self) -> dict[Key, Step]:
        """From the baseline to each other level."""
        others = (k for k in range(len(self.labels)) if k != self.baseline)
        return {self.labels[k]: None if self.is_centred else (self.baseline, k) for k in others}

    def coded(self, rows: Rows) -> Rows:
        """The rows, with the cause in their first column as a category, or else in steps."""
        if rows.levels[0]:
            return rows
        values, seen = rows.values.copy(), ~np.isnan(rows.values[:, 0])
        if self.is_centred:
            values[:, 0] /= self.values[1 - self.baseline] - self.values[self.baseline]
            return rows._replace(values=values)
        values[seen, 0] = np.searchsorted(self.values, values[seen, 0])
        return rows._replace(values=values, levels=np.r_[len(self.labels), rows.levels[1:]])


def levels_of(sample: Sample, name: str, baseline: object) -> Levels | None:
    """The levels of a cause. None for a number with many values."""
    column, recorded = sample.column(name), sample.uncentred(name)
    rows = None if column.kind == "unused" else recorded.rows([name])
    if rows is None:
        if baseline is not None:
            raise InputError(f"A baseline needs rows in which {name!r} varies, and there are none.")
        return None
    is_category, cells = bool(rows.levels[0]), rows.values[:, 0]
    values = np.arange(float(rows.levels[0])) if is_category else np.unique(cells[~np.isnan(cells)])
    has_distances = not is_category and baseline is None
    is_centred = recorded is not sample
    if has_distances and len(values) > (2 if is_centred else _FEW):  # centred values are no arms
        return None
    if len(values) > _MOST:
        raise InputError(
            f"{name!r} has {len(values):,} different values, and at most {_MOST} can be compared "
            "with a baseline. Join some of them, or leave a number without a baseline."
        )
    if column.levels and np.isin(values, range(len(column.levels))).all():
        labels = tuple(column.levels[int(value)] for value in values)
    else:
        labels = tuple(repr(value).removesuffix(".0") for value in values.tolist())
    place = _place(baseline, labels, name)
    return Levels(labels, values, place, has_distances, is_centred and len(values) == 2)


def _place(baseline: object, labels: tuple[str, ...], name: str) -> int:
    if baseline is None:
        return 0
    if (label := spelt_as([str(baseline)], labels)[0]) in labels:
        return labels.index(label)
    raise InputError(
        f"The baseline {baseline!r} is no level of {name!r}: it has {listing(labels)}."
    )
