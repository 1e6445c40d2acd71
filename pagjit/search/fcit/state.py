"""FCIT's state: a legal PAG, from which edges are removed.

It is a skeleton and a separator for each missing edge: the one a test found, or else the start
DAG's. The PAG is a function of that state, so it is oriented afresh for each step.
"""

from itertools import chain

import numpy as np

from pagjit.arrays import Ints
from pagjit.kernels.fcit.steps import (
    ACCEPTED,
    ILLEGAL,
    OUTLINE,
    Step,
    judge,
    judge_each,
    without,
)
from pagjit.kernels.graphs.conversions import pag_of_mag
from pagjit.kernels.graphs.marks import Edges, list_edges
from pagjit.kernels.models.mag.likelihood import Likelihood, mag_bic
from pagjit.kernels.score.dags import Dag
from pagjit.search.knowledge.constraints import (
    removable,
)
from pagjit.search.orientation import Orienter
from pagjit.search.results.evidence import Pair, Refusal
from pagjit.search.runtime.outcome import Outcome
from pagjit.search.runtime.problem import Problem

_MOST_BATCH = 16  # removals to one kernel call, so that a time limit is seen in between


class State:
    """The current PAG, and the removals that were refused."""

    def __init__(self, problem: Problem, dag: Dag) -> None:
        self._problem, self._dag = problem, dag
        mag, likelihood = list_edges(dag.marks()), self._likelihood(0)
        self._orienter = Orienter(problem, mag.marks)
        bic = 0.0 if likelihood is None else mag_bic(likelihood, mag)
        self._here = Step(pag_of_mag(mag, OUTLINE), mag, bic)
        self._last_pass: Step | None = None
        self.refusals: dict[Pair, Refusal] = {}
        problem.stats["score_refusals"] = 0

    def pag(self) -> Edges:
        """The current PAG, with all its marks."""
        return pag_of_mag(self._here.mag)

    @property
    def has_changed(self) -> bool:
        """Whether this pass has removed an edge."""
        return self._here is not self._last_pass

    def edges_to_test(self) -> Ints:
        """Begin a pass. With data, a later one returns only to the edges near a change: each
        further test is one more chance of a false independence."""
        edges, before = removable(self._problem.constraints, self._here.mag), self._last_pass
        self._last_pass = self._here
        if before is None or (self._problem.is_oracle and before is not self._here):
            return edges
        differs = self._here.outline.marks != before.outline.marks
        changed = differs.any(axis=0) | differs.any(axis=1)
        return np.asarray(edges[changed[edges].any(axis=1)])

    def illegal_removals(self) -> list[Pair]:
        """The edges that were kept only because the graph without them was illegal."""
        return sorted(pair for pair, why in self.refusals.items() if why.reason == "illegal")

    def try_to_remove(self, pairs: list[Pair]) -> bool:
        """Remove edges and reorient. Stay there if that is legal and the score agrees."""
        if self._problem.control.stopped:
            return False
        removed = np.array(pairs)
        if self._problem.options.r4 == "stored":
            (refusal,), step = self._judge(0, removed.reshape(1, -1, 2))
        else:
            outline = self._orienter.orient(without(self._here.outline, removed), OUTLINE)
            verdict, step = judge(self._here, outline, removed, self._likelihood(0))
            refusal = self._refusal(verdict, step.bic)
        if refusal is not None:
            self._refuse(pairs, refusal)
            return False
        self._here = step
        self._problem.stats["removals"] += len(pairs)
        for pair in pairs:
            self.refusals.pop(pair, None)
        return True

    def screen(self, pairs: list[Pair]) -> list[Pair]:
        """Most removals are refused, so judge all at once, on all threads. Return the others."""
        # Without the score check most removals succeed, so this would only double the work. And
        # R4 by testing goes through Python.
        if len(pairs) < 2 or self._likelihood(0) is None or self._problem.options.r4 == "test":
            return pairs
        control, removals = self._problem.control, np.array(pairs).reshape(-1, 1, 2)
        batches = [removals[rows] for rows in control.split(len(pairs), least=1, most=_MOST_BATCH)]
        judged = control.map(lambda thread, batch: self._judge(thread, batch)[0], batches)
        refusals = dict(zip(pairs, chain.from_iterable(judged), strict=True))
        for pair, refusal in refusals.items():
            if refusal is not None and not control.stopped:
                self._refuse([pair], refusal)
        return [pair for pair in pairs if refusals[pair] is None]

    def outcome(self) -> Outcome:
        """The state as it stands."""
        problem, mag = self._problem, self._here.mag
        return Outcome(
            graph=self.pag(),
            dag=self._dag,
            bic=mag_bic(problem.likelihood(), mag) if problem.has_likelihood else None,
            separators=self._orienter.separators,
            refusals=self.refusals,
            mag=mag.marks if problem.stats["removals"] else None,
        )

    def _refuse(self, pairs: list[Pair], refusal: Refusal) -> None:
        self._problem.stats["reverts"] += 1
        self._problem.stats["score_refusals"] += refusal.reason == "score"
        if len(pairs) == 1:
            self.refusals[pairs[0]] = refusal

    def _judge(self, thread: int, removals: Ints) -> tuple[list[Refusal | None], Step]:
        verdicts, bics = np.full(len(removals), ILLEGAL), np.zeros(len(removals))
        step, state = self._here, (self._here, self._orienter.separators, self._likelihood(thread))
        if not self._problem.control.stopped:
            step = judge_each(*state, removals, verdicts, bics)
        return list(map(self._refusal, verdicts, bics)), step

    def _likelihood(self, thread: int) -> Likelihood | None:
        checks = self._problem.options.score_check and self._problem.has_likelihood
        return self._problem.likelihood(thread) if checks else None

    def _refusal(self, verdict: int, bic: float) -> Refusal | None:
        if verdict == ACCEPTED:
            return None
        if verdict == ILLEGAL:
            return Refusal("illegal", None)
        return Refusal("score", float(bic - self._here.bic))
