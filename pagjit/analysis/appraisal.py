"""A search's graph, with how sure and how strong each edge is, and how well the whole fits."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pagjit.analysis.changes import changes_as_edges, changes_with_confidence
from pagjit.analysis.fit.check import LEVEL, Fit, p_text, set_text
from pagjit.analysis.fit.pairs import Pairs, pairs_of
from pagjit.analysis.recurrence import VotedModel, hidden_with_confidence
from pagjit.analysis.resampling import Resample, Resampler
from pagjit.analysis.view import VotedGraph
from pagjit.analysis.votes import Votes, support_of, tally_in_words
from pagjit.graph.drawing.drawing import Drawing
from pagjit.graph.drawing.switch import switch_html
from pagjit.graph.edges import Edge
from pagjit.graph.graph import Graph
from pagjit.graph.meaning import SURE, Backing, absence_in_words, edge_table
from pagjit.graph.visibility import are_visible
from pagjit.graph.window import plain_name
from pagjit.kernels.graphs.marks import CIRCLE
from pagjit.search.results.result import Result
from pagjit.showing import frame_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Appraisal(VotedGraph):
    """All of an `Analysis` that the report shows."""

    result: Result
    fit: Fit
    warnings: tuple[str, ...]
    settings: dict[str, Any]
    """`analyze(data, **settings)` gives this analysis again."""
    _resampler: Resampler
    _resamples: tuple[Resample, ...]
    source: str | None = None
    """The name of the data's file, for the page's title."""
    command: str | None = None
    """The command that made it, for the page's settings."""

    @property
    def graph(self) -> Graph:
        """The PAG of the whole table."""
        return self.result.graph

    @property
    def resamples(self) -> int:
        """How many there were."""
        return len(self._resamples)

    @property
    def description(self) -> str:
        """A few lines on the table, how its columns were typed, and why that model was taken."""
        lines = self._resampler.sample.describe(), self.result.stats.get("model_reason")
        return "\n  ".join(filter(None, lines))

    @property
    def unsigned(self) -> frozenset[str]:
        """The variables whose edges have a strength but no sign: categories, or curves."""
        return self._pairs.unsigned

    @cached_property
    def model(self) -> VotedModel | None:
        """For `lv_boss`, the model with its hidden nodes. It has `edges`, `explain` and `draw`."""
        if self.result.model is None or any(each.model is None for each in self._resamples):
            return None
        return VotedModel(self.result, self._resamples)

    @property
    def hidden(self) -> "pd.DataFrame":
        """The result's hidden causes. `confidence` is the share of resamples that have each."""
        return hidden_with_confidence(self.result, self.model)

    def edges(self) -> "pd.DataFrame":
        """The graph's table of edges, with three more columns.

        Each meaning claims no more than the resamples bear out.
        strength: the partial correlation along the edge, which has no sign for some variables.
        adjacent: the share of resamples with any edge between the two.
        confidence: the share whose edge has all the arrowheads and tails of this one.
        Where a sign depends on the order of some levels, a fourth, `high`, names the high ones.
        """
        return self._each_once(self._edges)

    def changes(self) -> "pd.DataFrame":
        """For experiments, `Result.changes` and `confidence`: the share of resamples with each."""
        return changes_with_confidence(self.result, self._resamples)

    def explain(self, x: str, y: str) -> str:
        """One pair's verdict, and what the search, the resamples and a test say of it."""
        story = self.result.explain(x, y)
        x, y = (plain_name(name, self.graph.names) for name in (x, y))
        if not {x, y} <= set(self._pairs.names):
            is_hidden = self.model is not None and {x, y} & set(self.model.graph.latent)
            return self.model.explain(x, y) if self.model and is_hidden else story
        shares = self._shares([x], [y])[0]
        absence = absence_in_words(x, y, support_of(shares, CIRCLE, CIRCLE))
        verdict = self._meanings.get(frozenset((x, y)), absence)
        tally = f"The {self.resamples:,} resamples have {tally_in_words(shares, x, y)}."
        return "\n".join([verdict, story, tally, self._test(x, y)])

    def draw(
        self,
        around: str | Iterable[object] | None = None,
        *,
        steps: int = 1,
        window: bool = False,
        conditions: bool = False,
    ) -> Drawing:
        """The graph, with strong edges wide and unsure marks faint.

        With `conditions`, those of an experiment are nodes too.
        """
        pairs = list(zip(self._edges["left"], self._edges["right"], strict=True))
        columns, graph = self._resampler.sample.columns, self.graph
        confidence = dict(zip(pairs, self._edges["confidence"], strict=True))
        if conditions and self.result.with_conditions is not graph:
            graph, more = self.result.with_conditions, changes_as_edges(self.result, self.changes())
            confidence |= {
                (a, b): c for a, b, c in more[["left", "right", "confidence"]].to_numpy()
            }
        return graph.draw(
            around,
            steps=steps,
            window=window,
            confidence=confidence,
            strength=dict(zip(pairs, self._edges["strength"], strict=True)),
            support=self.support,
            unsigned=self.unsigned,
            high={name: c.high for name, c in columns.items() if c.high is not None},
        )

    def _repr_svg_(self) -> str | None:
        if self.model is None or not self.model.graph.latent:
            return super()._repr_svg_()
        return self.model._repr_svg_()

    def _repr_html_(self) -> str | None:
        if self.model is None or not self.model.graph.latent:
            return None
        return switch_html({"With hidden causes": self.model.draw(), "PAG": self.draw()})

    @cached_property
    def _pairs(self) -> Pairs:
        return pairs_of(self.result, self._resampler.sample)

    @cached_property
    def _votes(self) -> Votes:
        votes = Votes(len(self.graph.names))
        for resample in self._resamples:
            votes.add(resample.edges, resample.absent)
        return votes

    @cached_property
    def _edges(self) -> "pd.DataFrame":
        backing = self._with_visibility(self._backing())
        table = edge_table(self.graph._parts, self.result.exogenous, backing).assign(
            strength=np.array([self._pairs.strength(a, b) for a, _, b in backing], float),
            adjacent=np.array([each.adjacent for each in backing.values()], float),
            confidence=np.array([each.confidence for each in backing.values()], float),
        )
        highs = [self._pairs.high(a, b) for a, _, b in backing]
        return table.join(frame_of({"high": highs})) if any(highs) else table

    def _with_visibility(self, backing: dict[Edge, Backing]) -> dict[Edge, Backing]:
        """Only the sentence of a sure --> can deny a hidden cause, so only those are counted."""
        sure = [e for e, each in backing.items() if e.symbol == "-->" and each.confidence >= SURE]
        ends = np.array([[*map(self.graph.index, edge[::2])] for edge in sure], int).reshape(-1, 2)
        graphs = (each.graph(self.graph.names) for each in self._resamples)
        shares = np.mean([are_visible(graph.marks, *ends.T) for graph in graphs], axis=0)
        counted = zip(sure, shares.tolist(), strict=True)
        return backing | {edge: backing[edge]._replace(visible=share) for edge, share in counted}

    @cached_property
    def _meanings(self) -> dict[frozenset[str], str]:
        rows = self._edges[["left", "right", "meaning"]].to_numpy()
        return {frozenset((left, right)): meaning for left, right, meaning in rows}

    def _test(self, x: str, y: str) -> str:
        """A pair with no edge is tested as the fit tests it. An edge needs no search for curves."""
        pairs, is_edge = self._pairs, frozenset((x, y)) in self._meanings
        strength, (given, size, signed, p) = (
            pairs.strength(x, y),
            pairs.test(x, y, curves=not is_edge),
        )
        held = f"Given {set_text(given)}" if given else "With nothing held fixed"
        if math.isnan(p + strength):
            return f"{held}, the data cannot test the pair: too little of one of them is left."
        if {x, y} & self.unsigned:
            dependence = f"{strength:.2f}, from 0 to 1"
            return f"{held}, their dependence in the data is {dependence} ({p_text(p)})."
        coding = f", where {high} counts as high" if (high := pairs.high(x, y)) else ""
        correlation = f"{held}, their correlation in the data is {strength:+.2f}"
        if signed or p >= LEVEL:
            return f"{correlation} ({p_text(p)}){coding}."
        return (
            f"{correlation}{coding}. But its sign varies with what is given, and their dependence "
            f"within those levels is {size:.2f}, from 0 to 1 ({p_text(p)})."
        )
