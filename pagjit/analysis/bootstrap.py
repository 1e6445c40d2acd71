"""The bootstrap: how much of a graph would survive another sample."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from pagjit.analysis.consensus import agreed_mag
from pagjit.analysis.inputs.members import find_member
from pagjit.analysis.resampling import Resample, Running, pag_from_rows, run_each, search_whole
from pagjit.analysis.view import VotedGraph
from pagjit.analysis.votes import Votes
from pagjit.data.memory import check_memory
from pagjit.errors import warn
from pagjit.graph.check import check_pag
from pagjit.graph.drawing.drawing import Drawing
from pagjit.graph.edges import MARKS_OF_SYMBOL
from pagjit.graph.graph import Graph
from pagjit.graph.knowledge.knowledge import Knowledge
from pagjit.graph.meaning import edge_table
from pagjit.graph.parts import edge_ends
from pagjit.graph.window import Window
from pagjit.kernels.graphs.ancestry import TO_CHILDREN, reach_from_each
from pagjit.kernels.graphs.conversions import pag_of_mag
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL, list_edges
from pagjit.search.knowledge.marks import with_knowledge
from pagjit.showing import frame_of

if TYPE_CHECKING:
    import pandas as pd

_SYMBOLS = ["-->", "<--", "o->", "<-o", "<->", "o-o", "---", "--o", "o--"]
_BYTES_PER_PAIR = 200


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Bootstrap(VotedGraph):
    """What a search found in many resamples of one table."""

    graph: Graph
    """A legal PAG with the edges that most resamples have, and then the knowledge's marks."""
    resamples: int

    def __init__(self, graph: Graph, frequencies: "pd.DataFrame | Votes", resamples: int) -> None:
        votes = frequencies if isinstance(frequencies, Votes) else _votes_of(frequencies, graph)
        vars(self).update(graph=graph, _votes=votes, resamples=resamples)

    @cached_property
    def frequencies(self) -> "pd.DataFrame":
        """For each pair, the share of resamples with no edge, and with each kind of edge."""
        import pandas as pd

        names, seen = np.array(self.graph.names, object), self._votes.pairs()
        count = len(names) * (len(names) - 1) // 2
        check_memory(_BYTES_PER_PAIR * count, "A row for each pair", "Use edges() instead.")
        (a, b), counts = np.triu_indices(len(names), 1), self._votes.counts(seen)
        by_edge = {symbol: counts[:, *MARKS_OF_SYMBOL[symbol]] for symbol in _SYMBOLS}
        tallies = {"adjacent": sum(by_edge.values()), "none": counts[:, NONE, NONE], **by_edge}
        shares = pd.DataFrame(tallies, seen @ [len(names), 1]).div(counts.sum(axis=(1, 2)), axis=0)
        shares = shares.reindex(a * len(names) + b).fillna({"none": 1}).fillna(0)
        return frame_of({"left": names[a], "right": names[b]}).join(shares.reset_index(drop=True))

    def edges(self) -> "pd.DataFrame":
        """The graph's edges, with the shares of resamples that have one, and each of its marks.

        A circle claims nothing, so its support is NaN.
        """
        backing = self._backing()
        table = edge_table(self.graph._parts, backing=backing)
        pairs = list(zip(table["left"], table["right"], strict=True))
        table = table.assign(
            adjacent=[each.adjacent for each in backing.values()],
            left_support=[self.support.get((b, a), np.nan) for a, b in pairs],
            right_support=[self.support.get((a, b), np.nan) for a, b in pairs],
        )
        return self._each_once(table)

    def draw(
        self, around: str | Iterable[object] | None = None, *, steps: int = 1, window: bool = False
    ) -> Drawing:
        """The graph, with each edge, arrowhead and tail faded and labelled by its own share."""
        stability = {(a, b): each.adjacent for (a, _, b), each in self._backing().items()}
        return self.graph.draw(
            around, steps=steps, stability=stability, support=self.support, window=window
        )

    def save(self, path: str | PathLike[str]) -> None:
        """Write the frequencies to a .csv file, the drawing to a picture, or else the graph."""
        self._save(path, lambda: self.frequencies, self.graph)

    def __setstate__(self, state: dict[str, Any]) -> None:
        votes = next(state[key] for key in ("_votes", "_seen", "frequencies") if key in state)
        Bootstrap.__init__(self, state["graph"], votes, state["resamples"])

    def __repr__(self) -> str:
        size = repr(self.graph).removeprefix("<Graph: ")
        return f"<Bootstrap of {self.resamples} resamples: {size}"


