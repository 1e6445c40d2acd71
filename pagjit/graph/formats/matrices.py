"""The matrices of other libraries. pcalg's `amat.pag` is our own, so needs no conversion."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pagjit.arrays import Ints, Marks
from pagjit.errors import InputError
from pagjit.graph.parts import Parts
from pagjit.graph.validation import check_no_loops, checked_marks, first_entry, named_square
from pagjit.kernels.graphs.ancestry import find_cycle
from pagjit.kernels.graphs.marks import ARROW, TAIL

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
        raise InputError(f"A DAG has no cycle, but here {path}. Remove one of these edges.")
    return Parts(marks, nodes, "dag")


def to_causal_learn(marks: Marks) -> Ints:
    """The matrix that causal-learn keeps in `GeneralGraph.graph`."""
    return np.ascontiguousarray(_CAUSAL_LEARN_CODES[marks.T])


def from_causal_learn(graph: Any, names: Iterable[object] | None) -> Parts:
    """The marks of a `GeneralGraph`, of the `CausalGraph` around one, or of its matrix."""
    if not hasattr(graph, "columns"):  # a data frame may have a column named G
        graph = getattr(graph, "G", graph)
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
    return Parts(checked_marks(marks, nodes), nodes)
