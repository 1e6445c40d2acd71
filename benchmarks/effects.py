"""Measure the intervals of effects, on simulations whose truth is known.

    python -m benchmarks.effects shapes learned cost

Each part prints the table that the docs quote. `--share` scales the number of tables.
"""

import time
import tracemalloc
from itertools import permutations

import numpy as np
import pandas as pd
from scipy.special import expit

import pagjit
from benchmarks.answers import MEDIUM, run_parts, seeds, total_effects

DAG = pagjit.Graph.from_edges(["a --> x", "b --> x", "a --> y", "b --> y", "x --> y"])

# What the confounders a and b add to both the cause and the outcome
CONFOUNDING = {
    "linear": lambda a, b: (a + b) / 2**0.5,
    "square": lambda a, b: a**2 - 1 + b / 2,
    "kinked": lambda a, b: 2 * np.abs(a - 0.3) - 1.7 + b / 2,
    "step": lambda a, b: 2 * (a > 0.4) - 0.7 + b / 2,
    "product": lambda a, b: a * b + b / 2,
    "wave": lambda a, b: np.sin(2.5 * a) + np.tanh(2 * b) * (a > 0),
}
SHAPES = (*CONFOUNDING, "by group", "three arms", "gaps", "clinics")


def study(shape, binary, seed, n=2000):
    """A table for `DAG`, and the true average effects of x on y."""
    rng = np.random.default_rng(seed)
    a, b, u, v = rng.normal(size=(4, n))
    if shape == "by group":
        a = (a > 0) * 2.0 - 1
    if shape == "clinics":  # many categories
        a = rng.integers(30, size=n)
    both = CONFOUNDING.get(shape, CONFOUNDING["linear"])(np.sin(a) if shape == "clinics" else a, b)
    x = (rng.random(n) < expit(both)) * 1.0 if binary else both + u
    y, truth = 0.5 * x + 2 * both + v, [0.5]
    if shape == "by group":
        x = (rng.random(n) < np.where(a > 0, 0.5, 0.1)) * 1.0 if binary else both + u * (1.5 + a)
        y = (0.5 + a) * x + 2 * both + v
    if shape == "three arms":
        arm = (np.outer(both, [0, 1, -0.7]) + rng.gumbel(size=(n, 3))).argmax(axis=1)
        x, truth = np.array(["hay", "oats", "soy"])[arm], [1, 0]
        y = (arm == 1) * (1 + a) + 2 * both + v
    if shape == "gaps":
        a = np.where(rng.random(n) < 0.8 * (y > 0), np.nan, a)
    if shape == "clinics":
        a = [f"clinic {k}" for k in a]
    return pd.DataFrame({"a": a, "b": b, "x": x, "y": y}), np.array(truth)


def intervals_of(found):
    """The lows and the highs: of the effect, or of each contrast if there are several."""
    if np.isnan(found.estimate):
        return found.contrasts.low.to_numpy(), found.contrasts.high.to_numpy()
    return np.array([found.low]), np.array([found.high])


def straight_interval(data):
    """That of a linear regression on the whole rows, with the HC3 error."""
    data = pd.get_dummies(data.dropna(), drop_first=True).assign(one=1).astype(float)
    y, terms = data.pop("y").to_numpy(), data.to_numpy()
    weights = np.linalg.pinv(terms)
    pulls = weights * (y - terms @ (weights @ y)) / (1 - (weights.T * terms).sum(axis=1))
    causes = data.columns.str.startswith("x")
    middle, margin = weights[causes] @ y, 1.96 * np.linalg.norm(pulls[causes], axis=1)
    return middle - margin, middle + margin


def shapes(options):
    """With the true DAG and 2,000 rows: how often the interval covers, and a linear one would."""
    for shape in SHAPES:
        for binary in (True,) if shape == "three arms" else (False, True):
            rows = []
            for seed in seeds(200, options):
                data, truth = study(shape, binary, seed)
                both = intervals_of(pagjit.effect(DAG, data, "x", "y")), straight_interval(data)
                covers = [np.mean((low <= truth) & (truth <= high)) for low, high in both]
                ours, straight = (np.mean(high - low) for low, high in both)
                rows.append((*covers, ours / straight))
            ours, straight, widths = np.array(rows).T
            yield {
                "confounding": shape,
                "cause": "levels" if binary else "number",
                "covers": ours.mean(),
                "linear covers": straight.mean(),
                "median ratio of widths": np.median(widths),
            }


def answers_of(seed, resamples=100):
    """Every ordered pair of a simulated table, with its answer and its truth."""
    simulation = pagjit.simulate(10, 3, 2, 1000, seed)
    analysis = pagjit.analyze(simulation.data, resamples=resamples, n_jobs=1)
    total, spread = total_effects(simulation), simulation.data.std()
    for x, y in permutations(analysis.graph.names, 2):
        found, truth = analysis.effect(x, y), total.loc[x, y]
        width = (found.high - found.low) * spread[x] / spread[y]
        yield found.status, abs(truth), found.low <= truth <= found.high, width


def learned(options):
    """`Analysis.effect` for every pair, at 10 variables with 2 hidden and 1,000 rows."""
    rows = [row for seed in seeds(30, options) for row in answers_of(seed)]
    every = pd.DataFrame(rows, columns=["status", "truth", "covers", "width"])
    for answers, query in {
        "all with an interval": "status != 'unidentified'",
        "of those, true effect over 0.05": "status != 'unidentified' and truth > 0.05",
        "identified": "status == 'identified'",
        "zero, true effect over 0.05": "status == 'zero' and truth > 0.05",
        "zero, true effect 0": "status == 'zero' and truth < 1e-9",
        "unidentified": "status == 'unidentified'",
    }.items():
        some = every.query(query)
        yield {
            "answers": answers,
            "count": len(some),
            "covers": some.covers.mean(),
            "median standardised width": some.width.median(),
        }


def cost(options):
    """The CPU time of `Analysis.effect` over that of `analyze`, and the memory of an effect."""
    pagjit.analyze(pagjit.simulate(*MEDIUM, 1000).data, resamples=2, n_jobs=1).effect("X1", "X2")
    ratios = []
    for seed in seeds(4, options):
        data, began = pagjit.simulate(*MEDIUM, 1000, seed).data, time.process_time()
        analysis = pagjit.analyze(data, n_jobs=1)
        seconds, pairs = time.process_time() - began, list(permutations(data, 2))
        for pair in np.random.default_rng(seed).permutation(pairs)[:15].tolist():
            began = time.process_time()
            analysis.effect(*pair)
            ratios.append((time.process_time() - began) / seconds)
    yield {"what": "effect / analyze, 20 variables: median", "figure": np.median(ratios)}
    yield {"what": "the same: largest", "figure": max(ratios)}

    data, _ = study("square", True, options.seed, 1_000_000)
    rng, more = np.random.default_rng(options.seed), [f"z{k}" for k in range(16)]
    data[more] = rng.normal(size=(len(data), len(more)))
    edges = [f"{z} --> {end}" for z in ("a", "b", *more) for end in "xy"]
    tracemalloc.start()
    pagjit.effect(pagjit.Graph.from_edges([*edges, "x --> y"]), data, "x", "y")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield {"what": "GB beyond the table, a million rows, 18 held fixed", "figure": peak / 1e9}


if __name__ == "__main__":
    run_parts(__doc__, shapes, learned, cost)
