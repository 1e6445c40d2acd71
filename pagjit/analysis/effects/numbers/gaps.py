"""Gaps that depend on what is seen: weights for the whole rows, or failing that EM.

A design here has the cause, the outcome and what is held fixed as its first `needed` columns.
Further columns only help to explain the gaps.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pagjit.analysis.effects.numbers.average import CAUSE, OUTCOME, Step
from pagjit.analysis.effects.numbers.slope import Slope, linear_slopes
from pagjit.analysis.regression.chances import fit_chances, out_of_reach
from pagjit.analysis.regression.terms import Design, Factor, Term, straight_terms
from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.moments.em import em_covariance
from pagjit.errors import holding_warnings

_LEAST_CHANCE = 0.04
_MOST_BELOW = 0.01  # the share of rows that may have less
_LEAST_WHOLE = 0.2  # with a smaller share of whole rows, weights waste most of the data
_FEWEST_GAPS = 5  # from which to learn what they depend on
_MOST_GAPS_IN_A_CLUE = 0.05
_REPEATS = 30
_MOST_REPEATED = 5_000  # rows
_MOST_CELLS = 5_000_000  # for EM, which makes several copies of them


class Weighting(NamedTuple):
    """The whole rows of the needed columns, each weighted by 1 / its chance of being whole."""

    design: Design
    p: float  # that the gaps depend on no more than the cause and what is held fixed
    is_enough: bool  # false if what the weights miss would bias the regression itself
    lost: float  # the share of rows that are like no whole row


def is_whole(table: Floats) -> Flags:
    """The rows with no gap."""
    return np.asarray(~np.isnan(table).any(axis=1))


def whole_rows(design: Design, needed: int) -> Design:
    """The needed columns, in the rows that have them all."""
    table, levels = design.table[:, :needed], design.levels[:needed]
    centre, scale = design.centre[:needed], design.scale[:needed]
    narrow = replace(design, table=table, levels=levels, centre=centre, scale=scale)
    return narrow.only(is_whole(table))


def weigh_whole_rows(design: Design, needed: int) -> Weighting:
    """Model each column's gaps in turn, the fullest column first."""
    from scipy.special import chdtrc

    seen = ~np.isnan(design.table)
    weights, least_p, done = np.ones(len(design)), 1.0, list[int]()
    is_enough = seen[:, :needed].all(axis=1).mean() >= _LEAST_WHOLE
    lacking, lost = (~seen[:, :needed]).sum(axis=0), np.zeros(len(design), np.bool_)
    for j in sorted(np.flatnonzero(lacking).tolist(), key=lambda j: lacking[j]):
        given = [k for k in range(seen.shape[1]) if k in done or _is_apart(seen[:, k], seen[:, j])]
        rows = np.asarray(seen[:, given].all(axis=1))
        done.append(j)
        if min((rows & ~seen[:, j]).sum(), (rows & seen[:, j]).sum()) < _FEWEST_GAPS:
            continue
        held = [k for k in given if k != OUTCOME and k < needed]
        chances = fit_chances(design.only(rows), seen[rows, j], held)
        if held != given:
            wider = fit_chances(design.only(rows), seen[rows, j], given)
            gain, more = chances.deviance - wider.deviance, len(wider.terms) - len(chances.terms)
            if gain > 2 * max(more, 1):  # Akaike's criterion
                chances, least_p = wider, min(least_p, float(chdtrc(max(more, 1), gain)))
                is_enough &= (wider.of_yes < _LEAST_CHANCE).mean() <= _MOST_BELOW
        weights[rows] /= np.maximum(chances.of_yes, _LEAST_CHANCE / 2)
        lost[rows] |= out_of_reach(chances.of_yes, seen[rows, j])
    weighted = whole_rows(replace(design, weights=weights), needed)
    return Weighting(weighted, min(1.0, least_p * len(done)), bool(is_enough), float(lost.mean()))


