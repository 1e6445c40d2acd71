"""The linear Gaussian family: BIC, and Fisher's z test.

`evaluate` is where a search spends its time. Adding x to the parents P of y improves the BIC if
and only if their squared partial correlation, cov(x, y | P)² / var(x | P) var(y | P), passes one
fixed threshold. So one panel scores every candidate, with no logarithm among them.
"""

import math
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints, Nodes
from pagjit.kernels.compiler.jit import implements, inline, inner
from pagjit.kernels.compiler.lanes import (
    WIDTH,
    above,
    load,
    lowest_bit,
    minus,
    new_rows,
    store,
    times,
)
from pagjit.kernels.models.family import LONGEST_SHORTLIST, Moves, evaluate, note, p_value
from pagjit.kernels.models.linear import SINGULAR
from pagjit.kernels.models.panel import Panel, eliminate

MOST_PIVOTS = 1024  # parents, or variables to condition on

# The elements of `Gaussian.kept`
_ROWS, _WIDTH, _OWNER = range(3)
_A_TEST = -2  # as the owner
_STEP = 4  # columns: a vector that begins at a multiple of this is aligned


class Gaussian(NamedTuple):
    """A padded correlation matrix, and scratch."""

    correlation: Floats
    n: float
    cost: float  # of one parameter, in BIC
    threshold: float  # the squared partial correlation that pays for it
    excerpt: Floats  # the correlations among a few variables, in the rows that are needed
    listed: Ints  # those variables, for a test
    panel: Panel
    pivots: Ints  # the variable of each of the panel's rows; in a test, its place among those
    kept: Ints  # how many of those rows are valid, how far, and for whose shortlist (-1: none)
    left: Floats  # one row: each column's variance given the parents


def new_gaussian(correlation: Floats, n: float, penalty: float) -> Gaussian:
    """The family for a padded correlation matrix of n rows."""
    size, cost = len(correlation), penalty * math.log(n)
    room = int(min(size, n, MOST_PIVOTS)) + 2
    few = max(room, min(size, LONGEST_SHORTLIST))
    return Gaussian(
        correlation=correlation,
        n=n,
        cost=cost,
        threshold=-math.expm1(-cost / n),
        excerpt=new_rows(few, few + WIDTH),
        listed=np.empty(room, np.int64),
        panel=Panel(new_rows(room, max(size, WIDTH) + room), np.empty(room), np.empty(room)),
        pivots=np.empty(room, np.int64),
        kept=np.zeros(3, np.int64),
        left=new_rows(1, size + room),
    )


@inner
def _fetch(model: Gaussian, pivot: int, shortlist: Nodes, width: int) -> int:
    """Put a variable's correlations with a shortlist in the excerpt, in the row of its place."""
    place = 0
    for x in shortlist:
        place += x < pivot
    source, row = model.correlation[pivot], model.excerpt[place]
    for start in range(len(shortlist) - len(shortlist) % WIDTH, width, WIDTH):
        store(model.excerpt, place, min(start, len(row) - WIDTH), times(0.0, 0.0))
    for i, x in enumerate(shortlist):
        row[i] = source[x]
    return place


@inline
def _fill_panel(model: Gaussian, y: int, parents: Ints, shortlist: Nodes) -> int:
    """Eliminate the parents, and return y's column.

    Successive sets tend to begin alike, so rows that are already right are kept.
    """
    k, kept, pivots = len(parents), model.kept, model.pivots
    source = model.excerpt[: len(shortlist)] if len(shortlist) else model.correlation
    width, owner = (len(source) + k + WIDTH - 1) // WIDTH * WIDTH, y if len(shortlist) else -1
    valid = min(kept[_ROWS], k) if kept[_WIDTH] >= width and kept[_OWNER] == owner else 0
    first = 0
    while first < valid and pivots[first] == parents[first]:
        first += 1
    for i in range(first, k):
        pivots[i] = pivot = parents[i]
        if len(shortlist):
            pivot = _fetch(model, pivot, shortlist, width)
        eliminate(model.panel, source, i, pivot, 0, width)
    kept[_ROWS], kept[_WIDTH], kept[_OWNER] = k, width, owner
    return _fetch(model, y, shortlist, width) if len(shortlist) else y


