"""Our typing and lowering give what Numba's own give, on the cases where they could part."""

import sys
from itertools import product
from typing import NamedTuple

import numba
import numpy as np
import pytest

from pagjit.kernels.compiler.jit import entry, inner


class Part(NamedTuple):
    small: np.int8
    flag: bool
    table: np.ndarray
    pair: tuple[int, int]


class Whole(NamedTuple):
    flag: bool
    first: Part
    weight: float
    second: Part


Part.__module__ = Whole.__module__ = "pagjit.kernels"  # only ours are passed by address


def fresh(function):
    kernel = entry(function)
    if hasattr(kernel, "_cache"):
        kernel._cache.disable()
    return kernel


def new_whole():
    tables = np.arange(24.0).reshape(2, 3, 4)
    parts = Part(np.int8(-3), True, tables[0], (1, 2)), Part(np.int8(7), False, tables[1], (2, 0))
    return Whole(True, parts[0], 0.5, parts[1])


@inner
def _mix(a, b):
    a.table[b.pair] += 1
    return a.small * b.table[a.pair] + a.flag + b.table[b.pair] + b.table[-1, -2] + a[-1][-1]


def _tuples(whole, turns):
    flag, first, weight, second = whole
    total = weight + flag + _mix(first, first)
    for turn in range(turns):
        made = Part(first.small, turn == 1, second.table, (turn, turn))
        total += _mix(first, made) + 2 * _mix(made, second if turn else whole.first)
        first, second = second, made if turn % 2 else first
    return total, first.table


def test_tuples_that_are_nested_unpacked_made_and_swapped_keep_their_values(monkeypatch):
    kernel, wholes = fresh(_tuples), [new_whole() for _ in range(4)]
    compiled = [kernel(whole, turns) for turns, whole in enumerate(wholes)]
    monkeypatch.setitem(globals(), "_mix", getattr(_mix, "py_func", _mix))
    for turns, (total, table) in enumerate(compiled):
        expected_total, expected_table = _tuples(whole := new_whole(), turns)
        assert (total, table.tolist()) == (expected_total, expected_table.tolist())
        assert wholes[turns].second.table.tolist() == whole.second.table.tolist()


def test_a_call_neither_keeps_nor_drops_a_reference():
    returns, lends = fresh(lambda whole: whole.second.table), fresh(lambda whole: whole.weight)
    whole = new_whole()
    before = sys.getrefcount(whole.second.table)
    for _ in range(3):
        returns(whole), lends(whole)
    after = sys.getrefcount(whole.second.table)
    assert after == before


def _numbers(x, y, small, node):
    extremes = min(x, y), max(x, y), max(x, node, y), min(small, node), max(small, 0)
    return extremes, int(small), int(node) - 1, int(x > y), int(node / 7), x**2, small**2, y**3


def test_arithmetic_is_numbas_own():
    ours, numbas = fresh(_numbers), numba.njit(_numbers)
    values = -0.0, 0.0, -1.7, 1e200, np.inf, np.nan
    for x, y, node in product(values, values, (0, 65_535)):
        arguments = x, y, np.int8(-100), np.uint16(node)
        assert repr(ours(*arguments)) == repr(numbas(*arguments))


def _arrays(cube, strided, nodes):
    out = np.zeros((2, len(nodes)), np.int8)
    out[0, nodes[0]], out[1][nodes[1]] = cube[1, nodes[0], 3], strided[nodes[1]]
    out[-1, -1] = cube[1][2][-1]
    flags = np.zeros(3, np.bool_)
    flags[nodes[0]] = cube[0, 0, 1]
    return out, flags


def test_elements_are_read_and_written_as_numpy_does():
    arguments = np.arange(24).reshape(2, 3, 4), np.arange(9)[::-3], np.array([2, 1, 0], np.uint16)
    assert repr(fresh(_arrays)(*arguments)) == repr(_arrays(*arguments))
    with pytest.raises(ValueError, match="negative dimensions"):
        fresh(lambda size: np.empty(size))(-1)
