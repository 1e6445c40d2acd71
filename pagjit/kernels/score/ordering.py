"""An order of the variables with a record for each: the state that BOSS and GRaSP improve."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pagjit.arrays import Flags, Ints
from pagjit.kernels.compiler.jit import entry, inline, inner
from pagjit.kernels.constraints import Constraints, is_locked
from pagjit.kernels.score.dags import Dag
from pagjit.kernels.score.parent_sets import (
    END,
    NO_RECORD,
    START,
    WANTS,
    ParentSets,
    count_parents,
    grow_shrink,
    is_halted,
    look_up,
)


class Ordering(NamedTuple):
    """An order, and each variable's record in one table."""

    order: Ints
    rank: Ints  # twice the place in the order, so that a variable can be tried between two others
    record: Ints
    involved: NDArray[np.uint32]  # a bit for each pair; see `is_involved`
    awake: Flags  # worth another visit, since a record near it has changed
    cursor: Ints  # one element: the variable to visit next
    work: Ints  # one element: the parents and variables that have gained since the last `load`


def new_ordering(size: int) -> Ordering:
    """An ordering with no records yet."""
    return Ordering(
        order=np.arange(size),
        rank=2 * np.arange(size),
        record=np.full(size, NO_RECORD),
        involved=np.zeros((size, size // 32 + 1), np.uint32),
        awake=np.zeros(size, np.bool_),
        cursor=np.zeros(1, np.int64),
        work=np.zeros(1, np.int64),
    )


@inline
def is_involved(state: Ordering, x: int, y: int) -> bool:
    """Whether x is a parent or a want of y, so that y cares on which side x stands."""
    return bool(state.involved[x, y >> 5] >> (y & 31) & 1)


@inner
def set_record(sets: ParentSets, state: Ordering, y: int, record: int, wake: bool) -> None:
    """Give y another record. With `wake`, wake y and its parents, old and new."""
    for each in (state.record[y], record):
        start, wants = sets.heads[each, START], sets.heads[each, WANTS]
        for x in sets.members[start : sets.heads[each, END]]:
            state.involved[x, y >> 5] ^= 1 << (y & 31)  # the old bits go, then the new come
        for x in sets.members[start:wants]:
            state.awake[x] |= wake
    state.awake[y] |= wake
    state.work[0] += wake * (1 + count_parents(sets, record))
    state.record[y] = record


@inner
def next_awake(state: Ordering) -> int:
    """Move the cursor on to a variable that is awake, and return it; -1 if all are asleep."""
    for _ in range(len(state.awake)):
        if state.awake[state.cursor[0]]:
            return int(state.cursor[0])
        state.cursor[0] = (state.cursor[0] + 1) % len(state.awake)
    return -1


@inner
def move(state: Ordering, source: int, target: int, constraints: Constraints) -> None:
    """Move a variable from one place to another, or as far as the locks let it."""
    v, step = state.order[source], 1 if target > source else -1
    while source != target and not is_locked(constraints, v, state.order[source + step]):
        state.order[source] = state.order[source + step]
        state.rank[state.order[source]] = 2 * source
        source += step
    state.order[source], state.rank[v] = v, 2 * source


@inline
def _record_in(sets: ParentSets, dag: Dag, y: int) -> int:
    for i in range(dag.counts[y]):
        sets.parents[i] = dag.parents[y, i]
    return look_up(sets, y, dag.counts[y])


@entry
def fill_scores(sets: ParentSets, dag: Dag) -> None:
    """Score each variable of a DAG."""
    for y in range(len(dag.order)):
        dag.scores[y] = sets.scores[_record_in(sets, dag, y)]


@entry
def load(sets: ParentSets, state: Ordering, dag: Dag, swaps: Ints, refit: bool) -> None:
    """Take on a DAG. With `refit`, swap the given pairs of places and choose the parents anew."""
    for place, y in enumerate(dag.order):
        state.order[place], state.rank[y] = y, 2 * place
    if refit:
        state.awake[:], state.cursor[0], state.work[0] = False, 0, 0
    for i in range(len(swaps)):
        first, last = min(swaps[i, 0], swaps[i, 1]), max(swaps[i, 0], swaps[i, 1])
        other = state.order[last]
        move(state, first, last, sets.constraints)
        move(state, state.rank[other] // 2, first, sets.constraints)
    for y in range(len(dag.order)):
        record = _record_in(sets, dag, y)
        if record != state.record[y]:
            set_record(sets, state, y, record, False)
        if refit and not is_halted(sets):
            record = grow_shrink(sets, y, record, state.rank)
            if record != state.record[y]:
                set_record(sets, state, y, record, True)


@entry
def unload(sets: ParentSets, state: Ordering) -> Dag:
    """The DAG that an ordering stands for."""
    size, widest = len(state.record), 0
    counts, order, scores = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size)
    for y, record in enumerate(state.record):
        counts[y] = count_parents(sets, record)
        order[y], scores[y] = state.order[y], sets.scores[record]
        widest = max(widest, counts[y])
    parents = np.zeros((size, widest), np.int64)
    for y, record in enumerate(state.record):
        for i in range(counts[y]):
            parents[y, i] = sets.members[sets.heads[record, START] + i]
    return Dag(order, parents, counts, scores)
