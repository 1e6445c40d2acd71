"""A comparison's rows as means, in a table or in plots like the paper's."""

from collections.abc import Sequence
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pagjit.errors import InputError, listing
from pagjit.files import write_atomically
from pagjit.graph.drawing.dot import printable
from pagjit.study.records.journal import KEY, LATER_AXES

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_DESIGN = ["kind", "selection", "measured", "degree"]
_USUAL = *_DESIGN, "n"
_TITLES = {
    "AP": "Adjacency precision",
    "AR": "Adjacency recall",
    "AHP": "Arrowhead precision",
    "AHR": "Arrowhead recall",
    "tail_precision": "Tail precision",
    "tail_recall": "Tail recall",
    "arrow_path_precision": "Arrow path precision",
    "tail_path_precision": "Tail path precision",
    "bidirected_precision": "Bidirected precision (pooled)",
    "legal": "Share of legal PAGs",
    "wrong_marks": "Wrong marks",
    "cpu_seconds": "CPU seconds",
}
# Okabe and Ito's colours, which colour-blind readers can tell apart
_COLOURS = "#E69F00", "#0072B2", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000"
_MARKERS = "sov^DPX*"
_FURTHER_TITLES = {
    "BP": "Precision of <-> against the PAG",
    "BR": "Recall of <-> against the PAG",
    "hidden_precision": "Precision of hidden causes' children",
    "hidden_recall": "Recall of hidden causes' children",
    "link_recall": "Direct links named as causes",
    "target_precision": "Changes that are targets",
    "target_recall": "Targets found",
}
_ACROSS = 4


def summarize(table: "pd.DataFrame", by: Sequence[str] = _USUAL) -> "pd.DataFrame":
    """The means over runs, for each algorithm and each value of the columns `by`.

    A run in which a ratio is undefined is left out of its mean. Bidirected precisions are pooled,
    right edges over claimed ones, because most single runs claim few or none. An algorithm that was
    run with different options, or with different code, gets a row for each.
    """
    groups = [*([by] if isinstance(by, str) else by), "algorithm"]
    if by is _USUAL:
        groups[-1:-1] = later_axes(table)
    _need(table, [*groups, "bidirected_right", "bidirected_claimed"])
    for column in ("options", "fingerprint"):
        table = _tell_apart(table, column)
    figures = [name for name in table.select_dtypes("number") if name not in KEY]
    means = table.groupby(groups, sort=False)[figures].mean()
    means["bidirected_precision"] = means["bidirected_right"] / means["bidirected_claimed"]
    if "bidirected_shared" in means:
        means["BP"] = means["bidirected_shared"] / means["bidirected_claimed"]
    return means.reset_index()


def plot_comparison(
    table: "pd.DataFrame",
    path: str | PathLike[str] | None = None,
    metrics: Sequence[str] = tuple(_TITLES),
) -> "Figure":
    """Each metric against the sample size, a line to an algorithm, averaged over the latents."""
    figure_class = check_plotting(path)
    metrics = [metrics] if isinstance(metrics, str) else metrics
    means = summarize(table)
    _need(means, metrics)
    designs = list(means.groupby(_DESIGN + (later := later_axes(table)), sort=False))
    across = min(_ACROSS, len(metrics))
    down = -(-len(metrics) // across)
    size = 3.2 * across, (2.4 * down + 0.7) * len(designs)
    figure: Figure = figure_class(figsize=size, layout="constrained")
    parts = figure.subfigures(len(designs), squeeze=False)[:, 0]
    for part, ((kind, selection, measured, degree, *more), rows) in zip(
        parts, designs, strict=True
    ):
        selected = f", {selection} selection" if selection else ""
        selected += "".join(f", {count} {name}" for name, count in zip(later, more, strict=True))
        part.suptitle(f"{measured} variables, degree {degree:g}, {kind}{selected}")
        panels = part.subplots(down, across, squeeze=False).ravel()
        for panel, metric in zip(panels, metrics, strict=False):
            _draw_panel(panel, rows, metric)
        for panel in panels[len(metrics) :]:
            panel.set_axis_off()
    names = [printable(str(name)).replace("$", r"\$") for name in means["algorithm"].unique()]
    figure.legend(panels[0].lines, names, loc="outside lower center", ncols=7, frameon=False)
    if path is not None:
        figure.savefig(picture := BytesIO(), format=Path(path).suffix[1:].lower(), dpi=110)
        write_atomically(path, picture.getvalue())
    return figure


def later_axes(table: "pd.DataFrame") -> list[str]:
    """Those of the axes for other kinds of data that this comparison uses."""
    there = LATER_AXES.keys() & set(getattr(table, "columns", ()))
    return [name for name in LATER_AXES if name in there and table[name].any()]


def check_plotting(path: str | PathLike[str] | None) -> Any:
    """Return Matplotlib's figure class, if this plot can be made. Worth asking before a study."""
    if path is not None and Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"A plot's name must end in .png, .svg or .pdf, not {str(path)!r}.")
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ImportError('Plots need Matplotlib: run pip install ".[plot]" in a clone.') from None
    return Figure


def _tell_apart(table: "pd.DataFrame", column: str) -> "pd.DataFrame":
    """Add this column to the label of each algorithm that has several values in it."""
    if column not in table:
        return table
    values = table[column].astype(object).fillna("").astype(str).replace("", "earlier release")
    differs = values.groupby(table["algorithm"].to_numpy()).transform("nunique") > 1
    labels = table["algorithm"] + " (" + values + ")"
    return table.assign(algorithm=labels.where(differs, table["algorithm"]))


def _need(table: "pd.DataFrame", columns: Sequence[str]) -> None:
    if lacking := [name for name in columns if name not in getattr(table, "columns", ())]:
        raise InputError(f"Expected a table from compare, with the columns {listing(lacking)}.")


def _draw_panel(panel: Any, rows: "pd.DataFrame", metric: str) -> None:
    for i, (_, line) in enumerate(rows.groupby("algorithm", sort=False)):
        style = {"color": _COLOURS[i % len(_COLOURS)], "marker": _MARKERS[i % len(_MARKERS)]}
        points = line.sort_values("n")
        panel.plot(points["n"], points[metric], markersize=4, linewidth=1.3, **style)
    sizes = sorted(rows["n"].unique())
    panel.set(xscale="log", xlabel="rows", yscale="log" if metric == "cpu_seconds" else "linear")
    panel.set_title((_TITLES | _FURTHER_TITLES).get(metric, metric), fontsize=10)
    panel.set_xticks(sizes, map(str, sizes))
    panel.set_xticks([], minor=True)
    panel.grid(alpha=0.25)
    panel.spines[["top", "right"]].set_visible(False)
