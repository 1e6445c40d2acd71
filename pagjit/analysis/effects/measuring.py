"""From a sample and the names to adjust for, to numbers. Nothing here knows of graphs or words."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from pagjit.analysis.effects.levels import Key, levels_of
from pagjit.analysis.effects.numbers.average import (
    CAUSE,
    OUTCOME,
    Regression,
    Step,
    choose_model,
    quick_estimates,
    straight_model,
)
from pagjit.analysis.effects.numbers.gaps import (
    Em,
    is_whole,
    p_of_no_clue,
    weigh_whole_rows,
    whole_rows,
)
from pagjit.analysis.effects.numbers.slope import Slope, linear_slopes
from pagjit.analysis.fit.scrutiny import look_again
from pagjit.analysis.regression.terms import Design, Term
from pagjit.arrays import Flags
from pagjit.data.sample import Rows, Sample

Gaps = Literal["none", "dropped", "dropped with bias", "weighted", "em"]

_MOST_CLUES = 10
_SURE = 0.01  # a p-value
_BEYOND_CHANCE = 0.001  # one that is to overrule the user: real trials are often a little lopsided


class Question(NamedTuple):
    """What the user asked."""

    cause: str
    effect: str
    baseline: object = None
    missing: str = "drop"
    strata: tuple[str, ...] = ()  # columns that are no nodes, and are always held fixed


class Measured(NamedTuple):
    """An effect's sizes with one set held fixed, and what a reader must know of them."""

    slopes: dict[Key, Slope]
    rows: float  # that were used
    all_rows: float
    gaps: Gaps = "none"
    is_curved: bool = False  # in the cause itself, so that one slope is only a summary
    is_linear: bool = False  # in what is held fixed, for want of rows to do better
    lost: float = 0.0  # the share of rows of a kind that is hardly ever whole

    @property
    def has_numbers(self) -> bool:
        """Whether the rows could give any estimate."""
        return not math.isnan(self.error)

    @property
    def error(self) -> float:
        """The least of the standard errors."""
        return float(np.fmin.reduce([slope.error for slope in self.slopes.values()]))

    @property
    def robustness(self) -> float:
        """Of the whole effect, if that is one number."""
        return self.slopes.get(None, Slope()).robustness


