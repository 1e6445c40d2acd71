"""The rows of a comparison, kept in a CSV file from which it can resume."""

import csv
import io
import math
import time
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pagjit.errors import InputError
from pagjit.files import read_text, write_atomically
from pagjit.graph.formats.spreadsheet import spreadsheet_csv, unguard
from pagjit.study.metrics import COUNTS

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]

# The columns that say which run a row is, with their types. All others are figures.
KEY: dict[str, type] = {
    "measured": int,
    "degree": float,
    "latents": int,
    "selection": int,
    "kind": str,
    "n": int,
    "run": int,
    "seed": int,
    "algorithm": str,
    "options": str,
}
_SECONDS_BETWEEN_SAVES = 1.0


class Journal:
    """Rows by key. The file is always whole, since each save replaces it in one step."""

    def __init__(self, path: str | PathLike[str] | None) -> None:
        self._path, self._rows = path, dict[tuple[Any, ...], Row]()
        self._saved_at, self._unsaved = -math.inf, False
        if path is not None and Path(path).suffix.lower() != ".csv":
            raise InputError(f"out must be a .csv file, not {str(path)!r}.")
        if path is not None and Path(path).exists() and Path(path).stat().st_size:
            self._rows = {_key(row): row for row in _read(path)}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._save()

    def __contains__(self, row: Row) -> bool:
        return _key(row) in self._rows

    def add(self, rows: list[Row]) -> None:
        """Take some rows, and save if the last save was a while ago."""
        self._rows |= {_key(row): row for row in rows}
        self._unsaved = True
        if time.monotonic() - self._saved_at > _SECONDS_BETWEEN_SAVES:
            self._save()

    def table(self, keys: list[Row]) -> "pd.DataFrame":
        """The rows with these keys, in this order."""
        import pandas as pd

        return pd.DataFrame([self._rows[_key(key)] for key in keys])

    def _save(self) -> None:
        if self._path is not None and self._unsaved:
            rows = [self._rows[key] for key in sorted(self._rows)]
            write_atomically(self._path, spreadsheet_csv(self.table(rows)))
            self._saved_at, self._unsaved = time.monotonic(), False


def _key(row: Row) -> tuple[Any, ...]:
    return tuple(row[name] for name in KEY)


def _read(path: str | PathLike[str]) -> list[Row]:
    reader = csv.DictReader(io.StringIO(read_text(path)))
    try:
        if not set(KEY) < set(reader.fieldnames or ()):
            raise ValueError("it lacks the columns of a comparison")
        # A short row was cut off by something other than us, and is simply run again.
        whole = (row for row in reader if None not in row.values())
        return [{name: _parse(name, cell) for name, cell in row.items()} for row in whole]
    except (TypeError, ValueError, csv.Error) as error:
        raise InputError(
            f"Cannot resume from {str(path)!r}, line {reader.line_num}: {error}. "
            "It was left as it is; choose another file."
        ) from None


def _parse(name: str, cell: str) -> Any:
    if name in KEY:
        return KEY[name](unguard(cell))
    value = float(cell or "nan")
    return int(value) if name in COUNTS and value.is_integer() else value
