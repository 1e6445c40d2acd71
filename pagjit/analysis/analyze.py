"""One call from a table to answers: search, resample, and check the fit."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from pagjit.analysis.answers import Analysis
from pagjit.analysis.fit.check import fit_of
from pagjit.analysis.fit.dependence import new_dependence
from pagjit.analysis.fit.pairs import Pairs
from pagjit.analysis.resampling import Resampler, check_resamples, search_whole
from pagjit.analysis.sample import as_sample, two_levels
from pagjit.data.covariance import Covariance
from pagjit.errors import InputError, holding_warnings, warn
from pagjit.search.options import Options
from pagjit.search.results.result import Result
from pagjit.search.results.saving import plain
from pagjit.study.jobs import check_how

Value = TypeVar("Value")

_MOST_RESTARTS = 20


def analyze(
    data: object,
    algorithm: str = "fcit",
    resamples: int = 100,
    seed: int = 0,
    n_jobs: int | None = None,
    *,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Analysis:
    """Run a PAG search on a table and on resamples of its rows, and test the graph's fit.

    `options`, such as `knowledge`, go to the search. The outcome depends on the seed, never on
    `n_jobs` or on the Dask cluster at `scheduler`.
    """
    check_resamples(resamples)
    check_how(n_jobs, progress)
    require_rows(data, "analyze")
    options, warnings = listed(options), list[str]()
    whole = partial(search_whole, data, algorithm, options, seed=seed, n_jobs=n_jobs)
    resampler, result = noting_warnings(warnings, whole)
    pairs = pairs_of(result, resampler)
    fit = noting_warnings(warnings, lambda: fit_of(pairs))
    quick = for_resamples(resampler, result)
    searches = quick.run(resamples, n_jobs=n_jobs, scheduler=scheduler, progress=progress)
    found = noting_warnings(warnings, lambda: tuple(searches))

    result = with_discrete(result, options)
    with holding_warnings([]):  # the search has given them
        sample = as_sample(result, data)
    # The table may be a view of the caller's data, which may change before it is asked for effects.
    table = replace(resampler.table, values=resampler.table.values.copy())
    return Analysis(
        result=result,
        fit=fit,
        warnings=tuple(warnings),
        settings={"algorithm": result.algorithm, "resamples": resamples, "seed": seed, **options},
        _resampler=replace(resampler, table=table),
        _resamples=found,
        _pairs=pairs,
        _sample=sample,
        _labels=two_levels(sample, data),
    )


def require_rows(data: object, function: str) -> None:
    """Refuse a covariance, and say what can be done with one."""
    if isinstance(data, Covariance):
        raise InputError(
            f"{function} resamples rows, so it needs a table. The searches, effect and check_fit "
            "all take a covariance."
        )


def listed(options: dict[str, Any]) -> dict[str, Any]:
    """The options in a form that can be read more than once."""
    return {name: list(v) if isinstance(v, Iterator) else v for name, v in options.items()}


def with_discrete(result: Result, options: dict[str, Any]) -> Result:
    """The search was handed typed columns, so its result does not yet say which were declared."""
    return replace(
        result, options=result.options | {"discrete": plain(options.get("discrete", ()))}
    )


def for_resamples(resampler: Resampler, whole: Result) -> Resampler:
    """Unless told how many, resamples make fewer restarts than the whole table did.

    That saves much of the time, and their shares are calibrated as well.
    """
    if whole.options.get("restarts") != "auto":
        return resampler
    restarts = min(whole.stats.get("restarts", 0) // 4, _MOST_RESTARTS)
    return replace(resampler, options={**resampler.options, "restarts": restarts})


def pairs_of(result: Result, resampler: Resampler) -> Pairs:
    """A result's graph against the whole table, under the model of its search."""
    degree = result.options.get("basis_degree", Options.basis_degree)
    with holding_warnings([]):  # the search has given them
        return Pairs(result.graph, new_dependence(resampler.table, result.stats["model"], degree))


def noting_warnings(noted: list[str], work: Callable[[], Value]) -> Value:
    """Do the work, then give its warnings, each once, and keep them."""
    held: list[str] = []
    try:
        with holding_warnings(held):
            return work()
    finally:
        for message in dict.fromkeys(held):
            noted.append(message)
            warn(message)
