"""Everything that a driver works with: checked data, options, knowledge and running totals."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from pagjit.arrays import Ints
from pagjit.data.door import admit
from pagjit.kernels.models.custom import new_custom
from pagjit.kernels.models.family import Family
from pagjit.kernels.models.likelihood import Likelihood, new_likelihood
from pagjit.kernels.structure.findings import Findings, Tester, new_findings
from pagjit.search.bounds import bounds_of
from pagjit.search.callbacks import wrap_callbacks
from pagjit.search.control import Control, all_cores
from pagjit.search.ledger import Ledger
from pagjit.search.options import Options

# With less data than this, handing work to a thread takes longer than the work.
_FEW_VARIABLES = 32
_LEAST_BATCH = 16


class Problem:
    """One run of one search. Drivers see variables only by number, from 0 to `size`."""

    def __init__(self, data: object, options: Options) -> None:
        self.options = options
        self.source = admit(
            data,
            options.model,
            options.discrete,
            options.missing,
            options.basis_degree,
            options.seed,
        )
        self.size = len(self.source.columns)
        self.bounds = bounds_of(options.knowledge, self.source)
        self.control = Control(self._count_threads())
        self.stats: dict[str, Any] = dict.fromkeys(("tests", "removals", "reverts", "caps_reached"), 0)
        self._callbacks = wrap_callbacks(options, self.source.columns, self.control.stop)
        self._testers: dict[int, Tester] = {}

    def _count_threads(self) -> int:
        if self.options.score or self.options.test:  # they need not be thread-safe
            return 1
        if self.options.n_jobs not in (None, -1):
            return int(self.options.n_jobs or 1)
        return 1 if self.size < _FEW_VARIABLES and self.source.model != "discrete" else all_cores()

    @cached_property
    def names(self) -> list[str]:
        """Of the variables, for messages."""
        return [self.source.names[j] for j in self.source.columns]

    @cached_property
    def ledger(self) -> Ledger:
        """The tests so far."""
        return Ledger(self.size)

    @cached_property
    def likelihood(self) -> Likelihood | None:
        """The score of MAGs, if the model has one and the user's own score has not replaced it."""
        moments, stop = self.source.moments, self.control.stop
        if moments is None or self.options.score is not None:
            return None
        penalty = float(self.options.penalty)
        return new_likelihood(moments.correlation, moments.starts, moments.n, penalty, stop)

    @property
    def is_oracle(self) -> bool:
        """Whether answers come from a known DAG."""
        return self.source.n is None

    def new_score(self) -> Family:
        """A family to score with, for one thread."""
        return self._new_family(own=self.options.score is not None)

    def tester(self, thread: int) -> Tester:
        """This thread's test."""
        if thread not in self._testers:
            model = self._new_family(own=self.options.test is not None)
            depth = self.size if self.options.depth is None else min(self.size, self.options.depth)
            alpha = float(self.options.alpha)
            self._testers[thread] = Tester(model, alpha, int(depth), self.control.stop)
        return self._testers[thread]

    def _new_family(self, own: bool) -> Family:
        if own:
            return new_custom(self._callbacks)
        return self.source.new_family(float(self.options.penalty))

    def test_pairs(
        self, pairs: Ints, largest: int, search: Callable[[Tester, Findings], None]
    ) -> Findings:
        """Run `search` over batches of the pairs, on all threads, for sets up to a size."""
        findings = new_findings(np.ascontiguousarray(pairs), largest)
        threads = self.control.threads
        step = max(_LEAST_BATCH, -(-len(pairs) // (4 * threads if threads > 1 else 2)))
        batches = [slice(start, start + step) for start in range(0, len(pairs), step)]
        self.control.expect(len(batches))
        self.control.map(lambda thread, rows: search(self.tester(thread), findings.part(rows)), batches)
        self.stats["tests"] += int(findings.tests.sum())
        return findings
