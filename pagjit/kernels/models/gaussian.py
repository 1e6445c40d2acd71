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


class Gaussian(NamedTuple):
    """A padded correlation matrix, and scratch."""

    correlation: Floats
    n: float
    cost: float  # of one parameter, in BIC
    threshold: float  # the squared partial correlation that pays for it
    excerpt: Floats  # the correlations among a few variables, in the rows that are needed
    panel: Panel
    pivots: Ints  # the variable of each of the panel's rows
    kept: Ints  # how many of those rows are valid, how far, and for whose shortlist (-1: none)
    left: Floats  # one row: each column's variance given the parents


def new_gaussian(correlation: Floats, n: float, penalty: float) -> Gaussian:
    """The family for a padded correlation matrix of n rows."""
    size, cost = len(correlation), penalty * math.log(n)
    room = int(min(size, n, MOST_PIVOTS)) + 2
    few = max(room + WIDTH, min(size, LONGEST_SHORTLIST))
    return Gaussian(
        correlation=correlation,
        n=n,
        cost=cost,
        threshold=-math.expm1(-cost / n),
        excerpt=new_rows(few, few + WIDTH),
        panel=Panel(new_rows(room, size + room), np.empty(room), np.empty(room)),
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
def _fill_panel(model: Gaussian, y: int, parents: Ints, shortlist: Nodes) -> float:
    """Eliminate the parents and then y, and return y's residual variance.

    Successive sets tend to begin alike, so rows that are already right are kept.
    """
    k, kept, pivots = len(parents), model.kept, model.pivots
    source = model.excerpt[: len(shortlist)] if len(shortlist) else model.correlation
    width, owner = (len(source) + k + WIDTH - 1) // WIDTH * WIDTH, y if len(shortlist) else -1
    valid = min(kept[_ROWS], k) if kept[_WIDTH] >= width and kept[_OWNER] == owner else 0
    first, variance = 0, 1.0
    while first < valid and pivots[first] == parents[first]:
        first += 1
    for i in range(first, k + 1):
        pivots[i] = pivot = parents[i] if i < k else y
        if len(shortlist):
            pivot = _fetch(model, pivot, shortlist, width)
        variance = eliminate(model.panel, source, i, pivot, 0, width)
    kept[_ROWS], kept[_WIDTH], kept[_OWNER] = k, width, owner
    return variance


@inline
def _note_wants(model: Gaussian, k: int, variance: float, addable: Flags, moves: Moves) -> None:
    """With k parents and then y in the panel, fill `left` and note what is worth adding."""
    rows, weights, listed = model.panel.rows, model.panel.weights, moves.listed[0]
    size = listed if listed else len(addable)
    may_grow = variance > SINGULAR and k + 1 < len(model.pivots)
    for start in range(0, size + k, WIDTH):
        covariance = load(rows, k, start)
        left = times(1.0, 1.0)
        for j in range(k):
            row = load(rows, j, start)
            left = minus(left, times(times(weights[j], row), row))
        store(model.left, 0, start, left)
        passing = above(times(covariance, covariance), times(model.threshold * variance, left))
        passing &= above(left, SINGULAR)
        while passing and may_grow:
            column = start + lowest_bit(passing)
            passing &= passing - 1
            if column >= size:
                break
            x = moves.shortlist[column] if listed else column
            if addable[x]:
                note(moves, x, rows[k, column] ** 2 / (variance * model.left[0, column]))


@implements(evaluate, Gaussian)
def _evaluate(model: Gaussian, y: int, parents: Ints, addable: Flags, moves: Moves) -> float:
    k, listed = len(parents), moves.listed[0]
    if k >= len(model.pivots):  # they can only have been required, and they outnumber the rows
        return model.n * math.log(SINGULAR) + model.cost * k
    variance = max(_fill_panel(model, y, parents, moves.shortlist[:listed]), SINGULAR)
    _note_wants(model, k, variance, addable, moves)
    size = listed if listed else len(addable)
    for j in range(k):
        # In a parent's unit column: minus its coefficient, and one less its precision.
        coefficient, precision = model.panel.rows[k, size + j], 1 - model.left[0, size + j]
        loss = coefficient**2 / precision if model.panel.weights[j] > 0 else 0.0
        if loss < model.threshold * (variance + loss):
            note(moves, parents[j], model.threshold - loss / (variance + loss))
    return model.n * math.log(variance) + model.cost * k


@implements(p_value, Gaussian)
def _fisher_z(model: Gaussian, x: int, y: int, given: Ints) -> float:
    k, pivots, weights = len(given), model.pivots, model.panel.weights
    if model.n <= k + 3 or k + 2 > len(pivots):
        return 0.0
    for i in range(k):
        pivots[i] = given[i]
    pivots[k], pivots[k + 1], model.kept[_ROWS] = min(x, y), max(x, y), 0
    # The columns end with a vector, so that the last rows, which cost most, need only that one.
    width = (k + 1 + WIDTH) // WIDTH * WIDTH
    among, gap = model.excerpt[:width], width - k - 2
    for i in range(k + 2):
        source, row = model.correlation[pivots[i]], among[gap + i, gap:]
        store(among, gap + i, (gap + i) // WIDTH * WIDTH, times(0.0, 0.0))
        for j in range(i, k + 2):  # elimination reads only the upper triangle
            row[j] = source[pivots[j]]
    for i in range(k + 2):
        if eliminate(model.panel, among, i, gap + i, (gap + i) // WIDTH * WIDTH, width) <= SINGULAR:
            return 0.0
    # atanh of the partial correlation
    z = math.asinh(abs(model.panel.rows[k, width - 1]) * math.sqrt(weights[k] * weights[k + 1]))
    return math.erfc(z * math.sqrt((model.n - k - 3) / 2))
