"""The family that reads its answers from a known DAG, by d-separation.

A parent set's score is its size, so the score of an order is its number of edges.
"""

from typing import NamedTuple

from pagjit.arrays import Flags, Ints
from pagjit.kernels.compiler.jit import implements, inner
from pagjit.kernels.graphs.marks import Edges
from pagjit.kernels.graphs.separation import Connections, connect, is_connected, new_connections
from pagjit.kernels.models.family import Moves, evaluate, note, p_value


class Truth(NamedTuple):
    """A DAG in which variable v is the node `observed[v]`."""

    dag: Edges
    observed: Ints
    room: Connections  # the selection variables are always given


def new_truth(dag: Edges, observed: Ints, selection: Ints) -> Truth:
    """The family for a DAG. Nodes that are neither observed nor selected on are latent."""
    room = new_connections(len(dag.marks))
    room.given[selection] = True
    return Truth(dag, observed, room)


@inner
def _connect(model: Truth, y: int, given: Ints) -> None:
    for z in given:
        model.room.given[model.observed[z]] = True
    connect(model.dag, model.observed[y], model.room)
    for z in given:
        model.room.given[model.observed[z]] = False


@implements(evaluate, Truth)
def _evaluate(model: Truth, y: int, parents: Ints, addable: Flags, moves: Moves) -> float:
    _connect(model, y, parents)
    for x in range(len(addable)):
        if addable[x] and is_connected(model.room, model.observed[x]):
            note(moves, x, 1.0)
    for parent in parents:
        if not is_connected(model.room, model.observed[parent]):
            note(moves, parent, 1.0)
    return float(len(parents))


@implements(p_value, Truth)
def _separated(model: Truth, x: int, y: int, given: Ints) -> float:
    _connect(model, y, given)
    return 0.0 if is_connected(model.room, model.observed[x]) else 1.0
