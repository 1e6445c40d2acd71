"""The command from an empty cache, and then warm, here and at an earlier commit."""

import argparse
import compileall
import io
import math
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

from benchmarks.regress import ROOT, git

WARM_RUNS = 7


class Installation:
    """A copy of the package as pip would leave it: with bytecode, and with no kernels."""

    def __init__(self, source, folder):
        self.folder = folder
        if Path(source).is_dir():
            caches = shutil.ignore_patterns("__pycache__")
            shutil.copytree(Path(source, "pagjit"), folder / "pagjit", ignore=caches)
        else:
            with tarfile.open(fileobj=io.BytesIO(git("archive", source, "pagjit"))) as archive:
                archive.extractall(folder, filter="data")
        compileall.compile_dir(folder, quiet=1)

    def time(self, command, cache="kernels", limit=None):
        """The seconds that it takes by the wall clock; infinity if it is over the limit."""
        settings = {"PYTHONPATH": str(self.folder), "NUMBA_CACHE_DIR": str(self.folder / cache)}
        options = {"cwd": self.folder, "env": os.environ | settings, "timeout": limit}
        began = time.perf_counter()
        try:
            done = subprocess.run(
                [sys.executable, "-m", "pagjit", *command], capture_output=True, **options
            )
        except subprocess.TimeoutExpired:
            return math.inf
        if done.returncode:
            sys.exit(done.stderr.decode())
        return time.perf_counter() - began


def show(name, old, new, over=""):
    print(f"{name}: {over}{old:.3g} s and {new:.3g} s ({over}{old / new:.2f} times)", flush=True)


def race_commands(trees, table, category):
    commands = {
        "search": ["search", table],
        "report with a category": ["report", table, "--discrete", category, "--out", "page.html"],
        "lv_boss": ["search", table, "--algorithm", "lv_boss"],
    }
    times = []
    for name, command in commands.items():
        times.append([tree.time(command) for tree in trees])
        show(f"first {name}", *times[-1])
    show("those three", *map(sum, zip(*times, strict=True)))
    times = [[tree.time(commands["search"]) for tree in trees] for _ in range(WARM_RUNS)]
    show("warm search", *map(statistics.median, zip(*times, strict=True)))


def race_compile(trees, deadline):
    new = trees[1].time(["compile"], "everything")
    limit = max(deadline - time.perf_counter(), 2 * new)
    old = trees[0].time(["compile"], "everything", limit)
    show("compile", min(old, limit), new, "over " if old > limit else "")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("before", help="a commit, or a folder that holds its package")
    parser.add_argument("table", type=Path, help="a small one, such as the Auto MPG data")
    parser.add_argument("--discrete", default="origin", help="a column to take as a category")
    parser.add_argument("--seconds", type=float, default=400, help="to stop the earlier compile by")
    parser.add_argument("--no-compile", action="store_true", help="leave out `pagjit compile`")
    options = parser.parse_args()
    deadline = time.perf_counter() + options.seconds
    with tempfile.TemporaryDirectory() as scratch:
        sources = {"then": options.before, "now": ROOT}
        trees = [Installation(source, Path(scratch, name)) for name, source in sources.items()]
        race_commands(trees, str(options.table.resolve()), options.discrete)
        if not options.no_compile:
            race_compile(trees, deadline)


if __name__ == "__main__":
    main()
