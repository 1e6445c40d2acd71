"""What a graph claims with each edge, in plain sentences.

In a PAG or MAG, an arrowhead at B says that B causes neither A nor selection into the sample. A
tail at A says that A causes one of the two. A circle leaves it open. "Causes" includes causing
through others. In a DAG or CPDAG every edge is a direct cause. A graph of no stated kind claims
only what holds for every kind that it could be.

Where resamples have voted, a sentence claims no more than they bear out.
"""

import math
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, NamedTuple

from pagjit.graph.edges import Edge, name_edges, possible_kinds
from pagjit.graph.parts import Kind, Parts
from pagjit.graph.visibility import visible_among
from pagjit.showing import frame_of

if TYPE_CHECKING:
    import pandas as pd

SURE, UNSURE = 0.9, 0.5  # shares of the resamples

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

_LESS_VISIBLE = "{a} causes {b}{or_selection}; whether they also share a hidden cause is less sure."
_PERHAPS = {
    "-->": "{a} may cause {b}{or_selection}",
    "o->": "{a} may cause {b}, or something hidden may link them",
    "<->": "Something hidden may link {a} and {b}, with neither causing the other",
    "o-o": "{a} and {b} may be linked",
    "--o": "{a} may cause {b} or selection into the sample",
    "---": "{a} and {b} may both affect selection into the sample",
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


class Backing(NamedTuple):
    """The shares of resamples with any edge for a pair, with its marks, and with it visible."""

    adjacent: float
    confidence: float
    visible: float = 0.0


def percent(share: float) -> int:
    """To the nearest whole number, except that 100 means always."""
    return 100 if math.isclose(share, 1) else min(round(100 * share), 99)


def edge_table(
    graph: Parts, exogenous: Collection[str] = (), backing: Mapping[Edge, Backing] | None = None
) -> "pd.DataFrame":
    """A row for each edge, with the columns left, edge, right, visible and meaning."""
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
        if backing is None:
            template = opening + template
        else:
            if template is _VISIBLE and a not in exogenous and backing[edge].visible < SURE:
                template = _LESS_VISIBLE
            template = _hedged(opening + template, symbol, backing[edge])
        or_selection = "" if a in has_arrowhead else _OR_SELECTION
        claim = template.format(a=called[a], b=called[b], or_selection=or_selection)
        rows.append((*edge, edge in visible, claim))
    return frame_of(rows, ["left", "edge", "right", "visible", "meaning"]).astype({"visible": bool})


def _hedged(claim: str, symbol: str, backing: Backing) -> str:
    adjacent, confidence = percent(backing.adjacent), percent(backing.confidence)
    if backing.confidence >= SURE:
        return f"{claim} {confidence}% of resamples agree."
    if backing.confidence >= UNSURE:
        return f"{_PERHAPS[symbol]}, but that is not sure: {confidence}% of resamples say so."
    if backing.adjacent < UNSURE:
        return f"{{a}} and {{b}} may have no edge at all: only {adjacent}% of resamples give one."
    linked = "are linked" if backing.adjacent >= SURE else "may be linked"
    return (
        f"{{a}} and {{b}} {linked}, but how is not settled: {adjacent}% of resamples join them, "
        f"and only {confidence}% with these marks."
    )


def absence_in_words(a: str, b: str, adjacent: float) -> str:
    """What a missing edge claims, when this share of the resamples have one."""
    if 1 - adjacent >= SURE:
        return (
            f"No edge was found between {a} and {b}, nor in {percent(1 - adjacent)}% of resamples."
        )
    return f"{a} and {b} may have an edge after all: {percent(adjacent)}% of resamples give one."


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
