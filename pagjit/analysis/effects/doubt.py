"""The doubt about the graph, carried into an effect: repeat search and estimate on resamples."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pagjit.analysis.effects.adjustment import criterion_for, named
from pagjit.analysis.effects.effect import Effect, Status
from pagjit.analysis.effects.regression import regress
from pagjit.analysis.inputs.diagram import Diagram, as_diagram
from pagjit.analysis.resampling import Resample, Resampler
from pagjit.errors import InputError

_NOTHING: tuple[Status, float] = "unidentified", math.nan


def with_doubt(
    found: Effect, diagram: Diagram, resampler: Resampler, resamples: Sequence[Resample]
) -> Effect:
    """Widen the interval to hold the middle 95% of the resamples' estimates."""
    exogenous = named(diagram, diagram.exogenous)
    answers = [_answer(found, exogenous, resampler, resample) for resample in resamples]
    statuses = [status for status, _ in answers]
    counts = {status: statuses.count(status) for status in ("identified", "zero", "unidentified")}
    tally = ", ".join(f"{status} in {count:,}" for status, count in counts.items() if count)
    reason = f"{found.reason}\nOf {len(resamples):,} resamples, the effect is {tally}."
    if found.status == "unidentified":
        return replace(found, reason=reason)

    low, high = found.low, found.high
    if values := [value for _, value in answers if not math.isnan(value)]:
        least, most = np.quantile(values, [0.025, 0.975]).tolist()
        low, high = min(low, least), max(high, most)
        reason += " The interval includes this doubt about the graph."
    if 2 * counts[found.status] < len(resamples):
        reason += " As most differ from the whole table, do not rely on this answer."
    return replace(found, low=low, high=high, reason=reason)


def _answer(
    found: Effect, exogenous: list[str], resampler: Resampler, resample: Resample
) -> tuple[Status, float]:
    """What one resample's graph and rows give."""
    names = resampler.sample.names
    if {found.cause, found.effect} & {names[j] for j in resample.absent}:
        return _NOTHING
    try:
        diagram = as_diagram(resample.graph(names), exogenous)
        criterion = criterion_for(diagram, found.cause, found.effect)
    except InputError:  # its graph shows selection, or contradicts itself
        return _NOTHING
    if not criterion.first_steps.any():
        return "zero", 0.0
    if (best := criterion.best_set()) is None:
        return _NOTHING
    sample = resampler.sample.resample(resampler.seed, resample.number)
    value = regress(sample, found.cause, found.effect, named(diagram, best)).estimate
    return _NOTHING if math.isnan(value) else ("identified", value)
