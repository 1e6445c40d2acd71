"""The one place that makes the frames in which users' names are shown."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


def frame_of(rows: Any, columns: Any = None, index: Any = None) -> "pd.DataFrame":
    """A new `pandas.DataFrame`, whatever the text in it. Only now is pandas imported."""
    import pandas as pd

    try:
        return pd.DataFrame(rows, index, columns, copy=True)
    except UnicodeEncodeError:  # pandas keeps text as UTF-8, which has no lone surrogates
        labels = [None if v is None else pd.Index(v, dtype="object") for v in (index, columns)]
    frame = pd.DataFrame(rows, labels[0], labels[1], object)
    for place, (_, column) in enumerate(frame.items()):
        with suppress(UnicodeEncodeError):
            frame.isetitem(place, column.infer_objects().array)
    return frame
