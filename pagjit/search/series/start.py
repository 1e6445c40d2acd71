"""BOSS over the present alone: every earlier node is a candidate parent that is never scored.

Neighbouring lags are nearly copies of each other, so a greedy choice of parents is easily led
astray. Against that, each series holds on to all of its own past until the end; the search starts
from an order and from its reverse; and each parent must then beat a fresh choice without it.
"""

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.errors import InputError
from pagjit.graph.window import Links, Window
from pagjit.kernels.constraints import Constraints
from pagjit.kernels.graphs.marks import ARROW, TAIL
from pagjit.kernels.score.boss import reinsert
from pagjit.kernels.score.dags import Dag, dag_with, sort_parents_first
from pagjit.search.knowledge.constraints import no_constraints
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.boss_grasp import refit, search_orders
from pagjit.search.score.restarts import adopt
from pagjit.search.series.knowledge import Known

_RESTARTS = 10  # from each start, for "auto": time leaves little of the order open
_CHALLENGED = 3  # parents of each series


def find_links(
    problem: Problem, window: Window, known: Known | None, *, may_hide: bool
) -> tuple[Links, Dag]:
    """The links of the best DAG; and that DAG, in which only the present has parents.

    With hidden causes a pair can be adjacent though neither causes the other. So then bans only
    help to choose the order, as for a plain table, unless the effect is exogenous.
    """
    if problem.options.restarts == "auto":
        problem.options.restarts = _RESTARTS
    with problem.control.phase("boss"):
        dag = _search(problem, window, known)
        if known is not None and known.wanted.any():
            _choose_lags(known, _links(dag, window))
            dag = _search(problem, window, known)
        if known is not None and may_hide:
            unbanned = known._replace(forbidden=known.forbidden & known.no_cause & known.exogenous)
            if (unbanned.forbidden != known.forbidden).any():
                dag = refit(problem, _constraints(problem, window, unbanned), dag)
    return _links(dag, window), dag


def _search(problem: Problem, window: Window, known: Known | None) -> Dag:
    asked, present = _constraints(problem, window, known), window.nodes[0]
    held = asked._replace(required=asked.required.copy())
    if 2 * window.lags <= asked.most_parents:
        held.required[window.nodes[1:], present] |= ~asked.forbidden[window.nodes[1:], present]
    bare, fixed = _dag_of(held.required, window), problem.size - len(present)

    one, other = (
        search_orders(problem, held, reinsert, bare._replace(order=order), fixed)
        for order in _two_orders(asked, window)
    )
    best = _challenged(problem, held, adopt(one, one, other, held), bare)

    only_those = np.ones_like(asked.forbidden)
    only_those[best.edges()] = False
    best = refit(problem, asked._replace(forbidden=only_those), best)  # which drops idle own lags
    if problem.control.stopped:  # then the own lags were never weighed, and are no finding
        weighed = ~only_those & ~held.required | asked.required
        return _dag_of(weighed, window)._replace(order=best.order)
    return best


def _constraints(problem: Problem, window: Window, known: Known | None) -> Constraints:
    """The past has no parents, and none of it can move in the order."""
    is_past = window.places()[0] > 0
    earlier = np.repeat(is_past[:, None], problem.size, axis=1)
    forbidden = np.repeat(is_past[None, :], problem.size, axis=0)
    required = np.zeros(earlier.shape, np.bool_)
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


def _dag_of(causes: Flags, window: Window) -> Dag:
    """`dag_with`, where only the present has parents."""
    few, size = dag_with(causes[:, window.nodes[0]], window.nodes[0]), len(causes)
    parents, counts = np.zeros((size, few.parents.shape[1]), np.int64), np.zeros(size, np.int64)
    parents[window.nodes[0]], counts[window.nodes[0]] = few.parents, few.counts
    return Dag(np.arange(size), parents, counts, np.full(size, np.nan))


def _two_orders(constraints: Constraints, window: Window) -> list[Ints]:
    """The past from its earliest step, and then the present one way or the other."""
    present, orders = window.nodes[0], []
    earlier, count = constraints.earlier[np.ix_(present, present)], len(present)
    for within in np.arange(count), np.arange(count)[::-1].copy():
        if not sort_parents_first(dag_with(earlier, within), no_constraints(count, count)):
            raise InputError("The knowledge requires a cycle within one step.")
        orders.append(np.append(window.nodes[:0:-1], present[within]))
    return orders


def _challenged(problem: Problem, constraints: Constraints, dag: Dag, bare: Dag) -> Dag:
    """Choose each node's parents afresh without one that it has, and keep the better set."""
    causes, effects = dag.edges()
    is_free = ~constraints.required[causes, effects]
    causes, effects = causes[is_free], effects[is_free]
    turns = np.arange(len(effects)) - np.searchsorted(effects, effects)
    for turn in range(min(_CHALLENGED, turns.max(initial=-1) + 1)):
        banned = causes[turns == turn], effects[turns == turn]
        constraints.forbidden[banned] = True
        rival = refit(problem, constraints, bare._replace(order=dag.order))
        constraints.forbidden[banned] = False
        dag = dag if problem.control.stopped else adopt(dag, dag, rival, constraints)
    return dag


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
