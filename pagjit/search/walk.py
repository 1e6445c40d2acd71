"""A walk among legal PAGs, each step of which removes edges.

The state is a skeleton and a separator for each missing edge: the one a test found, or else the
start DAG's. The PAG is a function of that state, so it is oriented afresh for each step.
"""

import numpy as np

from pagjit.arrays import Flags, Ints, Marks
from pagjit.kernels.graphs.conversions import pag_of_mag
from pagjit.kernels.graphs.marks import Edges, list_edges
from pagjit.kernels.models.likelihood import Likelihood, mag_bic
from pagjit.kernels.structure.steps import (
    ACCEPTED,
    ILLEGAL,
    OUTLINE,
    Step,
    judge,
    judge_each,
    without,
)
from pagjit.search.evidence import Pair, Refusal
from pagjit.search.problem import Problem
from pagjit.search.targeted import Orienter

_MOST_BATCH = 16  # removals to one kernel call, so that a time limit is seen in between


class Walk:
    """The current PAG, and the steps that could follow it."""

    def __init__(self, problem: Problem, dag: Marks) -> None:
        self.orienter, self._problem = Orienter(problem, dag), problem
        mag, likelihood = list_edges(dag), self._likelihood(0)
        bic = 0.0 if likelihood is None else mag_bic(likelihood, mag)
        self.here = Step(pag_of_mag(mag, OUTLINE), mag, bic)

    def pag(self) -> Edges:
        """The current PAG, with all its marks."""
        return pag_of_mag(self.here.mag)

    def remove(self, pairs: list[Pair]) -> Refusal | None:
        """Remove edges and reorient. Stay there if that is legal and the score agrees."""
        removed = np.array(pairs)
        if self._problem.options.r4 == "stored":
            (refusal,), step = self._judge(0, removed.reshape(1, -1, 2))
        else:
            outline = self.orienter.orient(without(self.here.outline, removed), OUTLINE)
            verdict, step = judge(self.here, outline, removed, self._likelihood(0))
            refusal = self._refusal(verdict, step.bic)
        if refusal is None:
            self.here = step
        return refusal

    def screen(self, pairs: list[Pair]) -> list[Refusal | None]:
        """Which of these edges `remove` would refuse as things stand, found on all threads."""
        # Without the score check most removals succeed, so this would only double the work. And
        # R4 by testing goes through Python.
        if len(pairs) < 2 or self._likelihood(0) is None or self._problem.options.r4 == "test":
            return [None] * len(pairs)
        control, removals = self._problem.control, np.array(pairs).reshape(-1, 1, 2)
        batches = [removals[rows] for rows in control.split(len(pairs), least=1, most=_MOST_BATCH)]
        judged = control.map(lambda thread, batch: self._judge(thread, batch)[0], batches)
        return [refusal for batch in judged for refusal in batch]

    def _judge(self, thread: int, removals: Ints) -> tuple[list[Refusal | None], Step]:
        verdicts, bics = np.full(len(removals), ILLEGAL), np.zeros(len(removals))
        step, state = self.here, (self.here, self.orienter.separators, self._likelihood(thread))
        if not self._problem.control.stopped:
            step = judge_each(*state, removals, verdicts, bics)
        return list(map(self._refusal, verdicts, bics)), step

    def near_changes(self, since: Step, pairs: Ints) -> Flags:
        """Flag the pairs where an edge has changed at either end."""
        differs = self.here.outline.marks != since.outline.marks
        return np.asarray((differs.any(axis=0) | differs.any(axis=1))[pairs].any(axis=1))

    def _likelihood(self, thread: int) -> Likelihood | None:
        checks = self._problem.options.score_check and self._problem.has_likelihood
        return self._problem.likelihood(thread) if checks else None

    def _refusal(self, verdict: int, bic: float) -> Refusal | None:
        if verdict == ACCEPTED:
            return None
        if verdict == ILLEGAL:
            return Refusal("illegal", None)
        return Refusal("score", float(bic - self.here.bic))
