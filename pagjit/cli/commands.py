"""What each command does. Each takes the flags that were given, as keywords."""

import importlib
import math
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pagjit
from pagjit.data.covariance import Covariance
from pagjit.data.files.reading import read_data
from pagjit.data.table.table import as_table, describe
from pagjit.errors import InputError
from pagjit.files import write_atomically
from pagjit.graph.formats.tetrad import warn_of_quotes
from pagjit.graph.saving import checked_suffix
from pagjit.search.catalogue import Search, find_search, options_of
from pagjit.search.options import STARTS
from pagjit.study.summary import check_plotting

_FILE_FLAGS = "delimiter", "decimal", "header", "skip_rows", "missing_markers", "encoding", "sheet"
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


def say(text: str) -> None:
    """Tell the user something that is not the command's output."""
    print(text, file=sys.stderr)


def search(file: str, algorithm: str = "fcit", out: Sequence[str] = (), **flags: Any) -> None:
    """Print the graph of a file."""
    function = find_search(algorithm)
    _check_targets(out, file)
    data = _read(file, flags)
    if not isinstance(data, Covariance):
        data = as_table(data, missing=flags.get("missing", "drop"))
        say(describe(data))
    result = function(data, **_options_for(function, flags))
    _print_graph(result.graph)
    stats, edges = result.stats, (result.graph.marks != 0).sum() // 2
    effort = f"{stats['tests']:,} tests, {stats['seconds']['total']:.2f} s"
    say(f"{result.algorithm}, {stats['model']} model: {edges:,} edges; {effort}")
    if stats.get("illegal_reason"):
        say(f"This graph is not a legal PAG: {stats['illegal_reason']}.")
    for path in out:
        result.save(path)


def bootstrap(file: str, algorithm: str = "fcit", out: Sequence[str] = (), **flags: Any) -> None:
    """Print the summary graph of a file's resamples, and say how stable its edges are."""
    function = find_search(algorithm)
    _check_targets(out, file)
    own = {name: flags.pop(name) for name in ("resamples", "scheduler") if name in flags}
    data = _read(file, flags)
    outcome = pagjit.bootstrap(data, algorithm, **own, **_options_for(function, flags))
    _print_graph(outcome.graph)
    common = outcome.frequencies[outcome.frequencies["adjacent"] > 0.5]
    if len(common):
        say(f"\nShares of {outcome.resamples} resamples:")
        say(common.loc[:, common.ne(0).any()].to_string(index=False, float_format="%.2f"))
    for path in out:
        outcome.save(path)


def demo(seed: int = 0, out: Sequence[str] = ()) -> None:
    """Run FCIT where the truth is known."""
    _check_targets(out)
    simulation = pagjit.simulate(measured=10, degree=3, latents=3, n=20_000, seed=seed)
    say("Simulated 20,000 rows of 10 variables, with 3 hidden common causes.\n")
    result = pagjit.fcit(simulation.data)
    _print_graph(result.graph)
    figures, truth = pagjit.evaluate(result, simulation), simulation.pag
    say("\nA --> B: A causes B.  A <-> B: a hidden common cause.  o: the data cannot say.")
    say(f"FCIT took {result.stats['seconds']['total']:.2f} s. Against the true PAG:")
    for name, precision, recall in (("adjacencies", "AP", "AR"), ("arrowheads", "AHP", "AHR")):
        say(f"  {name:12} precision {_share(figures[precision])}, recall {_share(figures[recall])}")
    say(f"  {figures['wrong_marks']} marks differ; the true PAG has {(truth.marks != 0).sum()}")
    for path in out:
        result.graph.draw(truth=truth).save(path)


def simulate(out: str | None = None, truth: str | None = None, **design: Any) -> None:
    """Write a simulated table."""
    _check_targets([truth] if truth else [])
    suffix = Path(out or ".tsv").suffix.lower() or ".tsv"
    if suffix not in (".csv", ".tsv", ".txt"):
        raise InputError(f"--out must end in .csv, .tsv or .txt, not {suffix}.")
    design = {"measured": 20, "degree": 4, "latents": 4, "n": 1000, **design}
    simulation = pagjit.simulate(**design)
    data = simulation.data
    if design.get("kind") == "discrete":  # letters, so that they are read back as categories
        data = data.map("abc".__getitem__)
    text = data.to_csv(index=False, sep="," if suffix == ".csv" else "\t", lineterminator="\n")
    if out is None:
        sys.stdout.write(text)
    else:
        write_atomically(out, text)
    if truth:
        simulation.pag.save(truth)


def compare(plot: str | None = None, **flags: Any) -> None:
    """Print the means of a simulation study."""
    if plot:
        check_plotting(plot)
    if "algorithms" in flags:
        flags["algorithms"] = [
            _imported(name) if ":" in name else name for name in flags["algorithms"]
        ]
    table = pagjit.compare(**flags)
    by = [
        name
        for name in ("kind", "selection", "measured", "degree", "n")
        if table[name].nunique() > 1
    ]
    means = pagjit.summarize(table, by)[[*by, "algorithm", *_SHOWN]].rename(columns=_SHOWN)
    print(means.to_string(index=False, na_rep="-", float_format="%.3f"))
    if plot:
        pagjit.plot_comparison(table, plot)


def check(file: str, encoding: str | None = None) -> int:
    """Say whether a graph is a legal PAG."""
    verdict = pagjit.check_pag(pagjit.read_graph(file, encoding=encoding))
    print("A legal PAG." if verdict else f"Not a legal PAG: {verdict.reason}.")
    if not verdict:
        say("If a search made it with background knowledge, the knowledge's marks may be why.")
    return 0 if verdict else 1


COMMANDS: dict[str, Callable[..., int | None]] = {
    "search": search,
    "bootstrap": bootstrap,
    "demo": demo,
    "simulate": simulate,
    "compare": compare,
    "check": check,
}


def _check_targets(paths: Sequence[str], source: str | None = None) -> None:
    """Refuse before the search what could not be written after it."""
    for path in paths:
        checked_suffix(path)
        if not Path(path).absolute().parent.is_dir():
            raise InputError(f"Cannot write {path!r}: there is no such folder.")
        if source is not None and Path(path).resolve() == Path(source).resolve():
            raise InputError(f"--out {path!r} would overwrite the data.")


def _read(file: str, flags: dict[str, Any]) -> object:
    """Read the data, and turn the flags that name other files into what those hold."""
    drop = flags.pop("drop", None)
    form = {name: flags.pop(name) for name in (*_FILE_FLAGS, "discrete") if name in flags}
    data = read_data(file, drop=drop, **form)
    if "knowledge" in flags:
        flags["knowledge"] = pagjit.read_knowledge(flags["knowledge"]).without(drop or ())
    if flags.get("start", "boss") not in STARTS and Path(flags["start"]).exists():
        flags["start"] = pagjit.read_graph(flags["start"])
    return data


def _options_for(function: Search, flags: dict[str, Any]) -> dict[str, Any]:
    for name in flags.keys() - options_of(function):
        raise InputError(f"--{name.replace('_', '-')} has no meaning for {function.__name__}.")
    return flags


def _imported(reference: str) -> Any:
    module, _, name = reference.partition(":")
    sys.path.append(str(Path.cwd()))
    if not module or not callable(function := getattr(importlib.import_module(module), name, None)):
        raise InputError(f"{reference!r} does not name a function, as module:function would.")
    return function


def _print_graph(graph: pagjit.Graph) -> None:
    warn_of_quotes(graph.names)
    print(graph, flush=True)


def _share(value: float) -> str:
    return "undefined" if math.isnan(value) else f"{value:.0%}"
