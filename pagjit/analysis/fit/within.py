"""Partial correlations within the conditions of an experiment, each with its own regression."""

import numpy as np

from pagjit.analysis.fit.measures import Measures, chi_square_p, whitener_of
from pagjit.analysis.fit.scrutiny import Look, look_again
from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.sample import Rows
from pagjit.kernels.models.linear import SINGULAR
from pagjit.kernels.models.pooled.scatter import Scatters


class WithinConditions:
    """The weighted mean of Fisher's z, over the conditions in which both variables vary."""

    def __init__(self, names: tuple[str, ...], scatters: Scatters) -> None:
        self.names, self._scatters = names, scatters
        self.signed: Flags = np.ones(len(names), np.bool_)
        # Conditions whose rows are padded to one length are regressed together.
        rows, lengths = np.split(scatters.rows, scatters.starts[1:-1], 1), np.diff(scatters.starts)
        self._batches = [
            (alike, np.stack([rows[c] / np.sqrt(scatters.counts[c]) for c in alike]))
            for alike in (np.flatnonzero(lengths == length) for length in np.unique(lengths))
        ]

    def strength(self, y: int, xs: Ints, given: Ints) -> Floats:
        return self.measure(y, xs, given).size

    def measure(self, y: int, xs: Ints, given: Ints) -> Measures:
        summed, weights = np.zeros(len(xs)), np.zeros(len(xs))
        for alike, rows in self._batches:
            counts, (basis, rank) = self._scatters.counts[alike, None], _basis(rows, given)
            own = _left(rows[:, [y]], basis)
            against = np.concatenate([own, basis], axis=1).mT
            is_most = 4 * len(xs) > len(self.names)  # then a copy costs more than the others
            products = (rows @ against)[:, xs] if is_most else rows[:, xs] @ against
            x_left = self._scatters.squares[alike][:, xs] / counts - (products[..., 1:] ** 2).sum(2)
            y_left = (own**2).sum(axis=2)
            weight = (counts - rank[:, None] - 3).clip(0) * (np.minimum(x_left, y_left) > SINGULAR)
            partial = products[..., 0] / np.sqrt((x_left * y_left).clip(SINGULAR**2))
            summed += (weight * np.arctanh(partial.clip(-1, 1) * (1 - SINGULAR))).sum(axis=0)
            weights += weight.sum(axis=0)
        z = np.where(weights > 0, summed / weights.clip(1), np.nan)
        p = chi_square_p(weights * z**2, np.ones(len(xs)), weights > 0)
        return Measures(np.tanh(z), p, self.signed[xs])

    def look_again(self, y: int, x: int, given: Ints, *, curves: bool) -> Look | None:
        """At what each condition's own regression leaves of the pair, scaled alike."""
        parts = []
        for alike, rows in self._batches:
            pair = _left(rows[:, [x, y]], _basis(rows, given)[0])
            spreads = np.sqrt((pair**2).sum(axis=2, keepdims=True))
            pair /= np.where(spreads**2 > SINGULAR, spreads, np.nan)
            columns = np.concatenate([pair, rows[:, given]], axis=1)
            for block, n in zip(columns, self._scatters.counts[alike], strict=True):
                parts.append(block[:, : int(n)].T * np.sqrt(n))
        found = Rows(np.vstack(parts), np.zeros(2 + len(given), np.int64))
        return look_again(found, degree=1, by_rank=False, curves=curves)


def _basis(rows: Floats, given: Ints) -> tuple[Floats, Ints]:
    """For each condition, orthonormal rows that span the given variables', and their rank."""
    held = rows[:, given]
    scaling, rank = whitener_of(held @ held.mT)
    return scaling @ held, rank


def _left(rows: Floats, basis: Floats) -> Floats:
    return np.asarray(rows - rows @ basis.mT @ basis)
