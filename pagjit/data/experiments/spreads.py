"""Each column's mean and spread in each condition, and the cells that these mark as unusual."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.table.table import Table, is_constant
from pagjit.kernels.moments.summary import Summary, read_only_rows, summarise

_FAR = 3  # standard deviations, between a condition's mean and the usual one


class Spreads(NamedTuple):
    """All are [condition, column], in the units of the table's summary, which cannot overflow."""

    present: Floats
    varies: Flags
    means: Floats
    variances: Floats
    kurtoses: Floats

    @property
    def idle(self) -> Flags:
        """The columns that vary within no condition."""
        return np.asarray(~self.varies.any(axis=0))


def by_condition(values: Floats, codes: Ints) -> list[Floats]:
    """The rows of each."""
    if (codes[1:] < codes[:-1]).any():
        values = values.take(np.argsort(codes, kind="stable"), axis=0)
    return np.split(values, np.bincount(codes).cumsum()[:-1])


def spreads_of(blocks: list[Floats], whole: Summary) -> Spreads:
    """Those of a table's rows, split by condition."""
    each = Summary._make(np.stack([summarise(block) for block in blocks], axis=1))
    with np.errstate(all="ignore"):  # where a condition holds a column, or lacks it
        varies, unit = (each.present > 1) & ~is_constant(each), whole.scale / each.scale
        means = (each.centre - whole.centre) * whole.scale + np.where(varies, each.mean * unit, 0)
        variances = np.where(varies, each.variance * unit**2, 0)
    return Spreads(each.present, varies, means, variances, np.where(varies, each.kurtosis, 0))


def idle_columns(table: Table, codes: Ints) -> Flags:
    """Those that vary within no condition."""
    return spreads_of(by_condition(table.values, codes), table.summary).idle


def ordinary_cells(table: Table, codes: Ints, spreads: Spreads) -> Table:
    """The table, with gaps where a condition holds a variable or has moved it far."""
    present, varies, means, variances, _ = spreads
    usual = np.where(varies, present, 0).argmax(axis=0), np.arange(len(table.active))
    is_far = (means - means[usual]) ** 2 > _FAR**2 * np.maximum(variances, variances[usual])
    odd = (~varies | is_far) & ~spreads.idle
    if not odd.any():
        return table
    values = read_only_rows(np.where(odd[codes], np.nan, table.values))
    return replace(table, values=values, summary=summarise(values))
