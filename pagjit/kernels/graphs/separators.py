"""The separating sets that decide colliders, in the form that the orientation rules read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pagjit.arrays import Ints, Marks
from pagjit.kernels.graphs.marks import TAIL
from pagjit.kernels.jit import entry, inline

BY_REFERENCE = 0
UNDECIDED = -1


class Separators(NamedTuple):
    """A separating set for each pair that is not adjacent.

    Where `start[x, y]` is positive, it points into `sets`, at a length followed by the members.
    Where it is `BY_REFERENCE`, the pair is separated as in `reference`, a DAG or MAG. An empty
    `start` means that all pairs are.
    """

    reference: Marks
    start: NDArray[np.int32]
    sets: Ints


@entry
def separators_of(reference: Marks) -> Separators:
    """The separators of a DAG or MAG itself."""
    return Separators(reference, np.empty((0, 0), np.int32), np.empty(0, np.int64))


@inline
def start_of(separators: Separators, x: int, y: int) -> int:
    """The pair's entry in `start`."""
    return int(separators.start[x, y]) if len(separators.start) else BY_REFERENCE


@inline
def separates(separators: Separators, v: int, x: int, y: int) -> bool:
    """Whether v, which lies in an unshielded triple or is discriminated, is in the set for x, y.

    In a DAG or MAG such a v is in every separating set if it has a tail towards x or y, and else
    in none.
    """
    at = start_of(separators, x, y)
    if at == BY_REFERENCE:
        return bool(separators.reference[x, v] == TAIL or separators.reference[y, v] == TAIL)
    found = False
    for member in separators.sets[at + 1 : at + 1 + separators.sets[at]]:
        found |= member == v
    return found
