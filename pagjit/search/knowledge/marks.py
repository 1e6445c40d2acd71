"""The marks that background knowledge adds to a PAG."""

import numpy as np

from pagjit.arrays import Flags, Marks
from pagjit.kernels.constraints import Constraints
from pagjit.kernels.graphs.ancestry import TO_PARENTS, reach_from_each
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL, UNTESTED, Edges
from pagjit.kernels.graphs.orientation.closure import ALL_RULES, close
from pagjit.kernels.graphs.orientation.separators import Separators
from pagjit.search.knowledge.constraints import (
    excluded,
    least_dag,
)


def impose(
    constraints: Constraints, graph: Edges, separators: Separators, names: list[str]
) -> list[str]:
    """Lay the marks on in place, close the rules again, and say where they overrule the data."""
    marks, untested = graph.marks, graph.marks == UNTESTED
    marks[untested] = NONE
    conflicts, later = _mark_edges(constraints, marks, names), _later(constraints)
    while True:
        marks[untested] = UNTESTED
        close(graph, separators, ALL_RULES)
        marks[untested] = NONE
        if not (cuts := _cut_paths(constraints, later, graph, names)):
            return sorted(conflicts)
        conflicts += cuts


def _mark_edges(constraints: Constraints, marks: Marks, names: list[str]) -> list[str]:
    """Direct the required edges, and put an arrowhead at each end that may not be a cause."""
    due = np.zeros_like(marks)
    due[constraints.forbidden.T & (marks != NONE)] = (
        ARROW  # [b, a]: a cannot cause b, so an arrow at a
    )
    due[constraints.required.T], due[constraints.required] = TAIL, ARROW
    conflicts = [
        f"{names[b]} - {names[a]}: the knowledge puts {_name(due[b, a])} at {names[a]}, "
        f"where the data put {_name(marks[b, a])}"
        for b, a in np.argwhere((due != NONE) & (marks != due) & (marks != CIRCLE))
    ]
    apart = excluded(constraints)
    new = (due == ARROW) & (marks == CIRCLE)
    marks[due != NONE] = due[due != NONE]
    for v in np.flatnonzero(new.any(axis=0)):
        into = np.flatnonzero(marks[:, v] == ARROW)
        unshielded = (marks[into][:, into] == NONE) & (new[into, v] | new[into, v][:, None])
        for a, b in into[np.argwhere(np.triu(unshielded & ~apart[into][:, into], 1))]:
            conflicts.append(
                f"{names[a]} - {names[v]} - {names[b]}: the knowledge makes {names[v]} a collider, "
                "where the data did not"
            )
    return conflicts


def _later(constraints: Constraints) -> Flags:
    """[a, b]: b must come after a, or after something that a is required to cause."""
    later = constraints.earlier.copy()
    for v in least_dag(constraints).order[::-1]:
        later[v] |= later[constraints.required[v]].any(axis=0)
    return later


def _cut_paths(constraints: Constraints, later: Flags, graph: Edges, names: list[str]) -> list[str]:
    """Break each directed path that leads to an earlier variable by way of others.

    Its last edge that is not required gets a second arrowhead.
    """
    marks, ancestors, conflicts = graph.marks, reach_from_each(graph, TO_PARENTS), []
    for a, b in np.argwhere((marks == ARROW) & (marks.T == TAIL) & ~constraints.required):
        if (too_late := ancestors[a] & later[b]).any():
            marks[b, a] = ARROW
            conflicts.append(
                f"{names[b]} - {names[a]}: the knowledge puts an arrowhead at {names[a]}, "
                f"or {names[too_late.argmax()]} would cause {names[b]}"
            )
    return conflicts


def _name(mark: int) -> str:
    return "a tail" if mark == TAIL else "an arrowhead"
