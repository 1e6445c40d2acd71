"""The evidence of a search over a window of time, which saw one step more than its graph shows.

Every pair is judged by its copy that ends in the present.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from pagjit.errors import counted
from pagjit.graph.check import edges_of
from pagjit.graph.graph import Graph
from pagjit.graph.window import Window, window_named
from pagjit.kernels.graphs.marks import ARROW, CIRCLE
from pagjit.kernels.graphs.orientation.separators import separators_of
from pagjit.search.results.evidence import Evidence, MarkList
from pagjit.search.results.explain import Explainer
from pagjit.search.results.reasons import Changes, Trace, Why
from pagjit.search.results.tested import TestLog
from pagjit.search.series.marks import Ends, first_marks, settle


def without_last_step(whole: Evidence) -> Evidence:
    """The evidence for the nodes that are shown, which come first. The tests stay in `whole`."""
    graph, dag = whole.graph, whole.dag_marks
    size = len(graph.names) - len(_window(whole).series)
    assert dag is not None
    in_dag = np.maximum(dag.far, dag.near) < size
    changed = np.maximum(whole.changes.far, whole.changes.near) < size
    return Evidence(
        graph=Graph._trusted(graph.marks[:size, :size], graph.names[:size], graph.kind),
        dag_marks=MarkList._make(column[in_dag] for column in dag),
        mag_marks=None,
        order=whole.order[whole.order < size],
        log=TestLog(),
        log_columns=np.arange(size),
        refusals={},
        confounded={},
        excluded=whole.excluded[:0],
        required=whole.required[:0],
        changes=Changes._make(column[changed] for column in whole.changes),
        whole=whole,
    )


def _window(whole: Evidence) -> Window:
    window = window_named(whole.graph.names)
    if window is None or window.names != whole.graph.names:
        raise ValueError("the nodes of a window are not series at their lags")
    return window


class SetsInTime(Mapping[tuple[str, str], frozenset[str]]):
    """A separating set for each separated pair that has a node in the present."""

    def __init__(self, whole: Evidence) -> None:
        self._whole, self._count = whole, len(_window(whole).series)

    def __getitem__(self, pair: tuple[str, str]) -> frozenset[str]:
        members = self._whole[pair]
        x, y = sorted(map(self._whole.graph.index, pair))
        if x >= self._count or y >= len(self._whole.graph.names) - self._count:
            raise KeyError(pair)
        return members

    def __iter__(self) -> Iterator[tuple[str, str]]:
        names = self._whole.graph.names[: -self._count]
        for x in range(self._count):
            apart = (y for y in range(x + 1, len(names)) if self._whole.is_separated(x, y))
            yield from ((names[x], names[y]) for y in apart)

    def __len__(self) -> int:
        return sum(1 for _ in self)


class ExplainerInTime(Explainer):
    """Tells the story of a pair's link."""

    def __init__(self, whole: Evidence) -> None:
        super().__init__(whole)
        self._window = _window(whole)
        self._count = len(self._window.series)

    def explain(self, first: str, second: str) -> str:
        a, b = self._evidence.graph.index(first), self._evidence.graph.index(second)
        shift = min(a, b) // self._count * self._count * (a != b)
        story = super().explain(self._names[a - shift], self._names[b - shift])
        return f"{first} and {second} are as their copy in the present. " * bool(shift) + story

    def _why_direction(self, a: int, b: int) -> str:
        near, far = sorted((a, b))
        if far < self._count:
            return super()._why_direction(a, b)
        return f"The arrowhead at {self._names[near]}: {self._time(far, near)}."

    def _why_mark(self, far: int, near: int) -> str:
        evidence, count = self._evidence, self._count
        backs = range(0, len(self._names) - max(far, near), count)
        copies = [(far + back, near + back) for back in backs]
        if reason := self._recorded(evidence.changes, copies):
            return reason if "knowledge" in reason else f"it follows from the knowledge: {reason}"
        mark = evidence.before_knowledge.marks[far, near]
        if mark == CIRCLE:
            return "no collider, rule or knowledge settles it"
        if far // count > near // count:
            return self._time(far, near)
        for steps, copy in enumerate(copies if mark == ARROW else ()):
            if collider := self._collider(*copy):
                return f"{_earlier(steps)}{collider} (rule R0)"
        return self._recorded(self._replay.changes(), copies) or "the orientation rules"

    def _time(self, far: int, near: int) -> str:
        return f"{self._names[near]} comes after {self._names[far]}, so it cannot cause it"

    def _recorded(self, changes: Changes, copies: list[tuple[int, int]]) -> str | None:
        """The reason at the latest copy that has one of its own."""
        found = [
            (changes.why[i] == Why.KNOWLEDGE, steps, i)
            for steps, (far, near) in enumerate(copies)
            for i in np.flatnonzero((changes.far == far) & (changes.near == near))
        ]
        if not found:
            return None
        _, steps, i = min(found)
        why = Why(changes.why[i])
        return _earlier(steps) + self._reason(why, *copies[steps], int(changes.via[i]))

    @cached_property
    def _replay(self) -> Trace:
        pag = edges_of(self._evidence.before_knowledge)
        ends = Ends(self._window, pag, self._window.places())
        trace = Trace(first_marks(ends, pag, self._evidence.separators()))
        settle(ends, trace.graph, lambda: trace.apply_rules(separators_of(pag.marks)))
        return trace


def _earlier(steps: int) -> str:
    return f"{counted(steps, 'step')} earlier, " * bool(steps)
