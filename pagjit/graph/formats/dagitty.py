"""The text of dagitty: `pag { a @-> b ; b -> c ; d }`. The circle is `@`."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, filterfalse, product
from typing import NamedTuple

from pagjit.errors import InputError, listing, warn
from pagjit.graph.edges import (
    MARKS_OF_SYMBOL,
    Edge,
    assemble,
    name_edges,
    possible_kinds,
    with_possible_kind,
)
from pagjit.graph.parts import Kind, NodeNames, Parts
from pagjit.graph.validation import warn_of_roles
from pagjit.limits import MAX_GROUP_PAIRS, MAX_VARIABLES

_Placed = list[tuple[str, Edge]]

_DEEPEST = 50

_ARROWS = {"-->": "->", "<--": "<-", "---": "--"}
_ARROW_OF_SYMBOL = {s: _ARROWS.get(s, s.replace("o", "@")) for s in MARKS_OF_SYMBOL}
_SYMBOL_OF_ARROW = {arrow: symbol for symbol, arrow in _ARROW_OF_SYMBOL.items()}
_KIND_OF_TYPE: dict[str, Kind] = {"dag": "dag", "pdag": "cpdag", "mag": "mag", "pag": "pag"}
_TYPE_OF_KIND = {kind: word for word, kind in _KIND_OF_TYPE.items()}
_LATENT, _SELECTED = {"latent", "l", "unobserved", "u"}, {"selected", "s"}
_KEYWORDS = ("graph", "node")

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_NAME = rf"(?:{_QUOTED}|[\w.]+)"
_ARROW = "|".join(sorted(_SYMBOL_OF_ARROW, key=len, reverse=True))
_ATTRIBUTES = rf'\[(?:{_QUOTED}|[^]"])*\]'
_HEADER = re.compile(rf"\s*(?:strict\s+)?(dag|pdag|mag|pag)(?:\s+{_NAME})?\s*\{{", re.IGNORECASE)
_ATTRIBUTE = re.compile(rf"(\w+)(?:\s*=\s*(?:{_QUOTED}|[^\s,;\]]+))?|{_QUOTED}")
_TOKEN = re.compile(
    rf"""(?P<skip>[\s;,]+ | \w+\s*=\s*{_NAME} | (?:{"|".join(_KEYWORDS)})\s*{_ATTRIBUTES})
    | (?P<tetrad>(?<=[\w"][ ])o-[>o](?=[ ]) | [<-]-o(?=[ ]+[\w"]))
    | (?P<name>{_NAME}) | (?P<arrow>{_ARROW}) | (?P<attributes>{_ATTRIBUTES})
    | (?P<open>\{{) | (?P<close>\}}) | (?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)
# Without a header the text has to get to an edge or a role at once, or any prose would do.
_STATEMENT = rf"(?:{_NAME}|\{{[^{{}}]*\}})[ \t]*"
_HEADLESS = re.compile(rf"\s*(?:{_STATEMENT}[;\n]\s*)*{_STATEMENT}(?:{_ARROW}|{_ATTRIBUTES})")


class _Token(NamedTuple):
    kind: str
    text: str
    line: int

    def unexpected(self) -> InputError:
        return InputError(
            f"Line {self.line}: {self.text!r} is out of place. dagitty's edges are "
            "-> <-> -- @-> @-@ --@, and names other than letters and digits go in quotes."
        )


def write(graph: Parts) -> str:
    """The graph under its own kind, or else under the narrowest that has its edges."""
    if reserved := [name for name in graph.names if name in _KEYWORDS]:
        warn(f"dagitty refuses a node named {listing(reserved)}. For dagitty, rename it.")
    spelled, latent = tuple(map(_spell, graph.names)), set(map(_spell, graph.latent))
    edges = name_edges(graph.marks, spelled)
    header = _TYPE_OF_KIND[graph.kind or possible_kinds(edges)[0]]
    nodes = [f"{word} [latent]" if word in latent else word for word in spelled]
    lines = [f"{left} {_ARROW_OF_SYMBOL[symbol]} {right}" for left, symbol, right in edges]
    return "\n".join([f"{header} {{", *nodes, *lines, "}\n"])


def recognises(text: str) -> bool:
    """Whether the text opens with one of dagitty's graph types."""
    return bool(_HEADER.match(text))


def recognises_headless(text: str) -> bool:
    """Whether the text opens with dagitty's statements. Some tables do too, so try those first."""
    return bool(_HEADLESS.match(text))


