"""An immutable graph with named nodes."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pagjit.arrays import Ints, Marks
from pagjit.errors import InputError, unknown_name
from pagjit.graph import saving
from pagjit.graph.drawing import views
from pagjit.graph.drawing.drawing import Drawing, text_instead, why_not_shown
from pagjit.graph.edges import count_edges, name_edges
from pagjit.graph.formats import matrices, nx, tetrad
from pagjit.graph.meaning import edge_table
from pagjit.graph.neighbourhood import restrict, rows_near, rows_of
from pagjit.graph.validation import checked_marks, named_square
from pagjit.kernels.graphs.ancestry import relatives
from pagjit.kernels.graphs.marks import CIRCLE, TAIL

if TYPE_CHECKING:
    import pandas as pd


class Graph:
    """A graph whose edges have a mark at each end: a PAG, MAG, CPDAG or DAG.

    `marks[i, j]` is the mark at j on the edge between i and j: 0 none, 1 circle, 2 arrow, 3 tail.
    This is pcalg's `amat.pag`. Names default to a data frame's columns, or else to X1, X2, ...

    Two graphs are equal when they have the same nodes and edges, in any order.
    """

    __slots__ = ("_cells", "_index", "_names")

    def __init__(self, marks: ArrayLike, names: Iterable[object] | None = None) -> None:
        values, self._names = named_square(marks, names)
        # Bytes, because the read-only flag of an array can be switched off again.
        self._cells = checked_marks(values, self._names).tobytes()
        self._index = {name: i for i, name in enumerate(self._names)}

    @classmethod
    def from_dag(cls, adjacency: ArrayLike, names: Iterable[object] | None = None) -> Self:
        """The DAG with i --> j wherever `adjacency[i, j]` is not zero."""
        return cls(*matrices.from_adjacency(adjacency, names))

    @classmethod
    def from_edges(cls, edges: Iterable[str], names: Iterable[object] | None = None) -> Self:
        """The graph with edges such as "A o-> B". `names` orders the nodes and adds lone ones."""
        return cls(*tetrad.read_edge_list(edges, names))

    @classmethod
    def from_causal_learn(cls, graph: Any, names: Iterable[object] | None = None) -> Self:
        """The graph that causal-learn returned, or the one in its `.graph` matrix."""
        return cls(*matrices.from_causal_learn(graph, names))

    @classmethod
    def from_networkx(cls, network: Any) -> Self:
        """The inverse of `to_networkx`. An arc without marks is -->."""
        return cls(*nx.from_networkx(network))

    @property
    def marks(self) -> Marks:
        """`marks[i, j]` is the mark at j: 0 none, 1 circle, 2 arrow, 3 tail. Read-only."""
        return np.frombuffer(self._cells, np.int8).reshape(len(self._names), len(self._names))

    @property
    def names(self) -> tuple[str, ...]:
        """The nodes, in the order of the rows of `marks`."""
        return self._names

    def index(self, name: object) -> int:
        """The row of `marks` that belongs to a node."""
        if str(name) not in self._index:
            raise unknown_name(name, self._names)
        return self._index[str(name)]

    def edges(self) -> "pd.DataFrame":
        """A table of the edges, pointing right: left, edge, right, visible and meaning."""
        return edge_table(self.marks, self.names)

    def ancestors(self, name: object, *, possible: bool = False) -> set[str]:
        """The other nodes with a directed path to this one, or with a possibly directed path."""
        return self._relatives(name, upward=True, possible=possible)

    def descendants(self, name: object, *, possible: bool = False) -> set[str]:
        """The other nodes with a directed path from this one, or with a possibly directed path."""
        return self._relatives(name, upward=False, possible=possible)

    def neighbourhood(self, around: str | Iterable[object], steps: int = 1) -> Self:
        """The nodes at most `steps` edges from the chosen ones, with the edges among them.

        This is an excerpt to look at, not the PAG that those variables alone would give.
        """
        rows = rows_near(self.marks, rows_of(around, self.names), steps)
        return type(self)(*restrict(self.marks, self.names, rows))

    def draw(
        self,
        around: str | Iterable[object] | None = None,
        *,
        steps: int = 1,
        truth: "Graph | None" = None,
        stability: Mapping[tuple[str, str], float] | None = None,
    ) -> Drawing:
        """A picture, which shows itself in a notebook and has `.save(path)`.

        around, steps: show only the nodes within so many edges of the chosen ones.
        truth: mark each edge as right, wrongly marked, extra or missing, against this graph.
        stability: fade each edge by its number from 0 to 1, keyed by its nodes in either order.
        """
        if truth is not None and not isinstance(truth, Graph):
            raise InputError(f"truth must be a Graph, not {type(truth).__name__}.")
        true_parts = None if truth is None else (truth.marks, truth.names)
        return views.draw(self.marks, self.names, around, steps, true_parts, stability)

    def save(self, path: str | PathLike[str]) -> None:
        """Write .txt (Tetrad), .json, .csv, .dagitty, .svg, .png, .pdf or .dot, by the suffix."""
        saving.save(self.marks, self.names, path)

    def to_pcalg(self) -> "pd.DataFrame":
        """pcalg's `amat.pag`, with names on its rows and columns. `Graph(frame)` reads it back."""
        import pandas as pd

        return pd.DataFrame(self.marks.astype(int), list(self.names), list(self.names))

    def to_causal_learn(self) -> Ints:
        """The matrix that causal-learn keeps in `GeneralGraph.graph`."""
        return matrices.to_causal_learn(self.marks)

    def to_networkx(self) -> Any:
        """A `DiGraph` with an arc for each edge, whose attributes are left_mark and right_mark."""
        return nx.to_networkx(self.marks, self.names)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Graph):
            return NotImplemented
        if self._names == other._names:
            return self._cells == other._cells
        return self._sorted_by_name() == other._sorted_by_name()

    def __hash__(self) -> int:
        return hash(self._sorted_by_name())

    def __reduce__(self) -> tuple[type[Self], tuple[Marks, tuple[str, ...]]]:
        return type(self), (self.marks, self.names)

    def __str__(self) -> str:
        return tetrad.write(self.marks, self.names).removesuffix("\n")

    def __repr__(self) -> str:
        nodes, edges = len(self.names), count_edges(self.marks)
        return f"<Graph: {nodes} node{'s' * (nodes != 1)}, {edges} edge{'s' * (edges != 1)}>"

    def _repr_svg_(self) -> str | None:
        return self.draw()._repr_svg_() if self._can_be_shown() else None

    def _can_be_shown(self) -> bool:
        return not why_not_shown(len(self.names), count_edges(self.marks))

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(text_instead(repr(self), len(self.names), name_edges(self.marks, self.names)))

    def _sorted_by_name(self) -> tuple[tuple[str, ...], bytes]:
        names = tuple(sorted(self._names))
        rows = [self._index[name] for name in names]
        return names, self.marks[rows][:, rows].tobytes()

    def _relatives(self, name: object, *, upward: bool, possible: bool) -> set[str]:
        source = np.arange(len(self._names)) == self.index(name)
        marks = self.marks.copy()
        if possible:  # only an arrowhead rules a cause out, so --- is open both ways
            marks[marks == TAIL] = CIRCLE
        found = relatives(marks, source, upward, possible)
        return {self._names[i] for i in np.flatnonzero(found & ~source)}
