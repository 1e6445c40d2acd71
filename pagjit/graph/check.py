"""Legality checks that say what is wrong, and where."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from pagjit.errors import InputError, counted
from pagjit.graph.graph import Graph
from pagjit.graph.parts import edge_ends
from pagjit.graph.window import Window, window_of
from pagjit.kernels.graphs import legality
from pagjit.kernels.graphs.ancestry import find_cycle
from pagjit.kernels.graphs.conversions import mag_of_pag, pag_of_mag
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, TAIL, Edges, list_edges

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
    knowledge_marks: int = 0
    """How many marks of a result the knowledge changed. They are left out of the judgement."""

    def __bool__(self) -> bool:
        return self.reason is None

    def __str__(self) -> str:
        if self.reason is not None:
            return f"illegal: {self.reason}"
        count = self.knowledge_marks
        return f"legal, plus {counted(count, 'mark')} from knowledge" if count else "legal"


@runtime_checkable
class Found(Protocol):
    """A search's result, as far as this layer knows it."""

    @property
    def graph(self) -> Graph:
        """With the knowledge's marks."""

    @property
    def before_knowledge(self) -> Graph:
        """Without them."""


def check_mag(graph: Graph) -> Verdict:
    """Whether the graph is a maximal ancestral graph (MAG). Undirected edges are allowed."""
    edges = edges_of(graph)
    return Verdict(_reason(legality.mag_fault(edges), edges, graph.names))


def check_pag(graph: Graph | Found) -> Verdict:
    """Whether the graph is exactly the PAG of some MAG: no mark too many, and none too few.

    Knowledge settles marks that a PAG leaves open, so a search's result is judged without those.
    """
    if isinstance(graph, Found):
        pag = graph.before_knowledge
        added = 0 if pag is graph.graph else np.count_nonzero(pag.marks != graph.graph.marks)
        return Verdict(check_pag(pag).reason, int(added))
    edges = edges_of(graph)
    reason = why_no_pag(edges, graph.names)
    if reason is not None and (window := window_of(graph._parts)) is not None:
        return Verdict(_why_no_window(edges, window, graph.names))
    return Verdict(reason)


def _why_no_window(graph: Edges, window: Window, names: Sequence[str]) -> str | None:
    """Time adds marks to a window's PAG. They must be there, and must leave a legal MAG."""
    lag, (a, b) = window.places()[0], edge_ends(graph.marks)
    for i in np.flatnonzero((lag[b] < lag[a]) & (graph.marks[a, b] != ARROW)):
        return f"{names[b[i]]} comes after {names[a[i]]}, yet their edge has no arrowhead there"
    mag = mag_of_pag(graph)
    return _reason(legality.mag_fault(mag), mag, names)


def why_no_pag(graph: Edges, names: Sequence[str]) -> str | None:
    """The reason for `check_pag`'s verdict."""
    fault, mag = legality.pag_fault(graph)
    if fault.kind == legality.LEGAL:
        return None
    a, b = names[fault.a], names[fault.b]
    if fault.kind == legality.WRONG_MARK:
        found = _MARK_NAMES[graph.marks[fault.a, fault.b]]
        due = _MARK_NAMES[pag_of_mag(mag).marks[fault.a, fault.b]]
        return f"the edge between {a} and {b} has {found} at {b}, where its class has {due}"
    if fault.kind != legality.HAS_CIRCLE:
        return _reason(fault, mag, names)
    if len(find_cycle(mag.marks)):
        return _reason(legality.Fault(legality.CYCLE, -1, -1), mag, names)
    return (
        f"{a} o-o {b} and the edges around it cannot be directed without a cycle or a new collider"
    )


def _reason(fault: legality.Fault, mag: Edges, names: Sequence[str]) -> str | None:
    if fault.kind == legality.LEGAL:
        return None
    if fault.kind == legality.CYCLE:
        cycle = [names[v] for v in find_cycle(mag.marks)]
        return "there is a directed cycle: " + " --> ".join([*cycle, cycle[0]])
    return _REASONS[fault.kind].format(a=names[fault.a], b=names[fault.b])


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
    i, j = edge_ends(edges.marks)
    other = edges.marks[i, j] + edges.marks[j, i] != ARROW + TAIL
    if other.any():
        a, b = graph.names[i[other][0]], graph.names[j[other][0]]
        raise InputError(f"Expected a DAG, but the edge between {a} and {b} is not directed.")
    if reason := _reason(legality.mag_fault(edges), edges, graph.names):
        raise InputError(f"Expected a DAG, but {reason}.")
    return edges
