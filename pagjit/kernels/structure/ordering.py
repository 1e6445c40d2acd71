"""An order of the variables with a fit for each: the state that BOSS and GRaSP improve."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.jit import entry, inline, inner
from pagjit.kernels.structure.fits import (
    END,
    NO_FIT,
    START,
    WANTS,
    Fits,
    grow_shrink,
    is_halted,
    look_up,
)


class Dag(NamedTuple):
    """A scored DAG, free of any table. The parents of y are `parents[y, : counts[y]]`, sorted."""

    order: Ints
    parents: Ints
    counts: Ints
    scores: Floats


class Ordering(NamedTuple):
    """An order, and each variable's fit in one table."""

    order: Ints
    rank: Ints  # twice the place in the order, so that a variable can be tried between two others
    fit: Ints
    involved: Flags  # [x, y]: x is a parent or a want of y, so y cares on which side x stands
    awake: Flags  # worth another visit, since a fit near it has changed
    cursor: Ints  # one element: the variable to visit next


def new_ordering(size: int) -> Ordering:
    """An ordering with no fits yet."""
    return Ordering(
        order=np.arange(size),
        rank=2 * np.arange(size),
        fit=np.full(size, NO_FIT),
        involved=np.zeros((size, size), np.bool_),
        awake=np.zeros(size, np.bool_),
        cursor=np.zeros(1, np.int64),
    )


@inline
def is_gain(change: float, magnitude: float) -> bool:
    """Whether a change in a sum of scores of this magnitude is a fall beyond rounding error."""
    return change < -1e-6 - 1e-13 * magnitude


@inner
def set_fit(fits: Fits, state: Ordering, y: int, fit: int) -> None:
    """Give y a fit."""
    old = state.fit[y]
    if fit != old:
        for x in fits.members[fits.heads[old, START] : fits.heads[old, END]]:
            state.involved[x, y] = False
        for x in fits.members[fits.heads[fit, START] : fits.heads[fit, END]]:
            state.involved[x, y] = True
        state.fit[y] = fit


@inner
def wake(fits: Fits, state: Ordering, y: int, fit: int) -> None:
    """If `fit` is not the one y has, wake y and its parents in both."""
    if fit != state.fit[y]:
        state.awake[y] = True
        for each in (fit, state.fit[y]):
            for x in fits.members[fits.heads[each, START] : fits.heads[each, WANTS]]:
                state.awake[x] = True


@inner
def next_awake(state: Ordering) -> int:
    """Move the cursor on to a variable that is awake, and return it; -1 if all are asleep."""
    for _ in range(len(state.awake)):
        if state.awake[state.cursor[0]]:
            return int(state.cursor[0])
        state.cursor[0] = (state.cursor[0] + 1) % len(state.awake)
    return -1


@inner
def move(state: Ordering, source: int, target: int, locked: Flags) -> None:
    """Move a variable from one place to another, or as far as the locks let it."""
    v, step = state.order[source], 1 if target > source else -1
    while source != target and not locked[v, state.order[source + step]]:
        state.order[source] = state.order[source + step]
        state.rank[state.order[source]] = 2 * source
        source += step
    state.order[source], state.rank[v] = v, 2 * source


@entry
def load(fits: Fits, state: Ordering, dag: Dag, swaps: Ints, refit: bool) -> None:
    """Take on a DAG. With `refit`, swap the given pairs of places and choose the parents anew."""
    for place, y in enumerate(dag.order):
        state.order[place], state.rank[y] = y, 2 * place
    for i in range(len(swaps)):
        first, last = min(swaps[i, 0], swaps[i, 1]), max(swaps[i, 0], swaps[i, 1])
        other = state.order[last]
        move(state, first, last, fits.limits.locked)
        move(state, state.rank[other] // 2, first, fits.limits.locked)
    for y in range(len(dag.order)):
        for i in range(dag.counts[y]):
            fits.parents[i] = dag.parents[y, i]
        fit = look_up(fits, y, dag.counts[y])
        set_fit(fits, state, y, fit)
        if refit and not is_halted(fits):
            fit = grow_shrink(fits, y, fit, state.rank)
            wake(fits, state, y, fit)
            set_fit(fits, state, y, fit)


@entry
def unload(fits: Fits, state: Ordering) -> Dag:
    """The DAG that an ordering stands for."""
    size, widest = len(state.fit), 0
    counts, order, scores = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size)
    for y, fit in enumerate(state.fit):
        counts[y] = fits.heads[fit, WANTS] - fits.heads[fit, START]
        order[y], scores[y] = state.order[y], fits.scores[fit]
        widest = max(widest, counts[y])
    parents = np.zeros((size, widest), np.int64)
    for y, fit in enumerate(state.fit):
        for i in range(counts[y]):
            parents[y, i] = fits.members[fits.heads[fit, START] + i]
    return Dag(order, parents, counts, scores)
