"""The part of a graph that lies near chosen nodes, or above or below one."""

from numbers import Integral

import numpy as np

from pagjit.arrays import Flags, Ints, Marks
from pagjit.errors import InputError
from pagjit.graph.parts import Parts
from pagjit.graph.window import window_of
from pagjit.kernels.graphs.marks import ARROW, TAIL


def spread(start: Flags, links: Marks | Flags, steps: int) -> Flags:
    """Flag all that lies at most `steps` links from the start."""
    reached = frontier = start
    while steps and frontier.any():
        frontier = links[frontier].any(axis=0) & ~reached
        reached, steps = reached | frontier, steps - 1
    return reached


def rows_near(marks: Marks, centres: list[int], steps: int) -> Ints:
    """The nodes at most `steps` edges from a centre, whatever the marks on the way."""
    if not isinstance(steps, Integral) or steps < 0:
        raise InputError(f"steps must be a whole number, 0 or more, not {steps!r}.")
    return np.flatnonzero(spread(np.isin(np.arange(len(marks)), centres), marks, steps))


def relatives(graph: Parts, source: int, *, upward: bool, possible: bool) -> set[str]:
    """The other nodes on directed, or possibly directed, paths to the source or from it."""
    marks, found, waiting = graph.marks, {source}, [source]
    while waiting:
        v = waiting.pop()
        for w in np.flatnonzero(marks[v] != 0).tolist():
            cause, effect = (w, v) if upward else (v, w)
            at_cause, at_effect = marks[effect, cause], marks[cause, effect]
            # Only an arrowhead rules a cause out, so --- is open both ways.
            is_open = at_cause != ARROW if possible else (at_cause, at_effect) == (TAIL, ARROW)
            if is_open and w not in found:
                found.add(w)
                waiting.append(w)
    return {graph.names[v] for v in found - {source}}


def rows_around(graph: Parts, centres: list[int], steps: int) -> Ints:
    """`rows_near`; but in a window, every lag of the series that are near those of the centres."""
    if (window := window_of(graph)) is None:
        return rows_near(graph.marks, centres, steps)
    series = np.unique(window.places()[1][centres]).tolist()
    return np.sort(window.nodes[:, rows_near(window.folded(graph.marks), series, steps)].ravel())


def restrict(graph: Parts, rows: Ints) -> Parts:
    """The given nodes and the edges among them."""
    names = tuple(graph.names[row] for row in rows)
    latent = tuple(filter(set(graph.latent).__contains__, names))
    return Parts(graph.marks[np.ix_(rows, rows)], names, graph.kind, latent)
