"""From a problem with indicators to its factors, their structure, and the PAG of the whole."""

import math
from dataclasses import replace

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.graphs.marks import ARROW
from pagjit.search.factors.fitting import Factors
from pagjit.search.factors.indicators import chosen_columns, warn_of_bypasses, warn_of_items
from pagjit.search.factors.measurement import Items, find_factors, gains
from pagjit.search.factors.structure import joint_covariance, problem_of_structure
from pagjit.search.lv_boss.driver import find_model, linear_moments, model_of_dag, outcome_of
from pagjit.search.results.hidden import hidden_names
from pagjit.search.runtime.assembly import to_result
from pagjit.search.runtime.outcome import Model, Outcome
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.starts import find_dag

_NOISE = 0.03  # that is added to collinear items, since their likelihood has no maximum


def pag_of_factor_model(problem: Problem) -> Outcome:
    """Find the factors behind the items; then run LV-BOSS on them and the other columns."""
    correlation, _, n, _ = linear_moments(problem)
    is_chosen, columns = chosen_columns(problem), problem.dataset.columns
    items = np.flatnonzero(is_chosen[columns])
    others = np.array([v for v in np.argsort(columns) if not is_chosen[columns[v]]], np.int64)
    with problem.control.phase("factors"):
        factors, gain = _measure(problem, items, correlation[np.ix_(items, items)], n)
    across = correlation[np.ix_(items, others)]
    joint, worth = joint_covariance(factors, across, correlation[np.ix_(others, others)])
    left = across - factors.loadings @ joint[len(others) :, : len(others)]
    warn_of_bypasses(left, [problem.names[v] for v in items], [problem.names[v] for v in others], n)

    hidden = hidden_names(problem.size, problem.dataset.names)
    nodes = {
        problem.dataset.names[j]: np.flatnonzero(columns == j) for j in np.where(~is_chosen)[0]
    }
    nodes |= {hidden[f]: items[factors.main == f] for f in range(factors.count)}
    whole = _model_of_items(factors, gain, items, problem.size)
    structure = None
    if len(joint):
        part = problem_of_structure(problem, list(nodes), list(nodes.values()), joint, worth * n)
        found = _search_structure(part, factors.count, hidden[factors.count :])
        structure = to_result("lv_boss", part, found, {})
        problem.stats.update(part.stats | {"model": problem.stats["model"], "n": n})
        problem.stats["structure_n"] = part.dataset.n
        number = {name: v for v, name in enumerate([*problem.names, *hidden])}
        assert found.model is not None
        whole = _joined(whole, found.model, [number[v] for v in (*part.names, *found.model.names)])
    whole = whole._replace(names=hidden[: len(whole.gains)])
    _allow_mediation(problem, whole)
    return replace(outcome_of(whole, problem.size), structure=structure)


def _measure(
    problem: Problem, variables: Ints, correlation: Floats, n: float
) -> tuple[Factors, Floats]:
    """The factors and their gains, the greatest first. Two that are most alike may gain alike."""
    if np.linalg.eigvalsh(correlation)[0] < _NOISE:  # as with a total, or fewer rows than items
        correlation = (1 - _NOISE) * correlation + _NOISE * np.eye(len(correlation))
    items = Items(correlation, n, problem.penalty * math.log(n), problem.control.stop)
    model = find_factors(items)
    gain = gains(model, items)
    order = np.lexsort((-(model.loadings**2).sum(axis=0), -gain.round(1)))
    residuals = (correlation - model.covariance())[np.triu_indices(len(variables), 1)]
    problem.stats["residual"] = residual = math.sqrt(np.mean(residuals**2))
    if not problem.control.stopped:
        warn_of_items(model, items, [problem.names[v] for v in variables], residual)
    among = model.among[np.ix_(order, order)]
    return Factors(model.loadings[:, order], among, model.errors), gain[order]


def _model_of_items(factors: Factors, gain: Floats, items: Ints, measured: int) -> Model:
    rows, causes = np.nonzero(factors.loadings)
    (a, b), errors = factors.shared.T, factors.errors
    return Model(
        arrows=np.column_stack([measured + causes, items[rows]]),
        weights=factors.loadings[rows, causes],
        gains=gain,
        shared=items[factors.shared],
        shared_weights=errors[a, b] / np.sqrt(errors[a, a] * errors[b, b]),
    )


def _search_structure(part: Problem, factors: int, free_names: tuple[str, ...]) -> Outcome:
    """LV-BOSS. Further hidden causes stay only if they reach a column, or show as a <-> edge.

    One behind the factors alone would else be counted among them, and change no claim.
    """
    dag = find_dag(part)
    model, _ = find_model(part, dag)
    found = outcome_of(model._replace(names=free_names[: len(model.gains)]), part.size)
    is_column = part.dataset.columns < len(part.dataset.names) - factors
    causes, effects = model.arrows.T
    reach_a_column = is_column[effects[(causes >= part.size) & (effects < part.size)]].any()
    heads = found.graph.marks == ARROW
    if not (reach_a_column or (heads & heads.T).any() or _breaks_a_ban(part, dag.marks() == ARROW)):
        found = outcome_of(model_of_dag(part, dag), part.size)
    return replace(found, dag=dag)


def _breaks_a_ban(part: Problem, arrows: Flags) -> bool:
    return part.constraints.known and bool(part.constraints.forbidden[arrows].any())


def _joined(whole: Model, part: Model, nodes: list[int]) -> Model:
    return whole._replace(
        arrows=np.vstack([whole.arrows, np.array(nodes)[part.arrows]]),
        weights=np.append(whole.weights, part.weights),
        gains=np.append(whole.gains, part.gains),
    )


def _allow_mediation(problem: Problem, model: Model) -> None:
    """A path by way of a factor is no direct cause, so a ban on that must not mark the PAG."""
    known, size = problem.constraints, problem.size
    if known.known:
        arrows = np.zeros((size + len(model.gains),) * 2, np.bool_)
        arrows[*model.arrows.T] = True
        reached = arrows[:size, size:]
        for _ in model.gains:
            reached = reached | reached @ arrows[size:, size:]
        forbidden = known.no_cause | (known.forbidden & ~(reached @ arrows[size:, :size]))
        problem.constraints = known._replace(forbidden=forbidden)