def _is_apart(other: Flags, own: Flags) -> bool:
    """Whether another column is often there to explain a column's gaps, and not lost with it."""
    return bool(other[~own].mean() > other.mean() / 2)


def p_of_no_clue(column: Floats, levels: int, whole: Flags) -> float:
    """That a row is as often whole at each level, or in each fifth, of another column."""
    from scipy.special import chdtrc

    seen = ~np.isnan(column)
    column, whole = column[seen], whole[seen]
    if seen.mean() < 1 - _MOST_GAPS_IN_A_CLUE or not 0 < (share := whole.mean()) < 1:
        return 1.0
    bins = (
        column if levels else np.digitize(column, np.quantile(column, [0.2, 0.4, 0.6, 0.8]), True)
    )
    bins = np.unique(bins, return_inverse=True)[1]
    sizes = np.bincount(bins)
    squares = (np.bincount(bins, whole - share) ** 2 / sizes).sum() / (share * (1 - share))
    return float(chdtrc(max(len(sizes) - 1, 1), squares))


class Em:
    """Linear regression on the covariance that EM finds. All steps start from one baseline."""

    def __init__(self, design: Design, needed: int, steps: list[Step]) -> None:
        causes: list[Term] = [
            (Factor(CAUSE, "line") if step is None else Factor(CAUSE, "level", step[1]),)
            for step in steps
        ]
        blocks = [
            causes,
            *(straight_terms(design.levels, [j]) for j in range(1, len(design.levels))),
        ]
        self._starts = np.cumsum([0, *map(len, blocks)])
        self._width = self._starts[needed]
        self._unit = float(design.scale[OUTCOME] / design.scale[CAUSE])
        if len(design) > (most := _MOST_CELLS // self._starts[-1]):
            design = design.only(np.random.default_rng(0).permutation(len(design))[:most])
        self._rows, self._matrix = design.rows, np.empty((len(design), self._starts[-1]))
        for part, chunk in design.chunks([term for block in blocks for term in block]):
            gaps = np.repeat(np.isnan(design.values(part)), np.diff(self._starts), axis=1)
            self._matrix[part] = np.where(gaps, np.nan, chunk)

    def __len__(self) -> int:
        return len(self._rows)

    def estimates(self) -> list[float]:
        """One for each step."""
        return [slope.estimate for slope in self._slopes(self._matrix)]

    def slopes(self, groups: Ints | None) -> list[Slope]:
        """With errors from a bootstrap of the groups, or of some of them where they are many."""
        rng = np.random.default_rng(0)
        units = self._rows if groups is None else groups[self._rows]
        units = np.unique(units, return_inverse=True)[1]
        count = int(units.max()) + 1
        drawn = max(2, min(count, count * _MOST_REPEATED // len(self)))
        repeats = []
        for _ in range(_REPEATS):
            times = np.bincount(rng.integers(count, size=drawn), minlength=count)
            rows = np.repeat(self._matrix, times[units], axis=0)
            repeats.append([slope.estimate for slope in self._slopes(rows)])
        repeats = [each for each in repeats if not np.isnan(each).any()]
        if 2 * len(repeats) < _REPEATS or count < 2:
            return [Slope()] * int(self._starts[1])
        errors = np.std(repeats, axis=0, ddof=1) * np.sqrt(drawn / (count - 1))
        return [
            slope._replace(error=error, freedom=min(len(repeats), count) - 1)
            for slope, error in zip(self._slopes(self._matrix), errors.tolist(), strict=True)
        ]

    def _slopes(self, rows: Floats) -> list[Slope]:
        causes, width = int(self._starts[1]), self._width
        varies = np.fmax.reduce(rows) > np.fmin.reduce(rows)
        if not np.logical_or.reduceat(varies, self._starts[:-1]).all():
            return [Slope()] * causes
        with holding_warnings([]):
            covariance = em_covariance(rows, self._starts, np.zeros(1, np.bool_))
        slopes = linear_slopes(covariance[:width, :width], len(rows), causes)
        return [slope.times(self._unit) for slope in slopes]
