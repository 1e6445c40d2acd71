"""networkx: a `DiGraph` with one arc for each edge, and the marks as its attributes."""

from typing import Any

from pagjit.errors import InputError
from pagjit.graph.edges import (
    MARKS_OF_SYMBOL,
    SYMBOL_OF_MARKS,
    Edge,
    assemble,
    name_edges,
)
from pagjit.graph.parts import Parts

_WORDS = ("none", "circle", "arrow", "tail")
_ATTRIBUTES = ("left_mark", "right_mark")
_KIND = "pagjit_kind"  # a plain "kind" may be in use for something else


def to_networkx(graph: Parts) -> Any:
    """Arcs run from an edge's left node to its right one."""
    try:
        import networkx
    except ImportError as error:
        raise ImportError("This needs networkx. Install it with: pip install networkx") from error

    network = networkx.DiGraph()
    if graph.kind:
        network.graph[_KIND] = graph.kind
    network.add_nodes_from(graph.names)
    network.add_nodes_from(graph.latent, latent=True)
    for left, symbol, right in name_edges(graph.marks, graph.names):
        at_left, at_right = MARKS_OF_SYMBOL[symbol]
        network.add_edge(left, right, left_mark=_WORDS[at_left], right_mark=_WORDS[at_right])
    return network


def from_networkx(network: Any) -> Parts:
    """An edge without marks is --> in a directed graph and --- in an undirected one."""
    if not hasattr(network, "is_directed"):
        raise InputError(f"Expected a networkx graph, not {type(network).__name__}.")
    edges = []
    for left, right, attributes in network.edges(data=True):
        place = f"The edge from {left!r} to {right!r}"
        symbol = _symbol(place, attributes, network.is_directed())
        edges.append((place, Edge(str(left), symbol, str(right))))
    latent = tuple(str(node) for node, flag in network.nodes(data="latent") if flag is True)
    return assemble(edges, network.nodes, network.graph.get(_KIND), latent)


def _symbol(place: str, attributes: dict[str, Any], directed: bool) -> str:
    left, right = (attributes.get(key) for key in _ATTRIBUTES)
    if left is None and right is None:
        return "-->" if directed else "---"
    if left not in _WORDS[1:] or right not in _WORDS[1:]:
        raise InputError(
            f"{place} has left_mark={left!r} and right_mark={right!r}. "
            "Each must be 'circle', 'arrow' or 'tail'."
        )
    if left != right and not directed:
        raise InputError(f"{place} has no left and right in an undirected graph. Use a DiGraph.")
    return SYMBOL_OF_MARKS[_WORDS.index(left), _WORDS.index(right)]
