"""Read a long table in blocks of lines, most of them at the speed of Arrow's CSV reader.

The careful reader still has the say. It gets the first and the last lines, where titles, names and
notes are, and every block that is not plainly more cases of the kind that the first lines show.
"""

import io
from collections.abc import Collection, Iterator, Sequence
from itertools import islice, pairwise
from typing import IO, Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from pagjit.arrays import Floats
from pagjit.data.files.cells import are_meant_as_numbers, blank_codes, is_number
from pagjit.data.files.parsing import CellParser
from pagjit.data.files.rows import WHITESPACE, Row
from pagjit.errors import InputError
from pagjit.files import decode

_EDGE_BYTES, _EDGE_LINES = 1 << 16, 20  # of the first and the last block, at least
_BLOCK_BYTES, _BLOCK_LINES = 1 << 20, 200  # Arrow has a cost for each column of each block.
_QUOTED_LINES = 1000  # the most that are read on to find the end of a quote


class NotPlainError(Exception):
    """Only the careful reader, given the whole file, can tell what it holds."""


def text_blocks(stream: IO[bytes], skip_rows: int) -> Iterator[tuple[str, bool]]:
    """Whole lines of UTF-8, each time with whether they are the start or the end of the file."""
    end = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    head = _read_lines(stream, _EDGE_BYTES, skip_rows + _EDGE_LINES)
    if (lines := head.count(b"\n")) < _EDGE_LINES:
        raise NotPlainError
    yield _text(head), True
    line_bytes = len(head) // lines
    size, tail = max(_BLOCK_BYTES, _BLOCK_LINES * line_bytes), _EDGE_LINES * line_bytes
    while (left := end - max(tail, _EDGE_BYTES) - stream.tell()) > 0:
        yield _text(_read_lines(stream, min(size, left), 1)), False
    yield _text(stream.read()), True


def _text(block: bytes) -> str:
    try:
        return decode(block.decode(), "")
    except (InputError, UnicodeError):
        raise NotPlainError from None


def _read_lines(stream: IO[bytes], size: int, lines: int) -> bytes:
    """So many bytes and then so many lines, and on to the end of a quoted cell."""
    pieces = [stream.read(size), *islice(stream, lines)]
    quotes = sum(piece.count(b'"') for piece in pieces if b'"' in piece)
    while quotes % 2:
        pieces.append(stream.readline())
        quotes += pieces[-1].count(b'"')
        if len(pieces) > lines + _QUOTED_LINES:
            raise NotPlainError
    return b"".join(pieces)


class Plain(NamedTuple):
    """The cases of one block."""

    line: int  # its first, from 1
    numbers: Floats  # [numeric columns, rows]
    words: dict[int, pd.Categorical]  # by the column's place in the file


