"""What the copula and "auto" gain on coarse columns, and what preparing them costs.

python -m benchmarks.coarse marks   # wrong marks, as a share of the Gaussian model's
python -m benchmarks.coarse speed   # 1,000 five-point columns by 5,000 rows
"""

import argparse
import time
import warnings
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

import pagjit
from pagjit.search.options import Options
from pagjit.search.runtime.problem import Problem
from pagjit.study.coarse import CENSORED, record


class Design(NamedTuple):
    levels: int
    share: float  # of the columns that are coarse
    rows: int
    level_acts: bool = False
    hidden: int = 2


DESIGNS = {
    "five": Design(5, 1, 5000),
    "two": Design(2, 0.3, 50_000),
    "censored": Design(CENSORED, 0.3, 5000),
    "five-acts": Design(5, 1, 5000, level_acts=True),
    "two-acts": Design(2, 0.3, 5000, level_acts=True),
    "nothing-hidden": Design(5, 1, 1000, hidden=0),
}


def table(design, seed, measured=20):
    """A table and its truth. Where the level acts, it has the variance of the value behind."""
    truth = pagjit.simulate(measured, 4, design.hidden, n=10, seed=seed)
    random, names = np.random.default_rng([seed, 1]), list(truth.data)
    coarse = set(random.choice(names, round(design.share * measured), replace=False))
    parents = {v: [a for a, b in truth.weights if b == v] for v in truth.dag.names}
    acting, seen = {}, {}
    for v in TopologicalSorter(parents).static_order():
        noise = random.normal(scale=truth.variances[v] ** 0.5, size=design.rows)
        acting[v] = seen[v] = noise + sum(truth.weights[a, v] * acting[a] for a in parents[v])
        if v in coarse:
            seen[v] = record(random, acting[v], design.levels)
            if design.level_acts:
                acting[v] = seen[v] * acting[v].std() / seen[v].std()
    return {name: seen[name] for name in names}, truth


def figures(search, design, seeds):
    """[model, figure], on average: wrong marks, false hidden causes, and use of the copula."""
    found = []
    for seed in seeds:
        data, truth = table(design, seed)
        results = {model: search(data, model=model, n_jobs=1) for model in ("gaussian", "copula")}
        # "auto" gives the graph of the model that it takes, and every search takes the same.
        results["auto"] = results[pagjit.boss(data, restarts=0, n_jobs=1).stats["model"]]
        measured = [(pagjit.evaluate(each, truth), each.stats) for each in results.values()]
        found.append(
            [(m["wrong_marks"], m["hidden_false"], s["model"] == "copula") for m, s in measured]
        )
    return np.mean(found, axis=0)


def marks(arguments):
    first = int(time.time()) if arguments.seed is None else arguments.seed
    print(f"{arguments.tables} tables each, from seed {first}")
    print("design          search   Gaussian  copula  auto  auto took it  false hidden causes")
    for name in arguments.designs:
        for search in arguments.searches:
            seeds = range(first, first + arguments.tables)
            gaussian, copula, auto = figures(getattr(pagjit, search), DESIGNS[name], seeds)
            shares = f"{copula[0] / gaussian[0]:7.2f} {auto[0] / gaussian[0]:5.2f} {auto[2]:13.0%}"
            hidden = f"{gaussian[1]:.2f} Gaussian, {copula[1]:.2f} copula" * (search == "lv_boss")
            print(f"{name:15} {search:8} {gaussian[0]:8.1f} {shares}  {hidden}", flush=True)


def speed(arguments):
    data = pagjit.simulate(1000, 4, 100, 5000, arguments.seed or 0, kind="ordinal").data
    seconds = {"gaussian": [], "copula": []}
    for _ in range(6):
        for model, times in seconds.items():
            began = time.process_time()
            Problem(data, Options(model=model, n_jobs=1))
            times.append(time.process_time() - began)
    gaussian, copula = map(min, seconds.values())
    print(f"Gaussian {gaussian:.3f} s, copula {copula:.3f} s: {copula / gaussian:.2f} times")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["marks", "speed"])
    parser.add_argument("--tables", type=int, default=30)
    parser.add_argument("--seed", type=int, help="by default fresh, for marks")
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    parser.add_argument("--searches", nargs="+", default=["fcit", "lv_boss"])
    warnings.simplefilter("ignore", pagjit.DataWarning)
    arguments = parser.parse_args()
    {"marks": marks, "speed": speed}[arguments.study](arguments)
