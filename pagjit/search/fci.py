"""FCI and the Star-FCI family: remove every edge that some set of neighbours separates; orient.

FCI starts from the complete graph. Star-FCI starts from a score search's DAG and copies its
colliders, which is the same as taking that DAG's separators for the pairs it leaves apart.
"""

from collections.abc import Callable
from functools import partial
from itertools import count

import numpy as np

from pagjit.arrays import Ints, Marks
from pagjit.graph.parts import edge_ends
from pagjit.kernels.fci.findings import Findings, Tester, new_findings
from pagjit.kernels.fci.skeleton import (
    confirm_colliders,
    search_neighbours,
    search_possible_d_sep,
)
from pagjit.kernels.graphs.marks import CIRCLE, NONE, Edges, list_edges
from pagjit.kernels.graphs.orientation.zhang_rules import orient_colliders
from pagjit.kernels.score.dags import Dag
from pagjit.search.knowledge.constraints import removable
from pagjit.search.orientation import Orienter
from pagjit.search.runtime.outcome import Outcome
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.starts import find_dag

# Most pairs of a wide table are independent outright. Beyond this many variables they get no
# record, so that a result does not grow with the number of pairs.
_MOST_TO_RECORD_ALL = 100
_PAIRS_AT_ONCE = 1 << 18


def fci(problem: Problem) -> Outcome:
    """Prune the complete graph."""
    marks = np.full((problem.size, problem.size), CIRCLE)
    np.fill_diagonal(marks, NONE)
    with problem.control.phase("adjacencies"):
        _test_all_pairs(problem, marks)
        _search_adjacencies(problem, marks, smallest=1)
        _separate_triples(problem, marks)
    return _finish(problem, marks, None)


def star_fci(problem: Problem) -> Outcome:
    """Prune a score search's DAG: GFCI, BOSS-FCI or GRaSP-FCI."""
    dag = find_dag(problem)
    marks = dag.marks()
    marks[edge_ends(marks)] = CIRCLE
    with problem.control.phase("adjacencies"):
        _search_adjacencies(problem, marks, smallest=0)
    return _finish(problem, marks, dag)


def _finish(problem: Problem, marks: Marks, dag: Dag | None) -> Outcome:
    """Search Possible-D-SEP if that is asked for, and orient."""
    # By a reference with no edges, a pair without a record is separated by the empty set.
    reference = np.zeros(marks.shape, np.int8) if dag is None else dag.marks()
    orienter, control = Orienter(problem, reference), problem.control
    if problem.options.possible_dsep and not control.stopped:
        with control.phase("possible_dsep"):
            _search_possible_d_sep(problem, marks, orienter)
    with control.phase("orientation"):
        skeleton = list_edges(marks)
        graph = skeleton if orienter.gives_up(skeleton) else orienter.orient(skeleton)
    return Outcome(
        graph=graph,
        dag=dag,
        bic=None,
        separators=orienter.separators,
        maybe_illegal=True,
        unoriented=orienter.gives_up(skeleton),
    )


def _test_all_pairs(problem: Problem, marks: Marks) -> None:
    """Try the empty set on every pair, a few rows of the matrix at a time."""
    size, constraints = problem.size, problem.constraints
    no_lists = Edges(marks, np.zeros((size, 0), np.uint16), np.zeros(size, np.int64))
    rows = max(1, _PAIRS_AT_ONCE // size)
    for first in range(0, size, rows):
        if problem.control.stopped:
            return
        wanted = np.arange(size)[first : first + rows, None] < np.arange(size)
        if constraints.known:
            wanted &= ~constraints.required[first : first + rows]
            wanted &= ~constraints.required.T[first : first + rows]
        pairs = np.argwhere(wanted) + np.array([first, 0])
        search = partial(search_neighbours, no_lists)
        _prune(problem, marks, pairs, 0, search, record_all=size <= _MOST_TO_RECORD_ALL)


def _search_adjacencies(problem: Problem, marks: Marks, smallest: int) -> None:
    """Try ever larger sets. Each size sees the neighbours as they were when it began, so the
    skeleton does not depend on the order of the edges (Colombo and Maathuis 2014)."""
    for size in range(smallest, problem.tester(0).depth + 1):
        if problem.control.stopped:
            return
        graph = list_edges(marks)
        pairs = removable(problem.constraints, graph)
        pairs = pairs[graph.degree[pairs].max(axis=1, initial=0) > size]
        if not len(pairs):
            return
        _prune(problem, marks, pairs, size, partial(search_neighbours, graph))


def _separate_triples(problem: Problem, marks: Marks) -> None:
    """Separate the ends of each unshielded triple anew, by the neighbours that are left.

    The first set was drawn from a far denser graph. If it worked by chance, it would tend to lack
    the middle node, and R0 would draw a false collider. Ends without a record get one here.
    """
    if problem.control.stopped:
        return
    graph, log = list_edges(marks), problem.log
    ends = np.zeros(marks.shape, np.bool_)
    for around, degree in zip(graph.neighbours, graph.degree, strict=True):
        if problem.control.stopped:
            return
        ends[around[:degree, None], around[:degree]] = True
    x, y = edge_ends(ends.view(np.int8))
    pairs = np.column_stack([x, y])[(x < y) & (marks[x, y] == NONE)]
    rows = log.find(pairs)
    pairs = pairs[(rows < 0) | (log.sets[log.starts[rows]] > 0)]
    for size in range(problem.tester(0).depth + 1):
        pairs = pairs[graph.degree[pairs].max(axis=1, initial=0) >= size]
        if not len(pairs) or problem.control.stopped:
            return
        findings = new_findings(pairs, size)
        problem.test_pairs(findings, partial(search_neighbours, graph, size))
        found = findings.p > problem.options.alpha
        rows = log.add(pairs[found])
        log.p[rows] = -1  # so that the new sets replace the old
        log.record(findings)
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
    *,
    record_all: bool = True,
) -> Findings:
    """Test the pairs with sets of one size, and remove the edges of those that are separated."""
    findings = problem.test_pairs(new_findings(pairs, size), partial(search, size))
    separated = findings.p > problem.options.alpha
    kept = findings if record_all else Findings._make(column[~separated] for column in findings)
    problem.log.record(kept)
    x, y = pairs[separated].T
    marks[x, y] = marks[y, x] = NONE
    problem.stats["removals"] += len(x)
    return findings
