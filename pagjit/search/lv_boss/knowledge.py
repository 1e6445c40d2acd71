"""What background knowledge says about a DAG with hidden nodes."""

from collections.abc import Callable, Iterable

import numpy as np

from pagjit.kernels.constraints import Constraints
from pagjit.search.lv_boss.draft import Arc, Draft


def allows(constraints: Constraints, draft: Draft, edges: Iterable[Arc]) -> bool:
    """Whether those of the edges that the draft has lie on no path that the knowledge rules out.

    A path through hidden nodes alone is a direct cause.
    """
    if not constraints.known:
        return True
    bans = (constraints.forbidden, draft.measured), (constraints.no_cause, 0)
    for x, v in edges:
        for banned, first_passable in bans if x in draft.parents[v] else ():
            causes = _reach(draft, x, draft.parents.__getitem__, first_passable)
            effects = _reach(draft, v, draft.children.__getitem__, first_passable)
            if banned[np.ix_(causes, effects)].any():
                return False
    return True


def forbidden_edges(constraints: Constraints, draft: Draft) -> list[Arc]:
    """The edges that BOSS kept, though forbidden, since nothing separates their ends."""
    if not constraints.known:
        return []
    edges = draft.between(range(draft.measured), range(draft.measured))
    return [edge for edge in edges if constraints.forbidden[edge]]


def _reach(
    draft: Draft, start: int, step: Callable[[int], Iterable[int]], first_passable: int
) -> list[int]:
    """The measured nodes reached from the start, going on only from nodes with such a number."""
    queue, seen = [start], {start}
    for v in queue:
        if v >= first_passable:
            queue += [w for w in step(v) if w not in seen]
            seen.update(step(v))
    return [v for v in queue if v < draft.measured]
