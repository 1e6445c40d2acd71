"""Everything that a driver works with: checked data, options, knowledge and running totals."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from pagjit.data.prepare import prepare
from pagjit.kernels.fci.findings import Findings, Tester
from pagjit.kernels.models.custom import new_custom
from pagjit.kernels.models.family import Family
from pagjit.kernels.models.mag.likelihood import Likelihood, new_likelihood
from pagjit.search.knowledge.constraints import (
    constraints_of,
)
from pagjit.search.options import Options
from pagjit.search.results.test_log import TestLog
from pagjit.search.runtime.callbacks import wrap_callbacks
from pagjit.search.runtime.control import Control, all_cores

# With less data than this, handing work to a thread takes longer than the work.
_FEW_VARIABLES = 32
_LEAST_BATCH = 8


class Problem:
    """One run of one search. Drivers see variables only by number, from 0 to `size`."""

    def __init__(self, data: object, options: Options) -> None:
        self.options = options
        self.dataset = prepare(
            data,
            model=options.model,
            discrete=options.discrete,
            missing=options.missing,
            basis_degree=options.basis_degree,
            seed=options.seed,
        )
        self.size = len(self.dataset.columns)
        dataset = self.dataset
        self.constraints = constraints_of(
            options.knowledge, dataset.names, dataset.columns, dataset.most_parents
        )
        self.control = Control(self._count_threads())
        self.stats: dict[str, Any] = dict.fromkeys(
            ("tests", "removals", "reverts", "caps_reached"), 0
        )
        self._callbacks = wrap_callbacks(options, self.dataset.columns, self.control.stop)
        self._testers: dict[int, Tester] = {}
        self._likelihoods: dict[int, Likelihood] = {}

    def _count_threads(self) -> int:
        if self.options.score or self.options.test:  # they need not be thread-safe
            return 1
        if self.options.n_jobs not in (None, -1):
            return int(self.options.n_jobs or 1)
        return 1 if self.size < _FEW_VARIABLES and self.dataset.model != "discrete" else all_cores()

    @cached_property
    def names(self) -> list[str]:
        """Of the variables, for messages."""
        return [self.dataset.names[j] for j in self.dataset.columns]

    @cached_property
    def log(self) -> TestLog:
        """The tests so far."""
        return TestLog()

    @property
    def has_likelihood(self) -> bool:
        """Whether the model can score MAGs, and the user's own score has not replaced it."""
        return self.dataset.moments is not None and self.options.score is None

    def likelihood(self, thread: int = 0) -> Likelihood:
        """This thread's score of MAGs."""
        if thread not in self._likelihoods:
            assert self.dataset.moments is not None
            correlation, starts, n, _ = self.dataset.moments
            penalty, stop = float(self.options.penalty), self.control.stop
            self._likelihoods[thread] = new_likelihood(correlation, starts, n, penalty, stop)
        return self._likelihoods[thread]

    @property
    def is_oracle(self) -> bool:
        """Whether answers come from a known DAG."""
        return self.dataset.n is None

    def new_score(self) -> Family:
        """A family to score with, for one thread."""
        return self._new_family(own=self.options.score is not None)

    def tester(self, thread: int) -> Tester:
        """This thread's test."""
        if thread not in self._testers:
            model = self._new_family(own=self.options.test is not None)
            depth = self.size if self.options.depth is None else min(self.size, self.options.depth)
            self._testers[thread] = Tester(
                model=model,
                alpha=float(self.options.alpha),
                depth=int(depth),
                tier=self.constraints.tier,
                stop=self.control.stop,
            )
        return self._testers[thread]

    def _new_family(self, own: bool) -> Family:
        if own:
            return new_custom(self._callbacks)
        return self.dataset.new_family(float(self.options.penalty))

    def test_pairs(
        self, findings: Findings, search: Callable[[Tester, Findings], None]
    ) -> Findings:
        """Fill in the findings by running `search` over batches of their pairs, on all threads."""
        batches = self.control.split(len(findings.pairs), _LEAST_BATCH)
        self.control.map(
            lambda thread, rows: search(self.tester(thread), findings.part(rows)), batches
        )
        self.stats["tests"] += int(findings.tests.sum())
        return findings
