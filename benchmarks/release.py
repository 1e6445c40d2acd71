"""FCIT here and at an earlier commit, taking turns on the same tables."""

import argparse
import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

import pagjit
from benchmarks.regress import ROOT, git

# variables, degree, rows
DESIGNS = ["100,6,1000", "100,20,1000", "100,6,100000", "1000,6,1000", "2000,6,1000"]

_SERVER = """
import pickle, resource, sys, time, warnings
import pagjit
warnings.simplefilter("ignore")
while True:
    search, data, options, tries = pickle.load(sys.stdin.buffer)
    times, preparing = [], []
    while len(times) < tries and sum(times) < 1:
        result, began = None, time.perf_counter()
        result = getattr(pagjit, search)(data, progress=False, **options)
        times.append(time.perf_counter() - began)
        result = getattr(result, "result", result)
        preparing.append(result.stats["seconds"].get("data"))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    pickle.dump((min(times), result.graph.marks, result.bic, preparing, peak), sys.stdout.buffer)
    sys.stdout.flush()
"""


class Run(NamedTuple):
    """The least seconds of some tries, and what the search found."""

    seconds: float
    marks: np.ndarray
    bic: float | None
    preparing: list[float]  # the seconds of each try's data phase
    peak: int  # the process's memory so far, in the system's unit


class Tree:
    """The searches in a process that imports pagjit from a folder."""

    def __init__(self, folder):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": folder}
        environment = os.environ | {"PYTHONPATH": str(folder)}
        self._process = subprocess.Popen([sys.executable, "-c", _SERVER], env=environment, **pipes)

    def run(self, data, search="fcit", tries=3, **options):
        pickle.dump((search, data, options, tries), self._process.stdin)
        self._process.stdin.flush()
        return Run(*pickle.load(self._process.stdout))

    def close(self):
        self._process.kill()
        self._process.wait()


@contextmanager
def then_and_now(before):
    """The trees of a commit, or of a folder that holds its package, and of this checkout."""
    with tempfile.TemporaryDirectory() as scratch:
        is_folder = Path(before).is_dir()
        if not is_folder:
            with tarfile.open(fileobj=io.BytesIO(git("archive", before, "pagjit"))) as archive:
                archive.extractall(scratch, filter="data")
        trees = Tree(before if is_folder else scratch), Tree(ROOT)
        try:
            yield trees
        finally:
            for tree in trees:
                tree.close()


def race(trees, options):
    fixed = {"penalty": 2, "restarts": 20, "n_jobs": 1}
    for tree in trees:
        tree.run(pagjit.simulate(400, 6, 40, 1000).data.to_numpy(), **fixed)
    for design in options.designs:
        measured, degree, n = map(int, design.split(","))
        totals = np.zeros((2, 2))
        for seed in range(options.seed, options.seed + options.runs):
            truth = pagjit.simulate(measured, degree, measured // 10, n, seed)
            for total, tree in zip(totals, trees, strict=True):
                seconds, marks, *_ = tree.run(truth.data.to_numpy(), **fixed)
                total += seconds, (marks != truth.pag.marks).sum()
        (old, old_wrong), (new, new_wrong) = totals / options.runs
        marks = (
            f"wrong marks {old_wrong:.0f} and {new_wrong:.0f} ({new_wrong / old_wrong - 1:+.1%})"
        )
        print(f"{design}: {old:.3g} s and {new:.3g} s ({old / new:.2f} times), {marks}", flush=True)
    for table in options.tables:
        path, *discrete = table.split(":")
        frame = pagjit.read_table(path, discrete=discrete)
        old, new = ([tree.run(frame)[0] for _ in range(2)][1] for tree in trees)
        print(f"{Path(path).name}: {old:.3g} s and {new:.3g} s ({old / new:.2f} times)", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("before", help="a commit, or a folder that holds its package")
    parser.add_argument("--designs", nargs="*", default=DESIGNS, metavar="VARIABLES,DEGREE,ROWS")
    parser.add_argument("--tables", nargs="*", default=[], metavar="FILE[:CATEGORY]")
    parser.add_argument("--runs", type=int, default=3, help="data sets for each design")
    parser.add_argument("--seed", type=int, default=0, help="of the first data set")
    options = parser.parse_args()
    with then_and_now(options.before) as trees:
        race(trees, options)


if __name__ == "__main__":
    main()
