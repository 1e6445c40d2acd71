"""From a driver's `Outcome` to a `Result`: judge it, add the knowledge, bring the names back."""

import math
from typing import Any

import numpy as np

from pagjit.arrays import Ints
from pagjit.errors import warn
from pagjit.graph.check import why_no_pag
from pagjit.kernels.graphs.marks import list_edges
from pagjit.kernels.score.dags import Dag
from pagjit.search.knowledge.conflicts import conflict_warning, list_conflicts
from pagjit.search.knowledge.constraints import excluded
from pagjit.search.knowledge.marks import directed_by_knowledge, lay_marks
from pagjit.search.results.evidence import Evidence, MarkList, Pair
from pagjit.search.results.hidden import NO_PAIRS, HiddenModel, hidden_names
from pagjit.search.results.reasons import NO_CHANGES, Changes, Why, ends_of
from pagjit.search.results.result import Result
from pagjit.search.results.saving import plain
from pagjit.search.runtime.outcome import Model, Outcome
from pagjit.search.runtime.problem import Problem


def to_result(
    algorithm: str, problem: Problem, outcome: Outcome, options: dict[str, Any]
) -> Result:
    """The result of a search that was called with these options."""
    if outcome.separators is not None:
        _judge(problem, outcome)
    changes, conflicts = _add_knowledge(problem, outcome)
    if outcome.structure is not None:  # that is where the knowledge met the data
        conflicts = list(outcome.structure.conflicts)
    return Result(
        algorithm=algorithm,
        bic=_bic(problem, outcome),
        stats=problem.stats,
        options={name: plain(value) for name, value in options.items()},
        conflicts=tuple(conflicts),
        _evidence=_evidence(problem, outcome, changes),
        _columns=problem.columns,
        _origin=problem.origin,
    )


def warn_about(result: Result) -> None:
    """Say what a user should know before reading the graph."""
    if result.stats.get("legal") is False:
        warn(
            f"The graph is not a legal PAG: {result.stats['illegal_reason']}. Some of its marks "
            "may mean nothing; fcit always gives a legal one."
        )
    if result.conflicts:
        warn(conflict_warning(result.conflicts))


def _judge(problem: Problem, outcome: Outcome) -> None:
    """Judge a PAG's legality. This comes first, since no PAG has the marks that knowledge adds."""
    reason = None
    if outcome.unoriented:
        reason = "the search was stopped before it could orient its edges"
    elif outcome.maybe_illegal:
        reason = why_no_pag(outcome.graph, problem.names)
    problem.stats.update(legal=reason is None, illegal_reason=reason)


def _add_knowledge(problem: Problem, outcome: Outcome) -> tuple[Changes, list[str]]:
    """Lay the knowledge's marks on the outcome's graph. Return them, and the conflicts."""
    constraints, graph = problem.constraints, outcome.graph
    if not constraints.known:
        return NO_CHANGES, []
    if outcome.separators is None:
        assert outcome.dag is not None, "a CPDAG comes from a DAG"
        return directed_by_knowledge(constraints, list_edges(outcome.dag.marks()), graph), []
    if outcome.unoriented:
        return lay_marks(constraints, graph, follow=False), []
    before = graph.with_marks(graph.marks.copy())
    changes = lay_marks(constraints, graph)
    return changes, list_conflicts(constraints, before, graph.marks, changes, problem.names)


def _bic(problem: Problem, outcome: Outcome) -> float | None:
    """The outcome's score in the data's own units."""
    bic, moments = outcome.bic, problem.dataset.moments
    if bic is not None and moments is not None and problem.options.score is None:
        bic += moments.n * moments.log_scale.sum()
    return float(bic) if bic is not None and math.isfinite(bic) else None


def _evidence(problem: Problem, outcome: Outcome, changes: Changes) -> Evidence:
    """Renumber from the search's variables to the input's columns, edge by edge."""
    columns, dag = problem.dataset.columns, outcome.dag
    far, near = ends_of(outcome.graph)
    final = MarkList(columns[far], columns[near], outcome.graph.marks[far, near])

    def renumbered(pair: Pair) -> Pair:
        x, y = int(columns[pair[0]]), int(columns[pair[1]])
        return min(x, y), max(x, y)

    apart = required = NO_PAIRS
    if problem.constraints.known:
        apart = _in_order(columns[_kept_apart(problem, outcome, changes)])
        required = _in_order(columns[np.argwhere(problem.constraints.required)])
    return Evidence(
        graph=final.graph(problem.dataset.names, "cpdag" if outcome.separators is None else "pag"),
        dag_marks=None if dag is None else _dag_marks(dag, columns),
        mag_marks=None if outcome.mag is None else final._replace(mark=outcome.mag[far, near]),
        order=columns if dag is None else columns[dag.order],
        log=problem.log,
        log_columns=columns,
        refusals={renumbered(pair): why for pair, why in outcome.refusals.items()},
        confounded={renumbered(pair): gain for pair, gain in outcome.confounded.items()},
        excluded=apart,
        required=required,
        changes=changes.renumbered(columns) if len(changes.far) else changes,
        model=None if outcome.model is None else _named(outcome.model, problem),
        structure=None if outcome.structure is None else outcome.structure._evidence,
    )


def _named(model: Model, problem: Problem) -> HiddenModel:
    names, count = tuple(problem.dataset.names), len(model.gains)
    nodes = np.concatenate([problem.dataset.columns, len(names) + np.arange(count)])
    return HiddenModel(
        columns=names,
        hidden=model.names or hidden_names(count, names),
        arrows=nodes[model.arrows],
        gains=model.gains,
        weights=model.weights,
        shared=nodes[model.shared],
        shared_weights=model.shared_weights,
    )


def _dag_marks(dag: Dag, columns: Ints) -> MarkList:
    parents = dag.parents[np.arange(dag.parents.shape[1]) < dag.counts[:, None]]
    return MarkList.of_arrows(columns[parents], np.repeat(columns, dag.counts))


def _kept_apart(problem: Problem, outcome: Outcome, changes: Changes) -> Ints:
    """The pairs that have no edge because of the knowledge, whatever the data say."""
    if outcome.separators is None:
        return np.argwhere(np.triu(excluded(problem.constraints)))
    gone = (changes.why == Why.APART) & (changes.far < changes.near)
    return np.column_stack([changes.far[gone], changes.near[gone]])


def _in_order(pairs: Ints) -> Ints:
    """Each pair with its lower node first, and the pairs sorted."""
    pairs = np.sort(pairs, axis=1)
    return pairs[np.lexsort(pairs.T[::-1])]
