"""One search, run again on resamples of a table's rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from pagjit.analysis.inputs.in_time import longer
from pagjit.arrays import Ints
from pagjit.checks import check_whole
from pagjit.data.inputs import as_sample
from pagjit.data.names import listed
from pagjit.data.sample import Sample, Typing
from pagjit.errors import InputError, holding_warnings, listing, warn
from pagjit.graph.graph import Graph
from pagjit.graph.parts import edge_ends
from pagjit.graph.window import Window
from pagjit.limits import MAX_RESAMPLES
from pagjit.parallel.jobs import check_how, run_jobs
from pagjit.search.catalogue import PAG_SEARCHES, Search, find_search, options_of
from pagjit.search.options import Options
from pagjit.search.results.path_diagram import PathDiagram
from pagjit.search.results.result import Result

# Up to here, starting processes would cost more than threads lose by sharing the interpreter.
_SECONDS_FOR_THREADS = 1.5
_SEARCHES_FOR_THREADS = 1000
_MOST_RESTARTS = 20


class Resample(NamedTuple):
    """What a search found in one resample. An edge is a row: a, b, the mark at a, the mark at b."""

    number: int
    edges: Ints
    before_knowledge: Ints  # the edges without the knowledge's marks
    absent: tuple[int, ...]  # the columns that took no part
    complete: bool
    model: Ints | None = None  # the edges of LV-BOSS's path diagram
    hidden: Sequence[Ints] = ()  # the columns by which each of its hidden nodes is known
    changes: Sequence[tuple[str, str]] = ()  # (condition, variable), in an experiment

    def graph(self, names: Sequence[str]) -> Graph:
        """The PAG, over the table's names."""
        return pag_from_rows(self.edges, names)

    def with_lags(self, window: Window, lags: int) -> Self:
        """What was found in a window, repeated over so many lags."""
        graph, count = longer(self.graph(window.names), lags), len(window.series)
        absent = tuple(v for v in range(len(graph.names)) if v % count in self.absent)
        return self._replace(edges=edge_rows(graph), absent=absent)


@dataclass(frozen=True, eq=False)
class Resampler:
    """A sample and a search. Each resample follows from the seed and its number alone."""

    sample: Sample
    search: Search
    options: Mapping[str, Any]
    seed: int
    seconds: float = 0.0  # that one search takes, roughly

    def search_one(self, number: int) -> Resample:
        """Search a resample, on one thread and with no warning."""
        sample, options = self.sample.resample(self.seed, number), dict(self.options)
        unused = [name for name, column in sample.columns.items() if column.kind == "unused"]
        absent = tuple(sorted(map(sample.names.index, unused)))
        if len(sample.names) - len(absent) < 2:
            none = np.zeros((0, 4), np.int64)
            return Resample(number, none, none, absent, True, none)
        with holding_warnings([]):
            lost = [name for name in unused if self.sample.column(name).kind != "unused"]
            if options.get("knowledge") and lost:
                options["knowledge"] = options["knowledge"].without(lost)
            result = self.search(sample, **options, seed=self.seed, n_jobs=1, progress=False)
        edges = edge_rows(result.graph)
        plain = edges if (before := result.before_knowledge) is result.graph else edge_rows(before)
        found = Resample(number, edges, plain, absent, result.stats["complete"])
        if (changed := result._evidence.changed) is not None:
            return found._replace(changes=[row[:2] for row in changed.rows(result.graph.names)])
        if result.model is None:
            return found
        diagram = PathDiagram(result._evidence)
        return found._replace(model=edge_rows(diagram.graph), hidden=diagram.signatures())

    def quicker_than(self, whole: Result) -> Self:
        """Unless told how many, make fewer restarts than the whole table did.

        That saves much of the time, and the shares are calibrated as well.
        """
        if whole.options.get("restarts") != "auto":
            return self
        restarts = min(whole.stats.get("restarts", 0) // 10, _MOST_RESTARTS)
        return replace(self, options={**self.options, "restarts": restarts})


class Running(NamedTuple):
    """How many resamples to search, and where. Where changes nothing in them."""

    resamples: int
    n_jobs: int | None = None
    scheduler: str | None = None
    progress: bool | None = None

    def check(self) -> Self:
        """Refuse now what would be refused after the search of the whole table."""
        check_whole("resamples", self.resamples, 1)
        if self.resamples > MAX_RESAMPLES:
            raise InputError(
                f"resamples={self.resamples:,} is over the limit of {MAX_RESAMPLES:,}. A thousand "
                "already give each share to within about 0.03."
            )
        check_how(self.n_jobs, self.progress)
        return self


def search_whole(
    data: object, algorithm: object, options: Mapping[str, Any], *, seed: int, n_jobs: int | None
) -> tuple[Resampler, Result]:
    """Search the whole sample, which checks the options, gives each warning once, and compiles.

    What that search chose for itself, the model and the penalty, then holds for every resample.
    """
    search, options = find_search(algorithm, PAG_SEARCHES), listed(dict(options))
    if unknown := [name for name in options if name not in options_of(search)]:
        raise InputError(f"{search.__name__} has no option {listing(unknown)}.")
    if options.get("score") or options.get("test"):
        raise InputError("Your own score or test holds its own data, so it cannot see a resample.")
    asked = Options(**options).check()
    sample = as_sample(data, Typing(asked.model, asked.discrete, asked.missing, copy=True))
    if not sample.can_resample:
        sample.resample(seed, 0)  # says why not
    result = search(sample, **options, seed=seed, n_jobs=n_jobs, progress=False)
    for name in {"model", "penalty"} & result.stats.keys() & set(options_of(search)):
        options[name] = result.stats[name]
    return Resampler(sample, search, options, seed, result.stats["cpu_seconds"]), result


def run_each(resamplers: Sequence[Resampler], running: Running) -> Iterator[Resample]:
    """Yield the first resampler's resamples in order, then the next one's, from one pool."""
    resamples, n_jobs, scheduler, progress = running
    jobs = [(which, number) for which in range(len(resamplers)) for number in range(resamples)]
    quick = all(each.seconds < _SECONDS_FOR_THREADS for each in resamplers)
    outcomes = run_jobs(
        partial(_search, resamplers),
        jobs,
        n_jobs=n_jobs,
        scheduler=scheduler,
        progress=progress,
        name=_name,
        threads=quick and len(jobs) <= _SEARCHES_FOR_THREADS,
    )
    early, due, cut_short = dict[int, Resample](), 0, 0
    for i, resample in outcomes:
        early[i] = resample
        cut_short += not resample.complete
        while due in early:
            yield early.pop(due)
            due += 1
    if cut_short:
        warn(f"{cut_short} of {len(jobs)} searches reached the time limit.")


def edge_rows(graph: Graph) -> Ints:
    """A row for each edge: a, b, the mark at a, the mark at b; with a before b."""
    a, b = edge_ends(graph.marks)
    return np.column_stack([a, b, graph.marks[b, a], graph.marks[a, b]])[a < b]


def pag_from_rows(edges: Ints, names: Sequence[str]) -> Graph:
    """The inverse of `edge_rows`, for a PAG."""
    marks = np.zeros((len(names), len(names)), np.int8)
    a, b, at_a, at_b = edges.T
    marks[b, a], marks[a, b] = at_a, at_b
    return Graph._trusted(marks, names, "pag")


def _search(resamplers: Sequence[Resampler], job: tuple[int, int]) -> Resample:
    which, number = job
    return resamplers[which].search_one(number)


def _name(job: tuple[int, int]) -> str:
    return f"resample {job[1]}"
