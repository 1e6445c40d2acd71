"""Background knowledge over a search's variables: what it allows and requires."""

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.graph.knowledge.knowledge import Knowledge, lay_out
from pagjit.kernels.constraints import Constraints
from pagjit.kernels.graphs.marks import Edges
from pagjit.kernels.score.dags import Dag, dag_with, empty_dag, sort_parents_first


def no_constraints(size: int, most_parents: int) -> Constraints:
    """Those of a search without knowledge."""
    nothing = np.zeros((size, size), np.bool_)
    return Constraints(
        forbidden=nothing,
        no_cause=nothing,
        required=nothing,
        earlier=nothing,
        tier=np.full(size, -1),
        exogenous=np.zeros(size, np.bool_),
        most_parents=most_parents,
        known=False,
    )


def constraints_of(
    knowledge: Knowledge | None, names: tuple[str, ...], columns: Ints, most_parents: int
) -> Constraints:
    """Lay the knowledge out over the variables, which are these columns of the named ones."""
    if knowledge is None:
        return no_constraints(len(columns), most_parents)
    return lay_out(knowledge, names).constraints(columns, most_parents)


def excluded(constraints: Constraints) -> Flags:
    """The pairs that are forbidden both ways."""
    return constraints.forbidden & constraints.forbidden.T


def irreversible(constraints: Constraints) -> Flags:
    """[a, b]: an edge a --> b could not as well be b --> a."""
    if not constraints.known:
        return constraints.required
    return np.ascontiguousarray(constraints.forbidden.T | constraints.required)


def removable(constraints: Constraints, graph: Edges) -> Ints:
    """The edges that are not required, as pairs with the lower variable first."""
    pairs = graph.pairs()
    if not constraints.known:
        return pairs
    x, y = pairs.T
    return np.asarray(pairs[~constraints.required[x, y] & ~constraints.required[y, x]])


def least_dag(constraints: Constraints) -> Dag:
    """The required edges alone."""
    if not constraints.known:
        return empty_dag(len(constraints.tier))
    order = first_order(constraints)
    assert order is not None, "Knowledge refuses cycles"
    return dag_with(constraints.required, order)


def first_order(constraints: Constraints) -> Ints | None:
    """An order that the knowledge allows, if there is one."""
    order = np.arange(len(constraints.tier))
    unlocked = constraints._replace(known=False)
    return order if sort_parents_first(dag_with(constraints.earlier, order), unlocked) else None
