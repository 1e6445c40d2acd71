"""Measure how far the answers can be trusted, on simulations whose truth is known.

    python -m benchmarks.answers confidence tune speed

Each part prints the table that the docs quote. `--share` scales the number of tables.
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd

import pagjit

# Measured variables, average degree and hidden variables
SMALL, MEDIUM, LARGE = (12, 3, 2), (20, 4, 4), (100, 6, 10)


def seeds(count, options):
    return range(options.seed, options.seed + max(1, round(count * options.share)))


def total_effects(simulation):
    """A frame of [cause, effect]."""
    names = list(simulation.dag.names)
    weights = pd.DataFrame(0.0, names, names)
    for pair, weight in simulation.weights.items():
        weights.loc[pair] = weight
    return pd.DataFrame(np.linalg.inv(np.eye(len(names)) - weights), names, names)


def confidence(options):
    """How often A --> B is a true cause, by its confidence."""
    for design, kind, model, tables in (
        (SMALL, "gaussian", "auto", 40),
        (MEDIUM, "gaussian", "auto", 20),
        (LARGE, "gaussian", "auto", 2),
        (MEDIUM, "nonlinear", "auto", 12),
        (MEDIUM, "nonlinear", "basis", 6),
    ):
        claims = []
        for seed in seeds(tables, options):
            simulation = pagjit.simulate(*design, 1000, seed, kind=kind)
            edges = pagjit.analyze(simulation.data, model=model, n_jobs=options.jobs).edges()
            claims += [
                (edge.confidence, edge.right in simulation.dag.descendants(edge.left))
                for edge in edges[edges.edge == "-->"].itertuples()
            ]
        shares, true = np.array(claims).T
        row = {"variables": design[0], "data": kind, "model": model, "edges": len(claims)}
        for low, high in ((0, 0.5), (0.5, 0.9), (0.9, 2)):
            within = (low <= shares) & (shares < high)
            row[f"from {low}: share"], row[f"from {low}: true"] = within.mean(), true[within].mean()
        yield row


def tune(options):
    """The wrong marks of the recommended setting, and of the best one for each table."""
    for design, n, tables in (
        (SMALL, 1000, 15),
        (MEDIUM, 200, 8),
        (MEDIUM, 1000, 12),
        (MEDIUM, 10000, 8),
        (LARGE, 1000, 1),
    ):
        rows = []
        for seed in seeds(tables, options):
            simulation = pagjit.simulate(*design, n, seed)
            tuning = pagjit.tune(simulation.data, n_jobs=options.jobs)
            results = tuning.result, pagjit.fcit(simulation.data), *tuning.results
            chosen, default, *grid = (
                pagjit.evaluate(r, simulation)["wrong_marks"] for r in results
            )
            rows.append((chosen, default, min(grid), *grid))
        chosen, default, best, *fixed = np.mean(rows, axis=0)
        yield {
            "variables": design[0],
            "rows": n,
            "tables": len(rows),
            "best": best,
            "recommended / best": chosen / best,
            "default / best": default / best,
            "recommended / best fixed setting": chosen / min(fixed),
        }


def cpu_seconds(work, *arguments, **keywords):
    began = time.process_time()
    work(*arguments, **keywords)
    return time.process_time() - began


def speed(options):
    """CPU time on one thread, as a multiple of one default FCIT search of the same table."""
    warm = pagjit.analyze(pagjit.simulate(40, 4, 4, 1000).data, resamples=2, n_jobs=1)
    pagjit.adjustment(warm.result, "X1", "X2")
    for seed in seeds(2, options):
        data = pagjit.simulate(*LARGE, 1000, seed).data
        search = np.median([cpu_seconds(pagjit.fcit, data, n_jobs=1) for _ in range(5)])
        seconds = cpu_seconds(lambda data=data: pagjit.analyze(data, n_jobs=1).edges())
        yield {"what": "analyze, 100 variables", "searches": seconds / search}

    result = pagjit.fcit(pagjit.simulate(1000, 6, 100, 1000, options.seed).data, n_jobs=1)
    graph = result.graph
    pairs = [(a, max(below)) for a in graph.names[:30] if (below := graph.descendants(a))]
    slowest = max(cpu_seconds(pagjit.adjustment, graph, *pair) for pair in pairs)
    yield {"what": "adjustment, 1,000 variables", "searches": slowest / result.stats["cpu_seconds"]}


def run_parts(about, *functions):
    """Print the tables of the parts that the command line names."""
    parts = {part.__name__: part for part in functions}
    parser = argparse.ArgumentParser(description=about.splitlines()[0])
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--share", type=float, default=1, help="of the usual number of tables")
    parser.add_argument("--seed", type=int, default=1000, help="of the first table")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore", pagjit.DataWarning)
    for part in map(parts.get, options.parts):
        print(part.__doc__)
        print(pd.DataFrame(part(options)).round(3).to_string(index=False), end="\n\n", flush=True)


if __name__ == "__main__":
    run_parts(__doc__, confidence, tune, speed)
