"""Graphviz's DOT language, and the look that all our pictures share."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from html import escape
from typing import NamedTuple

from pagjit.graph.edges import MARKS_OF_SYMBOL, Edge
from pagjit.graph.parts import NodeNames
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, TAIL

Style = Mapping[str, object]
Places = Mapping[str, tuple[float, float]]  # of the nodes, in inches


class Entry(NamedTuple):
    """A caption in the legend: for a colour, for a kind of edge, or on its own."""

    caption: str
    colour: str = ""
    symbol: str = ""


# From the palette of Okabe and Ito, whose colours stay apart under colour blindness.
BLUE, ORANGE, VERMILION = "#0072B2", "#E69F00", "#D55E00"
INK = "#3B4651"

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_FONT = "Helvetica,Arial,sans-serif"
_SHAPES = {int(TAIL): "none", int(CIRCLE): "odot", int(ARROW): "normal"}
# Of all the arrows and rings, these are the ones that Arial has.
_GLYPHS = {"-->": "──►", "o->": "○─►", "<->": "◄─►", "o-o": "○─○", "--o": "──○", "---": "───"}
_PAGE: Style = {"bgcolor": "white", "pad": 0.15, "fontname": _FONT, "fontsize": 11}
_NODE: Style = {
    "shape": "box",
    "style": "rounded,filled",
    "color": "#8A97A5",
    "fillcolor": "#F3F6F9",
    "fontname": _FONT,
    "fontsize": 13,
    "height": 0.38,
    "width": 0.6,
    "margin": "0.12,0.05",
}
_LATENT: Style = {"shape": "ellipse", "style": "dashed,filled", "color": INK, "fillcolor": "white"}
_HIGHLIGHTED: Style = {"fillcolor": "#FBEFB4", "color": INK, "penwidth": 2}
_EDGE: Style = {
    "dir": "both",
    "color": INK,
    "arrowsize": 0.85,
    "fontname": _FONT,
    "fontsize": 10,
    "labelfontcolor": "#5B6875",
}

# Layers put causes above effects, but sprawl as edges multiply. Springs stay compact.
_MOST_LAYERED = 45
_LAYERS: Style = {"layout": "dot", "nodesep": 0.4, "ranksep": 0.55}
_SPRINGS: Style = {
    "layout": "neato",
    "mode": "sgd",
    "overlap": "vpsc",  # the wheel's Graphviz lacks "prism"
    "sep": "+18",
    "esep": "+4",
    "pack": 20,
    "outputorder": "edgesfirst",
}
# Bending edges around nodes is the slowest step; beyond these counts they run straight behind.
_MOST_AVOIDED_NODES, _MOST_BENT_EDGES = 150, 500
_MOST_FITTED_PIECES = 300


def source(
    names: NodeNames,
    edges: Sequence[tuple[Edge, Style]],
    highlighted: Collection[str],
    legend: Sequence[Entry],
    latent: Collection[str],
    places: Places,
) -> str:
    """The DOT text of a picture."""
    # Numbers for identifiers, because DOT cannot quote every name, such as one ending in \.
    number = {name: i for i, name in enumerate(names)}
    lines = [
        f"graph {_attributes({**_PAGE, **_layout(len(names), len(edges), bool(places))})}",
        f"node {_attributes(_NODE)}",
        f"edge {_attributes(_EDGE)}",
        *_legend(legend),
    ]
    for name in names:
        shape = _LATENT if name in latent else {}
        style = _HIGHLIGHTED if name in highlighted else {}
        place = {"pos": "{:.2f},{:.2f}!".format(*places[name])} if places else {}
        lines.append(f"{number[name]} {_attributes({'label': name, **shape, **style, **place})}")
    degree = Counter(name for edge, _ in edges for name in (edge.left, edge.right))
    for edge, style in edges:
        at_left, at_right = MARKS_OF_SYMBOL[edge.symbol]
        ends = {"arrowtail": _SHAPES[at_left], "arrowhead": _SHAPES[at_right]}
        # Longer springs between busy nodes open up the crowded middle.
        inches = max(1.2, 0.5 * (degree[edge.left] + degree[edge.right]) ** 0.7)
        attributes = _attributes({**ends, "len": round(inches, 1), **style})
        lines.append(f"{number[edge.left]} -> {number[edge.right]} {attributes}")
    return "digraph {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def _layout(nodes: int, edges: int, are_placed: bool) -> Style:
    if are_placed:
        return {"layout": "neato", "splines": str(edges <= _MOST_BENT_EDGES).lower(), "esep": "+8"}
    if max(nodes, edges) <= _MOST_LAYERED:
        return _LAYERS
    bent = nodes <= _MOST_AVOIDED_NODES and edges <= _MOST_BENT_EDGES
    # Fitting hundreds of separate pieces tightly together takes half a minute; a grid is instant.
    packing = "array" if nodes - edges > _MOST_FITTED_PIECES else "node"
    return {**_SPRINGS, "splines": "true" if bent else "false", "packmode": packing}


def _legend(entries: Sequence[Entry]) -> list[str]:
    """A caption under the picture: the key to the marks, then the colours, then the notes."""
    marks = [
        f'<td align="right"><b>A {_GLYPHS[entry.symbol]} B </b></td>{_words(entry.caption)}'
        for entry in entries
        if entry.symbol
    ]
    colours = [
        f'<td bgcolor="{entry.colour}" width="16"></td>{_words(entry.caption)}'
        for entry in entries
        if entry.colour
    ]
    notes = [_words(entry.caption) for entry in entries if not entry.symbol and not entry.colour]
    tables = [_table(marks, columns=2), _table(colours, columns=4), _table(notes, columns=1)]
    cells = [f"<td>{table}</td>" for table in tables if table]
    return [f"label=<{_table(cells, columns=1)}>"] if cells else []


def _words(caption: str) -> str:
    return f'<td align="left">{escape(caption)} </td>'


def _table(cells: list[str], columns: int) -> str:
    rows = [f"<tr>{''.join(cells[i : i + columns])}</tr>" for i in range(0, len(cells), columns)]
    return f'<table border="0" cellspacing="3" cellpadding="1">{"".join(rows)}</table>' * bool(rows)


def _attributes(style: Style) -> str:
    return "[" + ", ".join(f'{key}="{_literal(str(value))}"' for key, value in style.items()) + "]"


def _literal(text: str) -> str:
    r"""Text that Graphviz shows as it is. It would otherwise expand `\N` and `&amp;`."""
    shown = printable(text).replace("\t", r"\t").replace("\\", "\\\\")
    return shown.replace('"', '\\"').replace("&", "&amp;").replace("\n", r"\n")


def printable(text: str) -> str:
    r"""Text with every character that SVG cannot hold spelt out, as in `\x01` and `\ufffe`."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)
