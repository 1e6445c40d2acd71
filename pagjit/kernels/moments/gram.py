"""The two large matrix computations that prepare data: inner products, and finding the rank.

BLAS would do both, but on threads of its own that ignore `n_jobs` and go on spinning while the
search runs, and with rounding that depends on where a column stands. Here every entry is one sum
down the rows in order, so its bits depend on neither its place nor the number of threads.

A few hundred rows at a time are packed into tiles of `WIDTH` columns. Two tiles fit in the cache,
and four rows of their product fit in the registers. Only one triangle is worked on.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats
from pagjit.kernels.compiler.jit import entry
from pagjit.kernels.compiler.lanes import WIDTH, load, minus, new_rows, store, times
from pagjit.kernels.models.linear import SINGULAR
from pagjit.kernels.moments.summary import read_only_rows

_DEPTH = 256  # rows to a tile
_BAND = 4 * WIDTH  # rows of the matrix to one kernel call, between two looks at the stop flag
_WORTH_THREADS = 512  # columns


class Crew(NamedTuple):
    """Who may work on a computation, and the flag that tells them to give it up."""

    stop: Flags
    threads: int = 1


@entry
def _pack(rows: Floats, scaling: Floats, tiles: Floats) -> None:
    for first in range(0, rows.shape[1], WIDTH):
        top = first // WIDTH * _DEPTH
        for r in range(len(rows)):
            for k in range(min(WIDTH, rows.shape[1] - first)):
                j = first + k
                tiles[top + r, k] = (rows[r, j] / 2 - scaling[0, j]) * scaling[1, j] - scaling[2, j]


@entry
def _subtract_band(tiles: Floats, depth: int, first: int, lower: bool, matrix: Floats) -> None:
    size = len(matrix)
    last = min(first + _BAND, size)
    for start in range(0 if lower else first, last if lower else size, WIDTH):
        right = start // WIDTH * _DEPTH
        top, bottom = (max(first, start), last) if lower else (first, min(last, start + WIDTH))
        for i in range(top, bottom, 4):
            left, lane = i // WIDTH * _DEPTH, i % WIDTH
            # Rows past the end stand on the last one, and are stored first, to be overwritten.
            i1, i2, i3 = min(i + 1, size - 1), min(i + 2, size - 1), min(i + 3, size - 1)
            a, b = load(matrix, i, start), load(matrix, i1, start)
            c, d = load(matrix, i2, start), load(matrix, i3, start)
            for r in range(depth):
                row = load(tiles, right + r, 0)
                a = minus(a, times(tiles[left + r, lane], row))
                b = minus(b, times(tiles[left + r, lane + 1], row))
                c = minus(c, times(tiles[left + r, lane + 2], row))
                d = minus(d, times(tiles[left + r, lane + 3], row))
            store(matrix, i3, start, d)
            store(matrix, i2, start, c)
            store(matrix, i1, start, b)
            store(matrix, i, start, a)


def _subtract_products(
    rows: Floats, scaling: Floats, matrix: Floats, crew: Crew, *, first: int, lower: bool
) -> None:
    """`matrix -= z.T @ z` in one triangle from row `first` on, for the scaled rows z."""
    size, rows = len(matrix), read_only_rows(rows)
    tiles = new_rows(-(-size // WIDTH) * _DEPTH, WIDTH)
    tiles[-_DEPTH:] = 0
    bands = range(first, size, _BAND)

    def subtract(band: int) -> None:
        if not crew.stop[0]:
            _subtract_band(tiles, len(chunk), band, lower, matrix)

    for top in range(0, len(rows), _DEPTH):
        if crew.stop[0]:
            return
        chunk = rows[top : top + _DEPTH]
        _pack(chunk, scaling, tiles)
        if crew.threads > 1 and size - first >= _WORTH_THREADS:
            with ThreadPoolExecutor(min(crew.threads, len(bands)), "pagjit") as pool:
                list(pool.map(subtract, bands))
        else:
            for band in bands:
                subtract(band)


def _unscaled(columns: int) -> Floats:
    return np.repeat([[0.0], [2.0], [0.0]], columns, axis=1)


class Gram:
    """A sum of inner products, which is built in the padded matrix that it ends as."""

    def __init__(self, size: int, crew: Crew) -> None:
        self._negated, self._crew = new_rows(size, size + WIDTH), crew
        self._negated.fill(0)

    def add(self, rows: Floats, scaling: Floats | None = None) -> None:
        """Add z.T @ z, for z the rows or `(rows / 2 - scaling[0]) * scaling[1] - scaling[2]`."""
        scaling = _unscaled(rows.shape[1]) if scaling is None else scaling
        # The last tile is seldom full, and in the lower triangle the fewest rows reach it.
        _subtract_products(rows, scaling, self._negated, self._crew, first=0, lower=True)

    def finish(self, bound: float = math.inf) -> Floats:
        """The sum, with no entry beyond `bound`. If the crew was stopped, it is the identity."""
        matrix, size = self._negated, len(self._negated)
        if self._crew.stop[0]:
            matrix.fill(0)
            np.fill_diagonal(matrix, 1)
            return matrix
        for first in range(0, size, _BAND):
            _mirror_band(matrix, first, min(first + _BAND, size), bound)
        return matrix


@entry
def _mirror_band(matrix: Floats, first: int, last: int, bound: float) -> None:
    for j in range(last):
        for i in range(max(first, j), last):
            matrix[i, j] = matrix[j, i] = min(max(0.0 - matrix[i, j], -bound), bound)


@entry
def _factor_band(matrix: Floats, first: int, last: int) -> None:
    for i in range(first, last):
        variance = matrix[i, i]
        for j in range(first, i):
            variance -= matrix[j, i] * matrix[j, i]
        scale = 1 / math.sqrt(variance) if variance > SINGULAR else 0.0
        for start in range(i - i % WIDTH, len(matrix), WIDTH):
            row = load(matrix, i, start)
            for j in range(first, i):
                row = minus(row, times(matrix[j, i], load(matrix, j, start)))
            store(matrix, i, start, times(scale, row))


def upper_factor(correlation: Floats, crew: Crew) -> Floats:
    """U, in the upper triangle, with U'U the padded correlation. It is unfinished if stopped.

    A column that the ones before it determine has a row of zeros.
    """
    size = len(correlation)
    factor = new_rows(*correlation.shape)
    factor[:] = correlation
    for first in range(0, size, _BAND):
        if crew.stop[0]:
            break
        last = min(first + _BAND, size)
        _factor_band(factor, first, last)
        if last < size:
            band = factor[first:last, :size]
            _subtract_products(band, _unscaled(size), factor, crew, first=last, lower=False)
    return factor
