"""From the content of a table file to a frame."""

import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pagjit.data.files.cells import MISSING_MARKERS, is_number
from pagjit.data.files.layout import Layout
from pagjit.data.files.parsing import CellParser, find_decimal, named_columns
from pagjit.data.files.rows import WHITESPACE, Row, find_delimiter, named_delimiter, split_rows
from pagjit.data.files.workbook import sheet_rows
from pagjit.data.names import distinct_names, positions
from pagjit.errors import InputError


@dataclass(frozen=True)
class TableReader:
    """The options of `read_table`, and a method for each kind of file."""

    name: str
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    sheet: str | int | None = None
    skip_rows: int = 0
    missing_markers: Iterable[object] | None = None
    discrete: Iterable[str | int] = ()
    drop: Iterable[str | int] = ()

    def checked(self) -> Self:
        """The reader, if its options are in range."""
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        if not isinstance(self.header, bool | None):
            raise InputError(f"header must be True, False or None, not {self.header!r}.")
        if not isinstance(self.skip_rows, int | np.integer) or self.skip_rows < 0:
            raise InputError(f"skip_rows must be a whole number from 0, not {self.skip_rows!r}.")
        return self

    def text(self, text: str) -> pd.DataFrame:
        """A table of delimited text."""
        lines = text.split("\n")
        skipped = min(self.skip_rows, len(lines))
        lines[:skipped] = [""] * skipped  # Blanked, so that lines keep their numbers.
        declared = re.fullmatch(r'"?sep=(.)"?[ ,;]*', lines[0])  # Excel's own hint
        if declared:
            lines[0] = ""
        given = declared[1] if declared and self.delimiter is None else self.delimiter
        delimiter = find_delimiter(lines) if given is None else named_delimiter(given)
        if (frame := self._plain_numbers(lines, delimiter)) is not None:
            return self._select(frame)
        rows = list(split_rows(lines, delimiter, self.name))
        # Semicolons are a sign of decimal commas, and so of points that group thousands.
        doubt = delimiter == ";" or any("," in "".join(row.cells) for row in rows)
        return self._from_rows(rows, self.decimal or (None if doubt else "."))

    def workbook(self, content: bytes) -> pd.DataFrame:
        """A sheet of an xlsx file."""
        rows, decimal = sheet_rows(content, self.name, self.sheet, self.decimal)
        return self._from_rows([row for row in rows if row.line > self.skip_rows], decimal)

    def parquet(self, content: bytes) -> pd.DataFrame:
        """A Parquet file, which has names and types of its own."""
        import pyarrow

        try:
            # Reading from memory on Arrow's threads can abort the interpreter as it exits.
            frame = pd.read_parquet(io.BytesIO(content), use_threads=False)
        except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{self.name} is not a readable Parquet file: {error}") from None
        frame = self._select(frame)
        if self.missing_markers is None:
            return frame
        markers = self._markers()
        codes = pd.to_numeric(pd.Series(list(markers)), errors="coerce").dropna()
        return frame.mask(frame.isin([*markers, *codes]))

    def _plain_numbers(self, lines: list[str], delimiter: str) -> pd.DataFrame | None:
        """The common case, one line of names above nothing but numbers, at the speed of C."""
        defaults = self.header is not False and self.missing_markers is None and self.decimal != ","
        if not defaults or delimiter == ";" or len(lines) < 3 or not lines[1].strip():
            return None
        names = next(split_rows(lines, delimiter, self.name), Row(0, []))
        if names.line != 1 or any(map(_needs_thought, names.cells)):
            return None
        try:
            separator = None if delimiter == WHITESPACE else delimiter
            values = np.loadtxt(lines[1:], delimiter=separator, comments=None, ndmin=2)
        except (ValueError, TypeError):
            return None
        if values.shape[1] != len(names.cells) or np.isinf(values).any():
            return None
        return pd.DataFrame(values, columns=names.cells, copy=False)

    def _from_rows(self, rows: list[Row], decimal: str | None) -> pd.DataFrame:
        markers = self._markers()
        labels, cases = Layout(rows, self.name, markers).split(self.header)
        columns = named_columns(labels, cases, self.name, self.drop)
        lines = [row.line for row in cases]
        cells = (each for column in columns.values() for each in zip(lines, column, strict=True))
        parser = CellParser(self.name, lines, decimal or find_decimal(cells, self.name), markers)
        discrete = self._discrete(list(columns))
        return _with_categories(parser.frame(columns, discrete), discrete)

    def _select(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Apply `drop` and `discrete` to a frame that is already typed."""
        names = list(map(str, frame.columns))
        dropped = {names[j] for j in positions(self.drop, names)}
        frame = frame.loc[:, [name not in dropped for name in names]]
        frame.columns = pd.Index(distinct_names(frame.columns))
        return _with_categories(frame, self._discrete(list(frame.columns)))

    def _discrete(self, names: list[str]) -> set[str]:
        return {names[j] for j in positions(self.discrete, names)}

    def _markers(self) -> frozenset[str]:
        given = self.missing_markers
        if given is None:
            return MISSING_MARKERS
        several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        return frozenset(["", *(str(marker).strip() for marker in several)])


def _needs_thought(label: str) -> bool:
    unusual = label in MISSING_MARKERS or label != " ".join(label.split())
    return unusual or label.startswith(("#", "//", "Unnamed: ")) or is_number(label)


def _with_categories(frame: pd.DataFrame, names: set[str]) -> pd.DataFrame:
    return frame.astype(dict.fromkeys(names, "category")) if names else frame
