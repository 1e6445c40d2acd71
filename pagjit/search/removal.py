"""FCIT's loop: remove the edges that a test separates, one at a time, staying among legal PAGs.

The state is a skeleton and a separator for each missing edge: the one a test found, or else the
start DAG's. The PAG is a function of that state, so it is oriented afresh for each attempt.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Ints
from pagjit.kernels.graphs.conversions import pag_of_mag
from pagjit.kernels.graphs.legality import pag_fault
from pagjit.kernels.graphs.marks import NONE, Edges, list_edges, put_edge
from pagjit.kernels.models.likelihood import mag_bic
from pagjit.kernels.structure.candidates import hash_set
from pagjit.kernels.structure.dags import Dag
from pagjit.search.evidence import Refusal
from pagjit.search.outcome import Outcome
from pagjit.search.problem import Problem
from pagjit.search.targeted import Orienter, Proposer

BEST_FIRST = False


class _Pag(NamedTuple):
    """A legal PAG, with the BIC of its MAGs if the score check is on."""

    graph: Edges
    mag: Edges
    bic: float | None


class _Remover:
    def __init__(self, problem: Problem, dag: Dag) -> None:
        self.problem, self.refusals = problem, dict[tuple[int, int], Refusal]()
        start = list_edges(dag.marks())
        self.orienter = Orienter(problem, start.marks)
        self.likelihood = problem.likelihood if problem.options.score_check else None
        self.pag = _Pag(pag_of_mag(start), start, self._bic(start))
        self.proposer = Proposer(problem, self.edges())

    def edges(self) -> Ints:
        """The edges that may be removed."""
        return self.problem.bounds.removable(self.pag.graph)

    def remove(self, x: int, y: int) -> bool:
        """Try the separator in the ledger, then each further candidate, until one is accepted."""
        problem, refused = self.problem, list[int]()
        while not problem.control.stopped:
            refusal = self._attempt(x, y)
            if refusal is None:
                self.refusals.pop((x, y), None)
                problem.stats["removals"] += 1
                return True
            self.refusals[x, y] = refusal
            problem.stats["reverts"] += 1
            problem.stats["score_refusals"] += refusal.reason == "score"
            refused.append(hash_set(problem.ledger.members(x, y)))
            findings = self.proposer.find(self.pag.graph, np.array([[x, y]]), refused)
            found = findings.p[0] > problem.options.alpha
            problem.ledger.record(findings, replace=found)
            if not found:
                break
        return False

    def _attempt(self, x: int, y: int) -> Refusal | None:
        """Remove the edge and reorient. Keep the outcome if it is legal and scores better."""
        skeleton = self.pag.graph.copy()
        put_edge(skeleton, x, y, NONE, NONE)
        graph = self.orienter.orient(skeleton)
        fault, mag = pag_fault(graph)
        if fault.kind:
            return Refusal("illegal", None)
        bic = self._bic(mag)
        if bic is not None and self.pag.bic is not None and not bic < self.pag.bic:
            return Refusal("score", bic - self.pag.bic)
        self.pag = _Pag(graph, mag, bic)
        return None

    def _bic(self, mag: Edges) -> float | None:
        return None if self.likelihood is None else mag_bic(self.likelihood, mag)


def remove_edges(problem: Problem, dag: Dag) -> Outcome:
    """Pass over the edges until a pass removes none.

    A pass tests all edges against one snapshot, on all threads. An independence holds whatever the
    graph, so those found are then applied in a fixed order, the clearest first.
    """
    control, remover = problem.control, _Remover(problem, dag)
    problem.stats["score_refusals"] = 0
    capped: set[tuple[int, ...]] = set()
    removed = True
    while removed and not control.stopped:
        with control.phase("tests"):
            findings = remover.proposer.find(remover.pag.graph, remover.edges())
            problem.ledger.record(findings, replace=True)
            capped.update(map(tuple, findings.pairs[findings.capped]))
        with control.phase("removals"):
            order = np.argsort(-findings.p.astype(np.float32), kind="stable") if BEST_FIRST else np.arange(len(findings.p))
            separated = findings.pairs[order[findings.p[order] > problem.options.alpha]]
            removed = any([remover.remove(x, y) for x, y in separated.tolist()])  # noqa: C419
    problem.stats["caps_reached"] = len(capped)
    graph, mag, bic = remover.pag
    if bic is None and problem.likelihood is not None:
        bic = mag_bic(problem.likelihood, mag)
    return Outcome(graph, dag, bic, remover.orienter.separators, refusals=remover.refusals)
