"""The DAG that a score search finds, or that the user gives: where all searches but FCI begin."""

from collections.abc import Callable

import numpy as np

from pagjit.errors import InputError, listing
from pagjit.graph.convert import cpdag_to_dag
from pagjit.graph.graph import Graph
from pagjit.kernels.constraints import Constraints
from pagjit.kernels.graphs.ancestry import causal_order
from pagjit.kernels.graphs.cpdags import relax
from pagjit.kernels.graphs.marks import ARROW, list_edges
from pagjit.kernels.score.boss import reinsert
from pagjit.kernels.score.dags import Dag, dag_with
from pagjit.kernels.score.grasp import Depths, tuck
from pagjit.limits import MAX_SP_VARIABLES
from pagjit.search.knowledge.constraints import irreversible
from pagjit.search.knowledge.steering import DagSearch, dag_with_every_edge, obedient_dag
from pagjit.search.runtime.outcome import Outcome
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.boss_grasp import search_orders
from pagjit.search.score.fges import search_classes
from pagjit.search.score.sp import search_all_orders


def find_dag(problem: Problem) -> Dag:
    """Where a PAG search starts: run the named score search, or take the user's graph."""
    start = problem.options.start
    if isinstance(start, Graph):
        return _given_dag(problem, start)
    return _run_search(problem, dag_with_every_edge)


def cpdag_of_best_dag(problem: Problem) -> Outcome:
    """The driver of the score searches themselves."""
    dag = _run_search(problem, obedient_dag)
    graph = list_edges(dag.marks())
    relax(graph, irreversible(problem.constraints))
    return Outcome(graph=graph, dag=dag, bic=dag.scores.sum())


def _run_search(problem: Problem, steer: Callable[[Problem, DagSearch], Dag]) -> Dag:
    name = str(problem.options.start)
    search = {"boss": _boss, "grasp": _grasp, "fges": search_classes, "sp": _sp}[name]
    with problem.control.phase(name):
        if problem.constraints.known:
            return steer(problem, search)
        return search(problem, problem.constraints)


def _boss(problem: Problem, constraints: Constraints) -> Dag:
    return search_orders(problem, constraints, reinsert)


def _grasp(problem: Problem, constraints: Constraints) -> Dag:
    options = problem.options
    asked = options.tuck_depth, options.uncovered_depth, options.nonsingular_depth
    depths = Depths(*(int(min(depth, problem.size**2)) for depth in asked))
    return search_orders(problem, constraints, lambda sets, state: tuck(sets, state, depths))


def _sp(problem: Problem, constraints: Constraints) -> Dag:
    if problem.size > MAX_SP_VARIABLES:
        raise InputError(
            f"SP looks at every subset of the variables, so it takes at most {MAX_SP_VARIABLES}; "
            f"the data has {problem.size}. Use boss or grasp."
        )
    return search_all_orders(problem, constraints)


def _given_dag(problem: Problem, start: Graph) -> Dag:
    """A DAG of the user's graph, plus the edges that knowledge requires."""
    if odd := sorted(set(problem.names) - set(start.names)):
        raise InputError(f"start has no node for {listing(odd)}. It needs one for each column.")
    if odd := sorted(set(start.names) - set(problem.dataset.names)):
        raise InputError(f"start has nodes that the data lacks: {listing(odd)}.")
    rows = [start.index(name) for name in problem.names]
    try:
        marks = cpdag_to_dag(Graph(start.marks[rows][:, rows], problem.names)).marks
    except InputError as error:
        raise InputError(f"start: {error}") from None
    causes = marks == ARROW
    causes |= problem.constraints.required & ~causes.T
    dag = dag_with(causes, np.arange(problem.size))
    order = causal_order(list_edges(dag.marks()))
    if len(order) < problem.size:
        raise InputError("start and the knowledge's required edges make a cycle together.")
    return dag._replace(order=order)
