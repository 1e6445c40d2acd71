"""A family behind a pointer."""

import weakref
from typing import NamedTuple

import numpy as np
import pytest

from pagjit.kernels.compiler.jit import COMPILER, entry, implements
from pagjit.kernels.models.family import as_any_family, evaluate, new_moves, p_value
from pagjit.kernels.models.gaussian import Gaussian, new_gaussian
from pagjit.kernels.models.panel import pad

pytestmark = pytest.mark.skipif(COMPILER != "custom", reason="needs the custom compiler")


class Scaled(NamedTuple):
    """A family that holds another."""

    is_broken: bool
    part: Gaussian
    scale: np.ndarray


@implements(evaluate, Scaled)
def _evaluate(model, y, parents, addable, moves):
    if model.is_broken:
        raise ValueError("broken")
    return model.scale[0] * evaluate(model.part, y, parents, addable, moves)


@implements(p_value, Scaled)
def _test(model, x, y, given):
    return model.scale[0] * p_value(model.part, x, y, given)


@entry
def _ask(model, parents, addable, moves):
    return evaluate(model, 0, parents, addable, moves), p_value(model, 0, 2, parents)


def ask(model):
    moves = new_moves(3)
    score, p = _ask(model, np.array([1]), np.array([False, False, True]), moves)
    return score, p, moves.variable[: moves.length[0]].tolist()


def gaussian():
    return new_gaussian(pad((np.eye(3) + 1) / 2), 100.0, 1.0)


def test_one_compiled_kernel_gives_each_familys_answers():
    score, p, wanted = ask(as_any_family(gaussian()))
    assert (score, wanted) == (pytest.approx(100 * np.log(0.75) + np.log(100)), [2])
    doubled = ask(as_any_family(Scaled(False, gaussian(), np.array([2.0]))))
    assert doubled == (pytest.approx(2 * score), pytest.approx(2 * p), [2])
    assert len(_ask.signatures) == 1


def test_a_familys_error_reaches_python():
    with pytest.raises(ValueError, match="broken"):
        ask(as_any_family(Scaled(True, gaussian(), np.ones(1))))


def test_its_arrays_live_just_as_long_as_it_does():
    scale = np.ones(1)
    family, watched = as_any_family(Scaled(False, gaussian(), scale)), weakref.ref(scale)
    del scale
    assert watched() is not None
    del family
    assert watched() is None
