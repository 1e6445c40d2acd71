"""Pooled experiments: `python -m benchmarks.experiments speed`, `quality` or `effects`.

The race needs Andrey: pip install andrey-core.
"""

import argparse
import itertools
import os
import resource
import time
import warnings

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd

import pagjit
from pagjit.study.metrics import link_recall


def seconds(run, repeats):
    """The least CPU time, and the outcome."""
    times = []
    for _ in range(repeats):
        began, found = time.process_time(), run()
        times.append(time.process_time() - began)
    return min(times), found


def fcit(data):
    return pagjit.fcit(data, n_jobs=1, progress=False)


def speed(_seeds):
    fcit(pagjit.simulate(320, 2, 4, 200, conditions=2).input)
    fcit(pagjit.simulate(320, 4, 30, 2000).data)
    wide = pagjit.simulate(1000, 4, 50, 50, conditions=199, condition_rows=50)
    own, result = seconds(lambda: fcit(wide.input), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    plain, _ = seconds(lambda: fcit(wide.data.iloc[:, 1:]), 2)
    figures = pagjit.evaluate(result, wide)
    print(
        f"1,000 variables, 200 conditions of 50 rows: {own:.1f} s, {own / plain:.1f} times a plain "
        f"FCIT, {peak:.2f} GB at most; {figures['AP']:.1%} of edges true, "
        f"{figures['target_recall']:.0%} of targets found"
    )
    times = np.array([race(seed) for seed in range(3)]).mean(axis=0)
    print(
        f"100 variables, 30 conditions: {times[0]:.2f} s; GIES with targets {times[1]:.2f} s, "
        f"{times[1] / times[0]:.1f} times as long"
    )


def race(seed):
    import andrey

    simulation = pagjit.simulate(100, 4, 10, 1000, seed, conditions=30)
    values, labels = simulation.data.iloc[:, 1:], simulation.data["condition"]
    targets = labels.map({label: name for label, (name,) in simulation.targets.items()})
    rows, mask = values.to_numpy(), targets.to_numpy()[:, None] == values.columns.to_numpy()
    andrey.gies(rows[:, :10], mask[:, :10])
    return seconds(lambda: fcit(simulation.input), 3)[0], seconds(
        lambda: andrey.gies(rows, mask), 2
    )[0]


def quality(seeds):
    rows, shuffled = [], 0
    for seed in seeds:
        simulation = pagjit.simulate(15, 4, 3, 1000, seed, conditions=12)
        data = simulation.data
        values = data.iloc[:, 1:]
        for name, given in {
            "the control alone": values[data["condition"] == "control"],
            "all rows as one table": values,
            "Experiments": simulation.input,
        }.items():
            rows.append({"input": name} | pagjit.evaluate(result := fcit(given), simulation))
            rows[-1]["link_recall"] = link_recall(result.graph, simulation.dag)
        rows.append(
            {"input": "the true PAG", "link_recall": link_recall(simulation.pag, simulation.dag)}
        )
        labels = np.random.default_rng(seed).permutation(data["condition"].to_numpy())
        shuffled += len(fcit(pagjit.Experiments(values, labels)).changes) > 0
    shown = ["AP", "link_recall", "tail_path_precision", "target_recall", "target_precision"]
    print(pd.DataFrame(rows).groupby("input", sort=False)[shown].mean().round(3).to_string())
    print(f"Shuffled labels gave a change in {shuffled} of {len(seeds)} tables.")


# From the cause's usual values, fresh noise, and a size from 1 to 2.
ACTS = {
    "shifted": lambda x, noise, size: x + size,
    "randomised": lambda x, noise, size: noise * (1.5 * size - 1),
    "noisier": lambda x, noise, size: x + size * noise,
    "rescaled": lambda x, noise, size: x * (1.5 * size - 1),
    "held at its mean": lambda x, noise, size: 0 * x,
}


def effects(seeds):
    """One condition acts on the cause, and something hidden confounds it with the outcome."""
    rows = []
    for seed, (kind, act) in itertools.product(seeds, ACTS.items()):
        random, pushed = np.random.default_rng(seed), np.arange(1300) >= 1000
        truth, a, b, c, d = random.choice([-1, 1], 5) * random.uniform(0.3, 1, 5)
        hidden, z, x, y, w = random.normal(size=(5, len(pushed)))
        x += a * hidden + c * z * (seed % 2)  # in half of the models, a cause of x is measured
        size = random.uniform(1, 2)
        x[pushed] = act(x, random.normal(size=len(x)), size)[pushed]
        y += truth * x + b * hidden
        table = pd.DataFrame({"pushed": pushed, "z": z, "x": x, "y": y, "w": w + d * y})
        for name, targets in ("known", {True: "x"}), ("unknown", None):
            data = pagjit.Experiments(table, "pushed", targets=targets)
            found = pagjit.effect(fcit(data), data, "x", "y")
            covers = np.nan if np.isnan(found.low) else float(found.low <= truth <= found.high)
            rows.append({"cause": kind, "target": name, "answered": covers == covers})
            rows[-1] |= {"of those, cover": covers, "width": found.high - found.low}
    print(pd.DataFrame(rows).groupby(["cause", "target"], sort=False).mean().round(3).to_string())


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, quality, effects)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1000, help="the first")
    asked = parser.parse_args()
    warnings.simplefilter("ignore", pagjit.DataWarning)
    parts[asked.part](range(asked.seed, asked.seed + asked.runs))
