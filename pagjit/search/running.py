"""From a call to a `Result`: check the input, run a driver, and bring the names back."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pagjit.arrays import Flags, Ints, Marks
from pagjit.errors import warn
from pagjit.graph.check import check_pag
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs.marks import NONE, UNTESTED
from pagjit.search.compiling import clock
from pagjit.search.evidence import Evidence, Tested
from pagjit.search.imposing import impose
from pagjit.search.options import Options
from pagjit.search.outcome import Outcome
from pagjit.search.problem import Problem
from pagjit.search.result import Result
from pagjit.search.saving import plain


def run(
    algorithm: str, driver: Callable[[Problem], Outcome], arguments: dict[str, Any], **fixed: Any
) -> Result:
    """Run a driver with a public function's arguments, and with options that it fixes."""
    began, cpu_began = clock(), time.process_time()
    given: dict[str, Any] = {
        name: list(v) if isinstance(v, Iterator) else v for name, v in arguments.items()
    }
    data = given.pop("data")
    options = Options(**given, **fixed)
    problem = Problem(data, options)
    problem.control.seconds["data"] = clock() - began

    def search() -> Result:
        outcome = driver(problem)
        problem.stats["complete"] = not problem.control.stopped
        conflicts = _judge_and_impose(problem, outcome)
        problem.stats.update(model=problem.source.model, n=problem.source.n)
        problem.stats["seconds"] = {**problem.control.seconds, "total": clock() - began}
        problem.stats["cpu_seconds"] = time.process_time() - cpu_began
        kept = {name: plain(value) for name, value in given.items()}
        bic, evidence = _bic(problem, outcome), _evidence(problem, outcome)
        return Result(algorithm, bic, problem.stats, kept, tuple(conflicts), evidence)

    result = problem.control.watch(search, options.time_limit, options.progress)
    if not result.stats["complete"]:
        warn(f"The time limit of {options.time_limit:g} s was reached; this is the graph so far.")
    if result.conflicts:
        first, *rest = result.conflicts
        more = f" result.conflicts has {len(rest)} more." if rest else ""
        warn(f"The knowledge overruled the data at {first}.{more}")
    return result


def _judge_and_impose(problem: Problem, outcome: Outcome) -> list[str]:
    """Judge a PAG's legality, then lay on the knowledge's marks and close the rules again.

    Knowledge settles marks that the data leave open, so with them no graph would count as legal.
    """
    if outcome.separators is None:
        return []
    reason, marks = None, outcome.graph.marks
    if outcome.maybe_illegal:
        reason = check_pag(Graph(np.where(marks == UNTESTED, NONE, marks), problem.names)).reason
    problem.stats.update(legal=reason is None, illegal_reason=reason)
    if not problem.bounds.known:
        return []
    return impose(problem.bounds, outcome.graph, outcome.separators, problem.names)


def _bic(problem: Problem, outcome: Outcome) -> float | None:
    """The outcome's score in the data's own units."""
    moments = problem.source.moments
    if outcome.bic is None or not math.isfinite(outcome.bic):
        return None
    if moments is None or problem.options.score is not None:
        return float(outcome.bic)
    return float(outcome.bic + moments.n * moments.log_scale.sum())


def _evidence(problem: Problem, outcome: Outcome) -> Evidence:
    """Renumber everything from the search's variables to the input's columns."""
    columns, names, bounds = problem.source.columns, problem.source.names, problem.bounds

    def graph(marks: Marks) -> Graph:
        rows = np.zeros((len(columns), len(names)), np.int8)
        rows[:, columns] = marks
        whole = np.zeros((len(names), len(names)), np.int8)
        whole[columns] = rows
        return Graph(whole, names)

    def pairs(flags: Flags) -> Ints:
        found = np.argwhere(flags) if bounds.known else np.zeros((0, 2), np.int64)
        return columns[found[columns[found[:, 0]] < columns[found[:, 1]]]]

    return Evidence(
        graph(outcome.graph.marks),
        None if outcome.dag is None else graph(outcome.dag.marks()),
        columns if outcome.dag is None else columns[outcome.dag.order],
        _tested(problem),
        {_ordered(columns[x], columns[y]): why for (x, y), why in outcome.refusals.items()},
        {_ordered(columns[x], columns[y]): gain for (x, y), gain in outcome.confounded.items()},
        None if outcome.mag is None else graph(outcome.mag),
        pairs(bounds.excluded),
        pairs(bounds.required | bounds.required.T),
    )


def _ordered(x: int, y: int) -> tuple[int, int]:
    return int(min(x, y)), int(max(x, y))


def _tested(problem: Problem) -> Tested:
    if not problem.stats["tests"]:
        nothing = np.zeros(0, np.int64)
        return Tested(nothing.reshape(0, 2), nothing, np.zeros(0), nothing, nothing)
    ledger, columns = problem.ledger, problem.source.columns
    x, y = np.nonzero((ledger.start > 0) & (columns[:, None] < columns))
    starts = ledger.start[x, y].astype(np.int64)
    lengths = ledger.sets[starts] + 1
    packed = lengths.cumsum() - lengths
    sets = ledger.sets[np.arange(lengths.sum()) + np.repeat(starts - packed, lengths)]
    sets = columns[sets.clip(max=problem.size - 1)]
    sets[packed] = lengths - 1
    pairs = np.column_stack([columns[x], columns[y]])
    return Tested(pairs, ledger.tests[x, y], ledger.p[x, y], packed, sets)