class PlainReader:
    """Reads blocks that have a number or a gap wherever `numeric` says so."""

    def __init__(
        self,
        *,
        width: int,
        numeric: Sequence[int],
        delimiter: str,
        decimal: str | None,
        markers: frozenset[str],
    ) -> None:
        self._numeric = {place: k for k, place in enumerate(numeric)}
        self._words = [place for place in range(width) if place not in self._numeric]
        self._delimiter, self._decimal, self._markers = delimiter, decimal, markers
        self._blocks: list[Plain] = []
        number, text = pa.float64(), pa.dictionary(pa.int32(), pa.string())
        types = {str(place): number if place in self._numeric else text for place in range(width)}
        self._names = list(types)
        # While the decimal mark is unknown, only numbers without one are plain.
        self._conversion = csv.ConvertOptions(
            column_types=types, null_values=list(markers), decimal_point=decimal or "\x01"
        )

    def read(self, text: str, line: int) -> bool:
        """Keep the cases of a block that starts on this line, if it is plain."""
        if self._delimiter == WHITESPACE:
            text = "\n".join(" ".join(each.split()) for each in text.split("\n"))
        if (table := self._parse(text.encode())) is None:
            return False
        numbers = np.empty((len(self._numeric), len(table)))
        for place, k in self._numeric.items():
            numbers[k] = table.column(place).to_numpy()
        words = {place: self._categories(table.column(place)) for place in self._words}
        if np.isinf(numbers).any() or any(map(_needs_care, words.values())):
            return False
        # A row of empty cells is no case, though one of markers is.
        is_void = np.isnan(numbers).all(axis=0)
        for column in words.values():
            is_void &= column.codes < 0
        if is_void.any() and self._has_empty_row(text):
            return False
        self._blocks.append(Plain(line, numbers, words))
        return True

    def _parse(self, content: bytes) -> Any:
        try:
            return csv.read_csv(
                pa.py_buffer(content),
                csv.ReadOptions(
                    column_names=self._names, use_threads=False, block_size=len(content) + 1
                ),
                csv.ParseOptions(delimiter=self._delimiter, newlines_in_values=True),
                self._conversion,
            )
        except (pa.ArrowInvalid, ValueError, OverflowError):
            return None

    def _categories(self, column: Any) -> pd.Categorical:
        cells = column.combine_chunks()
        labels = [label.strip() for label in cells.dictionary.to_pylist()]
        levels = pd.Categorical([None if label in self._markers else label for label in labels])
        words: pd.Categorical = levels[cells.indices.to_numpy()]
        return words

    def _has_empty_row(self, text: str) -> bool:
        padding = f'{self._delimiter}" \t'
        return any(each and not each.strip(padding) for each in text.split("\n"))

    def check_agrees(
        self, decimal: str, margins: Collection[int], rows: list[Row], last_case: int
    ) -> None:
        """What was concluded from the other rows must hold of the blocks too."""
        if self._decimal not in (None, decimal) or any(map(self._has_values, margins)):
            raise NotPlainError
        footers = {cell for row in rows if row.line > last_case for cell in row.cells}
        words = (column.categories for block in self._blocks for column in block.words.values())
        if footers and any(each.isin(footers).any() for each in words):  # Then it is a case.
            raise NotPlainError

    def merge(
        self, parser: CellParser, name: str, cells: Sequence[str], *, place: int, discrete: bool
    ) -> Floats | pd.Categorical:
        """A whole column, from its cells on the other lines."""
        careful = parser.column(name, cells, as_text=discrete or place not in self._numeric)
        cuts = np.searchsorted(parser.lines, [block.line for block in self._blocks]).tolist()
        pieces: list[Any] = [careful[a:b] for a, b in pairwise([0, *cuts, None])]
        for k, piece in enumerate(self._column(place)):
            pieces.insert(2 * k + 1, piece)
        if place not in self._numeric:
            return _joined(pieces, discrete)
        has_percents = "%" in "".join(cells) and self._has_values(place)
        if isinstance(careful, pd.Categorical) or has_percents:
            raise NotPlainError
        return blank_codes(np.concatenate(pieces), self._markers, parser.decimal)

    def _column(self, place: int) -> list[Any]:
        if place in self._numeric:
            return [block.numbers[self._numeric[place]] for block in self._blocks]
        return [block.words[place] for block in self._blocks]

    def _has_values(self, place: int) -> bool:
        return any(pd.notna(piece).any() for piece in self._column(place))


def _needs_care(words: pd.Categorical) -> bool:
    """Arrow reads a stray quote in a way of its own, and a comment as a case."""
    return any('"' in word or word.startswith(("#", "//")) for word in words.categories.tolist())


def _joined(pieces: list[pd.Categorical], discrete: bool) -> pd.Categorical:
    levels = sorted({level for piece in pieces for level in piece.categories.tolist()})
    dtype = pd.CategoricalDtype(levels)
    codes = [np.append(dtype.categories.get_indexer(p.categories), -1)[p.codes] for p in pieces]
    words = pd.Categorical.from_codes(np.concatenate(codes), dtype=dtype)
    has_numbers = not discrete and any(map(is_number, levels))
    if has_numbers and are_meant_as_numbers([*map(str, words.dropna())]):
        raise NotPlainError
    return words
