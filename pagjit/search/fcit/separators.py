"""Targeted testing: looking for separators among the few sets that block the paths of a graph."""

from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Ints
from pagjit.kernels.fci.findings import Findings, Tester, new_findings
from pagjit.kernels.fcit.candidates import Job, find_separators, new_memory, new_room, pattern
from pagjit.kernels.graphs.marks import Edges
from pagjit.search.results.evidence import Pair
from pagjit.search.runtime.problem import Problem

# Candidates for one edge in one pass. With data, more tests mean more false independences.
MOST_CANDIDATES = 256
MOST_CANDIDATES_FOR_ORACLE = 1 << 20
# Refusals of one edge in one pass. With data, further separators hardly ever change the outcome.
_MOST_REFUSALS = 3
_LARGEST_SET = 256  # with data, beyond the neighbours of the two ends


class TargetedTests:
    """Finds separators by blocking and testing, and remembers the tests of some edges."""

    def __init__(self, problem: Problem, edges: Ints) -> None:
        self._problem = problem
        self._memory = new_memory(edges)
        self._most = MOST_CANDIDATES_FOR_ORACLE if problem.is_exact else MOST_CANDIDATES

    def find(self, graph: Edges, pairs: Ints, refused: Ints | None = None) -> Findings:
        """For each pair, the first candidate that separates it and whose pattern is not refused."""

        def search(tester: Tester, part: Findings) -> None:
            find_separators(Job(tester, graph, self._memory, self._most), part, new_room(graph))

        largest = self._problem.size
        if not self._problem.is_exact:
            largest = min(largest, _LARGEST_SET + 2 * graph.neighbours.shape[1])
        return self._problem.test_pairs(new_findings(pairs, largest, refused), search)


class _Separator(NamedTuple):
    members: Ints
    p: float


class Proposer:
    """Proposes edges to remove, and logs the separator of each."""

    def __init__(self, problem: Problem, edges: Ints) -> None:
        self._problem, self._tests = problem, TargetedTests(problem, edges)
        self._proposed: dict[Pair, list[_Separator]] = {}
        self._capped: set[Pair] = set()

    def rounds(self, pag: Edges, edges: Ints, refused: Container[Pair]) -> Iterator[list[Pair]]:
        """Yield the edges that a set separates, the highest p-value first.

        Those that the caller then puts in `refused` come again with their next separator, and at
        last with those that earlier passes found.
        """
        problem, earlier = self._problem, dict(self._proposed)
        tried = np.zeros((len(edges), 0), np.int64)  # each edge's patterns so far
        while len(edges) and not problem.control.stopped:
            pairs = [(x, y) for x, y in edges.tolist()]
            with problem.control.phase("tests"):
                found = self._find(pag, edges, tried)
            for row, pair in enumerate(pairs):
                if row in found:
                    continue
                for old in earlier.get(pair, ()):
                    if pattern(pag, *pair, old.members) not in tried[row].tolist():
                        found[row] = old
            with problem.control.phase("removals"):
                yield self._propose({pairs[row]: each for row, each in found.items()})
            if tried.shape[1] + 1 == _MOST_REFUSALS and not problem.is_exact:
                return
            rows = [row for row in found if pairs[row] in refused]
            patterns = [pattern(pag, *pairs[row], found[row].members) for row in rows]
            edges, tried = edges[rows], np.column_stack([tried[rows], np.array(patterns, np.int64)])

    def _find(self, pag: Edges, edges: Ints, tried: Ints) -> dict[int, _Separator]:
        """The next separator of each edge that has one, by row."""
        problem, findings = self._problem, self._tests.find(pag, edges, tried)
        problem.log.record(findings)
        self._capped.update((x, y) for x, y in edges[findings.capped].tolist())
        problem.stats["caps_reached"] = len(self._capped)
        rows = np.flatnonzero(findings.p > problem.options.alpha)
        sizes = findings.sets[rows, 0].tolist()
        sets = findings.sets[rows, 1 : 1 + max(sizes, default=0)].astype(np.int64)
        found = zip(rows.tolist(), sets, sizes, findings.p[rows].tolist(), strict=True)
        return {row: _Separator(members[:size], p) for row, members, size, p in found}

    def _propose(self, found: dict[Pair, _Separator]) -> list[Pair]:
        if not found:
            return []
        sets, p = zip(*found.values(), strict=True)
        self._problem.log.assign_each(np.array(list(found)), list(sets), np.array(p))
        for pair, separator in found.items():
            self._proposed[pair] = [*self._proposed.get(pair, ()), separator]
        return [
            pair for _, pair in sorted(zip((-np.array(p, np.float32)).tolist(), found, strict=True))
        ]
