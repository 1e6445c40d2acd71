"""Tetrad's graph text, which causal-learn also prints and reads.

    Graph Nodes:
    A;B;"blood pressure"

    Graph Edges:
    1. A o-> B
    2. B --> "blood pressure"

The quotes are our extension, for names that Tetrad cannot read. They follow JSON's rules.
"""

import json
import re
from collections.abc import Container, Iterable, Iterator
from itertools import islice

from pagjit.errors import InputError, listing, warn
from pagjit.graph.edges import Edge, assemble, name_edges, with_kind
from pagjit.graph.parts import NodeNames, Parts
from pagjit.graph.validation import checked_names, warn_of_roles
from pagjit.kernels.graphs.marks import CIRCLE

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_PLAIN = re.compile(r'[^\s;,"][^\s;,]*')
_NODE = re.compile(rf"\s*({_QUOTED}|\({_QUOTED}\)|[^;,]+)")
_MOST_WORDS_IN_NAME = 100
_NO_EDGE = "..."  # a pair that a bootstrap lists, but leaves apart
_EDGE = re.compile(rf"(?:\d+\.\s+)?({_QUOTED}|.*?\S)\s+([-o<]-[-o>]|\.\.\.)\s+({_QUOTED}|.+)")
_UNMEASURED = re.compile(r"\(.+\)|\[.+\]")
_NODES_HEADING = re.compile(r"^[ \t]*Graph[^\S\n]+Nodes[ \t]*:", re.IGNORECASE | re.MULTILINE)
_EDGES_HEADING = re.compile(r"^[ \t]*Graph[^\S\n]+Edges[ \t]*:", re.IGNORECASE | re.MULTILINE)
_KIND = re.compile(r"^[ \t]*Kind:[ \t]*(pag|mag|cpdag|dag)[ \t]*$", re.IGNORECASE | re.MULTILINE)
_OTHER_HEADING = re.compile(r"([A-Za-z](?:[^:<>\[\]-]|-(?=\w))*):(?:\s|$)")


def write(graph: Parts) -> str:
    """The text of a file. It names the graph's kind, unless a circle gives that away."""
    if graph.kind is None or CIRCLE in graph.marks:
        return nodes_and_edges(graph)
    return f"{nodes_and_edges(graph)}\nGraph Attributes:\nKind: {graph.kind}\n"


def nodes_and_edges(graph: Parts) -> str:
    """The first two sections, with a final line end."""
    spelled, latent = tuple(map(_spell, graph.names)), set(map(_spell, graph.latent))
    nodes = [f"({word})" if word in latent else word for word in spelled]
    edges = [f"{n}. {edge}" for n, edge in enumerate(name_edges(graph.marks, spelled), 1)]
    return "\n".join(["Graph Nodes:", ";".join(nodes), "", "Graph Edges:", *edges, ""])


def warn_of_quotes(names: NodeNames) -> None:
    """Say so if the text of a graph with these names is for our own reader only."""
    if quoted := [name for name in names if _spell(name) != name]:
        warn(
            f"These names are saved in quotes: {listing(quoted)}. pagjit reads them back, but "
            "Tetrad and causal-learn do not. For those, rename the variables."
        )


def recognises(text: str) -> bool:
    """Whether the text has Tetrad's first heading, perhaps after a log or a title."""
    return bool(_NODES_HEADING.search(text))


def read(text: str) -> Parts:
    """The nodes and edges. Edge properties and later sections are passed over."""
    nodes = _NODES_HEADING.search(text)
    edges = _EDGES_HEADING.search(text, nodes.end()) if nodes else None
    if not nodes or not edges:
        raise InputError("Tetrad text needs a line 'Graph Nodes:' and then one 'Graph Edges:'.")
    if _NODES_HEADING.search(text, edges.end()):
        raise InputError("The text holds more than one graph. Give each a file of its own.")
    names, latent = _read_nodes(text[nodes.end() : edges.start()])
    first_line = text.count("\n", 0, edges.end()) + 1
    graph = assemble(_read_edges(text[edges.end() :], first_line, set(names)), names)
    said = _KIND.search(text, edges.end())
    kind = "pag" if CIRCLE in graph.marks else said and said[1]
    return with_kind(graph._replace(latent=latent), kind)


