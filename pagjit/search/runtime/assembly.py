"""From a driver's `Outcome` to a `Result`: judge it, add the knowledge, bring the names back."""

import math
from typing import Any

import numpy as np

from pagjit.arrays import Flags, Ints, Marks
from pagjit.errors import warn
from pagjit.graph.check import check_pag
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs.marks import NONE, UNTESTED
from pagjit.search.knowledge.constraints import (
    excluded,
)
from pagjit.search.knowledge.marks import impose
from pagjit.search.results.evidence import Evidence, Pair
from pagjit.search.results.result import Result
from pagjit.search.results.saving import plain
from pagjit.search.runtime.outcome import Outcome
from pagjit.search.runtime.problem import Problem

_NO_PAIRS = np.zeros((0, 2), np.int64)


def assemble(algorithm: str, problem: Problem, outcome: Outcome, options: dict[str, Any]) -> Result:
    """The result of a search that was called with these options."""
    conflicts = _judge_and_impose(problem, outcome)
    return Result(
        algorithm=algorithm,
        bic=_bic(problem, outcome),
        stats=problem.stats,
        options={name: plain(value) for name, value in options.items()},
        conflicts=tuple(conflicts),
        _evidence=_evidence(problem, outcome),
    )


def warn_about(result: Result) -> None:
    """Say what a user should know before reading the graph."""
    if result.conflicts:
        first, *rest = result.conflicts
        more = f" result.conflicts has {len(rest)} more." if rest else ""
        warn(f"The knowledge overruled the data at {first}.{more}")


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
    if not problem.constraints.known:
        return []
    return impose(problem.constraints, outcome.graph, outcome.separators, problem.names)


def _bic(problem: Problem, outcome: Outcome) -> float | None:
    """The outcome's score in the data's own units."""
    moments = problem.dataset.moments
    if outcome.bic is None or not math.isfinite(outcome.bic):
        return None
    if moments is None or problem.options.score is not None:
        return float(outcome.bic)
    return float(outcome.bic + moments.n * moments.log_scale.sum())


def _evidence(problem: Problem, outcome: Outcome) -> Evidence:
    """Renumber everything from the search's variables to the input's columns."""
    columns, names, constraints = (
        problem.dataset.columns,
        problem.dataset.names,
        problem.constraints,
    )

    def graph(marks: Marks) -> Graph:
        rows = np.zeros((len(columns), len(names)), np.int8)
        rows[:, columns] = marks
        whole = np.zeros((len(names), len(names)), np.int8)
        whole[columns] = rows
        return Graph(whole, names)

    def pairs(flags: Flags) -> Ints:
        found = np.argwhere(flags)
        return columns[found[columns[found[:, 0]] < columns[found[:, 1]]]]

    def renumbered(pair: Pair) -> Pair:
        x, y = sorted(columns[list(pair)].tolist())
        return x, y

    required = constraints.required
    return Evidence(
        graph=graph(outcome.graph.marks),
        dag=None if outcome.dag is None else graph(outcome.dag.marks()),
        order=columns if outcome.dag is None else columns[outcome.dag.order],
        tested=problem.log.renumbered(columns, np.arange(len(problem.log))),
        refusals={renumbered(pair): why for pair, why in outcome.refusals.items()},
        confounded={renumbered(pair): gain for pair, gain in outcome.confounded.items()},
        mag=None if outcome.mag is None else graph(outcome.mag),
        excluded=pairs(excluded(constraints)) if constraints.known else _NO_PAIRS,
        required=pairs(required | required.T) if constraints.known else _NO_PAIRS,
    )
