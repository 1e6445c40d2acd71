"""SP: the best order of all."""

import numpy as np

from pagjit.kernels.constraints import Constraints
from pagjit.kernels.score.dags import Dag, dag_with
from pagjit.kernels.score.sp import best_order, choose_parents
from pagjit.search.knowledge.constraints import least_dag
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.cache import ParentSetTable


def search_all_orders(problem: Problem, constraints: Constraints) -> Dag:
    """Find each variable's best parents within every set, then the best order."""
    size = problem.size
    scores, choices = np.full((size, 1 << size), np.inf), np.zeros((size, 1 << size), np.int64)

    def choose(_thread: int, y: int) -> None:
        ParentSetTable(problem, constraints).run(
            lambda sets: choose_parents(sets, y, scores[y], choices[y])
        )

    problem.control.map(choose, range(size))
    if problem.control.stopped:
        return least_dag(constraints)
    order = best_order(scores, constraints.earlier)
    before = np.empty(size, np.int64)
    before[order] = np.cumsum(1 << order) - (1 << order)
    chosen = choices[np.arange(size), before]
    dag = dag_with(chosen >> np.arange(size)[:, None] & 1 == 1, order)
    return dag._replace(scores=scores[np.arange(size), before])
