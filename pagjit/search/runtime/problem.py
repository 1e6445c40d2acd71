"""Everything that a driver works with: checked data, options, knowledge and running totals."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from pagjit.data.dataset import Modelling
from pagjit.data.inputs import as_sample
from pagjit.data.names import several
from pagjit.data.sample import Typing
from pagjit.kernels.fci.findings import Findings, Tester
from pagjit.kernels.models.custom import Callbacks, new_custom
from pagjit.kernels.models.family import Family, as_any_family
from pagjit.kernels.models.mag.likelihood import Likelihood, new_likelihood
from pagjit.machine import all_cores
from pagjit.search.knowledge.constraints import constraints_of
from pagjit.search.options import Options
from pagjit.search.results.tested import TestLog
from pagjit.search.runtime.callbacks import wrap_callbacks
from pagjit.search.runtime.control import Control
from pagjit.search.score.penalty import USUAL_PENALTY, choose_penalty

# With less data than this, handing work to a thread takes longer than the work.
_FEW_VARIABLES = 32
_LEAST_BATCH = 8
_COUNTERS = "tests", "removals", "reverts", "caps_reached"


class Problem:
    """One run of one search. Drivers see variables only by number, from 0 to `size`."""

    def __init__(self, data: object, options: Options, control: Control | None = None) -> None:
        self.options, self.control = options, control or Control()
        chosen = None if options.n_jobs == -1 else options.n_jobs
        stop = self.control.stop
        typing = Typing(options.model, options.discrete, options.missing, stop=stop)
        sample = as_sample(data, typing)  # not kept: it may hold a copy of the rows
        self.columns, self.origin, self.design = sample.columns, sample.origin, sample.design
        modelling = Modelling(
            model=options.model,
            basis_degree=options.basis_degree,
            seed=options.seed,
            penalty=USUAL_PENALTY if isinstance(options.penalty, str) else options.penalty,
            stop=stop,
            threads=int(chosen or all_cores()),
        )
        self.dataset = dataset = sample.dataset(modelling)
        if not several(options.indicators):
            sample.suggest_indicators()
        self.size = len(dataset.columns)
        self.constraints = constraints_of(
            sample.knowledge(options.knowledge),
            dataset.names,
            dataset.columns,
            dataset.most_parents,
        )
        self.control.threads = self._count_threads(chosen)
        self.stats: dict[str, Any] = dict.fromkeys(_COUNTERS, 0)
        self.stats.update(model=dataset.model, n=dataset.n)
        self._testers: dict[int, Tester] = {}
        self._likelihoods: dict[int, Likelihood] = {}

    def _count_threads(self, chosen: int | None) -> int:
        if self.options.score or self.options.test:  # they need not be thread-safe
            return 1
        is_small = self.size < _FEW_VARIABLES and self.dataset.model != "discrete"
        return int(chosen or (1 if is_small else all_cores()))

    @cached_property
    def penalty(self) -> float:
        """The number that the option stands for. Only a search with a score asks."""
        self.stats["penalty"] = penalty = choose_penalty(self.options.penalty, self.dataset)
        return penalty

    @cached_property
    def _callbacks(self) -> Callbacks:
        return wrap_callbacks(self.options, self.dataset.columns, self.control.stop)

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
            penalty, stop = self.penalty, self.control.stop
            self._likelihoods[thread] = new_likelihood(correlation, starts, n, penalty, stop)
        return self._likelihoods[thread]

    @property
    def is_exact(self) -> bool:
        """Whether scores and tests are free of sampling error."""
        return self.dataset.n is None

    def new_score(self, discount: float = 1.0) -> Family:
        """A family to score with, for one thread, with this share of the penalty."""
        if self.options.score is not None:
            return as_any_family(new_custom(self._callbacks))
        return as_any_family(self.dataset.new_family(discount * self.penalty))

    def tester(self, thread: int) -> Tester:
        """This thread's test."""
        if thread not in self._testers:
            own = self.options.test is not None
            model = new_custom(self._callbacks) if own else self.dataset.new_family(USUAL_PENALTY)
            depth = self.size if self.options.depth is None else min(self.size, self.options.depth)
            depth = depth if own else min(depth, self.dataset.most_given)
            self._testers[thread] = Tester(
                model=as_any_family(model),
                alpha=float(self.options.alpha),
                depth=int(depth),
                tier=self.constraints.tier,
                stop=self.control.stop,
            )
        return self._testers[thread]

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