@inline
def _note_wants(model: Gaussian, k: int, own: int, addable: Flags, moves: Moves) -> float:
    """With k parents in the panel, eliminate y's column, fill `left`, and note what is worth
    adding, all in one pass. Return y's residual variance."""
    (rows, weights, multipliers), listed = model.panel, moves.listed[0]
    source, size = (model.excerpt, listed) if listed else (model.correlation, len(addable))
    variance, count = source[own, own], moves.length[0]
    for j in range(k):
        multipliers[j] = rows[j, own] * weights[j]
        variance -= multipliers[j] * rows[j, own]
    may_grow = variance > SINGULAR and k + 1 < len(model.pivots)
    least, passing = model.threshold * variance if may_grow else math.inf, 0
    for start in range(0, size + k, WIDTH):
        covariance, left = load(source, own, min(start, source.shape[1] - WIDTH)), times(1.0, 1.0)
        for j in range(k):
            row = load(rows, j, start)
            covariance = minus(covariance, times(multipliers[j], row))
            left = minus(left, times(times(weights[j], row), row))
        store(rows, k, start, covariance)
        store(model.left, 0, start, left)
        bits = above(times(covariance, covariance), times(least, left)) & above(left, SINGULAR)
        passing |= (bits & (1 << min(max(size - start, 0), WIDTH)) - 1) << (start & WIDTH)
        # The loop's end is hard to predict, so it takes two vectors at a time, and has no branch.
        while passing and (start & WIDTH or start + WIDTH >= size):
            column = (start & ~WIDTH) + lowest_bit(passing)
            passing &= passing - 1
            moves.variable[count] = x = moves.shortlist[column] if listed else column
            moves.strength[count] = rows[k, column] ** 2 / (variance * model.left[0, column])
            count += addable[x]
    moves.length[0] = count
    return float(max(variance, SINGULAR))


@implements(evaluate, Gaussian)
def _evaluate(model: Gaussian, y: int, parents: Ints, addable: Flags, moves: Moves) -> float:
    k, listed = len(parents), moves.listed[0]
    if k >= len(model.pivots):  # they can only have been required, and they outnumber the rows
        return model.n * math.log(SINGULAR) + model.cost * k
    own = _fill_panel(model, y, parents, moves.shortlist[:listed])
    variance = _note_wants(model, k, own, addable, moves)
    size = listed if listed else len(addable)
    for j in range(k):
        # In a parent's unit column: minus its coefficient, and one less its precision.
        coefficient, precision = model.panel.rows[k, size + j], 1 - model.left[0, size + j]
        loss = coefficient**2 / precision if model.panel.weights[j] > 0 else 0.0
        if loss < model.threshold * (variance + loss):
            note(moves, parents[j], model.threshold - loss / (variance + loss))
    return model.n * math.log(variance) + model.cost * k


@inline
def _place_in_excerpt(model: Gaussian, x: int, y: int, given: Ints) -> int:
    """Make `pivots` the places of the given, x and y. Return how many rows are still right.

    FCIT goes through the subsets of one set, so an excerpt is kept for as long as it will do.
    """
    k, kept, pivots, listed = len(given), model.kept, model.pivots, model.listed
    count, place, same = kept[_WIDTH] if kept[_OWNER] == _A_TEST else 0, 0, 0
    for i in range(k + 2):
        v = given[i] if i < k else x if i == k else y
        while place < count and listed[place] != v:
            place += 1
        same += (same == i) & (i < kept[_ROWS]) & (pivots[i] == place)
        pivots[i], place = place, place + 1
    if place <= count:
        return same
    for i in range(k + 2):
        pivots[i], listed[i] = i, given[i] if i < k else x if i == k else y
    for i in range(k + 2):  # elimination reads only the upper triangle
        source, row = model.correlation[listed[i]], model.excerpt[i]
        store(model.excerpt, i, k + 2, times(0.0, 0.0))
        for j in range(i - i % _STEP, k + 2):
            row[j] = source[listed[j]]
    kept[_WIDTH], kept[_OWNER] = k + 2, _A_TEST
    return 0


@implements(p_value, Gaussian)
def _fisher_z(model: Gaussian, x: int, y: int, given: Ints) -> float:
    k, pivots, weights, kept = len(given), model.pivots, model.panel.weights, model.kept
    if model.n <= k + 3 or k + 2 > len(pivots):
        return 0.0
    same = _place_in_excerpt(model, min(x, y), max(x, y), given)
    among = model.excerpt[: kept[_WIDTH]]
    for i in range(same, k + 2):
        kept[_ROWS], first = i, pivots[i] - pivots[i] % _STEP
        if eliminate(model.panel, among, i, pivots[i], first, len(among)) <= SINGULAR:
            return 0.0
    # atanh of the partial correlation
    shared = abs(model.panel.rows[k, pivots[k + 1]])
    z = math.asinh(shared * math.sqrt(weights[k] * weights[k + 1]))
    return math.erfc(z * math.sqrt((model.n - k - 3) / 2))
