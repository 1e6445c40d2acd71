"""Try a grid of penalties and alphas, and recommend one setting."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pagjit.analysis.fit.check import Fit, fit_either_way
from pagjit.analysis.fit.pairs import pairs_of
from pagjit.analysis.resampling import Resampler, Running, edge_rows, run_each, search_whole
from pagjit.analysis.votes import Votes, support_of
from pagjit.checks import check_between
from pagjit.data.names import listed, several
from pagjit.errors import InputError, holding_warnings, noting_warnings, warn
from pagjit.graph.graph import Graph
from pagjit.search.catalogue import PAG_SEARCHES, Search, find_search, options_of
from pagjit.search.options import Options
from pagjit.search.results.result import Result

if TYPE_CHECKING:
    import pandas as pd

_PENALTY_FACTORS = 0.5, 0.75, 1, 2  # of the automatic one
_ALPHAS = 0.001, 0.01, 0.05
_RULE = (
    "The least doubt: the marks in which a graph differs from the average resample of all "
    "settings, plus two for each independence that the data reject."
)


@dataclass(frozen=True, eq=False, repr=False)
class Tuning:
    """The settings that were tried, and the one that is recommended."""

    table: "pd.DataFrame"
    """For each setting: edges, fit (its p), violations, stability, doubt and recommended."""
    best: dict[str, float]
    """The recommended options, as in `fcit(data, **tuning.best)`."""
    result: Result
    """The search with those."""
    results: tuple[Result, ...]
    """One for each row of the table."""
    rule: str = _RULE

    def __repr__(self) -> str:
        formats = {"fit": "{:.2g}", "stability": "{:.2f}", "doubt": "{:.1f}"}
        shown = self.table.assign(**{k: self.table[k].map(v.format) for k, v in formats.items()})
        shown["recommended"] = np.where(shown["recommended"], "<--", "")
        best = ", ".join(f"{name}={value:g}" for name, value in self.best.items())
        lines = [shown.to_string(index=False), f"Recommended: {best}. {self.rule}"]
        if self.table["violations"].all():
            lines.append("The data reject every one of these graphs; check_fit shows by how much.")
        return "\n".join(lines)


class _Trial(NamedTuple):
    setting: dict[str, float]
    resampler: Resampler
    result: Result
    fit: Fit
    warnings: list[str]
    votes: Votes


def tune(
    data: object,
    algorithm: str = "fcit",
    *,
    penalties: Iterable[float] | None = None,
    alphas: Iterable[float] | None = None,
    resamples: int = 10,
    seed: int = 0,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Tuning:
    """Run a PAG search with each penalty and alpha, on the table and on resamples of its rows.

    By default the penalties lie around the automatic one. `options` go to every search.
    """
    running = Running(resamples, n_jobs, scheduler, progress).check()
    search, options = find_search(algorithm, PAG_SEARCHES), listed(options)
    if several(options.get("indicators")):
        raise InputError(
            "tune compares the graphs of the columns, and with indicators nearly all are adjacent "
            "at any penalty. Use analyze, which says how sure each factor and each link is."
        )
    penalties = _checked(search, options, "penalty", penalties, math.inf)
    alphas = _checked(search, options, "alpha", alphas, 1)
    said: list[str] = []
    with noting_warnings(said):
        usual, result = search_whole(data, algorithm, options, seed=seed, n_jobs=n_jobs)

    grid = _grid(result, penalties, alphas)
    trials = [_try(setting, usual, options, n_jobs) for setting in grid]
    resamplers = [trial.resampler.quicker_than(trial.result) for trial in trials]
    everyone = Votes(len(usual.sample.names))
    for i, resample in enumerate(run_each(resamplers, running)):
        for votes in (everyone, trials[i // resamples].votes):
            votes.add(resample.edges, resample.absent)

    table = _tabulate(trials, everyone)
    best = min(range(len(grid)), key=lambda i: (table["doubt"][i], _distance(grid[i], result)))
    for message in trials[best].warnings:
        if message not in said:
            warn(message)
    results = tuple(trial.result for trial in trials)
    return Tuning(table.assign(recommended=table.index == best), grid[best], results[best], results)


def _checked(
    search: Search, options: dict[str, Any], name: str, values: Any, high: float
) -> list[float] | None:
    """The values to try for one option, if the user chose them."""
    if values is None:
        return None if options.get(name, "auto") == "auto" else [options[name]]
    if name not in options_of(search):
        raise InputError(f"{search.__name__} has no {name} to tune.")
    if name in options:
        raise InputError(f"Give either one {name} or the values to try, not both.")
    if not (each := several(values)):
        raise InputError(f"There is no {name} to try: the list is empty.")
    for value in each:
        check_between(name, value, 0, high)
    return sorted(set(np.array(each, float).tolist()))


def _grid(
    usual: Result, penalties: Sequence[float] | None, alphas: Sequence[float] | None
) -> list[dict[str, float]]:
    """Every combination, of those two options that the search has."""
    axes: dict[str, Sequence[float]] = {}
    if penalties:
        axes["penalty"] = penalties
    elif "penalty" in usual.stats:  # from a given start, a search may never need its score
        around = [round(factor * usual.stats["penalty"], 2) for factor in _PENALTY_FACTORS]
        axes["penalty"] = around
    if "alpha" in usual.options:
        axes["alpha"] = alphas or _ALPHAS
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _try(
    setting: dict[str, float], usual: Resampler, options: dict[str, Any], n_jobs: int | None
) -> _Trial:
    warnings: list[str] = []
    with holding_warnings(warnings):
        resampler, result = search_whole(
            usual.sample, usual.search, options | setting, seed=usual.seed, n_jobs=n_jobs
        )
        fit = fit_either_way(pairs_of(result, usual.sample))
    return _Trial(setting, resampler, result, fit, warnings, Votes(len(usual.sample.names)))


def _tabulate(trials: list[_Trial], everyone: Votes) -> "pd.DataFrame":
    import pandas as pd

    rows = []
    for setting, _, result, fit, _, votes in trials:
        edges, violations = edge_rows(result.graph), len(fit.violations)
        tallies = zip(votes.shares(edges[:, :2]), edges.tolist(), strict=True)
        confidences = [support_of(shares, at_a, at_b) for shares, (_, _, at_a, at_b) in tallies]
        figures = {
            "edges": len(edges),
            "fit": fit.p,
            "violations": violations,
            "stability": np.mean(confidences) if confidences else math.nan,
            "doubt": round(_disputed_marks(result.graph, everyone) + 2 * violations, 6),
        }
        rows.append(setting | figures)
    return pd.DataFrame(rows)


def _disputed_marks(graph: Graph, votes: Votes) -> float:
    """In how many marks the graph differs from those that voted, on average."""
    pairs = np.unique(np.vstack([votes.pairs(), edge_rows(graph)[:, :2]]), axis=0)
    (a, b), shares, each = pairs.T, votes.shares(pairs), np.arange(len(pairs))
    at_a = shares.sum(axis=2)[each, graph.marks[b, a]]
    at_b = shares.sum(axis=1)[each, graph.marks[a, b]]
    return float((2 - at_a - at_b).sum())


def _distance(setting: dict[str, float], usual: Result) -> float:
    """From the defaults, which win a tie."""
    defaults = {"penalty": usual.stats.get("penalty", 1), "alpha": Options.alpha}
    return sum(abs(math.log(value / defaults[name])) for name, value in setting.items())
