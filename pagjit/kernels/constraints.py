"""Which edges and orders a search may try."""

from typing import NamedTuple

from pagjit.arrays import Flags, Ints
from pagjit.kernels.compiler.jit import inline


class Constraints(NamedTuple):
    """What knowledge and the sample size allow. Every matrix is indexed [cause, effect].

    Unless `known`, the matrices are all false. They take no memory so long as nobody reads them.
    """

    forbidden: Flags  # no direct cause, for whatever reason
    no_cause: Flags  # not even by way of others; a part of `forbidden`
    required: Flags
    earlier: Flags  # the cause must come first in any order
    tier: Ints  # -1 for a variable in no tier
    exogenous: Flags  # by variable: nothing causes or confounds it
    most_parents: int
    known: bool  # whether there is any knowledge at all


@inline
def is_required(constraints: Constraints, cause: int, effect: int) -> bool:
    """Whether the edge must be there."""
    return bool(constraints.known and constraints.required[cause, effect])


@inline
def is_locked(constraints: Constraints, a: int, b: int) -> bool:
    """Whether the two may not pass each other in an order."""
    return bool(constraints.known and constraints.earlier[a, b] | constraints.earlier[b, a])
