"""Background knowledge over a search's variables: what it allows and requires."""

from dataclasses import dataclass

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.errors import InputError
from pagjit.graph.knowledge import Knowledge, constraints
from pagjit.kernels.graphs.marks import Edges
from pagjit.kernels.structure.dags import Dag, dag_with, sort_parents_first
from pagjit.kernels.structure.fits import Limits

NO_LOCKS = np.zeros((0, 0), np.bool_)


@dataclass(frozen=True)
class Bounds:
    """Each matrix is indexed [effect, cause]."""

    allowed: Flags
    required: Flags
    earlier: Flags  # the cause must come first in any order
    most_parents: int
    known: bool  # whether there is any knowledge at all

    @property
    def excluded(self) -> Flags:
        """The pairs that can have no edge, and the diagonal."""
        return ~(self.allowed | self.allowed.T)

    @property
    def reversible(self) -> Flags:
        """[b, a]: an edge a --> b could as well be b --> a."""
        return np.ascontiguousarray(self.allowed.T & ~self.required)

    def removable(self, graph: Edges) -> Ints:
        """The edges that are not required, as pairs with the lower variable first."""
        x, slot = np.nonzero(np.arange(graph.neighbours.shape[1]) < graph.degree[:, None])
        y = graph.neighbours[x, slot]
        return np.column_stack([x, y])[(x < y) & ~self.required[x, y] & ~self.required[y, x]]

    def least_dag(self) -> Dag:
        """The required edges alone."""
        order = self.first_order()
        assert order is not None, "knowledge with a cycle is refused at the door"
        return dag_with(self.required, order)

    def limits(self) -> Limits:
        """The same, for the table of fits."""
        locked = self.earlier | self.earlier.T if self.known else self.earlier
        return Limits(self.allowed, self.required, locked, self.most_parents)

    def first_order(self) -> Ints | None:
        """An order that the knowledge allows, if there is one."""
        order = np.arange(len(self.allowed))
        if self.known and not sort_parents_first(dag_with(self.earlier, order), NO_LOCKS):
            return None
        return order


def bounds_of(
    knowledge: Knowledge | None, names: tuple[str, ...], columns: Ints, most_parents: int
) -> Bounds:
    """Lay the knowledge out over the variables, which are these columns of the named ones."""
    size = len(columns)
    if knowledge is None:
        nothing = np.zeros((size, size), np.bool_)
        return Bounds(~np.eye(size, dtype=np.bool_), nothing, nothing, most_parents, known=False)
    forbidden, required, tier = constraints(knowledge, names)
    takes_part = np.zeros(len(names), np.bool_)
    takes_part[columns] = True
    for cause, effect in np.argwhere(required & ~np.outer(takes_part, takes_part)):
        a, b = names[cause], names[effect]
        raise InputError(
            f"The knowledge requires {a!r} --> {b!r}, but {b if takes_part[cause] else a!r} "
            "cannot take part in the search. Remove that requirement."
        )
    tier = tier[columns]
    allowed = np.ascontiguousarray(~forbidden[columns][:, columns].T)
    required = np.ascontiguousarray(required[columns][:, columns].T)
    np.fill_diagonal(allowed, False)
    earlier = required | ((tier[:, None] > tier) & (tier >= 0))
    return Bounds(allowed, required, earlier, most_parents, known=True)
