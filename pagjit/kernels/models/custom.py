"""The family that calls the user's own score and test.

A cached kernel cannot hold a Python function, so it holds a handle and looks the function up.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakValueDictionary

import numba
import numpy as np
from numpy.typing import NDArray

from pagjit.arrays import Flags, Ints
from pagjit.kernels.compiler.jit import implements
from pagjit.kernels.models.family import Moves, evaluate, p_value


@dataclass(eq=False)
class Callbacks:
    """Python's side of the family. It answers for as long as someone holds on to it."""

    score: Callable[[int, tuple[int, ...]], float]
    test: Callable[[int, int, tuple[int, ...]], float]
    stop: Flags


class Custom(NamedTuple):
    """The kernels' side of the family."""

    handle: int


_CALLBACKS: WeakValueDictionary[int, Callbacks] = WeakValueDictionary()


def new_custom(callbacks: Callbacks) -> Custom:
    """The family that calls these functions."""
    _CALLBACKS[id(callbacks)] = callbacks
    return Custom(id(callbacks))


def _call_score(
    handle: int,
    y: int,
    parents: Ints,
    addable: Flags,
    variable: Ints,
    strength: NDArray[np.float32],
) -> tuple[float, int]:
    callbacks, members = _CALLBACKS[handle], set(parents.tolist())
    score, count = callbacks.score(y, tuple(sorted(members))), 0
    for x in [*np.flatnonzero(addable).tolist(), *parents.tolist()]:
        if callbacks.stop[0]:
            break
        gain = score - callbacks.score(y, tuple(sorted(members ^ {x})))
        if gain > 0:
            variable[count], strength[count] = x, min(gain, 1e38)
            count += 1
    return score, count


def _call_test(handle: int, x: int, y: int, given: Ints) -> float:
    return _CALLBACKS[handle].test(x, y, tuple(given.tolist()))


@implements(evaluate, Custom, calls_python=True)
def _evaluate(model: Custom, y: int, parents: Ints, addable: Flags, moves: Moves) -> float:
    handle, variable, strength = model.handle, moves.variable, moves.strength
    with numba.objmode(score="float64", count="int64"):
        score, count = _call_score(handle, y, parents, addable, variable, strength)
    moves.length[0] = count
    return score


@implements(p_value, Custom, calls_python=True)
def _test(model: Custom, x: int, y: int, given: Ints) -> float:
    handle = model.handle
    with numba.objmode(p="float64"):
        p = _call_test(handle, x, y, given)
    return p
