"""The search among the factors and the other columns, as a problem of its own."""

from collections.abc import Sequence

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.data.covariance import Covariance
from pagjit.data.table.gaps import MIN_ROWS
from pagjit.errors import holding_warnings
from pagjit.kernels.constraints import Constraints
from pagjit.search.factors.fitting import Factors
from pagjit.search.options import Options
from pagjit.search.runtime.problem import Problem

_LEAST_OWN = 0.02  # the variance that the other columns leave of any blend of the factors


def joint_covariance(model: Factors, across: Floats, others: Floats) -> tuple[Floats, float]:
    """That of the other columns and then the factors; and what share of the rows it is worth.

    `across` has the items' correlations with the other columns. Bartlett's scores are the factors
    plus errors of a known covariance, so they covary with those columns as the factors do. A
    partial correlation is as noisy as with fewer rows, by the reliabilities of its two residuals.
    """
    if not model.count:
        return others, 1.0
    weighted = np.linalg.solve(model.errors, model.loadings).T
    noise = np.linalg.inv(weighted @ model.loadings)
    between = noise @ weighted @ across
    explained = between @ np.linalg.lstsq(others, between.T, rcond=1e-8)[0]
    values, vectors = np.linalg.eigh(model.among - explained)
    own = vectors * values.clip(min=_LEAST_OWN) @ vectors.T
    precision = np.linalg.inv(own)
    reliability = 1 / (1 + (precision @ noise @ precision).diagonal() / precision.diagonal())
    joint = np.block([[others, between.T], [between, explained + own]])
    return joint, float(np.median(reliability) ** min(model.count, 2))


def problem_of_structure(
    whole: Problem, names: Sequence[str], members: Sequence[Ints], joint: Floats, n: float
) -> Problem:
    """Each name stands for its `members` among the whole problem's variables; an unused column has
    none. `joint` is the covariance of those that have some."""
    used = np.flatnonzero([len(each) for each in members])
    matrix = np.zeros((len(names), len(names)))
    matrix[np.ix_(used, used)] = joint
    settings = {name: getattr(whole.options, name) for name in ("seed", "restarts", "n_jobs")}
    with holding_warnings([]):  # the whole problem has given them
        options = Options(**settings)
        problem = Problem(Covariance(matrix, max(n, MIN_ROWS), names), options, whole.control)
    problem.penalty = whole.penalty
    if whole.constraints.known:
        in_order = [members[j] for j in problem.dataset.columns]
        problem.constraints = _inherited(whole.constraints, in_order, problem.dataset.most_parents)
    return problem


def _inherited(known: Constraints, members: Sequence[Ints], most_parents: int) -> Constraints:
    """A factor is in the earliest tier of its items, and is forbidden what they all are.

    A ban both ways between two factors' items is only what every indicator obeys, so it goes.
    """
    tier = np.where(known.tier < 0, known.tier.max() + 1, known.tier)
    first = np.array([each[tier[each].argmin()] for each in members])
    square = np.ix_(first, first)
    of_causes = np.array([known.forbidden[each].all(axis=0) for each in members])
    forbidden = np.column_stack([of_causes[:, each].all(axis=1) for each in members])
    forbidden |= known.no_cause[square]
    is_factor = np.array([len(each) > 1 for each in members])
    forbidden &= ~(forbidden.T & np.outer(is_factor, is_factor))
    return Constraints(
        forbidden=forbidden,
        no_cause=known.no_cause[square] & forbidden,
        required=known.required[square],
        earlier=known.earlier[square],
        tier=known.tier[first],
        exogenous=known.exogenous[first],
        most_parents=most_parents,
        known=True,
    )