def _votes_of(frequencies: "pd.DataFrame", graph: Graph) -> Votes:
    pairs = frequencies[["left", "right"]].map(graph.index).to_numpy(np.int64)
    shares, marks = (
        frequencies[_SYMBOLS].to_numpy(),
        np.array([MARKS_OF_SYMBOL[s] for s in _SYMBOLS]),
    )
    rows, kinds = np.nonzero(shares)
    return Votes.of_shares(
        len(graph.names), np.hstack([pairs[rows], marks[kinds]]), shares[rows, kinds]
    )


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
    running = Running(resamples, n_jobs, scheduler, progress).check()
    resampler, whole = search_whole(data, algorithm, options, seed=seed, n_jobs=n_jobs)
    found = run_each([resampler], running)
    if resampler.sample.window is not None:
        return _sum_up_in_time(found, resampler.sample.window)
    has_conditions = resampler.sample.design is not None
    return sum_up(found, whole.graph.names, whole.options["knowledge"], has_conditions)


def _sum_up_in_time(found: Iterable[Resample], window: Window) -> Bootstrap:
    """The edges and the marks that most resamples have. These repeat, as every vote does.

    Tails that would make a cycle together, or almost one, become circles.
    """
    votes, count = Votes(window.nodes.size), 0
    for resample in found:
        votes.add(resample.edges, resample.absent)
        count += 1
    pairs = votes.pairs()
    pairs = pairs[votes.shares(pairs)[:, NONE, NONE] < 0.5]
    counts, marks = votes.counts(pairs)[:, CIRCLE:, CIRCLE:], []
    for at_end in counts.sum(axis=2), counts.sum(axis=1):
        has_majority = 2 * at_end.max(axis=1) > at_end.sum(axis=1)
        marks.append(np.where(has_majority, CIRCLE + at_end.argmax(axis=1), CIRCLE))
    agreed = pag_from_rows(np.column_stack([pairs, *marks]), window.names).marks.copy()
    agreed[(agreed == TAIL) & (agreed.T != ARROW)] = CIRCLE
    leads_to = reach_from_each(list_edges(agreed), TO_CHILDREN)
    for a, b in np.argwhere(leads_to & (agreed.T == ARROW)):
        agreed[(agreed == TAIL) & leads_to[a] & leads_to[:, [b]]] = CIRCLE
    graph = Graph._trusted(window.repeated(window.links(agreed)), window.names, "pag")
    return Bootstrap(graph, votes, count)


def sum_up(
    found: Iterable[Resample],
    names: Sequence[str],
    knowledge: Knowledge | None,
    has_conditions: bool = False,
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
        graph = _with_agreed_marks(graph, votes) if has_conditions else graph
        graph = graph if knowledge is None else _with_agreed_knowledge(graph, knowledge, votes)
    return Bootstrap(graph, votes, count)


def _agreed_pag(votes: Votes, names: Sequence[str]) -> Graph:
    """The vote's legal PAG. It is sought with the nodes in order of name, not of column."""
    rank = np.argsort(np.argsort(names))
    pairs = votes.pairs()
    pairs = pairs[votes.shares(pairs)[:, NONE, NONE] < 0.5]
    ranked = np.unique(np.sort(rank[pairs]), axis=0)
    counts = votes.counts(np.argsort(rank)[ranked])
    mag = agreed_mag(len(names), ranked, counts.sum(axis=2), counts.sum(axis=1))
    return Graph._trusted(pag_of_mag(mag).marks[np.ix_(rank, rank)], names, "pag")


def _with_agreed_marks(pag: Graph, votes: Votes) -> Graph:
    """Settle the circles that most resamples with the edge settle alike, as conditions do.

    Arrowheads go first, the surest first. A mark that would leave no MAG is passed over.
    """
    a, b = np.nonzero(pag.marks == CIRCLE)
    at_b = votes.counts(np.column_stack([a, b])).sum(axis=1)
    winners = np.where(at_b[:, ARROW] > at_b[:, TAIL], ARROW, TAIL)
    shares = at_b[np.arange(len(a)), winners] / at_b[:, CIRCLE:].sum(axis=1).clip(min=1)
    rank = np.argsort(np.argsort(pag.names))
    order, marks = np.lexsort((rank[b], rank[a], -shares, winners)), pag.marks.copy()
    waiting = [order[shares[order] > 0.5]]
    while waiting:  # as many at once as will go
        ends, tried = waiting.pop(), marks.copy()
        tried[a[ends], b[ends]] = winners[ends]
        is_directed = (tried[b[ends], a[ends]] == ARROW) | (winners[ends] == ARROW)
        if is_directed.all() and find_member(list_edges(tried), may_hide=True) is not None:
            marks = tried
        elif len(ends) > 1:
            waiting += np.array_split(ends, 2)[::-1]
    return Graph._trusted(marks, pag.names, "pag")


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
