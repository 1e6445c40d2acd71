"""An immutable graph with named nodes."""

from collections.abc import Collection, Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pagjit.arrays import Ints, Marks
from pagjit.errors import InputError, counted
from pagjit.graph.drawing import views
from pagjit.graph.drawing.drawing import Drawing, text_instead, why_not_shown
from pagjit.graph.drawing.shading import ByPair, Numbers
from pagjit.graph.edges import assemble, count_edges, name_edges, with_kind
from pagjit.graph.formats import matrices, nx, saving, tetrad, tigramite
from pagjit.graph.meaning import edge_table
from pagjit.graph.neighbourhood import relatives, restrict, rows_around
from pagjit.graph.parts import Kind, Parts, edge_ends
from pagjit.graph.validation import checked_latent, checked_marks, named_square, rows_of
from pagjit.graph.window import node_named
from pagjit.showing import frame_of

if TYPE_CHECKING:
    import pandas as pd


class Graph:
    """A graph whose edges have a mark at each end: a PAG, MAG, CPDAG or DAG.

    `marks[i, j]` is the mark at j on the edge between i and j: 0 none, 1 circle, 2 arrow, 3 tail.
    This is pcalg's `amat.pag`. Names default to a data frame's columns, or else to X1, X2, ...

    `kind` says how to read the marks, and `latent` names the nodes that were not measured.
    Two graphs are equal when they have the same nodes and edges, in any order, whatever those two.
    """

    __slots__ = ("_index", "_parts")

    def __init__(
        self,
        marks: ArrayLike,
        names: Iterable[object] | None = None,
        kind: Kind | None = None,
        *,
        latent: str | Iterable[object] = (),
    ) -> None:
        values, nodes = named_square(marks, names)
        parts = Parts(checked_marks(values, nodes), nodes, latent=checked_latent(latent, nodes))
        self._keep(with_kind(parts, kind))

    @classmethod
    def _trusted(
        cls,
        marks: Marks,
        names: Iterable[str],
        kind: Kind | None = None,
        latent: Iterable[str] = (),
    ) -> Self:
        """The graph of marks that we made. They are neither checked nor copied, so give them up."""
        graph = cls.__new__(cls)
        graph._keep(Parts(marks, tuple(names), kind, tuple(latent)))
        return graph

    def _keep(self, parts: Parts) -> None:
        # Through a read-only buffer, because the flag of an array can be switched off again.
        cells = np.ascontiguousarray(parts.marks, np.int8).reshape(-1).data.toreadonly()
        self._parts = parts._replace(marks=np.frombuffer(cells, np.int8).reshape(parts.marks.shape))
        self._index = {name: i for i, name in enumerate(parts.names)}

    @classmethod
    def from_dag(
        cls,
        adjacency: ArrayLike,
        names: Iterable[object] | None = None,
        *,
        latent: str | Iterable[object] = (),
    ) -> Self:
        """The DAG with i --> j wherever `adjacency[i, j]` is not zero."""
        dag = matrices.from_adjacency(adjacency, names)
        return cls._trusted(dag.marks, dag.names, "dag", checked_latent(latent, dag.names))

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[str],
        names: Iterable[object] | None = None,
        kind: Kind | None = None,
        *,
        latent: str | Iterable[object] = (),
    ) -> Self:
        """The graph with edges such as "A o-> B". `names` orders the nodes and adds lone ones."""
        return cls._trusted(*assemble(tetrad.bare_edges(edges), names, kind, latent))

    @classmethod
    def from_pcalg(
        cls,
        matrix: ArrayLike,
        names: Iterable[object] | None = None,
        *,
        coding: matrices.Coding = "pag",
    ) -> Self:
        """The graph of pcalg's `amat.pag`, or with `coding="cpdag"` of its `amat.cpdag`."""
        return cls._trusted(*matrices.from_pcalg(matrix, names, coding))

    @classmethod
    def from_causal_learn(cls, graph: Any, names: Iterable[object] | None = None) -> Self:
        """The graph in what a causal-learn search returned, or in its `.graph` matrix."""
        return cls._trusted(*matrices.from_causal_learn(graph, names))

    @classmethod
    def from_networkx(cls, network: Any) -> Self:
        """The inverse of `to_networkx`. An arc without marks is -->."""
        return cls._trusted(*nx.from_networkx(network))

    @classmethod
    def from_tigramite(cls, array: ArrayLike, names: Iterable[object] | None = None) -> Self:
        """The window of tigramite's `graph` array, with every edge repeated at every step."""
        return cls._trusted(*tigramite.from_tigramite(array, names))

    @property
    def marks(self) -> Marks:
        """`marks[i, j]` is the mark at j: 0 none, 1 circle, 2 arrow, 3 tail. Read-only."""
        return self._parts.marks.view()

    @property
    def names(self) -> tuple[str, ...]:
        """The nodes, in the order of the rows of `marks`."""
        return self._parts.names

    @property
    def kind(self) -> Kind | None:
        """One of "pag", "mag", "cpdag" and "dag", or None where nobody said."""
        return self._parts.kind

    @property
    def latent(self) -> tuple[str, ...]:
        """The nodes that stand for variables which were not measured."""
        return self._parts.latent

    def index(self, name: object) -> int:
        """The row of `marks` that belongs to a node."""
        return node_named(name, self._index)

    def edges(self, exogenous: str | Iterable[object] = ()) -> "pd.DataFrame":
        """A table of the edges, pointing right: left, edge, right, visible and meaning.

        Nothing confounds an `exogenous` variable, so the edges out of it count as visible.
        """
        return edge_table(self._parts, {self.names[v] for v in rows_of(exogenous, self.names)})

    def ancestors(self, name: object, *, possible: bool = False) -> set[str]:
        """The other nodes with a directed path to this one, or with a possibly directed path."""
        return relatives(self._parts, self.index(name), upward=True, possible=possible)

    def descendants(self, name: object, *, possible: bool = False) -> set[str]:
        """The other nodes with a directed path from this one, or with a possibly directed path."""
        return relatives(self._parts, self.index(name), upward=False, possible=possible)

    def neighbourhood(self, around: str | Iterable[object], steps: int = 1) -> Self:
        """The nodes at most `steps` edges from the chosen ones, with the edges among them.

        This is an excerpt to look at, not the PAG that those variables alone would give.
        """
        rows = rows_around(self._parts, rows_of(around, self.names), steps)
        return self._trusted(*restrict(self._parts, rows))

    def draw(
        self,
        around: str | Iterable[object] | None = None,
        *,
        steps: int = 1,
        truth: "Graph | None" = None,
        stability: ByPair | None = None,
        confidence: ByPair | None = None,
        support: ByPair | None = None,
        strength: ByPair | None = None,
        unsigned: Collection[str] = (),
        high: Mapping[str, str] | None = None,
        key: bool = True,
        window: bool = False,
    ) -> Drawing:
        """A picture, which shows itself in a notebook and has `.save(path)`.

        around, steps: show only the nodes within so many edges of the chosen ones.
        truth: mark each edge as right, wrongly marked, extra or missing, against this graph.
        stability: fade each edge by its number from 0 to 1, keyed by its nodes in either order.
        confidence: likewise, for the edge with its marks. Under a half, it is also dashed.
        support: fade and label single marks. `support[a, b]` is for the mark at b.
        strength: set each edge's width and colour by a signed number, about -1 to 1.
        unsigned: nodes, such as categories, whose edges have a strength but no sign.
        high: for nodes with levels, the one that a positive sign points to.
        key: explain the marks and colours under the picture.
        window: for a time series, show every step, in place of one node for each series.
        """
        if truth is not None and not isinstance(truth, Graph):
            raise InputError(f"truth must be a Graph, not {type(truth).__name__}.")
        true_parts = None if truth is None else truth._parts
        numbers = Numbers(stability, confidence, support, strength, unsigned, high)
        return views.draw(
            self._parts,
            around,
            steps=steps,
            truth=true_parts,
            numbers=numbers,
            key=key,
            by_step=window,
        )

    def save(self, path: str | PathLike[str]) -> None:
        """Write .txt (Tetrad), .json, .csv, .dagitty, .svg, .png, .pdf or .dot, by the suffix."""
        saving.save(self._parts, path)

    def to_pcalg(self) -> "pd.DataFrame":
        """pcalg's `amat.pag`, with names on its rows and columns. `Graph(frame)` reads it back."""
        return frame_of(self.marks.astype(int), self.names, self.names)

    def to_causal_learn(self) -> Ints:
        """The matrix that causal-learn keeps in `GeneralGraph.graph`."""
        return matrices.to_causal_learn(self.marks)

    def to_networkx(self) -> Any:
        """A `DiGraph` with an arc for each edge, whose attributes are left_mark and right_mark."""
        return nx.to_networkx(self._parts)

    def to_tigramite(self) -> NDArray[np.str_]:
        """A time series' graph as tigramite's array, with the series in the order of `names`."""
        return tigramite.to_tigramite(self._parts)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Graph):
            return NotImplemented
        return self._sorted_by_name() == other._sorted_by_name()

    def __hash__(self) -> int:
        return hash(self._sorted_by_name())

    def __getstate__(self) -> dict[str, Any]:
        ends = edge_ends(self.marks)
        return {**self._parts._asdict(), "marks": self.marks[ends], "ends": ends}

    def __setstate__(self, state: dict[str, Any]) -> None:
        marks = np.zeros((len(state["names"]),) * 2, np.int8)
        marks[state["ends"]] = state["marks"]
        self._keep(Parts(marks, state["names"], state["kind"], state["latent"]))

    def __str__(self) -> str:
        return tetrad.nodes_and_edges(self._parts).removesuffix("\n")

    def __repr__(self) -> str:
        nodes, edges = len(self.names), count_edges(self.marks)
        return f"<Graph: {counted(nodes, 'node')}, {counted(edges, 'edge')}>"

    def _repr_svg_(self) -> str | None:
        return self.draw()._repr_svg_() if self._can_be_shown() else None

    def _can_be_shown(self) -> bool:
        return not why_not_shown(len(self.names), count_edges(self.marks))

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(text_instead(repr(self), len(self.names), name_edges(self.marks, self.names)))

    def _sorted_by_name(self) -> tuple[tuple[str, ...], bytes]:
        names = tuple(sorted(self.names))
        rank = np.argsort([self._index[name] for name in names])
        i, j = edge_ends(self.marks)
        cells = rank[i] * len(names) + rank[j]
        return names, np.sort(4 * cells + self.marks[i, j]).tobytes()
