"""Where the knowledge and the data's own PAG disagree, in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from pagjit.arrays import Marks
from pagjit.kernels.constraints import Constraints
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL, Edges
from pagjit.search.results.reasons import NOBODY, Changes, Why

_STAYS = "the knowledge allows no direct cause either way, but no set separates them"
_SELECTION = "the data show selection bias, which the knowledge's arrowheads assume away"


def list_conflicts(
    constraints: Constraints, before: Edges, after: Marks, changes: Changes, names: Sequence[str]
) -> list[str]:
    """First where the knowledge overruled the data, then where the data leave it in doubt."""
    overruled = [*_overruled(after, changes, names), *_colliders(before, after, changes, names)]
    return [*sorted(overruled), *sorted(_doubts(constraints, before, after, names))]


def conflict_warning(conflicts: Sequence[str]) -> str:
    """One warning for all of them."""
    first, *rest = conflicts
    more = f" result.conflicts has {len(rest)} more." if rest else ""
    if first.endswith((_STAYS, _SELECTION)):
        return f"The data leave the knowledge in doubt at {first}.{more}"
    return f"The knowledge overruled the data at {first}.{more}"


def _overruled(after: Marks, changes: Changes, names: Sequence[str]) -> Iterator[str]:
    for far, near, was, why, via in zip(*(column.tolist() for column in changes), strict=True):
        a, b, mark = names[near], names[far], after[far, near]
        if why == Why.APART and a < b:
            yield (
                f"{a} - {b}: the knowledge removes this edge, since one end is exogenous and "
                "cannot cause the other, though the data find them dependent"
            )
        elif why == Why.PATH:
            harm = "there would be a cycle" if via == NOBODY else f"{names[via]} would cause {b}"
            yield f"{b} - {a}: the knowledge puts an arrowhead at {a}, or {harm}"
        elif {was, mark} == {ARROW, TAIL}:
            yield (
                f"{b} - {a}: the knowledge puts {_name(mark)} at {a}, "
                f"where the data put {_name(was)}"
            )


def _colliders(
    before: Edges, after: Marks, changes: Changes, names: Sequence[str]
) -> Iterator[str]:
    """The unshielded colliders that a circle's new arrowhead makes."""
    new = (changes.was == CIRCLE) & (after[changes.far, changes.near] == ARROW)
    for v in np.unique(changes.near[new]):
        around = before.neighbours[v, : before.degree[v]]
        into = around[after[around, v] == ARROW]
        was_open = before.marks[into, v] == CIRCLE
        unshielded = (before.marks[into][:, into] == NONE) & (was_open | was_open[:, None])
        for pair in into[np.argwhere(np.triu(unshielded, 1))]:
            a, b = sorted(names[end] for end in pair)
            yield (
                f"{a} - {names[v]} - {b}: the knowledge makes {names[v]} a collider, "
                "where the data did not"
            )


def _doubts(
    constraints: Constraints, before: Edges, after: Marks, names: Sequence[str]
) -> Iterator[str]:
    pairs, marks, forbidden = before.pairs(), before.marks, constraints.forbidden
    x, y = pairs.T
    stays = forbidden[x, y] & forbidden[y, x] & (after[x, y] != NONE)
    has_tail = (marks[x, y] == TAIL) | (marks[y, x] == TAIL)
    selection = has_tail & (marks[x, y] != ARROW) & (marks[y, x] != ARROW)
    selection &= forbidden.any() or constraints.required.any()
    for chosen, doubt in (stays, _STAYS), (selection, _SELECTION):
        for pair in pairs[chosen]:
            yield f"{' - '.join(sorted(names[end] for end in pair))}: {doubt}"


def _name(mark: int) -> str:
    return "a tail" if mark == TAIL else "an arrowhead"
