"""The page's two pictures of a window: a box for each series, or one for each node on a grid."""

from typing import NamedTuple

import numpy as np

from pagjit.analysis.report.picture import MOST_NODES, Picture, picture_of, with_edges
from pagjit.graph.edges import Edge, name_edges
from pagjit.graph.graph import Graph
from pagjit.graph.window import Window, split_name

_ACROSS, _DOWN = 110, 80  # pixels between the boxes of the grid, and from row to row


class Folded(NamedTuple):
    """A picture with a box for each series."""

    graph: Graph  # over the series
    picture: Picture
    own_lags: dict[str, str]  # what stands after each name
    lags: dict[Edge, str]  # what stands on each link
    boxes: dict[str, str]  # the series of each node


def fold(graph: Graph, window: Window) -> Folded:
    """A link between series is a curve with its lag on it. Those within a series are listed."""
    series = set(window.series)
    places = {name: split_name(name, series) for name in graph.names}
    boxes = {name: stem for name, (stem, _) in places.items()}
    lags, own = {}, dict[str, list[str]]()
    for edge in name_edges(graph.marks, graph.names):
        (a, a_lag), (b, b_lag) = places[edge.left], places[edge.right]
        if a_lag and b_lag:
            continue
        if a == b:
            own.setdefault(a, []).append(str(a_lag or b_lag))
        else:
            lags[edge] = f"{a_lag or b_lag or 0}"
    own_lags = {
        name: f"\N{ANTICLOCKWISE OPEN CIRCLE ARROW}{','.join(each)}" for name, each in own.items()
    }
    between = Graph._trusted(window.folded(graph.marks), window.series)
    drawn = picture_of(between, extras=own_lags).boxes
    row = {name: k for k, name in enumerate(drawn)}
    edges = [edge for edge in lags if {boxes[edge.left], boxes[edge.right]} <= row.keys()]
    pairs = np.array([[row[boxes[e.left]], row[boxes[e.right]]] for e in edges], np.int64)
    return Folded(between, with_edges(drawn, edges, pairs.reshape(-1, 2)), own_lags, lags, boxes)


def on_a_grid(graph: Graph, window: Window) -> Picture | None:
    """A row for each series, with time running to the right. None if they are too many."""
    if len(graph.names) > MOST_NODES // 4:
        return None
    loose = picture_of(Graph._trusted(np.zeros_like(graph.marks), graph.names)).boxes
    across = max(box.width for box in loose.values()) + _ACROSS
    boxes = {
        name: loose[name]._replace(x=-lag * across, y=row * _DOWN)
        for name, lag, row in zip(
            graph.names, *(each.tolist() for each in window.places()), strict=True
        )
    }
    edges = name_edges(graph.marks, graph.names)
    pairs = np.array([[graph.index(e.left), graph.index(e.right)] for e in edges], np.int64)
    return with_edges(boxes, edges, pairs.reshape(-1, 2))
