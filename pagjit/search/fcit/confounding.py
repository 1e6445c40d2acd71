"""FCIT's last step: turn a --> b into a <-> b wherever the likelihood clearly prefers that.

A test can reveal a hidden cause only through an extra edge that the score search drew to cover it.
Where that edge was too weak to pay its penalty, the evidence is still there in the likelihood.
"""

import math
from dataclasses import replace

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.kernels.fcit.confounding import confounding_gains
from pagjit.kernels.graphs.conversions import mag_of_pag, pag_of_mag
from pagjit.kernels.graphs.legality import mag_fault
from pagjit.kernels.graphs.marks import ARROW, TAIL, Edges
from pagjit.kernels.graphs.orientation.separators import separators_of
from pagjit.kernels.models.mag.likelihood import mag_bic
from pagjit.search.knowledge.constraints import (
    removable,
)
from pagjit.search.runtime.outcome import Outcome
from pagjit.search.runtime.problem import Problem


def find_confounding(problem: Problem, outcome: Outcome) -> Outcome:
    """Make the changes that keep the MAG legal and gain more than a margin, the best first."""
    if outcome.bic is None:
        return outcome
    likelihood, bic = problem.likelihood(), outcome.bic
    mag, widths = mag_of_pag(outcome.graph), np.diff(likelihood.starts)
    confounded: dict[tuple[int, int], float] = {}
    with problem.control.phase("confounding"):
        changes = -1
        while changes < len(confounded) and not problem.control.stopped:
            changes = len(confounded)
            pairs = removable(problem.constraints, mag)
            edges = np.concatenate([pairs, pairs[:, ::-1]])
            causes, effects = edges.T
            edges = edges[
                (mag.marks[causes, effects] == ARROW) & (mag.marks[effects, causes] == TAIL)
            ]
            # Both graphs have as many parameters, so BIC alone would follow any noise.
            margins = math.log(likelihood.n) / 2 * widths[edges].prod(axis=1)
            surplus = (_gains(problem, mag, edges) - margins).astype(np.float32)
            for i in np.argsort(-surplus, kind="stable")[: (surplus > 0).sum()]:
                a, b = edges[i].tolist()
                mag.marks[b, a] = ARROW
                new = math.inf if mag_fault(mag).kind else mag_bic(likelihood, mag)
                if new < bic - margins[i]:
                    confounded[a, b], bic = bic - new, new
                else:
                    mag.marks[b, a] = TAIL
    problem.stats["mark_changes"] = len(confounded)
    if not confounded:
        return outcome
    graph, separators = pag_of_mag(mag), separators_of(mag.marks)
    return replace(
        outcome, graph=graph, bic=bic, separators=separators, confounded=confounded, mag=mag.marks
    )


def _gains(problem: Problem, mag: Edges, edges: Ints) -> Floats:
    def work(thread: int, rows: slice) -> Floats:
        own = mag.with_marks(mag.marks.copy())
        return confounding_gains(problem.likelihood(thread), own, edges[rows])

    parts = problem.control.map(work, problem.control.split(len(edges), least=32))
    return np.concatenate([np.zeros(0), *parts])
