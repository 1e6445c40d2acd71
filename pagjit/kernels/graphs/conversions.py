"""Between DAGs with hidden nodes, MAGs and PAGs."""

import numpy as np

from pagjit.arrays import Flags, Ints, Marks
from pagjit.kernels.compiler.jit import entry, inline, inner
from pagjit.kernels.graphs.ancestry import TO_PARENTS, reach, reach_from_each
from pagjit.kernels.graphs.cpdags import extend
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, TAIL, Edges, set_edge
from pagjit.kernels.graphs.orientation.closure import ALL_RULES, orient
from pagjit.kernels.graphs.orientation.separators import separators_of
from pagjit.kernels.graphs.separation import (
    Connections,
    connect,
    is_connected,
    new_connections,
    walk_from,
)


@inner
def _is_induced(dag: Edges, x: int, y: int, ancestors: Flags, room: Connections) -> bool:
    """Whether an inducing path joins x and y, where `room.given` flags the visible nodes.

    Its visible nodes are colliders and ancestors of x or y, so the walk stays near them.
    """
    for v in range(len(dag.marks)):
        wall = room.given[v] & ~(ancestors[x, v] | ancestors[y, v])
        room.seen[2 * v] = room.seen[2 * v + 1] = wall
    walk_from(dag, x, room)
    return is_connected(room, y)


@entry
def _project(dag: Edges, observed: Ints, visible: Flags, ancestors: Flags) -> Marks:
    """Join the observed pairs that nothing separates, with a tail at each ancestor."""
    marks = np.zeros((len(observed), len(observed)), np.int8)
    wide, exact = new_connections(len(visible)), new_connections(len(visible))
    for v in range(len(visible)):
        wide.given[v] = exact.given[v] = visible[v]
    for i, x in enumerate(observed):
        connect(dag, x, wide)  # given all the rest, few pairs stay connected
        for j, y in enumerate(observed[:i]):
            if is_connected(wide, y) and _is_induced(dag, x, y, ancestors, exact):
                at_x = TAIL if ancestors[y, x] else ARROW
                at_y = TAIL if ancestors[x, y] else ARROW
                set_edge(marks, i, j, at_x, at_y)
    return marks


def mag_of_dag(dag: Edges, observed: Ints, selection: Ints) -> Marks:
    """The MAG over `observed`. Nodes that are neither observed nor selected on are latent."""
    visible = np.zeros(len(dag.marks), np.bool_)
    visible[observed] = visible[selection] = True
    # An ancestor of a selection variable counts as an ancestor of every node.
    ancestors = (reach_from_each(dag, TO_PARENTS) | reach(dag, TO_PARENTS, selection)) & visible
    return _project(dag, observed, visible, ancestors)


def pag_of_mag(mag: Edges, rules: int = ALL_RULES) -> Edges:
    """The PAG of the MAG's equivalence class."""
    return orient(mag, separators_of(mag.marks), rules)


@inline
def zhang_mark(near: np.int8, far: np.int8) -> np.int8:
    """The MAG's mark at one end of a PAG's edge: o-> and --o become -->, and o-o stays for now."""
    if near != CIRCLE or far == CIRCLE:
        return near
    return ARROW if far == TAIL else TAIL


@entry
def _put_zhang_marks(pag: Edges, mag: Marks) -> None:
    for a in range(len(mag)):
        for b in pag.neighbours[a, : pag.degree[a]]:
            mag[a, b] = zhang_mark(pag.marks[a, b], pag.marks[b, a])


def mag_of_pag(pag: Edges) -> Edges:
    """Zhang's MAG (2008, Theorem 2): o-> and --o become -->, and o-o edges are directed without
    unshielded colliders. Circles are left where that cannot be done, which no legal PAG allows."""
    mag = pag.with_marks(pag.marks.copy())
    _put_zhang_marks(pag, mag.marks)
    extend(mag, CIRCLE)
    return mag
