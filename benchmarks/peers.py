"""Run pagjit and the installed peers on the same data sets; print time ratios beside accuracy."""

import argparse
import itertools
import math
import os
import re
import sys

import numpy as np
import pandas as pd

import pagjit
from benchmarks.entrants import ARROW, ENTRANTS, PENALTY
from benchmarks.stopwatch import Stopwatch
from pagjit.graph.convert import cpdag_to_dag

_DESIGN = ["variables", "degree"]


def bic_of(cpdag, rows):
    """Worked out here, so that every tool's graph is scored in the same way."""
    n, covariance, total = len(rows), np.cov(rows.T, bias=True), 0.0
    for y, column in enumerate(cpdag_to_dag(cpdag).marks.T):
        family = [*np.flatnonzero(column == ARROW), y]
        variance = 1 / np.linalg.inv(covariance[np.ix_(family, family)])[-1, -1]
        total += n * math.log(variance) + PENALTY * (len(family) - 1) * math.log(n)
    return total


def accuracy(entrant, marks, simulation):
    graph = pagjit.Graph(marks, simulation.data.columns)
    if entrant.search == "BOSS":
        return {"BIC": bic_of(graph, simulation.data.to_numpy())}
    figures = pagjit.evaluate(graph, simulation)
    return {name: figures[name] for name in ("wrong_marks", "arrow_path_precision", "legal")}


def race(entrants, options):
    """A row for each data set and entrant. They take turns, so all meet the same machine."""
    watches = [Stopwatch(entrant.run, max(options.measured)) for entrant in entrants]
    seeds = range(options.seed, options.seed + options.runs)
    for measured, degree, seed in itertools.product(options.measured, options.degree, seeds):
        # The simulation's columns come shuffled.
        simulation = pagjit.simulate(measured, degree, measured // 10, options.n, seed)
        rows = np.ascontiguousarray(simulation.data)
        print(f"{measured} variables, degree {degree}, seed {seed}", file=sys.stderr)
        for entrant, watch in zip(entrants, watches, strict=True):
            row = {"variables": measured, "degree": degree, "seconds": math.nan}
            takes_part = measured <= entrant.most_variables
            if takes_part and (timed := watch.time(rows, options.time_limit)):
                row |= {"seconds": timed[0], **accuracy(entrant, timed[1], simulation)}
            yield {"search": entrant.search, "tool": entrant.tool, **row}
    for watch in watches:
        watch.close()


def means_of(rows):
    """An entrant that did not finish every data set of a design has no figures for it."""
    groups = pd.DataFrame(rows).groupby([*_DESIGN, "search", "tool"], sort=False)
    means = groups.agg(lambda column: column.mean(skipna=False)).reset_index()
    first = means.groupby([*_DESIGN, "search"], sort=False).transform("first")
    means.insert(5, "time_ratio", means["seconds"] / first["seconds"])
    if "BIC" in means:
        means["BIC_excess_%"] = 100 * (means.pop("BIC") / first["BIC"] - 1)
    return means


def plot(means, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    panel = figure.subplots()
    for (degree, search, tool), line in means.groupby(["degree", "search", "tool"], sort=False):
        label = f"{search}: {tool}" + f", degree {degree}" * (means["degree"].nunique() > 1)
        style = "o-" if tool.startswith("pagjit") else "s--"
        panel.loglog(line["variables"], line["seconds"], style, label=label)
    sizes = means["variables"].unique()
    panel.set(xlabel="variables", ylabel="seconds")
    panel.set_xticks(sizes, map(str, sizes))
    panel.set_xticks([], minor=True)
    panel.yaxis.set_major_formatter("{x:g}")
    panel.grid(alpha=0.25)
    panel.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=120)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--measured", type=int, nargs="+", default=[100])
    parser.add_argument("--degree", type=int, nargs="+", default=[6])
    parser.add_argument("--n", type=int, default=1000, help="rows")
    parser.add_argument("--runs", type=int, default=5, help="data sets for each design")
    parser.add_argument("--seed", type=int, default=0, help="of the first data set")
    parser.add_argument("--only", default="", help="a pattern to find in 'SEARCH: TOOL'")
    parser.add_argument("--time-limit", type=float, default=150, help="seconds; then it drops out")
    parser.add_argument("--plot", metavar="FILE", help="seconds against variables")
    options = parser.parse_args()

    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # or idle threads spin while the next entrant runs
    chosen = [e for e in ENTRANTS if re.search(options.only, f"{e.search}: {e.tool}")]
    if absent := sorted({e.tool for e in chosen if not e.is_installed()}):
        print(f"Not installed: {', '.join(absent)}", file=sys.stderr)
    if not (installed := [e for e in chosen if e.is_installed()]):
        parser.error("--only leaves nothing to run")
    means = means_of(race(installed, options))
    print(means.to_string(index=False, na_rep="-", float_format="%.4g"))
    if options.plot:
        plot(means, options.plot)


if __name__ == "__main__":
    main()
