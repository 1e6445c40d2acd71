"""FCIT's state: a legal PAG, from which edges are removed.

It is a skeleton and a separator for each missing edge: the one a test found, or else the start
DAG's. The PAG is a function of that state, so each removal orients the edges around it afresh.
"""

import numpy as np

from pagjit.arrays import Ints
from pagjit.kernels.fcit.removal import (
    ACCEPTED,
    ILLEGAL,
    UNTRIED,
    Attempts,
    new_graphs,
    try_removals,
    undo,
)
from pagjit.kernels.fcit.reorientation import OUTLINE
from pagjit.kernels.graphs.conversions import pag_of_mag
from pagjit.kernels.graphs.marks import Edges, list_edges
from pagjit.kernels.graphs.orientation.closure import ALL_RULES, close
from pagjit.kernels.graphs.orientation.separators import UNDECIDED
from pagjit.kernels.models.mag.likelihood import mag_bic, misfit_shares
from pagjit.kernels.score.dags import Dag
from pagjit.search.fcit.confounding import find_confounding
from pagjit.search.knowledge.constraints import removable
from pagjit.search.orientation import Orienter
from pagjit.search.results.evidence import Pair, Refusal
from pagjit.search.results.tested import TestLog
from pagjit.search.runtime.outcome import Outcome
from pagjit.search.runtime.problem import Problem


class State:
    """The current PAG, and the removals that were refused."""

    def __init__(self, problem: Problem, dag: Dag) -> None:
        self._problem, self._dag = problem, dag
        checks_score = problem.options.score_check and problem.has_likelihood
        self._likelihood = problem.likelihood() if checks_score else None
        mag = list_edges(dag.marks())
        shares = np.zeros(0) if self._likelihood is None else misfit_shares(self._likelihood, mag)
        self._graphs = new_graphs(pag_of_mag(mag, OUTLINE), mag, shares, problem.control.stop)
        self._graphs.touched[:] = True
        self._orienter = Orienter(problem, dag.marks())
        self._confounded: dict[Pair, float] = {}
        self.refusals: dict[Pair, Refusal] = {}
        problem.stats["score_refusals"] = 0

    def pag(self) -> Edges:
        """A copy of the current PAG, with all its marks."""
        pag, stop = self._graphs.outline.copy(), self._problem.control.stop
        close(pag, self._graphs.of_mag, ALL_RULES, stop)
        return pag

    @property
    def has_changed(self) -> bool:
        """Whether this pass has removed an edge."""
        return bool(self._graphs.touched.any())

    def edges_to_test(self) -> Ints:
        """Begin a pass. With data, a later one returns only to the edges near a change: each
        further test is one more chance of a false independence."""
        edges, touched = (
            removable(self._problem.constraints, self._graphs.mag),
            self._graphs.touched,
        )
        if not (self._problem.is_exact and self.has_changed):
            edges = edges[touched[edges].any(axis=1)]
        touched[:] = False
        return edges

    def illegal_removals(self) -> list[Pair]:
        """The edges that were kept only because the graph without them was illegal."""
        return sorted(pair for pair, why in self.refusals.items() if why.reason == "illegal")

    def try_to_remove_each(self, pairs: list[Pair]) -> None:
        """Remove each edge in turn and reorient. Keep that if it is legal and the score agrees."""
        self._attempt([[pair] for pair in pairs])

    def try_to_remove_one_of(self, groups: list[list[Pair]]) -> bool:
        """The same for groups of as many edges each, until one goes. Return whether one did."""
        return bool(self._attempt(groups))

    def confound_by_score(self) -> None:
        """Turn --> into <-> where the likelihood prefers that. No removal may follow."""
        if self._likelihood is not None:
            with self._problem.control.phase("confounding"):
                graphs = self._graphs
                self._confounded = find_confounding(self._problem, graphs.mag, graphs.shares)
            self._problem.stats["mark_changes"] = len(self._confounded)

    def outcome(self) -> Outcome:
        """The PAG of the MAG as it stands."""
        problem, mag = self._problem, self._graphs.mag
        shares = None if self._likelihood is None else self._graphs.shares
        return Outcome(
            graph=pag_of_mag(mag),
            dag=self._dag,
            bic=mag_bic(problem.likelihood(), mag, shares) if problem.has_likelihood else None,
            separators=self._graphs.of_mag,
            refusals=self.refusals,
            confounded=self._confounded,
            mag=mag.marks if problem.stats["removals"] or self._confounded else None,
        )

    def _attempt(self, removals: list[list[Pair]]) -> int:
        """Try each list of edges, and keep the books. Return how many lists went."""
        if not removals:
            return 0
        count, stats = len(removals), self._problem.stats
        attempts = Attempts(np.array(removals), np.full(count, UNTRIED), np.zeros(count))
        if self._problem.options.r4 == "stored":
            separators = self._orienter.separators
            try_removals(self._graphs, attempts, separators, separators, self._likelihood)
        else:
            for i in range(count):
                self._attempt_with_tests(Attempts._make(part[i : i + 1] for part in attempts))
                if attempts.verdicts[i] == ACCEPTED and len(removals[i]) > 1:
                    break
        verdicts, losses = attempts.verdicts.tolist(), attempts.losses.tolist()
        for pairs, verdict, loss in zip(removals, verdicts, losses, strict=True):
            if verdict == ACCEPTED:
                stats["removals"] += len(pairs)
                for pair in pairs:
                    self.refusals.pop(pair, None)
            elif verdict != UNTRIED:
                stats["reverts"] += 1
                stats["score_refusals"] += verdict != ILLEGAL
                if len(pairs) == 1:
                    why = Refusal("illegal", None) if verdict == ILLEGAL else Refusal("score", loss)
                    self.refusals[pairs[0]] = why
        return int(verdicts.count(ACCEPTED))

    def _attempt_with_tests(self, attempt: Attempts) -> None:
        """Begin again each time that R4 needs the ends of a path separated."""
        graphs, stored, decided = self._graphs, self._orienter.separators, TestLog()
        while True:
            for_r4 = decided.separators(stored.reference, UNDECIDED)
            x, y = try_removals(graphs, attempt, stored, for_r4, self._likelihood)
            if x < 0:
                return
            self._orienter.decide(graphs.outline, x, y, decided)
            undo(graphs, attempt.removals[0])
