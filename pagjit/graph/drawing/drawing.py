"""A picture that shows itself in a notebook and can be saved."""

import os
import re
from collections.abc import Collection, Sequence
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

from pagjit.errors import InputError, counted
from pagjit.files import write_atomically
from pagjit.graph.drawing import dot
from pagjit.graph.edges import Edge
from pagjit.graph.parts import NodeNames

PICTURE_SUFFIXES = (".svg", ".png", ".pdf")
DOT_SUFFIXES = (".dot", ".gv")
DRAWING_SUFFIXES = PICTURE_SUFFIXES + DOT_SUFFIXES

# Ctrl-C cannot stop Graphviz, so layouts are bounded beforehand, by nodes and by edges.
_LARGEST_SHOWN = (200, 800)
LARGEST_SAVED = (1_000, 10_000)
_EDGES_IN_TEXT = 40
_NOT_INSTALLED = (
    "Drawing needs pygraphviz 2, from the plot extra. "
    'In a clone of pagjit, run: pip install ".[plot]"'
)
# Sharp on a screen, but scaled down to at most 40 inches, or 6,000 pixels, a side.
_PNG_PAGE = {"dpi": 150, "size": "40,40"}
_GRAPHVIZ_IN_USE = Lock()  # the library keeps global state


class Drawing:
    """A picture of a graph, made by `Graph.draw`. It shows itself in a notebook."""

    def __init__(
        self,
        names: NodeNames,
        edges: Sequence[tuple[Edge, dot.Style]],
        highlighted: Collection[str] = (),
        legend: Sequence[dot.Entry] = (),
        latent: Collection[str] = (),
        places: dot.Places | None = None,
    ) -> None:
        self._nodes, self._edges = len(names), len(edges)
        self._source = dot.source(names, edges, highlighted, legend, latent, places or {})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .svg, .png or .pdf, which need the plot extra, or Graphviz's .dot."""
        suffix = Path(path).suffix.lower()
        if suffix in DOT_SUFFIXES:
            write_atomically(path, self._source)
        elif suffix not in PICTURE_SUFFIXES:
            endings = " ".join(DRAWING_SUFFIXES)
            raise InputError(f"{str(path)!r} is no name for a drawing. End it in one of {endings}")
        elif reason := too_large(self._nodes, self._edges, LARGEST_SAVED):
            raise InputError(f"{reason} Or save it as .dot, and lay that out elsewhere.")
        else:
            write_atomically(path, _render(self._source, suffix[1:]))

    def __repr__(self) -> str:
        return f"<Drawing: {counted(self._nodes, 'node')}, {counted(self._edges, 'edge')}>"

    def _repr_svg_(self) -> str | None:
        if why_not_shown(self._nodes, self._edges):
            return None
        return _render(self._source, "svg").decode()

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(f"{self!r}\n{why_not_shown(self._nodes, self._edges)}".rstrip())


def too_large(nodes: int, edges: int, largest: tuple[int, int]) -> str:
    """What to do instead, if a picture has more nodes or edges than `largest`; else nothing."""
    if nodes <= largest[0] and edges <= largest[1]:
        return ""
    return (
        f"{nodes:,} nodes and {edges:,} edges are too many to draw here (the most is "
        f"{largest[0]:,} and {largest[1]:,}). Draw a part, with graph.draw(around=NAME)."
    )


def why_not_shown(nodes: int, edges: int) -> str:
    """Why a notebook gets text instead of a picture; nothing if it gets the picture."""
    try:
        load_graphviz()
    except ImportError as error:
        return str(error)
    return too_large(nodes, edges, _LARGEST_SHOWN)


def text_instead(heading: str, nodes: int, edges: Sequence[Edge]) -> str:
    """What IPython prints for a graph: its first edges, and why there is no picture."""
    lines = [heading, *map(str, edges[:_EDGES_IN_TEXT])]
    if len(edges) > _EDGES_IN_TEXT:
        lines.append(f"... and {len(edges) - _EDGES_IN_TEXT:,} more; see graph.edges().")
    return "\n".join([*lines, why_not_shown(nodes, len(edges))]).rstrip()


def load_graphviz() -> Any:
    """The pygraphviz module, or an ImportError that says what to install."""
    try:
        import pygraphviz
    except ImportError as error:
        raise ImportError(_NOT_INSTALLED) from error
    if pygraphviz.__version__.startswith("1."):
        raise ImportError(_NOT_INSTALLED)
    return pygraphviz


def _render(source: str, form: str) -> bytes:
    """Lay out DOT text as "svg", "png" or "pdf", by the Graphviz library inside pygraphviz."""
    pygraphviz = load_graphviz()
    with _GRAPHVIZ_IN_USE:
        _load_fonts()
        graph = pygraphviz.AGraph(string=source)
        graph.graph_attr.update(_PNG_PAGE if form == "png" else {})
        picture: bytes = graph.draw(format=form, prog=graph.graph_attr["layout"])
        graph.close()
    # A browser would show these, our nodes' numbers, as tooltips.
    return re.sub(rb"<title>.*?</title>\n?", b"", picture) if form == "svg" else picture


@cache
def _load_fonts() -> None:
    """On first use, the wheel's fontconfig complains of any newer system's settings."""
    try:
        saved = os.dup(2)  # C code writes to the descriptor, not to `sys.stderr`.
    except OSError:  # a windowed program has no stderr
        return
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        load_graphviz().AGraph(string="graph { a }").draw(format="svg", prog="dot")
    finally:
        os.dup2(saved, 2)
        os.close(saved)
