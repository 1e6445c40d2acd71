"""Small sets of variables: enumerating them and hashing them."""

from pagjit.arrays import Ints
from pagjit.kernels.compiler.jit import inline, inner


@inner
def next_subset(chosen: Ints, size: int, among: int) -> int:
    """Step `chosen[:size]` to the next subset of range(among), and return its size.

    Subsets come smallest first, then in dictionary order, starting after the empty set. After the
    last one the size returned is `among + 1`.
    """
    i = size - 1
    while i >= 0 and chosen[i] == among - size + i:
        i -= 1
    if i >= 0:
        first = chosen[i] + 1
    else:
        i, first, size = 0, 0, size + 1
    if size <= among:
        for j in range(i, size):
            chosen[j] = first + j - i
    return size


@inline
def mix(key: int, value: int) -> int:
    """Fold a value into a 64-bit hash that began as 0. Arithmetic wraps round.

    The large offset keeps a small value from cancelling the key, and so from leading back to 0.
    """
    key = (key + value + 0x1E3779B97F4A7C15) * 0x2545F4914F6CDD1D
    return key ^ (key >> 29)
