"""The bootstrap: how much of a graph would survive another sample."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pagjit.analysis.consensus import agreed_mag
from pagjit.analysis.resampling import Resample, check_resamples, pag_from_rows, search_whole
from pagjit.analysis.votes import Votes
from pagjit.arrays import Ints
from pagjit.data.memory import check_memory
from pagjit.errors import warn
from pagjit.files import write_atomically
from pagjit.graph.check import check_pag
from pagjit.graph.drawing.drawing import DOT_SUFFIXES, PICTURE_SUFFIXES, Drawing
from pagjit.graph.edges import MARKS_OF_SYMBOL
from pagjit.graph.formats.spreadsheet import spreadsheet_csv
from pagjit.graph.graph import Graph
from pagjit.graph.knowledge.knowledge import Knowledge
from pagjit.graph.parts import edge_ends
from pagjit.kernels.graphs.conversions import pag_of_mag
from pagjit.kernels.graphs.marks import CIRCLE, NONE
from pagjit.search.knowledge.marks import with_knowledge
from pagjit.study.jobs import check_how

if TYPE_CHECKING:
    import pandas as pd

_ENDS = ["left", "right"]
_SYMBOLS = ["-->", "<--", "o->", "<-o", "<->", "o-o", "---", "--o", "o--"]
_BYTES_PER_PAIR = 200


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Bootstrap:
    """What a search found in many resamples of one table."""

    graph: Graph
    """A legal PAG with the edges that most resamples have, and then the knowledge's marks."""
    resamples: int
    _seen: "pd.DataFrame"  # the frequencies, or only those of the pairs that ever had an edge

    def __init__(self, graph: Graph, frequencies: "pd.DataFrame", resamples: int) -> None:
        vars(self).update(graph=graph, _seen=frequencies, resamples=resamples)

    @cached_property
    def frequencies(self) -> "pd.DataFrame":
        """For each pair, the share of resamples with no edge, and with each kind of edge."""
        size = len(self.graph.names)
        if len(self._seen) == (count := size * (size - 1) // 2):
            return self._seen
        check_memory(_BYTES_PER_PAIR * count, "A row for each pair", "Use edges() instead.")
        return self._rows_for(*np.triu_indices(size, 1))

    @cached_property
    def support(self) -> dict[tuple[str, str], float]:
        """`support[a, b]`: the share of resamples that have the graph's arrowhead or tail at b."""
        marks, (a, b) = self.graph.marks, edge_ends(self.graph.marks)
        a, b = a[marks[a, b] != CIRCLE], b[marks[a, b] != CIRCLE]
        rows = self._rows_for(np.minimum(a, b), np.maximum(a, b))
        ends = np.array([MARKS_OF_SYMBOL[symbol] for symbol in _SYMBOLS]).T
        agrees = ends[(a < b).astype(int)] == marks[a, b][:, None]
        shares = (rows[_SYMBOLS].to_numpy() * agrees).sum(axis=1).round(12)
        names = np.array(self.graph.names, object)
        return dict(zip(zip(names[a], names[b], strict=True), shares.tolist(), strict=True))

    def edges(self) -> "pd.DataFrame":
        """The graph's edges, with the shares of resamples that have one, and each of its marks.

        A circle claims nothing, so its support is NaN.
        """
        table = self.graph.edges()
        pairs = list(zip(table["left"], table["right"], strict=True))
        nodes = [sorted(map(self.graph.index, pair)) for pair in pairs]
        rows = self._rows_for(*np.array(nodes, np.int64).reshape(-1, 2).T)
        return table.assign(
            adjacent=rows["adjacent"].to_numpy(),
            left_support=[self.support.get((b, a), np.nan) for a, b in pairs],
            right_support=[self.support.get((a, b), np.nan) for a, b in pairs],
        )

    def draw(self, around: str | Iterable[object] | None = None, *, steps: int = 1) -> Drawing:
        """The graph, with each edge, arrowhead and tail faded and labelled by its own share."""
        kept = self._seen[self._seen["adjacent"] > 0]
        pairs = zip(kept["left"], kept["right"], strict=True)
        stability = dict(zip(pairs, kept["adjacent"], strict=True))
        return self.graph.draw(around, steps=steps, stability=stability, support=self.support)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the frequencies to a .csv file, the drawing to a picture, or else the graph."""
        suffix = Path(path).suffix.lower()
        if suffix == ".csv":
            write_atomically(path, spreadsheet_csv(self.frequencies))
        elif suffix in (*PICTURE_SUFFIXES, *DOT_SUFFIXES):
            self.draw().save(path)
        else:
            self.graph.save(path)

    def _rows_for(self, a: Ints, b: Ints) -> "pd.DataFrame":
        """The frequencies of these pairs, each of which has its lower node first."""
        names, seen = np.array(self.graph.names, object), self._seen
        left, right = (np.fromiter(map(self.graph.index, seen[end]), int) for end in _ENDS)
        rows = seen.drop(columns=_ENDS).set_index(left * len(names) + right)
        rows = rows.reindex(a * len(names) + b).fillna({"none": 1}).fillna(0)
        return rows.reset_index(drop=True).assign(left=names[a], right=names[b])[seen.columns]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(
            {"_seen": state.get("frequencies"), **state}
        )  # as earlier releases had it

    def __repr__(self) -> str:
        return (
            f"<Bootstrap of {self.resamples} resamples: {repr(self.graph).removeprefix('<Graph: ')}"
        )

    def _repr_svg_(self) -> str | None:
        return self.draw()._repr_svg_() if self.graph._can_be_shown() else None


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
    check_resamples(resamples)
    check_how(n_jobs, progress)
    resampler, _ = search_whole(data, algorithm, options, seed=seed, n_jobs=n_jobs)
    found = resampler.run(resamples, n_jobs=n_jobs, scheduler=scheduler, progress=progress)
    return sum_up(found, resampler.table.names, options.get("knowledge"))


def sum_up(
    found: Iterable[Resample], names: Sequence[str], knowledge: Knowledge | None
) -> Bootstrap:
    """Count the resamples' edges, with the knowledge's marks and without, and find the summary."""
    votes, plain_votes = Votes(len(names)), Votes(len(names))
    first, unanimous, count = None, True, 0
    for resample in found:
        votes.add(resample.edges, resample.absent)
        plain_votes.add(resample.before_knowledge, resample.absent)
        first = first or resample
        unanimous &= np.array_equal(resample.edges, first.edges)
        count += 1
    if unanimous and first is not None:
        graph = first.graph(names)
        if reason := check_pag(pag_from_rows(first.before_knowledge, names)).reason:
            warn(f"Every resample gave the same graph, which is not a legal PAG: {reason}.")
    else:
        graph = _agreed_pag(plain_votes, names)
        graph = graph if knowledge is None else _with_agreed_knowledge(graph, knowledge, votes)
    return Bootstrap(graph, _frequencies(votes, names), count)


def _agreed_pag(votes: Votes, names: Sequence[str]) -> Graph:
    """The vote's legal PAG. It is sought with the nodes in order of name, not of column."""
    rank = np.argsort(np.argsort(names))
    pairs = votes.pairs()
    pairs = pairs[votes.shares(pairs)[:, NONE, NONE] < 0.5]
    ranked = np.unique(np.sort(rank[pairs]), axis=0)
    counts = votes.counts(np.argsort(rank)[ranked]).astype(float)
    mag = agreed_mag(len(names), ranked, counts.sum(axis=2), counts.sum(axis=1))
    return Graph._trusted(pag_of_mag(mag).marks[np.ix_(rank, rank)], names, "pag")


def _with_agreed_knowledge(pag: Graph, knowledge: Knowledge, votes: Votes) -> Graph:
    """Lay the knowledge's marks on, but for those that most resamples with the edge do not have.

    The rules carry a mark along the summary's skeleton, which may be that of no resample.
    """
    marks = with_knowledge(pag, knowledge).marks.copy()
    a, b = edge_ends(marks)
    at_b = votes.counts(np.column_stack([a, b])).sum(axis=1)
    share = at_b[np.arange(len(a)), marks[a, b]] / at_b[:, CIRCLE:].sum(axis=1).clip(min=1)
    split = (marks[a, b] != pag.marks[a, b]) & (share <= 0.5)
    marks[a[split], b[split]] = CIRCLE
    gone = at_b[:, NONE] >= at_b[:, CIRCLE:].sum(axis=1)
    marks[a[gone], b[gone]] = NONE
    return Graph._trusted(marks, pag.names, "pag")


def _frequencies(votes: Votes, names: Sequence[str]) -> "pd.DataFrame":
    import pandas as pd

    pairs = votes.pairs()
    counts, (left, right) = votes.counts(pairs), np.array(names, object)[pairs.T]
    by_edge = {symbol: counts[:, *MARKS_OF_SYMBOL[symbol]] for symbol in _SYMBOLS}
    tallies = {"adjacent": sum(by_edge.values()), "none": counts[:, NONE, NONE], **by_edge}
    shares = {name: tally / counts.sum(axis=(1, 2)) for name, tally in tallies.items()}
    return pd.DataFrame({"left": left, "right": right, **shares})
