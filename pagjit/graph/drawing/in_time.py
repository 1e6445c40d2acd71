"""The two pictures of a window: a node for each series, or a row for each, along time."""

from collections.abc import Sequence

from pagjit.graph.drawing.dot import Style
from pagjit.graph.edges import Edge
from pagjit.graph.window import Window, node_name, split_name

_Styled = list[tuple[Edge, Style]]
_INCHES_A_STEP, _INCHES_A_LETTER, _INCHES_A_ROW = 1.3, 0.1, 0.9


def links_among(edges: Sequence[Edge], window: Window) -> list[Edge]:
    """The edges that end in the present, with the earlier node at the left."""
    now = set(window.series)
    return [edge if edge.right in now else _turned(edge) for edge in edges if now & {*edge[::2]}]


def _turned(edge: Edge) -> Edge:
    return Edge(edge.right, edge.symbol[::-1].translate(str.maketrans("<>", "><")), edge.left)


def between_series(links: _Styled, window: Window) -> _Styled:
    """Label each link with its lag. Those that differ in nothing else share a line."""
    series, lags = (
        set(window.series),
        dict[tuple[Edge, tuple[tuple[str, object], ...]], list[int]](),
    )
    for edge, style in links:
        left, lag = split_name(edge.left, series)
        lags.setdefault((edge._replace(left=left), tuple(style.items())), []).append(lag or 0)
    folded: _Styled = []
    for (edge, items), each in lags.items():
        style = dict(items)
        words = f" lag {', '.join(map(str, sorted(each)))} ", style.get("label")
        folded.append((edge, style | {"label": "\n".join(map(str, filter(None, words)))}))
    return folded


def on_a_grid(window: Window) -> dict[str, tuple[float, float]]:
    """Where each node goes, in inches."""
    step = _INCHES_A_STEP + _INCHES_A_LETTER * max(map(len, window.series))
    return {
        node_name(name, lag): (-lag * step, -row * _INCHES_A_ROW)
        for row, name in enumerate(window.series)
        for lag in range(window.lags + 1)
    }
