"""Edges: from a matrix of marks to a list and back, and which of them each kind of graph has."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Marks
from pagjit.errors import InputError, unknown_name
from pagjit.graph.parts import Kind, NodeNames, Parts, edge_ends
from pagjit.graph.validation import check_size, checked_latent, checked_names
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, TAIL

_LEFT_ENDS = {int(TAIL): "-", int(CIRCLE): "o", int(ARROW): "<"}
_RIGHT_ENDS = {int(TAIL): "-", int(CIRCLE): "o", int(ARROW): ">"}
SYMBOL_OF_MARKS = {
    (left, right): f"{_LEFT_ENDS[left]}-{_RIGHT_ENDS[right]}"
    for left in _LEFT_ENDS
    for right in _RIGHT_ENDS
}
MARKS_OF_SYMBOL = {symbol: marks for marks, symbol in SYMBOL_OF_MARKS.items()}
_POINTING_LEFT = ("<--", "<-o", "o--")
# From the narrowest kind to the widest
_SYMBOLS: dict[Kind, tuple[str, ...]] = {
    "dag": ("-->",),
    "cpdag": ("-->", "---"),
    "mag": ("-->", "---", "<->"),
    "pag": ("-->", "---", "<->", "o->", "o-o", "--o"),
}


class Edge(NamedTuple):
    """An edge as it is written: `Edge("A", "o->", "B")`."""

    left: str
    symbol: str
    right: str

    def __str__(self) -> str:
        return " ".join(self)


def name_edges(marks: Marks, names: NodeNames) -> list[Edge]:
    """Each edge once, pointing right, in the order of its left and then its right node."""
    left, right = edge_ends(marks)
    ends = np.column_stack([left, right, marks[right, left], marks[left, right]])
    edges = []
    for i, j, at_left, at_right in ends.tolist():
        symbol = SYMBOL_OF_MARKS[at_left, at_right]
        if symbol not in _POINTING_LEFT and (at_left != at_right or i < j):
            edges.append(Edge(names[i], symbol, names[j]))
    return edges


def count_edges(marks: Marks) -> int:
    """The number of adjacent pairs."""
    return int(np.count_nonzero(marks)) // 2


def assemble(
    edges: Iterable[tuple[str, Edge]],
    names: Iterable[object] | None,
    kind: object = None,
    latent: str | Iterable[object] = (),
) -> Parts:
    """The graph with these edges, each given with its place ("Line 7") for messages.

    Without `names`, the nodes are those of the edges, in order of appearance.
    """
    if names is None:
        edges = list(edges)
        names = dict.fromkeys(name for _, edge in edges for name in (edge.left, edge.right))
    nodes = checked_names(names)
    check_size(len(nodes))
    rows = {name: row for row, name in enumerate(nodes)}
    marks = np.zeros((len(nodes), len(nodes)), np.int8)
    for place, edge in edges:
        try:
            _add_edge(marks, rows, edge)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    return with_kind(Parts(marks, nodes, latent=checked_latent(latent, nodes)), kind)


def _add_edge(marks: Marks, rows: dict[str, int], edge: Edge) -> None:
    for name in (edge.left, edge.right):
        if name not in rows:
            raise unknown_name(name, list(rows), "node")
    if edge.symbol not in MARKS_OF_SYMBOL:
        raise InputError(f"{edge.symbol!r} is not an edge. Use one of {' '.join(MARKS_OF_SYMBOL)}")
    i, j = rows[edge.left], rows[edge.right]
    if i == j:
        raise InputError(f"{edge} joins a node to itself. Remove it.")
    earlier = SYMBOL_OF_MARKS.get((int(marks[j, i]), int(marks[i, j])), edge.symbol)
    if earlier != edge.symbol:
        raise InputError(
            f"{edge} contradicts {edge._replace(symbol=earlier)}. "
            "Two nodes have at most one edge, so keep one of these."
        )
    marks[j, i], marks[i, j] = MARKS_OF_SYMBOL[edge.symbol]


def possible_kinds(edges: list[Edge]) -> list[Kind]:
    """The kinds that have such edges, the narrowest first. Legality is another question."""
    symbols = {edge.symbol for edge in edges}
    return [kind for kind, allowed in _SYMBOLS.items() if symbols.issubset(allowed)]


def with_possible_kind(graph: Parts, hinted: Kind | None) -> Parts:
    """The graph as of the kind that its source suggests, if that kind has its edges."""
    possible = possible_kinds(name_edges(graph.marks, graph.names))
    return graph._replace(kind=hinted if hinted in possible else None)


def with_kind(graph: Parts, said: object) -> Parts:
    """The graph as of the kind that somebody said, provided that this kind has its edges."""
    if said is None:
        return graph
    kind = next((k for k in _SYMBOLS if isinstance(said, str) and k == said.lower()), None)
    if kind is None:
        raise InputError(f"kind must be 'pag', 'mag', 'cpdag', 'dag' or None, not {said!r}.")
    for edge in name_edges(graph.marks, graph.names):
        if edge.symbol not in _SYMBOLS[kind]:
            raise InputError(
                f"The graph is said to be a {kind.upper()}, but has the edge {edge}. "
                f"A {kind.upper()} has only {' '.join(_SYMBOLS[kind])}"
            )
    return graph._replace(kind=kind)
