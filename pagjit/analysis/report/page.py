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
from pagjit.graph.meaning import key_to_marks
from pagjit.search.results.result import Result

_ASSETS = Path(__file__).parent / "assets"
_SURE = 0.9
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


def write_report(analysis: Appraisal, path: str | PathLike[str]) -> None:
    """Write the page to a file."""
    write_atomically(path, report_html(analysis))


def report_html(analysis: Appraisal) -> str:
    """The page, with its style and its script inside."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"percent": _percent, "names": _names, "numbered": _numbered}
    environment.globals |= {"p_text": p_text, "shading": shading, "sure": _SURE}
    script = (_ASSETS / "page.js").read_text("utf-8")
    html = environment.get_template("page.html").render(
        **_contents(analysis),
        style=(_ASSETS / "page.css").read_text("utf-8"),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )
    return printable(html)


def _contents(analysis: Appraisal) -> dict[str, Any]:
    result, graph = analysis.result, analysis.result.graph
    picture = picture_of(graph)
    rows = [_row(analysis, each, picture.curves) for each in analysis.edges().to_dict("records")]
    rows.sort(key=lambda row: (-row.confidence, -abs(row.strength or 0)))
    return {
        "analysis": analysis,
        "graph": graph,
        "picture": picture,
        "rows": rows,
        "key": key_to_marks([row.edge for row in rows], graph.kind),
        "hidden": result.hidden.to_dict("records"),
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
        evidence=analysis.explain(a, b).splitlines(),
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


def _percent(share: float) -> int:
    """To the nearest whole number, except that 100 means always."""
    return 100 if math.isclose(share, 1) else min(round(100 * share), 99)


def _numbered(rows: list[_Row]) -> list[tuple[int, _Row]]:
    return list(enumerate(rows))


def _names(names: Iterable[str]) -> str:
    return ", ".join(names) or "nothing"


def _version() -> str:
    try:
        return version("pagjit")
    except PackageNotFoundError:  # run from a clone that is not installed
        return ""
