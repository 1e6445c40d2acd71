"""From the content of a table file to a frame."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import IO, Any, Self

import numpy as np
import pandas as pd

from pagjit.data.files.cells import MISSING_MARKERS, is_number
from pagjit.data.files.layout import Layout
from pagjit.data.files.long_text import NotPlainError, PlainReader, text_blocks
from pagjit.data.files.parsing import CellParser, find_decimal, margins, named_places
from pagjit.data.files.rows import (
    LONG_TEXT,
    WHITESPACE,
    Row,
    find_delimiter,
    named_delimiter,
    split_rows,
)
from pagjit.data.files.workbook import sheet_rows
from pagjit.data.memory import check_memory
from pagjit.data.names import discrete_positions, distinct_names, positions, several
from pagjit.errors import InputError, holding_warnings, warn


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
        markers = None if self.missing_markers is None else several(self.missing_markers)
        lists: dict[str, Any] = {"discrete": several(self.discrete), "drop": several(self.drop)}
        return replace(self, missing_markers=markers, **lists)  # An iterator serves only once.

    def text(self, text: str) -> pd.DataFrame:
        """A table of delimited text."""
        if len(text) > LONG_TEXT:
            frame = self.long_text(io.BytesIO(text.encode(errors="surrogatepass")))
            if frame is not None:
                return frame
        lines, delimiter = self._lines(text)
        if (frame := self._plain_numbers(lines, delimiter)) is not None:
            return self._select(frame)
        rows = list(split_rows(lines, delimiter, self.name))
        return self._from_rows(rows, self._evident_decimal(rows, delimiter))

    def long_text(self, stream: IO[bytes]) -> pd.DataFrame | None:
        """A long table in UTF-8, or None if it has to be read whole."""
        said: list[str] = []
        try:
            with holding_warnings(said):
                frame = self._in_blocks(stream)
        except NotPlainError:
            said.clear()
            return None
        finally:
            for message in said:
                warn(message)
        return frame

    def _in_blocks(self, stream: IO[bytes]) -> pd.DataFrame:
        texts = text_blocks(stream, self.skip_rows)
        lines, delimiter = self._lines(next(texts)[0])
        try:
            rows = list(split_rows(lines, delimiter, self.name))
            width, numeric = Layout(rows, self.name, self._markers()).shape()
            decimal = self._evident_decimal(rows, delimiter) or find_decimal(
                _cells(rows), self.name
            )
        except InputError:  # The first lines alone may lack what settles it.
            raise NotPlainError from None
        plain = PlainReader(
            width=width,
            numeric=numeric,
            delimiter=delimiter,
            decimal=decimal,
            markers=self._markers(),
        )
        line = len(lines)
        for text, is_edge in texts:
            if is_edge or not plain.read(text, line):
                rows += split_rows(text.split("\n"), delimiter, self.name, first=line)
            line += text.count("\n")
        return self._from_rows(rows, decimal, plain)

    def _lines(self, text: str) -> tuple[list[str], str]:
        """The lines and their delimiter. Skipped lines are blanked, so all keep their numbers."""
        lines = text.split("\n")
        skipped = min(self.skip_rows, len(lines))
        lines[:skipped] = [""] * skipped
        declared = re.fullmatch(r'"?sep=(.)"?[ ,;]*', lines[0])  # Excel's own hint
        if declared:
            lines[0] = ""
        given = declared[1] if declared and self.delimiter is None else self.delimiter
        return lines, find_delimiter(lines) if given is None else named_delimiter(given)

    def _evident_decimal(self, rows: list[Row], delimiter: str) -> str | None:
        # Semicolons are a sign of decimal commas, and so of points that group thousands.
        doubt = delimiter == ";" or any("," in "".join(row.cells) for row in rows)
        return self.decimal or (None if doubt else ".")

    def workbook(self, content: bytes) -> pd.DataFrame:
        """A sheet of an xlsx file."""
        rows, decimal = sheet_rows(content, self.name, self.sheet, self.decimal)
        return self._from_rows([row for row in rows if row.line > self.skip_rows], decimal)

    def parquet(self, content: bytes) -> pd.DataFrame:
        """A Parquet file, which has names and types of its own."""
        import pyarrow.parquet

        try:
            about = pyarrow.parquet.read_metadata(io.BytesIO(content))
            size = 16 * about.num_rows * about.num_columns
            check_memory(size, f"Reading {self.name}", "Save fewer of its rows or columns.")
            # Reading from memory on Arrow's threads can abort the interpreter as it exits.
            frame = pd.read_parquet(io.BytesIO(content), use_threads=False)
        except (InputError, MemoryError):
            raise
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

    def _from_rows(
        self, rows: list[Row], decimal: str | None, plain: PlainReader | None = None
    ) -> pd.DataFrame:
        markers = self._markers()
        labels, cases = Layout(rows, self.name, markers).split(self.header)
        by_place = list(zip(*(row.cells for row in cases), strict=True))
        places = named_places(labels, by_place, self.name, self.drop)
        columns: dict[str, Sequence[str]] = {label: by_place[j] for label, j in places.items()}
        lines = [row.line for row in cases]
        cells = (each for column in columns.values() for each in zip(lines, column, strict=True))
        decimal = decimal or find_decimal(cells, self.name) or "."
        discrete = self._discrete(list(columns))
        frame = CellParser(self.name, lines, decimal, markers).frame(columns, discrete)
        if plain:
            plain.check_unused(margins(labels, by_place))
            frame = plain.merge(frame, list(places.values()), lines)
        return _with_categories(frame, discrete)

    def _select(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Apply `drop` and `discrete` to a frame that is already typed."""
        names = list(map(str, frame.columns))
        dropped = {names[j] for j in positions(self.drop, names)}
        frame = frame.loc[:, [name not in dropped for name in names]]
        frame.columns = pd.Index(distinct_names(frame.columns))
        return _with_categories(frame, self._discrete(list(frame.columns)))

    def _discrete(self, names: list[str]) -> set[str]:
        return {names[j] for j in discrete_positions(self.discrete, names)}

    def _markers(self) -> frozenset[str]:
        if self.missing_markers is None:
            return MISSING_MARKERS
        return frozenset(["", *(str(marker).strip() for marker in several(self.missing_markers))])


def _cells(rows: list[Row]) -> Iterator[tuple[int, str]]:
    return ((row.line, cell) for row in rows for cell in row.cells)


def _needs_thought(label: str) -> bool:
    unusual = label in MISSING_MARKERS or label != " ".join(label.split())
    return unusual or label.startswith(("#", "//", "Unnamed: ")) or is_number(label)


def _with_categories(frame: pd.DataFrame, names: set[str]) -> pd.DataFrame:
    """Those columns as plain categories, whatever order the file declared."""
    return (
        frame.astype(dict.fromkeys(names, pd.CategoricalDtype(ordered=False))) if names else frame
    )
