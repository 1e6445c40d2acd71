"""A search over the variables together with a node for each condition of an experiment.

This is joint causal inference (Mooij, Magliacane and Claassen 2020). The drivers run unchanged on
the joint problem. Its graph is then cut down to the variables, and the marks that only the
conditions settle are recorded as those of knowledge are.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from pagjit.arrays import Flags, Floats, Ints, Marks
from pagjit.data.conditions import Design
from pagjit.errors import InputError, listing, warn
from pagjit.kernels.constraints import Constraints
from pagjit.kernels.graphs.conversions import pag_of_mag
from pagjit.kernels.graphs.cpdags import relax
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL, Edges, list_edges
from pagjit.kernels.graphs.orientation.separators import separators_of
from pagjit.kernels.score.dags import dag_with
from pagjit.search.knowledge.constraints import no_constraints
from pagjit.search.knowledge.marks import lay_marks
from pagjit.search.results.conditions import Changed, are_broad
from pagjit.search.results.reasons import NOBODY, Changes, Why, ends_of
from pagjit.search.results.result import Result
from pagjit.search.results.tested import TestLog
from pagjit.search.runtime.assembly import to_result
from pagjit.search.runtime.outcome import Outcome
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.cache import ParentSetTable

_SEARCHES = "fcit", "lv_dumb", "boss", "grasp"
# With no likelihood of a MAG, nothing checks a removal, and weak edges go by chance. In place of
# the score check, a test has to pass at about so many times the level.
_STRICTER = 10


def search_with_conditions(
    algorithm: str, driver: Callable[[Problem], Outcome], problem: Problem, options: dict[str, Any]
) -> Result:
    """Run a driver on the joint problem, and give its result over the variables."""
    design = problem.design
    assert design is not None
    _check_search(algorithm, problem)
    joint = _joint_problem(problem, design)
    found = driver(joint)
    problem.stats["complete"] = not problem.control.stopped
    changed = _changed(joint, design, found)
    _warn_if_broad(changed, problem.size)
    problem.log = _tests_among(joint.log, problem.size)
    outcome, settled = _among_variables(found, problem.size)
    put, columns = outcome.graph.marks[settled.far, settled.near], problem.dataset.columns
    result = to_result(algorithm, problem, outcome, options)
    _warn_if_unseen(changed, result.graph.names)
    changes = _merged(
        settled.renumbered(columns), put, result._evidence.changes, result.graph.marks
    )
    return replace(result, _evidence=replace(result._evidence, changes=changes, changed=changed))


def _check_search(algorithm: str, problem: Problem) -> None:
    """The others rest on a score that equivalent DAGs share, or on sets that name all that is
    given."""
    options = problem.options
    if algorithm not in _SEARCHES:
        raise InputError(f"{algorithm} cannot search Experiments. Use one of {listing(_SEARCHES)}.")
    if options.start not in ("boss", "grasp"):
        raise InputError("With Experiments, start must be 'boss' or 'grasp'.")
    if options.score or options.test:
        raise InputError("Your own score or test cannot see the conditions of Experiments.")


class _GivenAll(TestLog):
    """The tests are made within conditions, so every set holds all of those."""

    def __init__(self, conditions: Ints) -> None:
        super().__init__()
        self._conditions = conditions

    def assign(self, rows: Ints, sizes: Ints, members: Ints, p: Floats) -> None:
        sets = np.split(members, sizes.cumsum())[:-1]
        sets = [np.append(each[each < self._conditions[0]], self._conditions) for each in sets]
        sizes = np.array([len(each) for each in sets], np.int64)
        super().assign(rows, sizes, np.concatenate([sizes[:0], *sets]), p)


def _tests_among(log: TestLog, size: int) -> TestLog:
    """Those of pairs of variables, with the variables that were given."""
    rows, kept = np.flatnonzero(log.pairs[: len(log)].max(axis=1) < size), TestLog()
    sets = [members[members < size] for members in map(log.members, rows.tolist())]
    kept.assign_each(log.pairs[rows], sets, log.p[rows])
    kept.counts[kept.find(log.pairs[rows])] = log.counts[rows]
    return kept


def _joint_problem(problem: Problem, design: Design) -> Problem:
    """The conditions are numbered after the variables. The two problems share their totals."""
    joint, size = copy(problem), problem.size + len(design.labels)
    variable = {name: v for v, name in enumerate(problem.names)}
    condition = {label: c for c, label in enumerate(design.labels, problem.size)}
    joint.size, joint.constraints = size, _with_roots(problem.constraints, size)
    for label, name in design.known:
        if name in variable:
            joint.constraints.required[condition[label], variable[name]] = True
    if problem.options.score_check:
        joint.options = copy(problem.options)
        joint.options.alpha = 1 - (1 - problem.options.alpha) ** _STRICTER
    joint.log = _GivenAll(np.arange(problem.size, size))
    return joint


def _with_roots(constraints: Constraints, size: int) -> Constraints:
    """With further nodes up to this size, which nothing causes or confounds."""
    first = len(constraints.tier)

    def wider(matrix: Flags, into_roots: bool = False) -> Flags:
        whole = np.zeros((size, size), np.bool_)
        whole[:first, :first], whole[:, first:] = matrix, into_roots
        np.fill_diagonal(whole, False)
        return whole

    earlier = wider(constraints.earlier)
    earlier[first:, :first] = True
    return Constraints(
        forbidden=wider(constraints.forbidden, into_roots=True),
        no_cause=wider(constraints.no_cause, into_roots=True),
        required=wider(constraints.required),
        earlier=earlier,
        tier=np.append(constraints.tier, np.full(size - first, -1)),
        exogenous=np.append(constraints.exogenous, np.ones(size - first, np.bool_)),
        most_parents=constraints.most_parents,
        known=True,
    )


def _changed(joint: Problem, design: Design, found: Outcome) -> Changed:
    """The conditions' edges, each with what the start DAG's BIC would lose without it."""
    assert found.dag is not None
    dag, columns = found.dag, joint.dataset.columns
    conditions, variables = np.nonzero(found.graph.marks[len(columns) :, : len(columns)])
    table, gains = ParentSetTable(joint, joint.constraints), np.full(len(variables), np.nan)
    causes, waiting = dag.marks() == ARROW, np.arange(len(variables))
    whole = table.score(dag_with(causes, dag.order)).scores
    while len(waiting) and not joint.control.stopped:  # one edge of each variable at a time
        first = np.unique(variables[waiting], return_index=True)[1]
        rows, waiting, fewer = waiting[first], np.delete(waiting, first), causes.copy()
        fewer[len(columns) + conditions[rows], variables[rows]] = False
        scores = table.score(dag_with(fewer, dag.order)).scores
        if not joint.control.stopped:
            gains[rows] = scores[variables[rows]] - whole[variables[rows]]
    order = np.lexsort((columns[variables], -gains, conditions))
    return Changed(design, conditions[order], columns[variables][order], gains[order])


def _warn_if_broad(changed: Changed, size: int) -> None:
    labels = changed.design.labels
    counts = np.bincount(changed.conditions, minlength=len(labels))
    if len(broad := np.flatnonzero(are_broad(counts, size))):
        low, high = counts[broad].min(), counts[broad].max()
        warn(
            f"{len(broad):,} of {len(labels):,} conditions change most variables "
            f"({f'{low:,} to ' * bool(low < high)}{high:,} of {size:,}): "
            f"{listing(labels[c] for c in broad)}. Conditions so broad settle few directions, and "
            "those are unreliable: they rest on the few variables in which no change was seen."
        )


def _warn_if_unseen(changed: Changed, names: tuple[str, ...]) -> None:
    """A change that does not show cannot be seen to carry on, so it makes arrowheads in error."""
    unseen = [
        f"{name!r} in {label!r}"
        for label, name, is_known, gain in changed.rows(names)
        if is_known and gain < 0
    ]
    if unseen:
        more = f" and {len(unseen) - 5:,} more" * (len(unseen) > 5)
        warn(
            f"The data show no change in some given targets: {', '.join(unseen[:5])}{more}. The "
            "directions next to those may be wrong. Search without those targets too."
        )


def _among_variables(found: Outcome, size: int) -> tuple[Outcome, Changes]:
    """The outcome without the conditions' nodes, and the marks that it owes to them alone."""
    assert found.dag is not None
    order, joint_dag = found.dag.order, found.dag.marks()
    dag = dag_with(joint_dag[:size, :size] == ARROW, order[order < size])
    mag = None if found.mag is None else found.mag[:size, :size].copy()
    member = dag.marks() if mag is None else mag
    roots = _with_roots(no_constraints(size, size), len(order))
    if found.separators is None:
        plain, joint = (
            _cpdag(member, roots.required[:size, :size]),
            _cpdag(joint_dag, roots.earlier),
        )
        graph = list_edges(found.graph.marks[:size, :size].copy())  # with the knowledge's arrows
        settled = _settle(plain, joint.marks, TAIL)
    else:
        graph = pag_of_mag(list_edges(member))
        lay_marks(roots, found.graph)
        settled = _settle(graph, found.graph.marks, CIRCLE)
    separators = None if found.separators is None else separators_of(member)
    refusals = {pair: why for pair, why in found.refusals.items() if max(pair) < size}
    outcome = replace(
        found, graph=graph, dag=dag, mag=mag, separators=separators, refusals=refusals
    )
    return replace(outcome, bic=None), settled


