"""The four kinds of graph, and the edges that each may have."""

from pagjit.errors import InputError
from pagjit.graph.edges import Edge, name_edges
from pagjit.graph.parts import Kind, Parts

# From the narrowest kind to the widest
_SYMBOLS: dict[Kind, tuple[str, ...]] = {
    "dag": ("-->",),
    "cpdag": ("-->", "---"),
    "mag": ("-->", "---", "<->"),
    "pag": ("-->", "---", "<->", "o->", "o-o", "--o"),
}


def possible_kinds(edges: list[Edge]) -> list[Kind]:
    """The kinds that have such edges, the narrowest first. Legality is another question."""
    symbols = {edge.symbol for edge in edges}
    return [kind for kind, allowed in _SYMBOLS.items() if symbols.issubset(allowed)]


def with_possible_kind(graph: Parts, hinted: Kind | None) -> Parts:
    """The graph as of the kind that its source suggests, if that kind has its edges."""
    possible = possible_kinds(name_edges(graph.marks, graph.names))
    return graph._replace(kind=hinted if hinted in possible else None)


def with_kind(graph: Parts, said: object) -> Parts:
    """The graph as of the kind that somebody said, provided that this kind has its edges."""
    if said is None:
        return graph
    kind = next((k for k in _SYMBOLS if isinstance(said, str) and k == said.lower()), None)
    if kind is None:
        raise InputError(f"kind must be 'pag', 'mag', 'cpdag', 'dag' or None, not {said!r}.")
    for edge in name_edges(graph.marks, graph.names):
        if edge.symbol not in _SYMBOLS[kind]:
            raise InputError(
                f"The graph is said to be a {kind.upper()}, but has the edge {edge}. "
                f"A {kind.upper()} has only {' '.join(_SYMBOLS[kind])}"
            )
    return graph._replace(kind=kind)
