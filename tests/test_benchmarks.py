"""The benchmarks still run. Nothing here looks at a time."""

import importlib
import inspect
import subprocess
import sys

import pytest

from benchmarks.regress import regressions
from tests.models import ROOT

KINDS = ("time_", "peakmem_", "track_")
SUITES = [
    suite
    for path in sorted((ROOT / "benchmarks" / "suite").glob("[a-z]*.py"))
    for name, suite in vars(importlib.import_module(f"benchmarks.suite.{path.stem}")).items()
    if inspect.isclass(suite) and name[0] != "_" and suite.__module__.startswith("benchmarks")
    if name != "Cold"  # it is Warm with an empty cache
]


def run(*arguments):
    command = [sys.executable, "-m", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


@pytest.mark.parametrize("suite", SUITES, ids=lambda suite: suite.__name__)
def test_each_benchmark_at_its_first_parameters(suite):
    benchmark, axes = suite(), getattr(suite, "params", ())
    axes = [axes] if len(getattr(suite, "param_names", ())) == 1 else axes
    values = [axis[0] for axis in axes]
    getattr(benchmark, "setup", lambda *_: None)(*values)
    for name in filter(lambda name: name.startswith(KINDS), dir(suite)):
        outcome = getattr(benchmark, name)(*values)
        assert outcome > 0 if name.startswith("track_") else outcome is None
    getattr(benchmark, "teardown", lambda: None)()


def test_asv_accepts_the_suite():
    done = run("asv", "check", "--python=same")
    assert done.returncode == 0, done.stdout


def test_the_race_prints_a_row_for_each_entrant():
    only = "^BOSS: pagjit|^FCI: (pagjit|causal-learn)"
    done = run(
        "benchmarks.peers", "--measured", "10", "--degree", "2", "--runs", "1", "--only", only
    )
    rows = [line.split() for line in done.stdout.splitlines()[1:]]
    assert [row[3] for row in rows] == ["pagjit", "pagjit", "causal-learn"], done.stderr
    assert all(float(row[5]) > 0 for row in rows)


def test_worse_and_newly_failing_benchmarks_count_as_regressions():
    rows = [f"| {change:8} | 1ms | 2ms | 2.00 | kernels.Orders.time_fits |" for change in "+!- x*"]
    assert regressions("\n".join(["|----------|", *rows])) == rows[:2]
