"""The rows of one sheet of an Excel workbook, as the cells that a text file would have."""

import io
import warnings
from itertools import islice
from typing import Any

from pagjit.data.files.parsing import find_decimal
from pagjit.data.files.rows import Row
from pagjit.data.table.gaps import MIN_ROWS
from pagjit.errors import InputError, listing, unknown_name, warn


def sheet_rows(
    content: bytes, name: str, sheet: str | int | None, decimal: str | None
) -> tuple[list[Row], str]:
    """The rows, and the decimal mark that they are written with: that of the sheet's text."""
    grid = _grid(content, name, sheet)
    text = (
        (line, c.strip()) for line, row in enumerate(grid, 1) for c in row if isinstance(c, str)
    )
    decimal = decimal or find_decimal(text, name)
    width = max(map(len, grid), default=0)
    rows = (
        Row(line, [_as_text(cell, decimal) for cell in row] + [""] * (width - len(row)))
        for line, row in enumerate(grid, 1)
    )
    return [row for row in rows if any(row.cells)], decimal


def _as_text(cell: object, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).replace(".", decimal)
    return "" if cell is None else str(cell).strip()


def _grid(content: bytes, name: str, sheet: str | int | None) -> list[tuple[object, ...]]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {each.title: each for each in book.worksheets}
            for each in sheets.values():
                each.reset_dimensions()  # Some programs record a wrong size.
            filled = [title for title, each in sheets.items() if _has_data(each, 1, 1)]
            filled.sort(key=lambda title: not _has_data(sheets[title], MIN_ROWS, 2))  # Notes last
            title = _choose(sheet, list(sheets), filled, name)
            grid = list(sheets[title].iter_rows(values_only=True))
    except InputError:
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


def _has_data(sheet: Any, rows: int, columns: int) -> bool:
    wide = (r for r in sheet.iter_rows(values_only=True) if len(r) - r.count(None) >= columns)
    return len(list(islice(wide, rows))) == rows


def _choose(sheet: str | int | None, titles: list[str], filled: list[str], name: str) -> str:
    if not filled:
        raise InputError(f"{name} holds no data.")
    if sheet is None:
        return filled[0]
    by_number = {str(number): title for number, title in enumerate(titles, 1)}
    if (title := str(sheet) if str(sheet) in titles else by_number.get(str(sheet))) is None:
        raise unknown_name(sheet, titles, "sheet")
    return title
