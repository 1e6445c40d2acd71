"""Whether every search gives the graph that it gave at an earlier commit, on numeric tables."""

import argparse
import sys

import numpy as np

import pagjit
from benchmarks.release import then_and_now
from pagjit.search.catalogue import SEARCHES

SP_VARIABLES = 10  # its cost doubles with each one


def table_for(seed):
    """Sizes, units and the order of columns vary; some have whole numbers, 0/1 columns or gaps."""
    rng = np.random.default_rng(seed)
    measured, n = int(rng.integers(5, 21)), int(rng.choice([200, 1000, 5000]))
    frame = pagjit.simulate(measured, rng.uniform(1, 4), int(rng.integers(4)), n, seed).data
    frame = frame[rng.permutation(frame.columns)] * 10 ** rng.uniform(-2, 2, measured)
    first = frame.iloc[:, 0] / frame.iloc[:, 0].std()
    odd = [first, (2 * first).round(), 1.0 * (first > 0), first.mask(rng.random(n) < 0.05)]
    return frame.assign(**{first.name: odd[seed % len(odd)]})


def differences(trees, searches, seeds, model):
    for seed in seeds:
        frame = table_for(seed)
        for search in searches:
            data = frame.iloc[:, :SP_VARIABLES] if search == "sp" else frame
            old, new = (tree.run(data, search, tries=1, n_jobs=1, model=model)[1] for tree in trees)
            if wrong := (old != new).sum():
                yield f"{search} on table {seed}: {wrong} marks differ"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("before", help="a commit, or a folder that holds its package")
    parser.add_argument("--tables", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0, help="of the first table")
    parser.add_argument("--searches", nargs="+", default=list(SEARCHES), choices=SEARCHES)
    parser.add_argument("--model", default="auto", help="auto may take the copula for 0/1 columns")
    options = parser.parse_args()
    seeds, count = range(options.seed, options.seed + options.tables), 0
    with then_and_now(options.before) as trees:
        for line in differences(trees, options.searches, seeds, options.model):
            print(line, flush=True)
            count += 1
    print(f"{count} of {len(seeds) * len(options.searches)} graphs differ.")
    return 1 if count else 0


if __name__ == "__main__":
    sys.exit(main())
