"""A table of fits that is replaced when it fills up."""

from collections.abc import Callable

from pagjit.kernels.constraints import Constraints
from pagjit.kernels.score.dags import Dag
from pagjit.kernels.score.fits import FULL, Fits, new_fits
from pagjit.kernels.score.ordering import fill_scores
from pagjit.search.runtime.problem import Problem

_FITS_PER_VARIABLE = 256
_MOST_FITS = 1 << 20  # about 240 MB


class FitTable:
    """One thread's table. It doubles up to a bound; from there on it is emptied instead."""

    def __init__(self, problem: Problem, constraints: Constraints) -> None:
        self._problem = problem
        self._capacity = min(_MOST_FITS, 1 << (_FITS_PER_VARIABLE * problem.size).bit_length())
        self.fits = new_fits(problem.new_score(), constraints, problem.control.stop, self._capacity)

    def run(
        self, work: Callable[[Fits], None], resume: Callable[[Fits, Fits], None] | None = None
    ) -> None:
        """Do the work, and each time that it fills the table, go on with a new one.

        `resume(old, new)` carries over whatever refers to fits by number. Work that fills several
        tables in a row might need more than one at once, so then the bound gives way.
        """
        work(self.fits)
        renewals = 0
        while self.fits.state[FULL] and not self._problem.control.stopped:
            renewals += 1
            if self._capacity < _MOST_FITS or renewals % 8 == 0:
                self._capacity *= 2
            old = self.fits
            self.fits = new_fits(old.model, old.constraints, old.stop, self._capacity)
            if resume:
                resume(old, self.fits)
            work(self.fits)

    def score(self, dag: Dag) -> Dag:
        """The DAG with its scores filled in."""
        self.run(lambda fits: fill_scores(fits, dag))
        return dag
