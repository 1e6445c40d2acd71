"""Search over orders, with restarts: BOSS and GRaSP differ only in how they improve an order.

Restarts come in waves. All those of a wave disturb the same best DAG, so they can run at once, and
the waves are the same on any number of threads. A restart of a large graph may do better in one
region and worse in another, so each region that it improves is adopted on its own.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from pagjit.arrays import Ints
from pagjit.kernels.constraints import Constraints
from pagjit.kernels.score.dags import Dag, group_changes, sort_parents_first
from pagjit.kernels.score.fits import NO_FIT, Fits
from pagjit.kernels.score.ordering import Ordering, load, new_ordering, unload
from pagjit.search.knowledge.constraints import (
    least_dag,
)
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.cache import FitTable

Improve = Callable[[Fits, Ordering], None]

_WAVE = 10
_SWAPS_PER_LOG = 4  # swaps in one restart, as a multiple of ln p
# What the restarts must gain, in BIC, to replace the first graph. Less is no evidence (Kass and
# Raftery 1995), and in simulations the graph that is easier to find is then the better bet.
_LEAST_GAIN = 2.0
_NO_SWAPS = np.zeros((0, 2), np.int64)


class _Climber:
    """One thread's local search."""

    def __init__(self, problem: Problem, constraints: Constraints, improve: Improve) -> None:
        self._control, self._improve = problem.control, improve
        self._table, self._state = FitTable(problem, constraints), new_ordering(problem.size)

    def climb(self, start: Dag, swaps: Ints, thorough: bool) -> Dag:
        """Swap some places of the order, then improve it near the changes, or everywhere."""
        state = self._state

        def begin(fits: Fits) -> None:
            state.awake[:], state.cursor[0] = False, 0
            load(fits, state, start, swaps, True)

        self._table.run(begin, self._forget)
        if self._control.stopped:
            return start
        total = math.inf
        while True:
            state.awake[:] |= thorough
            self._table.run(lambda fits: self._improve(fits, state), self._carry_over)
            if NO_FIT in state.fit:  # stopped while moving to a new table
                return start
            dag = unload(self._table.fits, state)
            if not thorough or not _is_lower(dag.scores.sum(), total) or self._control.stopped:
                return dag
            total = dag.scores.sum()

    def _forget(self, _old: Fits, _new: Fits) -> None:
        self._state.fit[:], self._state.involved[:] = NO_FIT, False

    def _carry_over(self, old: Fits, new: Fits) -> None:
        dag = unload(old, self._state)
        self._forget(old, new)
        load(new, self._state, dag, _NO_SWAPS, False)


def search_orders(problem: Problem, constraints: Constraints, improve: Improve) -> Dag:
    """One thorough local search, then the restarts."""
    control, restarts = problem.control, problem.options.restarts
    climbers: dict[int, _Climber] = {}

    def climb(thread: int, swaps: Ints, start: Dag, thorough: bool) -> Dag:
        if thread not in climbers:
            climbers[thread] = _Climber(problem, constraints, improve)
        return climbers[thread].climb(start, swaps, thorough)

    first = best = climb(0, _NO_SWAPS, least_dag(constraints), thorough=True)
    if restarts == 0:
        return best

    random = np.random.default_rng([problem.options.seed, 1])
    count = max(1, round(_SWAPS_PER_LOG * math.log(problem.size)))
    for done in range(0, restarts, _WAVE):
        if control.stopped:
            return best
        wave = random.integers(problem.size, size=(min(_WAVE, restarts - done), count, 2))
        base = best
        for rival in control.map(partial(climb, start=base, thorough=False), list(wave)):
            best = _adopt(best, base, rival, constraints)
    best = climb(0, _NO_SWAPS, best, thorough=True)
    is_bic = not problem.is_oracle and problem.options.score is None
    return first if is_bic and first.scores.sum() - best.scores.sum() < _LEAST_GAIN else best


def _is_lower(new: float, old: float) -> bool:
    return new + 1e-6 + 1e-13 * abs(new) < old


def _adopt(best: Dag, base: Dag, rival: Dag, constraints: Constraints) -> Dag:
    """Take from `rival` each group of changes to `base` that improves `best` and makes no cycle."""
    labels = group_changes(base, rival)
    changed = np.flatnonzero(labels >= 0)
    gains = np.bincount(labels[changed], (best.scores - rival.scores)[changed])
    for label in np.flatnonzero(gains > 0):
        group = changed[labels[changed] == label]
        if _is_lower(rival.scores[group].sum(), best.scores[group].sum()):
            joined = _with_parents(best, rival, group)
            if sort_parents_first(joined, constraints):
                best = joined
    return best if _is_lower(best.scores.sum(), rival.scores.sum()) else rival


def _with_parents(dag: Dag, other: Dag, group: Ints) -> Dag:
    """A copy of `dag` in which the group has the parents that it has in `other`."""
    parents = np.zeros(
        (len(dag.order), max(dag.parents.shape[1], other.parents.shape[1])), np.int64
    )
    parents[:, : dag.parents.shape[1]] = dag.parents
    parents[group, : other.parents.shape[1]] = other.parents[group]
    counts, scores = dag.counts.copy(), dag.scores.copy()
    counts[group], scores[group] = other.counts[group], other.scores[group]
    return Dag(dag.order.copy(), parents, counts, scores)
