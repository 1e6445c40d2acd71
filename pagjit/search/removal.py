"""FCIT's loop: remove the edges that a test separates, one at a time, staying among legal PAGs."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from pagjit.kernels.models.likelihood import mag_bic
from pagjit.kernels.structure.candidates import hash_set
from pagjit.kernels.structure.dags import Dag
from pagjit.kernels.structure.findings import Findings
from pagjit.search.evidence import Pair, Refusal
from pagjit.search.outcome import Outcome
from pagjit.search.problem import Problem
from pagjit.search.targeted import Proposer
from pagjit.search.walk import Walk


def remove_edges(problem: Problem, dag: Dag) -> Outcome:
    """Pass over the edges until a pass removes none.

    A pass tests all edges against one snapshot, on all threads. An independence holds whatever the
    graph, so the removals are then tried in a fixed order, and a refused one again in later passes.
    """
    control, walk = problem.control, Walk(problem, dag.marks())
    remover = _Remover(problem, walk)
    steps = -1
    while steps < walk.steps and not control.stopped:
        steps = walk.steps
        with control.phase("tests"):
            remover.test_all_edges()
        with control.phase("removals"):
            for pair in remover.separated():
                remover.remove(pair)
            if steps == walk.steps:
                remover.remove_together()
    bic = None if problem.likelihood is None else mag_bic(problem.likelihood, walk.mag)
    return Outcome(walk.graph, dag, bic, walk.orienter.separators, remover.refusals())


class _Separator(NamedTuple):
    start: int  # in the ledger
    p: float


class _Remover:
    """Keeps every separator found for an edge that is still there, and tries them."""

    def __init__(self, problem: Problem, walk: Walk) -> None:
        self._problem, self._walk = problem, walk
        self._proposer = Proposer(problem, problem.bounds.removable(walk.graph))
        self._found: dict[Pair, dict[int, _Separator]] = {}  # by the set's hash
        self._refused: dict[Pair, tuple[Refusal, int]] = {}  # why, and at which step
        self._capped: set[Pair] = set()
        problem.stats["score_refusals"] = 0

    def separated(self) -> list[Pair]:
        """The edges with a separator, the highest p-value first."""
        return sorted(self._found, key=lambda pair: (-np.float32(self._first(pair).p), pair))

    def refusals(self) -> dict[Pair, Refusal]:
        """Why the edges with a separator are still there."""
        return {pair: refusal for pair, (refusal, _) in self._refused.items()}

    def test_all_edges(self) -> None:
        """Look for one separator of each edge."""
        graph = self._walk.graph
        self._note(self._proposer.find(graph, self._problem.bounds.removable(graph)))

    def remove(self, pair: Pair) -> None:
        """Try the edge's separators, and then further candidates, until one is accepted."""
        refusal, step = self._refused.get(pair, (None, 0))
        if refusal and refusal.reason == "score" and not self._walk.has_changed(*pair, step):
            return
        found, tried = self._found[pair], 0
        while tried < len(found) and not self._problem.control.stopped:
            self._problem.ledger.assign(*pair, *list(found.values())[tried])
            if (refusal := self._attempt([pair])) is None:
                return
            self._refused[pair], tried = (refusal, self._walk.steps), tried + 1
            if tried == len(found):
                self._note(self._proposer.find(self._walk.graph, np.array([pair]), list(found)))

    def remove_together(self) -> None:
        """Two spare edges can each be illegal to remove alone. Try all such, then two that meet."""
        stuck = sorted(pair for pair, why in self.refusals().items() if why.reason == "illegal")
        meeting = [[a, b] for a, b in combinations(stuck, 2) if set(a) & set(b) and stuck != [a, b]]
        for pairs in [stuck, *meeting][: 2 * len(stuck)] if len(stuck) > 1 else []:
            if self._problem.control.stopped or self._attempt(pairs) is None:
                return

    def _first(self, pair: Pair) -> _Separator:
        return next(iter(self._found[pair].values()))

    def _note(self, findings: Findings) -> None:
        problem = self._problem
        problem.ledger.record(findings)
        self._capped.update((x, y) for x, y in findings.pairs[findings.capped].tolist())
        problem.stats["caps_reached"] = len(self._capped)
        for row in np.flatnonzero(findings.p > problem.options.alpha):
            (x, y), members = findings.pairs[row].tolist(), findings.members(row)
            found, key = self._found.setdefault((x, y), {}), hash_set(members)
            if key not in found:
                found[key] = _Separator(problem.ledger.store(members), findings.p[row])
                self._refused.pop((x, y), None)

    def _attempt(self, pairs: list[Pair]) -> Refusal | None:
        stats, refusal = self._problem.stats, self._walk.remove(pairs)
        if refusal is not None:
            stats["reverts"] += 1
            stats["score_refusals"] += refusal.reason == "score"
            return refusal
        stats["removals"] += len(pairs)
        for pair in pairs:
            del self._found[pair]
            self._refused.pop(pair, None)
        return None
