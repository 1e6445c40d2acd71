"""The multinomial family: BIC, and the G² test.

No contingency table is built. The rows are split into cells by one variable after another, and
only cells that occur get a number, so time and memory are in proportion to the rows.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.compiler.jit import implements, inner
from pagjit.kernels.models.chi_square import chi_square_tail
from pagjit.kernels.models.family import Moves, evaluate, note, p_value

Rows = NDArray[np.uint32]

# The rows of `Discrete.cells`
_GIVEN, _GIVEN_AND_Y, _SPARE = range(3)
_ROWS_PER_COUNT = 1  # the least mean count of a table that can show independence


class Levels(NamedTuple):
    """Categorical columns, each as its rows sorted by level. Threads may share this."""

    rows: Rows  # [variable, n]
    bounds: Ints  # level l of v is rows[v, bounds[v, l] : bounds[v, l + 1]]
    counts: Ints  # of each variable's levels
    n_log_n: Floats


class Discrete(NamedTuple):
    """Categorical columns, and scratch."""

    levels: Levels
    cost: float  # of one parameter, in BIC
    cells: Rows  # three ways of splitting the rows, as each row's cell
    sizes: Ints  # of the cells made by the last split
    latest: Ints  # for each old cell, the last new one made from it
    pieces: Ints  # for each old cell: how many new ones were made from it (two rows), and its size


def sort_levels(codes: NDArray[np.int32]) -> Levels:
    """Prepare `codes[variable, row]`, in which each variable's levels are 0, 1, 2, ..."""
    counts, n = codes.max(axis=1).astype(np.int64) + 1, codes.shape[1]
    rows = np.empty(codes.shape, np.uint32)
    bounds = np.zeros((len(codes), counts.max() + 1), np.int64)
    for v, column in enumerate(codes):
        rows[v] = np.argsort(column, kind="stable")
        bounds[v, 1 : counts[v] + 1] = np.bincount(column).cumsum()
    return Levels(rows, bounds, counts, np.arange(n + 1) * np.log(np.arange(n + 1).clip(1)))


def new_discrete(levels: Levels, penalty: float) -> Discrete:
    """The family for these columns."""
    n = levels.rows.shape[1]
    cells, pieces = np.empty((3, n), np.uint32), np.empty((3, n), np.int64)
    sizes, latest = np.empty(n, np.int64), np.empty(n, np.int64)
    return Discrete(levels, penalty * math.log(n), cells, sizes, latest, pieces)


@inner
def _split(
    model: Discrete, v: int, source: int, count: int, target: int, pieces: Ints
) -> tuple[int, float]:
    """Split the `count` cells of `source` by v, into `target`, which may be the same.

    Return the number of new cells, and the sum of m ln m over their sizes m.
    """
    old, new, sizes, latest = model.cells[source], model.cells[target], model.sizes, model.latest
    bounds = model.levels.bounds[v]
    latest[:count] = -1
    pieces[:count] = 0
    made = 0
    for level in range(model.levels.counts[v]):
        first = made
        for row in model.levels.rows[v, bounds[level] : bounds[level + 1]]:
            cell = old[row]
            if latest[cell] < first:  # this level has not met this cell yet
                latest[cell], sizes[made] = made, 0
                pieces[cell] += 1
                made += 1
            new[row] = latest[cell]
            sizes[latest[cell]] += 1
    total = 0.0
    for size in sizes[:made]:
        total += model.levels.n_log_n[size]
    return made, total


@inner
def _split_by_all(model: Discrete, variables: Ints, without: int) -> tuple[int, float, float]:
    """Split the rows by all the variables but one, into `_GIVEN`.

    Return as `_split` does, and also the number of cells there could have been.
    """
    model.cells[_GIVEN, :] = 0
    model.sizes[0] = model.cells.shape[1]
    count, total, possible = 1, model.levels.n_log_n[-1], 1.0
    for v in variables:
        if v != without:
            count, total = _split(model, v, _GIVEN, count, _GIVEN, model.pieces[0])
            possible *= model.levels.counts[v]
    return count, total, possible


@implements(evaluate, Discrete)
def _evaluate(model: Discrete, y: int, parents: Ints, addable: Flags, moves: Moves) -> float:
    pieces, cost = model.pieces[0], model.cost * (model.levels.counts[y] - 1)
    count, total, possible = _split_by_all(model, parents, -1)
    joint_count, joint_total = _split(model, y, _GIVEN, count, _GIVEN_AND_Y, pieces)
    score = 2 * (total - joint_total) + cost * possible
    for x in range(len(addable)):
        room = score - cost * possible * model.levels.counts[x]  # the gain of a perfect fit
        if addable[x] and room > 0:
            total = _split(model, x, _GIVEN, count, _SPARE, pieces)[1]
            joint_total = _split(model, x, _GIVEN_AND_Y, joint_count, _SPARE, pieces)[1]
            if room > 2 * (total - joint_total):
                note(moves, x, room - 2 * (total - joint_total))
    for parent in parents:
        count, total, possible = _split_by_all(model, parents, parent)
        joint_total = _split(model, y, _GIVEN, count, _SPARE, pieces)[1]
        gain = score - 2 * (total - joint_total) - cost * possible
        if gain > 0:
            note(moves, parent, gain)
    return float(score)


@implements(p_value, Discrete)
def _g_square(model: Discrete, x: int, y: int, given: Ints) -> float:
    x, y = min(x, y), max(x, y)
    x_levels, y_levels, given_sizes = model.pieces[0], model.pieces[1], model.pieces[2]
    count, total, _ = _split_by_all(model, given, -1)
    for cell in range(count):
        given_sizes[cell] = model.sizes[cell]
    with_x = _split(model, x, _GIVEN, count, _SPARE, x_levels)[1]
    y_count, with_y = _split(model, y, _GIVEN, count, _GIVEN_AND_Y, y_levels)
    # Only tables in which both vary hold evidence, and nearly empty ones hold none.
    freedom = places = rows = 0
    for cell in range(count):
        if x_levels[cell] > 1 and y_levels[cell] > 1:
            freedom += (x_levels[cell] - 1) * (y_levels[cell] - 1)
            places += x_levels[cell] * y_levels[cell]
            rows += given_sizes[cell]
    if freedom == 0 or rows < _ROWS_PER_COUNT * places:
        return 0.0
    with_both = _split(model, x, _GIVEN_AND_Y, y_count, _SPARE, x_levels)[1]
    statistic = 2 * (with_both - with_x - with_y + total)
    return chi_square_tail(statistic, float(freedom))
