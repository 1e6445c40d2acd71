"""A set that blocks every path between two nodes that can be blocked, in polynomial time.

This is the paper's recursive blocking, restated as a fixed point. Walk from x with the set as it
stands; wherever a walk arrives at y, add the last node on it that is not a definite collider; and
repeat. The set only grows, so there are at most as many rounds as nodes. What stays open at the
end is made of colliders alone. The edge between x and y itself is ignored.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.kernels.compiler.jit import entry, inline, inner
from pagjit.kernels.graphs.ancestry import TO_PARENTS, TO_POSSIBLE_ANTERIORS, forget, spread
from pagjit.kernels.graphs.marks import ARROW, Edges
from pagjit.kernels.graphs.steps import Steps, add_step, clear_steps, new_steps

_NOBODY, _SEVERAL = -1, -2


class Blocking(NamedTuple):
    """Room for `block`, which leaves it clean. An *arrival* is twice a node, plus one if a walk
    enters that node at an arrowhead."""

    members: Ints  # the set
    chosen: Flags  # the same, with those that this round has added
    blocked: Flags  # the same, as this round began
    opened: Flags  # its members and their ancestors: here a collider lets a walk pass
    scope: Flags
    lists: Ints  # the nodes in scope, and those that are opened
    came_from: Ints  # by arrival: the one node before it, `_NOBODY` or `_SEVERAL`
    arrivals: Ints  # a queue of rows: an arrival, and the one way on that is new, or -1 for all
    traced: Steps


def new_blocking(graph: Edges) -> Blocking:
    """Room for blocking in this graph."""
    size = len(graph.marks)
    chosen, blocked, opened, scope = np.zeros((4, size), np.bool_)
    return Blocking(
        members=np.empty(size, np.int64),
        chosen=chosen,
        blocked=blocked,
        opened=opened,
        scope=scope,
        lists=np.empty((2, size + 2), np.int64),
        came_from=np.full(2 * size, _NOBODY),
        arrivals=np.empty((4 * size, 2), np.int64),
        traced=new_steps(graph),
    )


@inline
def _goes_on(graph: Edges, state: Blocking, arrival: int, w: int) -> bool:
    """Whether an open walk that arrives in this way can take its next step to w."""
    v, before = arrival >> 1, state.came_from[arrival]
    if before == _NOBODY or before == w:  # noqa: SIM109 (a tuple would not compile as well)
        return False
    is_collider = arrival & 1 and graph.marks[w, v] == ARROW
    return bool(state.opened[v] if is_collider else not state.blocked[v])


@inline
def _arrive(graph: Edges, state: Blocking, u: int, v: int, count: int) -> int:
    """Queue the step from u to v. A second way in adds only the step back along the first."""
    arrival = 2 * v + (graph.marks[u, v] == ARROW)
    before = state.came_from[arrival]
    if before == u or before == _SEVERAL:  # noqa: SIM109
        return count
    state.came_from[arrival] = u if before == _NOBODY else _SEVERAL
    state.arrivals[count, 0], state.arrivals[count, 1] = arrival, before
    return count + 1


@inner
def _walk(graph: Edges, x: int, y: int, state: Blocking) -> int:
    """Follow every open walk from x that stays in scope, short of y. Count the arrivals."""
    done = count = 0
    for v in graph.neighbours[x, : graph.degree[x]]:
        if state.scope[v] and v != y:
            count = _arrive(graph, state, x, v, count)
    while done < count:
        arrival, back = state.arrivals[done, 0], state.arrivals[done, 1]
        v = arrival >> 1
        done += 1
        if back >= 0:
            if back != x and _goes_on(graph, state, arrival, back):
                count = _arrive(graph, state, v, back, count)
        elif arrival & 1 or not state.blocked[v]:
            for w in graph.neighbours[v, : graph.degree[v]]:
                if state.scope[w] and w != x and w != y and _goes_on(graph, state, arrival, w):
                    count = _arrive(graph, state, v, w, count)
    return count


@inline
def _was_walked(graph: Edges, state: Blocking, u: int, v: int) -> bool:
    """Whether a walk went from u, which is not x, to v, which is in scope."""
    return _goes_on(graph, state, 2 * u, v) or _goes_on(graph, state, 2 * u + 1, v)


@inner
def _choose_blockers(graph: Edges, x: int, y: int, state: Blocking, count: int) -> int:
    """Trace the walks back from y through colliders, and add the first node that is not one to
    the set's `count` members. Return how many it then has."""
    marks, traced, done = graph.marks, state.traced, 0
    for slot in range(graph.degree[y] if state.scope[y] else 0):
        if _was_walked(graph, state, graph.neighbours[y, slot], y):
            add_step(graph, traced, y, slot)
    while done < traced.length[0]:
        w, v = traced.found[done, 0], traced.found[done, 1]
        done += 1
        may_collide = marks[w, v] == ARROW and state.opened[v]
        for slot in range(graph.degree[v]):
            u = graph.neighbours[v, slot]
            if state.chosen[v] and not may_collide:
                break
            if u == w or not (u == x or _was_walked(graph, state, u, v)):
                continue
            if marks[u, v] == ARROW and marks[w, v] == ARROW:
                if may_collide and u != x:
                    add_step(graph, traced, v, slot)
            elif not state.chosen[v]:
                state.chosen[v], state.members[count] = True, v
                count += 1
    clear_steps(traced)
    return count


@inner
def block(graph: Edges, x: int, y: int, not_followed: Ints, state: Blocking, count: int) -> int:
    """Grow `state.members[:count]` until it blocks all it can of the paths that avoid
    `not_followed`. Return its new size.

    Only the possible ancestors of x, y and the first members are in scope. No other node is needed
    to separate x and y, and one that is added can open paths.
    """
    scope, opened = state.lists[0], state.lists[1]
    scope[0], scope[1] = x, y
    for i in range(count):
        scope[2 + i] = state.members[i]
    for v in not_followed:
        state.scope[v] = True
    in_scope = spread(graph, TO_POSSIBLE_ANTERIORS, state.scope, scope, 2 + count)
    forget(state.scope, not_followed)
    settled = open_count = 0
    while True:
        for v in state.members[settled:count]:
            state.chosen[v] = state.blocked[v] = True
            if not state.opened[v]:
                opened[open_count] = v
                open_count += spread(graph, TO_PARENTS, state.opened, opened[open_count:], 1)
        arrivals = _walk(graph, x, y, state)
        settled, count = count, _choose_blockers(graph, x, y, state, count)
        for i in range(arrivals):
            state.came_from[state.arrivals[i, 0]] = _NOBODY
        if count == settled:
            break
    forget(state.scope, scope[:in_scope])
    forget(state.opened, opened[:open_count])
    forget(state.chosen, state.members[:count])
    forget(state.blocked, state.members[:count])
    return count


@entry
def _block(graph: Edges, x: int, y: int, not_followed: Ints, state: Blocking, count: int) -> int:
    return block(graph, x, y, not_followed, state, count)


def blocking_set(graph: Edges, x: int, y: int, containing: Ints, not_followed: Ints) -> Flags:
    """Flag the set that `block` grows from `containing`."""
    state, first = new_blocking(graph), np.unique(containing)
    state.members[: len(first)] = first
    count = _block(graph, x, y, not_followed, state, len(first))
    state.chosen[state.members[:count]] = True
    return state.chosen
