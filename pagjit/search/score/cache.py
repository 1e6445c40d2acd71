"""A table of fits that grows, and is at last emptied, as it fills up."""

from collections.abc import Callable

from pagjit.kernels.constraints import Constraints
from pagjit.kernels.score.dags import Dag
from pagjit.kernels.score.fits import FULL, Fits, new_fits, with_records_of
from pagjit.kernels.score.ordering import fill_scores
from pagjit.kernels.score.shortlists import Shortlists, no_shortlists
from pagjit.search.runtime.problem import Problem

_FITS_PER_VARIABLE = 64
_MOST_FITS = 1 << 20  # about 260 MB


class FitTable:
    """One thread's table."""

    def __init__(
        self, problem: Problem, constraints: Constraints, shortlists: Shortlists | None = None
    ) -> None:
        self._problem = problem
        self._capacity = min(_MOST_FITS, 1 << (_FITS_PER_VARIABLE * problem.size).bit_length())
        self.fits = new_fits(
            problem.new_score(),
            constraints=constraints,
            shortlists=shortlists or no_shortlists(problem.size),
            stop=problem.control.stop,
            capacity=self._capacity,
        )

    def run(
        self, work: Callable[[Fits], None], resume: Callable[[Fits, Fits], None] | None = None
    ) -> None:
        """Do the work, and each time that it fills the table, go on with a larger or an empty one.

        For an empty one, `resume(old, new)` carries over whatever refers to fits by number. Work
        that fills several in a row might need more than one at once, so then the bound gives way.
        """
        work(self.fits)
        renewals = 0
        while self.fits.state[FULL] and not self._problem.control.stopped:
            old, renewals = self.fits, renewals + 1
            if self._capacity < _MOST_FITS or renewals % 8 == 0:
                self._capacity = max(2 * self._capacity, min(4 * self._capacity, _MOST_FITS))
                self.fits = with_records_of(old, self._empty_table())
            else:
                self.fits = self._empty_table()
                if resume:
                    resume(old, self.fits)
            work(self.fits)

    def score(self, dag: Dag) -> Dag:
        """The DAG with its scores filled in."""
        self.run(lambda fits: fill_scores(fits, dag))
        return dag

    def _empty_table(self) -> Fits:
        return new_fits(
            self.fits.model,
            constraints=self.fits.constraints,
            shortlists=self.fits.shortlists,
            stop=self.fits.stop,
            capacity=self._capacity,
        )