class Measurer:
    """Answers one question from one sample, for any set to adjust for."""

    def __init__(self, sample: Sample, question: Question) -> None:
        self.levels = levels = levels_of(sample, question.cause, question.baseline)
        self.sample = (
            sample.uncentred(question.cause) if levels and not levels.is_centred else sample
        )
        self.question = question
        self._as_number = levels is None or (levels.has_distances and len(levels.labels) > 2)
        self._by_level = not self._as_number or sample.column(question.cause).kind == "ordinal"
        self._curves: list[tuple[list[str], Term]] = []  # each with the names of its columns
        self._measured: dict[frozenset[str], Measured] = {}
        self._sketched: dict[frozenset[str], dict[Key, float]] = {}

    def measure(self, adjust: Sequence[str], *, randomised: bool = False) -> Measured:
        """The estimates with their errors. A `randomised` cause depends on nothing."""
        if (known := self._measured.get(frozenset(adjust))) is not None:
            return known
        names = [self.question.cause, self.question.effect, *adjust, *self.question.strata]
        if (rows := self._rows(names)) is None:
            matrix, n = self.sample.covariance(names)
            return Measured({None: linear_slopes(matrix, n)[0]}, n, n, is_linear=True)
        parts = []
        if self._as_number:
            parts.append(self._fit(rows, names, {None: None}, randomised))
            are_arms = randomised and rows.groups is None  # a trial's few doses
            self._by_level |= parts[0].is_curved or are_arms
        if self.levels and self._by_level:
            parts.append(self._fit(self.levels.coded(rows), names, self.levels.steps, randomised))
        slopes = {key: slope for part in parts for key, slope in part.slopes.items()}
        if unit := self._unit_of_only_step():
            slopes[None] = next(iter(slopes.values())).times(unit)
        self._sketched[frozenset(adjust)] = {key: slope.estimate for key, slope in slopes.items()}
        return self._measured.setdefault(frozenset(adjust), parts[0]._replace(slopes=slopes))

    def sketch(self, adjust: Sequence[str]) -> dict[Key, float]:
        """The estimates alone, quickly: with the curves that `measure` found for other sets."""
        if (known := self._sketched.get(frozenset(adjust))) is not None:
            return known
        names = [self.question.cause, self.question.effect, *adjust, *self.question.strata]
        if (rows := self._rows(names)) is None:
            return {None: self.measure(adjust).slopes[None].estimate}
        found: dict[Key, float] = {}
        if self._as_number:
            found |= self._fit_quickly(rows, names, {None: None})
        if self.levels and self._by_level:
            found |= self._fit_quickly(self.levels.coded(rows), names, self.levels.steps)
        if unit := self._unit_of_only_step():
            found[None] = next(iter(found.values())) * unit
        return self._sketched.setdefault(frozenset(adjust), found)

    def without_further_gaps(self, names: Sequence[str]) -> list[str]:
        """Those that are present in every row that has the cause and the effect."""
        if (pair := self.sample.rows([self.question.cause, self.question.effect])) is None:
            return list(names)
        used = is_whole(pair.values)
        return [name for name in names if not np.isnan(self._columns([name]).values[used]).any()]

    def linked_to_cause(self, names: Sequence[str]) -> list[str]:
        """Those on which the cause clearly depends."""
        return [name for name in names if self._p_of_no_link(name) * len(names) < _BEYOND_CHANCE]

    def _p_of_no_link(self, name: str) -> float:
        from scipy.special import stdtr

        names = [self.question.cause, name, *self.question.strata]
        if (rows := self.sample.rows(names)) is None:
            slope = linear_slopes(*self.sample.covariance(names))[0]
            return float(2 * stdtr(slope.freedom, -slope.signal * math.sqrt(slope.freedom)))
        look = look_again(rows, degree=1, by_rank=False, curves=False)
        return 1.0 if look is None else look.p

    def _unit_of_only_step(self) -> float:
        """With two levels, what turns their contrast into the whole effect. Otherwise 0."""
        if self.levels is None or len(self.levels.labels) != 2:
            return 0.0
        return 1 / float(np.ptp(self.levels.values)) if self.levels.has_distances else 1.0

    def _rows(self, names: list[str]) -> Rows | None:
        """Any clues to the gaps are further columns. An outcome of 0 and 1 gets two levels."""
        if (rows := self.sample.rows(names)) is None:
            return None
        if clues := self._clues(names, is_whole(rows.values)):
            rows = self._columns([*names, *clues])
        outcome, levels = rows.values[:, OUTCOME], rows.levels.copy()
        if ((outcome == 0) | (outcome == 1) | np.isnan(outcome)).all():
            levels[OUTCOME] = 2
        return rows._replace(levels=levels)

    def _columns(self, names: list[str]) -> Rows:
        rows = self.sample.rows(names)
        assert rows is not None
        return rows

    def _clues(self, names: list[str], whole: Flags) -> list[str]:
        """The other columns that tell best which rows have gaps."""
        if whole.all():
            return []
        p = {}
        for name in self.sample.names:
            if name not in names and self.sample.column(name).kind != "unused":
                rows = self._columns([name])
                p[name] = p_of_no_clue(rows.values[:, 0], rows.levels[0], whole)
        return sorted((n for n in p if p[n] * len(p) < _SURE), key=lambda n: (p[n], n))[
            :_MOST_CLUES
        ]

    def _fit(
        self, rows: Rows, names: list[str], steps: dict[Key, Step], randomised: bool
    ) -> Measured:
        every, needed = Design.of(rows.values, rows.levels), len(names)
        design = whole_rows(every, needed)
        found = Measured(dict.fromkeys(steps, Slope()), len(design), len(every))
        unused_weights = None
        if len(design) < len(every):
            weighting = weigh_whole_rows(every, needed)
            found = found._replace(lost=weighting.lost)
            if self.question.missing != "em":
                unused_weights = weighting.design.weights
                found = found._replace(
                    gaps="dropped with bias" if weighting.p < _SURE else "dropped"
                )
            elif weighting.is_enough:
                design, found = weighting.design, found._replace(gaps="weighted")
            else:
                em = Em(every, needed, [*steps.values()])
                slopes = dict(zip(steps, em.slopes(rows.groups), strict=True))
                return Measured(slopes, len(em), len(every), "em", is_linear=True)
        if len(design) <= needed:
            return found

        model = choose_model(design, randomised=randomised)
        self._curves += [(names, term) for term in model.terms if term]
        fit = Regression(design, model, None if rows.groups is None else rows.groups[design.rows])
        spent, left = rows.spent * (rows.groups is None), len(design) - len(model.terms)
        slopes = {key: fit.slope(step).less_rows(spent, left) for key, step in steps.items()}
        if unused_weights is not None and any(
            abs(fit.shift(step, unused_weights)) > slopes[key].error for key, step in steps.items()
        ):  # the effect differs by kind of row, and so do the gaps
            found = found._replace(gaps="dropped with bias")
        return found._replace(slopes=slopes, is_curved=None in steps and fit.is_curved())

    def _fit_quickly(
        self, rows: Rows, names: list[str], steps: dict[Key, Step]
    ) -> dict[Key, float]:
        every, needed = Design.of(rows.values, rows.levels), len(names)
        design = whole_rows(every, needed)
        if self.question.missing == "em" and len(design) < len(every):
            estimates = Em(every, needed, [*steps.values()]).estimates()
        elif len(design) > needed:
            terms = [*straight_model(design), *self._curves_among(names, None in steps)]
            estimates = quick_estimates(design, [*dict.fromkeys(terms)], [*steps.values()])
        else:
            estimates = [math.nan] * len(steps)
        return dict(zip(steps, estimates, strict=True))

    def _curves_among(self, names: list[str], as_number: bool) -> list[Term]:
        """The terms found so far that these columns can make, renumbered for them."""
        places = {name: j for j, name in enumerate(names)}
        return [
            tuple(sorted(f._replace(column=places[theirs[f.column]]) for f in term))
            for theirs, term in self._curves
            if all(theirs[f.column] in places for f in term)
            and all((f.shape == "line") == as_number for f in term if f.column == CAUSE)
        ]
