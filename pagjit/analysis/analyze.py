"""One call from a table to answers: search, resample, and check the fit."""

from dataclasses import replace
from functools import partial
from typing import Any

from pagjit.analysis.answers import Analysis
from pagjit.analysis.fit.check import fit_of
from pagjit.analysis.inputs.sample import as_sample, two_levels
from pagjit.analysis.preparing import (
    for_resamples,
    listed,
    noting_warnings,
    pairs_of,
    require_rows,
    with_discrete,
)
from pagjit.analysis.resampling import check_resamples, search_whole
from pagjit.errors import holding_warnings
from pagjit.study.jobs import check_how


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
