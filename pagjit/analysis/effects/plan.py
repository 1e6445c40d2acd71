"""What is to be estimated: what the knowledge and a graph say of one effect, before any number."""

from typing import Literal, NamedTuple

import numpy as np

from pagjit.analysis.effects.adjustment import criterion_for, named
from pagjit.analysis.effects.criterion import Criterion
from pagjit.analysis.effects.setting import Setting
from pagjit.analysis.inputs.diagram import Diagram
from pagjit.arrays import Flags
from pagjit.graph.window import split_name
from pagjit.kernels.graphs.ancestry import (
    TO_CHILDREN,
    TO_POSSIBLE_CHILDREN,
    TO_POSSIBLE_PARENTS,
    reach,
)
from pagjit.kernels.graphs.marks import NONE

Status = Literal["identified", "zero", "unidentified", "assumed"]
Ground = Literal["ruled out", "by design", "no path", "undetected", "adjustment", "blocked"]

STATUS: dict[Ground, Status] = {
    "ruled out": "zero",  # by the knowledge
    "by design": "identified",  # the cause is exogenous
    "no path": "zero",  # in the user's own graph
    "undetected": "zero",  # no path in a learned graph
    "adjustment": "identified",
    "blocked": "unidentified",
}


class Plan(NamedTuple):
    """Why an effect has its status, and what to hold fixed. No criterion where no graph decides."""

    ground: Ground
    adjust: list[str]
    criterion: Criterion | None = None


def plan_for(diagram: Diagram, setting: Setting) -> Plan:
    """A learned graph only chooses what to adjust for: knowledge comes before it."""
    if setting.ruled_out:
        return Plan("ruled out", [])
    # A search may miss that a covariate follows from the cause, so only knowledge may offer one.
    offered = setting.before & diagram.measured
    if setting.series:  # the cause's past may confound, and the effect's adds most precision
        stems = np.array([split_name(name, setting.series)[0] for name in diagram.names])
        offered &= np.isin(stems, stems[[setting.x, setting.y]])
    by_design = Plan("by design", named(diagram, offered))
    if setting.exogenous[setting.x] and setting.learned:
        return by_design
    criterion = criterion_for(diagram, diagram.names[setting.x], diagram.names[setting.y])
    if criterion.first_steps.any() and (best := criterion.best_set()) is not None:
        return Plan("adjustment", named(diagram, best), criterion)
    if setting.exogenous[setting.x]:
        return by_design
    if criterion.first_steps.any():
        return Plan("blocked", [], criterion)
    return Plan("undetected" if setting.learned else "no path", [], criterion)


def preceding(diagram: Diagram, setting: Setting) -> Flags:
    """What to hold fixed, if the cause is taken to come before the effect.

    That is all that is known to come earlier, what may cause the cause other than through the
    effect, and what may cause the effect but cannot follow from the cause.
    """
    graph, x, y = diagram.edges, np.array([setting.x]), np.array([setting.y])
    marks = graph.marks.copy()
    marks[y] = marks[:, y] = NONE
    held = reach(graph.with_marks(marks), TO_POSSIBLE_PARENTS, x)
    held |= reach(graph, TO_POSSIBLE_PARENTS, y) & ~reach(graph, TO_POSSIBLE_CHILDREN, x)
    held &= ~reach(graph, TO_CHILDREN, np.r_[x, y])
    held &= ~setting.after & ~setting.later_than(setting.y)
    return (held | setting.before) & diagram.measured
