"""The average effect of a design's first column on its second, with the others held fixed.

One regression of the outcome holds the terms that predict the outcome, and also those that predict
the cause, so that a term missed by one choice leaves little bias (Belloni, Chernozhukov and Hansen
2014). Its change with the cause is averaged over the rows. For levels, its residuals are then
weighted by the inverse chance of the level, which makes the estimate doubly robust (Robins,
Rotnitzky and Zhao 1994). Either way the estimate is a weighted sum of the outcomes, and its error
follows from each row's influence.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pagjit.analysis.effects.numbers.slope import Slope, signal_of
from pagjit.analysis.regression.chances import fit_chances, least_chance, out_of_reach
from pagjit.analysis.regression.curves import with_curves
from pagjit.analysis.regression.terms import (
    CONSTANT,
    Design,
    Factor,
    Term,
    inverse_root,
    involves,
    straight_terms,
)
from pagjit.arrays import Floats, Ints

CAUSE, OUTCOME = 0, 1
Step = tuple[int, int] | None  # from one level of the cause to another; None for a rise by 1

_TINY = 1e-6
_LEAST_UNMATCHED = 0.05  # fewer rows than this are the thin tail that any sample has
_FEW_GROUPS = 100
_SMALL_TRIAL = 200  # rows; in fewer, chosen curves add more noise than they remove, unseen by HC3
_CURVED = 16.0  # chi-square on two degrees of freedom, passed by chance once in 3,000


class Model(NamedTuple):
    """The terms of the outcome's regression, and each row's chance of each level of the cause."""

    terms: list[Term]
    chances: Mapping[int, Floats]


def straight_model(design: Design) -> list[Term]:
    """The terms of a regression that is linear in everything."""
    return [CONSTANT, *straight_terms(design.levels, [CAUSE, *range(2, len(design.levels))])]


def choose_model(design: Design, *, randomised: bool = False) -> Model:
    """Let the data choose the curves. A randomised cause needs no model of its own."""
    held, cause = range(2, len(design.levels)), design.column(CAUSE)
    terms, chances = straight_model(design), dict[int, Floats]()
    if randomised and len(design) < _SMALL_TRIAL:
        return Model(terms, chances)
    if held and not randomised and design.levels[CAUSE]:
        present = np.unique(cause).astype(int).tolist()
        for level in present[len(present) == 2 :]:
            more, chances[level], _ = fit_chances(design, cause == level, held)
            terms += more
        if len(present) == 2:
            chances[present[0]] = 1 - chances[present[1]]
    elif held and not randomised:
        terms += with_curves(design, cause, [t for t in terms if not involves(t, CAUSE)], held)
    terms = list(dict.fromkeys(terms))
    return Model(with_curves(design, design.column(OUTCOME), terms, held, [CAUSE]), chances)


def quick_estimates(design: Design, terms: list[Term], steps: list[Step]) -> list[float]:
    """By the outcome's regression alone, and with no errors."""
    shares = design.weights / design.weights.sum()
    root = inverse_root(design.gram(terms, shares))
    coefficients = root @ (root.T @ design.totals(terms, shares * design.column(OUTCOME)))
    unit = design.scale[OUTCOME] / design.scale[CAUSE]
    changes = (_change(terms, step) for step in steps)
    return [
        float(design.totals(rest, shares) @ (moves * coefficients) * unit)
        for moves, rest in changes
    ]


def _change(terms: list[Term], step: Step) -> tuple[Floats, list[Term]]:
    """A step of the cause changes each term by a number, times a term in the other columns."""
    if step is None:
        by_factor = {Factor(CAUSE, "line"): 1}
    else:
        by_factor = {Factor(CAUSE, "level", step[0]): -1, Factor(CAUSE, "level", step[1]): 1}
    moves = np.array([sum(by_factor.get(factor, 0) for factor in term) for term in terms], float)
    return moves, [_without_cause(term) if involves(term, CAUSE) else CONSTANT for term in terms]


def _without_cause(term: Term) -> Term:
    return tuple(factor for factor in term if factor.column != CAUSE)


