"""Judging one step of FCIT: is the graph without these edges a legal PAG, and does it score better?

R8 to R10 take most of an orientation's time, and only turn o-> into -->. Zhang's MAG does that
anyway, so a step is judged on the *outline* that the other rules give.
"""

from typing import NamedTuple

from pagjit.arrays import Floats, Ints, Marks
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.graphs.conversions import mag_of_pag
from pagjit.kernels.graphs.legality import LEGAL, mag_fault
from pagjit.kernels.graphs.marks import ARROW, NONE, Edges, copy_edges, is_edge, put_edge
from pagjit.kernels.graphs.orientation.closure import ALL_RULES, R8, R9, R10, orient
from pagjit.kernels.graphs.orientation.separators import Separators, separators_of
from pagjit.kernels.models.mag.likelihood import Likelihood, mag_bic

OUTLINE = ALL_RULES & ~(R8 | R9 | R10)
ACCEPTED, ILLEGAL, WORSE = range(3)


class Step(NamedTuple):
    """An outline with its MAG."""

    outline: Edges
    mag: Edges
    bic: float  # 0 without the score check


@entry
def without(graph: Edges, pairs: Ints) -> Edges:
    """A copy that lacks some edges."""
    rest = copy_edges(graph)
    for i in range(len(pairs)):
        put_edge(rest, pairs[i, 0], pairs[i, 1], NONE, NONE)
    return rest


@inner
def _margin(likelihood: Likelihood, pairs: Ints, mag: Edges, old: Marks) -> float:
    """The gain in BIC that a step must beat.

    One spare edge usually covers one hidden cause. A step that claims several at once is more often
    a chance cancellation, so it may lose only a small part of the fit that BIC allows. A true step
    loses next to nothing in a large sample, and still passes.
    """
    claims, parameters, starts = 0, 0, likelihood.starts
    for a in range(len(old)):
        for b in mag.neighbours[a, : mag.degree[a]]:
            if a < b and is_edge(mag.marks, a, b, ARROW, ARROW):
                claims += not is_edge(old, a, b, ARROW, ARROW)
    for i in range(len(pairs)):
        x, y = pairs[i, 0], pairs[i, 1]
        parameters += (starts[x + 1] - starts[x]) * (starts[y + 1] - starts[y])
    return float(likelihood.cost * parameters * (1 - max(claims / len(pairs), 1.0) ** -4))


@entry
def judge(
    here: Step, outline: Edges, pairs: Ints, likelihood: Likelihood | None
) -> tuple[int, Step]:
    """The verdict on `outline`, which is `here` without the pairs, oriented anew; and the step."""
    mag = mag_of_pag(outline)
    if mag_fault(mag).kind != LEGAL:
        return ILLEGAL, here
    step = Step(outline, mag, 0.0)
    if likelihood is not None:
        step = Step(outline, mag, mag_bic(likelihood, mag))
        if not step.bic < here.bic - _margin(likelihood, pairs, mag, here.mag.marks):
            return WORSE, step
    due = orient(mag, separators_of(mag.marks), OUTLINE).marks
    for a in range(len(due)):
        for b in mag.neighbours[a, : mag.degree[a]]:
            if due[a, b] != outline.marks[a, b]:
                return ILLEGAL, here
    return ACCEPTED, step


@entry
def judge_each(
    here: Step,
    separators: Separators,
    likelihood: Likelihood | None,
    removals: Ints,
    verdicts: Ints,
    bics: Floats,
) -> Step:
    """Judge each of the `removals`, a list of pairs, on its own. Return the last one's step."""
    step = here
    for i in range(len(removals)):
        outline = orient(without(here.outline, removals[i]), separators, OUTLINE)
        verdicts[i], step = judge(here, outline, removals[i], likelihood)
        bics[i] = step.bic
    return step
