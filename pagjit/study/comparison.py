"""A simulation study: a grid of conditions, by runs, by algorithms."""

import itertools
import time
import zlib
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

from pagjit.errors import InputError, listing
from pagjit.graph.graph import Graph
from pagjit.search.catalogue import PAG_SEARCHES, SEARCHES, find_search, options_of
from pagjit.search.options import Options, check_whole
from pagjit.search.results.result import Result
from pagjit.search.results.saving import plain
from pagjit.study.jobs import quietly, run_jobs
from pagjit.study.journal import KEY, Journal, Row
from pagjit.study.metrics import evaluate
from pagjit.study.simulation import check_design, simulate

if TYPE_CHECKING:
    import pandas as pd

Algorithm = str | Callable[..., Result | Graph]


class _Condition(NamedTuple):
    measured: int
    degree: float
    latents: int
    selection: int
    kind: str
    n: int


class _Entrant(NamedTuple):
    label: str
    function: Callable[..., Result | Graph]
    options: str  # as text, so that a resumed study does not mix two settings


class _Job(NamedTuple):
    condition: _Condition
    run: int
    seed: int
    entrants: list[_Entrant]

    def key(self, entrant: _Entrant) -> Row:
        values = *self.condition, self.run, self.seed, entrant.label, entrant.options
        return dict(zip(KEY, values, strict=True))


def compare(
    algorithms: Algorithm | Iterable[Algorithm] | Mapping[str, Algorithm] = tuple(PAG_SEARCHES),
    *,
    measured: int | Iterable[int] = 20,
    degree: float | Iterable[float] = 4,
    latents: int | Iterable[int] = (0, 4, 8),
    n: int | Iterable[int] = 1000,
    selection: int | Iterable[int] = 0,
    kind: str | Iterable[str] = "gaussian",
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
    `scheduler` is the address of a Dask cluster.
    """
    check_whole("runs", runs, 1)
    check_whole("seed", seed, 0)
    entrants = _entrants(algorithms, options)
    axes = (measured, degree, latents, selection, kind, n)
    grid = map(_values, _Condition._fields, axes)
    jobs = [
        _Job(condition, run, _seed_of(condition, run, seed), entrants)
        for condition in map(_checked, itertools.product(*grid))
        for run in range(runs)
    ]
    with Journal(out) as journal:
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
    return zlib.crc32(repr((*condition[:-1], run, int(seed))).encode())


def _entrants(algorithms: Any, options: dict[str, Any]) -> list[_Entrant]:
    if isinstance(algorithms, Mapping):
        labelled = [(str(label), algorithm) for label, algorithm in algorithms.items()]
    else:
        alone = isinstance(algorithms, str) or not isinstance(algorithms, Iterable)
        labelled = [(_label(each), each) for each in ([algorithms] if alone else algorithms)]
    labels = [label for label, _ in labelled]
    if not labels or len(set(labels)) < len(labels):
        raise InputError(
            f"Give algorithms with different names, or a dict; not [{listing(labels)}]."
        )
    entrants, unused = [], set(options)
    for label, algorithm in labelled:
        if callable(algorithm) and algorithm not in SEARCHES.values():
            entrants.append(_Entrant(label, algorithm, "default"))
            continue
        search = find_search(algorithm)
        own = {name: options[name] for name in options_of(search) if name in options}
        Options(**own)
        unused -= own.keys()
        text = " ".join(f"{name}={plain(value)}" for name, value in own.items()) or "default"
        entrants.append(_Entrant(label, partial(search, **own, n_jobs=1, progress=False), text))
    if unused:
        raise InputError(f"None of the named algorithms has the option {listing(sorted(unused))}.")
    return entrants


def _label(algorithm: Any) -> str:
    if not callable(algorithm):
        return find_search(algorithm).__name__
    return str(getattr(getattr(algorithm, "func", algorithm), "__name__", "custom"))


def _warm_up(job: _Job) -> None:
    """Load each built-in search's kernels, so that this is not counted as its time."""
    for entrant in job.entrants:
        if isinstance(call := entrant.function, partial) and call.func in SEARCHES.values():
            chosen = {k: v for k, v in call.keywords.items() if k in ("model", "r4", "score_check")}
            _run_small(call.func, job.condition.kind, **chosen)


@cache
def _run_small(search: Callable[..., Result], kind: str, **options: Any) -> None:
    with quietly():
        search(simulate(12, 4, 3, 2000, kind=kind).data, **options, progress=False)


def _run(job: _Job) -> list[Row]:
    _warm_up(job)
    simulation, rows = simulate(**job.condition._asdict(), seed=job.seed), []
    for entrant in job.entrants:
        data, began = simulation.data.copy(), time.process_time()
        with quietly():
            estimate = entrant.function(data)
        seconds = time.process_time() - began
        if not isinstance(estimate, Result | Graph):
            found = type(estimate).__name__
            raise InputError(f"{entrant.label!r} must return a Result or a Graph, not {found}.")
        rows.append(job.key(entrant) | evaluate(estimate, simulation) | {"cpu_seconds": seconds})
    return rows
