"""A simulation study: a grid of conditions, by runs, by algorithms."""

import itertools
import math
import threading
import time
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache, partial
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

from pagjit.checks import check_whole
from pagjit.errors import InputError, holding_warnings, listing
from pagjit.graph.graph import Graph
from pagjit.limits import MAX_COMPARED_RUNS
from pagjit.old_files.comparisons import take_up_earlier_rows
from pagjit.parallel.jobs import check_how, run_jobs
from pagjit.search.catalogue import Search
from pagjit.search.results.result import Result
from pagjit.search.results.saving import plain
from pagjit.search.runtime.meter import metered
from pagjit.study.entrants import Algorithm, Entrant, entrants_of
from pagjit.study.metrics import evaluate
from pagjit.study.records.journal import KEY, LATER_AXES, Journal, Row
from pagjit.study.simulation import check_design, simulate

if TYPE_CHECKING:
    import pandas as pd

_THE_PAPERS = "lv_dumb", "fcit", "boss_fci", "grasp_fci", "gfci", "fci"


class _Condition(NamedTuple):
    measured: int
    degree: float
    latents: int
    selection: int
    kind: str
    n: int
    conditions: int
    lags: int


class _Job(NamedTuple):
    condition: _Condition
    run: int
    seed: int
    entrants: list[Entrant]

    def key(self, entrant: Entrant) -> Row:
        which = entrant.label, entrant.options, entrant.fingerprint
        return dict(zip(KEY, (*self.condition, self.run, self.seed, *which), strict=True))

    def __str__(self) -> str:
        design = {**self.condition._asdict(), "seed": self.seed}
        told = {name: value for name, value in design.items() if LATER_AXES.get(name) != value}
        arguments = ", ".join(f"{name}={value!r}" for name, value in told.items())
        labels = listing(entrant.label for entrant in self.entrants)
        return f"run {self.run} of {labels}, on simulate({arguments})"


def compare(
    algorithms: Algorithm | Iterable[Algorithm] | Mapping[str, Algorithm] = _THE_PAPERS,
    *,
    measured: int | Iterable[int] = 20,
    degree: float | Iterable[float] = 4,
    latents: int | Iterable[int] = (0, 4, 8),
    n: int | Iterable[int] = 1000,
    selection: int | Iterable[int] = 0,
    kind: str | Iterable[str] = "gaussian",
    conditions: int | Iterable[int] = 0,
    lags: int | Iterable[int] = 0,
    runs: int = 20,
    seed: int = 0,
    out: str | PathLike[str] | None = None,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """Run each algorithm on `runs` simulations of each condition; one row of metrics for each.

    An algorithm is a name, or a function from a data frame to a `Result` or a `Graph`; a mapping
    gives them labels. `options`, such as alpha, go to each named algorithm that has them. With
    `out`, rows are saved to that CSV file as they come, and those already there are not run again.
    With `conditions` or `lags`, built-in searches get `Simulation.input`, and others the frame.
    `scheduler` is the address of a Dask cluster.
    """
    check_whole("runs", runs, 1)
    check_whole("seed", seed, 0)
    check_how(n_jobs, progress)
    conditions, lags = _values("conditions", conditions), _values("lags", lags)
    if algorithms is _THE_PAPERS and any(conditions + lags):
        algorithms = _THE_PAPERS[:2]  # the others refuse such data
    entrants = entrants_of(algorithms, options)
    axes = (measured, degree, latents, selection, kind, n, conditions, lags)
    grid = list(map(_values, _Condition._fields, axes))
    _check_count(math.prod(map(len, grid)) * int(runs) * len(entrants))
    jobs = [
        _Job(condition, run, _seed_of(condition, run, seed), entrants)
        for condition in map(_checked, itertools.product(*grid))
        for run in range(runs)
    ]
    with Journal(out) as journal:
        take_up_earlier_rows(journal, ((job.key(e), e) for job in jobs for e in entrants))
        left = [
            job._replace(entrants=[e for e in entrants if job.key(e) not in journal])
            for job in jobs
        ]
        left = [job for job in left if job.entrants]
        for job in {job.condition.kind: job for job in left}.values() if not scheduler else ():
            _warm_up(job)  # compile once, here, rather than in every worker
        for _, rows in run_jobs(_run, left, n_jobs=n_jobs, scheduler=scheduler, progress=progress):
            journal.add(rows)
    return journal.table([job.key(entrant) for job in jobs for entrant in entrants])


def _check_count(rows: int) -> None:
    if rows > MAX_COMPARED_RUNS:
        raise InputError(
            f"The study would have {rows:,} rows, and the limit is {MAX_COMPARED_RUNS:,}. "
            "Ask for fewer runs or conditions."
        )


def _values(name: str, axis: Any) -> list[Any]:
    values = [axis] if isinstance(axis, str) or not isinstance(axis, Iterable) else list(axis)
    if not values:
        raise InputError(f"{name} needs at least one value.")
    return list(dict.fromkeys(map(plain, values)))


def _checked(values: tuple[Any, ...]) -> _Condition:
    condition = _Condition(*values)
    check_design(**condition._asdict())
    return condition._replace(degree=float(condition.degree))


def _seed_of(condition: _Condition, run: int, seed: int) -> int:
    """A data set's seed depends on nothing else in the grid. Sample sizes share their models."""
    design = condition._asdict()
    later = [(name, design[name]) for name, usual in LATER_AXES.items() if design[name] != usual]
    first = [value for name, value in design.items() if name != "n" and name not in LATER_AXES]
    return zlib.crc32(repr((*first, run, int(seed), *later)).encode())


def _warm_up(job: _Job) -> None:
    """Load each built-in search's kernels, so that this is not counted as its time."""
    for entrant in job.entrants:
        if entrant.search is not None:
            names = entrant.settings.keys() & {"model", "r4", "score_check"}
            later = tuple((name, min(getattr(job.condition, name), 2)) for name in LATER_AXES)
            options = {name: entrant.settings[name] for name in names}
            _run_small(entrant.search, job.condition.kind, later, **options)


@cache
def _run_small(search: Search, kind: str, later: Any, **options: Any) -> None:
    # What the search cannot do with such data, its first run will say.
    with holding_warnings([]), suppress(InputError):
        simulation = simulate(
            12, 2 if dict(later)["lags"] else 4, 3, 2000, kind=kind, **dict(later)
        )
        search(simulation.input, **options, n_jobs=1, progress=False)


def _run(job: _Job) -> list[Row]:
    _warm_up(job)
    simulation, rows = simulate(**job.condition._asdict(), seed=job.seed), []
    for entrant in job.entrants:
        with holding_warnings([]):
            data = simulation.data.copy() if entrant.search is None else simulation.input
            estimate, seconds = _timed(entrant, data)
        if not isinstance(estimate, Result | Graph):
            found = type(estimate).__name__
            raise InputError(f"{entrant.label!r} must return a Result or a Graph, not {found}.")
        rows.append(job.key(entrant) | evaluate(estimate, simulation) | {"cpu_seconds": seconds})
    return rows


def _timed(entrant: Entrant, data: object) -> tuple[object, float]:
    """An algorithm's estimate, and the CPU seconds of its own threads.

    The threads of another library show only in the time of the whole process. That is the run's
    own in a main thread; a Dask worker has other threads, for other tasks.
    """
    began = time.process_time()
    estimate, seconds = metered(partial(entrant.function, data))
    if entrant.search is None and threading.current_thread() is threading.main_thread():
        seconds = time.process_time() - began
    return estimate, seconds