def read(text: str) -> Parts:
    """The nodes and edges, also from chains and groups: `a -> {b c} -> d`."""
    header = _HEADER.match(text)
    reader = _Reader(_tokens(text, header.end() if header else 0))
    names = reader.read_group(depth=0, braced=bool(header))
    if extra := next(reader.tokens, None):
        raise extra.unexpected()
    kind = _KIND_OF_TYPE[header[1].lower()] if header else "dag"
    edges, hidden = list(reader.edges()), list[str]()
    if kind == "dag" and all(edge.symbol in ("-->", "<--", "<->") for _, edge in edges):
        edges, hidden = _with_hidden_parents(edges, names)
    latent = [name for name in names if name in reader.latent] + hidden
    graph = assemble(edges, [*names, *hidden], latent=latent)
    if reader.latent or reader.selected:
        warn_of_roles(latent, [name for name in names if name in reader.selected])
    return with_possible_kind(graph, kind)


def _with_hidden_parents(edges: _Placed, names: NodeNames) -> tuple[_Placed, list[str]]:
    """In a dag, `a <-> b` stands for a hidden parent of both. These are named L1, L2, ..."""
    unused = filterfalse(set(names).__contains__, (f"L{k}" for k in count(1)))
    parent_of = defaultdict[frozenset[str], str](lambda: next(unused))
    directed = []
    for place, edge in edges:
        if edge.symbol == "<->" and edge.left != edge.right:
            pair = edge.left, edge.right
            directed += [(place, Edge(parent_of[frozenset(pair)], "-->", end)) for end in pair]
        else:
            directed.append((place, edge))
    return directed, list(parent_of.values())


class _Reader:
    """Collects joins and roles while it descends through braces."""

    def __init__(self, tokens: Iterator[_Token]) -> None:
        self.tokens = tokens
        self.latent: set[str] = set()
        self.selected: set[str] = set()
        self._joins: list[tuple[NodeNames, _Token, NodeNames]] = []
        self._pairs = 0

    def read_group(self, depth: int, braced: bool = True) -> NodeNames:
        """Read to the closing brace, or else to the end, and return the nodes that were named."""
        named: dict[str, None] = {}
        previous: NodeNames = ()
        arrow, after_edge = None, False
        for token in self.tokens:
            if token.kind == "name" or (token.kind == "open" and depth < _DEEPEST):
                is_name = token.kind == "name"
                current = (_unquote(token.text),) if is_name else self.read_group(depth + 1)
                if arrow:
                    self._join(previous, arrow, current)
                named |= dict.fromkeys(current)
                if len(named) > MAX_VARIABLES:
                    raise InputError(f"The graph has over {MAX_VARIABLES:,} nodes, the most.")
                previous, arrow, after_edge = current, None, bool(arrow)
            elif token.kind == "arrow" and previous and not arrow:
                arrow = token
            elif token.kind == "attributes" and not arrow:
                self._note_roles(() if after_edge else previous, token.text)
            elif token.kind == "close" and braced and not arrow:
                return tuple(named)
            else:
                raise token.unexpected()
        if braced or arrow:
            missing = "its closing }" if braced else "the last edge does"
            raise InputError(f"The dagitty text ends before {missing}. Is the file cut short?")
        return tuple(named)

    def edges(self) -> Iterator[tuple[str, Edge]]:
        """Each edge with its place. Groups expand only now that their size is known."""
        for lefts, arrow, rights in self._joins:
            place, symbol = f"Line {arrow.line}", _SYMBOL_OF_ARROW[arrow.text]
            yield from ((place, Edge(a, symbol, b)) for a, b in product(lefts, rights))

    def _join(self, lefts: NodeNames, arrow: _Token, rights: NodeNames) -> None:
        self._pairs += len(lefts) * len(rights)
        if self._pairs > MAX_GROUP_PAIRS:
            raise InputError(
                f"Line {arrow.line}: the groups so far stand for {self._pairs:,} edges; "
                f"the most is {MAX_GROUP_PAIRS:,}."
            )
        self._joins.append((lefts, arrow, rights))

    def _note_roles(self, names: NodeNames, attributes: str) -> None:
        keys = {key.lower() for key in _ATTRIBUTE.findall(attributes)}
        self.latent.update(names if keys & _LATENT else ())
        self.selected.update(names if keys & _SELECTED else ())


def _tokens(text: str, start: int) -> Iterator[_Token]:
    line = text.count("\n", 0, start) + 1
    for match in _TOKEN.finditer(text, start):
        if match.lastgroup != "skip":
            yield _Token(str(match.lastgroup), match[0], line)
        line += match[0].count("\n")


def _spell(name: str) -> str:
    if re.fullmatch(r"[0-9a-zA-Z_.]+", name) and name not in _KEYWORDS:
        return name
    return '"' + re.sub(r'(["\\])', r"\\\1", name) + '"'


def _unquote(word: str) -> str:
    return re.sub(r'\\(["\\])', r"\1", word[1:-1]) if word.startswith('"') else word
