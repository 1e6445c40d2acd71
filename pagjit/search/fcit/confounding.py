"""FCIT's last step: turn a --> b into a <-> b wherever the likelihood clearly prefers that.

A test can reveal a hidden cause only through an extra edge that the score search drew to cover it.
Where that edge was too weak to pay its penalty, the evidence is still there in the likelihood.
"""

import math

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.kernels.fcit.confounding import confounding_gains
from pagjit.kernels.graphs.legality import fault_near, new_kin
from pagjit.kernels.graphs.marks import ARROW, TAIL, Edges
from pagjit.kernels.models.mag.likelihood import rescore
from pagjit.search.knowledge.constraints import removable
from pagjit.search.results.evidence import Pair
from pagjit.search.runtime.problem import Problem


def find_confounding(problem: Problem, mag: Edges, shares: Floats) -> dict[Pair, float]:
    """Make the changes that keep the MAG legal and gain more than a margin, the best first.

    The MAG and its `shares` of the misfit change in place. Return each change's gain in BIC.
    """
    likelihood, kin = problem.likelihood(), new_kin(problem.size)
    confounded: dict[Pair, float] = {}
    edges = _directed_edges(problem, mag)
    # Both graphs have as many parameters, so BIC alone would follow any noise.
    margins = math.log(likelihood.n) / 2 * np.diff(likelihood.starts)[edges].prod(axis=1)
    gains, is_stale = np.zeros(len(edges)), np.ones(len(edges), np.bool_)
    while not problem.control.stopped:
        gains[is_stale] = _gains(problem, mag, shares, edges[is_stale], margins[is_stale])
        surplus, old_shares = (gains - margins).astype(np.float32), shares.copy()
        for i in np.argsort(-surplus, kind="stable")[: (surplus > 0).sum()]:
            a, b = edges[i].tolist()
            mag.marks[b, a] = ARROW
            is_legal = not problem.control.stopped and not fault_near(mag, edges[i], kin).kind
            if is_legal and -rescore(likelihood, mag, edges[i], shares, False) > margins[i]:
                confounded[a, b] = -rescore(likelihood, mag, edges[i], shares, True)
            else:
                mag.marks[b, a] = TAIL
        if not (is_refitted := shares != old_shares).any():
            break
        is_directed = mag.marks[edges[:, 1], edges[:, 0]] == TAIL
        edges, margins, gains = edges[is_directed], margins[is_directed], gains[is_directed]
        is_stale = is_refitted[edges].any(axis=1) | np.isinf(gains)
    return confounded


def _directed_edges(problem: Problem, mag: Edges) -> Ints:
    """The edges a --> b that the knowledge would let be a <-> b."""
    pairs = removable(problem.constraints, mag)
    pairs = pairs[~problem.constraints.exogenous[pairs].any(axis=1)]
    edges = np.concatenate([pairs, pairs[:, ::-1]])
    causes, effects = edges.T
    is_directed = (mag.marks[causes, effects] == ARROW) & (mag.marks[effects, causes] == TAIL)
    return np.ascontiguousarray(edges[is_directed])


def _gains(problem: Problem, mag: Edges, shares: Floats, edges: Ints, margins: Floats) -> Floats:
    def work(thread: int, rows: slice) -> Floats:
        likelihood = problem.likelihood(thread)
        return confounding_gains(likelihood, mag, shares, edges[rows], margins[rows])

    parts = problem.control.map(work, problem.control.split(len(edges), least=64))
    return np.concatenate([np.zeros(0), *parts])
