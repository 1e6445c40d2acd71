"""Where the nodes go, in pixels, without Graphviz.

Each connected piece is laid out by stress majorization, which makes distances on the page match
those in the graph. The pieces then go side by side, in rows.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, shortest_path

from pagjit.arrays import Flags, Floats, Ints

_STEP = 92  # the height of an edge between two nodes with few others
_GAP = np.array([38.0, 36.0])  # the least room between two nodes, across and down
_ROUNDS = 80
_PAGE_SHAPE = 1.6
# In a large piece, pointing the arrows down costs more in crossings than it gives.
_MOST_POINTED_DOWN = 20
_MOST_STARTS, _EDGES_FOR_ALL_STARTS = 16, 600


def place(sizes: Floats, pairs: Ints, directed: Flags) -> Floats:
    """The centres of boxes of these widths and heights. Directed pairs tend to point down."""
    degree = np.bincount(pairs.ravel(), minlength=len(sizes))
    # Longer edges between busy nodes open up the crowded middle.
    lengths = np.maximum(1, 0.5 * np.sqrt(degree[pairs].sum(axis=1)))
    links = coo_array((lengths, tuple(pairs.T.astype(np.int32))), (len(sizes),) * 2).tocsr()
    count, piece_of = connected_components(links, directed=False)
    pieces = sorted((np.flatnonzero(piece_of == i) for i in range(count)), key=len, reverse=True)

    centres = np.zeros(sizes.shape)
    for nodes in pieces:
        if len(nodes) > 1:
            inside = np.isin(pairs[:, 0], nodes)
            distances = shortest_path(links[nodes][:, nodes], directed=False)
            points = _best_layout(distances, nodes.searchsorted(pairs[inside]), directed[inside])
            centres[nodes] = _pushed_apart(_in_pixels(points, sizes[nodes]), sizes[nodes])
    return _in_rows(centres, sizes, pieces)


def _best_layout(distances: Floats, pairs: Ints, directed: Flags) -> Floats:
    """Of several starts, the one that ends with the fewest crossings."""
    size, rng = len(distances), np.random.default_rng(0)
    arrows = pairs[directed] if size <= _MOST_POINTED_DOWN else pairs[:0]
    starts = min(_MOST_STARTS, 4 * (size - 2), _EDGES_FOR_ALL_STARTS // len(pairs))
    layouts = [
        _majorize(rng.normal(size=(size, 2)), distances, arrows) for _ in range(max(starts, 1))
    ]
    if len(layouts) > 1:
        layouts.sort(key=lambda points: _crossings(points, pairs) + _rising(points, arrows) / 2)
    points: Floats = layouts[0] - layouts[0].mean(axis=0)
    if len(arrows):
        return points
    longest_axis_first: Floats = np.linalg.eigh(points.T @ points).eigenvectors[:, ::-1]
    return points @ longest_axis_first


def _majorize(points: Floats, distances: Floats, arrows: Ints) -> Floats:
    size = len(points)
    closeness = np.divide(1, distances, out=np.zeros(distances.shape), where=distances > 0)
    weights = closeness**2
    solver = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / size)
    tail, head = arrows.T
    for _ in range(_ROUNDS):
        x, y = points.T
        push = closeness / np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2 + 1e-9)
        forces = push.sum(axis=1)[:, None] * points - push @ points
        too_flat = np.maximum(0, 0.6 * distances[tail, head] - (y[head] - y[tail]))
        pull = weights[tail, head] * too_flat
        forces[:, 1] += np.bincount(head, pull, size) - np.bincount(tail, pull, size)
        points = solver @ forces
    return points


def _crossings(points: Floats, pairs: Ints) -> int:
    start, end = points[pairs[:, 0]], points[pairs[:, 1]]
    normal = (end - start)[:, ::-1] * [1, -1]
    offset = (normal * start).sum(axis=1)[:, None]
    straddles = (normal @ start.T - offset) * (normal @ end.T - offset) < -1e-9
    return int((straddles & straddles.T).sum()) // 2


def _rising(points: Floats, arrows: Ints) -> int:
    return int((points[arrows[:, 1], 1] < points[arrows[:, 0], 1]).sum())


def _in_pixels(points: Floats, sizes: Floats) -> Floats:
    """Stretched sideways, since boxes are wider than they are high, and so is the page."""
    width, height = np.ptp(points, axis=0) + 1
    stretch = np.clip(_PAGE_SHAPE * height / width, 1, _PAGE_SHAPE)
    scale: Floats = np.array([max(stretch * _STEP, sizes[:, 0].mean() + _GAP[0]), _STEP])
    return points * scale


def _pushed_apart(centres: Floats, sizes: Floats) -> Floats:
    """Move overlapping boxes apart the shorter way, and spread a crowd that stays jammed."""
    a, b = np.triu_indices(len(centres), 1)
    room = (sizes[a] + sizes[b]) / 2 + _GAP
    while True:
        near = np.flatnonzero((np.abs(centres[a] - centres[b]) < 2 * room).all(axis=1))
        for attempt in range(_ROUNDS):
            apart = centres[a[near]] - centres[b[near]]
            overlap = room[near] - np.abs(apart)
            clash = np.flatnonzero((overlap > 0).all(axis=1))
            if not len(clash):
                if attempt == 0:
                    return centres
                break
            axis = overlap[clash].argmin(axis=1)
            shift = np.copysign(overlap[clash, axis] / 2 + 1, apart[clash, axis])
            np.add.at(centres, (a[near[clash]], axis), shift)
            np.add.at(centres, (b[near[clash]], axis), -shift)
        else:
            centres *= 1.1


def _in_rows(centres: Floats, sizes: Floats, pieces: list[Ints]) -> Floats:
    corners = [(centres[nodes] - sizes[nodes] / 2).min(axis=0) for nodes in pieces]
    extents = [
        (centres[nodes] + sizes[nodes] / 2).max(axis=0) - corner + _GAP
        for nodes, corner in zip(pieces, corners, strict=True)
    ]
    area = sum(width * height for width, height in extents)
    page = max(np.sqrt(_PAGE_SHAPE * area), *(width for width, _ in extents))
    x = y = bottom = 0.0
    for nodes, corner, (width, height) in zip(pieces, corners, extents, strict=True):
        if x + width > page:
            x, y = 0.0, bottom
        centres[nodes] += [x, y] - corner
        x, bottom = x + width, max(bottom, y + height)
    return centres
