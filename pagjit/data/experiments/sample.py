"""Pooled experiments, as a sample."""

from dataclasses import replace
from itertools import compress
from typing import Self

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.data.column import Column
from pagjit.data.conditions import Design
from pagjit.data.dataset import Dataset, Modelling
from pagjit.data.doubts.indicators import warn_of_indicators
from pagjit.data.doubts.values import warn_of_values
from pagjit.data.experiments.moments import pooled_dataset
from pagjit.data.experiments.spreads import by_condition, idle_columns, ordinary_cells, spreads_of
from pagjit.data.sample import Sample, Typing
from pagjit.data.table.sample import TableSample
from pagjit.data.table.table import (
    Table,
    describe,
    new_table,
    take_rows,
    warn_of_unused,
    without_columns,
)
from pagjit.data.table.typing import as_table
from pagjit.errors import InputError, listing, warn

LEAST_ROWS = 5  # in a condition: a mean, a spread, and something to judge them by


class PooledSample(Sample):
    """A table, and the condition of each row. The control has the highest code."""

    can_resample = True
    design: Design

    def __init__(self, whole: Table, missing: str, design: Design, codes: Ints) -> None:
        self.whole, self.missing, self.design, self._codes = whole, missing, design, codes
        self.names, self.columns = whole.names, whole.columns
        self._searched: Table | None = None
        self._complete = np.arange(len(codes))
        if whole.has_gaps:
            self._complete = np.flatnonzero(~np.isnan(whole.values).any(axis=1))

    @classmethod
    def of_design(cls, data: object, typing: Typing, design: Design, codes: Ints) -> Self:
        """Type a table, and warn of the columns that may mislead. What a condition did is no
        outlier, and the value at which it holds a variable is no code."""
        _check_model(typing.model)
        table = as_table(data, typing)
        spreads = spreads_of(by_condition(table.values, codes), table.summary)
        idle, ordinary = spreads.idle, ordinary_cells(table, codes, spreads)
        table, ordinary = _without_idle_columns(table, idle), without_columns(ordinary, idle)
        stop = np.zeros(1, np.bool_) if typing.stop is None else typing.stop
        warn_of_values(ordinary, by_rank=typing.model == "rank", stop=stop)
        warn_of_indicators(table, stop)
        return cls(table, typing.missing, design, codes)

    @property
    def table(self) -> Table:
        """The complete rows."""
        if self._searched is None:
            table = self.whole
            if table.has_gaps:
                self._warn_of_gaps()
                table = take_rows(table, self._complete)
                if lost := set(self.whole.active) - set(table.active):
                    reasons = dict.fromkeys(lost, "constant in the complete rows")
                    warn_of_unused(table.names, reasons, any_remain=bool(table.active))
                table = _without_idle_columns(
                    table, idle_columns(table, self._codes[self._complete])
                )
            self._searched = table
        return self._searched

    def dataset(self, modelling: Modelling) -> Dataset:
        _check_model(modelling.model)
        table = self.table
        if wide := list(compress(table.active_names, table.levels > 2)):
            raise InputError(
                f"Experiments are modelled as linear, so they cannot use the categories in "
                f"{listing(wide)}. Give them as numbers if they have an order, make them part of "
                "the condition, or leave them out (--drop)."
            )
        return pooled_dataset(table, self._codes[self._complete], self.design.control, modelling)

    def drawn(self, seed: int, number: int) -> Ints:
        """Each row is replaced by one of its own condition."""
        codes = self._codes[self._complete]
        counts, by_condition = np.bincount(codes), np.argsort(codes, kind="stable")
        offsets = np.random.default_rng([seed, number]).integers(counts[codes])
        return np.asarray(by_condition[(counts.cumsum() - counts)[codes] + offsets])

    def resample(self, seed: int, number: int) -> Sample:
        codes = self._codes[self._complete]
        table = replace(take_rows(self.table, self.drawn(seed, number)), is_resample=True)
        table = without_columns(table, idle_columns(table, codes))
        return PooledSample(table, self.missing, self.design, codes)

    def within(self, strata: Ints) -> Sample:
        of_rows, whole = strata[self._codes], self.whole
        kept = np.flatnonzero(of_rows >= 0)
        values = np.column_stack([whole.values[kept], of_rows[kept]])
        levels = tuple(map(str, range(strata.max() + 1)))
        columns = {**whole.columns, self.design.column: Column("category", levels)}
        names, active = (*whole.names, self.design.column), (*whole.active, len(whole.names))
        table = new_table(names, active, values, columns)
        return TableSample(table, self.missing)

    def vet(self, modelling: Modelling) -> None:
        """A regression is warned of what concerns its own rows."""

    def describe(self) -> str:
        design, counts = self.design, np.bincount(self._codes[self._complete])
        conditions = (
            f"{len(counts):,} conditions in {design.column!r}, of {counts.min():,} to "
            f"{counts.max():,} rows; the control is {design.control!r}"
        )
        return f"{describe(self.table)}\n  {conditions}"

    def _warn_of_gaps(self) -> None:
        gaps, rows = np.isnan(self.whole.values).sum(axis=0), len(self.whole.values)
        emptiest = [self.whole.active_names[j] for j in np.argsort(-gaps, kind="stable") if gaps[j]]
        lost = rows - len(self._complete)
        facts = f"{lost:,} of {rows:,} rows have missing values, in {listing(emptiest, 5)}."
        advice = "Leave out the emptiest columns (--drop), or fill the gaps."
        if self.missing == "em":
            raise InputError(f"{facts} EM cannot bridge them in experiments; use missing='drop'.")
        if self.missing == "error":
            raise InputError(f'{facts} missing="drop" leaves those rows out.')
        if 2 * lost > rows:
            raise InputError(f"{facts} Dropping them would leave too few rows. {advice}")
        labels = (*self.design.labels, self.design.control)
        counts = np.bincount(self._codes[self._complete], minlength=len(labels))
        check_sizes(labels, counts, self.design.column, f" without a gap. {facts}"[:-1])
        warn(f"{facts} Those rows were dropped.")


def check_sizes(labels: tuple[str, ...], counts: Ints, column: str, which: str = "") -> None:
    """Refuse a condition that is too small to say anything about."""
    if len(small := np.flatnonzero(counts < LEAST_ROWS)):
        shown = ", ".join(f"{labels[c]!r} ({counts[c]})" for c in small[:8])
        more = f" and {len(small) - 8:,} more" if len(small) > 8 else ""
        raise InputError(
            f"Too few rows in some conditions of {column!r}: {shown}{more}. Each needs "
            f"{LEAST_ROWS}{which}. Leave them out, or join conditions that are alike."
        )


def _check_model(model: str) -> None:
    if model not in ("auto", "gaussian", "rank"):
        raise InputError(
            f"Experiments take model='gaussian' or 'rank', not {model!r}. For that model, search "
            "the table itself, with the condition's column as exogenous."
        )


def _without_idle_columns(table: Table, idle: Flags) -> Table:
    """A column that never varies within a condition, such as a dose, only restates the labels."""
    if idle.any():
        reasons = {table.active[k]: "constant in each condition" for k in np.flatnonzero(idle)}
        warn_of_unused(table.names, reasons, any_remain=not idle.all())
    return without_columns(table, idle)
