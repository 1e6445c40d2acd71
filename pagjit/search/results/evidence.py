"""What a search found out about each pair, and the separating sets that follow from it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from pagjit.arrays import Ints, Marks
from pagjit.graph.check import edges_of
from pagjit.graph.graph import Graph
from pagjit.graph.parts import Kind, edge_ends
from pagjit.kernels.graphs.marks import ARROW, NONE, TAIL, Edges
from pagjit.kernels.graphs.orientation.separators import Separators, separators_of
from pagjit.kernels.graphs.recursive_blocking import blocking_set
from pagjit.kernels.graphs.separation import are_separated
from pagjit.search.results.conditions import Changed
from pagjit.search.results.hidden import HiddenModel
from pagjit.search.results.reasons import Changes
from pagjit.search.results.tested import TestLog

Pair = tuple[int, int]


class Refusal(NamedTuple):
    """Why FCIT kept an edge that a test had separated."""

    reason: str  # "illegal" or "score"
    loss: float | None  # in BIC; None if illegal


class MarkList(NamedTuple):
    """A graph without its matrix: the mark at `near` on each edge from `far`."""

    far: Ints
    near: Ints
    mark: Marks

    @classmethod
    def of(cls, graph: Graph) -> "MarkList":
        """That of a graph."""
        far, near = edge_ends(graph.marks)
        return cls(far, near, graph.marks[far, near])

    @classmethod
    def of_arrows(cls, causes: Ints, effects: Ints) -> "MarkList":
        """That of a DAG."""
        marks = np.repeat([ARROW, TAIL], len(causes))
        return cls(np.concatenate([causes, effects]), np.concatenate([effects, causes]), marks)

    def graph(self, names: Sequence[str], kind: Kind) -> Graph:
        """The graph with these marks."""
        marks = np.zeros((len(names), len(names)), np.int8)
        marks[self.far, self.near] = self.mark
        return Graph._trusted(marks, names, kind)


class Separation(NamedTuple):
    """A set that separates a pair, and what says so."""

    members: list[int]
    source: Literal["test", "dag", "mag"]
    p: float | None = None  # of the test, if that was kept


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence(Mapping[tuple[str, str], frozenset[str]]):
    """As a mapping: each separated pair of names, in either order, to a set that separates it.

    Nodes are numbered as in `graph`, and pairs have the lower node first. Most results are only
    asked for their graph, so all else is kept in lists until it is wanted.
    """

    graph: Graph
    dag_marks: MarkList | None
    mag_marks: MarkList | None  # the last MAG, if it is not the DAG; it overrules older separators
    order: Ints  # the nodes that took part; if there is a DAG, in its order
    log: TestLog
    log_columns: Ints  # the node of each of the log's variables
    refusals: Mapping[Pair, Refusal]
    confounded: Mapping[Pair, float]  # the edges that the score made <->, with the gain in BIC
    excluded: Ints  # the pairs that knowledge keeps apart
    required: Ints  # and those that it joins
    changes: Changes
    model: HiddenModel | None = None
    whole: "Evidence | None" = None  # for series: of the window with its one step more
    structure: "Evidence | None" = None  # of the search among the factors and the other columns
    changed: Changed | None = None  # by the conditions of an experiment

    @cached_property
    def dag(self) -> Graph | None:
        """The score search's DAG."""
        return None if self.dag_marks is None else self.dag_marks.graph(self.graph.names, "dag")

    @cached_property
    def mag(self) -> Graph | None:
        """The last MAG, if it is not the DAG."""
        return None if self.mag_marks is None else self.mag_marks.graph(self.graph.names, "mag")

    @cached_property
    def before_knowledge(self) -> Graph:
        """The graph without the knowledge's marks."""
        if not len(self.changes.far):
            return self.graph
        marks = self.graph.marks.copy()
        marks[self.changes.far, self.changes.near] = self.changes.was
        return Graph._trusted(marks, self.graph.names, self.graph.kind)

    @cached_property
    def tested(self) -> TestLog:
        """The log, over the nodes."""
        return self.log.renumbered(self.log_columns, np.arange(len(self.log)))

    @cached_property
    def places(self) -> dict[int, int]:
        """The place in the order of each node that took part."""
        return {v: place for place, v in enumerate(self.order.tolist())}

    @cached_property
    def by_knowledge(self) -> set[Pair]:
        """The pairs whose edge, or lack of one, the knowledge settled."""
        return {(x, y) for x, y in [*self.excluded.tolist(), *self.required.tolist()]}

    @cached_property
    def _mag_edges(self) -> Edges | None:
        return None if self.mag is None else edges_of(self.mag)

    def separators(self) -> Separators:
        """Those from which the search oriented its PAG."""
        if self.mag is not None:
            return separators_of(self.mag.marks.copy())
        if self.dag is not None:
            return self.tested.separators(self.dag.marks.copy())
        return self.tested.separators(np.zeros(self.graph.marks.shape, np.int8))

    def row(self, x: int, y: int) -> int | None:
        """The pair's row in `tested`."""
        row = int(self.tested.find(np.array([[x, y]], np.int64))[0])
        return None if row < 0 else row

    def is_separated(self, x: int, y: int) -> bool:
        """Whether the search separated a pair, which the knowledge alone never does."""
        took_part = x != y and x in self.places and y in self.places
        return took_part and self.graph.marks[x, y] == NONE and (x, y) not in self.by_knowledge

    def separation(self, x: int, y: int) -> Separation:
        """How a separated pair is separated in the final graph."""
        first, mag = self.first_separation(x, y), self._mag_edges
        if mag is None or are_separated(mag, x, y, np.array(first.members, np.int64)):
            return first
        return self._separation_in(mag, x, y)

    def _separation_in(self, mag: Edges, x: int, y: int) -> Separation:
        nothing = np.zeros(0, np.int64)
        return Separation(np.flatnonzero(blocking_set(mag, x, y, nothing, nothing)).tolist(), "mag")

    def first_separation(self, x: int, y: int) -> Separation:
        """How a separated pair was separated when its edge went, or never came."""
        if (row := self.row(x, y)) is not None:
            return Separation(self.tested.members(row).tolist(), "test", float(self.tested.p[row]))
        if self.dag is None:
            mag = self._mag_edges
            return Separation([], "test") if mag is None else self._separation_in(mag, x, y)
        earlier, later = sorted((x, y), key=self.places.__getitem__)
        parents = np.flatnonzero(self.dag.marks[later] == TAIL)
        return Separation(parents[parents != earlier].tolist(), "dag")

    def __getitem__(self, pair: tuple[str, str]) -> frozenset[str]:
        try:
            x, y = sorted(self.graph.index(name) for name in pair)
        except (TypeError, ValueError):
            raise KeyError(pair) from None
        if not self.is_separated(x, y):
            raise KeyError(pair)
        return frozenset(self.graph.names[v] for v in self.separation(x, y).members)

    def __iter__(self) -> Iterator[tuple[str, str]]:
        names = self.graph.names
        for x, y in combinations(sorted(self.places), 2):
            if self.is_separated(x, y):
                yield names[x], names[y]

    def __len__(self) -> int:
        pairs = len(self.order) * (len(self.order) - 1) // 2
        return pairs - int(np.count_nonzero(self.graph.marks)) // 2 - len(self.excluded)

    def __repr__(self) -> str:
        return repr(dict(self)) if len(self.order) <= 20 else "<separating sets, by pair of names>"
