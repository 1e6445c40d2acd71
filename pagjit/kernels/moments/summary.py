"""The range and the moments of every column, which all checks of a table start from.

Each sum runs down the rows in order, so a column's figures do not depend on where it stands.
"""

import math
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Floats
from pagjit.kernels.compiler.jit import entry, inline


class Summary(NamedTuple):
    """Figures for each column, over the values that are present.

    The moments are those of d = (x / 2 - centre) * scale, which no unit can make overflow.
    """

    low: Floats
    high: Floats
    present: Floats  # how many values are
    centre: Floats  # half the mean, but for rounding
    scale: Floats  # makes the range of d 1
    mean: Floats  # of d: what rounding left
    variance: Floats
    kurtosis: Floats  # 3 for a normal column; about the rows over the few that hold the variance
    # In the `FIRST_ROWS`, the correlation of d with the row before. Older pickles have none.
    memory: Floats = np.zeros(0)

    @property
    def may_be_whole(self) -> bool:
        """False if no column holds whole numbers alone, as scales, counts and labels do."""
        return any(map(float.is_integer, self.low.tolist()))


FIRST_ROWS = 256
_LOW, _HIGH, _PRESENT, _CENTRE, _SCALE, _MEAN, _VARIANCE, _KURTOSIS, _MEMORY = range(9)


@inline
def _deviation(values: Floats, out: Floats, r: int, j: int) -> float:
    d = (values[r, j] / 2 - out[_CENTRE, j]) * out[_SCALE, j]
    return 0.0 if math.isnan(d) else float(d)


@entry
def _summarise(values: Floats, out: Floats) -> None:
    rows, columns = values.shape
    share = 0.5 / rows
    for r in range(rows):
        for j in range(columns):  # Both pass over NaN. As one loop, these two are not vectorised.
            out[_LOW, j] = min(out[_LOW, j], values[r, j])
            out[_HIGH, j] = max(out[_HIGH, j], values[r, j])
        for j in range(columns):
            x = values[r, j]
            present = 0.0 if math.isnan(x) else 1.0
            x = 0.0 if math.isnan(x) else x
            out[_PRESENT, j] += present
            out[_CENTRE, j] += x * share
    for j in range(columns):
        low, high = out[_LOW, j] / 2, out[_HIGH, j] / 2
        out[_CENTRE, j] = min(max(out[_CENTRE, j] * (rows / out[_PRESENT, j]), low), high)
        out[_SCALE, j] = 1 / (high - low)
    for r in range(rows):
        for j in range(columns):
            d = _deviation(values, out, r, j)
            out[_MEAN, j] += d
            out[_VARIANCE, j] += d * d
            out[_KURTOSIS, j] += (d * d) * (d * d)
        for j in range(columns if 0 < r < FIRST_ROWS else 0):
            out[_MEMORY, j] += _deviation(values, out, r, j) * _deviation(values, out, r - 1, j)
        for j in range(columns if r + 1 == min(rows, FIRST_ROWS) else 0):
            out[_MEMORY, j] /= out[_VARIANCE, j] + 1e-20
    for j in range(columns):
        out[_MEAN, j] /= out[_PRESENT, j]
        out[_VARIANCE, j] = out[_VARIANCE, j] / out[_PRESENT, j] - out[_MEAN, j] * out[_MEAN, j]
        out[_KURTOSIS, j] /= out[_PRESENT, j] * out[_VARIANCE, j] * out[_VARIANCE, j]


def read_only_rows(values: Floats) -> Floats:
    """The one kind of array that these kernels are compiled for. It is a view where it can be."""
    rows = np.ascontiguousarray(values)
    rows = rows.view() if rows.flags.aligned else rows.copy()
    rows.flags.writeable = False
    return rows


def summarise(values: Floats) -> Summary:
    """The summary of [rows, columns], with NaN where a value is missing."""
    out = np.zeros((len(Summary._fields), values.shape[1]))
    out[_LOW], out[_HIGH] = np.inf, -np.inf
    _summarise(read_only_rows(values), out)
    return Summary(*out)
