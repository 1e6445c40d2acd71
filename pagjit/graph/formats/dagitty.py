"""The text of dagitty: `pag { a @-> b ; b -> c ; d }`. The circle is `@`."""

import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from pagjit.errors import InputError
from pagjit.graph.edges import MARKS_OF_SYMBOL, Edge, assemble, name_edges
from pagjit.graph.formats.roles import warn_of_roles
from pagjit.graph.parts import Parts

_ARROWS = {"-->": "->", "<--": "<-", "---": "--"}
_ARROW_OF_SYMBOL = {s: _ARROWS.get(s, s.replace("o", "@")) for s in MARKS_OF_SYMBOL}
_SYMBOL_OF_ARROW = {arrow: symbol for symbol, arrow in _ARROW_OF_SYMBOL.items()}
_ROLES = {"latent": "latent", "unobserved": "latent", "selected": "selection"}

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_BODY = re.compile(r"\s*(?:dag|pdag|mag|pag)\s*\{", re.IGNORECASE)
_TOKEN = re.compile(
    rf"""(?P<skip>[\s;,]+ | \w+\s*=\s*(?:{_QUOTED}|[\w.]+))
    | (?P<name>{_QUOTED} | [\w.]+)
    | (?P<arrow>{"|".join(sorted(_SYMBOL_OF_ARROW, key=len, reverse=True))})
    | (?P<attributes>\[(?:{_QUOTED}|[^]"])*\])
    | (?P<open>\{{) | (?P<close>\}}) | (?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)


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
    """The graph under the narrowest of dagitty's types that has its edges."""
    marks, names = graph.marks, graph.names
    spelled = tuple(map(_spell, names))
    edges = name_edges(marks, spelled)
    lines = [f"{left} {_ARROW_OF_SYMBOL[symbol]} {right}" for left, symbol, right in edges]
    return "\n".join(
        [f"{_graph_type({edge.symbol for edge in edges})} {{", *spelled, *lines, "}\n"]
    )


def recognises(text: str) -> bool:
    """Whether the text opens with one of dagitty's graph types."""
    return bool(_BODY.match(text))


def read(text: str) -> Parts:
    """The nodes and edges, also from chains and groups: `a -> {b c} -> d`."""
    reader, tokens = _Reader(), _tokens(text, start=text.index("{") + 1)
    names = reader.read_group(tokens, depth=0)
    if extra := next(tokens, None):
        raise extra.unexpected()
    warn_of_roles(**reader.roles)
    return assemble(reader.edges, names)


class _Reader:
    """Collects edges and roles while it descends through braces."""

    def __init__(self) -> None:
        self.edges: list[tuple[str, Edge]] = []
        self.roles: dict[str, list[str]] = {"latent": [], "selection": []}

    def read_group(self, tokens: Iterator[_Token], depth: int) -> list[str]:
        """Read to the closing brace, and return the nodes that were named."""
        named: list[str] = []
        previous: list[str] = []
        arrow = None
        for token in tokens:
            if token.kind == "name" or (token.kind == "open" and depth < 50):
                is_name = token.kind == "name"
                current = [_unquote(token.text)] if is_name else self.read_group(tokens, depth + 1)
                if arrow:
                    self._join(previous, arrow, current)
                named += current
                previous, arrow = current, None
            elif token.kind == "arrow" and previous and not arrow:
                arrow = token
            elif token.kind == "attributes" and not arrow:
                self._note_roles(previous, token.text)
            elif token.kind == "close" and not arrow:
                return list(dict.fromkeys(named))
            else:
                raise token.unexpected()
        raise InputError("The dagitty text ends before its closing }. Is the file cut short?")

    def _join(self, lefts: list[str], arrow: _Token, rights: list[str]) -> None:
        for left, right in product(lefts, rights):
            edge = Edge(left, _SYMBOL_OF_ARROW[arrow.text], right)
            self.edges.append((f"Line {arrow.line}", edge))

    def _note_roles(self, names: list[str], attributes: str) -> None:
        for word in re.findall(r"\w+", re.sub(_QUOTED, "", attributes)):
            if word in _ROLES:
                self.roles[_ROLES[word]] += names


def _tokens(text: str, start: int) -> Iterator[_Token]:
    line = text.count("\n", 0, start) + 1
    for match in _TOKEN.finditer(text, start):
        if match.lastgroup != "skip":
            yield _Token(str(match.lastgroup), match[0], line)
        line += match[0].count("\n")


def _graph_type(symbols: set[str]) -> str:
    if symbols <= {"-->"}:
        return "dag"
    if symbols <= {"-->", "---"}:
        return "pdag"
    return "mag" if symbols <= {"-->", "---", "<->"} else "pag"


def _spell(name: str) -> str:
    if re.fullmatch(r"[0-9a-zA-Z_.]+", name):
        return name
    return '"' + re.sub(r'(["\\])', r"\\\1", name) + '"'


def _unquote(word: str) -> str:
    return re.sub(r'\\(["\\])', r"\1", word[1:-1]) if word.startswith('"') else word
