"""The bootstrap: how much of a graph would survive another sample."""

from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pagjit.analysis.consensus import consensus
from pagjit.arrays import Floats, Ints
from pagjit.data.covariance import Covariance
from pagjit.data.oracle import Oracle
from pagjit.data.table.table import Table, as_table, take_rows
from pagjit.errors import InputError, holding_warnings, listing, warn
from pagjit.files import write_atomically
from pagjit.graph.drawing.drawing import DOT_SUFFIXES, PICTURE_SUFFIXES, Drawing
from pagjit.graph.formats.spreadsheet import spreadsheet_csv
from pagjit.graph.graph import Graph
from pagjit.graph.knowledge import Knowledge
from pagjit.kernels.graphs.conversions import pag_of_mag
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL
from pagjit.kernels.graphs.orientation.separators import separators_of
from pagjit.search.catalogue import PAG_SEARCHES, Search, find_search, options_of
from pagjit.search.knowledge.constraints import (
    constraints_of,
)
from pagjit.search.knowledge.marks import impose
from pagjit.search.options import check_whole
from pagjit.study.jobs import run_jobs

if TYPE_CHECKING:
    import pandas as pd

# Each kind of edge, with its marks at the left and at the right
_EDGES = {
    "-->": (TAIL, ARROW),
    "<--": (ARROW, TAIL),
    "o->": (CIRCLE, ARROW),
    "<-o": (ARROW, CIRCLE),
    "<->": (ARROW, ARROW),
    "o-o": (CIRCLE, CIRCLE),
    "---": (TAIL, TAIL),
    "--o": (TAIL, CIRCLE),
    "o--": (CIRCLE, TAIL),
}


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """What a search found in many resamples of one table."""

    graph: Graph
    """A legal PAG with the edges that most resamples have."""
    frequencies: "pd.DataFrame"
    """For each pair, the share of resamples with no edge, and with each kind of edge."""
    resamples: int

    def draw(self, around: str | Iterable[object] | None = None, *, steps: int = 1) -> Drawing:
        """The graph, with each edge faded and labelled by the share of resamples that have one."""
        kept = self.frequencies[self.frequencies["adjacent"] > 0]
        pairs = zip(kept["left"], kept["right"], strict=True)
        stability = dict(zip(pairs, kept["adjacent"], strict=True))
        return self.graph.draw(around, steps=steps, stability=stability)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the frequencies to a .csv file, the drawing to a picture, or else the graph."""
        suffix = Path(path).suffix.lower()
        if suffix == ".csv":
            write_atomically(path, spreadsheet_csv(self.frequencies))
        elif suffix in (*PICTURE_SUFFIXES, *DOT_SUFFIXES):
            self.draw().save(path)
        else:
            self.graph.save(path)

    def __repr__(self) -> str:
        return (
            f"<Bootstrap of {self.resamples} resamples: {repr(self.graph).removeprefix('<Graph: ')}"
        )

    def _repr_svg_(self) -> str | None:
        return self.draw()._repr_svg_() if self.graph._can_be_shown() else None


class _Job(NamedTuple):
    table: Table
    search: Search
    options: dict[str, Any]
    seed: int
    number: int


def bootstrap(
    data: object,
    algorithm: str = "fcit",
    resamples: int = 100,
    seed: int = 0,
    n_jobs: int | None = None,
    *,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Bootstrap:
    """Run a PAG search on resamples of the rows, drawn with replacement. `options` go to it.

    The outcome depends on the seed, never on `n_jobs` or on the Dask cluster at `scheduler`.
    """
    search = find_search(algorithm, PAG_SEARCHES)
    _check(data, search, options)
    check_whole("resamples", resamples, 1)
    table = as_table(data, options.pop("discrete", ()), options.get("missing", "drop"))
    # One search of the whole table checks the options, gives each warning once, and compiles.
    options["model"] = search(table, **options, seed=seed, n_jobs=n_jobs, progress=False).stats[
        "model"
    ]

    size = len(table.names)
    counts, took_part = np.zeros((4, 4, size, size), np.int32), np.zeros((size, size), np.int32)
    jobs, cut_short = [_Job(table, search, options, seed, i) for i in range(resamples)], 0
    for _, (edges, active, complete) in run_jobs(
        _run, jobs, n_jobs=n_jobs, scheduler=scheduler, progress=progress
    ):
        counts[tuple(edges)] += 1
        took_part[np.ix_(active, active)] += 1
        cut_short += not complete
    if cut_short:
        warn(f"{cut_short} of {resamples} searches reached the time limit.")
    tries = took_part.clip(min=1)
    shares = counts.sum(axis=0) / tries
    shares[NONE] = (tries - counts.sum(axis=(0, 1))) / tries
    graph = _summary(shares, table.names, options.get("knowledge"))
    return Bootstrap(graph, _frequencies(counts, tries, table.names), resamples)


def _check(data: object, search: Search, options: dict[str, Any]) -> None:
    if isinstance(data, Covariance | Oracle):
        raise InputError("The bootstrap resamples rows, so it needs a table.")
    if unknown := [name for name in options if name not in options_of(search)]:
        raise InputError(f"{search.__name__} has no option {listing(unknown)}.")
    if options.get("score") or options.get("test"):
        raise InputError("Your own score or test holds its own data, so it cannot see a resample.")


def _run(job: _Job) -> tuple[Ints, Ints, bool]:
    """The edges of one resample as (mark at a, mark at b, a, b), the columns that vary in it, and
    whether the search ran to its end."""
    count = len(job.table.values)
    rows = np.random.default_rng([job.seed, job.number]).integers(count, size=count)
    table, options = take_rows(job.table, rows), dict(job.options)
    if len(table.active) < 2:
        return np.zeros((4, 0), np.int64), np.zeros(0, np.int64), True
    with holding_warnings([]):
        if options.get("knowledge") and (lost := set(job.table.active) - set(table.active)):
            options["knowledge"] = options["knowledge"].without(table.names[j] for j in lost)
        result = job.search(table, **options, seed=job.seed, n_jobs=1, progress=False)
    marks = result.graph.marks
    a, b = np.nonzero(marks)
    return (
        np.array([marks[b, a], marks[a, b], a, b]),
        np.array(table.active),
        result.stats["complete"],
    )


def _summary(shares: Floats, names: tuple[str, ...], knowledge: Knowledge | None) -> Graph:
    mag = consensus(shares)
    pag = pag_of_mag(mag)
    if knowledge is not None:
        with holding_warnings([]):
            constraints = constraints_of(knowledge, names, np.arange(len(names)), 0)
        impose(constraints, pag, separators_of(mag.marks), list(names))
    return Graph(pag.marks, names)


def _frequencies(counts: Any, tries: Any, names: tuple[str, ...]) -> "pd.DataFrame":
    import pandas as pd

    a, b = np.triu_indices(len(names), 1)
    by_edge = {edge: counts[left, right, a, b] for edge, (left, right) in _EDGES.items()}
    adjacent, labels = sum(by_edge.values()), np.array(names, object)
    tallies = {"adjacent": adjacent, "none": tries[a, b] - adjacent, **by_edge}
    shares = {name: tally / tries[a, b] for name, tally in tallies.items()}
    return pd.DataFrame({"left": labels[a], "right": labels[b], **shares})
