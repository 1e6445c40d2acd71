"""GRaSP (Lam, Andrews and Ramsey 2022): improve an order by short runs of tucks.

To *tuck* x --> y is to move y, with those of its ancestors that stand between the two, to just
before x. A tuck that leaves the score as it was may prepare one that lowers it, so the search goes
depth first through such ties. It follows a tie only with tucks next to the records that it changed:
one elsewhere would do the same without it.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.constraints import is_locked
from pagjit.kernels.score.dags import is_gain, is_tie
from pagjit.kernels.score.ordering import Ordering, next_awake, set_record
from pagjit.kernels.score.parent_sets import (
    START,
    WANTS,
    ParentSets,
    count_parents,
    grow_shrink,
    is_halted,
)


class Depths(NamedTuple):
    """How many tucks a run may have, and how far into it each kind is allowed."""

    any: int
    uncovered: int  # of an edge whose ends do not have the same other parents
    nonsingular: int  # of an edge that is not the only directed path between its ends


class _Run(NamedTuple):
    """The stack of the depth-first search; each array has one row for each level."""

    order: Ints  # as it was before the level's tuck
    record: Ints
    near: Flags  # the edges to try are those that touch one of these
    cursor: Ints  # the edge being tried: a child, and the number of a parent
    tucked: Ints  # the same edge: x, y
    moving: Flags  # scratch, one row only


@inner
def _is_covered(sets: ParentSets, state: Ordering, x: int, y: int) -> bool:
    if count_parents(sets, state.record[y]) != count_parents(sets, state.record[x]) + 1:
        return False
    own = sets.heads[state.record[x], START]
    for parent in sets.members[
        sets.heads[state.record[y], START] : sets.heads[state.record[y], WANTS]
    ]:
        if parent != x:
            if parent != sets.members[own]:
                return False
            own += 1
    return True


@inner
def _find_moving(
    sets: ParentSets, state: Ordering, x: int, y: int, moving: Flags
) -> tuple[bool, bool]:
    """Flag what must move with y. Return whether the locks allow it, and whether it is singular."""
    first, last = state.rank[x] // 2, state.rank[y] // 2
    moving[:] = False
    moving[y] = singular = True
    for place in range(last, first, -1):
        v = state.order[place]
        if moving[v]:
            if is_locked(sets.constraints, v, x):
                return False, False
            record = state.record[v]
            for parent in sets.members[sets.heads[record, START] : sets.heads[record, WANTS]]:
                moving[parent] |= parent != x
                singular &= parent != x or v == y
            for earlier in state.order[first:place]:
                moving[earlier] |= is_locked(sets.constraints, v, earlier)
    return True, singular


@inner
def _tuck(sets: ParentSets, state: Ordering, run: _Run, level: int) -> tuple[float, float]:
    """Make the level's tuck. Return the change in score, and the magnitude of what changed."""
    first, last = state.rank[run.tucked[level, 0]] // 2, state.rank[run.tucked[level, 1]] // 2
    place = first
    for moves in (True, False):
        for v in run.order[level, first : last + 1]:
            if run.moving[v] == moves:
                state.order[place], state.rank[v] = v, 2 * place
                place += 1
    change = magnitude = 0.0
    for v in state.order[first : last + 1]:
        old = state.record[v]
        state.record[v] = grow_shrink(sets, v, old, state.rank)
        if state.record[v] != old:
            change += sets.scores[state.record[v]] - sets.scores[old]
            magnitude += abs(sets.scores[old])
    return change, magnitude


@inner
def _enter(state: Ordering, run: _Run, level: int) -> None:
    """Remember the state, and start on the edges near what the last tuck changed."""
    for v in range(len(state.order)):
        run.order[level, v], run.record[level, v] = state.order[v], state.record[v]
        run.near[level, v] = level > 0 and state.record[v] != run.record[level - 1, v]
    run.cursor[level, 0], run.cursor[level, 1] = 0, -1


@inner
def _restore(state: Ordering, run: _Run, level: int) -> None:
    for place, v in enumerate(run.order[level]):
        state.order[place], state.rank[v], state.record[v] = v, 2 * place, run.record[level, v]


@inner
def _next_edge(sets: ParentSets, state: Ordering, run: _Run, level: int, root: int) -> bool:
    """Choose the level's next edge: into `root` at first, then near the last change."""
    cursor = run.cursor[level]
    while cursor[0] < len(state.order):
        y = cursor[0]
        cursor[1] += 1
        if (level == 0 and y != root) or cursor[1] >= count_parents(sets, state.record[y]):
            cursor[0], cursor[1] = y + 1, -1
            continue
        x = sets.members[sets.heads[state.record[y], START] + cursor[1]]
        fresh = level == 0 or run.near[level, x] or run.near[level, y]
        for above in range(level):
            fresh &= run.tucked[above, 0] != y or run.tucked[above, 1] != x
        if fresh:
            run.tucked[level, 0], run.tucked[level, 1] = x, y
            return True
    return False


@inner
def _search_from(sets: ParentSets, state: Ordering, root: int, depths: Depths, run: _Run) -> bool:
    """Look for a run that begins with an edge into `root` and lowers the score; stay at its end."""
    level = 0
    _enter(state, run, level)
    while not is_halted(sets):
        if not _next_edge(sets, state, run, level, root):
            if level == 0:
                break
            level -= 1
            _restore(state, run, level)
            continue
        x, y = run.tucked[level, 0], run.tucked[level, 1]
        if level >= depths.uncovered and not _is_covered(sets, state, x, y):
            continue
        possible, singular = _find_moving(sets, state, x, y, run.moving)
        if not possible or (level >= depths.nonsingular and not singular):
            continue
        change, magnitude = _tuck(sets, state, run, level)
        if is_gain(change, magnitude) and not is_halted(sets):
            return True
        if is_tie(change, magnitude) and level + 1 < depths.any:
            level += 1
            _enter(state, run, level)
        else:
            _restore(state, run, level)
    _restore(state, run, 0)
    return False


@entry
def tuck(sets: ParentSets, state: Ordering, depths: Depths) -> None:
    """Tuck at the variables that are awake until all sleep. If halted, this can be resumed."""
    size = len(state.order)
    run = _Run(
        np.empty((depths.any, size), np.int64),
        np.empty((depths.any, size), np.int64),
        np.zeros((depths.any, size), np.bool_),
        np.empty((depths.any, 2), np.int64),
        np.empty((depths.any, 2), np.int64),
        np.zeros(size, np.bool_),
    )
    while True:
        root = next_awake(state)
        if root < 0 or is_halted(sets):
            return
        if _search_from(sets, state, root, depths, run):
            for v in range(size):
                new, state.record[v] = state.record[v], run.record[0, v]
                if new != state.record[v]:
                    set_record(sets, state, v, new, True)
        elif not is_halted(sets):
            state.awake[root] = False