def bare_edges(lines: Iterable[str]) -> Iterator[tuple[str, Edge]]:
    """Edges such as "A o-> B", each with its place."""
    for number, line in enumerate(lines.splitlines() if isinstance(lines, str) else lines, 1):
        if text := str(line).strip():
            match = _EDGE.fullmatch(text)
            if not match or _EDGE.fullmatch(match[3]) or match[2] == _NO_EDGE:
                raise _not_an_edge(f"Edge {number}", text)
            yield f"Edge {number}", Edge(_unquote(match[1]), match[2], _unquote(match[3]))


def _spell(name: str) -> str:
    if name.isprintable() and _PLAIN.fullmatch(name) and not _UNMEASURED.fullmatch(name):
        return name
    return json.dumps(name, ensure_ascii=not name.isprintable())


def _unquote(word: str) -> str:
    if not re.fullmatch(_QUOTED, word):
        return word
    try:
        return str(json.loads(word, strict=False))
    except ValueError:
        raise InputError(f"Inside quotes, write each backslash twice: {word}") from None


def _read_nodes(section: str) -> tuple[NodeNames, NodeNames]:
    """All the nodes, and the latent ones."""
    words = [word.strip() for line in section.split("\n") for word in _NODE.findall(line)]
    bracketed = [word for word in words if _UNMEASURED.fullmatch(word)]
    latent = [_unquote(word[1:-1]) for word in bracketed if word[0] == "("]
    warn_of_roles(latent, selection=[word[1:-1] for word in bracketed if word[0] == "["])
    bare = [word[1:-1] if _UNMEASURED.fullmatch(word) else word for word in words if word]
    return checked_names(map(_unquote, bare)), tuple(latent)


def _read_edges(section: str, first_line: int, known: Container[str]) -> Iterator[tuple[str, Edge]]:
    numbered = enumerate(map(str.strip, section.split("\n")), first_line)
    lines = ((n, line) for n, line in numbered if line and not line.startswith(("#", "//")))
    for number, line in lines:
        if edge := _edge_in(line, known):
            if edge.symbol != _NO_EDGE:
                yield f"Line {number}", edge
        elif _is_heading(line, known):
            _check_no_edge_follows(f"Line {number}: {line[:80]!r}", lines, known)
        else:
            raise _not_an_edge(f"Line {number}", line)


def _edge_in(line: str, known: Container[str]) -> Edge | None:
    if not (match := _EDGE.match(line)):
        return None
    right = _unquote(match[3]) if match[3][0] == '"' else _leading_name(match[3], known)
    return Edge(_unquote(match[1]), match[2], right)


def _is_heading(line: str, known: Container[str]) -> bool:
    """Whether the line opens another section. One that names two nodes is a damaged edge."""
    heading = _OTHER_HEADING.match(line)
    return heading is not None and sum(word in known for word in heading[1].split()) < 2


def _check_no_edge_follows(
    heading: str, lines: Iterator[tuple[int, str]], known: Container[str]
) -> None:
    for number, line in lines:
        edge = _edge_in(line, known)
        if edge and edge.symbol != _NO_EDGE and edge.left in known:
            raise InputError(
                f"{heading} ends the list of edges, yet line {number} has another, {edge}. "
                "Remove one of these lines."
            )


def _leading_name(rest: str, known: Container[str]) -> str:
    """Part the name from the properties after it. causal-learn leaves spaces in names bare."""
    words = islice(re.finditer(r"\S+", rest), _MOST_WORDS_IN_NAME)
    prefixes = [rest[: word.end()] for word in words]
    return next((prefix for prefix in reversed(prefixes) if prefix in known), prefixes[0])


def _not_an_edge(place: str, line: str) -> InputError:
    return InputError(
        f"{place}: {line[:80]!r} is not an edge. Write one as in 'A o-> B', with spaces "
        "around one of --> o-> o-o <-> --- --o."
    )
