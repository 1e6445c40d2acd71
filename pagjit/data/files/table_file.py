"""From the content of a table file to a frame."""

import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import IO, Any, NamedTuple, Self

import numpy as np
import pandas as pd

from pagjit.data.files.cells import (
    MISSING_MARKERS,
    are_meant_as_numbers,
    is_number,
    numeric_markers,
)
from pagjit.data.files.layout import TableLayout
from pagjit.data.files.long_text import NotPlainError, PlainReader, text_blocks
from pagjit.data.files.parsing import CellParser, as_codes, in_natural_order, margins, named_places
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
from pagjit.errors import InputError, holding_warnings, listing, warn


class _Cells(NamedTuple):
    """The cases of a file, as text."""

    columns: dict[str, Sequence[str]]
    places: dict[str, int]  # of those columns in the file
    margins: set[int]
    discrete: set[str]
    parser: CellParser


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
        if both := [
            name for name in lists["discrete"] if type(name) is str and name in lists["drop"]
        ]:
            raise InputError(f"{listing(both)} cannot be both used as categories and dropped.")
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
        return self._from_rows(list(split_rows(lines, delimiter, self.name)), delimiter)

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
            width, numeric = TableLayout(rows, self.name, self._markers()).shape()
            with holding_warnings([]):  # They come again, for the whole table.
                first = self._cells(rows)
            decimal = self._decimal(first, delimiter)
        except InputError:  # The first lines alone may lack what settles it.
            raise NotPlainError from None
        codes = {first.places[name] for name in first.discrete}
        plain = PlainReader(
            width=width,
            numeric=[place for place in numeric if place not in codes],
            delimiter=delimiter,
            decimal=decimal,
            markers=self._markers(),
        )
        line = len(lines)
        for text, is_edge in texts:
            if is_edge or not plain.read(text, line):
                rows += split_rows(text.split("\n"), delimiter, self.name, first=line)
            line += text.count("\n")
        return self._from_rows(rows, delimiter, plain)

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

    def workbook(self, content: bytes) -> pd.DataFrame:
        """A sheet of an xlsx file."""
        rows = sheet_rows(content, self.name, self.sheet)
        return self._from_rows([row for row in rows if row.line > self.skip_rows], None)

    def parquet(self, content: bytes) -> pd.DataFrame:
        """A Parquet file, which has names and types of its own."""
        import pyarrow.parquet

        try:
            about = pyarrow.parquet.read_metadata(io.BytesIO(content))
            size = 16 * about.num_rows * about.num_columns
            check_memory(size, f"Reading {self.name}", "Save fewer of its rows or columns.")
            # Reading from memory on Arrow's threads can abort the interpreter as it exits.
            frame = pd.read_parquet(io.BytesIO(content), use_threads=False)
            _restore_categories(frame, about.schema.to_arrow_schema().pandas_metadata or {})
        except (InputError, MemoryError):
            raise
        except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{self.name} is not a readable Parquet file: {error}") from None
        named = [name for name in frame.index.names if name is not None and name not in frame]
        frame = self._select(frame.reset_index(named).reset_index(drop=True))
        discrete = self._discrete(list(frame.columns))
        for name in discrete if self.missing_markers is None else frame.columns:
            frame[name] = self._stored_column(frame[name], name in discrete)
        return frame

    def _stored_column(self, column: pd.Series, discrete: bool) -> pd.Series:
        """Apply the markers, and `discrete`, to a column that is already typed."""
        markers, content = self._markers(), pd.api.types.infer_dtype(column)
        if content == "mixed":  # Nested values, which a search leaves out.
            return column
        if content == "string":
            column = column.mask(column.str.strip().isin(markers))
            # Categories are taken as they are, where in plain text NA would be missing after all.
            if discrete or not are_meant_as_numbers(column.dropna().tolist()):
                return in_natural_order(column)
        if self.missing_markers is not None:
            column = column.mask(_are_markers(column, markers))
        return column.astype("category").cat.as_unordered() if discrete else column

    def _plain_numbers(self, lines: list[str], delimiter: str) -> pd.DataFrame | None:
        """The common case, one line of names above nothing but numbers, at the speed of C."""
        defaults = self.header is not False and self.missing_markers is None and self.decimal != ","
        if not defaults or self.discrete or delimiter == ";":
            return None
        names = next(split_rows(lines, delimiter, self.name), Row(0, []))
        has_cases = len(lines) > 2 and lines[1].strip()
        if not has_cases or names.line != 1 or any(map(_needs_thought, names.cells)):
            return None
        try:
            separator = None if delimiter == WHITESPACE else delimiter
            values = np.loadtxt(lines[1:], delimiter=separator, comments=None, ndmin=2)
        except (ValueError, TypeError):
            return None
        if values.shape[1] != len(names.cells) or np.isinf(values).any():
            return None
        return pd.DataFrame(values, columns=names.cells, copy=False)

    def _cells(self, rows: list[Row]) -> _Cells:
        labels, cases = TableLayout(rows, self.name, self._markers()).split(self.header)
        by_place = list(zip(*(row.cells for row in cases), strict=True))
        places = named_places(labels, by_place, self.name, self.drop)
        columns: dict[str, Sequence[str]] = {name: by_place[j] for name, j in places.items()}
        parser = CellParser(self.name, [row.line for row in cases], self._markers())
        return _Cells(columns, places, margins(labels, by_place), self._discrete([*places]), parser)

    def _decimal(self, cells: _Cells, delimiter: str | None) -> str | None:
        # Semicolons are a sign of decimal commas, and so of points that group thousands.
        usual = None if delimiter in (";", None) else "."
        voting = [column for name, column in cells.columns.items() if name not in cells.discrete]
        return self.decimal or cells.parser.find_decimal(voting, usual)

    def _from_rows(
        self, rows: list[Row], delimiter: str | None, plain: PlainReader | None = None
    ) -> pd.DataFrame:
        """The one way from cells to a frame. `plain` has the rest of a long file."""
        cells = self._cells(rows)
        try:
            parser = replace(cells.parser, decimal=self._decimal(cells, delimiter) or ".")
        except InputError as error:
            raise NotPlainError if plain else error from None  # Its blocks may settle the mark.
        if plain:
            plain.check_agrees(parser.decimal, cells.margins, rows, parser.lines[-1])
        typed = {}
        for name, column in cells.columns.items():
            place, discrete = cells.places[name], name in cells.discrete
            if plain:
                typed[name] = plain.merge(parser, name, column, place=place, discrete=discrete)
            else:
                typed[name] = parser.column(name, column, as_text=discrete)
        frame = pd.DataFrame(typed, copy=not plain)
        for name in cells.discrete:
            frame[name] = as_codes(frame[name], parser.markers, parser.decimal)
        return frame

    def _select(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Apply `drop` to a frame that is already typed."""
        names = list(map(str, frame.columns))
        dropped = {names[j] for j in positions(self.drop, names)}
        frame = frame.loc[:, [name not in dropped for name in names]]
        frame.columns = pd.Index(distinct_names(frame.columns))
        return frame

    def _discrete(self, names: list[str]) -> set[str]:
        return {names[j] for j in discrete_positions(self.discrete, names)}

    def _markers(self) -> frozenset[str]:
        if self.missing_markers is None:
            return MISSING_MARKERS
        return frozenset(["", *(str(marker).strip() for marker in several(self.missing_markers))])


def _restore_categories(frame: pd.DataFrame, notes: dict[str, Any]) -> None:
    """Categories that are numbers come back as plain numbers, but pandas notes what they were."""
    for note in notes.get("columns", ()):
        name = note["name"]
        if (
            note["pandas_type"] == "categorical"
            and name in frame
            and frame[name].dtype != "category"
        ):
            frame[name] = pd.Categorical(frame[name], ordered=note["metadata"]["ordered"])


def _are_markers(column: pd.Series, markers: frozenset[str]) -> pd.Series:
    """As the cells would be if written out: -99.9 is one in single precision, and False is no 0."""
    codes = numeric_markers(markers, ".")
    if column.dtype.kind in "iuf":
        is_single = column.dtype.kind == "f" and getattr(column.dtype, "itemsize", 8) == 4
        return column.isin(np.array(codes, np.float32 if is_single else np.float64))
    texts = column.astype(object).map(str)
    return texts.isin(markers) | pd.to_numeric(texts, errors="coerce").isin(codes)


def _needs_thought(label: str) -> bool:
    unusual = label in MISSING_MARKERS or label != " ".join(label.split())
    return unusual or label.startswith(("#", "//", "Unnamed: ")) or is_number(label)
