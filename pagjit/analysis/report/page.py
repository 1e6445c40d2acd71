"""Fills the page's template from an analysis.

Everything is written into the HTML here, through the template's escaping. The script only shows
and hides it, so no name ever passes through JavaScript's source.
"""

import math
from base64 import b64encode
from collections.abc import Iterable
from hashlib import sha256
from importlib.metadata import PackageNotFoundError, version
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from pagjit.analysis.appraisal import Appraisal
from pagjit.analysis.fit.check import p_text
from pagjit.analysis.report.picture import Curve, picture_of
from pagjit.analysis.report.recipe import recipe
from pagjit.files import write_atomically
from pagjit.graph.drawing import shading
from pagjit.graph.drawing.dot import printable
from pagjit.graph.edges import Edge
from pagjit.graph.graph import Graph
from pagjit.graph.meaning import SURE, key_to_marks, percent
from pagjit.search.results.result import Result

_ASSETS = Path(__file__).parent / "assets"
_MOST_VIOLATIONS = 20


class _Row(NamedTuple):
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


def write_report(
    analysis: Appraisal,
    path: str | PathLike[str],
    around: str | Iterable[object] | None = None,
    steps: int = 1,
) -> None:
    """Write the page to a file: of the whole graph, or of the part around some variables."""
    shown = analysis.graph if around is None else analysis.graph.neighbourhood(around, steps)
    write_atomically(path, report_html(analysis, shown))


def report_html(analysis: Appraisal, graph: Graph) -> str:
    """The page of this part of the analysis's graph, with its style and its script inside."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"percent": percent, "names": _names, "numbered": _numbered}
    environment.globals |= {"p_text": p_text, "shading": shading, "sure": SURE}
    script = (_ASSETS / "page.js").read_text("utf-8")
    html = environment.get_template("page.html").render(
        **_contents(analysis, graph),
        style=(_ASSETS / "page.css").read_text("utf-8"),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )
    return printable(html)


def _contents(analysis: Appraisal, graph: Graph) -> dict[str, Any]:
    result, picture, shown = analysis.result, picture_of(graph), set(graph.names)
    records = analysis.edges().to_dict("records")
    rows = [_row(analysis, r, picture.curves) for r in records if {r["left"], r["right"]} <= shown]
    rows.sort(key=lambda row: (-row.confidence, -abs(row.strength or 0)))
    return {
        "analysis": analysis,
        "graph": graph,
        "picture": picture,
        "rows": rows,
        "key": key_to_marks([row.edge for row in rows], graph.kind),
        "hidden": [
            h for h in result.hidden.to_dict("records") if shown & {*h["children"], *h["parents"]}
        ],
        "violations": analysis.fit.violations.head(_MOST_VIOLATIONS).to_dict("records"),
        "warnings": list(dict.fromkeys([*analysis.warnings, *result.conflicts])),
        "recipe": recipe(analysis.settings),
        "used": _used(result),
        "title": "Causal analysis" + (f" of {analysis.source}" if analysis.source else ""),
        "version": _version(),
    }


def _row(analysis: Appraisal, record: Any, curves: dict[Edge, Curve]) -> _Row:
    edge = Edge(record["left"], record["edge"], record["right"])
    a, b = edge.left, edge.right
    return _Row(
        edge=edge,
        meaning=record["meaning"],
        evidence=analysis.explain(a, b).removeprefix(record["meaning"]).strip().splitlines(),
        strength=None if math.isnan(record["strength"]) else record["strength"],
        signed=analysis.unsigned.isdisjoint((a, b)),
        high=record.get("high", ""),
        adjacent=record["adjacent"],
        confidence=record["confidence"],
        support=[analysis.support.get((b, a)), analysis.support.get((a, b))],
        curve=curves.get(edge),
    )


def _used(result: Result) -> dict[str, str]:
    """The search's simple options, with the values that it chose for "auto"."""
    used = {"algorithm": result.algorithm}
    for name, given in result.options.items():
        value = result.stats.get(name, given) if given in ("auto", None) else given
        if isinstance(value, str | int | float) and name not in ("n_jobs", "progress"):
            used[name] = f"{value:.4g}" if isinstance(value, float) else str(value)
    return used


def _numbered(rows: list[_Row]) -> list[tuple[int, _Row]]:
    return list(enumerate(rows))


def _names(names: Iterable[str]) -> str:
    return ", ".join(names) or "nothing"


def _version() -> str:
    try:
        return version("pagjit")
    except PackageNotFoundError:  # run from a clone that is not installed
        return ""