def _cpdag(dag: Marks, irreversible: Flags) -> Edges:
    graph = list_edges(dag.copy())
    relax(graph, np.ascontiguousarray(irreversible))
    return graph


def _settle(graph: Edges, joint: Marks, undecided: np.int8) -> Changes:
    """Give the graph's undecided ends the marks that they have in the joint graph."""
    far, near = ends_of(graph)
    marks = joint[far, near]
    new = (graph.marks[far, near] == undecided) & (marks != undecided) & (marks != NONE)
    far, near, count = far[new], near[new], int(new.sum())
    graph.marks[far, near] = marks[new]
    was, why = np.full(count, undecided), np.full(count, Why.CONDITION)
    return Changes(far, near, was, why, np.full(count, NOBODY))


def _merged(settled: Changes, put: Marks, known: Changes, final: Marks) -> Changes:
    """The conditions `put` their marks first. Each keeps its reason unless knowledge changed it."""
    both = Changes._make(np.append(settled[i], known[i]) for i in range(len(known)))
    ends = both.far * len(final) + both.near
    _, first, which = np.unique(ends, return_index=True, return_inverse=True)
    stands = np.append(final[settled.far, settled.near] == put, np.ones(len(known.far), np.bool_))
    kept = np.flatnonzero(stands)[np.unique(ends[stands], return_index=True)[1]]
    return Changes._make(column[kept] for column in both._replace(was=both.was[first[which]]))