class Regression:
    """A model fitted to the outcome. Rows with the same number in `groups` may be dependent."""

    def __init__(self, design: Design, model: Model, groups: Ints | None = None) -> None:
        self._design, self._terms, self._chances = design, model.terms, model.chances
        self._groups = None if groups is None else np.unique(groups, return_inverse=True)[1]
        self._cause, self._outcome = design.column(CAUSE), design.column(OUTCOME)
        self._shares = design.weights / design.weights.sum()
        self._gram = design.gram(self._terms, self._shares)
        self._root = inverse_root(self._gram)
        self._coefficients = self._solve(design.totals(self._terms, self._shares * self._outcome))
        self._residuals, self._leverage = self._outcome.copy(), self._shares.copy()
        for part, matrix in design.chunks(self._terms):
            self._residuals[part] -= matrix @ self._coefficients
            self._leverage[part] *= np.square(matrix @ self._root).sum(axis=1)

    def slope(self, step: Step) -> Slope:
        """The average change in the outcome, in the columns' own units."""
        unit = float(self._design.scale[OUTCOME] / self._design.scale[CAUSE])
        if step is None:
            return self._average(step, np.zeros(len(self._design))).times(unit)
        (baseline, level), counts = step, np.array([(self._cause == each).sum() for each in step])
        if counts.min() < 2:
            return Slope()
        found = self._average(step, self._inverse(level) - self._inverse(baseline))
        if self._design.levels[OUTCOME]:  # a level with no yes at all still leaves some doubt
            found = found._replace(error=math.hypot(found.error, *(1 / (counts + 1))))
        return self._with_slack(found, level, baseline).times(unit)

    def shift(self, step: Step, weights: Floats) -> float:
        """How far the average would move if the rows' own effects had these weights."""
        design, (moves, rest) = self._design, _change(self._terms, step)
        moved = design.totals(rest, weights / weights.sum() - self._shares)
        unit = design.scale[OUTCOME] / design.scale[CAUSE]
        return float(moved @ (moves * self._coefficients) * unit)

    def is_curved(self) -> bool:
        """Whether the square and the cube of a numeric cause would improve the fit."""
        design, powers = self._design, []
        for power in (self._cause**2, self._cause**3):
            fitted = self._solve(design.totals(self._terms, self._shares * power))
            powers.append(power - design.predict(self._terms, fitted))
        scores = np.array([self._by_group(self._shares * self._residuals * p) for p in powers])
        total = scores.sum(axis=1) @ inverse_root(scores @ scores.T)
        return bool(total @ total > _CURVED and self._shares @ self._residuals**2 > _TINY**2)

    def _solve(self, totals: Floats) -> Floats:
        return np.asarray(self._root @ (self._root.T @ totals))

    def _inverse(self, level: int) -> Floats:
        """Weights that sum to 1, and make the rows at this level stand for all."""
        if not self._chances:
            return np.zeros(len(self._design))
        there = self._cause == level
        weights = self._shares * there / np.maximum(self._chances[level], least_chance(there))
        return np.asarray(weights / weights.sum())

    def _average(self, step: Step, inverse: Floats) -> Slope:
        design, terms = self._design, self._terms
        moves, rest = _change(terms, step)
        wanted = moves * design.totals(rest, self._shares)
        freedom = len(design) - self._root.shape[1]
        if freedom < 1 or np.abs(self._gram @ self._solve(wanted) - wanted).max() > 100 * _TINY:
            return Slope()  # the other terms determine the cause

        lacking = self._solve(wanted - design.totals(terms, inverse))
        weights = inverse + self._shares * design.predict(terms, lacking)
        if (weights[self._leverage > 1 - _TINY] ** 2).sum() > weights @ weights / 4:
            return Slope()  # it rests on rows that the fit passes through, whose noise is unseen
        estimate = float(wanted @ self._coefficients + inverse @ self._residuals)
        each = design.predict(rest, moves * self._coefficients)
        pulls = self._pulls(weights) + self._by_group(self._shares * (each - self._shares @ each))
        sizes = self._by_group(weights**2)
        if len(sizes) < 2:
            return Slope()
        spread = math.sqrt(self._shares @ self._residuals**2 * (weights**2 / self._shares).sum())
        # Satterthwaite's degrees of freedom: few where few rows or groups carry the weight.
        freedom = max(1, min(freedom, len(sizes) - 1, sizes.sum() ** 2 / (sizes @ sizes)))
        error = float(np.linalg.norm(pulls))
        return Slope(estimate, error, float(freedom), signal_of(estimate, spread))

    def _by_group(self, values: Floats) -> Floats:
        if self._groups is None:
            return values
        return np.asarray(np.bincount(self._groups, values), np.float64)

    def _pulls(self, weights: Floats) -> Floats:
        """Each row's or group's influence, by its residuals in a fit without it (HC3, CR3)."""
        if self._groups is None or self._groups.max() >= _FEW_GROUPS:
            return self._by_group(weights * self._residuals / np.maximum(1 - self._leverage, _TINY))
        pulls = self._by_group(weights * self._residuals)
        for group in range(len(pulls)):
            inside = self._groups == group
            own, shares = self._design.only(inside), self._shares[inside]
            others = inverse_root(self._gram - own.gram(self._terms, shares))
            shift = others @ (others.T @ own.totals(self._terms, shares * self._residuals[inside]))
            pulls[group] += own.totals(self._terms, weights[inside]) @ shift
        return pulls

    def _with_slack(self, found: Slope, level: int, baseline: int) -> Slope:
        """Where a level is out of reach, let its outcome be anything that was ever seen."""
        if not self._chances or math.isnan(found.estimate):
            return found
        unmatched, slack = np.zeros(len(self._design), np.bool_), np.zeros(2)
        for each, order in ((level, 1), (baseline, -1)):
            far = out_of_reach(self._chances[each], self._cause == each)
            if (share := self._shares[far].sum()) >= _LEAST_UNMATCHED:
                guess = self._shares[far] @ self._predicted(self._design.only(far), each)
                room = guess - share * self._outcome.min(), share * self._outcome.max() - guess
                slack += np.maximum(room, 0)[::order]
                unmatched |= far
        down, up = slack.tolist()
        return found._replace(unmatched=float(self._shares[unmatched].sum()), slack=(down, up))

    def _predicted(self, design: Design, level: int) -> Floats:
        """The fitted outcome of these rows, had they had this level."""
        there = [all(f.at == level for f in term if f.column == CAUSE) for term in self._terms]
        return design.predict([*map(_without_cause, self._terms)], self._coefficients * there)
