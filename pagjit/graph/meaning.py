"""What a graph claims with each edge, in plain sentences.

In a PAG or MAG, an arrowhead at B says that B causes neither A nor selection into the sample. A
tail at A says that A causes one of the two. A circle leaves it open. "Causes" includes causing
through others. In a DAG or CPDAG every edge is a direct cause. A graph of no stated kind claims
only what holds for every kind that it could be.
"""

from collections.abc import Collection
from typing import TYPE_CHECKING

from pagjit.graph.edges import Edge, name_edges, possible_kinds
from pagjit.graph.parts import Kind, Parts
from pagjit.graph.visibility import visible_among

if TYPE_CHECKING:
    import pandas as pd

_OR_SELECTION = " (or selection into the sample)"
_VISIBLE = "{a} causes {b}{or_selection}, and no hidden variable confounds this edge."
_ANCESTRAL = {
    "-->": "{a} causes {b}{or_selection}; they may also share a hidden cause.",
    "o->": "{b} does not cause {a}: {a} causes {b}{or_selection}, "
    "or something hidden links them, such as a common cause, or both.",
    "<->": "neither {a} nor {b} causes the other: something hidden links them, "
    "such as a common cause.",
    "o-o": "{a} and {b} are linked, but either may cause the other, "
    "or a hidden cause or selection may link them.",
    "--o": "{a} causes {b} or selection into the sample; {b} may affect selection too.",
    "---": "{a} and {b} both affect selection into the sample.",
}
_DIRECT = {
    "-->": "{a} causes {b} directly.",
    "---": "one of {a} and {b} causes the other directly; which one is left open.",
}
_EITHER = _ANCESTRAL | {
    "---": "one of {a} and {b} causes the other (if it is a CPDAG), "
    "or both affect selection into the sample (if it is a MAG or PAG)."
}

# The same in a few words, for a picture's key
_BRIEFLY = {
    "-->": "A causes B",
    "o->": "B does not cause A",
    "<->": "something hidden links them",
    "o-o": "linked, direction open",
    "--o": "A causes B or selection",
    "---": "both affect selection",
}


def edge_table(graph: Parts, exogenous: Collection[str] = ()) -> "pd.DataFrame":
    """A row for each edge, with the columns left, edge, right, visible and meaning."""
    import pandas as pd

    edges = name_edges(graph.marks, graph.names)
    visible, sentences = visible_among(edges, graph), _sentences(edges, graph.kind)
    visible |= {edge for edge in edges if edge.symbol == "-->" and edge.left in exogenous}
    opening = f"In this {graph.kind.upper() if graph.kind else 'graph'}, "
    called = {name: name for name in graph.names} | {v: f"{v} (hidden)" for v in graph.latent}
    # An arrowhead on any edge rules out that its node causes selection.
    has_arrowhead = {edge.right for edge in edges if edge.symbol.endswith(">")}
    has_arrowhead |= {edge.left for edge in edges if edge.symbol == "<->"}
    rows = []
    for edge in edges:
        a, symbol, b = edge
        template = _VISIBLE if edge in visible and sentences is not _DIRECT else sentences[symbol]
        or_selection = "" if a in has_arrowhead else _OR_SELECTION
        claim = template.format(a=called[a], b=called[b], or_selection=or_selection)
        rows.append((*edge, edge in visible, opening + claim))
    table = pd.DataFrame(rows, columns=["left", "edge", "right", "visible", "meaning"])
    return table.astype({"visible": bool})


def key_to_marks(edges: list[Edge], kind: Kind | None) -> dict[str, str]:
    """A few words for each symbol that occurs, as on an edge from A to B."""
    sentences, captions = _sentences(edges, kind), dict(_BRIEFLY)
    if sentences is _DIRECT:
        captions |= {"-->": "A causes B directly", "---": "one causes the other directly"}
    elif sentences is _EITHER:
        captions["---"] = "direction open, or selection"
    symbols = {edge.symbol for edge in edges}
    if sentences is not _DIRECT and symbols & {"---", "--o"}:
        captions["-->"] = "A causes B or selection; B does not cause A"
    return {symbol: caption for symbol, caption in captions.items() if symbol in symbols}


def _sentences(edges: list[Edge], kind: Kind | None) -> dict[str, str]:
    if kind in ("dag", "cpdag"):
        return _DIRECT
    return _EITHER if kind is None and "cpdag" in possible_kinds(edges) else _ANCESTRAL
