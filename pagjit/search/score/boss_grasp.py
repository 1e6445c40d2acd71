"""Search over orders, with restarts: BOSS and GRaSP differ only in how they improve an order.

Restarts come in waves. All those of a wave disturb the same DAG, so they can run at once, and
the waves are the same on any number of threads.
"""

import math
import sys
from collections.abc import Callable
from functools import partial

import numpy as np

from pagjit.arrays import Ints
from pagjit.kernels.constraints import Constraints
from pagjit.kernels.models.precision import precisions
from pagjit.kernels.score.dags import Dag, dag_with, sort_parents_first
from pagjit.kernels.score.ordering import Ordering, load, new_ordering, unload
from pagjit.kernels.score.parent_sets import NO_RECORD, ParentSets
from pagjit.kernels.score.shortlists import Shortlists
from pagjit.search.knowledge.constraints import least_dag
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.cache import ParentSetTable
from pagjit.search.score.restarts import Schedule, adopt, is_lower
from pagjit.search.score.shortlists import draw_up_shortlists, needs_shortlists

Improve = Callable[[ParentSets, Ordering], None]

_NO_SWAPS = np.zeros((0, 2), np.int64)
_MOST_TO_INVERT = 500  # columns
_UNTIL_SETTLED = sys.maxsize
# Sweeps with each new set of shortlists: before the restarts, and after them
_FIRST_SWEEPS, _LAST_SWEEPS = (1, 2, 2), (2,)


def search_orders(
    problem: Problem,
    constraints: Constraints,
    improve: Improve,
    start: Dag | None = None,
    fixed: int = 0,
) -> Dag:
    """One thorough local search, then the restarts, which leave the first `fixed` places alone."""
    control, options = problem.control, problem.options
    climbers = _Climbers(problem, constraints, improve)
    first = best = climbers.settle(start or _first_dag(problem, constraints), _FIRST_SWEEPS)
    schedule = Schedule(options.restarts, problem.size - fixed, options.seed)
    base = best
    for wave in schedule.waves() if options.restarts else ():
        if control.stopped:
            break
        moved = [swaps + fixed for swaps in wave]
        before, climbs = best, control.map(partial(climbers.restart, base), moved)
        rivals = [rival for rival, _ in climbs]
        for rival in rivals:
            best = adopt(best, base if base is before else best, rival, constraints)
        gained = is_lower(best.scores.sum(), before.scores.sum())
        schedule.record(sum(work for _, work in climbs), gained)
        base = best if gained else schedule.next_base(best, rivals)
    problem.stats["restarts"] = schedule.done
    return best if best is first else climbers.settle(best, _LAST_SWEEPS)


def _first_dag(problem: Problem, constraints: Constraints) -> Dag:
    """The required edges, with the variables that the others explain least put first.

    In a dense graph that order saves much of the search. Without restarts the order is left as it
    is, which is at random, as in the paper.
    """
    dag, moments = least_dag(constraints), problem.dataset.moments
    if moments is None or not problem.options.restarts or problem.control.stopped:
        return dag
    if len(moments.correlation) > min(_MOST_TO_INVERT, moments.n / 2):
        return dag
    explained = np.minimum.reduceat(precisions(moments.correlation), moments.starts[:-1])
    order = np.argsort(explained.astype(np.float32), kind="stable")
    if constraints.known:
        sort_parents_first(dag_with(constraints.earlier, order), constraints._replace(known=False))
    return dag._replace(order=order)


def refit(problem: Problem, constraints: Constraints, dag: Dag) -> Dag:
    """Keep the order, and choose each variable's parents anew, starting from those that it has."""
    climber = _Climber(ParentSetTable(problem, constraints), lambda _fits, _state: None)
    return climber.climb(dag, _NO_SWAPS, sweeps=0)


class _Climbers:
    """A climber for each thread, all with the same shortlists."""

    def __init__(self, problem: Problem, constraints: Constraints, improve: Improve) -> None:
        self._problem, self._constraints, self._improve = problem, constraints, improve
        self._shortlists: Shortlists | None = None
        self._climbers: dict[int, _Climber] = {}

    def settle(self, dag: Dag, rounds: tuple[int, ...]) -> Dag:
        """Sweep until no move helps; or in a wide table, for some rounds with new shortlists."""
        if not needs_shortlists(self._problem):
            return self._climber(0).climb(dag, _NO_SWAPS, _UNTIL_SETTLED)
        for sweeps in rounds:
            if self._problem.control.stopped:
                break
            self._shortlists, self._climbers = draw_up_shortlists(self._problem, dag), {}
            dag = self._climber(0).climb(dag, _NO_SWAPS, sweeps)
        return dag

    def restart(self, base: Dag, thread: int, swaps: Ints) -> tuple[Dag, int]:
        """Disturb the DAG's order and mend it. Return the new DAG, and the work that it took."""
        climber = self._climber(thread)
        return climber.climb(base, swaps, sweeps=0), int(climber.state.work[0])

    def _climber(self, thread: int) -> "_Climber":
        if thread not in self._climbers:
            table = ParentSetTable(self._problem, self._constraints, self._shortlists)
            self._climbers[thread] = _Climber(table, self._improve)
        return self._climbers[thread]


class _Climber:
    """One thread's local search."""

    def __init__(self, table: ParentSetTable, improve: Improve) -> None:
        self._table, self._improve, self._stop = table, improve, table.sets.stop
        self.state = new_ordering(len(table.sets.addable))

    def climb(self, start: Dag, swaps: Ints, sweeps: int) -> Dag:
        """Swap some places of the order, then improve it near the changes.

        Each of up to so many `sweeps` visits all variables, for as long as that gains.
        """
        state, total = self.state, math.inf
        self._table.run(lambda sets: load(sets, state, start, swaps, True), self._forget)
        if self._stop[0]:
            return start
        while True:
            if sweeps:
                state.awake.fill(True)
            self._table.run(lambda sets: self._improve(sets, state), self._carry_over)
            if self._stop[0] and NO_RECORD in state.record:  # stopped while moving to a new table
                return start
            dag = unload(self._table.sets, state)
            if sweeps <= 1 or self._stop[0] or not is_lower(lower := dag.scores.sum(), total):
                return dag
            total, sweeps = lower, sweeps - 1

    def _forget(self, _old: ParentSets, _new: ParentSets) -> None:
        self.state.record[:], self.state.involved[:] = NO_RECORD, 0

    def _carry_over(self, old: ParentSets, new: ParentSets) -> None:
        dag = unload(old, self.state)
        self._forget(old, new)
        load(new, self.state, dag, _NO_SWAPS, False)
