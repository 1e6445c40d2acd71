"""A walk among legal PAGs, each step of which removes edges and is taken only if it is sound.

The state is a skeleton and a separator for each missing edge: the one a test found, or else the
start DAG's. The PAG is a function of that state, so it is oriented afresh for each step.
"""

import numpy as np

from pagjit.arrays import Marks
from pagjit.kernels.graphs.closure import ALL_RULES, R8, R9, R10
from pagjit.kernels.graphs.conversions import mag_of_pag, pag_of_mag
from pagjit.kernels.graphs.legality import mag_fault, pag_fault
from pagjit.kernels.graphs.marks import ARROW, NONE, Edges, list_edges, put_edge
from pagjit.kernels.models.likelihood import Likelihood, mag_bic
from pagjit.search.evidence import Pair, Refusal
from pagjit.search.problem import Problem
from pagjit.search.targeted import Orienter

# R8 to R10 are the slowest rules. They only turn o-> into -->, as Zhang's MAG does anyway.
_ENOUGH_FOR_MAG = ALL_RULES & ~(R8 | R9 | R10)
_ILLEGAL = Refusal("illegal", None)


class Walk:
    """The current PAG, which is always legal."""

    def __init__(self, problem: Problem, dag: Marks) -> None:
        self.orienter = Orienter(problem, dag)
        self.mag = list_edges(dag)
        self.graph = pag_of_mag(self.mag)
        self.steps = 0
        self._changed_at = np.zeros(problem.size, np.int64)
        self._likelihood = problem.likelihood if problem.options.score_check else None
        self._bic = 0.0 if self._likelihood is None else mag_bic(self._likelihood, self.mag)

    def remove(self, pairs: list[Pair]) -> Refusal | None:
        """Remove edges and reorient. Stay there if that is legal and the score agrees."""
        skeleton, bic = self.graph.copy(), self._bic
        for x, y in pairs:
            put_edge(skeleton, x, y, NONE, NONE)
        if self._likelihood is not None:
            mag = mag_of_pag(self.orienter.orient(skeleton, _ENOUGH_FOR_MAG))
            if mag_fault(mag).kind:
                return _ILLEGAL
            bic = mag_bic(self._likelihood, mag)
            if not bic < self._bic - self._margin(self._likelihood, pairs, mag):
                return Refusal("score", bic - self._bic)
        graph = self.orienter.orient(skeleton)
        fault, mag = pag_fault(graph)
        if fault.kind:
            return _ILLEGAL
        self.steps += 1
        changed = graph.marks != self.graph.marks
        self._changed_at[changed.any(axis=0) | changed.any(axis=1)] = self.steps
        self.graph, self.mag, self._bic = graph, mag, bic
        return None

    def has_changed(self, x: int, y: int, since: int) -> bool:
        """Whether a later step than `since` changed an edge at x, y or a common neighbour."""
        near = (self.graph.marks[x] != NONE) & (self.graph.marks[y] != NONE)
        near[x] = near[y] = True
        return bool(self._changed_at[near].max() > since)

    def _margin(self, likelihood: Likelihood, pairs: list[Pair], mag: Edges) -> float:
        """The gain in BIC that a step must beat.

        One spare edge usually covers one hidden cause. A step that claims several at once is more
        often a chance cancellation, so it may lose only a small part of the fit that BIC allows.
        A true step loses next to nothing in a large sample, and still passes.
        """
        x, slot = np.nonzero(np.arange(mag.neighbours.shape[1]) < mag.degree[:, None])
        y, old, new = mag.neighbours[x, slot], self.mag.marks, mag.marks
        was_bidirected = (old[x, y] == ARROW) & (old[y, x] == ARROW)
        claims = ((new[x, y] == ARROW) & (new[y, x] == ARROW) & ~was_bidirected).sum() // 2
        saved = likelihood.cost * np.diff(likelihood.starts)[pairs].prod(axis=1).sum()
        return float(saved * (1 - max(claims / len(pairs), 1.0) ** -4))
