"""FCIT's removals in a window: all the copies of a link go together."""

import numpy as np

from pagjit.arrays import Flags, Ints, Marks
from pagjit.graph.window import Window
from pagjit.kernels.graphs.conversions import mag_of_pag
from pagjit.kernels.graphs.legality import mag_fault
from pagjit.kernels.graphs.marks import CIRCLE, NONE, Edges, list_edges, put_edge
from pagjit.kernels.models.mag.likelihood import mag_bic
from pagjit.search.fcit.separators import Proposer
from pagjit.search.results.evidence import Pair, Refusal
from pagjit.search.runtime.problem import Problem
from pagjit.search.series.marks import Ends, orient_window


class Pruner:
    """A window's PAG, as a function of its skeleton and of a separator for each missing link."""

    def __init__(self, problem: Problem, window: Window, dag: Marks) -> None:
        self._problem, self._window, self._places = problem, window, window.places()
        self._dag = dag
        self._skeleton = list_edges(self._dag.copy())
        pag = self._oriented()
        assert pag is not None, "the separators of a DAG agree"
        self.pag, self.refusals = pag, dict[Pair, Refusal]()
        self._bic: float | None = None

    def prune(self, required: Flags | None) -> None:
        """Pass over the links until none goes. A later pass returns only to those near a change."""
        problem, (lag, series) = self._problem, self._places
        edges = self._skeleton.pairs()
        edges = edges[lag[edges].min(axis=1) == 0]
        if required is not None:
            edges = edges[~required[edges[:, 0], edges[:, 1]] & ~required[edges[:, 1], edges[:, 0]]]
        proposer, due = Proposer(problem, edges), edges
        while len(due) and not problem.control.stopped:
            touched = np.zeros(len(self._window.series), np.bool_)
            for separated in proposer.rounds(self.pag, due, self.refusals):
                for pair in separated:
                    if not problem.control.stopped and self._try_to_remove(pair):
                        touched[series[list(pair)]] = True
            edges = edges[self.pag.marks[edges[:, 0], edges[:, 1]] != NONE]
            due = edges[touched[series[edges]].any(axis=1)]

    def _try_to_remove(self, pair: Pair) -> bool:
        problem, copies = self._problem, self._copies(pair)
        for a, b in copies.tolist():
            put_edge(self._skeleton, a, b, NONE, NONE)
        pag = self._oriented()
        mag = None if pag is None else mag_of_pag(pag)
        refusal = Refusal("illegal", None) if mag is None or mag_fault(mag).kind else None
        bic = None
        if refusal is None and problem.options.score_check:
            if self._bic is None:
                self._bic = self.bic(mag_of_pag(self.pag))
            bic = self.bic(mag)
            if bic > self._bic:
                refusal = Refusal("score", bic - self._bic)
        if refusal is None:
            self.pag, self._bic = pag.copy(), bic
            self.refusals.pop(pair, None)
            problem.stats["removals"] += 1
            return True
        for a, b in copies.tolist():
            put_edge(self._skeleton, a, b, CIRCLE, CIRCLE)
        self.refusals[pair] = refusal
        problem.stats["reverts"] += 1
        return False

    def _copies(self, pair: Pair) -> Ints:
        """Every copy of a link. Each gets its separator, as far as that lies in the window."""
        (lag, series), nodes, log = self._places, self._window.nodes, self._problem.log
        row, ends = log.find(np.array([pair]))[0], np.array(pair)
        given, backs = log.members(row), range(len(nodes) - lag[ends].max())
        copies = np.array([nodes[lag[ends] + back, series[ends]] for back in backs])
        inside = [given[lag[given] + back < len(nodes)] for back in backs]
        sets = [nodes[lag[each] + back, series[each]] for back, each in enumerate(inside)]
        log.assign_each(copies, sets, np.full(len(copies), log.p[row]))
        return copies

    def _oriented(self) -> Edges | None:
        ends = Ends(self._window, self._skeleton, self._places)
        pag = orient_window(ends, self._skeleton, self._problem.log.separators(self._dag))
        return pag and Edges(pag.marks, pag.neighbours.copy(), pag.degree.copy())

    def bic(self, mag: Edges) -> float:
        """Of the present given the past: that of the window, less that of its past alone."""
        is_past = self._places[0] > 0
        kept = np.arange(mag.neighbours.shape[1]) < mag.degree[:, None]
        kept &= is_past[:, None] & is_past[np.where(kept, mag.neighbours, 0)]
        order = np.argsort(~kept, axis=1, kind="stable")
        past = Edges(mag.marks, np.take_along_axis(mag.neighbours, order, 1), kept.sum(axis=1))
        likelihood = self._problem.likelihood()
        return mag_bic(likelihood, mag) - mag_bic(likelihood, past)
