"""What is taken out of the rows before a search: the means of groups, and straight lines."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints


class Baselines(NamedTuple):
    """Each stratum of rows has a mean of its own. With `times`, each unit has a slope as well.

    Taking these out of every column is the same as holding them fixed in every regression (the
    theorem of Frisch, Waugh and Lovell), but for the rows that they use up.
    """

    strata: Ints  # each lies within one unit
    units: Ints
    times: Floats | None = None

    def of_rows(self, rows: Ints | Flags) -> "Baselines":
        """Those of some of the rows."""
        times = None if self.times is None else self.times[rows]
        return Baselines(self.strata[rows], self.units[rows], times)

    @property
    def cost(self) -> int:
        """How many rows they use up, besides the one that any mean does."""
        slopes = 0 if self.times is None else len(np.unique(self.units))
        return len(np.unique(self.strata)) + slopes - 1

    def removed_from(self, values: Floats, fitted_on: Flags | None = None) -> Floats:
        """What they leave of each column, when fitted to its values in these rows."""
        used = ~np.isnan(values)
        if fitted_on is not None:
            used &= fitted_on[:, None]
        left = values - _means(values, used, self.strata)
        if self.times is not None:
            times = np.broadcast_to(self.times[:, None], values.shape)
            times = times - _means(times, used, self.strata)
            spread = _means(times * times, used, self.units)
            left -= times * _means(times * left, used, self.units) / np.where(spread, spread, 1)
        return left


def _means(values: Floats, used: Flags, labels: Ints) -> Floats:
    """In each cell, its column's mean over the used cells with its row's label; NaN if none."""
    order = np.argsort(labels, kind="stable")
    _, starts, which = np.unique(labels[order], return_index=True, return_inverse=True)
    totals = np.add.reduceat(np.where(used, values, 0)[order], starts)
    counts = np.add.reduceat(used[order], starts, dtype=np.int64)
    means: Floats = totals / np.where(counts, counts, np.nan)
    return np.asarray(means[which[np.argsort(order)]])
