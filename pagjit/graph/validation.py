"""The checks that a matrix and its names pass to become a graph."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pagjit.arrays import Flags, Marks
from pagjit.errors import InputError, listing, unknown_name, warn
from pagjit.graph.parts import NodeNames
from pagjit.kernels.graphs.marks import NONE, TAIL
from pagjit.limits import MAX_VARIABLES


def check_size(nodes: int) -> None:
    """Refuse a graph whose matrix would be too large, before that matrix is made."""
    if nodes > MAX_VARIABLES:
        raise InputError(f"The graph has {nodes:,} nodes; the most is {MAX_VARIABLES:,}.")


def checked_names(names: Iterable[object]) -> NodeNames:
    """Names as distinct strings."""
    if isinstance(names, str | set | frozenset) or not isinstance(names, Iterable):
        raise InputError(f"Give the names as a list, in order, not as {type(names).__name__}.")
    texts = tuple(map(str, names))
    if len(set(texts)) < len(texts):
        repeated = [name for name, count in Counter(texts).items() if count > 1]
        raise InputError(
            f"Each node needs a name of its own, but these repeat: {listing(repeated)}."
        )
    return texts


def checked_latent(latent: str | Iterable[object], names: NodeNames) -> NodeNames:
    """The latent nodes, in the graph's order."""
    return tuple(names[row] for row in sorted(set(rows_of(latent, names))))


def warn_of_roles(latent: list[str], selection: list[str]) -> None:
    """Say which nodes a file marks as unmeasured, and how to leave them out."""
    roles = {"latent": latent, "selection": selection}
    arguments = ", ".join(
        f"{role}=[{listing(names, 50)}]" for role, names in roles.items() if names
    )
    if arguments:
        warn(
            "The file marks some nodes as unmeasured; they stay in the graph as nodes. "
            f"For the PAG over the others, call dag_to_pag(graph, {arguments})."
        )


def rows_of(chosen: str | Iterable[object], names: NodeNames) -> list[int]:
    """The rows of one name or of several."""
    several = isinstance(chosen, Iterable) and not isinstance(chosen, str)
    index = {name: row for row, name in enumerate(names)}
    wanted = [str(name) for name in (chosen if several else [chosen])]
    for name in wanted:
        if name not in index:
            raise unknown_name(name, names)
    return [index[name] for name in wanted]


def named_square(
    matrix: ArrayLike, names: Iterable[object] | None
) -> tuple[NDArray[Any], NodeNames]:
    """A square array of numbers with a name for each row. A data frame brings its own names."""
    values = _numbers(matrix)
    if values.ndim != 2 or values.shape[0] != values.shape[1]:
        raise InputError(
            "A graph needs a square matrix, with a row and a column for each node, "
            f"but this one has shape {values.shape}."
        )
    check_size(len(values))
    if hasattr(matrix, "columns"):
        values = values[_rows_in_column_order(matrix)]
        names = matrix.columns if names is None else names
    if names is None:
        return values, tuple(f"X{i + 1}" for i in range(len(values)))
    texts = checked_names(names)
    if len(texts) != len(values):
        raise InputError(f"The matrix has {len(values)} rows, but there are {len(texts)} names.")
    return values, texts


def checked_marks(values: NDArray[Any], names: NodeNames) -> Marks:
    """A copy of the matrix as marks: every edge joins two nodes and has a mark at each end."""
    valid = (values >= NONE) & (values <= TAIL)
    if values.dtype.kind == "f":
        valid &= values == np.floor(values)
    if not valid.all():
        hint = "Graph.from_causal_learn" if (values == -1).any() else "Graph.from_dag"
        raise InputError(
            f"{first_entry(values, ~valid, names)}, but a mark is 0 (none), 1 (circle), "
            f"2 (arrow) or 3 (tail). Is this a matrix for {hint}?"
        )
    present = values != NONE
    check_no_loops(present, names)
    one_ended = present > present.T
    if one_ended.any():
        raise InputError(
            f"{first_entry(values, one_ended, names)}, but its mirror entry is 0: an edge needs "
            "a mark at each end. For pcalg's amat.cpdag, where [b, a] = 1 means a --> b, pass "
            "coding='cpdag' to Graph.from_pcalg or read_graph. For an adjacency matrix, where "
            "[a, b] = 1 means a --> b, use Graph.from_dag."
        )
    return values.astype(np.int8, order="C")


def check_no_loops(present: Flags, names: NodeNames) -> None:
    """Refuse an edge from a node to itself."""
    if present.diagonal().any():
        looped = [names[i] for i in np.flatnonzero(present.diagonal())]
        raise InputError(f"An edge joins {listing(looped)} to itself. The diagonal must be 0.")


def first_entry(values: NDArray[Any], wrong: Flags, names: NodeNames) -> str:
    """The opening of a message about the first entry that is wrong."""
    i, j = np.argwhere(wrong)[0]
    return f"The entry in row {names[i]!r}, column {names[j]!r} is {values[i, j]:g}"


def _numbers(matrix: ArrayLike) -> NDArray[Any]:
    try:
        values = np.asarray(matrix)
        return values if values.dtype.kind in "biuf" else values.astype(float, casting="unsafe")
    except (TypeError, ValueError):
        raise InputError(
            "A graph needs a square matrix of numbers. For edges such as 'A --> B' use "
            "Graph.from_edges, and for a file use read_graph."
        ) from None


def _rows_in_column_order(frame: Any) -> list[int]:
    """Line a frame's rows up with its columns, if they carry the same labels."""
    rows = {label: row for row, label in enumerate(getattr(frame, "index", ()))}
    if set(rows) != set(frame.columns):
        return list(range(len(frame.columns)))
    return [rows[label] for label in frame.columns]
