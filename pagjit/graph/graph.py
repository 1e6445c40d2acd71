"""An immutable graph with named nodes."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from pagjit.arrays import Marks
from pagjit.errors import unknown_name
from pagjit.kernels.graphs.marks import ARROW, TAIL


class Graph:
    """A graph whose edges have a mark at each end."""

    def __init__(self, marks: ArrayLike, names: Iterable[object] | None = None) -> None:
        self._marks = np.array(marks, dtype=np.int8, order="C")
        self._marks.flags.writeable = False
        default = (f"X{i + 1}" for i in range(len(self._marks)))
        self._names = tuple(map(str, default if names is None else names))
        self._index = {name: i for i, name in enumerate(self._names)}

    @classmethod
    def from_dag(cls, adjacency: ArrayLike, names: Iterable[object] | None = None) -> "Graph":
        """The DAG with i --> j wherever `adjacency[i, j]` is not zero."""
        edges = np.asarray(adjacency) != 0
        return cls(ARROW * edges + TAIL * edges.T, names)

    @property
    def marks(self) -> Marks:
        """`marks[i, j]` is the mark at j: 0 none, 1 circle, 2 arrow, 3 tail. Read-only."""
        return self._marks

    @property
    def names(self) -> tuple[str, ...]:
        """The nodes, in the order of the rows of `marks`."""
        return self._names

    def index(self, name: object) -> int:
        """The row of `marks` that belongs to a node."""
        if str(name) not in self._index:
            raise unknown_name(name, self._names)
        return self._index[str(name)]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Graph):
            return NotImplemented
        if set(self.names) != set(other.names):
            return False
        rows = [other.index(name) for name in self.names]
        return np.array_equal(self.marks, other.marks[np.ix_(rows, rows)])
