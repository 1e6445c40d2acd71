"""Preparing data beside BLAS, each search beside an earlier commit, and BOSS beside FLOP."""

import argparse
import time
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dsyrk
from threadpoolctl import threadpool_limits

import pagjit
from benchmarks.release import then_and_now

PARTS = "data", "searches", "flop"
PLAIN_BOSS = {"restarts": 0, "penalty": 2, "n_jobs": 1}
OTHERS = "fcit", "boss", "grasp", "fges", "lv_dumb", "boss_fci", "grasp_fci", "gfci", "fci"


class Case(NamedTuple):
    """A search of 100 variables on one thread."""

    search: str
    tables: int = 5
    degree: int = 6
    rows: int = 1000
    model: str = "auto"


CASES = [
    Case("analyze", tables=3),
    Case("lv_boss"),
    Case("fcit", degree=20),
    Case("fcit", rows=100_000),
    *map(Case, OTHERS),
    Case("fcit", model="rank"),
    Case("fcit", tables=2, model="basis"),
]


def table(measured, seed, degree=6, rows=1000):
    return pagjit.simulate(measured, degree, measured // 10, rows, seed).data


def least_seconds(call, *arguments, tries=3, **options):
    times = []
    while len(times) < tries and sum(times) < 1:
        began = time.perf_counter()
        call(*arguments, **options)
        times.append(time.perf_counter() - began)
    return min(times)


def data_phase(trees, seed):
    print("The data phase with 1,000 rows, as a multiple of dsyrk: before, and now")
    for columns, turns in (1000, 5), (6000, 2):
        rows, best = np.ascontiguousarray(table(columns, seed)), np.full(3, np.inf)
        for _ in range(turns):
            runs = [tree.run(rows, "boss", tries=1, restarts=0, n_jobs=1) for tree in trees]
            with threadpool_limits(1):
                blas = least_seconds(dsyrk, 1.0, rows.T, tries=2)
            best = np.minimum(best, [*(min(run.preparing) for run in runs), blas])
        print(f"  {columns:,} columns: {best[0] / best[2]:.2f} and {best[1] / best[2]:.2f}")


def compared(pairs):
    """Of each table's two runs."""
    old, new = (np.mean([run.seconds for run in runs]) for runs in zip(*pairs, strict=True))
    same = sum(np.array_equal(before.marks, now.marks) for before, now in pairs)
    rise = sum(now.bic - before.bic for before, now in pairs if now.bic is not None) / len(pairs)
    graphs = f"{same} of {len(pairs)} graphs the same, BIC {round(rise, 1) + 0:+}"
    return f"{old:.3g} s and {new:.3g} s ({old / new:.2f} times as fast), {graphs}"


def searches(trees, seed):
    print("100 variables on one thread: before, and now")
    for search, tables, degree, rows, model in CASES:
        options, pairs = {"n_jobs": 1, "model": model}, []
        for tree in trees:
            tree.run(table(30, 0), search, tries=1, **options)
        for number in range(tables):
            frame = table(100, seed + number, degree, rows)
            pairs.append([tree.run(frame, search, **options) for tree in trees])
        print(f"  {search}, degree {degree}, {rows:,} rows, {model}: {compared(pairs)}")


def flop(trees, seed):
    if not find_spec("flopsearch"):
        return print("FLOP is not installed.")
    import flopsearch

    print("BOSS on one thread without restarts, times as fast as FLOP: before, and now")
    for measured, degree, tables, tries in (20, 4, 20, 50), (100, 6, 10, 5), (200, 6, 10, 3):
        totals = np.zeros(3)
        for number in range(tables):
            rows = np.array(table(measured, seed + number, degree), order="C")
            totals[:2] += [tree.run(rows, "boss", tries, **PLAIN_BOSS).seconds for tree in trees]
            totals[2] += least_seconds(flopsearch.flop, rows, 2.0, restarts=0, tries=tries)
        old, new, peer = totals
        ratios = f"{peer / old:.1f} and {peer / new:.1f}"
        print(f"  {measured} variables: {ratios} ({new / tables:.2g} s)")


def wide(trees, seed, measured):
    frame = table(measured, seed)
    for tree in trees:
        tree.run(table(400, 0), tries=1)
    old, new = (tree.run(frame, tries=1) for tree in trees)
    print(f"Default FCIT of {measured:,} variables on all cores: {compared([(old, new)])}")
    preparing = f"{old.preparing[0]:.3g} s and {new.preparing[0]:.3g} s"
    print(f"  of that, the data: {preparing}; peak memory: {new.peak / old.peak:.2f} of before")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("before", help="a commit, or a folder that holds its package")
    parser.add_argument("--parts", nargs="*", default=PARTS, choices=PARTS)
    parser.add_argument("--wide", type=int, nargs="?", const=20_000, metavar="VARIABLES")
    parser.add_argument("--seed", type=int, default=100, help="of the first table")
    options = parser.parse_args()
    parts = dict(zip(PARTS, (data_phase, searches, flop), strict=True))
    with then_and_now(options.before) as trees:
        for part in options.parts:
            parts[part](trees, options.seed)
    if options.wide:
        with then_and_now(options.before) as trees:  # new processes, for their peaks
            wide(trees, options.seed, options.wide)


if __name__ == "__main__":
    main()
