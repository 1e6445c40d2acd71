"""The total effect of one variable on another."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from pagjit.analysis.effects import reasons
from pagjit.analysis.effects.adjustment import criterion_for, named
from pagjit.analysis.effects.criterion import Criterion
from pagjit.analysis.effects.possible import answers_in_class
from pagjit.analysis.effects.regression import regress
from pagjit.analysis.inputs.diagram import Diagram, as_diagram
from pagjit.analysis.inputs.matching import sample_for
from pagjit.analysis.inputs.members import find_member
from pagjit.data.names import Chosen
from pagjit.data.sample import Sample
from pagjit.errors import InputError
from pagjit.graph.convert import Names
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs.marks import Edges
from pagjit.search.results.result import Result

Status = Literal["identified", "zero", "unidentified"]

_NOT_LEGAL = "The graph is not legal: no causal model has all of its marks, so trust it less."


@dataclass(frozen=True, repr=False)
class Effect:
    """How much `effect` changes, on average, when `cause` is raised by one unit."""

    cause: str
    effect: str
    status: Status
    reason: str
    estimate: float = math.nan
    """NaN if the effect is unidentified, as are the ends of its 95% interval."""
    low: float = math.nan
    high: float = math.nan
    adjust: frozenset[str] | None = None
    """What the estimate adjusts for, if the effect is identified."""
    possible: tuple[float, ...] = (math.nan,)
    """The estimates that the graph allows, in order. A NaN at the end stands for any value."""
    _scale: str = field(default="", compare=False)

    def __repr__(self) -> str:
        heading = f"Effect of {self.cause} on {self.effect}: "
        interval = f"(95% interval {self.low:.3g} to {self.high:.3g})"
        if self.status == "identified":
            heading += f"{self.estimate:.3g} {interval}"
        elif self.status == "zero":
            heading += "zero" if self.low == self.high else f"zero {interval}"
        else:
            heading += "unidentified"
        has_numbers = any(abs(value) > 0 for value in (self.low, self.high, *self.possible))
        return "\n".join([heading, *[self._scale] * has_numbers, self.reason])


def effect(
    graph_or_result: Graph | Result,
    data: object,
    cause: str,
    effect: str,
    *,
    exogenous: Names = (),
    discrete: Chosen = (),
) -> Effect:
    """The total effect of `cause` on `effect`, by linear regression on a valid adjustment set.

    Both must be numbers or have two levels. `data` is a table or a `Covariance`. The interval
    takes the graph as right; that of `analyze(data).effect` includes the doubt about it.
    """
    diagram = as_diagram(graph_or_result, exogenous)
    sample, modelling = sample_for(graph_or_result, data, discrete=discrete)
    sample.vet(modelling)
    found = estimate_effect(diagram, sample, cause, effect)
    if found.status == "unidentified":
        return found
    what = "This" if found.status == "zero" else "The interval"
    caveat = f"{what} takes the graph as right: it does not include the doubt about the graph."
    return replace(found, reason=f"{found.reason}\n{caveat}")


def estimate_effect(diagram: Diagram, sample: Sample, cause: str, effect: str) -> Effect:
    """The effect that one graph and one sample give."""
    usable = {name for name in sample.names if sample.column(name).kind != "unused"}
    measured = diagram.measured & [name in usable for name in diagram.names]
    criterion = criterion_for(diagram._replace(measured=measured), cause, effect)
    cause, effect = diagram.names[criterion.x], diagram.names[criterion.y]
    for v in (criterion.x, criterion.y):
        _check_variable(sample, diagram.names[v], bool(measured[v]))

    member = find_member(diagram.edges, diagram.may_hide)
    if not criterion.first_steps.any():
        reason = reasons.no_path(criterion)
        found = Effect(cause, effect, "zero", reason, 0.0, low=0.0, high=0.0, possible=(0.0,))
    elif (best := criterion.best_set()) is not None:
        found = _identified(criterion, sample, cause, effect, named(diagram, best))
    else:
        found = _unidentified(criterion, sample, cause, effect, member)
    reason = found.reason if member is not None else f"{found.reason}\n{_NOT_LEGAL}"
    return replace(found, reason=reason, _scale=_scale(sample, cause, effect))


def _check_variable(sample: Sample, name: str, measured: bool) -> None:
    if not measured:
        raise InputError(
            f"No effect of or on {name!r} can be estimated: it is latent, or constant, or could "
            "not take part for another reason."
        )
    if (column := sample.column(name)).kind == "category" and (levels := len(column.levels)) > 2:
        raise InputError(
            f"{name!r} has {levels} categories, so no one number is its effect, or the effect on "
            "it. Make it a column of two levels or of numbers."
        )


def _identified(
    criterion: Criterion, sample: Sample, cause: str, effect: str, adjust: list[str]
) -> Effect:
    slope, reason = regress(sample, cause, effect, adjust), reasons.adjusted(criterion, adjust)
    if math.isnan(slope.estimate):
        reason += (
            f"\nBut the {slope.rows:,} rows that have all of these cannot give an estimate: they "
            f"are too few, or {cause} hardly varies apart from what is adjusted for."
        )
        return Effect(cause, effect, "unidentified", reason)
    if (rows := sample.rows([cause])) and slope.rows < len(rows.values):
        reason += f" It uses the {slope.rows:,} of {len(rows.values):,} rows with no gap in these."
    low, high = slope.interval()
    found = Effect(cause, effect, "identified", reason, slope.estimate, low=low, high=high)
    return replace(found, adjust=frozenset(adjust), possible=(slope.estimate,))


def _unidentified(
    criterion: Criterion, sample: Sample, cause: str, effect: str, member: Edges | None
) -> Effect:
    if criterion.obstacles:
        lines = [reasons.in_the_way(criterion), reasons.what_would_settle(criterion)]
    else:
        lines = [reasons.cannot_block(criterion)]
    if member is None:
        return Effect(cause, effect, "unidentified", "\n".join(lines))

    answers, names = answers_in_class(criterion, member), criterion.diagram.names
    sets = ([names[v] for v in nodes] for nodes in answers.sets)
    values = np.array([regress(sample, cause, effect, adjust).estimate for adjust in sets])
    known = _distinct([0.0] * answers.zero + values[~np.isnan(values)].tolist())
    anything = answers.unbounded or not answers.complete or bool(np.isnan(values).any())
    lines.append(_allowed(known, answers.unbounded, anything))
    possible = (*known, *[math.nan] * anything)
    return Effect(cause, effect, "unidentified", "\n".join(lines), possible=possible)


def _distinct(values: list[float]) -> list[float]:
    """Sorted, and without those that differ only by rounding."""
    kept: list[float] = []
    for value in sorted(values):
        if not kept or not math.isclose(value, kept[-1], rel_tol=1e-9):
            kept.append(value)
    return kept


def _allowed(values: list[float], unbounded: bool, anything: bool) -> str:
    if not values:
        return "Adjustment gives no value in any model that was found to fit the graph."
    shown = list(dict.fromkeys(f"{value:.3g}" for value in values))
    if len(shown) > 5:
        text = f"{len(values)} values from {shown[0]} to {shown[-1]}"
    else:
        text = reasons.in_words(shown, "or")
    if unbounded:
        text += "; and any value at all, if a hidden cause confounds one of its first edges"
    elif anything:
        text += "; there may be others, as not all could be worked out"
    return f"The models that fit the graph give {text}."


def _scale(sample: Sample, cause: str, effect: str) -> str:
    """What the number means."""
    outcome, step, (x, y) = effect, "rises by 1", map(sample.column, (cause, effect))
    if y.kind == "category":
        outcome = f"the chance that {effect} is {y.high!r}"
    elif y.kind == "ordinal":
        outcome += f", in levels towards {y.high!r},"
    if x.kind == "category":
        step = f"goes from {x.levels[0]!r} to {x.high!r}"
    elif x.kind == "ordinal":
        step = f"rises by one level towards {x.high!r}"
    return f"An effect is the change in {outcome} when {cause} {step}, in a linear model."
