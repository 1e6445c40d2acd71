"""Running the Graphviz library that comes inside pygraphviz. No program is started."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

_NOT_INSTALLED = (
    "Drawing needs pygraphviz 2, from the plot extra. "
    'In a clone of pagjit, run: pip install ".[plot]"'
)
# Sharp on a screen, but scaled down to at most 40 inches, or 6,000 pixels, a side.
_PNG_PAGE = {"dpi": 150, "size": "40,40"}
_GRAPHVIZ_IN_USE = Lock()  # the library keeps global state


def load_graphviz() -> Any:
    """The pygraphviz module, or an ImportError that says what to install."""
    try:
        import pygraphviz
    except ImportError as error:
        raise ImportError(_NOT_INSTALLED) from error
    if pygraphviz.__version__.startswith("1."):
        raise ImportError(_NOT_INSTALLED)
    return pygraphviz


def render(source: str, form: str) -> bytes:
    """Lay out DOT text as "svg", "png" or "pdf"."""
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
    with _muted_stderr():
        load_graphviz().AGraph(string="graph { a }").draw(format="svg", prog="dot")


@contextmanager
def _muted_stderr() -> Iterator[None]:
    """Silence C code, which writes to the descriptor and not to `sys.stderr`."""
    try:
        saved = os.dup(2)
    except OSError:  # a windowed program has no stderr
        yield
        return
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
