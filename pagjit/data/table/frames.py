"""Any kind of table as one matrix of floats, with a note of what each column holds."""

import os
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pagjit.arrays import Floats
from pagjit.data.column import NUMBER, Column
from pagjit.data.names import check_width, default_names, discrete_positions, distinct_names
from pagjit.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class Typed:
    """Typed columns. `values` may be the caller's own memory, so it is never written to."""

    names: tuple[str, ...]
    values: Floats  # NaN where missing
    declared: set[int]  # the columns that the user called discrete
    columns: dict[int, Column] = field(default_factory=dict)  # but for plain numbers
    unusable: dict[int, str] = field(default_factory=dict)  # with the reason


def type_columns(data: object, discrete: object, labelled: Collection[str]) -> Typed:
    """Type the columns of a frame, an array, a list of rows or a dict of columns.

    Text in the columns that are `discrete` or `labelled` stays text, whatever it looks like.
    """
    if isinstance(data, np.ndarray):
        return _from_array(data, discrete, labelled)
    if isinstance(data, list | tuple):
        return _from_array(_stack(data), discrete, labelled)
    if isinstance(data, Mapping) or _is_a(data, "pandas", "DataFrame"):
        return _through_pandas(data, discrete, labelled)
    if _is_a(data, "polars", "DataFrame"):
        return _from_polars(data, discrete, labelled)
    if isinstance(data, str | os.PathLike):
        raise InputError(
            f"The data is a path, not a table. Pass pagjit.read_table({str(data)[:200]!r}), "
            "or read_covariance for a covariance file."
        )
    hint = " Call .collect() on it first." if _is_a(data, "polars", "LazyFrame") else ""
    raise InputError(
        "The data must be a pandas or polars DataFrame, a 2-D array, a Covariance or an Oracle, "
        f"not {type(data).__name__}.{hint}"
    )


def as_frame(data: Any, taker: str) -> "pd.DataFrame":
    """Any table as a pandas frame, for an input that gives some columns a part of their own."""
    import pandas as pd

    if isinstance(data, list | tuple):
        data = _stack(data)
    if isinstance(data, np.ndarray) and data.ndim == 2:
        return pd.DataFrame(data, columns=list(default_names(data.shape[1])))
    if isinstance(data, pd.DataFrame):
        return data
    if _is_a(data, "polars", "DataFrame"):
        return pd.DataFrame(data.to_pandas())
    if isinstance(data, Mapping) or (isinstance(data, np.ndarray) and data.dtype.names):
        try:
            return pd.DataFrame(dict(data) if isinstance(data, Mapping) else data)
        except (ValueError, TypeError, NotImplementedError) as error:
            raise InputError(f"These columns do not make a table: {error}.") from None
    hint = " For a file, use read_table." if isinstance(data, str | os.PathLike) else ""
    raise InputError(
        f"{taker} needs rows: a pandas or polars DataFrame or a 2-D array, not "
        f"{type(data).__name__}.{hint}"
    )


def _is_a(data: object, module: str, kind: str) -> bool:
    """`isinstance`, without the cost of importing a library that the caller does not use."""
    return module in sys.modules and isinstance(data, getattr(sys.modules[module], kind))


def _stack(rows: Sequence[Any]) -> NDArray[Any]:
    for number, row in enumerate(rows):
        if not isinstance(row, list | tuple) and np.ndim(row) != 1:
            raise InputError(f"Row {number} is {type(row).__name__}, not a list of values.")
        if len(row) != len(rows[0]):
            raise InputError(f"Row {number} has {len(row)} values, but row 0 has {len(rows[0])}.")
    # As objects, so that a column of words does not turn the numbers beside it into text.
    cells = np.fromiter((cell for row in rows for cell in row), dtype=object)
    return cells.reshape(len(rows), len(rows[0]) if rows else 0)


def _from_array(array: NDArray[Any], discrete: object, labelled: Collection[str]) -> Typed:
    if array.dtype.names and array.ndim == 1:
        return _through_pandas(
            {name: array[name] for name in array.dtype.names}, discrete, labelled
        )
    if array.ndim != 2:
        raise InputError(
            "The data must have two dimensions, a row for each case and a column for each "
            f"variable, but its shape is {array.shape}."
        )
    check_width(array.shape[1])
    names = default_names(array.shape[1])
    if array.dtype.kind not in "biuf":
        return _through_pandas(
            dict(zip(names, np.asanyarray(array).T, strict=True)), discrete, labelled
        )
    values = np.asarray(array, dtype=np.float64)
    if hasattr(array, "mask"):
        values = np.where(array.mask, np.nan, values)
    flags = range(len(names)) if array.dtype.kind == "b" else ()
    columns = dict.fromkeys(flags, Column("category", ("False", "True")))
    return Typed(names, values, discrete_positions(discrete, names), columns)


def _from_polars(frame: Any, discrete: object, labelled: Collection[str]) -> Typed:
    check_width(frame.width)
    if not all(dtype.is_float() or dtype.is_integer() for dtype in frame.dtypes):
        # An Enum would arrive as ordered, though its type offers no way to say that it is not.
        enums = [name for name, dtype in frame.schema.items() if type(dtype).__name__ == "Enum"]
        enums = [name for name in enums if frame[name].drop_nulls().n_unique() > 2]
        converted = frame.to_pandas()
        unordered = {name: converted[name].cat.as_unordered() for name in enums}
        return _through_pandas(converted.assign(**unordered), discrete, labelled)
    names = tuple(frame.columns)
    return Typed(names, frame.cast(float).to_numpy(), discrete_positions(discrete, names))


def _through_pandas(data: Any, discrete: object, labelled: Collection[str]) -> Typed:
    from pagjit.data.table.series import type_series

    frame = as_frame(data, "A search")
    check_width(frame.shape[1])
    names = distinct_names(frame.columns.tolist())
    declared = discrete_positions(discrete, names)
    dtypes = set(frame.dtypes.tolist())
    if all(dtype.kind in "iuf" for dtype in dtypes):
        if all(isinstance(dtype, np.dtype) for dtype in dtypes):  # Its gaps are NaN already.
            return Typed(names, frame.to_numpy(np.float64), declared)
        return Typed(names, frame.to_numpy(np.float64, na_value=np.nan), declared)
    typed = Typed(names, np.empty(frame.shape, order="F"), declared)
    for j, (_, series) in enumerate(frame.items()):
        typed.values[:, j], found = type_series(
            series, names[j], j in declared or names[j] in labelled
        )
        if isinstance(found, str):
            typed.unusable[j] = found
        elif found is not NUMBER:
            typed.columns[j] = found
    return typed
