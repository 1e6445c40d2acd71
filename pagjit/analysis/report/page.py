"""Fills the page's template from an analysis.

Everything is written into the HTML here, through the template's escaping. The script only shows
and hides it, so no name ever passes through JavaScript's source.
"""

from base64 import b64encode
from collections.abc import Iterable
from hashlib import sha256
from importlib.metadata import PackageNotFoundError, version
from os import PathLike
from pathlib import Path
from typing import Any

from pagjit.analysis.appraisal import Appraisal
from pagjit.analysis.fit.check import p_text
from pagjit.analysis.report.recipe import recipe
from pagjit.analysis.report.views import Row, views_of
from pagjit.files import write_atomically
from pagjit.graph.drawing import shading
from pagjit.graph.drawing.dot import printable
from pagjit.graph.graph import Graph
from pagjit.graph.meaning import SURE, percent
from pagjit.search.results.hidden import by_factor
from pagjit.search.results.result import Result

_ASSETS = Path(__file__).parent / "assets"
_MOST_VIOLATIONS = 20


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
    result, shown, hidden = analysis.result, set(graph.names), analysis.hidden.to_dict("records")
    factors = [h for h in hidden if result.structure and h["name"] in result.structure.names]
    further = hidden[len(factors) :]  # what affects a factor is for the structure's edges to say
    near = shown | {h["name"] for h in factors if shown & {*h["children"]}}
    return {
        "analysis": analysis,
        "graph": graph,
        "views": views_of(analysis, graph),
        "hidden": [h for h in further if near & {*h["children"], *h["parents"]}],
        "factors": factors,
        "loadings": _loadings(analysis, shown),
        "violations": analysis.fit.violations.head(_MOST_VIOLATIONS).to_dict("records"),
        "warnings": list(dict.fromkeys([*analysis.warnings, *result.conflicts])),
        "recipe": recipe(analysis.settings, result._origin),
        "used": _used(result),
        "title": "Causal analysis" + (f" of {analysis.source}" if analysis.source else ""),
        "version": _version(),
    }


def _loadings(analysis: Appraisal, shown: set[str]) -> list[tuple[str, list[float]]]:
    """For each indicator, its loadings on the factors."""
    result = analysis.result
    if result.structure is None:
        return []
    table = by_factor(result.loadings[result.loadings.index.isin(shown)], result.structure)
    return list(zip(table.index, table.to_numpy().tolist(), strict=True))


def _used(result: Result) -> dict[str, str]:
    """The search's simple options, with the values that it chose for "auto"."""
    used = {"algorithm": result.algorithm}
    for name, given in result.options.items():
        value = result.stats.get(name, given) if given in ("auto", None) else given
        if isinstance(value, str | int | float) and name not in ("n_jobs", "progress"):
            used[name] = f"{value:.4g}" if isinstance(value, float) else str(value)
    return used


def _numbered(rows: list[Row]) -> list[tuple[int, Row]]:
    return list(enumerate(rows))


def _names(names: Iterable[str]) -> str:
    return ", ".join(names) or "nothing"


def _version() -> str:
    try:
        return version("pagjit")
    except PackageNotFoundError:  # run from a clone that is not installed
        return ""
