"""The DAG that a score search finds, or that the user gives: where all searches but FCI begin."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pagjit.errors import InputError, listing
from pagjit.graph.convert import cpdag_to_dag
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs.ancestry import causal_order
from pagjit.kernels.graphs.marks import ARROW, list_edges
from pagjit.kernels.structure.dags import Dag, dag_with
from pagjit.kernels.structure.reinsertion import reinsert
from pagjit.kernels.structure.tucks import Depths, tuck
from pagjit.limits import MAX_SP_VARIABLES
from pagjit.search.bounds import Bounds
from pagjit.search.equivalence import search_classes
from pagjit.search.orders import search_orders
from pagjit.search.problem import Problem
from pagjit.search.sparsest import search_all_orders

Search = Callable[[Problem, Bounds], Dag]


def find_dag(problem: Problem, start: str | Graph) -> Dag:
    """Run the named score search, or take the user's graph."""
    if isinstance(start, Graph):
        return _given_dag(problem, start)
    search = {"boss": _boss, "grasp": _grasp, "fges": search_classes, "sp": _sp}[start]
    with problem.control.phase(start):
        if problem.is_oracle and problem.bounds.known and start != "fges":
            return _ban_by_order(problem, search)
        return search(problem, problem.bounds)


def _boss(problem: Problem, bounds: Bounds) -> Dag:
    return search_orders(problem, bounds, reinsert)


def _grasp(problem: Problem, bounds: Bounds) -> Dag:
    options = problem.options
    asked = options.tuck_depth, options.uncovered_depth, options.nonsingular_depth
    depths = Depths(*(int(min(depth, problem.size**2)) for depth in asked))
    return search_orders(problem, bounds, lambda fits, state: tuck(fits, state, depths))


def _sp(problem: Problem, bounds: Bounds) -> Dag:
    if problem.size > MAX_SP_VARIABLES:
        raise InputError(
            f"SP looks at every subset of the variables, so it takes at most {MAX_SP_VARIABLES}; "
            f"the data has {problem.size}. Use boss or grasp."
        )
    return search_all_orders(problem, bounds)


def _ban_by_order(problem: Problem, search: Search) -> Dag:
    """Honour forbidden edges under an oracle, whose score is a count of edges.

    That score would welcome any order in which a needed edge is forbidden. So search without the
    bans, and answer each one that is broken by reversing the pair, or else by imposing it.
    """
    allowed = problem.bounds.allowed
    bounds = replace(problem.bounds, allowed=~np.eye(problem.size, dtype=np.bool_))
    while True:
        dag = search(problem, bounds)
        broken = np.argwhere((dag.marks().T == ARROW) & ~allowed)
        if not len(broken):
            return dag
        y, x = broken[0]
        reversed_pair = replace(bounds, earlier=bounds.earlier.copy())
        reversed_pair.earlier[x, y] = True
        if allowed[x, y] and reversed_pair.first_order() is not None:
            bounds = reversed_pair
        else:
            bounds.allowed[y, x] = False


def _given_dag(problem: Problem, start: Graph) -> Dag:
    """A DAG of the user's graph, less the edges that knowledge excludes, plus those it requires."""
    if odd := sorted(set(problem.names) - set(start.names)):
        raise InputError(f"start has no node for {listing(odd)}. It needs one for each column.")
    if odd := sorted(set(start.names) - set(problem.source.names)):
        raise InputError(f"start has nodes that the data lacks: {listing(odd)}.")
    rows = [start.index(name) for name in problem.names]
    try:
        marks = cpdag_to_dag(Graph(start.marks[rows][:, rows], problem.names)).marks
    except InputError as error:
        raise InputError(f"start: {error}") from None
    parents = (marks.T == ARROW) & ~problem.bounds.excluded
    parents |= problem.bounds.required & ~parents.T
    dag = dag_with(parents, np.arange(problem.size))
    order = causal_order(list_edges(dag.marks()))
    if len(order) < problem.size:
        raise InputError("start and the knowledge's required edges make a cycle together.")
    return dag._replace(order=order)
