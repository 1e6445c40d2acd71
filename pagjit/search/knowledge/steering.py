"""How knowledge steers a score search.

A ban can block the only way by which a local search would have reached the best DAG. So the search
first runs without bans, and again with them only if no DAG of the class that it found obeys them.
"""

from collections.abc import Callable

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.kernels.constraints import Constraints
from pagjit.kernels.graphs.cpdags import relax
from pagjit.kernels.graphs.marks import ARROW, NONE, TAIL, Edges, list_edges
from pagjit.kernels.score.dags import Dag, dag_with
from pagjit.search.knowledge.constraints import excluded, first_order, no_constraints
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.boss_grasp import refit

DagSearch = Callable[[Problem, Constraints], Dag]


def obedient_dag(problem: Problem, search: DagSearch) -> Dag:
    """A DAG with no forbidden edge, for a search that assumes that nothing is hidden."""
    constraints = problem.constraints
    free, obeys = _search_freely(problem, search)
    if obeys:
        return _refit(problem, constraints, free)
    if problem.is_exact:
        return _refit(problem, constraints, _ban_by_order(problem, search))
    steered, _ = _comply(constraints, search(problem, constraints))
    if problem.control.stopped:
        return _refit(problem, constraints, free)
    rivals = [_refit(problem, constraints, dag) for dag in (steered, free)]
    return min(rivals, key=lambda dag: dag.scores.sum())


def dag_with_every_edge(problem: Problem, search: DagSearch) -> Dag:
    """A DAG for a PAG search to start from, which has lost no edge to a ban.

    With hidden causes, a pair can be adjacent though neither is a direct cause of the other. So the
    bans help to choose the order, and the parents are then chosen without them.
    """
    constraints = problem.constraints
    dag, obeys = _search_freely(problem, search)
    if not obeys and not problem.is_exact:
        one_way = constraints.forbidden & ~excluded(constraints)
        steered, _ = _comply(constraints, search(problem, constraints._replace(forbidden=one_way)))
        dag = dag if problem.control.stopped else steered
    return _refit(problem, _without_bans(constraints), dag)


def _without_bans(constraints: Constraints) -> Constraints:
    return constraints._replace(forbidden=np.zeros(constraints.forbidden.shape, np.bool_))


def _search_freely(problem: Problem, search: DagSearch) -> tuple[Dag, bool]:
    """Search without bans, and `_comply`.

    FGES gets no knowledge at all: it would take an edge that knowledge directed for evidence about
    the collider next to it.
    """
    constraints = problem.constraints
    if problem.options.start == "fges":
        free = no_constraints(problem.size, constraints.most_parents)
        return _comply(constraints, search(problem, free))
    dag = search(problem, _without_bans(constraints))
    if not constraints.forbidden[dag.marks() == ARROW].any():
        return dag, True
    return _comply(constraints, dag)


def _refit(problem: Problem, constraints: Constraints, dag: Dag) -> Dag:
    """Choose the parents anew, unless the DAG is still as a search scored it."""
    if not np.isnan(dag.scores).any():
        return dag
    allowed = (dag.marks() == ARROW) & ~constraints.forbidden
    return refit(problem, constraints, dag_with(allowed, dag.order))


def _comply(constraints: Constraints, dag: Dag) -> tuple[Dag, bool]:
    """A DAG like this one, with the required edges and in an order that the knowledge allows; and
    whether it is of the same class and has no forbidden edge."""
    pattern = list_edges(dag.marks())
    adjacent = pattern.marks != NONE
    relax(pattern, np.zeros_like(adjacent))
    directed = (pattern.marks == ARROW) | (adjacent & constraints.forbidden.T)
    order, fits = _order_of_member(pattern, constraints.earlier, directed, dag.order)
    place = np.argsort(order)
    causes = (adjacent & (place[:, None] < place)) | constraints.required
    return dag_with(causes, order), fits and not (constraints.required & ~adjacent).any()


def _order_of_member(
    pattern: Edges, earlier: Flags, directed: Flags, preferred: Ints
) -> tuple[Ints, bool]:
    """An order within `earlier`, and whether it is that of a DAG of the CPDAG with these arrows.

    This is Dor and Tarsi's method: take off, again and again, a variable that can be the last.
    Where none can, take the last of the `preferred` order that `earlier` allows.
    """
    marks, fits = pattern.marks, True
    left = np.ones(len(marks), np.bool_)
    later, children = earlier.sum(axis=1), directed.sum(axis=1)

    def can_be_last(v: int) -> bool:
        around = pattern.neighbours[v, : pattern.degree[v]]
        around = around[left[around]]
        loose = around[marks[around, v] == TAIL]
        return bool(np.count_nonzero(marks[np.ix_(loose, around)] == NONE) == len(loose))

    order, backwards = [], preferred[::-1]
    while len(allowed := backwards[(left & (later == 0))[backwards]]):
        last = next(filter(can_be_last, allowed[children[allowed] == 0]), None)
        if last is None:
            last, fits = allowed[0], False
        order.append(last)
        left[last] = False
        later -= earlier[:, last]
        children -= directed[:, last]
    return np.array(order[::-1], np.int64), fits


def _ban_by_order(problem: Problem, search: DagSearch) -> Dag:
    """Honour forbidden edges under an oracle, whose score is a count of edges.

    That score would welcome any order in which a needed edge is forbidden. So search without the
    bans, and answer each one that is broken by reversing the pair, or else by imposing it.
    """
    forbidden, constraints = problem.constraints.forbidden, _without_bans(problem.constraints)
    while True:
        dag, _ = _comply(constraints, search(problem, constraints))
        broken = np.argwhere(((dag.marks() == ARROW) & forbidden & ~constraints.forbidden).T)
        if not len(broken) or problem.control.stopped:
            return dag
        y, x = broken[0]
        reversed_pair = constraints._replace(earlier=constraints.earlier.copy())
        reversed_pair.earlier[y, x] = True
        if not forbidden[y, x] and first_order(reversed_pair) is not None:
            constraints = reversed_pair
        else:
            constraints.forbidden[x, y] = True
