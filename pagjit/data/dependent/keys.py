"""The columns that say where a row belongs, split off from those that are searched."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.data.files.cells import MISSING_MARKERS
from pagjit.data.names import distinct_names, positions, several
from pagjit.data.sample import Typing
from pagjit.data.table.frames import as_frame
from pagjit.errors import InputError, listing, warn

if TYPE_CHECKING:
    import pandas as pd


def named_frame(data: object, taker: str) -> "pd.DataFrame":
    """Any table as a pandas frame with text for names. The caller's own is not changed."""
    frame = as_frame(data, taker)
    return frame.set_axis(list(distinct_names(frame.columns.tolist())), axis=1)


def key_columns(frame: "pd.DataFrame", chosen: object) -> list["pd.Series"]:
    """Columns or levels of the index, each by its name; or columns by their positions."""
    levels = {str(name): k for k, name in enumerate(frame.index.names) if name is not None}
    keys = []
    for name in several(chosen):
        if str(name) in levels and str(name) not in frame.columns:
            index = frame.index.get_level_values(levels[str(name)])
            keys.append(index.to_series(index=frame.index, name=str(name)))
        else:
            keys.append(frame.iloc[:, positions([name], frame.columns.tolist()).pop()])
    return keys


def without_keys(
    frame: "pd.DataFrame", keys: Sequence["pd.Series"], typing: Typing
) -> tuple["pd.DataFrame", Typing]:
    """The other columns, and how to type them: `discrete` may count or name the keys too."""
    names = [str(key.name) for key in keys]
    if len(set(names)) < len(names):
        raise InputError(f"A column can place the rows in one way only, but got {listing(names)}.")
    columns, discrete = frame.columns.tolist(), several(typing.discrete)
    if [*map(str, discrete)] != ["all"]:
        discrete = [columns[j] for j in positions(discrete, columns) if columns[j] not in names]
    others = frame.drop(columns=names, errors="ignore") if names else frame
    return others, typing._replace(discrete=discrete)


def placed_rows(keys: Sequence["pd.Series"], count: int) -> Flags:
    """The rows that have all of their keys. The user is told of the others."""
    placed = np.ones(count, np.bool_)
    for key in keys:
        blank = key.isna().to_numpy()
        if key.dtype.kind == "O" and str(key.dtype) != "category":
            blank = blank | key.isin(MISSING_MARKERS).to_numpy()
        if blank.all():
            raise InputError(f"Column {key.name!r} is empty, so it cannot place the rows.")
        if lost := int((blank & placed).sum()):
            warn(f"{lost:,} of {count:,} rows have no {key.name!r}, and were left out.")
        placed &= ~blank
    return placed


def numbered(keys: Sequence["pd.Series"], count: int) -> Ints:
    """0, 1, ... for each combination of the keys, in the order of their values."""
    import pandas as pd

    codes = np.zeros(count, np.int64)
    for key in keys:
        try:
            own, values = pd.factorize(key, sort=True)
        except TypeError:
            own, values = pd.factorize(key.astype(str), sort=True)
        codes = np.unique(codes * len(values) + own, return_inverse=True)[1]
    return codes
