"""One call from a table to answers: search, resample, and check the fit."""

from typing import Any

from pagjit.analysis.answers import Analysis
from pagjit.analysis.fit.check import fit_either_way
from pagjit.analysis.fit.pairs import pairs_of
from pagjit.analysis.resampling import Running, run_each, search_whole
from pagjit.data.names import listed
from pagjit.errors import noting_warnings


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
    running = Running(resamples, n_jobs, scheduler, progress).check()
    options, warnings = listed(options), list[str]()
    with noting_warnings(warnings):
        resampler, result = search_whole(data, algorithm, options, seed=seed, n_jobs=n_jobs)
        pairs = pairs_of(result, resampler.sample)
        fit = fit_either_way(pairs)
    with noting_warnings(warnings):
        found = tuple(run_each([resampler.quicker_than(result)], running))
    analysis = Analysis(
        result=result,
        fit=fit,
        warnings=tuple(warnings),
        settings={"algorithm": result.algorithm, "resamples": resamples, "seed": seed, **options},
        _resampler=resampler,
        _resamples=found,
    )
    vars(analysis)["_pairs"] = pairs
    return analysis
