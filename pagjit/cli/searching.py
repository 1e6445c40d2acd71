"""The commands that find a graph, or check one. Each takes the flags that were given."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

import pagjit
from pagjit.cli.inputs import (
    Loaded,
    check_options,
    read_input,
    read_result_or_graph,
    refuse,
    sources_of,
    take,
)
from pagjit.cli.outputs import (
    View,
    check_targets,
    print_graph,
    say,
    say_changes,
    say_claims,
    say_hidden_causes,
    writing_first,
)
from pagjit.errors import counted
from pagjit.graph.drawing.drawing import DRAWING_SUFFIXES
from pagjit.graph.edges import count_edges
from pagjit.search.catalogue import Search, find_search
from pagjit.search.choice import weigh_models

_NEXT_STEP = """
Next, try your own table. This writes a page with the graph, how sure each edge is, and the fit:
  pagjit report data.csv
With no table at hand, make one first:
  pagjit simulate --out data.csv"""


def search(
    file: str,
    algorithm: str = "fcit",
    out: Sequence[str] = (),
    hidden_out: Sequence[str] = (),
    **flags: Any,
) -> None:
    """Find the graph of a table or a covariance file."""
    function, view = find_search(algorithm), View.take_from(flags)
    if hidden_out and function.__name__ != "lv_boss":
        refuse(["hidden_out"], "without --algorithm lv_boss")
    check_targets(out, [*sources_of(file, flags), *hidden_out])
    check_targets(hidden_out, sources_of(file, flags))
    read = read_input(file, flags)
    read.require(view.around)
    view.check_size([*out, *hidden_out], len(read.sample.names))
    result = run_search(function, read)
    hidden = {} if result.model is None else view.files(result.model, hidden_out)
    with writing_first(view.files(result, out) | hidden):
        view.print(result.graph)
        say(summary(result))
        say_hidden_causes(result)
        say_changes(result)
        say_claims()


def run_search(function: Search, read: Loaded) -> pagjit.Result:
    """Say how the columns were typed, and search."""
    check_options(function, read.options)
    say(read.sample.describe())
    return function(read.sample, **read.options)


def summary(result: pagjit.Result) -> str:
    """What was run, with the values that "auto" chose, and why it chose that model."""
    stats = result.stats
    used = [f"{name} {stats[name]:g}" for name in ("penalty", "restarts") if stats.get(name)]
    setting = ", ".join([result.algorithm, f"{stats['model']} model", *used])
    effort = f"{counted(stats['tests'], 'test')}, {stats['seconds']['total']:.2f} s"
    line = f"{setting}: {counted(count_edges(result.graph.marks), 'edge')}; {effort}"
    return f"{line}\n  {stats['model_reason']}" if "model_reason" in stats else line


def bootstrap(file: str, algorithm: str = "fcit", out: Sequence[str] = (), **flags: Any) -> None:
    """Find how stable each edge is under resampling."""
    function, view = find_search(algorithm), View.take_from(flags)
    check_targets(out, sources_of(file, flags))
    own, read = take(flags, "resamples", "scheduler"), read_input(file, flags)
    read.require(view.around)
    view.check_size(out, len(read.sample.names))
    found = pagjit.bootstrap(read.sample, algorithm, **own, **check_options(function, read.options))
    edges = view.rows(found.edges(), found.graph).drop(columns=["visible", "meaning"])
    with writing_first(view.files(found, out)):
        view.print(found.graph)
        _say_choice(read)
        if len(edges):
            say(f"\nShares of {found.resamples} resamples:")
            say(edges.to_string(index=False, na_rep="-", float_format="%.2f"))
        say_claims()


def _say_choice(read: Loaded) -> None:
    """Resamples keep the whole table's model, but a `Bootstrap` does not say which that was."""
    is_auto = read.options.get("model", "auto") == "auto"
    if is_auto and (reason := weigh_models(read.sample, np.zeros(1, np.bool_)).reason):
        say(reason)


def demo(seed: int = 0, out: Sequence[str] = ()) -> None:
    """Run FCIT on a simulated model, and compare with the truth."""
    check_targets(out, suffixes=DRAWING_SUFFIXES)
    simulation = pagjit.simulate(measured=10, degree=3, latents=3, n=20_000, seed=seed)
    say("Simulated 20,000 rows of 10 variables, with 3 hidden common causes.\n")
    result = pagjit.fcit(simulation.data)
    with writing_first(dict.fromkeys(out, result.graph.draw(truth=simulation.pag).save)):
        print_graph(result.graph)
        _say_against_truth(result, simulation)
        say(_NEXT_STEP)


def _say_against_truth(result: pagjit.Result, simulation: pagjit.Simulation) -> None:
    figures, truth = pagjit.evaluate(result, simulation), simulation.pag
    say("\nThe graph's claims:")
    say("  A --> B: A causes B.  A <-> B: a hidden common cause.  o: the data cannot say.")
    say(f"FCIT took {result.stats['seconds']['total']:.2f} s. Against the true PAG:")
    for name, precision, recall in (("adjacencies", "AP", "AR"), ("arrowheads", "AHP", "AHR")):
        say(f"  {name:12} precision {_share(figures[precision])}, recall {_share(figures[recall])}")
    say(f"  {figures['wrong_marks']} marks differ; the true PAG has {(truth.marks != 0).sum()}")


def check(file: str, **form: Any) -> int:
    """Say whether a result or a graph is a legal PAG; exit 1 if it is not."""
    found = read_result_or_graph(file, **form)
    verdict = pagjit.check_pag(found)
    if verdict:
        also = " or conditions" * (isinstance(found, pagjit.Result) and len(found.changes) > 0)
        print(f"A PAG that is {verdict}{also}." if verdict.knowledge_marks else "A legal PAG.")
        return 0
    print(f"Not a legal PAG: {verdict.reason}.", flush=True)
    graph = found.graph if isinstance(found, pagjit.Result) else found
    if graph.kind not in (None, "pag"):
        say(f"The file says that it holds a {graph.kind.upper()}.")
    elif found is graph:
        say("If knowledge or conditions settled marks, check the whole result: --out result.json.")
    return 1


def _share(value: float) -> str:
    return "undefined" if math.isnan(value) else f"{value:.0%}"
