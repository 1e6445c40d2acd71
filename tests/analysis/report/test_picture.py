import re
from itertools import combinations

import numpy as np
import pytest

from pagjit.analysis.report import picture
from pagjit.analysis.report.picture import picture_of
from pagjit.graph.graph import Graph
from tests.graph.samples import AWKWARD_NAMES, chain, random_graph

STAR = Graph.from_edges([f"hub --> {'leaf ' * (i % 7)}{i}" for i in range(60)])
GRAPHS = [random_graph(AWKWARD_NAMES, density, 0) for density in (0, 0.03, 0.15, 1)]


@pytest.mark.parametrize("graph", [*GRAPHS, STAR, Graph([[0]]), chain(list("ab"))], ids=repr)
def test_boxes_stay_apart_and_each_mark_touches_its_own(graph):
    boxes, curves, view = picture_of(graph)
    left, top, width, height = map(float, view.split())
    assert tuple(boxes) == graph.names
    assert len(curves) == len(graph.edges())
    for box in boxes.values():
        assert left < box.x - box.width / 2 < box.x + box.width / 2 < left + width
        assert top < box.y < top + height
    for a, b in combinations(boxes.values(), 2):
        assert abs(a.x - b.x) > (a.width + b.width) / 2 or abs(a.y - b.y) > a.height
    for edge, curve in curves.items():
        assert "nan" not in curve.path
        for name, mark, end in zip(edge[::2], edge.symbol[::2], curve.ends, strict=True):
            box = boxes[name]
            outside = max(abs(end.x - box.x) - box.width / 2, abs(end.y - box.y) - box.height / 2)
            assert (end.mark, outside) == (mark, pytest.approx(0, abs=0.6))


def points_along(path):
    """Points of an SVG path, at most two pixels apart."""
    points = []
    for command, numbers in re.findall("([MLQ])([^MLQ]+)", path):
        given = np.array(numbers.split(), float).reshape(-1, 2)
        a, b, c = given[0] if command == "M" else points[-1][-1], given[0], given[-1]
        t = np.linspace(0, 1, 2 + int(np.hypot(*(b - a)) + np.hypot(*(c - b))))[:, None]
        points.append((1 - t) ** 2 * a + 2 * t * (1 - t) * b + t**2 * c)
    return np.vstack(points)


RANDOM = [
    random_graph([f"{'long ' * (i * seed % 5)}{i}" for i in range(size)], degree / size, seed)
    for seed, (size, degree) in enumerate([(6, 5), (9, 4), (12, 8), (20, 4), (30, 6), (70, 4)])
]


@pytest.mark.parametrize("graph", [*GRAPHS[1:3], STAR, *RANDOM], ids=repr)
@pytest.mark.parametrize("most_bent", [0, 1000])
def test_no_edge_passes_behind_a_box_that_it_does_not_touch(graph, most_bent, monkeypatch):
    monkeypatch.setattr(picture, "_MOST_BENT_EDGES", most_bent)
    boxes, curves, view = picture_of(graph)
    corner, extent = np.array(view.split(), float).reshape(2, 2)
    for edge, curve in curves.items():
        points = points_along(curve.path)
        others = np.array([box[1:] for name, box in boxes.items() if name not in edge[::2]])
        outside = np.abs(points[:, None] - others[:, :2]) - others[:, 2:] / 2
        assert outside.max(axis=2).min() > 3, edge
        assert ((corner < points) & (points < corner + extent)).all()


def test_the_arrows_of_a_small_graph_point_down():
    boxes, curves, _ = picture_of(Graph.from_edges(["a o-> c", "b o-> c", "c --> d", "d --> e"]))
    for edge, curve in curves.items():
        assert boxes[edge.left].y < boxes[edge.right].y
        assert 0 < curve.ends[1].angle < 180


def test_marks_at_one_node_do_not_cover_each_other():
    _, curves, _ = picture_of(random_graph(list("abcdef"), 1, 0))
    tips = [np.array([end.x, end.y]) for curve in curves.values() for end in curve.ends]
    assert min(np.hypot(*(a - b)) for a, b in combinations(tips, 2)) > 7


def test_a_huge_graph_is_cut_to_its_busiest_nodes(monkeypatch):
    monkeypatch.setattr(picture, "MOST_NODES", 3)
    assert list(picture_of(chain(list("abcde"))).boxes) == list("bcd")
