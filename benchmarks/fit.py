"""Measure how often `check_fit` rejects true graphs, and graphs that lack an edge.

    python -m benchmarks.fit simulated awkward speed

Each part prints a table that the docs quote. `--share` scales the number of tables.
"""

import numpy as np

import pagjit
from benchmarks.answers import LARGE, MEDIUM, SMALL, cpu_seconds, run_parts, seeds, total_effects
from tests.analysis.fit.awkward import CASES


def summary(true, lacking):
    """The shares of two lists of fits."""
    return {
        "tables": len(true),
        "true: rejected": np.mean([not fit for fit in true]),
        "blames graph": np.mean([fit.fault == "graph" for fit in true]),
        "blames model": np.mean([fit.fault == "model" for fit in true]),
        "lacking: rejected": np.mean([not fit for fit in lacking] or np.nan),
        "and blames graph": np.mean([fit.fault == "graph" for fit in lacking] or np.nan),
    }


def simulated(options):
    """The true PAG of a random model, and one that lacks an edge of standardised weight 0.4."""
    for design, n, kind, model, tables in (
        (SMALL, 1000, "gaussian", "auto", 200),
        (SMALL, 100, "gaussian", "auto", 200),
        (MEDIUM, 1000, "gaussian", "auto", 200),
        (LARGE, 1000, "gaussian", "auto", 40),
        (MEDIUM, 1000, "nongaussian", "auto", 100),
        (MEDIUM, 1000, "discrete", "auto", 100),
        (MEDIUM, 1000, "nonlinear", "auto", 100),
        (MEDIUM, 1000, "nonlinear", "basis", 50),
    ):
        true, lacking = [], []
        for seed in seeds(tables, options):
            simulation = pagjit.simulate(*design, n, seed, kind=kind)
            true.append(pagjit.check_fit(simulation.pag, simulation.data, model=model))
            if kind in ("gaussian", "nongaussian"):
                data = with_one_more_edge(simulation, np.random.default_rng(seed))
                lacking.append(pagjit.check_fit(simulation.pag, data))
        row = {"variables": design[0], "rows": n, "data": kind, "model": model}
        yield row | summary(true, lacking)


def with_one_more_edge(simulation, rng, weight=0.4):
    """The table as it would be with an edge of this standardised weight, where there is none."""
    data, pag = simulation.data, simulation.pag
    while True:
        a, b = rng.choice(pag.names, 2, replace=False).tolist()
        if not pag.marks[pag.index(a), pag.index(b)] and a not in simulation.dag.descendants(b):
            break
    # The standardised weight of `step` is step / sqrt(1 + 2 r step + step²).
    r = data[a].corr(data[b])
    step = np.roots([1 / weight**2 - 1, -2 * r, -1]).max() * data[b].std() / data[a].std()
    return data + np.outer(step * data[a], total_effects(simulation).loc[b, data.columns])


def awkward(options):
    """Tables that break the linear model's assumptions, as they are and with one more edge."""
    for name, case in CASES.items():
        true = [case.fit(seed) for seed in seeds(200, options)]
        lacking = [case.fit(seed, 0.4) for seed in seeds(50, options)]
        yield {"case": name} | summary(true, lacking)


def speed(options):
    """CPU time of the test of FCIT's own graph, as a multiple of that one search."""
    pagjit.check_fit(*CASES["logistic"].draw(0, 0.4))
    for design, kind in (LARGE, "gaussian"), (LARGE, "nonlinear"), ((1000, 6, 100), "gaussian"):
        data = pagjit.simulate(*design, 1000, options.seed, kind=kind).data
        pagjit.fcit(data.iloc[:, :40], n_jobs=1)
        result = pagjit.fcit(data, n_jobs=1)
        seconds, search = cpu_seconds(pagjit.check_fit, result, data), result.stats["cpu_seconds"]
        yield {
            "variables": design[0],
            "data": kind,
            "seconds": seconds,
            "searches": seconds / search,
        }


if __name__ == "__main__":
    run_parts(__doc__, simulated, awkward, speed)
