"""From a skeleton to a PAG, with rule R4 decided by the stored separators or by new tests."""

import numpy as np

from pagjit.arrays import Marks
from pagjit.kernels.graphs.marks import Edges
from pagjit.kernels.graphs.orientation.closure import ALL_RULES, NEVER, close, orient
from pagjit.kernels.graphs.orientation.separators import UNDECIDED, Separators
from pagjit.search.fcit.separators import TargetedTests
from pagjit.search.results.tested import TestLog
from pagjit.search.runtime.problem import Problem

_DENSE_DEGREE = 20


class Orienter:
    """Turns a skeleton into a PAG, from the log's separators and those of a reference DAG.

    With `r4="test"`, the ends of a discriminating path are separated anew by blocking and testing,
    as in the paper. The stored set decides only where that finds none.
    """

    def __init__(self, problem: Problem, reference: Marks) -> None:
        self._problem, self._reference = problem, reference
        self._retested = TestLog()
        if problem.options.r4 == "test":
            self._tests = TargetedTests(problem, np.zeros((0, 2), np.int64))

    @property
    def separators(self) -> Separators:
        """The stored separators."""
        return self._problem.log.separators(self._reference)

    def gives_up(self, skeleton: Edges) -> bool:
        """Whether the rules stop short. A search that is out of time still gets its marks, unless
        its graph is so dense that they would take seconds."""
        return self._problem.control.stopped and _is_dense(skeleton)

    def orient(self, skeleton: Edges, rules: int = ALL_RULES) -> Edges:
        """Circles, R0, then the other rules to closure."""
        stop = self._problem.control.stop if _is_dense(skeleton) else NEVER
        if self._problem.options.r4 == "stored":
            return orient(skeleton, self.separators, rules, stop)
        graph, decided = orient(skeleton, self.separators, 0, stop), TestLog()
        while True:
            x, y = close(graph, decided.separators(self._reference, UNDECIDED), rules, stop)
            if x < 0:
                return graph
            self.decide(graph, x, y, decided)

    def decide(self, graph: Edges, x: int, y: int, decided: TestLog) -> None:
        """Put in `decided` the set that R4 is to use for the ends of a discriminating path."""
        pair, retested, stored = np.sort([[x, y]]), self._retested, self._problem.log
        if retested.find(pair)[0] < 0:
            retested.add(pair)
            retested.record(self._tests.find(graph, pair))
        found = retested.p[retested.find(pair)[0]] > self._problem.options.alpha
        log = retested if found else stored
        decided.add(pair)
        if (row := log.find(pair)[0]) >= 0:
            decided.assign_each(pair, [log.members(row)], log.p[[row]])


def _is_dense(skeleton: Edges) -> bool:
    return bool((skeleton.degree**2).mean() > _DENSE_DEGREE**2)
