"""The rule engine: apply R1 to R10 until none of them changes a mark.

It works on a list of circles, each as the node that it is at and the node at the far end. So the
same engine orients a whole graph, or only the edges near a change.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, Edges, is_edge
from pagjit.kernels.graphs.orientation.discriminating_paths import (
    Colliders,
    discriminating_path,
    new_colliders,
)
from pagjit.kernels.graphs.orientation.separators import UNDECIDED, Separators, separates, start_of
from pagjit.kernels.graphs.orientation.zhang_rules import (
    orient_colliders,
    r1,
    r2,
    r3,
    r4,
    r5,
    r6,
    r7,
    r8,
    r9,
    r10,
)
from pagjit.kernels.graphs.steps import Steps, new_steps

R1, R2, R3, R4, R5, R6, R7, R8, R9, R10 = (1 << number for number in range(1, 11))
ALL_RULES = R1 | R2 | R3 | R4 | R5 | R6 | R7 | R8 | R9 | R10

NEVER = np.zeros(1, np.bool_)


class Engine(NamedTuple):
    """Room for the rules."""

    circles: Ints
    colliders: Colliders
    steps: Steps
    stop: Flags  # once it is set, the rules give up and leave circles


def new_engine(graph: Edges, stop: Flags = NEVER) -> Engine:
    """Room for this graph, and for any with fewer of its edges."""
    steps = new_steps(graph)
    circles = np.empty((len(steps.found), 2), np.int64)
    return Engine(circles, new_colliders(len(graph.marks)), steps, stop)


@inner
def _sweep(graph: Edges, rules: int, engine: Engine, count: int) -> bool:
    """Try those of R1 to R3 and R5 to R8 that are in `rules` on each circle."""
    changed = False
    for i in range(count):
        v, w = engine.circles[i, 0], engine.circles[i, 1]
        if graph.marks[w, v] == CIRCLE and not engine.stop[0]:
            changed |= (
                (rules & R1 != 0 and r1(graph, v, w))
                or (rules & R2 != 0 and r2(graph, v, w))
                or (rules & R3 != 0 and r3(graph, v, w))
                or (rules & R5 != 0 and r5(graph, v, w, engine.steps))
                or (rules & R6 != 0 and r6(graph, v, w))
                or (rules & R7 != 0 and r7(graph, v, w))
                or (rules & R8 != 0 and r8(graph, v, w))
            )
    return changed


@inner
def _sweep_discriminated(
    graph: Edges, separators: Separators, engine: Engine, count: int
) -> tuple[bool, int, int]:
    """Try R4 on each circle. Stop at a path whose ends are `UNDECIDED`, and return them."""
    changed = False
    for i in range(count):
        v, y = engine.circles[i, 0], engine.circles[i, 1]
        if graph.marks[y, v] == CIRCLE and not engine.stop[0]:
            x = discriminating_path(graph, v, y, engine.colliders)[0]
            if x >= 0 and start_of(separators, x, y) == UNDECIDED:
                return changed, x, y
            if x >= 0:
                changed |= r4(graph.marks, v, y, separates(separators, v, x, y))
    return changed, -1, -1


@inner
def close_circles(
    graph: Edges, separators: Separators, rules: int, engine: Engine, count: int
) -> tuple[int, int]:
    """`close` for R1 to R8 and the first `count` circles of the engine. No other edge changes."""
    while True:
        if _sweep(graph, rules & (R1 | R2 | R3), engine, count):
            continue
        if rules & R4:
            changed, x, y = _sweep_discriminated(graph, separators, engine, count)
            if x >= 0:
                return x, y
            if changed:
                continue
        # R5 goes first and alone: a tail from R6 or R7 would hide the cycle that it lies on.
        if not (
            _sweep(graph, rules & R5, engine, count)
            or _sweep(graph, rules & (R6 | R7 | R8), engine, count)
        ):
            return -1, -1


@inner
def _sweep_paths(graph: Edges, rules: int, engine: Engine) -> bool:
    """Try R9 and R10 at the head of each o-> edge. One search serves all edges with that head."""
    changed = False
    for c in range(len(graph.marks)):
        for rule in (R9, R10):
            is_head = False
            for a in graph.neighbours[c, : graph.degree[c]]:
                is_head |= is_edge(graph.marks, a, c, CIRCLE, ARROW) and _forks(graph, a, c)
            if is_head and rules & rule and not engine.stop[0]:
                changed |= r9(graph, c, engine.steps) if rule == R9 else r10(graph, c, engine.steps)
    return changed


@inner
def _forks(graph: Edges, a: int, c: int) -> bool:
    """Whether a potentially directed path leaves a other than for c, as R9 and R10 both need."""
    forks = False
    for b in graph.neighbours[a, : graph.degree[a]]:
        forks |= b != c and graph.marks[b, a] != ARROW
    return forks


@entry
def _close(graph: Edges, separators: Separators, rules: int, engine: Engine) -> tuple[int, int]:
    while True:
        count = 0
        for v in range(len(graph.marks)):
            for w in graph.neighbours[v, : graph.degree[v]]:
                if graph.marks[w, v] == CIRCLE:
                    engine.circles[count, 0], engine.circles[count, 1] = v, w
                    count += 1
        x, y = close_circles(graph, separators, rules, engine, count)
        if x >= 0 or not _sweep_paths(graph, rules, engine):
            return x, y


def close(graph: Edges, separators: Separators, rules: int, stop: Flags = NEVER) -> tuple[int, int]:
    """Orient the graph in place, cheap rules first, and return -1 twice.

    If R4 needs a separator that is `UNDECIDED`, return that pair instead: the caller decides it
    and calls again.
    """
    return _close(graph, separators, rules, new_engine(graph, stop))


def orient(skeleton: Edges, separators: Separators, rules: int, stop: Flags = NEVER) -> Edges:
    """The PAG of a skeleton and its separators: circles, R0, then the other rules to closure."""
    graph = skeleton.with_marks(orient_colliders(skeleton, separators, stop))
    close(graph, separators, rules, stop)
    return graph
