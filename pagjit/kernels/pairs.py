"""A hash table that numbers unordered pairs of variables, in place of a matrix of all pairs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pagjit.arrays import Ints
from pagjit.kernels.compiler.jit import entry, inline

NO_ROW = -1


class PairRows(NamedTuple):
    """Each pair that was added has a row: 0, 1, 2, ... in the order of adding."""

    slots: NDArray[np.int32]  # [slot]: a pair's code, 0 if there is none; and its row
    length: Ints  # one element


def new_pair_rows(room: int) -> PairRows:
    """An empty table for up to this many pairs."""
    return PairRows(np.zeros((2 << room.bit_length(), 2), np.int32), np.zeros(1, np.int64))


@inline
def _slot(table: PairRows, x: int, y: int) -> tuple[int, int]:
    """Where the pair is or would go, and its code."""
    code, last = int(max(x, y)) << 16 | int(min(x, y)), len(table.slots) - 1
    slot = code * 0x9E3779B1 >> 24 & last
    while table.slots[slot, 0] != code and table.slots[slot, 0] != 0:
        slot = (slot + 1) & last
    return slot, code


@inline
def row_of(table: PairRows, x: int, y: int) -> int:
    """The pair's row, or `NO_ROW`."""
    slot, code = _slot(table, x, y)
    return int(table.slots[slot, 1]) if table.slots[slot, 0] == code else NO_ROW


@entry
def rows_of(table: PairRows, pairs: Ints, add: bool) -> Ints:
    """The row of each pair. With `add`, a new pair gets the next row; there must be room."""
    rows = np.empty(len(pairs), np.int64)
    for i in range(len(pairs)):
        slot, code = _slot(table, pairs[i, 0], pairs[i, 1])
        if add and table.slots[slot, 0] == 0:
            table.slots[slot, 0], table.slots[slot, 1] = code, table.length[0]
            table.length[0] += 1
        rows[i] = table.slots[slot, 1] if table.slots[slot, 0] == code else NO_ROW
    return rows
