"""What `Bootstrap` and `Analysis` share: a graph, seen beside the votes of many resamples."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pagjit.analysis.votes import Votes, support_of
from pagjit.arrays import Floats
from pagjit.files import write_atomically
from pagjit.graph.drawing.drawing import DOT_SUFFIXES, PICTURE_SUFFIXES, Drawing
from pagjit.graph.edges import MARKS_OF_SYMBOL, Edge, name_edges
from pagjit.graph.formats.spreadsheet import spreadsheet_csv
from pagjit.graph.graph import Graph
from pagjit.graph.meaning import Backing
from pagjit.graph.parts import edge_ends
from pagjit.graph.window import window_of
from pagjit.kernels.graphs.marks import CIRCLE
from pagjit.search.results.result import Result

if TYPE_CHECKING:
    import pandas as pd


class VotedGraph(ABC):
    """A graph, and how many resamples have each of its edges and marks."""

    if TYPE_CHECKING:  # each view has them as a field or as a property

        @property
        def graph(self) -> Graph: ...
        @property
        def _votes(self) -> Votes: ...

    @cached_property
    def support(self) -> dict[tuple[str, str], float]:
        """For each arrowhead and tail, `[a, b]` is the share of resamples with that mark at b."""
        names, marks = self.graph.names, self.graph.marks
        ends = np.column_stack(edge_ends(marks))
        return {
            (names[a], names[b]): support_of(shares, CIRCLE, marks[a, b])
            for (a, b), shares in zip(ends, self._votes.shares(ends), strict=True)
            if marks[a, b] != CIRCLE
        }

    @abstractmethod
    def draw(self, around: str | Iterable[object] | None = None, *, steps: int = 1) -> Drawing:
        """The graph, shaded by the votes."""

    def _backing(self) -> dict[Edge, Backing]:
        """For each edge, in the order of the graph's table of edges."""
        edges = name_edges(self.graph.marks, self.graph.names)
        shares = self._shares((edge.left for edge in edges), (edge.right for edge in edges))
        return {
            edge: Backing(
                support_of(each, CIRCLE, CIRCLE), support_of(each, *MARKS_OF_SYMBOL[edge.symbol])
            )
            for edge, each in zip(edges, shares, strict=True)
        }

    def _each_once(self, edges: "pd.DataFrame") -> "pd.DataFrame":
        """A table of edges; for a time series, only the copies that end in the present."""
        if (window := window_of(self.graph._parts)) is None:
            return edges.copy()
        return edges[edges[["left", "right"]].isin(window.series).any(axis=1)].reset_index(
            drop=True
        )

    def _shares(self, left: Iterable[str], right: Iterable[str]) -> Floats:
        """`[pair, mark at the left, mark at the right]`."""
        ends = [[*map(self.graph.index, left)], [*map(self.graph.index, right)]]
        return self._votes.shares(np.array(ends, np.int64).T)

    def _save(
        self,
        path: str | PathLike[str],
        table: Callable[[], "pd.DataFrame"],
        otherwise: Graph | Result,
    ) -> None:
        suffix = Path(path).suffix.lower()
        if suffix == ".csv":
            write_atomically(path, spreadsheet_csv(table()))
        elif suffix in (*PICTURE_SUFFIXES, *DOT_SUFFIXES):
            self.draw().save(path)
        else:
            otherwise.save(path)

    def _repr_svg_(self) -> str | None:
        return self.draw()._repr_svg_() if self.graph._can_be_shown() else None
