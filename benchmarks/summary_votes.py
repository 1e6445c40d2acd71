"""How many marks of the bootstrap's summary have few of their edge's votes.

    python -m benchmarks.summary_votes TABLE... [--resamples 100] [--penalty 8] [--jobs 1]

A table NAME.txt is also run with NAME.knowledge.txt, if that lies beside it.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np

import pagjit

_MOST_MISSING = 0.02  # columns with more gaps would leave too few complete rows


def shares_of_votes(data, **options):
    """For each arrowhead and tail of the summary, its share of the resamples with its edge."""
    edges = pagjit.bootstrap(data, **options).edges()
    marks = edges[["left_support", "right_support"]].div(edges["adjacent"], axis=0)
    return marks.stack().dropna().to_numpy()


def report(label, shares):
    few, split = (shares < 0.25).sum(), (shares <= 0.5).sum()
    print(f"{label}: {len(shares)} marks, {few} under a quarter, {split} without a majority")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", type=Path)
    parser.add_argument("--resamples", type=int, default=100)
    parser.add_argument("--penalty", type=float, default=argparse.SUPPRESS)
    parser.add_argument("--restarts", type=int, default=argparse.SUPPRESS)
    parser.add_argument("--jobs", type=int, dest="n_jobs")
    options, found = vars(parser.parse_args()), []
    warnings.simplefilter("ignore", pagjit.DataWarning)
    for path in options.pop("tables"):
        data, beside = pagjit.read_table(path), path.with_suffix(".knowledge.txt")
        data = data.loc[:, data.isna().mean() <= _MOST_MISSING]
        for known in [None, pagjit.read_knowledge(beside)] if beside.exists() else [None]:
            found.append(shares_of_votes(data, knowledge=known, **options))
            report(path.stem + (" with knowledge" if known else ""), found[-1])
    report("all", np.concatenate(found))


if __name__ == "__main__":
    main()
