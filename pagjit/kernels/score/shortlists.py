"""The few variables that are worth trying as parents of each one, in a wide table."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints, Nodes
from pagjit.kernels.compiler.jit import entry
from pagjit.kernels.models.family import Family, Moves, evaluate
from pagjit.kernels.score.dags import Dag


class Shortlists(NamedTuple):
    """That of y is `members[starts[y] : starts[y + 1]]`, sorted. If empty, all are tried."""

    starts: Ints
    members: Nodes


def no_shortlists(size: int) -> Shortlists:
    """Try every variable for every other."""
    return Shortlists(np.zeros(size + 1, np.int64), np.zeros(0, np.uint16))


@entry
def strongest_wants(
    model: Family, moves: Moves, dag: Dag, variables: Ints, wants: Ints, stop: Flags
) -> None:
    """Fill the row of `wants` of each variable with its best additions among all; -1 for none."""
    addable = np.ones(len(dag.order), np.bool_)
    for y in variables:
        if stop[0]:
            return
        parents = dag.parents[y, : dag.counts[y]]
        addable[y], moves.length[0] = False, 0
        for x in parents:
            addable[x] = False
        evaluate(model, y, parents, addable, moves)
        for slot in range(wants.shape[1]):
            best, strongest = -1, np.float32(0)
            for i in range(moves.length[0]):
                if moves.strength[i] > strongest and addable[moves.variable[i]]:
                    best, strongest = i, moves.strength[i]
            if best >= 0:
                wants[y, slot], moves.strength[best] = moves.variable[best], 0
        addable[y] = True
        for x in parents:
            addable[x] = True
