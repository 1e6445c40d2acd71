"""Measure LV-BOSS against default FCIT on the same tables.

    python -m benchmarks.hidden_causes accuracy assumptions networks factors speed

Each part prints the figures that the docs quote. `--share` scales the number of tables. `networks`
reads published networks from the package pgmpy, and `speed` also times any `--table` given.
"""

import argparse
import importlib.util
import json
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import pagjit


def seeds(count, options):
    return range(options.seed, options.seed + max(1, round(count * options.share)))


def compare(label, draw, tables, options, change=None, model="auto"):
    """Print one row. `draw` gives a simulation for a seed, and `change` distorts its table."""
    ours, theirs = [], []
    for seed in seeds(tables, options):
        truth = draw(seed=seed)
        data = change(truth.data) if change else truth.data
        for search, rows in ((pagjit.lv_boss, ours), (pagjit.fcit, theirs)):
            rows.append(pagjit.evaluate(search(data, model=model, n_jobs=1), truth))
    ours, theirs = pd.DataFrame(ours).mean(), pd.DataFrame(theirs).mean()
    both = {
        "wrong marks": ("wrong_marks", ".1f"),
        "right <->": ("bidirected_right", ".2f"),
        "arrow path precision": ("arrow_path_precision", ".3f"),
    }
    print(
        f"{label}, {len(seeds(tables, options))} tables:",
        f"share of FCIT's wrong marks {ours['wrong_marks'] / theirs['wrong_marks']:.3f};",
        *(
            f"{name} {ours[key]:{form}} to {theirs[key]:{form}};"
            for name, (key, form) in both.items()
        ),
        *(f"{key} {ours['hidden_' + key]:.2f};" for key in ("found", "exact", "false")),
        f"legal {ours['legal']:.0%}",
        flush=True,
    )


def accuracy(options):
    """Linear Gaussian tables, by measured variables, degree, hidden variables and rows."""
    for design, tables in (
        ((100, 6, 10, 1000), 60),
        ((20, 4, 4, 5000), 120),
        ((20, 4, 0, 1000), 100),
        ((100, 6, 0, 1000), 10),
    ):
        compare(design, partial(pagjit.simulate, *design), tables, options)


def skewed(data):
    return np.exp(data / data.std())


def five_points(data):
    return (data / data.std()).round().clip(-2, 2)


def assumptions(options):
    """Tables of 20 variables with nothing hidden, that are not linear and Gaussian."""
    draw = partial(pagjit.simulate, 20, 4, 0, 1000)
    compare("skewed columns, rank", draw, 60, options, skewed, "rank")
    compare("skewed columns", draw, 30, options, skewed)
    compare("skewed noise", partial(draw, kind="nongaussian"), 30, options)
    compare("five-point scales, rank", draw, 30, options, five_points, "rank")
    compare("curved effects", partial(draw, kind="nonlinear"), 30, options)
    compare("two selection variables", partial(draw, selection=2), 30, options)


def published(name):
    """The weights and noise variances of one of pgmpy's linear networks."""
    [folder] = importlib.util.find_spec("pgmpy").submodule_search_locations
    network = json.loads(Path(folder, "utils", "example_models", f"{name}.json").read_text())
    weights = pd.DataFrame(0.0, network["nodes"], network["nodes"])
    for node, equation in network["cpds"].items():
        for parent in equation["parents"]:
            weights.loc[parent, node] = equation["coefficients"][parent][0]
    variances = {node: equation["variance"][0] for node, equation in network["cpds"].items()}
    return {"dag": weights, "variances": variances}


def networks(options):
    """Published networks with three nodes hidden at random, and 2,000 rows."""
    for name, tables in (("ecoli70", 40), ("magic-niab", 15), ("magic-irri", 15), ("arth150", 10)):
        draw = partial(pagjit.simulate, **published(name), latents=3, n=2000)
        compare(name, draw, tables, options)


def factors(options):
    """Three chained factors of five items: how often is the whole model found?"""
    exact = []
    for seed in seeds(100, options):
        truth = pagjit.simulate(factors=3, items=5, n=1000, seed=seed)
        result = pagjit.lv_boss(truth.data, n_jobs=1)
        scores = pagjit.evaluate(result, truth)
        same_size = np.count_nonzero(result.model.marks) == np.count_nonzero(truth.dag.marks)
        exact.append(same_size and scores["hidden_exact"] == 3 and _is_same_chain(result, truth))
    print(f"factors: exact in {sum(exact)} of {len(exact)} tables")


def _is_same_chain(result, truth):
    """Whether the factors, known by their items, are joined alike, and with no collider."""

    def links(dag):
        causes, items = dag.marks == 2, len(truth.data.columns)
        named = [frozenset(np.flatnonzero(row[:items])) for row in causes[items:]]
        edges = np.argwhere(causes[items:, items:])
        return {frozenset((named[a], named[b])) for a, b in edges}, len(set(edges[:, 1]))

    return links(result.model) == links(truth.dag)


def seconds(search, data):
    began = time.process_time()
    search(data, n_jobs=1)
    return time.process_time() - began


def speed(options):
    """CPU seconds on one thread. The searches take turns, so that they share any noise."""
    groups = {
        "warm-up": [pagjit.simulate(p, 6, 2, 1000).data for p in (20, 300)],
        "100 variables": [pagjit.simulate(100, 6, 10, 1000, s).data for s in seeds(8, options)],
        "1,000 variables": [pagjit.simulate(1000, 6, 100, 1000, s).data for s in seeds(2, options)],
    }
    groups |= {path.name: [pd.read_csv(path, sep="\t")] * 3 for path in options.table}
    for label, tables in groups.items():
        times = [[seconds(pagjit.lv_boss, data), seconds(pagjit.fcit, data)] for data in tables]
        ours, theirs = np.mean(times, axis=0)
        if label != "warm-up":
            print(f"{label}: {ours:.2f} s, {ours / theirs:.1f} times FCIT's", flush=True)


PARTS = {part.__name__: part for part in (accuracy, assumptions, networks, factors, speed)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--share", type=float, default=1.0)
    parser.add_argument("--seed", type=int, default=2000, help="the first")
    parser.add_argument("--table", type=Path, action="append", default=[], help="tab-separated")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pagjit.DataWarning)
    for chosen in arguments.parts:
        PARTS[chosen](arguments)
