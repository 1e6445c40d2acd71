"""FCIT's removals in a window: all the copies of a link go together.

A link that the score drew is spurious only if some other parent of its effect is a collider. So
the first sets to be tried are those parents, less one or two. FCIT's own sets may also leave out
the effect's own past, which buries a true link in noise: they wait for samples so long that no
test lacks power.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import combinations, islice

import numpy as np

from pagjit.arrays import Flags, Ints, Marks
from pagjit.graph.window import Window
from pagjit.kernels.fci.findings import new_findings
from pagjit.kernels.fci.listed import try_listed
from pagjit.kernels.graphs.conversions import mag_of_pag
from pagjit.kernels.graphs.legality import mag_fault
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL, Edges, list_edges, put_edge
from pagjit.kernels.models.mag.likelihood import mag_bic
from pagjit.search.fcit.separators import MOST_CANDIDATES, Proposer
from pagjit.search.results.evidence import Pair, Refusal
from pagjit.search.runtime.problem import Problem
from pagjit.search.series.marks import Ends, orient_window

_VERY_LONG = 1e6  # windows
_LEFT_OUT = 1, 2

_Family = Callable[[int, int], Iterable[list[int]]]  # the sets to try for a pair


class Pruner:
    """A window's PAG, as a function of its skeleton and of a separator for each missing link."""

    def __init__(self, problem: Problem, window: Window, dag: Marks) -> None:
        self._problem, self._window, self._places = problem, window, window.places()
        self._dag, self._skeleton = dag, list_edges(dag.copy())
        pag = self._oriented()
        assert pag is not None, "the separators of a DAG agree"
        self.pag, self.refusals = pag, dict[Pair, Refusal]()

    def prune(self, required: Flags | None) -> None:
        """Remove the links that a test separates, unless the graph would not be legal."""
        problem, edges = self._problem, self._skeleton.pairs()
        edges = edges[self._places[0][edges].min(axis=1) == 0]
        if required is not None:
            edges = edges[~required[edges[:, 0], edges[:, 1]] & ~required[edges[:, 1], edges[:, 0]]]
        self._prune_by(edges, [partial(self._parents_less, count) for count in _LEFT_OUT])
        if not problem.options.score_check or (problem.dataset.n or 0) >= _VERY_LONG:
            self._prune_by_blocking(edges)

    def _prune_by(self, edges: Ints, families: list[_Family]) -> None:
        """Try each family of sets on the links that are left. The highest p-value goes first."""
        problem, alpha = self._problem, self._problem.options.alpha
        edges = edges[self.pag.marks[edges[:, 0], edges[:, 1]] != NONE]
        findings = new_findings(edges, 2 * self._skeleton.neighbours.shape[1])
        with problem.control.phase("tests"):
            for family in families:
                listed = [
                    number
                    for row in np.flatnonzero(findings.p <= alpha).tolist()
                    if not problem.control.stopped
                    for given in islice(family(*edges[row].tolist()), MOST_CANDIDATES)
                    for number in (row, len(given), *given)
                ]
                try_listed(problem.tester(0), findings, np.array(listed, np.int64))
        problem.log.record(findings)
        problem.stats["tests"] += int(findings.tests.sum())
        rows = np.argsort(-findings.p.astype(np.float32), kind="stable")
        with problem.control.phase("removals"):
            for x, y in edges[rows[findings.p[rows] > alpha]].tolist():
                self._try_to_remove((x, y))

    def _whole_series(self, x: int, y: int) -> Iterator[list[int]]:
        """The pair's neighbours less a few whole series, and less what follows the earlier node.

        A pair's ancestors have about that shape, as each series causes its own future. Slow hidden
        causes make a window so dense that blocking alone runs out of candidates before these.
        """
        (lag, series), marks = self._places, self.pag.marks
        around = np.setdiff1d(np.flatnonzero(marks[x] | marks[y]), [x, y])
        early = x if lag[x] > lag[y] else y
        follows = (series[around] == series[early]) & (lag[around] < lag[early])
        pools = [around, around[~follows]] if follows.any() else [around]
        labelled = [np.column_stack([pool, series[pool]]).tolist() for pool in pools]
        others = np.setdiff1d(series[around], series[[x, y]]).tolist()
        for count in range(len(others) + 1):
            for left_out in combinations(others, count):
                yield from ([v for v, of in pool if of not in left_out] for pool in labelled)

    def _parents_less(self, count: int, x: int, y: int) -> Iterator[list[int]]:
        """The effect's other parents less so many, one of which the cause may point at."""
        x, y = (x, y) if self._dag[x, y] == ARROW else (y, x)
        series, around = self._places[1], self._skeleton.neighbours[y, : self._skeleton.degree[y]]
        parents = [v for v in around.tolist() if self._dag[y, v] == TAIL and v != x]
        others = [v for v in parents if series[v] != series[y]]
        entered = {v for v in others if self.pag.marks[x, v] in (ARROW, CIRCLE)}
        for left_out in combinations(others, count) if entered else ():
            if not entered.isdisjoint(left_out):
                yield [v for v in parents if v not in left_out]

    def _prune_by_blocking(self, edges: Ints) -> None:
        """Pass over the links as FCIT does, until none goes."""
        problem, proposer, removals = self._problem, Proposer(self._problem, edges), -1
        while removals < (removals := problem.stats["removals"]):
            self._prune_by(edges, [self._whole_series])
            edges = edges[self.pag.marks[edges[:, 0], edges[:, 1]] != NONE]
            for separated in proposer.rounds(self.pag, edges, self.refusals):
                for pair in separated:
                    self._try_to_remove(pair)
            if removals == problem.stats["removals"] and len(self.refusals) > 1:
                self._try_to_remove(*self.refusals)  # some are legal only together

    def _try_to_remove(self, *pairs: Pair) -> None:
        if self._problem.control.stopped:
            return
        stats, copies = self._problem.stats, np.vstack([*map(self._copies, pairs)]).tolist()
        for a, b in copies:
            put_edge(self._skeleton, a, b, NONE, NONE)
        pag = self._oriented()
        if pag is not None and not mag_fault(mag_of_pag(pag)).kind:
            self.pag = pag
            for pair in pairs:
                self.refusals.pop(pair, None)
            stats["removals"] += len(pairs)
            return
        for a, b in copies:
            put_edge(self._skeleton, a, b, CIRCLE, CIRCLE)
        self.refusals.update(dict.fromkeys(pairs, Refusal("illegal", None)))
        stats["reverts"] += 1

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

    def bic(self) -> float:
        """Of the present given the past: that of the window, less that of its past alone."""
        mag, is_past = mag_of_pag(self.pag), self._places[0] > 0
        kept = np.arange(mag.neighbours.shape[1]) < mag.degree[:, None]
        kept &= is_past[:, None] & is_past[np.where(kept, mag.neighbours, 0)]
        order = np.argsort(~kept, axis=1, kind="stable")
        past = Edges(mag.marks, np.take_along_axis(mag.neighbours, order, 1), kept.sum(axis=1))
        likelihood = self._problem.likelihood()
        return mag_bic(likelihood, mag) - mag_bic(likelihood, past)
