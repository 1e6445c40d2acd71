"""The two large matrix computations that prepare data: inner products, and finding the rank.

BLAS would do both, but on threads of its own that ignore `n_jobs` and go on spinning while the
search runs, and with rounding that depends on where a column stands.
"""

import numpy as np

from pagjit.arrays import Flags, Floats
from pagjit.kernels.compiler.jit import entry
from pagjit.kernels.compiler.lanes import WIDTH, load, minus, new_rows, times, total
from pagjit.kernels.models.panel import Panel, eliminate, pad

_BAND = 128  # rows to one kernel call, so that Ctrl-C is seen in between


@entry
def _add_band(rows: Floats, first: int, last: int, gram: Floats) -> None:
    """Two rows by two at a time, which halves the loads."""
    for i in range(first, last, 2):
        for j in range(0, i + 1, 2):
            a = b = c = d = times(0.0, 0.0)
            for start in range(0, rows.shape[1], WIDTH):
                p, q = load(rows, i, start), load(rows, i + 1, start)
                r, s = load(rows, j, start), load(rows, j + 1, start)
                a, b = minus(a, times(p, r)), minus(b, times(p, s))
                c, d = minus(c, times(q, r)), minus(d, times(q, s))
            for u, v, value in (
                (0, 0, total(a)),
                (0, 1, total(b)),
                (1, 0, total(c)),
                (1, 1, total(d)),
            ):
                if j + v <= i + u < len(gram):
                    gram[i + u, j + v] = gram[j + v, i + u] = gram[i + u, j + v] - value


def add_inner_products(rows: Floats, gram: Floats) -> None:
    """`gram += rows @ rows.T`."""
    count, length = rows.shape
    padded = new_rows(count + count % 2, length)
    padded[:count, :length], padded[:, length:], padded[count:] = rows, 0, 0
    for first in range(0, count, _BAND):
        _add_band(padded, first, min(first + _BAND, count), gram)


@entry
def _eliminate_band(panel: Panel, correlation: Floats, first: int, last: int) -> None:
    for i in range(first, last):
        eliminate(panel, correlation, i, i, i - i % WIDTH, len(correlation))


def find_determined(correlation: Floats) -> Flags:
    """Flag the columns that the ones before them determine."""
    size, padded = len(correlation), pad(correlation)
    panel = Panel(new_rows(size, size), np.empty(size), np.empty(size))
    for first in range(0, size, _BAND):
        _eliminate_band(panel, padded, first, min(first + _BAND, size))
    return np.equal(panel.weights, 0)
