"""Writing a graph in the format that a file's suffix names."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from pagjit.errors import InputError
from pagjit.files import write_atomically
from pagjit.graph.drawing.drawing import DRAWING_SUFFIXES, PICTURE_SUFFIXES, load_graphviz
from pagjit.graph.drawing.views import draw
from pagjit.graph.formats import dagitty, document, tables, tetrad
from pagjit.graph.parts import Parts

_WRITERS = {
    ".txt": tetrad.write,
    ".json": document.write,
    ".csv": tables.write,
    ".dagitty": dagitty.write,
}
SUFFIXES = (*_WRITERS, *DRAWING_SUFFIXES)


def checked_suffix(path: str | PathLike[str], suffixes: Sequence[str] = SUFFIXES) -> str:
    """The suffix, if we can write that format here. Worth asking before a long search."""
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise InputError(
            f"The name {str(path)!r} does not say which format to write. "
            f"End it in one of {' '.join(suffixes)}"
        )
    if suffix in PICTURE_SUFFIXES:
        load_graphviz()
    return suffix


def save(graph: Parts, path: str | PathLike[str]) -> None:
    """Write the whole file, or leave what was there."""
    suffix = checked_suffix(path)
    if suffix not in _WRITERS:
        draw(graph).save(path)
        return
    if suffix == ".txt":
        tetrad.warn_of_quotes(graph.names)
    write_atomically(path, _WRITERS[suffix](graph))
