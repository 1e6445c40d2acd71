"""The two large matrix computations that prepare data: inner products, and finding the rank.

BLAS does the arithmetic, on blocks whose shapes depend on the table's alone, so the number of
threads changes no bit. Its rounding may depend on where a column stands, so it is handed the
columns in an order of their own values. That, and holding it to one thread, would cost a narrow
table more than the arithmetic, so one small kernel serves those.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.compiler.jit import entry
from pagjit.kernels.compiler.lanes import SEVERAL_FIT, WIDTH, load, minus, new_rows, store, times
from pagjit.kernels.models.linear import SINGULAR
from pagjit.kernels.moments.blas import one_blas_thread
from pagjit.kernels.moments.summary import read_only_rows

Item = TypeVar("Item")
Block = tuple[slice, slice]

_BLOCK, _DEPTH = 512, 1024  # the columns and the rows of one product, which takes some 10 ms
_TELLING_ROWS = 64  # that put the columns in order
_NARROW = 8 * WIDTH if SEVERAL_FIT else WIDTH  # columns, up to which that kernel beats BLAS
_STRIP = 32  # rows of those, which stay in the nearest cache
_BAND = 4 * WIDTH  # rows of the factor to one kernel call


class Crew(NamedTuple):
    """Who may work on a computation, and the flag that tells them to give it up."""

    stop: Flags
    threads: int = 1

    def each(self, work: Callable[[Item], object], items: Sequence[Item]) -> None:
        """Work on the items in any order, until stopped. BLAS starts no threads meanwhile."""

        def serve(some: Sequence[Item]) -> None:
            with one_blas_thread:
                for item in some:
                    if not self.stop[0]:
                        work(item)

        threads = min(self.threads, len(items))
        if threads <= 1:
            return serve(items)
        with one_blas_thread, ThreadPoolExecutor(threads, "pagjit") as pool:
            list(pool.map(serve, [[item] for item in items]))


def _slices(first: int, last: int) -> list[slice]:
    return [slice(start, min(start + _BLOCK, last)) for start in range(first, last, _BLOCK)]


class Gram:
    """A sum of inner products, which is built in the padded matrix that it ends as."""

    def __init__(self, size: int, crew: Crew) -> None:
        self._matrix, self._crew = new_rows(size, size + WIDTH), crew
        self._order: Ints | None = None
        if size <= _NARROW:
            self._matrix.fill(0)

    def add(self, rows: Floats, scaling: Floats | None = None) -> None:
        """Add z.T @ z, for z the rows or `(rows / 2 - scaling[0]) * scaling[1] - scaling[2]`."""
        size, rows = len(self._matrix), read_only_rows(rows)
        scaling = np.repeat([[0.0], [2.0], [0.0]], size, axis=1) if scaling is None else scaling
        if size <= _NARROW:
            strip, scaling = new_rows(_STRIP, size + WIDTH), np.ascontiguousarray(scaling)
            return _add_narrow(rows, scaling, strip, self._matrix, self._crew.stop)
        room, parts = np.empty((min(len(rows), _DEPTH), size)), _slices(0, size)
        blocks = [(down, across) for i, down in enumerate(parts) for across in parts[i:]]
        for top in range(0, len(rows), _DEPTH):
            if self._crew.stop[0]:
                return
            chunk, is_first = rows[top : top + _DEPTH], self._order is None
            if self._order is None:
                self._order = _order_by_values(chunk, scaling)
            _standardise(chunk, self._order, scaling.take(self._order, axis=1), room)
            self._crew.each(partial(self._multiply, room[: len(chunk)], is_first), blocks)

    def _multiply(self, z: Floats, is_first: bool, block: Block) -> None:
        left, right = z[:, block[0]].T, z[:, block[1]]
        if is_first:
            np.matmul(left, right, out=self._matrix[block])
        else:
            self._matrix[block] += left @ right

    def finish(self, bound: float = math.inf) -> Floats:
        """The sum, with no entry beyond `bound`. If the crew was stopped, it is the identity."""
        matrix, size = self._matrix, len(self._matrix)
        if (self._order is None and size > _NARROW) or self._crew.stop[0]:
            matrix.fill(0)
            np.fill_diagonal(matrix, self._crew.stop[0])
        else:
            _mirror(matrix, bound)
            matrix[:, size:] = 0
            if self._order is not None:
                rearrange(matrix, self._order.argsort())
        return matrix


def _order_by_values(rows: Floats, scaling: Floats) -> Ints:
    """An order of the columns by the bytes of their scaling and of their first values."""
    keys = np.concatenate([scaling, rows[:_TELLING_ROWS]]).T.copy()
    return keys.view(f"S{keys[0].nbytes}")[:, 0].argsort(kind="stable")


@entry
def _standardise(rows: Floats, order: Ints, scaling: Floats, out: Floats) -> None:
    for r in range(len(rows)):
        for j in range(len(order)):
            out[r, j] = rows[r, order[j]]
        for j in range(len(order)):  # As one loop, these two are not vectorised.
            out[r, j] = (out[r, j] / 2 - scaling[0, j]) * scaling[1, j] - scaling[2, j]


@entry
def _add_narrow(rows: Floats, scaling: Floats, strip: Floats, total: Floats, stop: Flags) -> None:
    """Add to the upper triangle, two rows at a time. Every sum runs down the table in order."""
    size = len(total)
    for top in range(0, len(rows), len(strip)):
        if stop[0]:
            return
        depth = min(len(strip), len(rows) - top)
        for r in range(depth):
            store(strip, r, size, times(0.0, 0.0))
            for j in range(size):
                strip[r, j] = (rows[top + r, j] / 2 - scaling[0, j]) * scaling[1, j] - scaling[2, j]
        for i in range(0, size, 2):
            k = min(i + 1, size - 1)
            for start in range(i - i % 8, size, WIDTH):
                first, second = load(total, i, start), load(total, k, start)
                for r in range(depth):
                    z = load(strip, r, start)
                    first = minus(first, times(-strip[r, i], z))
                    second = minus(second, times(-strip[r, k], z))
                store(total, i, start, first)
                store(total, k, start, second)


@entry
def _mirror(matrix: Floats, bound: float) -> None:
    """Copy the upper triangle to the lower, a strip at a time so that both stay in the cache."""
    size = len(matrix)
    for first in range(0, size, WIDTH):
        for j in range(first, size):
            for i in range(first, min(first + WIDTH, j + 1)):
                matrix[i, j] = matrix[j, i] = min(max(matrix[i, j], -bound), bound)


@entry
def rearrange(matrix: Floats, order: Ints) -> None:
    """Make the square part `matrix[order][:, order]`, in place and in one pass over it."""
    size = len(order)
    is_done, spare = np.zeros(size, np.bool_), np.empty(size)
    for first in range(size):
        i = first
        while not is_done[i]:  # round one cycle of the rows, with the first of them kept aside
            is_done[i] = True
            for j in range(size if i == first else 0):
                spare[j] = matrix[first, j]
            source = spare if order[i] == first else matrix[order[i]]
            for j in range(size):
                matrix[i, j] = source[order[j]]
            i = order[i]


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

    A column that the ones before it determine has a row of zeros, where LAPACK would give up.
    """
    size = len(correlation)
    factor = new_rows(*correlation.shape)
    factor[:] = correlation

    def subtract_earlier(band: slice, across: slice) -> None:
        factor[band, across] -= factor[: band.start, band].T @ factor[: band.start, across]

    for first in range(0, size, _BAND):
        last = min(first + _BAND, size)
        if first:
            crew.each(partial(subtract_earlier, slice(first, last)), _slices(first, size))
        if crew.stop[0]:
            break
        _factor_band(factor, first, last)
    return factor
