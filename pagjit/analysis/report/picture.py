"""The page's picture: a box for each node, and a curve with its marks for each edge."""

import math
from typing import NamedTuple
from unicodedata import east_asian_width

import numpy as np

from pagjit.analysis.report.layout import place
from pagjit.arrays import Floats, Ints
from pagjit.graph.edges import Edge, name_edges
from pagjit.graph.graph import Graph
from pagjit.graph.neighbourhood import restrict

MOST_NODES = 1_000
_MOST_BENT_EDGES = 1_000
_LONGEST_LABEL = 28
_HEIGHT, _MARGIN = 30, 30
_MARK_WIDTH = 11
_MARK_LENGTHS = {"-": 0, "o": 9, "<": 10, ">": 10}
# How far an edge may bow to miss other boxes, as shares of its length
_BOWS = np.array([0, 0.12, -0.12, 0.24, -0.24, 0.38, -0.38])
_ALONG = np.linspace(0, 1, 41)[:, None]


class Box(NamedTuple):
    """A node, by its centre."""

    label: str
    x: float
    y: float
    width: float
    height: float


class End(NamedTuple):
    """Where an edge meets a box, and the way that it points there, in degrees."""

    mark: str
    x: float
    y: float
    angle: float


class Curve(NamedTuple):
    """An edge: an SVG path that stops short of the marks, and its left and right ends."""

    path: str
    ends: tuple[End, End]


class Picture(NamedTuple):
    """Boxes by name and curves by edge, within the SVG view box `view`."""

    boxes: dict[str, Box]
    curves: dict[Edge, Curve]
    view: str


def picture_of(graph: Graph) -> Picture:
    """The whole graph, or the `MOST_NODES` nodes with the most edges."""
    busiest = np.argsort(-np.count_nonzero(graph.marks, axis=1), kind="stable")[:MOST_NODES]
    marks, names, _, _ = restrict(graph._parts, np.sort(busiest))
    edges, row = name_edges(marks, names), {name: i for i, name in enumerate(names)}
    pairs = np.array([(row[edge.left], row[edge.right]) for edge in edges], int).reshape(-1, 2)
    labels = [_shortened(name) for name in names]
    sizes = np.array([(_width(label), _HEIGHT) for label in labels], float)
    directed = np.array([edge.symbol in ("-->", "o->") for edge in edges], bool)
    centres = place(sizes, pairs, directed).round(1)

    choices = _BOWS if len(edges) <= _MOST_BENT_EDGES else _BOWS[:1]
    bows = np.array([_clearest_bow(pair, centres, sizes, choices) for pair in pairs])
    ports = _ports(pairs, _controls(centres[pairs], bows), centres, sizes)
    controls = _controls(ports, bows)
    curves = {edge: _curve(edge.symbol, ports[i], controls[i]) for i, edge in enumerate(edges)}

    bulges = (ports.mean(axis=1) + controls) / 2
    extremes = np.vstack([centres - sizes / 2, centres + sizes / 2, bulges])
    low, high = extremes.min(axis=0), extremes.max(axis=0)
    shapes = zip(names, labels, np.hstack([centres, sizes]).tolist(), strict=True)
    boxes = {name: Box(label, *shape) for name, label, shape in shapes}
    return Picture(boxes, curves, _numbers(*(low - _MARGIN), *(high - low + 2 * _MARGIN)))


def _shortened(name: str) -> str:
    """Cut in the middle, since long names often differ only at their ends."""
    half = _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[:half]}…{name[1 - half :]}"


def _width(label: str) -> int:
    """A generous guess, for 14-pixel type in whichever font the reader has."""

    def of(letter: str) -> float:
        if east_asian_width(letter) in "WF" or letter in "mwMW@%…":
            return 14
        return 4.5 if letter in "iljtfrI.,:;'| ()" else 9.8 if letter.isupper() else 8

    return max(44, round(20 + sum(map(of, label))))


def _controls(ends: Floats, bows: Floats) -> Floats:
    """The control points of quadratic curves, each between its two `ends`."""
    sideways = (ends[..., 1, ::-1] - ends[..., 0, ::-1]) * [1, -1]
    controls: Floats = ends.mean(axis=-2) + bows[:, None] * sideways
    return controls


def _clearest_bow(pair: Ints, centres: Floats, sizes: Floats, choices: Floats) -> float:
    """The flattest of the curves that run under the fewest other boxes."""
    start, end = centres[pair]
    near = np.hypot(*(centres - (start + end) / 2).T) < (math.dist(start, end) + sizes[:, 0]) / 2
    near[pair] = False
    controls = _controls(centres[pair], choices)[:, None]
    points = (1 - _ALONG) ** 2 * start + 2 * _ALONG * (1 - _ALONG) * controls + _ALONG**2 * end
    under = (np.abs(points[:, :, None] - centres[near]) < sizes[near] / 2 + 5).all(axis=3)
    return float(choices[under.any(axis=1).sum(axis=1).argmin()])


def _ports(pairs: Ints, controls: Floats, centres: Floats, sizes: Floats) -> Floats:
    """Where each edge meets its two boxes. Marks that covered one another would be misread."""
    ports = np.zeros((len(pairs), 2, 2))
    for node in np.unique(pairs):
        edge, side = np.nonzero(pairs == node)
        x, y = ((controls[edge] - centres[node]) / sizes[node]).T
        angles = _fanned_out(np.arctan2(y, x), sizes[node])
        outward = np.column_stack([np.cos(angles), np.sin(angles)])
        on_unit_square = outward / np.abs(outward).max(axis=1, keepdims=True)
        ports[edge, side] = centres[node] + on_unit_square * sizes[node] / 2
    return ports


def _fanned_out(angles: Floats, size: Floats) -> Floats:
    """Turn neighbouring angles apart, until their marks have room on a box of this size."""
    order = angles.argsort()
    ring = angles[order]
    pixels_a_radian = np.hypot(size[0] * np.sin(ring), size[1] * np.cos(ring)) / 2
    room = np.minimum(_MARK_WIDTH / pixels_a_radian, math.pi / len(ring))
    for _ in range(20):
        lack = np.maximum(0, room - np.diff(ring, append=ring[0] + math.tau))
        if lack.max() < 0.01:
            break
        ring += (np.roll(lack, 1) - lack) / 2
    return ring[order.argsort()]


def _curve(symbol: str, ports: Floats, control: Floats) -> Curve:
    ends, stops = [], []
    for mark, port in zip(symbol[::2], ports, strict=True):
        inward = (port - control) / math.dist(port, control)
        angle = math.degrees(math.atan2(inward[1], inward[0]))
        ends.append(End(mark, round(port[0]), round(port[1]), round(angle)))
        stops.append(port.round() - _MARK_LENGTHS[mark] * inward)
    return Curve(f"M{_numbers(*stops[0])}Q{_numbers(*control, *stops[1])}", (ends[0], ends[1]))


def _numbers(*values: float) -> str:
    return " ".join(f"{value:.1f}" for value in values)
