"""The part of a graph that lies near chosen nodes."""

from collections.abc import Iterable
from numbers import Integral

import numpy as np

from pagjit.arrays import Ints, Marks
from pagjit.errors import InputError, unknown_name
from pagjit.graph.edges import Parts
from pagjit.graph.validation import Names


def rows_of(chosen: str | Iterable[object], names: Names) -> list[int]:
    """The rows of one name or of several."""
    several = isinstance(chosen, Iterable) and not isinstance(chosen, str)
    index = {name: row for row, name in enumerate(names)}
    wanted = [str(name) for name in (chosen if several else [chosen])]
    for name in wanted:
        if name not in index:
            raise unknown_name(name, names)
    return [index[name] for name in wanted]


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


def restrict(marks: Marks, names: Names, rows: Ints) -> Parts:
    """The given nodes and the edges among them."""
    return marks[np.ix_(rows, rows)], tuple(names[row] for row in rows)
