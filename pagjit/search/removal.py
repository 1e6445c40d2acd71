"""FCIT's loop: remove the edges that a test separates, staying among legal PAGs."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Ints
from pagjit.kernels.graphs.marks import Edges
from pagjit.kernels.models.likelihood import mag_bic
from pagjit.kernels.structure.candidates import pattern
from pagjit.kernels.structure.dags import Dag
from pagjit.search.evidence import Pair, Refusal
from pagjit.search.outcome import Outcome
from pagjit.search.problem import Problem
from pagjit.search.targeted import Proposer
from pagjit.search.walk import Walk

# Refusals of one edge in one pass. With data, further separators hardly ever change the outcome.
_MOST_REFUSALS = 3


def remove_edges(problem: Problem, dag: Dag) -> Outcome:
    """Pass over the edges until a pass removes none.

    With data, a later pass returns only to the edges near a change: each further test is one more
    chance of a false independence.
    """
    walk = Walk(problem, dag.marks())
    remover = _Remover(problem, walk)
    edges = problem.bounds.removable(walk.here.mag)
    while len(edges) and not problem.control.stopped:
        before = walk.here
        remover.make_pass(walk.pag(), edges)
        if walk.here is before and not remover.remove_together():
            break
        edges = problem.bounds.removable(walk.here.mag)
        if not problem.is_oracle:
            edges = edges[walk.near_changes(before, edges)]
    bic = mag_bic(problem.likelihood(), walk.here.mag) if problem.has_likelihood else None
    mag = walk.here.mag.marks if problem.stats["removals"] else None
    return Outcome(walk.pag(), dag, bic, walk.orienter.separators, remover.refusals, mag=mag)


class _Separator(NamedTuple):
    members: Ints
    p: float


class _Remover:
    def __init__(self, problem: Problem, walk: Walk) -> None:
        self.refusals: dict[Pair, Refusal] = {}
        self._problem, self._walk = problem, walk
        self._proposer = Proposer(problem, problem.bounds.removable(walk.here.mag))
        self._separators: dict[Pair, list[_Separator]] = {}  # of the edges that are still there
        self._capped: set[Pair] = set()
        problem.stats["score_refusals"] = 0

    def make_pass(self, pag: Edges, edges: Ints) -> None:
        """Find each edge's first separator in one snapshot, and try the removals. Where one is
        refused, go on to the next separator, and at last to those that earlier passes found."""
        earlier, tried = dict(self._separators), np.zeros((len(edges), 0), np.int64)
        while len(edges) and not self._problem.control.stopped:
            with self._problem.control.phase("tests"):
                found = self._find(pag, edges, tried)
            for row, (x, y) in enumerate(edges.tolist()):
                for old in earlier.get((x, y), ()) if row not in found else ():
                    if pattern(pag, x, y, old.members) not in tried[row]:
                        found[row] = old
            proposals = {(int(edges[row, 0]), int(edges[row, 1])): s for row, s in found.items()}
            with self._problem.control.phase("removals"):
                self._remove_each(proposals)
            rows = [
                row for row, pair in zip(found, proposals, strict=True) if pair in self.refusals
            ]
            patterns = [pattern(pag, edges[r, 0], edges[r, 1], found[r].members) for r in rows]
            edges, tried = edges[rows], np.column_stack([tried[rows], np.array(patterns, np.int64)])
            if tried.shape[1] == _MOST_REFUSALS and not self._problem.is_oracle:
                return

    def remove_together(self) -> bool:
        """Two spare edges can each be illegal to remove alone. Try all such, then two that meet."""
        stuck = sorted(pair for pair, why in self.refusals.items() if why.reason == "illegal")
        meeting = [[a, b] for a, b in combinations(stuck, 2) if set(a) & set(b) and stuck != [a, b]]
        with self._problem.control.phase("removals"):
            for pairs in [stuck, *meeting][: len(stuck)] if len(stuck) > 1 else []:
                if self._problem.control.stopped:
                    break
                if self._settle(pairs, self._walk.remove(pairs)):
                    return True
        return False

    def _find(self, pag: Edges, edges: Ints, tried: Ints) -> dict[int, _Separator]:
        """The next separator of each edge that has one, by row."""
        problem, findings = self._problem, self._proposer.find(pag, edges, tried)
        problem.ledger.record(findings)
        self._capped.update((x, y) for x, y in edges[findings.capped].tolist())
        problem.stats["caps_reached"] = len(self._capped)
        rows = np.flatnonzero(findings.p > problem.options.alpha).tolist()
        return {row: _Separator(findings.members(row), findings.p[row]) for row in rows}

    def _remove_each(self, proposals: dict[Pair, _Separator]) -> None:
        """Most removals are refused, so judge all at once, on all threads. Then make the others in
        turn, the highest p-value first, judging each again as the graph moves on."""
        problem, walk = self._problem, self._walk
        for pair, separator in proposals.items():
            problem.ledger.assign(*pair, *separator)
            self._separators[pair] = [*self._separators.get(pair, ()), separator]
        pairs = sorted(proposals, key=lambda pair: (-np.float32(proposals[pair].p), pair))
        for pair, refusal in zip(pairs, walk.screen(pairs), strict=True):
            if not problem.control.stopped:
                self._settle([pair], refusal or walk.remove([pair]))

    def _settle(self, pairs: list[Pair], refusal: Refusal | None) -> bool:
        """Keep count of an attempt, and return whether it succeeded."""
        stats = self._problem.stats
        if refusal is not None:
            stats["reverts"] += 1
            stats["score_refusals"] += refusal.reason == "score"
            if len(pairs) == 1:
                self.refusals[pairs[0]] = refusal
            return False
        stats["removals"] += len(pairs)
        for pair in pairs:
            del self._separators[pair]
            self.refusals.pop(pair, None)
        return True
