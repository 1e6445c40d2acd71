"""The commands that work on simulated data. Each takes the flags that were given."""

import importlib
import sys
from pathlib import Path
from typing import Any

import pagjit
from pagjit.cli.flags import RANDOM_MODEL
from pagjit.cli.inputs import refuse
from pagjit.cli.outputs import View, check_targets, writing_first
from pagjit.errors import InputError
from pagjit.files import check_writable, write_atomically
from pagjit.study.summary import check_plotting

_SHOWN = {
    "AP": "AP",
    "AR": "AR",
    "AHP": "AHP",
    "AHR": "AHR",
    "arrow_path_precision": "arrow path",
    "tail_path_precision": "tail path",
    "bidirected_precision": "bidirected",
    "legal": "legal",
    "wrong_marks": "wrong marks",
    "cpu_seconds": "CPU s",
}
_OF_EXPERIMENTS = {"target_precision": "target P", "target_recall": "target R"}
_AXES = "kind", "selection", "measured", "degree", "n", "conditions", "lags"


def simulate(
    out: str | None = None, truth: str | None = None, targets: str | None = None, **design: Any
) -> None:
    """Write data from a random model with hidden variables."""
    check_targets([truth] if truth else [], [out])
    suffix = Path(out or ".tsv").suffix.lower() or ".tsv"
    if suffix not in (".csv", ".tsv", ".txt"):
        raise InputError(f"--out must end in .csv, .tsv or .txt, not {suffix}.")
    if out:
        check_writable(out)
    if targets:
        refuse(["targets"] * (not design.get("conditions")), "without --conditions")
        check_targets([targets], [out, truth], [".csv"])
    if "factors" in design or "items" in design:
        refuse([name for name in RANDOM_MODEL if name in design], "in a factor model")
    else:
        design = RANDOM_MODEL | design
        View().check_size([path for path in (out, truth) if path], design["measured"])
    simulation = pagjit.simulate(**design)
    data = simulation.data
    if design.get("kind") == "discrete":  # letters, so that they are read back as categories
        data = data.map("abc".__getitem__)
    text = data.to_csv(index=False, sep="," if suffix == ".csv" else "\t", lineterminator="\n")
    files = {out: lambda path: write_atomically(path, text), truth: simulation.pag.save}
    pairs = "".join(f"{label},{name}\n" for label, (name,) in simulation.targets.items())
    files[targets] = lambda path: write_atomically(path, f"condition,target\n{pairs}")
    with writing_first({path: write for path, write in files.items() if path}):
        sys.stdout.write("" if out else text)


def compare(plot: str | None = None, **flags: Any) -> None:
    """Compare algorithms on a grid of simulations."""
    if plot:
        check_plotting(plot)
    for path in filter(None, [plot, flags.get("out")]):
        check_writable(path)
    if "algorithms" in flags:
        names = flags["algorithms"]
        flags["algorithms"] = [_imported(name) if ":" in name else name for name in names]
    table = pagjit.compare(**flags)
    by = [name for name in _AXES if table[name].nunique() > 1]
    shown = _SHOWN | _OF_EXPERIMENTS if table["conditions"].any() else _SHOWN
    means = pagjit.summarize(table, by)[[*by, "algorithm", *shown]].rename(columns=shown)
    with writing_first({plot: lambda path: pagjit.plot_comparison(table, path)} if plot else {}):
        print(means.to_string(index=False, na_rep="-", float_format="%.3f"))


def _imported(reference: str) -> Any:
    module, _, name = reference.partition(":")
    sys.path.append(str(Path.cwd()))
    if not module or not callable(function := getattr(importlib.import_module(module), name, None)):
        raise InputError(f"{reference!r} does not name a function, as module:function would.")
    return function
