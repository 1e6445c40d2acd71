"""What `analyze` returns: a graph, with how sure, how much and how well it fits."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pagjit.analysis.confidence import support_of, tally_in_words
from pagjit.analysis.effects.doubt import with_doubt
from pagjit.analysis.effects.effect import Effect, Labels, estimate_effect
from pagjit.analysis.fit.check import Fit, p_text, set_text
from pagjit.analysis.fit.pairs import Pairs
from pagjit.analysis.inputs.diagram import as_diagram
from pagjit.analysis.inputs.sample import Sample
from pagjit.analysis.resampling import Resample, Resampler
from pagjit.analysis.votes import Votes
from pagjit.arrays import Floats
from pagjit.data.table.table import describe
from pagjit.errors import InputError
from pagjit.files import write_atomically
from pagjit.graph.drawing.drawing import DOT_SUFFIXES, PICTURE_SUFFIXES, Drawing
from pagjit.graph.edges import MARKS_OF_SYMBOL
from pagjit.graph.formats.saving import SUFFIXES
from pagjit.graph.formats.spreadsheet import spreadsheet_csv
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs.marks import CIRCLE
from pagjit.search.results.result import Result

if TYPE_CHECKING:
    import pandas as pd

_SURE, _UNSURE = 0.9, 0.5
_EDGES_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """A search of a whole table, with what resamples and tests say of its graph."""

    result: Result
    fit: Fit
    warnings: tuple[str, ...]
    settings: dict[str, Any]
    """`analyze(data, **settings)` gives this analysis again."""
    _resampler: Resampler
    _resamples: tuple[Resample, ...]
    _pairs: Pairs
    _sample: Sample  # with the rows that have gaps, which an effect may not mind
    _labels: Labels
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
        """A few lines on the table, and how its columns were typed."""
        return describe(self._resampler.table)

    @property
    def unsigned(self) -> frozenset[str]:
        """The variables whose edges have a strength but no sign: categories, or curves."""
        return self._pairs.unsigned

    @cached_property
    def support(self) -> dict[tuple[str, str], float]:
        """For each arrowhead and tail, `[a, b]` is the share of resamples with that mark at b."""
        names, marks = self.graph.names, self.graph.marks
        ends = np.argwhere(marks > CIRCLE)
        return {
            (names[a], names[b]): support_of(shares, CIRCLE, marks[a, b])
            for (a, b), shares in zip(ends, self._votes.shares(ends), strict=True)
        }

    def edges(self) -> "pd.DataFrame":
        """The graph's table of edges, with three more columns.

        strength: the partial correlation along the edge, which has no sign for some variables.
        adjacent: the share of resamples with any edge between the two.
        confidence: the share whose edge has all the arrowheads and tails of this one.
        """
        return self._edges.copy()

    def effect(self, cause: str, effect: str) -> Effect:
        """The total effect, with an interval that includes the doubt about the graph."""
        diagram = as_diagram(self.result)
        found = estimate_effect(diagram, self._sample, cause, effect, self._labels)
        return with_doubt(found, diagram, self._resampler, self._resamples)

    def explain(self, x: str, y: str) -> str:
        """What the search, the resamples and a test on the data say of one pair."""
        story = self.result.explain(x, y)
        x, y = str(x), str(y)
        if not {x, y} <= set(self._pairs.names):
            return story
        tally = tally_in_words(self._shares(x, y), x, y)
        return f"{story}\nThe {self.resamples:,} resamples have {tally}.\n{self._test(x, y)}"

    def draw(self, around: str | Iterable[object] | None = None, *, steps: int = 1) -> Drawing:
        """The graph, with strong edges wide and unsure marks faint."""
        pairs = list(zip(self._edges["left"], self._edges["right"], strict=True))
        return self.graph.draw(
            around,
            steps=steps,
            confidence=dict(zip(pairs, self._edges["confidence"], strict=True)),
            strength=dict(zip(pairs, self._edges["strength"], strict=True)),
            support=self.support,
            unsigned=self.unsigned,
        )

    def save(self, path: str | PathLike[str]) -> None:
        """Write a page to .html, the edges to .csv, the drawing to a picture, or the result."""
        suffix = Path(path).suffix.lower()
        if suffix in (".html", ".htm"):
            from pagjit.analysis.report.page import write_report

            write_report(self, path)
        elif suffix == ".csv":
            write_atomically(path, spreadsheet_csv(self._edges))
        elif suffix in (*PICTURE_SUFFIXES, *DOT_SUFFIXES):
            self.draw().save(path)
        elif suffix in SUFFIXES:
            self.result.save(path)
        else:
            raise InputError(
                f"The name {str(path)!r} does not say which format to write. "
                f"End it in one of .html {' '.join(SUFFIXES)}"
            )

    def __repr__(self) -> str:
        edges = self._edges.sort_values("confidence", ascending=False, kind="stable")
        sure, unsure = (edges["confidence"] >= _SURE).sum(), (edges["confidence"] < _UNSURE).sum()
        size = repr(self.graph).removeprefix("<Graph: ").removesuffix(">")
        lines = [f"Analysis by {self.result.algorithm}, with {self.resamples:,} resamples: {size}."]
        if len(edges):
            lines[0] += (
                f"\nConfidence is {_SURE} or more for {sure}, and under {_UNSURE} for {unsure}."
            )
            shown = edges.head(_EDGES_SHOWN)[["left", "edge", "right", "strength", "confidence"]]
            lines.append(shown.to_string(index=False, float_format="{:.2f}".format))
        if len(edges) > _EDGES_SHOWN:
            lines.append(f"... and {len(edges) - _EDGES_SHOWN:,} more in .edges()")
        return "\n".join([*lines, str(self.fit), *(f"Warning: {text}" for text in self.warnings)])

    def _repr_svg_(self) -> str | None:
        return self.draw()._repr_svg_() if self.graph._can_be_shown() else None

    @cached_property
    def _votes(self) -> Votes:
        votes = Votes(len(self.graph.names))
        for resample in self._resamples:
            votes.add(resample.edges, resample.absent)
        return votes

    def _shares(self, a: str, b: str) -> Floats:
        shares: Floats = self._votes.shares(np.array([self.graph.index(a), self.graph.index(b)]))[0]
        return shares

    @cached_property
    def _edges(self) -> "pd.DataFrame":
        table, numbers = self.graph.edges(self.result.exogenous), []
        for a, symbol, b in zip(table["left"], table["edge"], table["right"], strict=True):
            shares, marks = self._shares(a, b), MARKS_OF_SYMBOL[symbol]
            adjacent, confidence = support_of(shares, CIRCLE, CIRCLE), support_of(shares, *marks)
            numbers.append((self._pairs.test(a, b).size, adjacent, confidence))
        strength, adjacent, confidence = np.array(numbers).reshape(-1, 3).T
        return table.assign(strength=strength, adjacent=adjacent, confidence=confidence)

    def _test(self, x: str, y: str) -> str:
        given, size, p = self._pairs.test(x, y)
        held = f"Given {set_text(given)}" if given else "With nothing held fixed"
        if math.isnan(p):
            return f"{held}, the data cannot test the pair: too little of one of them is left."
        if {x, y} & self.unsigned:
            return f"{held}, their dependence in the data is {size:.2f}, from 0 to 1 ({p_text(p)})."
        coded = [f"{name} = {self._labels[name][1]!r}" for name in (x, y) if name in self._labels]
        coding = f", where {' and '.join(coded)} counts as high" if coded else ""
        return f"{held}, their correlation in the data is {size:+.2f} ({p_text(p)}){coding}."
