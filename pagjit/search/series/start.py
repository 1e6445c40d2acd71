"""BOSS over the present alone: every earlier node is a candidate parent that is never scored."""

import numpy as np

from pagjit.arrays import Flags
from pagjit.errors import InputError
from pagjit.graph.window import Links, Window
from pagjit.kernels.constraints import Constraints
from pagjit.kernels.graphs.marks import ARROW, TAIL
from pagjit.kernels.score.boss import reinsert
from pagjit.kernels.score.dags import Dag, dag_with, sort_parents_first
from pagjit.search.knowledge.constraints import no_constraints
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.boss_grasp import refit, search_orders
from pagjit.search.series.knowledge import Known


def find_links(
    problem: Problem, window: Window, known: Known | None, *, may_hide: bool
) -> tuple[Links, Dag]:
    """The links of the best DAG; and that DAG, in which only the present has parents.

    With hidden causes a pair can be adjacent though neither causes the other. So then bans only
    help to choose the order, as for a plain table, unless the effect is exogenous.
    """
    with problem.control.phase("boss"):
        dag = _search(problem, window, known)
        if known is not None and known.wanted.any():
            _choose_lags(known, _links(dag, window))
            dag = _search(problem, window, known)
        if known is not None and may_hide:
            unbanned = known._replace(forbidden=known.forbidden & known.no_cause & known.exogenous)
            dag = refit(problem, _constraints(problem, window, unbanned), dag)
    return _links(dag, window), dag


def _search(problem: Problem, window: Window, known: Known | None) -> Dag:
    constraints, count = _constraints(problem, window, known), len(window.series)
    within = np.arange(count)
    if known is not None:
        earlier = constraints.earlier[np.ix_(window.nodes[0], window.nodes[0])]
        if not sort_parents_first(dag_with(earlier, within), no_constraints(count, count)):
            raise InputError("The knowledge requires a cycle within one step.")
    order = np.append(window.nodes[:0:-1], window.nodes[0, within])
    first = dag_with(constraints.required, order)
    return search_orders(problem, constraints, reinsert, first, fixed=problem.size - count)


def _constraints(problem: Problem, window: Window, known: Known | None) -> Constraints:
    """The past has no parents, and none of it can move in the order."""
    is_past = window.places()[0] > 0
    earlier = np.repeat(is_past[:, None], problem.size, axis=1)
    forbidden, required = np.ascontiguousarray(earlier.T), np.zeros(earlier.shape, np.bool_)
    if known is not None:
        into_present = np.ix_(window.nodes.ravel(), window.nodes[0])
        forbidden[into_present] = known.forbidden.reshape(problem.size, -1)
        required[into_present] = known.required.reshape(problem.size, -1)
        exogenous_first = known.exogenous[:, None] & ~known.exogenous & ~known.earlier.T
        within = known.earlier | known.required[0] | exogenous_first
        earlier[np.ix_(window.nodes[0], window.nodes[0])] = within
    return problem.constraints._replace(
        forbidden=forbidden, required=required, earlier=earlier, known=True
    )


def _choose_lags(known: Known, found: Links) -> None:
    """Require each wanted pair at the lags where the score has it; failing that, the shortest."""
    has_link: Flags = np.zeros(known.required.shape, np.bool_)
    has_link[found.lag, found.left, found.right] = True
    for a, b in np.argwhere(known.wanted & ~known.required.any(axis=0)):
        allowed = np.flatnonzero(~known.forbidden[:-1, a, b])
        chosen = allowed[has_link[allowed, a, b]]
        known.required[chosen if len(chosen) else allowed[0], a, b] = True


def _links(dag: Dag, window: Window) -> Links:
    (lag, series), (causes, effects) = window.places(), dag.edges()
    tails, arrows = np.full(len(causes), TAIL), np.full(len(causes), ARROW)
    return Links(series[causes], lag[causes], series[effects], tails, arrows)
