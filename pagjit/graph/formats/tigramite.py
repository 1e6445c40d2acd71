"""tigramite's graph: strings, where `[i, j, lag]` joins i, so many steps back, to j now."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pagjit.errors import InputError
from pagjit.graph.edges import MARKS_OF_SYMBOL, SYMBOL_OF_MARKS, Edge, assemble
from pagjit.graph.parts import Parts
from pagjit.graph.validation import check_size, checked_names
from pagjit.graph.window import Window, node_name, required_window


def to_tigramite(graph: Parts) -> NDArray[np.str_]:
    """Lag 0 has each edge twice, mirrored. A CPDAG's --- is o-o there, as PCMCI+ writes it."""
    window = required_window(graph, "to_tigramite")
    array = np.full((len(window.series), len(window.series), window.lags + 1), "", "<U3")
    for i, lag, j, at_left, at_right in np.column_stack(window.links(graph.marks)).tolist():
        array[i, j, lag] = SYMBOL_OF_MARKS[at_left, at_right]
        if lag == 0:
            array[j, i, 0] = SYMBOL_OF_MARKS[at_right, at_left]
    if graph.kind == "cpdag":
        array[array == "---"] = "o-o"
    return array


def from_tigramite(array: ArrayLike, names: Iterable[object] | None) -> Parts:
    """An x, which marks a conflict, is read as a circle."""
    cells = np.asarray(array)
    if cells.ndim != 3 or cells.shape[0] != cells.shape[1] or cells.dtype.kind not in "UO":
        raise InputError(
            "A tigramite graph is an array of strings with the shape (series, series, lags + 1), "
            f"but this has {cells.dtype} in the shape {cells.shape}."
        )
    series = checked_names([f"X{i + 1}" for i in range(len(cells))] if names is None else names)
    if len(series) != len(cells):
        raise InputError(f"There are {len(series)} names for a graph of {len(cells)} series.")
    window = Window.of(series, max(1, cells.shape[2] - 1))
    check_size(window.nodes.size)
    edges = []
    for i, j, lag in np.argwhere(cells != "").tolist():
        symbol = str(cells[i, j, lag]).replace("x", "o")
        if symbol not in MARKS_OF_SYMBOL:
            raise InputError(
                f"[{i}, {j}, {lag}] holds {str(cells[i, j, lag])!r}, which is no edge."
            )
        edges.append((f"[{i}, {j}, {lag}]", Edge(node_name(series[i], lag), symbol, series[j])))
    present = assemble(edges, window.names)
    return present._replace(marks=window.repeated(window.links(present.marks)))
