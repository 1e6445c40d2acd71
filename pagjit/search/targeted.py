"""Targeted testing: looking for separators among the few sets that block the paths of a graph."""

import numpy as np

from pagjit.arrays import Ints, Marks
from pagjit.kernels.graphs.closure import ALL_RULES, close, orient
from pagjit.kernels.graphs.marks import Edges
from pagjit.kernels.graphs.rules import orient_colliders
from pagjit.kernels.graphs.separators import UNDECIDED, Separators
from pagjit.kernels.structure.candidates import Job, find_separators, new_memory
from pagjit.kernels.structure.findings import Findings, Tester, new_findings
from pagjit.search.problem import Problem

# Candidates for one edge in one pass. With data, more tests mean more false independences.
MOST_CANDIDATES = 256
MOST_CANDIDATES_FOR_ORACLE = 1 << 20


class Proposer:
    """Finds separators by blocking and testing, and remembers the tests."""

    def __init__(self, problem: Problem, edges: Ints) -> None:
        self._problem = problem
        self._memory = new_memory(problem.size, edges)
        self._most = MOST_CANDIDATES_FOR_ORACLE if problem.is_oracle else MOST_CANDIDATES

    def find(self, graph: Edges, pairs: Ints, refused: Ints | None = None) -> Findings:
        """For each pair, the first candidate that separates it and whose pattern is not refused."""

        def search(tester: Tester, part: Findings) -> None:
            find_separators(Job(tester, graph, self._memory, self._most), part)

        return self._problem.test_pairs(new_findings(pairs, self._problem.size, refused), search)


class Orienter:
    """Turns a skeleton into a PAG, from the ledger's separators and those of a reference DAG.

    With `r4="test"`, the ends of a discriminating path are separated anew by blocking and testing,
    as in the paper. The stored set decides only where that finds none.
    """

    def __init__(self, problem: Problem, reference: Marks) -> None:
        self._problem, self._reference = problem, reference
        self._retested: dict[tuple[int, int], int] = {}  # where in the ledger; 0 if none was found
        if problem.options.r4 == "test":
            self._proposer = Proposer(problem, np.zeros((0, 2), np.int64))

    @property
    def separators(self) -> Separators:
        """The stored separators."""
        return self._problem.ledger.separators(self._reference)

    def orient(self, skeleton: Edges, rules: int = ALL_RULES) -> Edges:
        """Circles, R0, then the other rules to closure."""
        if self._problem.options.r4 == "stored":
            return orient(skeleton, self.separators, rules)
        graph = skeleton.with_marks(orient_colliders(skeleton, self.separators))
        start = np.full(graph.marks.shape, UNDECIDED, np.int32)
        while True:
            x, y = close(graph, self.separators._replace(start=start), rules)
            if x < 0:
                return graph
            stored = self._problem.ledger.start[x, y]
            start[x, y] = start[y, x] = self._retest(graph, min(x, y), max(x, y)) or stored

    def _retest(self, graph: Edges, x: int, y: int) -> int:
        if (x, y) not in self._retested:
            findings = self._proposer.find(graph, np.array([[x, y]]))
            found = findings.p[0] > self._problem.options.alpha
            self._retested[x, y] = self._problem.ledger.store(findings.members(0)) if found else 0
        return self._retested[x, y]
