"""The moves of FGES (Chickering 2002; Ramsey et al. 2017), and the queue that holds them.

A move adds or deletes x --> y, taking a clique of y's undirected neighbours as further parents of
y. One record lists the wants of y with such a clique, which prices that move for every x at once.
The queue keeps the best move into each y, and only those near a change are worked out again.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.constraints import is_required
from pagjit.kernels.graphs.ancestry import TO_DESCENDANTS_IN_PATTERN, spread
from pagjit.kernels.graphs.marks import ARROW, NONE, TAIL, Edges, is_edge
from pagjit.kernels.score.parent_sets import END, WANTS, ParentSets, is_halted, look_up
from pagjit.kernels.sets import mix, next_subset

# Subsets of one node's undirected neighbours tried for one x: all of them, for up to ten.
MOST_SUBSETS = 1024


class Queue(NamedTuple):
    """For each y, its best move."""

    gain: Floats  # 0 if there is none
    source: Ints  # x
    clique: Flags  # [w, y]: w becomes a parent of y
    surroundings: Ints  # a hash of y's edges when the move was found; 0 asks for it anew
    barred: Flags  # [x, y]: moves that knowledge has turned out not to allow


def new_queue(size: int) -> Queue:
    """A queue in which every move is yet to be found."""
    source, surroundings = np.zeros(size, np.int64), np.zeros(size, np.int64)
    clique, barred = np.zeros((size, size), np.bool_), np.zeros((size, size), np.bool_)
    return Queue(np.zeros(size), source, clique, surroundings, barred)


class _Room(NamedTuple):
    clique: Flags
    free: Ints  # the neighbours that may be in the clique or not
    chosen: Ints
    reached: Flags
    queue: Ints


@inner
def _record_with(sets: ParentSets, graph: Edges, y: int, clique: Flags, toggled: int) -> int:
    """The record of y with its parents and the clique, and with one variable put in or left out."""
    count = 0
    for w in graph.neighbours[y, : graph.degree[y]]:
        sets.parents[count] = w
        count += (graph.marks[w, y] == ARROW or clique[w]) != (w == toggled)
    return look_up(sets, y, count)


@inner
def _is_clique(graph: Edges, y: int, clique: Flags) -> bool:
    around = graph.neighbours[y, : graph.degree[y]]
    for i, a in enumerate(around):
        for b in around[: i if clique[a] else 0]:
            if clique[b] and graph.marks[a, b] == NONE:
                return False
    return True


@inner
def _offer(queue: Queue, x: int, y: int, clique: Flags, gain: float) -> None:
    if gain > queue.gain[y] and not queue.barred[x, y]:
        queue.gain[y], queue.source[y] = gain, x
        for w in range(len(clique)):
            queue.clique[w, y] = clique[w]


@inner
def _offer_insertions(sets: ParentSets, graph: Edges, y: int, queue: Queue, room: _Room) -> None:
    """x --> y is valid if every semi-directed path from y to x meets the clique."""
    record = _record_with(sets, graph, y, room.clique, -1)
    searched = False
    for i in range(sets.heads[record, WANTS], sets.heads[record, END]):
        x = sets.members[i]
        if sets.strengths[i] <= queue.gain[y] or graph.marks[y, x] != NONE:
            continue
        if not searched:
            for w in range(len(room.clique)):
                room.reached[w] = room.clique[w]
            room.queue[0], searched = y, True
            spread(graph, TO_DESCENDANTS_IN_PATTERN, room.reached, room.queue, 1)
        valid = not room.reached[x]
        for w in graph.neighbours[y, : graph.degree[y]]:
            if is_edge(graph.marks, y, w, TAIL, TAIL) and graph.marks[x, w] != NONE:
                valid &= room.clique[w]
        if valid:
            _offer(queue, x, y, room.clique, np.float64(sets.strengths[i]))


@inner
def _offer_deletion(
    sets: ParentSets, graph: Edges, x: int, y: int, queue: Queue, room: _Room
) -> None:
    is_parent = graph.marks[x, y] == ARROW
    without = _record_with(sets, graph, y, room.clique, x if is_parent else -1)
    for want in sets.members[sets.heads[without, WANTS] : sets.heads[without, END]]:
        if want == x:
            return
    gain = sets.scores[_record_with(sets, graph, y, room.clique, -1 if is_parent else x)]
    _offer(queue, x, y, room.clique, np.float64(np.float32(gain - sets.scores[without])))


@inner
def _try_cliques(
    sets: ParentSets, graph: Edges, x: int, y: int, forward: bool, queue: Queue, room: _Room
) -> None:
    """Start from y's undirected neighbours next to x. Forward, add others; backward, take some."""
    room.clique[:] = False
    count = 0
    for w in graph.neighbours[y, : graph.degree[y]]:
        if is_edge(graph.marks, y, w, TAIL, TAIL):
            room.clique[w] = x != y and graph.marks[x, w] != NONE
            room.free[count] = w
            count += room.clique[w] != forward
    if forward and not _is_clique(graph, y, room.clique):
        return
    size = 0
    for _ in range(MOST_SUBSETS):
        for i in room.chosen[:size]:
            room.clique[room.free[i]] = forward
        if _is_clique(graph, y, room.clique):
            if forward:
                _offer_insertions(sets, graph, y, queue, room)
            else:
                _offer_deletion(sets, graph, x, y, queue, room)
        for i in room.chosen[:size]:
            room.clique[room.free[i]] = not forward
        size = next_subset(room.chosen, size, count)
        if size > count or is_halted(sets):
            return


@inner
def _has_own_cliques(sets: ParentSets, graph: Edges, x: int, y: int, forward: bool) -> bool:
    """Whether to try cliques for x. Forward, y stands for each x far from y's neighbours."""
    if not forward:
        return bool(graph.marks[y, x] == TAIL and not is_required(sets.constraints, x, y))
    near = False
    for w in graph.neighbours[y, : graph.degree[y]]:
        near |= is_edge(graph.marks, y, w, TAIL, TAIL) and graph.marks[w, x] != NONE
    return x == y or (near and graph.marks[y, x] == NONE)


@entry
def refresh(sets: ParentSets, graph: Edges, forward: bool, queue: Queue) -> None:
    """Find the best move anew for each y whose edges, or neighbours' degrees, have changed."""
    size = len(graph.marks)
    room = _Room(
        np.zeros(size, np.bool_),
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        np.zeros(size, np.bool_),
        np.empty(size, np.int64),
    )
    for y in range(size):
        key = 1
        for w in graph.neighbours[y, : graph.degree[y]]:
            key = mix(key, 16 * w + 4 * graph.marks[y, w] + graph.marks[w, y])
            key = mix(key, graph.degree[w] * is_edge(graph.marks, y, w, TAIL, TAIL))
        if key != queue.surroundings[y]:
            queue.gain[y] = 0.0
            for x in range(size):
                if _has_own_cliques(sets, graph, x, y, forward):
                    _try_cliques(sets, graph, x, y, forward, queue, room)
            if is_halted(sets):
                return
            queue.surroundings[y] = key
