"""The rows of a comparison, kept in a CSV file from which it can resume."""

import csv
import io
import math
import os
import time
from collections import defaultdict
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pagjit.errors import InputError, warn
from pagjit.files import read_text, resolve_path, write_atomically
from pagjit.graph.formats.spreadsheet import spreadsheet_csv, unguard
from pagjit.study.metrics import COUNTS, METRICS

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]
Key = tuple[Any, ...]

# The columns that say which run a row is, with their types. All others are figures.
KEY: dict[str, type] = {
    "measured": int,
    "degree": float,
    "latents": int,
    "selection": int,
    "kind": str,
    "n": int,
    "conditions": int,
    "lags": int,
    "run": int,
    "seed": int,
    "algorithm": str,
    "options": str,
    "fingerprint": str,  # empty in a row from an earlier release
}
LATER_AXES = {"conditions": 0, "lags": 0}  # what a file without these columns has in them
_SECONDS_BETWEEN_SAVES = 1.0


class Journal:
    """Rows by key. The file is always whole, since each save replaces it in one step.

    A save that fails is tried again with the next rows. If the last one fails too, the rows go to
    a spare file, which the next journal of that path takes in.
    """

    def __init__(self, path: str | PathLike[str] | None) -> None:
        self._path = None if path is None else _checked(path)
        self._rows, self._rekeyed = dict[Key, Row](), set[Key]()
        self._saved_at, self._unsaved, self._warned = -math.inf, False, False
        self._stamp: tuple[int, ...] | None = None
        self._earlier = defaultdict[Key, list[Row]](list)
        if self._path is not None:
            self._take_in(self._path)
            self._take_in(_spare_of(self._path))
            self._unsaved = _spare_of(self._path).exists()
        for row in self._rows.values():
            if not row["fingerprint"]:
                self._earlier[_key(row)[:-2]].append(row)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._path is None or not (failure := self._save()):
            return
        spare = _spare_of(self._path)
        try:
            self._write(spare)
            warn(f"{failure} The rows are in {spare}, and the next call will move them over.")
        except InputError:
            warn(f"{failure} The new rows are only in the table that compare returns.")

    def __contains__(self, row: Row) -> bool:
        return _key(row) in self._rows

    def add(self, rows: list[Row]) -> None:
        """Take some rows, and save if the last save was a while ago."""
        self._rows |= {_key(row): row for row in rows}
        self._unsaved = True
        due = time.monotonic() - self._saved_at > _SECONDS_BETWEEN_SAVES
        if due and (failure := self._save()) and not self._warned:
            self._warned = True
            warn(
                f"{failure} If it is open elsewhere, close it. The study goes on, and tries again."
            )

    def without_fingerprint(self, key: Row) -> list[Row]:
        """The rows from an earlier release that have this key's data set and label."""
        return self._earlier.get(_key(key)[:-2], [])

    def rekey(self, row: Row, key: Row) -> None:
        """Keep a row's figures under another key."""
        self._rekeyed.add(_key(row))
        self._rows[_key(key)] = self._rows.pop(_key(row)) | key
        self._unsaved = True

    def table(self, keys: list[Row]) -> "pd.DataFrame":
        """The rows with these keys, in this order. A figure that a row lacks is NaN."""
        import pandas as pd

        table = pd.DataFrame([self._rows[_key(key)] for key in keys])
        return table.reindex(columns=list(dict.fromkeys([*KEY, *METRICS, *table])))

    def _take_in(self, path: Path) -> None:
        if path.is_file() and path.stat().st_size:
            theirs = {_key(row): row for row in _read(path) if _key(row) not in self._rekeyed}
            self._rows = theirs | self._rows

    def _save(self) -> InputError | None:
        """Write what is new, or return why that failed."""
        if self._path is None or not self._unsaved:
            return None
        try:
            if _stamp_of(self._path) != self._stamp:  # another study may be writing there too
                self._take_in(self._path)
            self._write(self._path)
        except InputError as failure:
            return failure
        finally:
            self._saved_at = time.monotonic()
        self._stamp, self._unsaved = _stamp_of(self._path), False
        with suppress(OSError):
            _spare_of(self._path).unlink()
        return None

    def _write(self, path: Path) -> None:
        rows = [self._rows[key] for key in sorted(self._rows)]
        write_atomically(path, spreadsheet_csv(self.table(rows)))


def _checked(path: str | PathLike[str]) -> Path:
    resolved = resolve_path(path)
    if Path(path).suffix.lower() != ".csv" or resolved.is_dir():
        raise InputError(f"out must be a .csv file, not {str(path)!r}.")
    if not resolved.parent.is_dir():
        raise InputError(f"Cannot write {path}: its folder does not exist.")
    if not os.access(resolved.parent, os.W_OK) and not resolved.exists():
        raise InputError(f"Cannot write {path}: its folder is read-only.")
    return resolved


def _spare_of(path: Path) -> Path:
    return path.with_suffix(".unsaved.csv")


def _stamp_of(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_mtime_ns, status.st_size


def _key(row: Row) -> Key:
    return tuple(row[name] for name in KEY)


def _read(path: Path) -> list[Row]:
    reader = csv.DictReader(io.StringIO(read_text(path)))
    try:
        lacking = {"fingerprint": "", **{name: str(value) for name, value in LATER_AXES.items()}}
        if not set(KEY) < {*(reader.fieldnames or ()), *lacking}:
            raise ValueError("it lacks the columns of a comparison")
        # A short row was cut off by something other than us, and is simply run again.
        whole = (lacking | row for row in reader if None not in row.values())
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
