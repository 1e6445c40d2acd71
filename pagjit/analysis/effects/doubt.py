"""The doubt about the graph, carried into an effect's interval.

Each resample's graph gives 0, or a set to adjust for, or nothing. Each such set gives an estimate
on the whole table, and the interval is widened to hold the middle 95% of them, with their noise.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from pagjit.analysis.effects.adjustment import named
from pagjit.analysis.effects.answer import Size
from pagjit.analysis.effects.levels import Key
from pagjit.analysis.effects.measuring import Measured, Measurer
from pagjit.analysis.effects.plan import STATUS, Plan, Status, plan_for
from pagjit.analysis.effects.setting import Setting
from pagjit.analysis.inputs.diagram import Diagram, as_diagram
from pagjit.analysis.resampling import Resample
from pagjit.errors import InputError

_POINTS = 100  # that stand for the noise of one estimate


def plans_of(resamples: Sequence[Resample], diagram: Diagram, setting: Setting) -> list[Plan]:
    """What each resample's graph says."""
    return [_plan_of(resample, diagram, setting) for resample in resamples]


def _plan_of(resample: Resample, whole: Diagram, setting: Setting) -> Plan:
    if {setting.x, setting.y}.isdisjoint(resample.absent):
        try:
            diagram = as_diagram(resample.graph(whole.names), named(whole, whole.exogenous))
            plan = plan_for(
                diagram._replace(measured=whole.measured, changes=whole.changes), setting
            )
            return plan._replace(criterion=None)  # which would keep a matrix for each resample
        except InputError:  # its graph shows selection, or contradicts itself
            pass
    return Plan("blocked", [])


def widened(
    sizes: dict[Key, Size], measured: Measured, plans: Sequence[Plan], measurer: Measurer
) -> dict[Key, Size]:
    """Intervals that also hold the middle 95% of what the plans give."""
    from scipy.special import ndtri

    noise = ndtri((np.arange(_POINTS) + 0.5) / _POINTS)
    zeros = np.zeros(_POINTS * sum(STATUS[plan.ground] == "zero" for plan in plans))
    sketches = [measurer.sketch(plan.adjust) for plan in plans if plan.ground == "adjustment"]
    wider = dict(sizes)
    for key, size in sizes.items():
        estimates = np.array([sketch.get(key, math.nan) for sketch in sketches])
        values = np.r_[zeros, np.add.outer(estimates, measured.slopes[key].error * noise).ravel()]
        if len(values := values[~np.isnan(values)]):
            least, most = np.quantile(values, [0.025, 0.975]).tolist()
            wider[key] = Size(size.estimate, min(size.low, least), max(size.high, most))
    return wider


def tally(status: Status, plans: Sequence[Plan], is_widened: bool) -> str:
    """How many resamples agree with the whole table."""
    counts = Counter(STATUS[plan.ground] for plan in plans)
    words: dict[Status, str] = {
        "identified": "identified",
        "zero": "not detected",
        "unidentified": "unidentified",
    }
    parts = ", ".join(f"{word} in {counts[each]:,}" for each, word in words.items() if counts[each])
    text = f"Of {len(plans):,} resamples, the effect is {parts}."
    if is_widened:
        text += " The interval includes this doubt about the graph."
    if status != "unidentified" and 2 * counts[status] < len(plans):
        text += " As most differ from the whole table, do not rely on this answer."
    return text
