"""The rule engine: apply R1 to R10 until none of them changes a mark."""

from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, Edges, is_edge
from pagjit.kernels.graphs.orientation.discriminating_paths import (
    Colliders,
    discriminating_path,
    new_colliders,
)
from pagjit.kernels.graphs.orientation.separators import UNDECIDED, Separators, separates, start_of
from pagjit.kernels.graphs.orientation.uncovered_paths import Steps, new_steps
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

R1, R2, R3, R4, R5, R6, R7, R8, R9, R10 = (1 << number for number in range(1, 11))
ALL_RULES = R1 | R2 | R3 | R4 | R5 | R6 | R7 | R8 | R9 | R10


@inner
def _sweep_arrowheads(graph: Edges, rules: int) -> bool:
    """Try R1 to R3 on each circle."""
    changed = False
    for v in range(len(graph.marks)):
        for w in graph.neighbours[v, : graph.degree[v]]:
            if graph.marks[w, v] == CIRCLE:
                changed |= (
                    (rules & R1 != 0 and r1(graph, v, w))
                    or (rules & R2 != 0 and r2(graph, v, w))
                    or (rules & R3 != 0 and r3(graph, v, w))
                )
    return changed


@inner
def _sweep_discriminated(
    graph: Edges, separators: Separators, room: Colliders
) -> tuple[bool, int, int]:
    """Try R4 on each circle. Stop at a path whose ends are `UNDECIDED`, and return them."""
    changed = False
    for v in range(len(graph.marks)):
        for y in graph.neighbours[v, : graph.degree[v]]:
            if graph.marks[y, v] == CIRCLE:
                x, last = discriminating_path(graph, v, y, room)
                if x >= 0 and start_of(separators, x, y) == UNDECIDED:
                    return changed, x, y
                if x >= 0:
                    changed |= r4(graph.marks, last, v, y, separates(separators, v, x, y))
    return changed, -1, -1


@inner
def _sweep_tails(graph: Edges, rules: int, steps: Steps) -> bool:
    """Try those of R5 to R8 that are in `rules` on each circle."""
    changed = False
    for v in range(len(graph.marks)):
        for w in graph.neighbours[v, : graph.degree[v]]:
            if graph.marks[w, v] == CIRCLE:
                changed |= (
                    (rules & R5 != 0 and r5(graph, v, w, steps))
                    or (rules & R6 != 0 and r6(graph, v, w))
                    or (rules & R7 != 0 and r7(graph, v, w))
                    or (rules & R8 != 0 and r8(graph, v, w))
                )
    return changed


@inner
def _sweep_paths(graph: Edges, rules: int, steps: Steps) -> bool:
    """Try R9 and R10 at the head of each o-> edge. One search serves all edges with that head."""
    changed = False
    for c in range(len(graph.marks)):
        is_head = False
        for a in graph.neighbours[c, : graph.degree[c]]:
            is_head |= is_edge(graph.marks, a, c, CIRCLE, ARROW)
        if is_head:
            changed |= rules & R9 != 0 and r9(graph, c, steps)
            changed |= rules & R10 != 0 and r10(graph, c, steps)
    return changed


@entry
def close(graph: Edges, separators: Separators, rules: int) -> tuple[int, int]:
    """Orient the graph in place, cheap rules first, and return -1 twice.

    If R4 needs a separator that is `UNDECIDED`, return that pair instead: the caller decides it
    and calls again.
    """
    colliders, steps = new_colliders(len(graph.marks)), new_steps(graph)
    while True:
        if _sweep_arrowheads(graph, rules):
            continue
        if rules & R4:
            changed, x, y = _sweep_discriminated(graph, separators, colliders)
            if x >= 0:
                return x, y
            if changed:
                continue
        # R5 goes first and alone: a tail from R6 or R7 would hide the cycle that it lies on.
        if not (
            _sweep_tails(graph, rules & R5, steps)
            or _sweep_tails(graph, rules & ~R5, steps)
            or _sweep_paths(graph, rules, steps)
        ):
            return -1, -1


@entry
def orient(skeleton: Edges, separators: Separators, rules: int) -> Edges:
    """The PAG of a skeleton and its separators: circles, R0, then the other rules to closure."""
    graph = Edges(orient_colliders(skeleton, separators), skeleton.neighbours, skeleton.degree)
    close(graph, separators, rules)
    return graph
