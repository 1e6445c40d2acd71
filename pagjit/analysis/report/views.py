"""The graphs that a page can switch among, each with its picture and its table of edges."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from pagjit.analysis.appraisal import Appraisal
from pagjit.analysis.changes import changes_as_edges
from pagjit.analysis.recurrence import VotedModel
from pagjit.analysis.report.in_time import fold, on_a_grid
from pagjit.analysis.report.picture import Curve, Picture, picture_of
from pagjit.graph.edges import Edge
from pagjit.graph.graph import Graph
from pagjit.graph.meaning import key_to_marks
from pagjit.graph.window import Window, window_of

if TYPE_CHECKING:
    import pandas as pd


class Row(NamedTuple):
    """All that the page says of one edge."""

    edge: Edge
    meaning: str
    evidence: list[str]
    strength: float | None
    signed: bool
    high: str
    adjacent: float
    confidence: float
    support: list[float | None]
    """For the marks at the left and at the right. A circle has none."""
    curve: Curve | None


class View(NamedTuple):
    """One graph, as the page shows it."""

    title: str  # on its button
    graph: Graph
    picture: Picture
    rows: list[Row]
    note: str = ""  # at the head of the key
    labels: Mapping[str, str] = {}  # after the names; `picture_of` must leave room for them
    strength: str = (
        "a partial correlation, from \N{MINUS SIGN}1 to 1, and not the size of an effect"
    )
    captions: Mapping[Edge, str] = {}  # on the edges
    boxes: Mapping[str, str] = {}  # for each node that is drawn in the box of another

    @property
    def key(self) -> dict[str, str]:
        """A few words for each kind of edge."""
        return key_to_marks([row.edge for row in self.rows], self.graph.kind)


def views_of(analysis: Appraisal, graph: Graph) -> list[View]:
    """Of this part of the analysis's graph. The page opens on the first."""
    if (window := window_of(graph._parts)) is not None:
        return _views_in_time(analysis, graph, window)
    picture = picture_of(graph)
    rows = rows_of(
        analysis.edges(), graph, picture, analysis.explain, analysis.support, analysis.unsigned
    )
    pag = View("PAG", graph, picture, rows)
    if analysis.result.with_conditions is not analysis.graph:
        return [pag, _conditions_view(analysis, pag)]
    if analysis.model is None or not analysis.model.graph.latent:
        return [pag]
    note = "Only the measured variables. A hidden cause shows as edges among its children."
    return [_model_view(analysis.model, graph.names), pag._replace(note=note)]


def _views_in_time(analysis: Appraisal, graph: Graph, window: Window) -> list[View]:
    def rows(edges: "pd.DataFrame", picture: Picture) -> list[Row]:
        return rows_of(edges, graph, picture, analysis.explain, analysis.support, analysis.unsigned)

    between, picture, own_lags, lags, boxes = fold(graph, window)
    note = (
        "The number on an edge is its lag, in steps; 0 is within one step. After a name stand the "
        "lags at which that series follows its own past. X:2 is X, two steps earlier."
    )
    links = rows(analysis.edges(), picture)
    views = [View("Series", between, picture, links, note, own_lags, captions=lags, boxes=boxes)]
    if (grid := on_a_grid(graph, window)) is not None:
        note = "Time runs to the right, and every edge repeats at every step."
        views.append(View("Window", graph, grid, rows(analysis._edges, grid), note))
    return views


def rows_of(
    edges: "pd.DataFrame",
    graph: Graph,
    picture: Picture,
    explain: Callable[[str, str], str],
    support: Mapping[tuple[str, str], float],
    unsigned: Collection[str] = (),
) -> list[Row]:
    """Those edges of a table like `Analysis.edges()` that lie in the graph, the surest first."""

    def row(record: Any) -> Row:
        edge = Edge(record["left"], record["edge"], record["right"])
        a, b = edge.left, edge.right
        return Row(
            edge=edge,
            meaning=record["meaning"],
            evidence=explain(a, b).removeprefix(record["meaning"]).strip().splitlines(),
            strength=None if math.isnan(record["strength"]) else record["strength"],
            signed=a not in unsigned and b not in unsigned,
            high=record.get("high", ""),
            adjacent=record["adjacent"],
            confidence=record["confidence"],
            support=[support.get((b, a)), support.get((a, b))],
            curve=picture.curves.get(edge),
        )

    shown = set(graph.names)
    rows = [
        row(each) for each in edges.to_dict("records") if {each["left"], each["right"]} <= shown
    ]
    return sorted(rows, key=lambda row: (-row.confidence, -abs(row.strength or 0)))


def _conditions_view(analysis: Appraisal, pag: View) -> View:
    """The same part of the graph, and the conditions that change any of it."""
    result, shown = analysis.result, pag.graph.names
    changes = changes_as_edges(result, analysis.changes())
    nodes = changes["left"][changes["right"].isin(shown)]
    graph = result.with_conditions.neighbourhood([*shown, *nodes], steps=0)
    picture = picture_of(graph)
    rows = [row._replace(curve=picture.curves.get(row.edge)) for row in pag.rows]
    rows += rows_of(changes, graph, picture, result.explain, {}, set(nodes))
    note = (
        "Each condition points at the variables that come about otherwise in it than in the "
        "control. One of those may be no target, but confounded with one."
    )
    return View("Conditions", graph, picture, sorted(rows, key=lambda row: -row.confidence), note)


def _model_view(model: VotedModel, columns: Collection[str]) -> View:
    """These columns, and the hidden nodes next to them."""
    hidden = set(model.graph.latent)
    if len(columns) + len(hidden) < len(model.graph.names):
        hidden &= set(model.graph.neighbourhood(columns).names)
    graph = model.graph.neighbourhood([*columns, *hidden], steps=0)
    main, weights = model._diagram.main_factors, model._diagram.weights
    loadings = {
        item: f"{weights[h, item]:+.2f}".replace("-", "\N{MINUS SIGN}") for item, h in main.items()
    }
    # Only its main factor places an item, so that each factor's items lie around it.
    loose = {(a, b) for a, b in weights if b in main and main[b] != a}
    picture = picture_of(graph, loose, loadings)
    note = "An oval is a cause that nobody measured. " + (
        "Around each factor lie its items, each with its loading: a negative one is reversed."
        if main
        else "Other models fit as well as this one, and some turn the arrows at the ovals."
    )
    rows = rows_of(model.edges(), graph, picture, model.explain, model.support)
    strength = "the standardised weight in this model, or the correlation of two errors"
    return View(
        "Factors" if main else "Hidden causes", graph, picture, rows, note, loadings, strength
    )
