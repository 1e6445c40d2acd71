"""Legality checks that say what is wrong, and where."""

from dataclasses import dataclass

from pagjit.errors import InputError
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs import legality
from pagjit.kernels.graphs.ancestry import find_cycle
from pagjit.kernels.graphs.conversions import pag_of_mag
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL, Edges, list_edges

_MARK_NAMES = {CIRCLE: "a circle", ARROW: "an arrowhead", TAIL: "a tail"}
_REASONS = {
    legality.HAS_CIRCLE: "the edge between {a} and {b} has a circle at {a}",
    legality.ARROW_AT_UNDIRECTED: "{a} is on an undirected edge, yet has an arrowhead from {b}",
    legality.ALMOST_CYCLE: "{a} <-> {b} closes an almost directed cycle: {a} is an ancestor of {b}",
    legality.NOT_MAXIMAL: "{a} and {b} are not adjacent, yet an inducing path joins them",
}


@dataclass(frozen=True)
class Verdict:
    """True for a legal graph. For another, false, with a `reason` that names the nodes."""

    reason: str | None = None

    def __bool__(self) -> bool:
        return self.reason is None


def check_mag(graph: Graph) -> Verdict:
    """Whether the graph is a maximal ancestral graph (MAG). Undirected edges are allowed."""
    edges = edges_of(graph)
    return Verdict(_reason(legality.mag_fault(edges), edges, graph))


def check_pag(graph: Graph) -> Verdict:
    """Whether the graph is exactly the PAG of some MAG: no mark too many, and none too few."""
    fault, mag = legality.pag_fault(edges_of(graph))
    if fault.kind != legality.HAS_CIRCLE:
        return Verdict(_reason(fault, mag, graph))
    if len(find_cycle(mag.marks)):
        return Verdict(_reason(legality.Fault(legality.CYCLE, -1, -1), mag, graph))
    a, b = graph.names[fault.a], graph.names[fault.b]
    return Verdict(
        f"{a} o-o {b} and the edges around it cannot be directed without a cycle or a new collider"
    )


def _reason(fault: legality.Fault, mag: Edges, graph: Graph) -> str | None:
    if fault.kind == legality.LEGAL:
        return None
    if fault.kind == legality.CYCLE:
        cycle = [graph.names[v] for v in find_cycle(mag.marks)]
        return "there is a directed cycle: " + " --> ".join([*cycle, cycle[0]])
    a, b = graph.names[fault.a], graph.names[fault.b]
    if fault.kind == legality.WRONG_MARK:
        found = _MARK_NAMES[graph.marks[fault.a, fault.b]]
        due = _MARK_NAMES[pag_of_mag(mag).marks[fault.a, fault.b]]
        return f"the edge between {a} and {b} has {found} at {b}, where its class has {due}"
    return _REASONS[fault.kind].format(a=a, b=b)


def edges_of(graph: Graph) -> Edges:
    """A copy of the graph in the form that kernels take."""
    if not isinstance(graph, Graph):
        raise InputError(
            f"Expected a Graph, not a {type(graph).__name__}. Use Graph(marks), "
            "Graph.from_dag(adjacency) or a result's .graph."
        )
    return list_edges(graph.marks.copy())


def dag_edges(graph: Graph) -> Edges:
    """`edges_of` a graph that has to be a DAG."""
    edges = edges_of(graph)
    marks = edges.marks
    other = (marks != NONE) & (marks + marks.T != ARROW + TAIL)
    if other.any():
        a, b = (graph.names[v] for v in divmod(int(other.argmax()), len(marks)))
        raise InputError(f"Expected a DAG, but the edge between {a} and {b} is not directed.")
    if reason := _reason(legality.mag_fault(edges), edges, graph):
        raise InputError(f"Expected a DAG, but {reason}.")
    return edges
