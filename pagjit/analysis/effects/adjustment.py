"""What to adjust for, by name."""

from collections.abc import Iterator

import numpy as np

from pagjit.analysis.effects import reasons
from pagjit.analysis.effects.criterion import Criterion
from pagjit.analysis.effects.setting import pair_of
from pagjit.analysis.inputs.diagram import Diagram, as_diagram, flags_of, graph_of
from pagjit.analysis.inputs.in_time import reaching_behind
from pagjit.analysis.inputs.members import denied_causes
from pagjit.arrays import Flags
from pagjit.data.names import several
from pagjit.errors import InputError
from pagjit.graph.check import Verdict
from pagjit.graph.convert import Names
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs.marks import ARROW, TAIL
from pagjit.search.results.result import Result


def adjustment(
    graph: Graph | Result, cause: str, effect: str, *, exogenous: Names = ()
) -> set[str] | None:
    """A set to adjust for, to get the total effect of `cause` on `effect`. None if there is none.

    The set is chosen for a precise estimate, and may be empty. The graph is a PAG, MAG, CPDAG or
    DAG. Edges out of an `exogenous` variable count as visible; a result knows its own.
    """
    graph = _far_enough(graph, [cause, effect])
    criterion = criterion_for(as_diagram(graph, exogenous), cause, effect)
    best = criterion.best_set()
    return None if best is None else set(named(criterion.diagram, best))


def is_adjustment(
    graph: Graph | Result,
    cause: str,
    effect: str,
    given: Names = (),
    *,
    exogenous: Names = (),
) -> Verdict:
    """Whether adjusting for `given` yields the total effect. If not, `.reason` says why."""
    given = list(given) if isinstance(given, Iterator) else given
    graph = _far_enough(graph, [cause, effect, *several(given)])
    criterion = criterion_for(as_diagram(graph, exogenous), cause, effect)
    diagram, held = criterion.diagram, flags_of(graph_of(graph), given, "given")
    for v, role in ((criterion.x, "cause"), (criterion.y, "effect")):
        if held[v]:
            return Verdict(f"{diagram.names[v]} is the {role}, so it cannot be adjusted for.")
    if unmeasured := named(diagram, held & ~diagram.measured):
        return Verdict(f"{unmeasured[0]} is not measured, so it cannot be adjusted for.")
    if criterion.obstacles:
        return Verdict(f"No set is valid. {reasons.in_the_way(criterion)}")
    if barred := named(diagram, held & criterion.forbidden):
        return Verdict(reasons.barred(criterion, barred))
    if walk := criterion.open_walk(held):
        return Verdict(reasons.left_open(diagram, walk))
    return Verdict()


def _far_enough(source: Graph | Result, names: list[object]) -> Graph | Result:
    """What a search of series found goes on before its window."""
    is_in_time = isinstance(source, Result) and source._evidence.whole is not None
    return reaching_behind(source, names) if is_in_time else source


def criterion_for(diagram: Diagram, cause: str, effect: str) -> Criterion:
    """The criterion for two named variables, in a graph that it can be applied to."""
    x, y = pair_of(diagram.names, cause, effect)
    _refuse_selection(diagram)
    criterion = Criterion(diagram, x, y)
    _refuse_contradiction(criterion)
    return criterion


def named(diagram: Diagram, flags: Flags) -> list[str]:
    """The names of the flagged nodes."""
    return [diagram.names[v] for v in np.flatnonzero(flags)]


def _refuse_selection(diagram: Diagram) -> None:
    marks = diagram.edges.marks
    for a, b in np.argwhere((marks.T == TAIL) & (marks != ARROW)):
        raise InputError(
            f"The edge {diagram.edge(a, b)} shows selection bias, and under selection no "
            "adjustment is known to give an effect."
        )


def _refuse_contradiction(criterion: Criterion) -> None:
    """A contradiction matters only among the possible ancestors of the pair."""
    diagram = criterion.diagram
    for a, b in np.argwhere(denied_causes(diagram.edges) & criterion.possible_ancestors):
        raise InputError(
            f"The graph contradicts itself: {diagram.edge(a, b)} says that {diagram.names[a]} does "
            f"not cause {diagram.names[b]}, yet a directed path leads there. No effect follows "
            "from it. Correct the graph, or search with fcit, whose graphs are legal."
        )
