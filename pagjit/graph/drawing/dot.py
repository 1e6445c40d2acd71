"""Graphviz's DOT language, and the look that all our pictures share."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from html import escape

from pagjit.graph.edges import MARKS_OF_SYMBOL, Edge
from pagjit.graph.parts import Names
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, TAIL

Style = Mapping[str, object]

# From the palette of Okabe and Ito, whose colours stay apart under colour blindness.
BLUE, ORANGE, VERMILION = "#0072B2", "#E69F00", "#D55E00"
INK = "#3B4651"

_FONT = "Helvetica,Arial,sans-serif"
_SHAPES = {int(TAIL): "none", int(CIRCLE): "odot", int(ARROW): "normal"}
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
_HIGHLIGHTED: Style = {"fillcolor": "#FBEFB4", "color": INK, "penwidth": 2}
_EDGE: Style = {"dir": "both", "color": INK, "arrowsize": 0.85, "fontname": _FONT, "fontsize": 10}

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
    names: Names,
    edges: Sequence[tuple[Edge, Style]],
    highlighted: Collection[str],
    legend: Iterable[tuple[str, str]],
) -> str:
    """The DOT text of a picture. Each entry of the legend is a colour and a caption."""
    # Numbers for identifiers, because DOT cannot quote every name, such as one ending in \.
    number = {name: i for i, name in enumerate(names)}
    lines = [
        f"graph {_attributes({**_PAGE, **_layout(len(names), len(edges))})}",
        f"node {_attributes(_NODE)}",
        f"edge {_attributes(_EDGE)}",
        *_legend(legend),
    ]
    for name in names:
        style = _HIGHLIGHTED if name in highlighted else {}
        lines.append(f"{number[name]} {_attributes({'label': name, **style})}")
    degree = Counter(name for edge, _ in edges for name in (edge.left, edge.right))
    for edge, style in edges:
        at_left, at_right = MARKS_OF_SYMBOL[edge.symbol]
        ends = {"arrowtail": _SHAPES[at_left], "arrowhead": _SHAPES[at_right]}
        # Longer springs between busy nodes open up the crowded middle.
        inches = max(1.2, 0.5 * (degree[edge.left] + degree[edge.right]) ** 0.7)
        attributes = _attributes({**ends, "len": round(inches, 1), **style})
        lines.append(f"{number[edge.left]} -> {number[edge.right]} {attributes}")
    return "digraph {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def _layout(nodes: int, edges: int) -> Style:
    if max(nodes, edges) <= _MOST_LAYERED:
        return _LAYERS
    bent = nodes <= _MOST_AVOIDED_NODES and edges <= _MOST_BENT_EDGES
    # Fitting hundreds of separate pieces tightly together takes half a minute; a grid is instant.
    packing = "array" if nodes - edges > _MOST_FITTED_PIECES else "node"
    return {**_SPRINGS, "splines": "true" if bent else "false", "packmode": packing}


def _legend(entries: Iterable[tuple[str, str]]) -> list[str]:
    cells = "".join(
        f'<td bgcolor="{colour}" width="16"></td><td>{escape(caption)} </td>'
        for colour, caption in entries
    )
    return [f'label=<<table border="0" cellspacing="6"><tr>{cells}</tr></table>>'] if cells else []


def _attributes(style: Style) -> str:
    return "[" + ", ".join(f'{key}="{_literal(str(value))}"' for key, value in style.items()) + "]"


def _literal(text: str) -> str:
    r"""Text that Graphviz shows as it is. It would otherwise expand `\N` and `&amp;`."""
    shown = "".join(_visible(character) for character in text)
    return (
        shown.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;").replace("\n", r"\n")
    )


def _visible(character: str) -> str:
    """Spell out the control characters, which SVG cannot hold."""
    is_control = character != "\n" and (character < " " or "\ud800" <= character <= "\udfff")
    return ascii(character)[1:-1] if is_control else character
