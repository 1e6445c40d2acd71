"""The rows of one sheet of an Excel workbook, as the cells that a text file would have."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import Any, TypeAlias

from pagjit.data.files.parsing import Stored
from pagjit.data.files.rows import SAMPLE_ROWS, Row
from pagjit.data.table.gaps import MIN_ROWS
from pagjit.errors import InputError, listing, unknown_name, warn
from pagjit.files import check_unpacked
from pagjit.limits import MAX_EMPTY_CELLS, MAX_SPANNED_CELLS

Cells: TypeAlias = dict[int, object]  # the filled ones of a row, by column from 0

_FAR = 50  # empty rows or columns that part a stray cell from the table
_EMPTY_ROW = 5  # cells that take as long to pass over


def sheet_rows(content: bytes, name: str, sheet: str | int | None) -> list[Row]:
    """The rows that are not empty."""
    grid = _grid(content, name, sheet)
    _remove_strays(grid, name)
    columns = sorted({column for cells in grid.values() for column in cells})
    _check_empty_cells(
        len(grid) * len(columns) - sum(map(len, grid.values())), MAX_EMPTY_CELLS, name
    )
    rows = (Row(line, [_as_text(cells.get(j)) for j in columns]) for line, cells in grid.items())
    return [row for row in rows if any(row.cells)]


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return Stored(cell)
    return "" if cell is None else str(cell).strip()


def _grid(content: bytes, name: str, sheet: str | int | None) -> dict[int, Cells]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_unpacked(sum(part.file_size for part in archive.infolist()), len(content), name)
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {each.title: each for each in book.worksheets}
            starts = {title: _first_widths(each, name) for title, each in sheets.items()}
            filled = [title for title, widths in starts.items() if widths]
            filled.sort(
                key=lambda title: sum(w > 1 for w in starts[title]) < MIN_ROWS
            )  # Notes last
            title = _choose(sheet, list(sheets), filled, name)
            grid = dict(_filled_rows(sheets[title], name))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file.
        raise InputError(
            f"{name} is a zip archive, but not a readable xlsx workbook ({error}). "
            "Unpack it, or save it as xlsx or CSV."
        ) from None
    if sheet is None and len(filled) > 1:
        warn(
            f"{name}: read {title!r} of the sheets {listing(filled)}. Choose with sheet= (--sheet)."
        )
    return grid


def _filled_rows(sheet: Any, name: str) -> Iterator[tuple[int, Cells]]:
    """Each row that is not empty, with its number."""
    sheet.reset_dimensions()  # Some programs record a wrong size.
    spanned = 0
    for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
        filled = len(row) - row.count(None)
        spanned += len(row) - filled if row else _EMPTY_ROW
        _check_empty_cells(spanned, MAX_SPANNED_CELLS, name)
        if filled:
            cells = ((column, cell) for column, cell in enumerate(row) if cell is not None)
            yield line, dict(islice(cells, filled))


def _first_widths(sheet: Any, name: str) -> list[int]:
    return [len(cells) for _, cells in islice(_filled_rows(sheet, name), SAMPLE_ROWS)]


def _check_empty_cells(count: int, limit: int, name: str) -> None:
    if count > limit:
        raise InputError(
            f"{name} has a sheet whose cells lie so far apart that they span over "
            f"{limit:,} empty ones, which is the limit. Copy the table to a new "
            "workbook, or save it as CSV."
        )


def _remove_strays(grid: dict[int, Cells], name: str) -> None:
    """Leave out the cells that lie far to the right of the table, or alone far below it."""
    from openpyxl.utils import get_column_letter

    last_column = _last_before_gap(sorted({column for cells in grid.values() for column in cells}))
    last_line = _last_before_gap(list(grid))
    beside = [(line, j) for line, cells in grid.items() for j in cells if j > last_column]
    below = [(line, j) for line, cells in grid.items() if line > last_line for j in cells]
    strays = sorted({cell for group in (beside, below) if len(group) < MIN_ROWS for cell in group})
    for line, column in strays:
        del grid[line][column]
    if strays:
        places = listing(f"{get_column_letter(column + 1)}{line}" for line, column in strays)
        warn(f"{name}: left out as far from the table: cell {places}.")


def _last_before_gap(numbers: list[int]) -> int:
    return next((a for a, b in pairwise(numbers) if b - a > _FAR), max(numbers, default=0))


def _choose(sheet: str | int | None, titles: list[str], filled: list[str], name: str) -> str:
    if not filled:
        raise InputError(f"{name} holds no data.")
    if sheet is None:
        return filled[0]
    by_number = {str(number): title for number, title in enumerate(titles, 1)}
    if (title := str(sheet) if str(sheet) in titles else by_number.get(str(sheet))) is None:
        raise unknown_name(sheet, titles, "sheet")
    return title
