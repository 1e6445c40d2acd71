"""pagjit's own JSON: `{"format": "pagjit", "version": 1, "graph": {...}}`.

Readers ignore keys that they do not know, so an addition needs no new version. Raise `VERSION`
only for a change that an older reader would misread.
"""

import json
import re
from collections.abc import Mapping
from typing import Any

from pagjit.errors import InputError
from pagjit.graph.edges import Edge, assemble, name_edges
from pagjit.graph.parts import Parts

FORMAT = "pagjit"
VERSION = 1
_OPENING = re.compile(r"\s*(?:\[|\{(?![^{}:]*\}\s*[-<@]))")  # but not dagitty's {a b} -> c
_EDGE_KEYS = ("left", "edge", "right")


def dump_document(**sections: object) -> str:
    """The text of a document with these sections, such as `graph=` and `result=`."""
    return _lay_out({"format": FORMAT, "version": VERSION, **sections}, indent="") + "\n"


def load_document(text: str) -> dict[str, Any]:
    """A whole document, once its format and version are known to be ours."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"Line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg})."
        ) from None
    except (RecursionError, ValueError) as error:
        raise InputError(f"This JSON cannot be read: {error}.") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'This JSON was not saved by pagjit: it lacks "format": "{FORMAT}".')
    version = document.get("version")
    if not isinstance(version, int | float) or version % 1 or version < 1:
        raise InputError(f'"version" must be a whole number from 1, not {version!r}.')
    if version > VERSION:
        raise InputError(
            f"This file has format version {version}, but this pagjit reads up to version "
            f"{VERSION}. Upgrade pagjit to open it."
        )
    return document


def to_dict(graph: Parts) -> dict[str, Any]:
    """The "graph" section."""
    edges = name_edges(graph.marks, graph.names)
    return {
        **({"kind": graph.kind} if graph.kind else {}),
        "nodes": list(graph.names),
        **({"latent": list(graph.latent)} if graph.latent else {}),
        "edges": [dict(zip(_EDGE_KEYS, edge, strict=True)) for edge in edges],
    }


def from_dict(section: Any) -> Parts:
    """The graph in a "graph" section."""
    nodes, edges = _list_at(section, "nodes"), _list_at(section, "edges")
    for node in nodes:
        if not isinstance(node, str):
            raise InputError(f'Each of the "nodes" must be a name in quotes, not {node!r}.')
    placed = (_edge(f"Edge {n}", entry) for n, entry in enumerate(edges, 1))
    return assemble(placed, nodes, section.get("kind"), section.get("latent") or ())


def write(graph: Parts) -> str:
    """A document that holds only a graph."""
    return dump_document(graph=to_dict(graph))


def recognises(text: str) -> bool:
    """Whether the text starts as JSON does."""
    return bool(_OPENING.match(text))


def read(text: str) -> Parts:
    """The graph of any document, a saved result included."""
    return from_dict(load_document(text).get("graph"))


def _list_at(section: object, key: str) -> list[object]:
    value = section.get(key) if isinstance(section, Mapping) else None
    if not isinstance(value, list):
        raise InputError(f'There must be a "graph" that holds a list of "{key}".')
    return value


def _edge(place: str, entry: object) -> tuple[str, Edge]:
    if isinstance(entry, Mapping) and all(isinstance(entry.get(key), str) for key in _EDGE_KEYS):
        return place, Edge(*(entry[key] for key in _EDGE_KEYS))
    raise InputError(f'{place}: write it as {{"left": "A", "edge": "o->", "right": "B"}}.')


def _lay_out(value: object, indent: str) -> str:
    """JSON with one list item to a line, so that a changed edge is a one-line diff."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{_one_line(str(k))}: {_lay_out(v, inner)}" for k, v in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | list | tuple):
        return "[\n" + ",\n".join(inner + _one_line(item) for item in value) + f"\n{indent}]"
    return _one_line(value)


def _one_line(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if text.isprintable() else json.dumps(value)
