"""What every search returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pagjit.data.column import NUMBER, Column, Columns
from pagjit.data.inputs import checked_origin
from pagjit.data.names import several
from pagjit.data.origin import Origin
from pagjit.errors import InputError, counted
from pagjit.files import Source, name_of, read_text, write_atomically
from pagjit.graph.drawing.drawing import DRAWING_SUFFIXES
from pagjit.graph.drawing.switch import switch_html
from pagjit.graph.formats.document import dump_document, load_document
from pagjit.graph.formats.loading import graph_from_dict, graph_to_dict
from pagjit.graph.graph import Graph
from pagjit.graph.knowledge.knowledge import lay_out
from pagjit.graph.knowledge.names import Finder
from pagjit.graph.window import link_table, required_window
from pagjit.kernels.graphs.marks import ARROW
from pagjit.old_files.pickles import open_results_as
from pagjit.old_files.results import completed
from pagjit.search.results.conditions import changes_table
from pagjit.search.results.evidence import Evidence
from pagjit.search.results.explain import Explainer
from pagjit.search.results.hidden import hidden_table
from pagjit.search.results.in_time import ExplainerInTime, SetsInTime, without_last_step
from pagjit.search.results.path_diagram import PathDiagram
from pagjit.search.results.saving import (
    columns_from_dict,
    columns_to_dict,
    evidence_from_dict,
    evidence_to_dict,
    options_from_dict,
    options_to_dict,
)
from pagjit.showing import frame_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A graph, and how the search came to it. Nodes are in the input's column order."""

    algorithm: str
    bic: float | None
    """The graph's BIC (lower is better), or None where it has none."""
    stats: dict[str, Any]
    options: dict[str, Any]
    conflicts: tuple[str, ...]
    """Where the knowledge overruled the data, or the data leave it in doubt."""
    _evidence: Evidence
    _columns: Columns | None = None  # an older file does not have them
    _origin: Origin | None = None

    @property
    def graph(self) -> Graph:
        """The PAG; from a score search, the CPDAG."""
        return self._evidence.graph

    @property
    def before_knowledge(self) -> Graph:
        """The graph before the marks of the knowledge, or of an experiment's conditions."""
        return self._evidence.before_knowledge

    @property
    def exogenous(self) -> tuple[str, ...]:
        """The variables that the knowledge calls exogenous."""
        knowledge, names = self.options.get("knowledge"), self.graph.names
        if knowledge is None:
            return ()
        if (whole := self._evidence.whole) is not None:  # a series' own past may still cause it
            series = required_window(self.graph._parts, "exogenous").series
            named = {j for n in knowledge.exogenous for j in Finder(series, quiet=True).meant_by(n)}
            free = {j for j in named if not (whole.graph.marks[:, j] == ARROW).any()}
            return tuple(name for v, name in enumerate(names) if v % len(series) in free)
        return tuple(compress(names, lay_out(knowledge, names, quiet=True).exogenous))

    @property
    def links(self) -> "pd.DataFrame":
        """Each edge of a series once: `left`, `lag` steps before `right`, and the `edge`."""
        return link_table(self.graph._parts, required_window(self.graph._parts, "links"))

    @property
    def columns(self) -> "pd.DataFrame":
        """How each column was typed: `name`, `kind`, `levels` from low to high, and `unit`."""
        if self._columns is None:
            raise InputError("This result was saved by a release that kept no types of columns.")
        rows = [(name, *self._columns.get(name, NUMBER)) for name in self.graph.names]
        return frame_of(rows, ["name", *Column._fields])

    @property
    def model(self) -> Graph | None:
        """LV-BOSS's DAG, with its hidden nodes as `latent`. None for the other searches."""
        return None if self._evidence.model is None else self._evidence.model.graph

    @property
    def hidden(self) -> "pd.DataFrame":
        """A row for each hidden cause found: `name`, `children`, `parents`, and `gain` in BIC."""
        return hidden_table(self._evidence.model, self.structure.names if self.structure else ())

    @property
    def loadings(self) -> "pd.DataFrame":
        """Standardised weights: a row for each variable, and a column for each hidden cause."""
        if (model := self._evidence.model) is None:
            return frame_of(None, index=self.graph.names)
        return frame_of(model.loadings, model.hidden, model.columns)

    @property
    def structure(self) -> Graph | None:
        """With `indicators`, the PAG over the factors and the other columns. Otherwise None."""
        if (among := self._evidence.structure) is not None:
            return among.graph
        if several(self.options.get("indicators")):
            return Graph._trusted(self.graph.marks[:0, :0], (), "pag")
        return None

    @property
    def changes(self) -> "pd.DataFrame":
        """For experiments, a row for each mechanism that a condition changes: `condition`,
        `variable`, whether it was `known`, and its `gain` in BIC."""
        return changes_table(self._evidence.changed, self.graph.names)

    @cached_property
    def with_conditions(self) -> Graph:
        """The graph, with a node for each condition of an experiment that points at its changes."""
        changed = self._evidence.changed
        return self.graph if changed is None else changed.joined(self.graph)

    @property
    def dag(self) -> Graph | None:
        """The score search's DAG: one in the CPDAG, or where a PAG search began, if from one."""
        return self._evidence.dag

    @property
    def sepsets(self) -> Mapping[tuple[str, str], frozenset[str]]:
        """For each separated pair of names, in either order, a set that separates it."""
        whole = self._evidence.whole
        return self._evidence if whole is None else SetsInTime(whole)

    def explain(self, x: str, y: str) -> str:
        """Why there is no edge between x and y; or why there is one, and why it has its marks."""
        return self._explainer.explain(x, y)

    @cached_property
    def _explainer(self) -> Explainer:
        whole = self._evidence.whole
        return Explainer(self._evidence) if whole is None else ExplainerInTime(whole)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the whole result to a .json file; with any other suffix, only the graph.

        With `indicators`, a picture is of the factors.
        """
        if (suffix := Path(path).suffix.lower()) != ".json":
            is_of_factors = suffix in DRAWING_SUFFIXES and self._drawn is not self.graph
            (self._drawn.draw() if is_of_factors else self.graph).save(path)
            return
        whole = self._evidence.whole
        section = {
            "algorithm": self.algorithm,
            "options": options_to_dict(self.options),
            "bic": self.bic,
            "stats": self.stats,
            "conflicts": list(self.conflicts),
            **columns_to_dict(self._columns, self.graph.names),
            **evidence_to_dict(self._evidence if whole is None else whole),
        }
        if self._origin is not None:
            section["input"] = self._origin._asdict()
        if whole is not None:
            section["window"] = graph_to_dict(whole.graph)
        write_atomically(path, dump_document(graph=graph_to_dict(self.graph), result=section))

    @property
    def _drawn(self) -> Graph | PathDiagram:
        """What a saved picture shows. The PAG of a questionnaire joins nearly all of its items."""
        return self.graph if self._evidence.structure is None else PathDiagram(self._evidence)

    def __str__(self) -> str:
        return str(self.graph)

    def __repr__(self) -> str:
        counts = repr(self.graph).partition(": ")[2].removesuffix(">")
        illegal = ", not a legal PAG" * (self.stats.get("legal") is False)
        if lags := self.stats.get("lags"):
            chosen = " (chosen by score)" * self.stats["lags_chosen"]
            counts = f"{len(self.graph.names) // (lags + 1)} series, lags={lags}{chosen}"
            counts += f", {counted(len(self.links), 'link')}"
        return f"<Result of {self.algorithm}: {counts}{illegal}>"

    def _repr_svg_(self) -> str | None:
        if not len(self.hidden):
            return self.graph._repr_svg_()
        return PathDiagram(self._evidence).draw()._repr_svg_()

    def _repr_html_(self) -> str | None:
        if not len(self.hidden):
            return None
        model = PathDiagram(self._evidence).draw()
        return switch_html({"With hidden causes": model, "PAG": self.graph.draw()})


open_results_as(Result)


def read_result(source: Source, *, encoding: str | None = None) -> Result:
    """Read what `Result.save` wrote to a .json file."""
    text = read_text(source, encoding)
    try:
        document = load_document(text)
        if "result" not in document:
            raise InputError("It holds only a graph; use read_graph.")
        section = document["result"]
        stats, options = dict(section["stats"]), options_from_dict(section["options"])
        graph = graph_from_dict(section.get("window", document.get("graph")))
        evidence = evidence_from_dict(section, graph)
        evidence = without_last_step(evidence) if "window" in section else evidence
        return Result(
            algorithm=str(section["algorithm"]),
            bic=None if section["bic"] is None else float(section["bic"]),
            stats=stats,
            options=options,
            conflicts=tuple(section["conflicts"]),
            _evidence=evidence if "imposed" in section else completed(evidence, stats, options),
            _columns=columns_from_dict(section),
            _origin=checked_origin(section["input"]) if "input" in section else None,
        )
    except InputError as error:
        raise InputError(f"Cannot read a result from {name_of(source)}. {error}") from None
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f'The "result" in {name_of(source)} is damaged: {error!r}.') from None
