"""What `analyze` returns: an appraised graph that gives effects, and prints and saves itself."""

from collections.abc import Iterable
from os import PathLike
from typing import Any

from pagjit.analysis.appraisal import Appraisal
from pagjit.analysis.effects.effect import Effect, estimate_effect
from pagjit.analysis.effects.measuring import Question
from pagjit.errors import InputError, counted
from pagjit.graph.drawing.drawing import DRAWING_SUFFIXES
from pagjit.graph.formats.saving import SUFFIXES, checked_suffix
from pagjit.graph.meaning import SURE, UNSURE
from pagjit.old_files.pickles import analysis_state
from pagjit.search.results.hidden import cause_in_words

_EDGES_SHOWN = 10
_COLUMNS_SHOWN = "left", "edge", "right", "strength", "confidence", "high"


class Analysis(Appraisal):
    """A search of a whole table, with what resamples and tests say of its graph."""

    def effect(self, cause: str, effect: str, *, baseline: object = None) -> Effect:
        """The total effect, with an interval that includes the doubt about the graph."""
        question = Question(cause, effect, baseline, self.result.options.get("missing", "drop"))
        sample = self._resampler.sample
        return estimate_effect(self.result, sample, question, self.fit, resamples=self._resamples)

    def save(
        self,
        path: str | PathLike[str],
        around: str | Iterable[object] | None = None,
        *,
        steps: int = 1,
    ) -> None:
        """Write a page to .html, the edges to .csv, the drawing to a picture, or the result.

        `around` cuts a page or a picture to the variables within `steps` edges of these.
        With `indicators`, the edges and the drawing are those of `model`.
        """
        suffix = checked_suffix(path, (".html", ".htm", *SUFFIXES))
        shown = self if self.model is None or self.result.structure is None else self.model
        if suffix in (".html", ".htm"):
            from pagjit.analysis.report.page import write_report

            write_report(self, path, around, steps)
        elif suffix in DRAWING_SUFFIXES:
            shown.draw(around, steps=steps).save(path)
        elif around is not None:
            raise InputError(f"around cuts a page or a picture; a {suffix} file holds the whole.")
        else:
            self._save(path, shown.edges, self.result)

    def __repr__(self) -> str:
        size = repr(self.graph).removeprefix("<Graph: ").removesuffix(">")
        lines = [f"Analysis by {self.result.algorithm}, with {self.resamples:,} resamples: {size}."]
        edges, where = self.edges(), ".edges()"
        if self.model is not None and (structure := self.result.structure) is not None:
            edges, where = self.model.edges_among(structure.names), ".model.edges()"
            lines[0] += f"\nThe structure has {counted(len(edges), 'edge')}."
        edges = edges.sort_values("confidence", ascending=False, kind="stable")
        sure, unsure = (edges["confidence"] >= SURE).sum(), (edges["confidence"] < UNSURE).sum()
        if len(edges):
            lines[0] += (
                f"\nConfidence is {SURE} or more for {sure}, and under {UNSURE} for {unsure}."
            )
            shown = edges.head(_EDGES_SHOWN).filter(_COLUMNS_SHOWN)
            lines.append(shown.to_string(index=False, float_format="{:.2f}".format))
        if len(edges) > _EDGES_SHOWN:
            lines.append(f"... and {len(edges) - _EDGES_SHOWN:,} more in {where}")
        for cause in self.hidden.head(_EDGES_SHOWN).to_dict("records"):
            lines.append(cause_in_words(cause))
        if reason := self.result.stats.get("model_reason"):
            lines.append(f"The model is {self.result.stats['model']}: {reason}")
        return "\n".join([*lines, str(self.fit), *(f"Warning: {text}" for text in self.warnings)])

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(analysis_state(state) if "_labels" in state else state)
