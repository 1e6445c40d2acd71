"""What every family of models provides: a score of parent sets, and a test of independence.

A family is a NamedTuple of its data and its scratch arrays, so each thread needs its own. It
supplies the two functions below with `jit.implements`. Searches get it through `as_any_family`, so
that a new family costs only the compiling of those two.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pagjit.arrays import Flags, Ints, Nodes
from pagjit.kernels.compiler.jit import inline, one_type

Family = tuple[Any, ...]

LONGEST_SHORTLIST = 512


class Moves(NamedTuple):
    """The variables whose addition to a parent set, or removal from it, would improve its score.

    A strength is any measure that grows with the improvement. It is kept in single precision, so
    that rounding noise does not decide between two copies of one column.
    """

    variable: Ints
    strength: NDArray[np.float32]
    length: Ints  # one element
    shortlist: Nodes  # sorted: y, its parents and all that is addable, for a family that cares
    listed: Ints  # one element: how many they are; 0 if there is no shortlist


def new_moves(size: int) -> Moves:
    """Room for the moves among this many variables."""
    return Moves(
        variable=np.empty(size, np.int64),
        strength=np.empty(size, np.float32),
        length=np.zeros(1, np.int64),
        shortlist=np.empty(size, np.uint16),
        listed=np.zeros(1, np.int64),
    )


@inline
def note(moves: Moves, variable: int, strength: float) -> None:
    """Append one move."""
    moves.variable[moves.length[0]] = variable
    moves.strength[moves.length[0]] = strength
    moves.length[0] += 1


def evaluate(model: Family, y: int, parents: Ints, addable: Flags, moves: Moves) -> float:
    """Return the score of y given its sorted parents (lower is better), and note every parent
    worth dropping and every `addable` variable worth adding. Neither y nor a parent is addable."""
    raise NotImplementedError("for compiled code only")


def p_value(model: Family, x: int, y: int, given: Ints) -> float:
    """Test whether x and y are independent. Where the data cannot tell, return 0: a test that
    could not have failed is no reason to remove an edge."""
    raise NotImplementedError("for compiled code only")


class AnyFamily(NamedTuple):
    """A family of any kind, on which only the two functions above work."""

    block: Ints


_SOME = np.zeros(1, np.int64)
as_any_family: Callable[[Family], Family] = one_type(
    AnyFamily, {evaluate: (0, _SOME, _SOME > 0, new_moves(1)), p_value: (0, 0, _SOME)}
)
