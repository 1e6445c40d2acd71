"""Ways for an edge to miss the boxes that it does not touch, where it would seem to end.

A slight bow is tried first. A detour always exists, because the layout leaves more than twice
`CLEARANCES` between any two boxes, so that the way round one never enters another.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats

CLEARANCES = 10, 16, 13  # detours take turns, so that two round one corner can be told apart
_LEAST_CLEARANCE = 6
_ALONG = np.linspace(0, 1, 25)[:, None]
_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])


class Obstacles(NamedTuple):
    """Boxes, by their centres and half their sizes."""

    centres: Floats
    halves: Floats

    def only(self, kept: np.ndarray) -> "Obstacles":
        """Those that these flags or positions pick."""
        return Obstacles(self.centres[kept], self.halves[kept])

    def grown(self, by: float | Floats) -> "Obstacles":
        """With a margin on every side."""
        return Obstacles(self.centres, self.halves + by)

    def near(self, points: Floats) -> "Obstacles":
        """Those that reach into the least upright rectangle that holds the points."""
        low, high = points.min(axis=0), points.max(axis=0)
        apart = np.abs(self.centres - (low + high) / 2) - self.halves
        return self.only((apart < (high - low) / 2).all(axis=1))

    def spans(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """`[segment, box]`: where the segment enters and leaves the box, from 0 to 1."""
        step = (ends - starts)[..., None, :]
        pace = 1 / np.where(step == 0, 1e-12, step)
        middle, reach = (self.centres - starts[..., None, :]) * pace, self.halves * np.abs(pace)
        first, last = middle - reach, middle + reach
        enters, leaves = np.maximum(*first.T).T, np.minimum(*last.T).T
        return np.maximum(enters, 0), np.minimum(leaves, 1)

    def block(self, starts: Floats, ends: Floats) -> Flags:
        """For each segment, whether it passes through any box."""
        return np.asarray(np.less(*self.spans(starts, ends)).any(axis=-1))


def is_clear(start: Floats, control: Floats, end: Floats, others: Obstacles) -> bool:
    """Whether a quadratic curve keeps its distance from the boxes."""
    points = (1 - _ALONG) ** 2 * start + 2 * _ALONG * (1 - _ALONG) * control + _ALONG**2 * end
    bulge = np.hypot(*(control - (start + end) / 2)) / 2
    if bulge < 1e-6:
        points = points[[0, -1]]
    beyond_chords = bulge / (len(points) - 1) ** 2
    near = others.grown(_LEAST_CLEARANCE + beyond_chords).near(points)
    return not near.block(points[:-1], points[1:]).any()


def detour(ports: Floats, others: Obstacles, own: Obstacles, clearance: float) -> Floats:
    """The points of a line between the ports, which goes round each box in its way."""
    others = others.grown(clearance)
    points = _round_each(ports, others)
    walls = Obstacles(*map(np.vstack, zip(others.near(points), own, strict=True))).grown(-0.01)
    kept = [0]
    while (here := kept[-1]) < len(points) - 1:  # pull the line taut
        ahead = points[here + 1 : here + 13]
        free = ~walls.near(points[here : here + 13]).block(points[here], ahead)
        kept.append(here + 1 + np.flatnonzero(free).max(initial=0))
    return points[kept]


def _round_each(ports: Floats, others: Obstacles) -> Floats:
    """The straight line, but along the nearer side of each box that it would cross."""
    start, end = ports
    along = end - start
    enters, leaves = others.spans(start, end)
    crossed, points = np.flatnonzero(enters < leaves), [start]
    for box in crossed[enters[crossed].argsort()]:
        corners = others.centres[box] + _CORNERS * others.halves[box]
        aside = (corners - start) @ [along[1], -along[0]]
        passed = corners[aside < 0 if aside.sum() > 0 else aside > 0]
        points += [start + enters[box] * along, *passed[(passed @ along).argsort()]]
        points.append(start + leaves[box] * along)
    return np.array([*points, end])


def rounded(points: Floats, clearance: float) -> Floats:
    """`[corner, 3, 2]`: for each corner of a detour, a quadratic curve that cuts it safely."""
    legs = np.diff(points, axis=0)
    lengths = np.hypot(*legs.T)[:, None] + 1e-9
    before, after = legs[:-1] / lengths[:-1], legs[1:] / lengths[1:]
    # A curve that begins r before its corner strays from the line by r * turn / 4 at most.
    turn = np.hypot(*(after - before).T)[:, None] + 1e-9
    reach = np.minimum(lengths[:-1], lengths[1:]) / 2
    reach = np.minimum(reach, 4 * (clearance - _LEAST_CLEARANCE) / turn)
    corners = points[1:-1]
    return np.stack([corners - reach * before, corners, corners + reach * after], axis=1)
