"""Reading a graph from a file in any format, or from a section of a JSON document."""

import re
from typing import Any

from pagjit.errors import InputError
from pagjit.files import Source, name_of, read_text
from pagjit.graph.formats import dagitty, document, tables, tetrad
from pagjit.graph.formats.matrices import Coding, check_coding
from pagjit.graph.graph import Graph
from pagjit.graph.parts import Parts

_DRAWING = re.compile(r"\s*(<\?xml|<svg|%PDF|(strict\s+)?digraph\b)")


def read_graph(
    source: Source, *, encoding: str | None = None, coding: Coding | None = None
) -> Graph:
    """Read Tetrad text, pagjit's JSON, dagitty text, or a CSV of edges or of pcalg's matrix.

    The content decides the format, whatever the file is called. "-" reads standard input.
    A matrix is an `amat.pag`, unless `coding` is "cpdag".
    """
    if coding is not None:
        check_coding(coding)
    text = read_text(source, encoding)
    try:
        return Graph._trusted(*_parse(text, coding))
    except InputError as error:
        raise InputError(f"Cannot read a graph from {name_of(source)}. {error}") from None


def graph_to_dict(graph: Graph) -> dict[str, Any]:
    """The "graph" section of a JSON document."""
    return document.to_dict(graph._parts)


def graph_from_dict(section: object) -> Graph:
    """The inverse of `graph_to_dict`."""
    return Graph._trusted(*document.from_dict(section))


def _parse(text: str, coding: Coding | None) -> Parts:
    if not text.strip():
        raise InputError("The file is empty.")
    if _DRAWING.match(text):
        raise InputError("It is a drawing. Save the graph as .json or .txt to read it back.")
    for form in (tetrad, document, dagitty):
        if form.recognises(text):
            parts: Parts = form.read(text)
            return parts
    if table := tables.read(text, coding):
        return table
    if dagitty.recognises_headless(text):
        return dagitty.read(text)
    raise InputError(
        "It is not Tetrad text ('Graph Nodes:'), pagjit's JSON, dagitty text ('pag { ... }'), "
        "a table with the columns left, edge and right, or a matrix with names on its rows and "
        f"columns. It starts with {text.strip()[:60]!r}."
    )
