"""The matrices of other libraries. pcalg's `amat.pag` is our own."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pagjit.arrays import Ints, Marks
from pagjit.errors import InputError
from pagjit.graph.edges import with_possible_kind
from pagjit.graph.parts import Kind, Parts
from pagjit.graph.validation import check_no_loops, checked_marks, first_entry, named_square
from pagjit.kernels.graphs.ancestry import find_cycle
from pagjit.kernels.graphs.marks import ARROW, TAIL

Coding = Literal["pag", "cpdag"]

# causal-learn's codes for none, circle, arrow and tail. Its [i, j] is the mark at i, not at j.
_CAUSAL_LEARN_CODES = np.array([0, 2, 1, -1], np.int64)


def from_adjacency(adjacency: ArrayLike, names: Iterable[object] | None) -> Parts:
    """The DAG with i --> j wherever `adjacency[i, j]` is not zero."""
    values, nodes = named_square(adjacency, names)
    if not (finite := np.isfinite(values)).all():
        raise InputError(f"{first_entry(values, ~finite, nodes)}. Write 0 where there is no edge.")
    edges = values != 0
    check_no_loops(edges, nodes)
    marks = np.ascontiguousarray(ARROW * edges + TAIL * edges.T, np.int8)
    both_ways = edges & edges.T
    cycle = np.argwhere(both_ways)[0] if both_ways.any() else find_cycle(marks)
    if len(cycle):
        path = " --> ".join(nodes[i] for i in (*cycle, cycle[0]))
        hint = " If this is pcalg's amat.cpdag, use Graph.from_pcalg." * (len(cycle) == 2)
        raise InputError(f"A DAG has no cycle, but here {path}. Remove one of these edges.{hint}")
    return Parts(marks, nodes, "dag")


def from_pcalg(matrix: ArrayLike, names: Iterable[object] | None, coding: Coding) -> Parts:
    """The graph of an `amat.pag`, or of an `amat.cpdag`, whose [b, a] is 1 for a --> b."""
    check_coding(coding)
    values, nodes = named_square(matrix, names)
    if coding == "pag":
        return Parts(checked_marks(values, nodes), nodes)
    if (other := (values != 0) & (values != 1)).any():
        raise InputError(
            f"{first_entry(values, other, nodes)}, but an amat.cpdag holds only 0 and 1. "
            "For an amat.pag, pass coding='pag'."
        )
    tail = values == 1  # at j, on the edge between i and j
    check_no_loops(tail, nodes)
    return Parts(TAIL * tail + ARROW * (tail.T & ~tail), nodes, "cpdag")


def check_coding(coding: object) -> None:
    """Refuse what is not one of pcalg's two codings."""
    if coding not in ("pag", "cpdag"):
        raise InputError(f"coding must be 'pag' or 'cpdag', not {coding!r}.")


def to_causal_learn(marks: Marks) -> Ints:
    """The matrix that causal-learn keeps in `GeneralGraph.graph`."""
    return np.ascontiguousarray(_CAUSAL_LEARN_CODES[marks.T])


def from_causal_learn(graph: Any, names: Iterable[object] | None) -> Parts:
    """The marks of what a search returned, of the `GeneralGraph` in that, or of its matrix."""
    graph, kind = _unwrap(graph)
    if hasattr(graph, "get_node_names"):
        graph, names = graph.graph, graph.get_node_names() if names is None else names
    values, nodes = named_square(graph, names)
    if not (known := np.isin(values, _CAUSAL_LEARN_CODES)).all():
        raise InputError(
            f"{first_entry(values, ~known, nodes)}, but causal-learn's marks are "
            "0 (none), 2 (circle), 1 (arrow) and -1 (tail)."
        )
    marks = np.zeros(values.shape, np.int8)
    for mark, code in enumerate(_CAUSAL_LEARN_CODES):
        marks[code == values.T] = mark
    return with_possible_kind(Parts(checked_marks(marks, nodes), nodes), kind)


def _unwrap(returned: Any) -> tuple[Any, Kind | None]:
    """The graph in a search's return value, whose shape tells which search it was."""
    if isinstance(returned, tuple | list) and returned and hasattr(returned[0], "get_node_names"):
        return returned[0], "pag"  # fci
    if isinstance(returned, Mapping) and "G" in returned:
        return returned["G"], "cpdag"  # ges
    if hasattr(getattr(returned, "G", None), "get_node_names"):
        return returned.G, "cpdag"  # pc
    return returned, None
