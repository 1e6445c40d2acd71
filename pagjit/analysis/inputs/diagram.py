"""A graph read as a claim about causes, in one form whatever its kind."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Marks
from pagjit.errors import InputError
from pagjit.graph.convert import Names, distinct_rows
from pagjit.graph.edges import SYMBOL_OF_MARKS
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs.cpdags import extend
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL, Edges, list_edges
from pagjit.search.results.result import Result


class Diagram(NamedTuple):
    """Marks in which a circle, and nothing else, is unsettled: a CPDAG's --- is held as o-o."""

    edges: Edges
    names: tuple[str, ...]
    may_hide: bool  # whether there may be common causes that are not drawn, as in a PAG or MAG
    exogenous: Flags
    measured: Flags
    changes: Flags | None = None  # [condition, node], in an experiment

    def edge(self, a: int, b: int) -> str:
        """An edge as its user knows it, such as "A o-> B"."""
        return self.path([a, b])

    def path(self, nodes: list[int]) -> str:
        """Nodes with the edges between them, such as "A <-- B o-> C"."""
        marks, text = self.edges.marks, self.names[nodes[0]]
        for a, b in pairwise(nodes):
            symbol = SYMBOL_OF_MARKS[marks[b, a], marks[a, b]]
            text += f" {symbol if self.may_hide else symbol.replace('o', '-')} {self.names[b]}"
        return text


def graph_of(source: Graph | Result) -> Graph:
    """A graph, or the graph of a result."""
    graph = source.graph if isinstance(source, Result) else source
    if not isinstance(graph, Graph):
        raise InputError(
            f"Expected a Graph or a search's Result, not a {type(source).__name__}. "
            "From an Analysis, take its .result; for a file, use read_graph."
        )
    return graph


def as_diagram(source: Graph | Result, exogenous: Names = ()) -> Diagram:
    """Read a graph by its kind. A result adds the variables that its search knew as exogenous."""
    graph = graph_of(source)
    designed = flags_of(graph, exogenous, "exogenous")
    measured = np.array([name not in graph.latent for name in graph.names])
    changes = None
    if isinstance(source, Result):
        changes = source.with_conditions.marks[len(measured) :, : len(measured)] != NONE
        designed |= flags_of(graph, source.exogenous, "exogenous")
        measured &= np.isin(np.arange(len(measured)), source._evidence.order)

    marks, may_hide = graph.marks.copy(), _may_hide(graph)
    if not may_hide:
        marks[(marks == TAIL) & (marks.T == TAIL)] = CIRCLE
    for v in np.flatnonzero(designed).tolist():
        _point_away(marks, v, graph.names)
    return Diagram(list_edges(marks), graph.names, may_hide, designed, measured, changes)


def flags_of(graph: Graph, names: Names, argument: str) -> Flags:
    """Flag the nodes that an argument names."""
    if not isinstance(names, Iterable):
        raise InputError(f"{argument} must be a name or a list of names, not {names!r}.")
    return np.isin(np.arange(len(graph.names)), distinct_rows(graph, names))


def _may_hide(graph: Graph) -> bool:
    """A graph of no stated kind is a DAG or CPDAG, if it can be one."""
    if graph.kind is not None:
        return graph.kind in ("pag", "mag")
    marks = graph.marks
    if (marks == CIRCLE).any() or ((marks == ARROW) & (marks.T == ARROW)).any():
        return True
    return not extend(list_edges(marks.copy()), TAIL)


def _point_away(marks: Marks, v: int, names: tuple[str, ...]) -> None:
    """Direct every edge of an exogenous node away from it."""
    for w in np.flatnonzero(marks[:, v] == ARROW):
        raise InputError(
            f"{names[v]!r} is said to be exogenous, but the graph has an arrowhead at it, from "
            f"{names[w]!r}. Search again with Knowledge(exogenous={[names[v]]}) "
            "(--exogenous)."
        )
    around = marks[v] != NONE
    marks[around, v] = TAIL
    marks[v, marks[v] == CIRCLE] = ARROW
