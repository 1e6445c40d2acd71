"""The part of a graph that lies near chosen nodes, or above or below one."""

from numbers import Integral

import numpy as np

from pagjit.arrays import Ints, Marks
from pagjit.errors import InputError
from pagjit.graph.parts import Parts
from pagjit.kernels.graphs.marks import ARROW, TAIL


def rows_near(marks: Marks, centres: list[int], steps: int) -> Ints:
    """The nodes at most `steps` edges from a centre, whatever the marks on the way."""
    if not isinstance(steps, Integral) or steps < 0:
        raise InputError(f"steps must be a whole number, 0 or more, not {steps!r}.")
    near = np.zeros(len(marks), bool)
    near[centres] = True
    frontier = near.copy()
    for _ in range(min(steps, len(marks))):
        frontier = marks[frontier].any(axis=0) & ~near
        near |= frontier
    return np.flatnonzero(near)


def relatives(marks: Marks, source: int, *, upward: bool, possible: bool) -> set[int]:
    """The other nodes on directed, or possibly directed, paths to the source or from it."""
    found, waiting = {source}, [source]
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
    return found - {source}


def restrict(graph: Parts, rows: Ints) -> Parts:
    """The given nodes and the edges among them."""
    names = tuple(graph.names[row] for row in rows)
    latent = tuple(filter(set(graph.latent).__contains__, names))
    return Parts(graph.marks[np.ix_(rows, rows)], names, graph.kind, latent)
