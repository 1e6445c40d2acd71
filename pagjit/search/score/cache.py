"""A table of parent sets that grows, and is at last emptied, as it fills up."""

from collections.abc import Callable

from pagjit.kernels.constraints import Constraints
from pagjit.kernels.score.dags import Dag
from pagjit.kernels.score.ordering import fill_scores
from pagjit.kernels.score.parent_sets import FULL, ParentSets, new_parent_sets, with_records_of
from pagjit.kernels.score.shortlists import Shortlists, no_shortlists
from pagjit.search.runtime.problem import Problem

_SETS_PER_VARIABLE = 96
_MOST_SETS = 1 << 20  # about 260 MB


class ParentSetTable:
    """One thread's table."""

    def __init__(
        self, problem: Problem, constraints: Constraints, shortlists: Shortlists | None = None
    ) -> None:
        self._problem = problem
        self._capacity = min(_MOST_SETS, 1 << (_SETS_PER_VARIABLE * problem.size).bit_length())
        self.sets = new_parent_sets(
            problem.new_score(),
            constraints=constraints,
            shortlists=shortlists or no_shortlists(problem.size),
            stop=problem.control.stop,
            capacity=self._capacity,
        )

    def run(
        self,
        work: Callable[[ParentSets], None],
        resume: Callable[[ParentSets, ParentSets], None] | None = None,
    ) -> None:
        """Do the work, and each time that it fills the table, go on with a larger or an empty one.

        For an empty one, `resume(old, new)` carries over whatever refers to records by number. Work
        that fills several in a row might need more than one at once, so then the bound gives way.
        """
        work(self.sets)
        renewals = 0
        while self.sets.state[FULL] and not self._problem.control.stopped:
            old, renewals = self.sets, renewals + 1
            if self._capacity < _MOST_SETS or renewals % 8 == 0:
                self._capacity = max(2 * self._capacity, min(4 * self._capacity, _MOST_SETS))
                self.sets = with_records_of(old, self._empty_table())
            else:
                self.sets = self._empty_table()
                if resume:
                    resume(old, self.sets)
            work(self.sets)

    def score(self, dag: Dag) -> Dag:
        """The DAG with its scores filled in."""
        self.run(lambda sets: fill_scores(sets, dag))
        return dag

    def _empty_table(self) -> ParentSets:
        return new_parent_sets(
            self.sets.model,
            constraints=self.sets.constraints,
            shortlists=self.sets.shortlists,
            stop=self.sets.stop,
            capacity=self._capacity,
        )
