"""Files that are small, but stand for something vast."""

import gzip
import io

import numpy as np
import openpyxl
import pytest
from openpyxl.utils import get_column_letter

from pagjit import files
from pagjit.data.files import workbook
from pagjit.data.files.reading import read_table
from pagjit.errors import DataWarning, InputError
from pagjit.limits import MAX_FILE_COLUMNS, MAX_VARIABLES
from tests.data.forms import as_file, binary
from tests.data.preparing import as_table

ROWS = [["a", "b"], *([k, k * k / 2] for k in range(6))]


def sheet_with(cells):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    return as_file(binary(book.save))


@pytest.mark.parametrize(("place", "value"), [("XFD1048576", 1), ("XFD3", "x"), ("A9000", 7)])
def test_a_stray_cell_is_left_out(place, value):
    with pytest.warns(DataWarning, match=f"far from the table: cell '{place}'"):
        frame = read_table(sheet_with({place: value}))
    assert [list(frame), *frame.to_numpy().tolist()] == ROWS


@pytest.mark.parametrize("limit", ["MAX_SPANNED_CELLS", "MAX_EMPTY_CELLS"])
def test_a_sheet_of_scattered_cells_is_refused(limit, monkeypatch):
    monkeypatch.setattr(workbook, limit, 1000)
    diagonal = {f"{get_column_letter(k)}{k}": 1 for k in range(8, 60)}
    with pytest.raises(InputError, match="over 1,000 empty ones"):
        read_table(sheet_with(diagonal))


def test_a_file_may_unpack_to_a_limit(monkeypatch):
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 10_000)
    varied = "\n".join(map(str, range(20_000))).encode()
    for content in varied, b"0" * 9_000:  # Each passes one bound only.
        assert files.read_content(io.BytesIO(gzip.compress(content))) == content
    with pytest.raises(InputError, match="over 200 times its size"):
        files.read_content(io.BytesIO(gzip.compress(b"0" * 99_000)))
    monkeypatch.setattr(files, "MAX_UNPACKED_RATIO", 1)
    with pytest.raises(InputError, match="unpacks to over"):
        read_table(sheet_with({}))


def test_the_limit_on_variables_counts_those_that_are_kept():
    names = [f"v{j}" for j in range(MAX_VARIABLES + 5)]
    lines = [names, *([str(k), "NA", *["1"] * (len(names) - 2)] for k in range(4))]
    frame = read_table(as_file("\n".join(map(",".join, lines))), drop=names[10:])
    assert list(frame) == names[:10]
    assert frame["v0"].tolist() == [0, 1, 2, 3]
    with pytest.raises(InputError, match="limit is 20,000"):
        as_table(np.zeros((4, len(names))))


def test_too_many_columns_to_read():
    with pytest.raises(InputError, match="limit is 100,000"):
        read_table(as_file("x," * MAX_FILE_COLUMNS + "x\n"))
