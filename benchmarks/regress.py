"""Run the asv suite on two commits. Exit with 1 if the second is worse, and 2 if asv fails."""

import argparse
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout


def asv(config, *arguments, environment=None, capture=False):
    command = [sys.executable, "-m", "asv", *arguments, "--config", str(config)]
    environment = os.environ | (environment or {})
    return subprocess.run(command, env=environment, text=True, capture_output=capture, check=False)


def configure(scratch):
    """This checkout's suite, with the results kept apart from those of other runs."""
    settings = json.loads((ROOT / "asv.conf.json").read_text())
    settings |= {"repo": str(ROOT), "benchmark_dir": str(scratch / "suite")}
    config = scratch / "asv.conf.json"
    config.write_text(json.dumps(settings))
    asv(config, "machine", "--yes", capture=True)
    return config


def copy_suite(folder, tree):
    """Leave out the files that import what this commit lacks, or asv would run none at all."""
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(ROOT / "benchmarks" / "suite", folder)
    environment = os.environ | {"PYTHONPATH": str(tree)}
    for path in folder.glob("[a-z]*.py"):
        command = [sys.executable, "-c", f"import suite.{path.stem}"]
        done = subprocess.run(command, cwd=folder.parent, env=environment, capture_output=True)
        if done.returncode:
            print(f"{path.name} cannot run on {tree.name[:8]}.")
            path.unlink()


def measure(config, commit, flags):
    """asv will not build into an existing environment, so put the commit's package on its path."""
    tree = config.parent / commit
    with tarfile.open(fileobj=io.BytesIO(git("archive", commit, "pagjit"))) as archive:
        archive.extractall(tree, filter="data")
    copy_suite(config.parent / "suite", tree)
    run = "run", "--python=same", "--set-commit-hash", commit, *flags
    asv(config, *run, environment={"ASV_PYTHONPATH": str(tree)})


def regressions(comparison):
    """The rows of `asv compare` that got worse (+) or began to fail (!)."""
    return [line for line in comparison.splitlines() if line.lstrip("| ")[:2] in ("+ ", "! ")]


def main():
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to asv run.")
    parser.add_argument("before")
    parser.add_argument("after")
    parser.add_argument("--factor", default="1.2", help="the ratio that counts as a change")
    options, flags = parser.parse_known_args()
    commits = [git("rev-parse", name).decode().strip() for name in (options.before, options.after)]
    with tempfile.TemporaryDirectory() as scratch:
        config = configure(Path(scratch))
        for commit in commits:
            measure(config, commit, flags)
        comparison = asv(config, "compare", "--factor", options.factor, *commits, capture=True)
    print(comparison.stdout + comparison.stderr)
    if comparison.returncode:
        return 2
    worse = regressions(comparison.stdout)
    print(f"{len(worse)} benchmarks got worse.", *worse, sep="\n")
    return 1 if worse else 0


if __name__ == "__main__":
    sys.exit(main())
