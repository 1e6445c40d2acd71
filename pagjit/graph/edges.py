"""From a matrix of marks to a list of edges, and back."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Marks
from pagjit.errors import InputError, unknown_name
from pagjit.graph.parts import NodeNames, Parts, edge_ends
from pagjit.graph.validation import check_size, checked_names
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


def assemble(edges: Iterable[tuple[str, Edge]], names: Iterable[object] | None = None) -> Parts:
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
    return Parts(marks, nodes)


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
