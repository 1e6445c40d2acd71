"""The search for uncovered circle paths and uncovered potentially directed paths (R5, R9, R10).

Whether a path is uncovered depends on each three nodes in a row, so the search runs over steps
(pairs of nodes), not over nodes. It finds walks, which may repeat a node. The rules are as sound
for a walk as for a path, since their proofs use only the triples along it.

It goes backwards, from a walk's end: the step from b to a stands for the edge a, b of a walk.
"""

from pagjit.arrays import Marks
from pagjit.kernels.compiler.jit import inline, inner
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL, Edges, is_edge
from pagjit.kernels.graphs.steps import Steps, add_step


@inline
def may_point(marks: Marks, a: int, b: int) -> bool:
    """Whether the edge between a and b could be a --> b."""
    return bool((marks[b, a] != ARROW) & (marks[a, b] != TAIL))


@inner
def end_walks_at(graph: Edges, c: int, steps: Steps) -> None:
    """Add the last step of each potentially directed walk into c."""
    for slot in range(graph.degree[c]):
        if may_point(graph.marks, graph.neighbours[c, slot], c):
            add_step(graph, steps, c, slot)


@inner
def extend_back(graph: Edges, circles_only: bool, steps: Steps) -> None:
    """Add each step that begins an uncovered walk whose last step is already in `steps`.

    The walk is potentially directed, or with `circles_only` has nothing but o-o edges.
    """
    marks = graph.marks
    done = 0
    while done < steps.length[0]:
        c, b = steps.found[done, 0], steps.found[done, 1]
        done += 1
        for slot in range(graph.degree[b]):
            a = graph.neighbours[b, slot]
            fits = is_edge(marks, a, b, CIRCLE, CIRCLE) if circles_only else may_point(marks, a, b)
            if fits & (marks[c, a] == NONE) & (a != c) & (not steps.seen[b, slot]):  # one branch
                add_step(graph, steps, b, slot)
