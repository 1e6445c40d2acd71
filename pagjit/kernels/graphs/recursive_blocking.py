"""A set that blocks every path between two nodes that can be blocked, in polynomial time.

This is the paper's recursive blocking, restated as a fixed point. Walk from x with the set as it
stands; wherever a walk arrives at y, add the last node on it that is not a definite collider; and
repeat. The set only grows, so there are at most as many rounds as nodes. What stays open at the
end is made of colliders alone. The edge between x and y itself is ignored.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.graphs.ancestry import TO_PARENTS, TO_POSSIBLE_ANTERIORS, spread
from pagjit.kernels.graphs.marks import ARROW, Edges
from pagjit.kernels.graphs.orientation.uncovered_paths import (
    Steps,
    add_step,
    clear_steps,
    new_steps,
)


class Blocking(NamedTuple):
    """The state of `block`."""

    blocked: Flags  # the set
    opened: Flags  # its members and their ancestors: here a collider lets a walk pass
    scope: Flags
    visits: Ints  # by node, and by whether it was entered at an arrowhead
    queue: Ints
    walked: Steps
    traced: Steps


@entry
def new_blocking(graph: Edges) -> Blocking:
    """Room for blocking in this graph."""
    size = len(graph.marks)
    return Blocking(
        np.zeros(size, np.bool_),
        np.zeros(size, np.bool_),
        np.zeros(size, np.bool_),
        np.zeros(2 * size, np.int64),
        np.empty(size, np.int64),
        new_steps(graph),
        new_steps(graph),
    )


@inner
def _find_scope(graph: Edges, x: int, y: int, not_followed: Ints, state: Blocking) -> None:
    """Flag the possible ancestors of x, y and the set so far, avoiding `not_followed`.

    No other node is needed to separate x and y, and one that is added can open paths.
    """
    state.scope[:] = False
    count = 0
    for v in range(len(graph.marks)):
        if state.blocked[v] or v in (x, y):
            state.queue[count] = v
            count += 1
    for v in not_followed:
        state.scope[v] = True
    spread(graph, TO_POSSIBLE_ANTERIORS, state.scope, state.queue, count)
    for v in not_followed:
        state.scope[v] = False


@inner
def _walk(graph: Edges, x: int, y: int, state: Blocking) -> None:
    """Collect every step of every open walk from x that stays in scope and stops at y."""
    marks, walked = graph.marks, state.walked
    clear_steps(walked)
    state.visits[:] = 0
    for v in graph.neighbours[x, : graph.degree[x]]:
        if state.scope[v] and v != y:
            add_step(walked, x, v)
    done = 0
    while done < walked.length[0]:
        u, v = walked.pairs[done, 0], walked.pairs[done, 1]
        done += 1
        at_arrow = marks[u, v] == ARROW
        state.visits[2 * v + at_arrow] += 1
        # A second visit adds only the step back towards the first; a third adds nothing.
        if v == y or state.visits[2 * v + at_arrow] > 2:
            continue
        for w in graph.neighbours[v, : graph.degree[v]]:
            if state.scope[w] and w != u and w != x:
                collider = at_arrow and marks[w, v] == ARROW
                if state.opened[v] if collider else not state.blocked[v]:
                    add_step(walked, v, w)


@inner
def _block_arrivals(graph: Edges, y: int, state: Blocking) -> int:
    """Trace the walks back from y through colliders, and block the first node that is not one.

    The nodes added are left in the queue, and their number is returned.
    """
    marks, walked, traced = graph.marks, state.walked.seen, state.traced
    clear_steps(traced)
    for v in graph.neighbours[y, : graph.degree[y]]:
        if walked[v, y]:
            add_step(traced, v, y)
    done = added = 0
    while done < traced.length[0]:
        v, w = traced.pairs[done, 0], traced.pairs[done, 1]
        done += 1
        for u in graph.neighbours[v, : graph.degree[v]]:
            if u == w or not walked[u, v]:
                continue
            if marks[u, v] == ARROW and marks[w, v] == ARROW:
                if state.opened[v]:
                    add_step(traced, u, v)
            elif not state.blocked[v]:
                state.blocked[v] = True
                state.queue[added] = v
                added += 1
    return added


@inner
def block(graph: Edges, x: int, y: int, not_followed: Ints, state: Blocking) -> None:
    """Grow `state.blocked` until it blocks all it can of the paths that avoid `not_followed`."""
    _find_scope(graph, x, y, not_followed, state)
    added = 0
    for v in range(len(graph.marks)):
        state.opened[v] = False
        if state.blocked[v]:
            state.queue[added] = v
            added += 1
    while True:
        spread(graph, TO_PARENTS, state.opened, state.queue, added)
        _walk(graph, x, y, state)
        added = _block_arrivals(graph, y, state)
        if added == 0:
            return


@entry
def blocking_set(graph: Edges, x: int, y: int, containing: Ints, not_followed: Ints) -> Flags:
    """Flag the set that `block` grows from `containing`."""
    state = new_blocking(graph)
    for v in containing:
        state.blocked[v] = True
    block(graph, x, y, not_followed, state)
    return state.blocked
