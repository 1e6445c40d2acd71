"""What penalty="auto" and restarts="auto" gain, and what they cost."""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np

import pagjit

PENALTIES = 2, 2.5, 3, 4, 6
SHAPES = [(p, n) for p in (20, 100, 300, 1000) for n in (50, 200, 1000, 5000)]


def timed(data, **options):
    """The best of three times, and the result."""
    times = []
    for _ in range(3):
        began = time.perf_counter()
        result = pagjit.fcit(data, **options)
        times.append(time.perf_counter() - began)
    return min(times), result


def steady_share(data, **options):
    """The edges that six seeds all give alike, as a share of the mean number of edges."""
    marks = np.array([pagjit.fcit(data, seed=seed, **options).graph.marks for seed in range(6)])
    alike = (marks == marks[0]).all(axis=0)
    return (alike & alike.T & (marks[0] != 0)).sum() / max(1, (marks != 0).sum() / 6)


def real_tables(paths):
    from sklearn import datasets

    for name in "iris", "wine", "diabetes", "breast_cancer", "linnerud":
        yield name, getattr(datasets, f"load_{name}")(as_frame=True).frame
    for path in paths:
        yield Path(path).name, pagjit.read_table(path)


def restarts(paths):
    shares = []
    for name, data in real_tables(paths):
        shares.append((steady_share(data, restarts=20), steady_share(data)))
        (fixed, _), (automatic, result) = timed(data, restarts=20), timed(data)
        cost = f"{result.stats['restarts']} restarts, {automatic / fixed:.1f} times as long"
        print(f"{name}: {shares[-1][0]:.0%} steady with 20, {shares[-1][1]:.0%} with auto; {cost}")
    print("Means: {:.0%} and {:.0%}".format(*np.mean(shares, axis=0)))


def penalty(runs):
    for rows, columns in (44, 300), (100, 1000):
        seconds, result = timed(np.random.default_rng(0).normal(size=(rows, columns)))
        sparse = timed(pagjit.simulate(columns, 2, 0, 1000).data)[0]
        edges = len(result.graph.edges())
        print(f"Noise, {rows} x {columns}: {edges} edges, in {seconds / sparse:.1f} of the time")
    for measured, n in SHAPES:
        wrong = dict.fromkeys(("auto", *PENALTIES), 0)
        for seed in range(max(1, runs * 100 // measured)):
            truth = pagjit.simulate(measured, 4, measured // 10, n, seed)
            for choice in wrong:
                graph = pagjit.fcit(truth.data, penalty=choice, restarts=0).graph
                wrong[choice] += (graph.marks != truth.pag.marks).sum()
        automatic, best = wrong.pop("auto"), min(wrong, key=wrong.get)
        excess = f"{automatic / wrong[best] - 1:+.1%}"
        print(f"{measured} variables, {n} rows: {excess} wrong marks against {best}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("option", choices=["penalty", "restarts"])
    parser.add_argument("tables", nargs="*", help="for restarts, beside scikit-learn's")
    parser.add_argument("--runs", type=int, default=6, help="data sets at 100 variables")
    options = parser.parse_args()
    warnings.simplefilter("ignore", pagjit.DataWarning)
    if options.option == "penalty":
        penalty(options.runs)
    else:
        restarts(options.tables)


if __name__ == "__main__":
    main()
