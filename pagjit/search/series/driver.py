"""FCIT, LV-Dumb and BOSS over a window of time.

The window has one step more than the result shows. That step lets rule R1 put a tail on the links
at the longest lag, and links that reach into it show that the lags were too few.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from pagjit.arrays import Flags, Ints, Marks
from pagjit.errors import InputError, warn
from pagjit.graph.window import Window, node_name
from pagjit.kernels.graphs.marks import ARROW, Edges
from pagjit.kernels.score.dags import Dag, dag_with
from pagjit.search.knowledge.constraints import no_constraints
from pagjit.search.results.in_time import without_last_step
from pagjit.search.results.result import Result
from pagjit.search.runtime.assembly import to_result
from pagjit.search.runtime.outcome import Outcome
from pagjit.search.runtime.problem import Problem
from pagjit.search.series.imposing import Imposed, cpdag_of, impose_on_pag
from pagjit.search.series.knowledge import Known, known_of, over_nodes
from pagjit.search.series.removal import Pruner
from pagjit.search.series.start import find_links


def search_in_time(algorithm: str, problem: Problem, given: dict[str, Any]) -> Result:
    """Score the present, copy its edges to every step, remove what tests separate, and orient."""
    _refuse_the_rest(algorithm, problem)
    window, known = _window_and_knowledge(problem)
    links, best = find_links(problem, window, known, may_hide=algorithm != "boss")
    dag_marks, bic = window.repeated(links), best.scores[window.nodes[0]].sum()
    dag = _at_every_step(best, window, dag_marks)
    if algorithm == "boss":
        graph, imposed = cpdag_of(dag_marks, window, known)
        outcome = Outcome(graph=graph, dag=dag, bic=bic)
    else:
        pruner = Pruner(problem, window, dag_marks)
        if algorithm == "fcit":
            pruner.prune(None if known is None else over_nodes(known.required, window))
        if problem.stats["removals"]:
            bic = pruner.bic()
        graph, separators = pruner.pag, problem.log.separators(dag_marks)
        imposed = impose_on_pag(graph, window, known, problem.names)
        outcome = Outcome(
            graph=graph, dag=dag, bic=bic, separators=separators, refusals=pruner.refusals
        )
    problem.stats.update(problem.dataset.facts, complete=not problem.control.stopped)
    _warn_of_longer_links(problem, window, graph)
    return _named(to_result(algorithm, problem, outcome, given), problem, window, imposed)


def _refuse_the_rest(algorithm: str, problem: Problem) -> None:
    options = problem.options
    if algorithm not in ("fcit", "lv_dumb", "boss"):
        raise InputError(f"{algorithm} cannot search a TimeSeries. Use fcit, lv_dumb or boss.")
    own = {"score": None, "test": None, "start": "boss", "r4": "stored"}
    for name in (name for name, usual in own.items() if getattr(options, name) != usual):
        raise InputError(f"The option {name} cannot be changed for a TimeSeries. Leave it out.")


def _window_and_knowledge(problem: Problem) -> tuple[Window, Known | None]:
    """From here on, time and the knowledge are this search's own business."""
    dataset, knowledge = problem.dataset, problem.options.knowledge
    assert dataset.window is not None
    problem.constraints = no_constraints(problem.size, dataset.most_parents)
    if knowledge is None:
        return dataset.window, None
    series = dataset.names[: len(dataset.names) // len(dataset.window.nodes)]
    return dataset.window, known_of(knowledge, series, dataset.window)


def _at_every_step(best: Dag, window: Window, marks: Marks) -> Dag:
    within = window.places()[1][best.order[-len(window.series) :]]
    return dag_with(marks == ARROW, window.nodes[::-1, within].ravel())


def _warn_of_longer_links(problem: Problem, window: Window, graph: Edges) -> None:
    left, right = np.nonzero(graph.marks[np.ix_(window.nodes[-1], window.nodes[0])])
    problem.stats["links_beyond"] = count = len(left)
    if count:
        a, b = min((window.series[i], window.series[j]) for i, j in zip(left, right, strict=True))
        warn(
            f"{count:,} link{'s go' if count > 1 else ' goes'} further back than "
            f"lags={window.lags - 1}, such as from {node_name(a, window.lags)!r} to {b!r}; the "
            "graph leaves such links out. The lags are too few, or a hidden cause is slow."
        )


def _named(result: Result, problem: Problem, window: Window, imposed: Imposed) -> Result:
    """Add what the knowledge did, score the present alone, and cut off the one step more."""
    columns, moments = problem.dataset.columns, problem.dataset.moments

    def pairs(flags: Flags | None) -> Ints:
        found = np.zeros((0, 2), np.int64) if flags is None else np.argwhere(flags)
        return np.unique(np.sort(columns[found], axis=1), axis=0)

    whole = replace(
        result._evidence,
        changes=imposed.changes.renumbered(columns),
        required=pairs(imposed.required),
        excluded=pairs(imposed.excluded),
    )
    bic = result.bic
    if bic is not None and moments is not None:
        bic -= float(moments.n * moments.log_scale[window.nodes[1:]].sum())
    return replace(
        result, bic=bic, conflicts=tuple(imposed.conflicts), _evidence=without_last_step(whole)
    )
