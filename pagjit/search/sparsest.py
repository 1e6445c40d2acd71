"""SP: the best order of all."""

import numpy as np

from pagjit.kernels.structure.dags import Dag, dag_with
from pagjit.kernels.structure.subsets import best_order, choose_parents
from pagjit.search.bounds import Bounds
from pagjit.search.problem import Problem
from pagjit.search.table import FitTable


def search_all_orders(problem: Problem, bounds: Bounds) -> Dag:
    """Find each variable's best parents within every set, then the best order."""
    size, limits = problem.size, bounds.limits()
    scores, choices = np.full((size, 1 << size), np.inf), np.zeros((size, 1 << size), np.int64)

    def choose(_thread: int, y: int) -> None:
        FitTable(problem, limits).run(lambda fits: choose_parents(fits, y, scores[y], choices[y]))

    problem.control.map(choose, range(size))
    if problem.control.stopped:
        return bounds.least_dag()
    order = best_order(scores, bounds.earlier)
    before = np.empty(size, np.int64)
    before[order] = np.cumsum(1 << order) - (1 << order)
    chosen = choices[np.arange(size), before]
    dag = dag_with(chosen[:, None] >> np.arange(size) & 1 == 1, order)
    return dag._replace(scores=scores[np.arange(size), before])
