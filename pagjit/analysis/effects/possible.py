"""The values that an unidentified effect takes in the MAGs, or DAGs, that a graph stands for.

This is the idea of IDA and of LV-IDA (Malinsky and Spirtes 2017). The MAGs are too many to list,
so only those circles are settled on which the answer turns, until the criterion can tell. An
answer counts once a whole MAG is found that has those marks.
"""

from dataclasses import dataclass, field

import numpy as np

from pagjit.analysis.effects.criterion import Criterion
from pagjit.analysis.inputs.members import Circle, find_member, first_circle, settle
from pagjit.arrays import Flags
from pagjit.kernels.graphs.ancestry import TO_CHILDREN, TO_DISTRICT, reach
from pagjit.kernels.graphs.marks import ARROW, NONE, TAIL, Edges

_STEPS = 100, 2_000  # the least and the most; a step costs about the square of the graph's size
_CELLS = 20_000_000


@dataclass
class Answers:
    """What the members of a class say of one effect."""

    zero: bool = False
    sets: set[tuple[int, ...]] = field(default_factory=set)  # each gives the effect in some member
    unbounded: bool = False  # in some member a hidden cause could make it anything
    complete: bool = False


def answers_in_class(criterion: Criterion, member: Edges) -> Answers:
    """Go through the class of the criterion's graph, to which `member` belongs."""
    answers, may_hide = Answers(), criterion.diagram.may_hide
    waiting = [criterion.diagram.edges]
    for _ in range(np.clip(_CELLS // member.marks.size, *_STEPS)):
        partial = _applied_to(waiting.pop(), criterion, may_hide)
        if (circle := _deciding_circle(partial)) is not None:
            waiting += settle(partial.diagram.edges, circle, may_hide, member)
        else:
            _note(partial, answers)
        if not waiting:
            answers.complete = True
            break
    return answers


def _applied_to(graph: Edges, criterion: Criterion, may_hide: bool) -> Criterion:
    diagram = criterion.diagram._replace(edges=graph, may_hide=may_hide)
    return Criterion(diagram, criterion.x, criterion.y)


def _note(partial: Criterion, answers: Answers) -> None:
    """Add the answer of a graph in which no circle matters any more."""
    may_hide = partial.diagram.may_hide
    if (member := find_member(partial.diagram.edges, may_hide)) is None:
        return
    # Where a directed edge might be confounded, one possibility is that it is not.
    plain = _applied_to(member, partial, may_hide=False)
    if not plain.first_steps.any():
        answers.zero = True
        return
    best = plain.best_set()
    if best is not None:
        answers.sets.add(tuple(np.flatnonzero(best).tolist()))
    answers.unbounded |= best is None or bool(partial.obstacles)


def _deciding_circle(criterion: Criterion) -> Circle | None:
    """A circle that the answer may turn on, or None if all members give the same."""
    marks, x = criterion.diagram.edges.marks, criterion.x
    for w in criterion.obstacles:
        if marks[w, x] != TAIL:
            return w, x
    if criterion.obstacles:
        circles = [_circle_to_clear(criterion, w) for w in criterion.obstacles]
        return None if None in circles else circles[0]
    if criterion.first_steps.any() and criterion.best_set() is None:
        near = criterion.possible_ancestors
        return first_circle(marks, near, near)
    return None


def _circle_to_clear(criterion: Criterion, w: int) -> Circle | None:
    """A circle that may yet keep x --> w from leading to y, or make it visible."""
    graph = criterion.diagram.edges
    below = reach(graph, TO_CHILDREN, np.array([w]))
    if not below[criterion.y]:
        return first_circle(graph.marks, criterion.leading_to_y & ~below, below)
    colliders = _possible_colliders(graph, criterion.x, w)
    apart = graph.marks[w] == NONE
    entering = graph.marks[np.ix_(apart & (np.arange(len(apart)) != w), colliders)]
    if not ((entering != NONE) & (entering != TAIL)).any():
        return None
    return first_circle(graph.marks, apart | colliders, colliders)


def _possible_colliders(graph: Edges, x: int, w: int) -> Flags:
    """x, and the possible parents of w that <-> edges might join to it."""
    marks = graph.marks
    parents = (marks[w] != NONE) & (marks[w] != ARROW) & (marks[:, w] != TAIL)
    joinable = np.outer(parents, parents) & (marks != TAIL) & (marks.T != TAIL)
    return reach(graph.with_marks(np.where(joinable, ARROW, NONE)), TO_DISTRICT, np.array([x]))
