"""From a plan to an `Effect`: which numbers each kind of plan needs."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pagjit.analysis.effects import cautions, reasons
from pagjit.analysis.effects.adjustment import named
from pagjit.analysis.effects.answer import Effect, Size
from pagjit.analysis.effects.criterion import Criterion
from pagjit.analysis.effects.doubt import tally, widened
from pagjit.analysis.effects.levels import Key
from pagjit.analysis.effects.measuring import Measured, Measurer
from pagjit.analysis.effects.plan import Plan, Status, preceding
from pagjit.analysis.effects.possible import answers_in_class
from pagjit.analysis.effects.setting import Setting
from pagjit.analysis.effects.units import meaning, scale_of
from pagjit.analysis.inputs.diagram import Diagram
from pagjit.analysis.inputs.members import find_member
from pagjit.errors import warn

_MOST_MEASURED = 4  # of the sets behind `possible`; the others borrow their curves
_NOISIER = 1.1  # by this factor in the error, covariates are too many for a trial's rows
_NOT_LEGAL = "The graph is not legal: no causal model has all of its marks, so trust it less."


class Answerer:
    """Answers for one pair. `others` are the plans that resamples gave."""

    def __init__(
        self, diagram: Diagram, setting: Setting, measurer: Measurer, others: Sequence[Plan]
    ) -> None:
        self._diagram, self._setting = diagram, setting
        self._measurer, self._others = measurer, others
        self._pair = measurer.question.cause, measurer.question.effect
        self._scale = scale_of(measurer.sample, *self._pair, measurer.levels)

    def answer(self, plan: Plan) -> Effect:
        """Carry out the plan."""
        if (criterion := plan.criterion) is None:
            if plan.ground == "ruled out":
                return self._zero(reasons.ruled_out(*self._pair, self._setting))
            return self._with_tally(self._by_design(plan.adjust), is_widened=False)
        if plan.ground == "no path":
            found = self._zero(reasons.no_path(criterion))
        elif plan.ground == "undetected":
            found = self._undetected(criterion)
        elif plan.ground == "adjustment":
            measured = self._measurer.measure(plan.adjust)
            found = self._identified(
                measured, plan.adjust, reasons.adjusted(criterion, plan.adjust)
            )
        else:
            found = self._unidentified(criterion)
        if find_member(self._diagram.edges, self._diagram.may_hide) is None:
            found = replace(found, reason=f"{found.reason}\n{_NOT_LEGAL}")
        return self._with_tally(found, is_widened=found.status != "unidentified")

    def instrumented(self, size: Size, lines: list[str]) -> Effect | None:
        """From an instrument's slope. None if several contrasts were asked for: it gives one."""
        if None not in (sizes := self._along(size)):
            return None
        sizes = sizes if len(sizes) <= 2 else {None: size}
        return replace(self._effect("identified", lines, sizes), adjust=frozenset())

    def beside(self, found: Effect, size: Size, conditions: str, is_told: bool) -> Effect:
        """Add the slope by conditions that are instruments only if the cause is their one target.

        Hidden confounding would explain their other changes, and a learned graph may have missed
        it. So its interval has to hold that reading too.
        """
        if not (theirs := self._along(size)):
            return found
        other = self._effect("identified", [], {None: theirs[None]} if None in theirs else theirs)
        advice = reasons.if_only_target(*self._pair, conditions, other._sizes(), is_told)
        if found.status == "unidentified" or not self._setting.learned:
            return replace(found, reason=f"{found.reason}\n{advice}")
        own: dict[Key, Size] = {None: Size(found.estimate, found.low, found.high)}
        own.update(found._contrasts)
        both = {key: _holding(each, theirs.get(key, each)) for key, each in own.items()}
        wider = self._effect(found.status, [], both)
        line = f"Warning: the interval holds both readings. By the graph alone: {found._sizes()}"
        reason = "\n".join([found.reason, advice, line])
        return replace(
            found, reason=reason, low=wider.low, high=wider.high, _contrasts=wider._contrasts
        )

    def _along(self, slope: Size) -> dict[Key, Size]:
        """What a straight line gives. Nothing for categories that lie on none."""
        if (levels := self._measurer.levels) is None:
            return {None: slope}
        sizes: dict[Key, Size] = {}
        if (
            len(levels.labels) == 2
            or self._measurer.sample.column(self._pair[0]).kind != "category"
        ):
            for k, label in enumerate(levels.labels):
                if step := float(levels.values[k] - levels.values[levels.baseline]):
                    ends = sorted([slope.low * step, slope.high * step])
                    sizes[label] = Size(slope.estimate * step, *ends)
        if levels.has_distances:
            sizes[None] = slope
        elif len(sizes) == 1:
            sizes[None] = next(iter(sizes.values()))
        return sizes

    def _with_tally(self, found: Effect, is_widened: bool) -> Effect:
        if not self._others:
            return found
        return replace(
            found, reason=f"{found.reason}\n{tally(found.status, self._others, is_widened)}"
        )

    def _zero(self, reason: str) -> Effect:
        levels = self._measurer.levels
        keys = [None, *(levels.steps if levels and not levels.has_distances else ())]
        return self._effect("zero", [reason], dict.fromkeys(keys, Size(0.0, 0.0, 0.0)))

    def _by_design(self, offered: list[str]) -> Effect:
        """A covariate that only adds precision is not worth a lost row or a larger error."""
        if self._setting.series:
            reason = reasons.by_design_in_time(self._pair[0], offered)
            return self._identified(self._measurer.measure(offered), offered, reason)
        adjust = self._measurer.without_further_gaps(offered)
        if linked := self._measurer.linked_to_cause(offered):
            adjust = [name for name in offered if name in {*adjust, *linked}]
            reason = reasons.not_by_chance(self._pair[0], linked, adjust)
            return self._identified(self._measurer.measure(adjust), adjust, reason)
        plain = self._measurer.measure([], randomised=True)
        measured = self._measurer.measure(adjust, randomised=True) if adjust else plain
        if plain.has_numbers and not measured.error <= _NOISIER * plain.error:
            adjust, measured = [], plain
        return self._identified(measured, adjust, reasons.by_design(self._pair[0], adjust))

    def _identified(self, measured: Measured, adjust: list[str], reason: str) -> Effect:
        if not measured.has_numbers:
            return self._effect(
                "unidentified", [reason, cautions.no_estimate(measured, self._pair[0])], {}
            )
        if overlap := cautions.of_overlap(measured, self._pair[0]):
            warn(overlap)
        sizes = widened(_sizes(measured), measured, self._others, self._measurer)
        found = self._effect(
            "identified", [reason, *cautions.of_the_numbers(measured, *self._pair)], sizes
        )
        return replace(found, adjust=frozenset(adjust), robustness=measured.robustness)

    def _undetected(self, criterion: Criterion) -> Effect:
        """Join 0 to two regressions. The second trusts only knowledge: a mediator may be missed."""
        measured, assumed = self._assumed()
        earlier = named(self._diagram, self._setting.before & self._diagram.measured)
        fewer = self._measurer.measure(earlier)
        sizes = {key: _around_zero([measured, fewer], key) for key in fewer.slopes}
        is_linked = all(  # in both, since the first may hold a common effect fixed
            any(size.low > 0 or size.high < 0 for size in _sizes(each).values())
            for each in (measured, fewer)
        )
        lines = [reasons.undetected(criterion, is_linked)]
        lines += [self._summary(assumed)] if assumed else []
        found = self._effect("zero", lines, widened(sizes, fewer, self._others, self._measurer))
        return replace(found, assumed=assumed, robustness=measured.robustness)

    def _unidentified(self, criterion: Criterion) -> Effect:
        if criterion.obstacles:
            advice = reasons.what_would_settle(criterion, self._setting)
            lines = [reasons.in_the_way(criterion), advice]
        else:
            lines = [reasons.cannot_block(criterion)]
        measured, assumed = self._assumed()
        possible, allowed = (
            self._possible(criterion) if None in measured.slopes else ((math.nan,), [])
        )
        lines += allowed + ([self._summary(assumed)] if assumed else [])
        found = self._effect("unidentified", lines, dict.fromkeys(measured.slopes, Size()))
        return replace(found, possible=possible, assumed=assumed, robustness=measured.robustness)

    def _assumed(self) -> tuple[Measured, Effect | None]:
        held = preceding(self._diagram, self._setting)
        adjust = named(self._diagram, held)
        measured = self._measurer.measure(adjust)
        if not measured.has_numbers:
            return measured, None
        unsure = named(self._diagram, held & ~self._setting.before)
        lines = [reasons.assumptions(*self._pair, adjust, unsure, self._setting)]
        lines += cautions.of_robustness(measured) + cautions.of_the_numbers(measured, *self._pair)
        found = self._effect("assumed", lines, _sizes(measured))
        return measured, replace(found, adjust=frozenset(adjust), robustness=measured.robustness)

    def _summary(self, assumed: Effect) -> str:
        return f"If nothing hidden confounds them: {assumed._sizes()}\n{assumed.reason}"

    def _possible(self, criterion: Criterion) -> tuple[tuple[float, ...], list[str]]:
        """The values in the models that the graph stands for, and a line that gives them."""
        if (member := find_member(self._diagram.edges, self._diagram.may_hide)) is None:
            return (math.nan,), []
        answers, names = answers_in_class(criterion, member), self._diagram.names
        sets = sorted(([names[v] for v in nodes] for nodes in answers.sets), key=len, reverse=True)
        for adjust in sets[:_MOST_MEASURED]:
            self._measurer.measure(adjust)
        values = np.array([self._measurer.sketch(adjust)[None] for adjust in sets])
        known = _distinct([0.0] * answers.zero + values[~np.isnan(values)].tolist())
        anything = answers.unbounded or not answers.complete or bool(np.isnan(values).any())
        line = reasons.allowed(known, self._scale, answers.unbounded, anything)
        return (*known, *[math.nan] * anything), [line]

    def _effect(self, status: Status, lines: list[str], sizes: dict[Key, Size]) -> Effect:
        own, levels = sizes.get(None, Size()), self._measurer.levels
        contrasts = tuple((key, size) for key, size in sizes.items() if key is not None)
        return Effect(
            *self._pair,
            status,
            "\n".join(lines),
            *own,
            possible=(own.estimate,),
            baseline=levels.labels[levels.baseline] if levels and contrasts else None,
            _contrasts=contrasts,
            _scale=meaning(self._measurer.sample, *self._pair, levels, self._scale),
            _units=self._scale,
        )


def _sizes(measured: Measured) -> dict[Key, Size]:
    return {key: Size(slope.estimate, *slope.interval()) for key, slope in measured.slopes.items()}


def _holding(size: Size, other: Size) -> Size:
    """The first estimate, in an interval that holds both. A NaN of its own stays."""
    return Size(size.estimate, min(size.low, other.low), max(size.high, other.high))


def _around_zero(measures: list[Measured], key: Key) -> Size:
    """The least interval that holds 0 and all of theirs. Without any, it is the whole line."""
    intervals = np.array([each.slopes[key].interval() for each in measures if key in each.slopes])
    if np.isnan(intervals).all():
        return Size(0.0, -math.inf, math.inf)
    return Size(0.0, min(0.0, float(np.nanmin(intervals))), max(0.0, float(np.nanmax(intervals))))


def _distinct(values: list[float]) -> list[float]:
    """Sorted, and without those that differ only by rounding."""
    kept: list[float] = []
    for value in sorted(values):
        if not kept or not math.isclose(value, kept[-1], rel_tol=1e-9):
            kept.append(value)
    return kept
