"""CSV whose text stays text in a spreadsheet.

A spreadsheet runs `=A1` and `-->` as formulas, and turns `007` into 7 and `SEPT2` into a date.
Quotes do not stop it, but a leading apostrophe does.
"""

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from pagjit.showing import frame_of

if TYPE_CHECKING:
    import pandas as pd

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_MONTH += "(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
_NOT_KEPT_AS_TEXT = re.compile(
    rf"""[=+\-@#'\s].*                                  # a formula, or our own guard
    | [$€£(.]*\d[\d.,:/\s%)e+\-]*(?:[ap]m)?             # a number, date or time
    | {_MONTH}[\s\-]*\d+ | \d+[\s\-]*{_MONTH}[\s\-\d]*  # a date in words
    | .*\s                                              # padding that is meant
    | true | false | """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)


def spreadsheet_csv(table: "pd.DataFrame") -> str:
    """Any table as CSV, without its index. Numbers stay numbers.

    The text opens with a byte-order mark, without which Excel garbles accents.
    """
    cells = np.frompyfunc(_guard, 1, 1)(table.to_numpy(object))
    guarded = frame_of(cells, [*map(_guard, table.columns)])
    return "\ufeff" + guarded.to_csv(index=False, lineterminator="\n")


def unguard(cell: str) -> str:
    """The text that a cell held before `spreadsheet_csv` wrote it. Stray padding goes."""
    guarded = cell.startswith("'") and _NOT_KEPT_AS_TEXT.fullmatch(cell[1:])
    return cell[1:] if guarded else cell.strip()


def _guard(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    # Unquoted, a lone carriage return would start a new row.
    text = re.sub(r"\r\n?", "\n", cell)
    return "'" + text if _NOT_KEPT_AS_TEXT.fullmatch(text) else text
