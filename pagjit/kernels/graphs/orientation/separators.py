"""The separating sets that decide colliders, in the form that the orientation rules read."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Ints, Marks
from pagjit.kernels.compiler.jit import inline
from pagjit.kernels.graphs.marks import NONE, TAIL
from pagjit.kernels.pairs import NO_ROW, PairRows, new_pair_rows, row_of

BY_REFERENCE = 0
UNDECIDED = -1


class Separators(NamedTuple):
    """A separating set for each pair that is not adjacent.

    Where a pair's start is positive, it points into `sets`, at a length followed by the members.
    Where it is `BY_REFERENCE`, the pair is separated as in `reference`, a DAG or MAG.
    """

    reference: Marks
    rows: PairRows
    starts: Ints  # by row
    sets: Ints
    otherwise: int  # the start of a pair with no row
    only_edges: bool = False  # whether every pair that is not an edge of `reference` goes by it


_NO_PAIRS, _NO_SETS = new_pair_rows(0), np.zeros(1, np.int64)


def separators_of(reference: Marks) -> Separators:
    """The separators of a DAG or MAG itself."""
    return Separators(reference, _NO_PAIRS, _NO_SETS, _NO_SETS, BY_REFERENCE, only_edges=True)


@inline
def start_of(separators: Separators, x: int, y: int) -> int:
    """Where the pair's set is."""
    row = row_of(separators.rows, x, y)
    return separators.otherwise if row == NO_ROW else int(separators.starts[row])


@inline
def plainly_separates(separators: Separators, v: int, x: int, y: int) -> bool:
    """Whether `separates` is true by the reference alone. This takes no look-up and no branch."""
    reference = separators.reference
    has_tail = (reference[x, v] == TAIL) | (reference[y, v] == TAIL)
    return bool(separators.only_edges & (reference[x, y] == NONE) & has_tail)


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
