"""A table of independent rows, as a sample."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Self

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.data.copula.rivals import Ties, ties_of
from pagjit.data.dataset import Dataset, Modelling, dataset_of_table
from pagjit.data.doubts.counts import warn_of_counts
from pagjit.data.doubts.indicators import warn_of_indicators
from pagjit.data.doubts.questionnaire import warn_of_questionnaire
from pagjit.data.doubts.rows import warn_of_dependent_rows
from pagjit.data.doubts.values import warn_of_values
from pagjit.data.sample import Rows, Sample, Typing
from pagjit.data.table.table import Table, describe, take_rows, without_gaps
from pagjit.data.table.typing import as_table
from pagjit.errors import InputError


def doubted_table(data: object, typing: Typing) -> Table:
    """Type a table, and warn of the columns that may mislead."""
    table = as_table(data, typing)
    stop = np.zeros(1, np.bool_) if typing.stop is None else typing.stop
    warn_of_values(table, by_rank=typing.model in ("rank", "copula"), stop=stop)
    warn_of_indicators(table, stop)
    return table


class TableSample(Sample):
    """A search uses the rows that `missing` leaves. A regression minds only its own gaps."""

    can_resample = True

    def __init__(self, whole: Table, missing: str) -> None:
        self.whole, self.missing = whole, missing
        self.names, self.columns = whole.names, whole.columns
        self._searched: Table | None = None

    @classmethod
    def of(cls, data: object, typing: Typing) -> Self:
        """Type a table, and warn of what may mislead in its columns and in its rows."""
        table = doubted_table(data, typing)
        warn_of_dependent_rows(table, data)
        warn_of_counts(table)
        return cls(table, typing.missing)

    @property
    def table(self) -> Table:
        """The rows that are searched."""
        self._searched = self._searched or without_gaps(self.whole, self.missing)
        return self._searched

    def dataset(self, modelling: Modelling) -> Dataset:
        return dataset_of_table(self.table, modelling)

    def ties(self, stop: Flags) -> Ties | None:
        return ties_of(self.table, stop)

    def drawn(self, seed: int, number: int) -> Ints:
        """The rows of a resample, drawn with replacement."""
        count = len(self.table.values)
        return np.random.default_rng([seed, number]).integers(count, size=count)

    def resample(self, seed: int, number: int) -> Sample:
        table = take_rows(self.table, self.drawn(seed, number))
        return TableSample(replace(table, is_resample=True), self.missing)

    def rows(self, names: Sequence[str]) -> Rows:
        places = {name: k for k, name in enumerate(self.whole.active_names)}
        chosen = [places[name] for name in names]
        return Rows(self.whole.values.take(chosen, axis=1), self.whole.levels[chosen])

    def vet(self, modelling: Modelling) -> None:
        """What a search would say of gaps, or refuse, is no matter to a regression."""
        complete = np.flatnonzero(~np.isnan(self.whole.values).any(axis=1))
        if 2 * len(complete) >= len(self.whole.values):
            with suppress(InputError):
                table = take_rows(self.whole, complete) if self.whole.has_gaps else self.whole
                dataset_of_table(table, modelling)

    def suggest_indicators(self) -> None:
        if not self.whole.is_resample:
            warn_of_questionnaire(self.whole)

    def describe(self) -> str:
        return describe(self.table)
