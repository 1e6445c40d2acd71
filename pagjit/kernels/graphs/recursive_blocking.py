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
from pagjit.kernels.graphs.marks import ARROW, Edges
from pagjit.kernels.graphs.steps import Steps, add_step, clear_steps, new_steps
from pagjit.kernels.graphs.walks import (
    BLOCKED,
    ENTERED,
    OPENED,
    PARENTS,
    POSSIBLE_ANTERIORS,
    SCOPE,
    Walks,
    follow_walks,
    has,
    new_walks,
    put,
    was_walked,
    widen,
)


class Blocking(NamedTuple):
    """Room for `block`, which leaves it clean."""

    members: Ints  # the set
    scope: Ints
    opened: Ints  # the members and their ancestors: here a collider lets a walk pass
    walks: Walks
    traced: Steps


def new_blocking(graph: Edges) -> Blocking:
    """Room for blocking in this graph, for as long as it does not change."""
    members, scope, opened = np.empty((3, len(graph.marks) + 2), np.int64)
    return Blocking(members, scope, opened, new_walks(graph), new_steps(graph))


@inline
def _trace_into(graph: Edges, state: Blocking, v: int, after: int, at_arrowheads: bool) -> None:
    """Note the last steps of the walks to v, but for those that came from `after`."""
    for slot in range(graph.degree[v]):
        u = graph.neighbours[v, slot]
        fits = has(state.walks, SCOPE, u) & (u != after)
        if fits & (graph.marks[u, v] == ARROW or not at_arrowheads) and was_walked(
            state.walks, u, v
        ):
            add_step(graph, state.traced, v, slot)


@inner
def _choose_blockers(graph: Edges, y: int, state: Blocking, count: int) -> int:
    """Trace the walks back from y through colliders, and add the first node that is not one to
    the set's `count` members. Return how many it then has."""
    walks, traced, done = state.walks, state.traced, 0
    _trace_into(graph, state, y, y, False)
    while done < traced.length[0]:
        w, v = traced.found[done, 0], traced.found[done, 1]
        done += 1
        may_collide = graph.marks[w, v] == ARROW
        if may_collide and has(walks, OPENED, v):
            _trace_into(graph, state, v, w, True)
        if not has(walks, BLOCKED, v) and (has(walks, ENTERED, v) or not may_collide):
            put(walks, BLOCKED, v, True)
            state.members[count] = v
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
    members, scope, opened, walks, _ = state
    for v in not_followed:
        put(walks, SCOPE, v, True)
    for i in range(2 + count):
        scope[i] = x if i == 0 else y if i == 1 else members[i - 2]
        put(walks, SCOPE, scope[i], True)
    in_scope = widen(walks, SCOPE, POSSIBLE_ANTERIORS, scope, 0, 2 + count)
    for v in not_followed:
        put(walks, SCOPE, v, False)
    put(walks, SCOPE, x, False)
    put(walks, SCOPE, y, False)
    settled = open_count = 0
    while True:
        first = open_count
        for v in members[settled:count]:
            opened[open_count] = v
            open_count += not has(walks, OPENED, v)
            put(walks, OPENED, v, True)
            put(walks, BLOCKED, v, True)
        open_count = widen(walks, OPENED, PARENTS, opened, first, open_count)
        follow_walks(walks, x, scope[:in_scope])
        settled, count = count, _choose_blockers(graph, y, state, count)
        if count == settled:
            break
    for v in scope[:in_scope]:
        walks.sets[v >> 6, SCOPE] = walks.sets[v >> 6, BLOCKED] = 0
    for v in opened[:open_count]:
        walks.sets[v >> 6, OPENED] = 0
    return count


@entry
def _block(graph: Edges, x: int, y: int, not_followed: Ints, state: Blocking, count: int) -> int:
    return block(graph, x, y, not_followed, state, count)


def blocking_set(graph: Edges, x: int, y: int, containing: Ints, not_followed: Ints) -> Flags:
    """Flag the set that `block` grows from `containing`."""
    state, first = new_blocking(graph), np.unique(containing)
    state.members[: len(first)] = first
    count = _block(graph, x, y, not_followed, state, len(first))
    flags = np.zeros(len(graph.marks), np.bool_)
    flags[state.members[:count]] = True
    return flags
