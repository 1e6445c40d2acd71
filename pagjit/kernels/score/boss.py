"""BOSS (Andrews et al. 2023): move each variable to its best place, until no move helps.

A move is a chain of swaps with the next variable along, as in FLOP (Wienöbst, Henckel and
Weichwald). Passing z can change only the records of the mover and of z, and only if one is a parent
or a want of the other. So the chain jumps from one such z to the next.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.kernels.compiler.jit import entry, inline, inner
from pagjit.kernels.compiler.lanes import lowest_bit
from pagjit.kernels.constraints import Constraints, is_locked
from pagjit.kernels.score.dags import is_gain, is_tie
from pagjit.kernels.score.ordering import Ordering, is_involved, move, next_awake, set_record
from pagjit.kernels.score.parent_sets import (
    END,
    START,
    ParentSets,
    count_parents,
    grow_shrink,
    is_halted,
)

# A chain is given up once it has made this many more edges than its best place has. The rest of it
# would need the largest parent sets, and almost never comes back to a better score.
PATIENCE = 3


class _Trail(NamedTuple):
    """What happens along a chain of swaps."""

    passed: Ints  # [leftwards or rightwards, number]: a variable passed, and its new record
    involved: Flags  # the parents and wants of the mover, where it now stands
    stops: Ints  # 32 bits to a word: the distances from home at which a record may change


class _Place(NamedTuple):
    """Somewhere to put the mover, and what that would change."""

    place: int
    record: int
    score: float
    magnitude: float  # of the scores that went into that
    edges: int
    passed: int  # how many variables get a new record on the way


@inline
def _add_stop(stops: Ints, distance: int) -> None:
    ahead = max(distance, 0)  # what lies behind goes to the bit of home, which is never read
    stops[ahead >> 5] |= 1 << (ahead & 31)


@inline
def _next_stop(stops: Ints, distance: int, reach: int) -> int:
    """The first stop beyond this distance, or one past `reach`."""
    distance += 1
    while distance <= reach:
        bits = stops[distance >> 5] >> (distance & 31)
        if bits:
            return int(min(distance + lowest_bit(bits), reach + 1))
        distance = (distance | 31) + 1
    return reach + 1


@inner
def _start_chain(state: Ordering, constraints: Constraints, v: int, step: int, stops: Ints) -> int:
    """Put a stop at each variable that has v as a parent or want. Return how far v can go."""
    home = state.rank[v] // 2
    reach = home if step < 0 else len(state.order) - 1 - home
    for distance in range(reach if constraints.known else 0):
        if is_locked(constraints, v, state.order[home + step * (distance + 1)]):
            reach = distance
            break
    for word in range(len(stops)):
        stops[word] = 0
    for word in range(state.involved.shape[1]):
        bits = np.int64(state.involved[v, word])
        while bits:
            _add_stop(stops, (state.rank[32 * word + lowest_bit(bits)] // 2 - home) * step)
            bits &= bits - 1
    return int(reach)


@inline
def _slide(
    sets: ParentSets, state: Ordering, v: int, step: int, trail: _Trail, best: _Place
) -> _Place:
    """Swap v step by step towards one end of the order; return the best place seen so far.

    Of two places that score alike, the one seen later wins, and v goes as far left as it can for
    nothing. Such moves gain nothing themselves, but they get v out of the way of others.
    """
    rank, scores, heads, members = state.rank, sets.scores, sets.heads, sets.members
    passed, involved, stops = trail.passed[int(step > 0)], trail.involved, trail.stops
    home, record, flagged = rank[v] // 2, state.record[v], -1
    reach = _start_chain(state, sets.constraints, v, step, stops)
    change, magnitude, edges, count, distance = 0.0, abs(scores[record]), 0, 0, 0
    while True:
        if flagged != record:
            for x in members[heads[record, START] : heads[record, END]]:
                involved[x] = True
                _add_stop(stops, (rank[x] // 2 - home) * step)
            flagged = record
        is_best = best.place == home + step * distance
        distance = _next_stop(stops, distance, reach)
        if step < 0 and is_best:
            best = _Place(home - distance + 1, record, change, magnitude, edges, count)
        if distance > reach:
            break
        z = state.order[home + step * distance]
        rank[v] = rank[z] + step
        if not involved[z] and not is_involved(state, v, z):
            if step < 0 and is_best:
                best = _Place(home - distance, record, change, magnitude, edges, count)
            continue
        if involved[z]:
            old, record = record, grow_shrink(sets, v, record, rank)
            change += scores[record] - scores[old]
            edges += count_parents(sets, record) - count_parents(sets, old)
            for x in members[heads[old, START] : heads[old, END] if record != old else 0]:
                involved[x] = False
        if is_involved(state, v, z):
            old, new = state.record[z], grow_shrink(sets, z, state.record[z], rank)
            change += scores[new] - scores[old]
            edges += count_parents(sets, new) - count_parents(sets, old)
            magnitude += abs(scores[old])
            passed[count, 0], passed[count, 1] = z, new
            count += new != old
        if is_gain(change - best.score, magnitude) or is_tie(change - best.score, magnitude):
            best = _Place(home + step * distance, record, change, magnitude, edges, count)
        elif edges > best.edges + PATIENCE:
            break
    for x in members[heads[flagged, START] : heads[flagged, END]]:
        involved[x] = False
    rank[v] = 2 * home
    return best


@inner
def _reinsert(sets: ParentSets, state: Ordering, trail: _Trail) -> None:
    while True:
        v = next_awake(state)
        if v < 0:
            return
        home = state.rank[v] // 2
        best = _Place(home, state.record[v], 0.0, 0.0, 0, 0)
        for step in (-1, 1):
            best = _slide(sets, state, v, step, trail, best)
        if is_halted(sets):
            return
        # Only a real gain wakes anyone, or moves that tie could keep each other going for ever.
        passed, wake = trail.passed[int(best.place > home)], is_gain(best.score, best.magnitude)
        passed[best.passed, 0], passed[best.passed, 1] = v, best.record
        for i in range(best.passed + (best.record != state.record[v])):
            set_record(sets, state, passed[i, 0], passed[i, 1], wake)
        move(state, home, best.place, sets.constraints)
        state.awake[v] = False


@entry
def reinsert(sets: ParentSets, state: Ordering) -> None:
    """Reinsert the variables that are awake until all sleep. If halted, this can be resumed."""
    size = len(state.order)
    passed, stops = np.empty((2, size, 2), np.int64), np.empty(size // 32 + 1, np.int64)
    _reinsert(sets, state, _Trail(passed, np.zeros(size, np.bool_), stops))
