"""How often LV-BOSS's hidden causes, and the edges of its model, come back in resamples."""

import math
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pagjit.analysis.resampling import Resample
from pagjit.analysis.view import VotedGraph
from pagjit.analysis.votes import Votes, tally_in_words
from pagjit.arrays import Ints
from pagjit.graph.drawing.drawing import Drawing
from pagjit.graph.edges import Edge, name_edges
from pagjit.graph.graph import Graph
from pagjit.graph.meaning import SURE, Backing, edge_table, percent
from pagjit.search.results.path_diagram import PathDiagram
from pagjit.search.results.result import Result
from pagjit.showing import frame_of

if TYPE_CHECKING:
    import pandas as pd

_UNMATCHED = -1


def match(ours: Sequence[Ints], theirs: Sequence[Ints]) -> Ints:
    """For each of their hidden nodes, the one of ours that it is, or -1.

    Two are the same if more than half of the columns that either has are common to both. The most
    alike are paired first, and none twice.
    """
    sets = [set(each.tolist()) for each in ours]
    overlaps = [
        (-len(own & other) / len(own | other), i, j)
        for j, other in enumerate(set(each.tolist()) for each in theirs)
        for i, own in enumerate(sets)
        if 2 * len(own & other) > len(own | other)
    ]
    found = np.full(len(theirs), _UNMATCHED)
    for _, i, j in sorted(overlaps):
        if found[j] == _UNMATCHED and i not in found:
            found[j] = i
    return found


class VotedModel(VotedGraph):
    """The model with its hidden nodes, beside those that the resamples gave."""

    def __init__(self, result: Result, resamples: Sequence[Resample]) -> None:
        self._result, self._resamples = result, resamples
        self._diagram = PathDiagram(result._evidence)

    @property
    def graph(self) -> Graph:
        """An edge that the PAG or the structure has too has its marks. A shared error is <->."""
        return self._diagram.graph

    def edges(self) -> "pd.DataFrame":
        """As `Analysis.edges`, where `strength` is the standardised weight in the model."""
        return self._edges.copy()

    def edges_among(self, names: Collection[str]) -> "pd.DataFrame":
        """Those of `edges` between two of these nodes, such as the structure's."""
        return self._edges[self._edges[["left", "right"]].isin(names).all(axis=1)]

    def explain(self, x: str, y: str) -> str:
        """What the search and the resamples say of two nodes, hidden or not."""
        story, x, y = self._result.explain(x, y), str(x), str(y)
        if not {x, y} <= set(self.graph.names):
            return story
        tally = tally_in_words(self._shares([x], [y])[0], x, y)
        return f"{story}\nThe models of the {len(self._resamples):,} resamples have {tally}."

    def draw(
        self, around: str | Iterable[object] | None = None, *, steps: int = 1, window: bool = False
    ) -> Drawing:
        """The model, with strong edges wide and unsure ones faint."""
        confidence = {(a, b): each.confidence for (a, _, b), each in self._backing().items()}
        return self._diagram.draw(
            around, steps=steps, window=window, confidence=confidence, support=self.support
        )

    def __repr__(self) -> str:
        return f"<Model with {len(self.graph.latent)} hidden: {repr(self.graph).partition(': ')[2]}"

    @cached_property
    def _matches(self) -> list[Ints]:
        ours = self._diagram.signatures()
        return [match(ours, resample.hidden) for resample in self._resamples]

    @cached_property
    def _recurrence(self) -> list[float]:
        """For each hidden node, the share of resamples that have it."""
        count = len(self.graph.latent)
        return [float(np.mean([h in each for each in self._matches])) for h in range(count)]

    @cached_property
    def _votes(self) -> Votes:
        """An edge at a hidden node that is none of ours is no vote for any of our edges."""
        votes, size = Votes(len(self.graph.names)), len(self._result.graph.names)
        for resample, matched in zip(self._resamples, self._matches, strict=True):
            nodes = np.append(np.arange(size), np.where(matched < 0, _UNMATCHED, size + matched))
            assert resample.model is not None
            edges = np.hstack([nodes[resample.model[:, :2]], resample.model[:, 2:]])
            edges = edges[(edges[:, :2] != _UNMATCHED).all(axis=1)]
            is_turned = edges[:, :1] > edges[:, 1:2]
            votes.add(np.where(is_turned, edges[:, [1, 0, 3, 2]], edges), resample.absent)
        return votes

    @cached_property
    def _edges(self) -> "pd.DataFrame":
        backing, pag = self._backing(), self._diagram.pag
        of_pag = {e: backing.get(e, Backing(0, 0)) for e in name_edges(pag.marks, pag.names)}
        table = edge_table(pag._parts, self._result.exogenous, of_pag)
        meanings = dict(zip(of_pag, table["meaning"], strict=True))
        rows = [
            (
                *edge,
                meanings.get(edge) or _claim(edge, each.confidence),
                self._diagram.weights[edge.left, edge.right],
                each.adjacent,
                each.confidence,
            )
            for edge, each in backing.items()
        ]
        numbers = ["strength", "adjacent", "confidence"]
        edges = frame_of(rows, ["left", "edge", "right", "meaning", *numbers])
        return edges.astype(dict.fromkeys(numbers, float))


def hidden_with_confidence(result: Result, model: VotedModel | None) -> "pd.DataFrame":
    """Without a model, as in an analysis that an older release saved, the confidence is NaN."""
    shares = math.nan if model is None else np.array(model._recurrence)
    return result.hidden.assign(confidence=shares)


def _claim(edge: Edge, confidence: float) -> str:
    """Of an edge that no PAG has."""
    a, symbol, b = edge
    claim = f"{a} and {b} share an error" if symbol == "<->" else f"{a} affects {b}"
    if confidence >= SURE:
        return f"In this model, {claim}. {percent(confidence)}% of resamples agree."
    return (
        f"In this model, {claim}, but that is not sure: {percent(confidence)}% of resamples say so."
    )
