"""Each variable as a block of columns: indicators for categories, polynomials for numbers."""

from collections.abc import Iterator

import numpy as np

from pagjit.arrays import Floats
from pagjit.data.table.table import Table
from pagjit.errors import InputError, listing
from pagjit.limits import MAX_EMBEDDED_COLUMNS

_CHUNK_CELLS = 1 << 17  # One megabyte, which stays in the cache.


class Embedding:
    """The embedded columns of a table, made a few rows at a time."""

    def __init__(self, table: Table, degree: int) -> None:
        self._table, self._degree = table, degree
        widths = np.where(table.levels > 0, table.levels - 1, min(degree, MAX_EMBEDDED_COLUMNS + 1))
        self.starts = np.concatenate([[0], np.cumsum(widths)]).astype(np.int64)
        self.size = int(self.starts[-1])
        if self.size > MAX_EMBEDDED_COLUMNS:
            widest = [table.active_names[k] for k in np.argsort(-widths, kind="stable")[:3]]
            raise InputError(
                f"The model needs {self.size:,} columns (one for each category or polynomial "
                f"term), and the limit is {MAX_EMBEDDED_COLUMNS:,}. The widest variables are "
                f"{listing(widest)}. Merge categories, lower basis_degree or use fewer variables."
            )
        # Numbers are mapped to [-1, 1] before any product, so no unit can overflow.
        low, high = table.summary.low / 2, table.summary.high / 2
        self._middle, self.half_range = high + low, high - low

    def chunks(self) -> Iterator[Floats]:
        """Fresh arrays of [embedded columns, some rows]. A missing value is NaN in its block."""
        step = max(_CHUNK_CELLS // self.size, 256)  # A wide product needs depth too.
        for first in range(0, len(self._table.values), step):
            yield self._embed(self._table.values[first : first + step].T)

    def _embed(self, values: Floats) -> Floats:
        levels = self._table.levels
        scaled: Floats = np.subtract(values, self._middle[:, None], order="C")
        scaled /= self.half_range[:, None]
        if self._degree == 1 and not levels.any():
            return scaled
        embedded = np.empty((self.size, values.shape[1]))
        numeric = np.flatnonzero(levels == 0)
        for k, term in enumerate(_legendre(scaled[numeric], self._degree if numeric.size else 0)):
            embedded[self.starts[numeric] + k] = term
        for i in np.flatnonzero(levels):
            block = embedded[self.starts[i] : self.starts[i + 1]]
            block[:] = values[i] == np.arange(1, levels[i])[:, None]
            block[:, np.isnan(values[i])] = np.nan
        return embedded


def _legendre(x: Floats, degree: int) -> Iterator[Floats]:
    """The Legendre polynomials of degrees 1 to `degree`, by Bonnet's recursion."""
    previous, term = np.ones_like(x), x
    for k in range(1, degree + 1):
        yield term
        if k < degree:
            previous, term = term, (2 * k + 1) / (k + 1) * x * term - k / (k + 1) * previous
