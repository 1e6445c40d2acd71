"""The page's picture: a box for each node, and a curve with its marks for each edge."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple
from unicodedata import east_asian_width

import numpy as np

from pagjit.analysis.report.layout import place
from pagjit.analysis.report.routing import CLEARANCES, Obstacles, detour, is_clear, rounded
from pagjit.arrays import Floats, Ints
from pagjit.graph.edges import Edge, name_edges
from pagjit.graph.graph import Graph
from pagjit.graph.neighbourhood import restrict

MOST_NODES = 1_000
_MOST_BENT_EDGES = 1_000
_LONGEST_LABEL = 28
_HEIGHT, _MARGIN = 30, 30
_OVAL = 24, 14  # how much wider and higher a hidden node is
_MARK_WIDTH = 11
_MARK_LENGTHS = {"-": 0, "o": 9, "<": 10, ">": 10}
# How far an edge may bow to miss other boxes, as shares of its length
_BOWS = np.array([0, 0.1, -0.1, 0.2, -0.2, 0.3, -0.3])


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
    middle: tuple[float, float] = (0, 0)


class Picture(NamedTuple):
    """Boxes by name and curves by edge, within the SVG view box `view`."""

    boxes: dict[str, Box]
    curves: dict[Edge, Curve]
    view: str


def picture_of(
    graph: Graph, loose: Collection[tuple[str, str]] = (), extras: Mapping[str, str] | None = None
) -> Picture:
    """The whole graph, or the `MOST_NODES` nodes with the most edges.

    `loose` edges have no say in where the nodes go. Boxes have room for `extras` after the names.
    """
    busiest = np.argsort(-np.count_nonzero(graph.marks, axis=1), kind="stable")[:MOST_NODES]
    marks, names, _, _ = restrict(graph._parts, np.sort(busiest))
    edges, row = name_edges(marks, names), {name: i for i, name in enumerate(names)}
    pairs = np.array([(row[edge.left], row[edge.right]) for edge in edges], int).reshape(-1, 2)
    labels = [_shortened(name) for name in names]
    after = {name: f" {extra}" for name, extra in (extras or {}).items()}
    texts = [label + after.get(name, "") for name, label in zip(names, labels, strict=True)]
    sizes = np.array([(_width(text), _HEIGHT) for text in texts], float)
    sizes[np.isin(names, graph.latent)] += _OVAL
    directed = np.array([edge.symbol in ("-->", "o->") for edge in edges], bool)
    firm = np.array([(edge.left, edge.right) not in loose for edge in edges], bool)
    centres = place(sizes, pairs[firm], directed[firm]).round(1)
    shapes = zip(names, labels, np.hstack([centres, sizes]).tolist(), strict=True)
    return with_edges({name: Box(label, *shape) for name, label, shape in shapes}, edges, pairs)


def with_edges(boxes: dict[str, Box], edges: list[Edge], pairs: Ints) -> Picture:
    """The picture in which each edge joins a pair of these boxes, given by their places."""
    centres, sizes = np.hsplit(
        np.array([box[1:] for box in boxes.values()], float).reshape(-1, 4), 2
    )
    obstacles, curves = Obstacles(centres, sizes / 2), {}
    bows = np.zeros(len(pairs))
    if len(edges) <= _MOST_BENT_EDGES:
        bows[:] = [_flattest_bow(pair, obstacles) for pair in pairs]
    bows += _apart(pairs)
    ports = _ports(pairs, _controls(centres[pairs], bows), centres, sizes)
    controls = _controls(ports, bows)
    for i, edge in enumerate(edges):
        (start, end), others = ports[i], _without(obstacles, pairs[i])
        if is_clear(start, controls[i], end, others):
            curves[edge] = _bowed(edge.symbol, np.array([start, controls[i], end]))
        else:
            clearance = CLEARANCES[i % len(CLEARANCES)]
            points = detour(ports[i], others, obstacles.only(pairs[i]), clearance)
            curves[edge] = _winding(edge.symbol, points, clearance)

    bulges = (ports.mean(axis=1) + controls) / 2
    extremes = np.vstack([centres - sizes / 2, centres + sizes / 2, bulges])
    low, high = extremes.min(axis=0), extremes.max(axis=0)
    return Picture(boxes, curves, _numbers(*(low - _MARGIN), *(high - low + 2 * _MARGIN)))


def _apart(pairs: Ints) -> Floats:
    """Further bows, which fan out the edges that join the same two boxes."""
    alike: dict[frozenset[int], list[int]] = {}
    for i, pair in enumerate(pairs.tolist()):
        alike.setdefault(frozenset(pair), []).append(i)
    bows = np.zeros(len(pairs))
    for each in alike.values():
        bows[each] = min(0.35, 1.4 / len(each)) * (np.arange(len(each)) - (len(each) - 1) / 2)
    return np.where(pairs[:, 0] < pairs[:, 1], bows, -bows)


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


def _without(obstacles: Obstacles, pair: Ints) -> Obstacles:
    return obstacles.only(np.delete(np.arange(len(obstacles.centres)), pair))


def _flattest_bow(pair: Ints, obstacles: Obstacles) -> float:
    """Of those that miss all other boxes, if any does."""
    (start, end), others = obstacles.centres[pair], _without(obstacles, pair)
    curves = zip(_BOWS, _controls(obstacles.centres[pair], _BOWS), strict=True)
    return next((bow for bow, control in curves if is_clear(start, control, end, others)), 0.0)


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


def _bowed(symbol: str, points: Floats) -> Curve:
    ends, (start, control, end) = _with_marks(symbol, points)
    x, y = ((start + 2 * control + end) / 4).round().tolist()
    return Curve(f"M{_numbers(*start)}Q{_numbers(*control, *end)}", ends, (x, y))


def _winding(symbol: str, points: Floats, clearance: float) -> Curve:
    ends, points = _with_marks(symbol, points)
    x, y = points[len(points) // 2 - 1 :][:2].mean(axis=0).round().tolist()
    turns = (f"L{_numbers(*a)}Q{_numbers(*b, *c)}" for a, b, c in rounded(points, clearance))
    return Curve(f"M{_numbers(*points[0])}{''.join(turns)}L{_numbers(*points[-1])}", ends, (x, y))


def _with_marks(symbol: str, points: Floats) -> tuple[tuple[End, End], Floats]:
    """The marks at both ends of a line through these points, and the line cut short of them."""
    ends, short = [], points.copy()
    for mark, last, previous in (symbol[0], 0, 1), (symbol[2], -1, -2):
        port = points[last]
        inward = (port - points[previous]) / math.dist(port, points[previous])
        angle = math.degrees(math.atan2(inward[1], inward[0]))
        ends.append(End(mark, round(port[0]), round(port[1]), round(angle)))
        short[last] = port.round() - _MARK_LENGTHS[mark] * inward
    return (ends[0], ends[1]), short


def _numbers(*values: float) -> str:
    return " ".join(f"{value:.1f}" for value in values)
