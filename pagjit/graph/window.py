"""A window of time: a node for each series at each lag, named `X` (now), `X:1`, ... as in Tetrad.

An edge repeats at every step. Its *link* is the copy that ends in the present.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pagjit.arrays import Ints, Marks
from pagjit.errors import InputError, unknown_name
from pagjit.graph.edges import SYMBOL_OF_MARKS
from pagjit.graph.parts import NodeNames, Parts
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL
from pagjit.showing import frame_of

if TYPE_CHECKING:
    import pandas as pd

_POINTING_LEFT = (ARROW, TAIL), (ARROW, CIRCLE), (CIRCLE, TAIL)


class Links(NamedTuple):
    """Edges from the series `left`, so many steps back, to the series `right` now."""

    left: Ints
    lag: Ints
    right: Ints
    at_left: Marks
    at_right: Marks


class Window(NamedTuple):
    """The series, and `nodes[lag, series]`: where each stands in some graph at each lag."""

    series: NodeNames
    nodes: Ints

    @classmethod
    def of(cls, series: Sequence[str], lags: int) -> "Window":
        """The window whose nodes are in the order of `names`."""
        return cls(tuple(series), np.arange((lags + 1) * len(series)).reshape(lags + 1, -1))

    @property
    def lags(self) -> int:
        """The longest."""
        return len(self.nodes) - 1

    @property
    def names(self) -> NodeNames:
        """The present, then one step back, and so on."""
        return tuple(node_name(name, lag) for lag in range(len(self.nodes)) for name in self.series)

    def places(self) -> tuple[Ints, Ints]:
        """The lag and the series of each node."""
        return np.divmod(np.argsort(self.nodes.ravel()), len(self.series))

    def links(self, marks: Marks) -> Links:
        """The edges that end in the present, each once. Those within it point to the right."""
        lag, series = self.places()
        right, a = np.divmod(np.flatnonzero(marks[self.nodes[0]] != NONE), len(marks))
        b = self.nodes[0, right]
        at_left, at_right = marks[b, a], marks[a, b]
        is_mirror = (at_left == at_right) & (series[a] > right)
        for left_mark, right_mark in _POINTING_LEFT:
            is_mirror |= (at_left == left_mark) & (at_right == right_mark)
        kept = (lag[a] > 0) | ~is_mirror
        return Links(series[a][kept], lag[a][kept], right[kept], at_left[kept], at_right[kept])

    def folded(self, marks: Marks) -> Marks:
        """Over the series: not zero where two have any link."""
        links, joined = self.links(marks), np.zeros((len(self.series),) * 2, np.int8)
        joined[links.left, links.right] = joined[links.right, links.left] = CIRCLE
        np.fill_diagonal(joined, NONE)
        return joined

    def copies(self, links: Links) -> tuple[Ints, Ints, Ints]:
        """For each copy that fits in the window: its link's number, its left node and its right."""
        link, back = np.nonzero(links.lag[:, None] + np.arange(len(self.nodes)) <= self.lags)
        left = self.nodes[links.lag[link] + back, links.left[link]]
        return link, left, self.nodes[back, links.right[link]]

    def repeated(self, links: Links) -> Marks:
        """The graph with these links at every step."""
        marks = np.zeros((self.nodes.size,) * 2, np.int8)
        link, left, right = self.copies(links)
        marks[right, left], marks[left, right] = links.at_left[link], links.at_right[link]
        return marks


def node_name(series: str, lag: int) -> str:
    """The name of a series, so many steps back."""
    return f"{series}:{lag}" if lag else series


def split_name(name: str, series: Collection[str]) -> tuple[str, int | None]:
    """The series and the lag in a name such as `X:1`. A name that is a series' own has none."""
    stem, colon, digits = name.rpartition(":")
    has_lag = colon and digits.isascii() and digits.isdecimal() and name not in series
    return (stem, int(digits)) if has_lag else (name, None)


def plain_name(name: object, nodes: Collection[str]) -> str:
    """A name as a graph has it. In a window, `X:0` is another name for `X`."""
    stem = str(name).removesuffix(":0")
    return stem if str(name) not in nodes and f"{stem}:1" in nodes else str(name)


def node_named(name: object, places: Mapping[str, int]) -> int:
    """The place of a node."""
    if (text := plain_name(name, places)) not in places:
        raise unknown_name(name, tuple(places))
    return places[text]


def in_the_present(a: str, b: str, series: Collection[str]) -> tuple[str, str]:
    """The copy of a pair whose later node is in the present."""
    (x, x_lag), (y, y_lag) = split_name(a, series), split_name(b, series)
    apart = (x_lag or 0) - (y_lag or 0)
    return node_name(x, max(apart, 0)), node_name(y, max(-apart, 0))


def window_named(names: Sequence[str]) -> Window | None:
    """The window that these nodes make, if they are just some series at lags 0 to 1 or more."""
    if not any(name.endswith(":1") for name in names):
        return None
    rows = {name: row for row, name in enumerate(names)}
    series = tuple(name for name in names if f"{name}:1" in rows)
    if not series or len(names) % len(series):
        return None
    plain = Window.of(series, len(names) // len(series) - 1)
    if rows.keys() != set(plain.names):
        return None
    return Window(series, np.array([rows[name] for name in plain.names])[plain.nodes])


def window_of(graph: Parts) -> Window | None:
    """The graph's window, if it has such nodes and its edges repeat at every step."""
    window = window_named(graph.names)
    repeats = window and np.array_equal(window.repeated(window.links(graph.marks)), graph.marks)
    return window if repeats else None


def required_window(graph: Parts, what: str) -> Window:
    """The same, or an error that says what needed it."""
    if (window := window_of(graph)) is None:
        raise InputError(
            f"{what} needs the graph of a TimeSeries: nodes X, X:1, ... for each series, and every "
            "edge repeated at every step."
        )
    return window


def with_lags(graph: Parts, window: Window, lags: int) -> Parts:
    """A window's graph with more steps or fewer. Links that are too long for it are left out."""
    other = Window.of(window.series, lags)
    hidden = {name for name in window.series if name in graph.latent}
    latent = tuple(name for k, name in enumerate(other.names) if _series(other, k) in hidden)
    return Parts(other.repeated(window.links(graph.marks)), other.names, graph.kind, latent)


def _series(window: Window, node: int) -> str:
    return window.series[node % len(window.series)]


def link_table(graph: Parts, window: Window) -> "pd.DataFrame":
    """A row for each link: left, lag, edge and right."""
    links, names = window.links(graph.marks), window.series
    rows = [
        (names[left], lag, SYMBOL_OF_MARKS[at_left, at_right], names[right])
        for left, lag, right, at_left, at_right in sorted(np.column_stack(links).tolist())
    ]
    return frame_of(rows, ["left", "lag", "edge", "right"]).astype({"lag": int})
