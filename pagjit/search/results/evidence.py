"""Why each edge of a result is there, or is not."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Ints
from pagjit.errors import InputError
from pagjit.graph.check import edges_of
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs.marks import ARROW, NONE, Edges
from pagjit.kernels.graphs.recursive_blocking import blocking_set
from pagjit.kernels.graphs.separation import are_separated
from pagjit.search.results.test_log import TestLog

Pair = tuple[int, int]


class Refusal(NamedTuple):
    """Why FCIT kept an edge that a test had separated."""

    reason: str  # "illegal" or "score"
    loss: float | None  # in BIC; None if illegal


@dataclass(frozen=True, eq=False)
class Evidence(Mapping[tuple[str, str], frozenset[str]]):
    """As a mapping: each separated pair of names, in either order, to a set that separates it.

    Nodes are numbered as in `graph`, and pairs have the lower node first.
    """

    graph: Graph
    dag: Graph | None
    order: Ints  # the nodes that took part; if there is a DAG, in its order
    tested: TestLog
    refusals: Mapping[Pair, Refusal]
    confounded: Mapping[Pair, float]  # the edges that the score made <->, with the gain in BIC
    mag: Graph | None  # FCIT's last, if it is not the DAG; it overrules older separators
    excluded: Ints  # the pairs that knowledge keeps apart
    required: Ints  # and those that it joins

    @cached_property
    def _rows(self) -> dict[Pair, int]:
        pairs = self.tested.pairs[: len(self.tested)].tolist()
        return {(x, y): row for row, (x, y) in enumerate(pairs)}

    @cached_property
    def _places(self) -> dict[int, int]:
        return {v: place for place, v in enumerate(self.order.tolist())}

    @cached_property
    def _by_knowledge(self) -> set[Pair]:
        return {(x, y) for x, y in [*self.excluded.tolist(), *self.required.tolist()]}

    @cached_property
    def _mag_edges(self) -> Edges | None:
        return None if self.mag is None else edges_of(self.mag)

    def _separator(self, x: int, y: int) -> list[int] | None:
        members, mag = self._first_separator(x, y), self._mag_edges
        if members is None or mag is None or are_separated(mag, x, y, np.array(members, np.int64)):
            return members
        nothing = np.zeros(0, np.int64)
        return [int(v) for v in np.flatnonzero(blocking_set(mag, x, y, nothing, nothing))]

    def _first_separator(self, x: int, y: int) -> list[int] | None:
        apart = x != y and self.graph.marks[x, y] == NONE and (x, y) not in self._by_knowledge
        if not apart or x not in self._places or y not in self._places:
            return None
        if (x, y) in self._rows:
            return list(self.tested.members(self._rows[x, y]))
        if self.dag is None:
            return None
        later = max(x, y, key=self._places.__getitem__)
        return [int(v) for v in np.flatnonzero(self.dag.marks[:, later] == ARROW)]

    def __getitem__(self, pair: tuple[str, str]) -> frozenset[str]:
        try:
            x, y = sorted(self.graph.index(name) for name in pair)
        except (TypeError, ValueError):
            raise KeyError(pair) from None
        if (members := self._separator(x, y)) is None:
            raise KeyError(pair)
        return frozenset(self.graph.names[v] for v in members)

    def __iter__(self) -> Iterator[tuple[str, str]]:
        names = self.graph.names
        for x, y in combinations(sorted(self._places), 2):
            if self._first_separator(x, y) is not None:
                yield names[x], names[y]

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return repr(dict(self)) if len(self.order) <= 20 else "<separating sets, by pair of names>"

    def explain(self, first: str, second: str) -> str:
        """The story of one pair, in a few sentences."""
        x, y = sorted((self.graph.index(first), self.graph.index(second)))
        if x == y:
            raise InputError(f"Name two different variables, not {first!r} twice.")
        if self.graph.marks[x, y] == NONE:
            return f"{first} and {second} are not adjacent. {self._why_absent(x, y)}"
        a, b = self.graph.index(first), self.graph.index(second)
        edge = f"{' o<-'[self.graph.marks[b, a]]}-{' o>-'[self.graph.marks[a, b]]}"
        story = f"{first} {edge} {second}. {self._why_present(x, y)}"
        if (gain := self.confounded.get((x, y))) is not None:
            story += (
                f" A hidden common cause fits better than a direct effect, by {gain:.3g} in BIC."
            )
        return story

    def _why_absent(self, x: int, y: int) -> str:
        for v in (x, y):
            if v not in self._places:
                return f"{self.graph.names[v]} could not take part in the search."
        if (x, y) in self._by_knowledge:
            return "The knowledge forbids an edge in both directions."
        if (x, y) in self._rows:
            return f"A test found them independent {self._given(x, y)}."
        return (
            "The score search did not join them; they are separated by "
            f"{self._set(self._separator(x, y) or [])}."
        )

    def _why_present(self, x: int, y: int) -> str:
        if (x, y) in self._by_knowledge:
            return "The knowledge requires this edge, so it was not tested."
        if (x, y) not in self._rows:
            return f"{'The score search chose it. ' * (self.dag is not None)}It was not tested."
        if (refusal := self.refusals.get((x, y))) is not None:
            if refusal.loss is None:
                why = "the graph without the edge is not a legal PAG"
            elif refusal.loss >= 0:
                why = f"the score refused the removal: the BIC would be worse by {refusal.loss:.3g}"
            else:
                why = (
                    f"the score refused the removal: a gain of {-refusal.loss:.3g} in BIC is too "
                    "little for the several <-> edges that it would make"
                )
            return f"A test found them independent {self._given(x, y)}, but {why}."
        count = int(self.tested.counts[self._rows[x, y]])
        return (
            f"It survived {count} test{'s' * (count != 1)}. "
            f"They came closest to independence {self._given(x, y)}."
        )

    def _given(self, x: int, y: int) -> str:
        row = self._rows[x, y]
        return f"given {self._set(list(self.tested.members(row)))} (p = {self.tested.p[row]:.3g})"

    def _set(self, members: list[int]) -> str:
        return "{" + ", ".join(self.graph.names[v] for v in members) + "}"
