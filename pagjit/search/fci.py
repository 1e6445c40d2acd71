"""FCI and the Star-FCI family: remove every edge that some set of neighbours separates; orient.

FCI starts from the complete graph. Star-FCI starts from a score search's DAG and copies its
colliders, which is the same as taking that DAG's separators for the pairs it leaves apart.
"""

from collections.abc import Callable
from functools import partial
from itertools import count

import numpy as np

from pagjit.arrays import Ints, Marks
from pagjit.kernels.fci.findings import Findings, Tester, new_findings
from pagjit.kernels.fci.skeleton import (
    confirm_colliders,
    search_neighbours,
    search_possible_d_sep,
)
from pagjit.kernels.graphs.marks import CIRCLE, NONE, UNTESTED, list_edges
from pagjit.kernels.graphs.orientation.zhang_rules import orient_colliders
from pagjit.kernels.score.dags import Dag
from pagjit.search.knowledge.constraints import (
    excluded,
    removable,
)
from pagjit.search.orientation import Orienter
from pagjit.search.runtime.outcome import Outcome
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.starts import find_dag


def fci(problem: Problem) -> Outcome:
    """Prune the complete graph."""
    return _prune_and_orient(problem, None)


def star_fci(problem: Problem) -> Outcome:
    """Prune a score search's DAG: GFCI, BOSS-FCI or GRaSP-FCI."""
    return _prune_and_orient(problem, find_dag(problem))


def _prune_and_orient(problem: Problem, dag: Dag | None) -> Outcome:
    if dag is None:
        reference = np.zeros((problem.size, problem.size), np.int8)
        marks = np.where(excluded(problem.constraints), UNTESTED, CIRCLE)
        np.fill_diagonal(marks, NONE)
    else:
        reference = dag.marks()
        marks = np.where(reference != NONE, CIRCLE, NONE)
    orienter, control = Orienter(problem, reference), problem.control
    with control.phase("adjacencies"):
        _search_adjacencies(problem, marks)
        if dag is None:
            _separate_triples(problem, marks)
    if problem.options.possible_dsep:
        with control.phase("possible_dsep"):
            _search_possible_d_sep(problem, marks, orienter)
    with control.phase("orientation"):
        graph = orienter.orient(list_edges(marks))
    return Outcome(
        graph=graph, dag=dag, bic=None, separators=orienter.separators, maybe_illegal=True
    )


def _search_adjacencies(problem: Problem, marks: Marks) -> None:
    """Try sets of size 0, 1, 2, ... Each size sees the neighbours as they were when it began, so
    the skeleton does not depend on the order of the edges (Colombo and Maathuis 2014)."""
    for size in range(problem.tester(0).depth + 1):
        graph = list_edges(marks)
        pairs = removable(problem.constraints, graph)
        pairs = pairs[graph.degree[pairs].max(axis=1, initial=0) > size]
        if not len(pairs) or problem.control.stopped:
            return
        _prune(problem, marks, pairs, size, partial(search_neighbours, graph))


def _separate_triples(problem: Problem, marks: Marks) -> None:
    """Separate the ends of each unshielded triple anew, by the neighbours that are left.

    The first set was drawn from a far denser graph. If it worked by chance, it would tend to lack
    the middle node, and R0 would draw a false collider. Ends that the knowledge keeps apart have no
    set yet; if none is found here either, their triple stays unoriented.
    """
    graph, log = list_edges(marks), problem.log
    ends = np.zeros(marks.shape, np.bool_)
    for around, degree in zip(graph.neighbours, graph.degree, strict=True):
        ends[around[:degree, None], around[:degree]] = True
    pairs = np.argwhere(np.triu(ends, 1) & (marks != CIRCLE))
    x, y = pairs.T
    pairs = pairs[(marks[x, y] == UNTESTED) | (log.sets[log.starts[log.find(pairs)]] > 0)]
    for size in range(problem.tester(0).depth + 1):
        pairs = pairs[graph.degree[pairs].max(axis=1, initial=0) >= size]
        if not len(pairs) or problem.control.stopped:
            return
        findings = new_findings(pairs, size)
        problem.test_pairs(findings, partial(search_neighbours, graph, size))
        found = findings.p > problem.options.alpha
        x, y = pairs[found].T
        rows = log.add(pairs[found])
        log.p[rows] = -1  # so that the new sets replace the old
        log.record(findings)
        marks[x, y] = marks[y, x] = NONE
        pairs = pairs[~found]


def _search_possible_d_sep(problem: Problem, marks: Marks, orienter: Orienter) -> None:
    """Try the sets that reach beyond the neighbours, smallest first."""
    skeleton, separators, tester = list_edges(marks.copy()), orienter.separators, problem.tester(0)
    graph = skeleton.with_marks(orient_colliders(skeleton, separators))
    sure = skeleton.with_marks(marks.copy())
    problem.stats["tests"] += confirm_colliders(tester, skeleton, separators, sure.marks)
    pairs = removable(problem.constraints, skeleton)
    for size in count(1):
        if size > tester.depth or not len(pairs) or problem.control.stopped:
            return
        findings = _prune(problem, marks, pairs, size, partial(search_possible_d_sep, graph, sure))
        pairs = pairs[findings.capped & (findings.p <= tester.alpha)]


def _prune(
    problem: Problem,
    marks: Marks,
    pairs: Ints,
    size: int,
    search: Callable[[int, Tester, Findings], None],
) -> Findings:
    """Test the pairs with sets of one size, and remove the edges of those that are separated."""
    findings = problem.test_pairs(new_findings(pairs, size), partial(search, size))
    problem.log.record(findings)
    x, y = pairs[findings.p > problem.options.alpha].T
    marks[x, y] = marks[y, x] = NONE
    problem.stats["removals"] += len(x)
    return findings
