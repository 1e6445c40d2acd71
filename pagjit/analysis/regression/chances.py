"""The chance that a row has some level, or has no gap, and the rows that could hardly have it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pagjit.analysis.regression.curves import with_curves
from pagjit.analysis.regression.terms import CONSTANT, Design, Term, straight_terms
from pagjit.arrays import Flags, Floats

_RIDGE = 0.02  # keeps the fit finite where a term tells the yeses from the noes
_MOST_STEPS = 30
_SETTLED = 0.01  # in log likelihood


class Chances(NamedTuple):
    """A logistic regression: its terms, its chance of a yes in each row, and its deviance."""

    terms: list[Term]
    of_yes: Floats
    deviance: float


def fit_chances(design: Design, yes: Flags, columns: Sequence[int]) -> Chances:
    """Regress on the columns, with the curves that they need, by Newton's method."""
    straight = [CONSTANT, *straight_terms(design.levels, columns)]
    terms = with_curves(design, yes.astype(np.float64), straight, columns)
    ridge = np.r_[1e-9, np.full(len(terms) - 1, _RIDGE)]

    def loss(odds: Floats, coefficients: Floats) -> float:
        misfit = design.weights @ np.logaddexp(0, np.where(yes, -odds, odds))
        return float(misfit + ridge @ coefficients**2 / 2)

    coefficients, odds = np.zeros(len(terms)), np.zeros(len(design))
    for _ in range(_MOST_STEPS):
        chance = _logistic(odds)
        slope = design.totals(terms, design.weights * (yes - chance)) - ridge * coefficients
        curvature = design.gram(terms, design.weights * chance * (1 - chance)) + np.diag(ridge)
        step = np.linalg.solve(curvature, slope)
        change, before = design.predict(terms, step), loss(odds, coefficients)
        while slope @ step > _SETTLED and loss(odds + change, coefficients + step) > before:
            step, change = step / 2, change / 2
        coefficients, odds = coefficients + step, odds + change
        if slope @ step <= _SETTLED:
            break
    return Chances(terms, _logistic(odds), 2 * loss(odds, coefficients))


def _logistic(odds: Floats) -> Floats:
    return np.asarray(np.exp(-np.logaddexp(0, -odds)))


def least_chance(yes: Flags) -> float:
    """The floor under a chance that is to be inverted, so that no few rows carry an estimate.

    It falls with the root of the rows (Ionides 2008), and so its bias vanishes.
    """
    share = float(yes.mean())
    return min(share / 2, 3 * math.sqrt(share / len(yes)))


def out_of_reach(chance: Floats, yes: Flags) -> Flags:
    """The unlikeliest rows, as far as next to none should be a yes, or in fact is."""
    order = np.argsort(chance, kind="stable")
    ranked = chance[order]
    yeses = np.maximum(np.cumsum(ranked), np.cumsum(yes[order]))
    rare = yeses < np.arange(1, len(yes) + 1) * least_chance(yes) / 5
    ends = rare & (ranked < yes.mean() / 10) & (ranked < np.r_[ranked[1:], np.inf])
    return np.asarray(chance <= ranked[ends].max(initial=-1))
