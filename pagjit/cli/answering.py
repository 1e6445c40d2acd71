"""The commands that go from a graph to answers. Each takes the flags that were given."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pagjit
from pagjit.analysis.effects.levels import levels_of
from pagjit.cli.inputs import (
    Given,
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
    say,
    say_changes,
    say_claims,
    say_hidden_causes,
    writing_first,
)
from pagjit.cli.searching import run_search, summary
from pagjit.errors import InputError, noting_warnings
from pagjit.files import name_of
from pagjit.graph.formats.saving import SUFFIXES
from pagjit.search.catalogue import PAG_SEARCHES, find_search

REPORT = "report.html"
_RESAMPLING = "resamples", "scheduler"


def report(file: str, command: str, out: Sequence[str] = (REPORT,), **flags: Any) -> None:
    """Write a page to share: the graph, how sure each edge is, and how well it fits."""
    view = View.take_from(flags)
    check_targets(out, sources_of(file, flags), (".html", ".htm", *SUFFIXES))
    how, of_reading = take(flags, "algorithm", *_RESAMPLING), list[str]()
    with noting_warnings(of_reading):
        read = read_input(file, flags)
    read.require(view.around)
    view.check_size(out, len(read.sample.names))
    analysis = _analyze(read, how)
    source, warnings = Path(name_of(file)).name, (*of_reading, *analysis.warnings)
    # In place, since a copy would have to prepare the data for its tests again.
    vars(analysis).update(source=source, command=command, warnings=warnings)
    edges = view.rows(analysis.edges(), analysis.graph).drop(columns=["visible", "meaning"])
    if analysis.model is not None and analysis.result.structure is not None and not view.around:
        edges = analysis.model.edges().drop(columns="meaning")  # the PAG joins nearly all items
    edges = edges.sort_values("confidence", ascending=False, kind="stable")
    table = edges.to_string(index=False, na_rep="-", float_format="%.2f")
    with writing_first(view.files(analysis, out)):
        print(table if len(edges) else "No edges.", flush=True)
        say_hidden_causes(analysis.result, analysis.hidden)
        say_changes(analysis.result)
        say(str(analysis.fit))
    say(f"Wrote {', '.join(out)}.")
    say_claims()


def effect(file: str, cause: str, effect: str, **flags: Any) -> None:
    """Estimate the total effect of one variable on another."""
    if cause == effect:
        raise InputError(f"The cause and the effect must differ, but both are {cause!r}.")
    if "graph" in flags:
        print(_effect_in_saved_graph(file, cause, effect, flags))
    else:
        print(_effect_after_search(file, cause, effect, flags))
    say_claims()


def _effect_after_search(file: str, cause: str, effect: str, flags: Given) -> pagjit.Effect:
    how, asked = take(flags, "algorithm", *_RESAMPLING), take(flags, "baseline")
    read = read_input(file, flags)
    read.require([cause, effect])
    if asked:  # refuse a wrong one now, rather than after a long search
        levels_of(read.sample, cause, asked["baseline"])
    function = find_search(how.get("algorithm", "fcit"))
    if function in PAG_SEARCHES.values() and read.sample.can_resample:
        return _analyze(read, how).effect(cause, effect, **asked)
    refuse(take(how, *_RESAMPLING), "here: only a table under a PAG search is resampled")
    result = run_search(function, read)
    say(summary(result))
    return pagjit.effect(result, read.sample, cause, effect, **asked)


def _effect_in_saved_graph(file: str, cause: str, effect: str, flags: Given) -> pagjit.Effect:
    graph = read_result_or_graph(flags.pop("graph"), **take(flags, "coding"))
    asked = take(flags, "exogenous", "baseline")
    read = read_input(file, flags, graph)
    asked |= take(read.options, "missing")
    refuse(read.options.keys() - {"discrete"}, "with --graph, which runs no search")
    return pagjit.effect(graph, read.sample, cause, effect, **asked)


def explain(file: str, x: str, y: str) -> None:
    """Say why a saved result has an edge with these marks, or none, between two variables."""
    result = read_result_or_graph(file)
    if not isinstance(result, pagjit.Result):
        raise InputError(
            f"{name_of(file)} holds only a graph. The reasons are in the whole result, "
            "which `pagjit search --out result.json` saves."
        )
    print(result.explain(x, y))
    say_claims()


def tune(file: str, out: Sequence[str] = (), **flags: Any) -> None:
    """Try several penalties and alphas, and recommend one setting."""
    check_targets(out, sources_of(file, flags))
    how = take(flags, "algorithm", "penalties", "alphas", *_RESAMPLING)
    read = read_input(file, flags)
    check_options(find_search(how.get("algorithm", "fcit")), read.options)
    View().check_size(out, len(read.sample.names))
    tuning = pagjit.tune(read.sample, **how, **read.options)
    best = " ".join(f"--{name} {value:g}" for name, value in tuning.best.items())
    with writing_first(dict.fromkeys(out, tuning.result.save)):
        print(tuning, flush=True)
        say(summary(tuning.result))
        say(f"As flags: {best}")


def _analyze(read: Loaded, how: Given) -> pagjit.Analysis:
    check_options(find_search(how.get("algorithm", "fcit"), PAG_SEARCHES), read.options)
    analysis = pagjit.analyze(read.sample, **how, **read.options)
    say(f"{read.sample.describe()}\n{summary(analysis.result)}")
    return analysis
