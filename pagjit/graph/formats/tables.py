"""Graphs as tables: our list of edges, and pcalg's matrix from R's `write.csv` or `write.table`."""

import csv
import io
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from pagjit.errors import InputError, listing, warn
from pagjit.graph.edges import Edge, assemble
from pagjit.graph.formats.matrices import Coding, from_pcalg
from pagjit.graph.formats.spreadsheet import spreadsheet_csv, unguard
from pagjit.graph.meaning import edge_table
from pagjit.graph.parts import Parts
from pagjit.graph.validation import check_size, checked_names
from pagjit.kernels.graphs.marks import NONE, TAIL
from pagjit.showing import frame_of

_COLUMNS = ("left", "edge", "right")
_DELIMITERS = ",;\t| "
_MARKS = {"0", "1", "2", "3"}
_MOST_TITLE_ROWS = 10

# The number of a line, and its cells.
_Row = tuple[int, list[str]]


def write(graph: Parts) -> str:
    """The table of edges, then a row for each node that has none."""
    edges = edge_table(graph)
    joined = {*edges["left"], *edges["right"]}
    lone = [[name, *[None] * 4] for name in graph.names if name not in joined]
    return spreadsheet_csv(frame_of(edges.to_numpy(object).tolist() + lone, [*edges]))


def read(text: str, coding: Coding | None) -> Parts | None:
    """The graph in a table, or None if the text is neither kind of table."""
    for delimiter in _DELIMITERS:
        rows = _rows(text, delimiter)
        opening = list(islice(rows, _MOST_TITLE_ROWS))
        for start, (_, cells) in enumerate(opening, 1):
            header, body = [cell.strip().casefold() for cell in cells], chain(opening[start:], rows)
            if set(_COLUMNS) <= set(header):
                return _read_edges(body, [header.index(column) for column in _COLUMNS])
            if not header[0]:  # the empty corner of a matrix
                return _read_matrix(body, _trimmed(cells[1:]), coding)
            if start < len(opening) and _has_label(opening[start][1], len(_trimmed(cells))):
                return _read_matrix(body, _trimmed(cells), coding)
    return None


def _has_label(cells: list[str], columns: int) -> bool:
    """Whether a row is a name and then marks. R's `write.table` puts no heading over the names."""
    marks = _trimmed(cells)[1:]
    return len(marks) == columns and set(marks) <= _MARKS


def _rows(text: str, delimiter: str) -> Iterator[_Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from ((reader.line_num, cells) for cells in reader if "".join(cells).strip())
    except csv.Error as error:
        raise InputError(f"Line {reader.line_num} cannot be read as a table: {error}.") from None


def _read_edges(rows: Iterator[_Row], columns: list[int]) -> Parts:
    names, edges = [], []
    for line, cells in rows:
        left, symbol, right = (cells[c] if c < len(cells) else "" for c in columns)
        edge = Edge(unguard(left), unguard(symbol.strip()), unguard(right))
        # A row without any separator is a footer or a fragment, not a node on its own.
        if left and not edge.symbol and not edge.right and len(cells) > 1:
            names.append(edge.left)
        elif left and right:
            names += [edge.left, edge.right]
            edges.append((f"Line {line}", edge))
        else:
            raise InputError(f"Line {line}: an edge needs both a left and a right node.")
    if not names:
        raise InputError("The table has a header but no rows.")
    return assemble(edges, dict.fromkeys(names))


def _read_matrix(rows: Iterator[_Row], header: list[str], coding: Coding | None) -> Parts:
    check_size(len(header))
    names, body = checked_names(header), [(line, _trimmed(cells)) for line, cells in rows]
    labels = checked_names(cells[0] for _, cells in body)
    if set(labels) != set(names) and labels == tuple(str(n + 1) for n in range(len(names))):
        labels = names  # R numbers the rows that have no names
    if unshared := sorted(set(labels) ^ set(names)):
        raise InputError(
            "A matrix needs the same names on its rows and columns, but only one of them has "
            f"{listing(unshared)}."
        )
    by_label = dict(zip(labels, body, strict=True))
    values = np.array([_numbers(by_label[name], len(names)) for name in names])
    graph = from_pcalg(values, names, coding or "pag")
    # Only tails and one-sided marks tell amat.pag from the other codings.
    symmetric = (values == values.T) & (values != NONE)
    if coding is None and symmetric.any() and not (values == TAIL).any():
        warn(
            "The matrix is read as pcalg's amat.pag, where 1 is a circle and 2 an arrowhead. "
            "If it is an amat.cpdag, pass coding='cpdag'. If it came from causal-learn, use "
            "Graph.from_causal_learn."
        )
    return graph


def _numbers(row: _Row, expected: int) -> list[float]:
    line, cells = row
    if len(cells) != expected + 1:
        raise InputError(f"Line {line} has {len(cells) - 1} marks, but there are {expected} nodes.")
    try:
        return [float(cell) for cell in cells[1:]]
    except ValueError as error:
        raise InputError(f"Line {line}: each mark must be 0, 1, 2 or 3 ({error}).") from None


def _trimmed(cells: list[str]) -> list[str]:
    """Without the padding and the empty last columns that a spreadsheet leaves."""
    trimmed = [cell.strip() for cell in cells]
    while not trimmed[-1]:
        trimmed.pop()
    return trimmed
