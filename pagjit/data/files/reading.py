"""The readers of data files. A file's content, not its suffix, tells its format."""

import os
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from pagjit.data.covariance import Covariance
from pagjit.data.files.covariance_file import is_covariance, parse_covariance
from pagjit.data.files.rows import LONG_TEXT
from pagjit.data.names import IfPresent, positions
from pagjit.errors import InputError
from pagjit.files import Source, decode, name_of, read_content, read_text, resolve_path

if TYPE_CHECKING:
    import pandas as pd

    from pagjit.data.files.table_file import TableReader

_WORKBOOK, _PARQUET = b"PK\x03\x04", b"PAR1"
_OTHER_BINARIES = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Excel file",
    b"\x93NUMPY": "a NumPy file",
    b"ARROW1": "a Feather file",
    b"$FL2": "an SPSS file",
    b"<stata_dta>": "a Stata file",
}
_OTHER_TEXTS = {
    "/knowledge": "a knowledge file",
    "addtemporal": "a knowledge file",
    "graph nodes:": "a graph",
    "{": "JSON",
    "[{": "JSON",
    "[\n": "JSON",
    "<!doctype": "a web page",
    "<html": "a web page",
    "<?xml": "XML",
}


def read_table(
    source: Source,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    skip_rows: int = 0,
    missing_markers: Iterable[object] | None = None,
    discrete: Iterable[str | int] = (),
    drop: Iterable[str | int] = (),
) -> "pd.DataFrame":
    """Read delimited text, xlsx or Parquet from a path, an open file or "-" (standard input).

    The first five options are found from the file unless given. `sheet` is a name, or a number
    from 1. `skip_rows` counts lines at the top. `missing_markers` replaces the usual ones (NA,
    NaN, *, ? and the like). Columns in `discrete` become categories whatever they hold
    ("all" names every one), and those in `drop` are left out unread. A position in `discrete`
    counts only the columns that are kept, as it would in a search.
    """
    layout = {"delimiter": delimiter, "decimal": decimal, "header": header, "skip_rows": skip_rows}
    columns = {"missing_markers": missing_markers, "discrete": discrete, "drop": drop}
    options: dict[str, Any] = {"sheet": sheet, **layout, **columns}
    table = _table_or_covariance(source, encoding, options)
    if isinstance(table, str):
        name = name_of(source)
        raise InputError(f"{name} is a covariance file, not a table. Use read_covariance.")
    return table


def read_covariance(source: Source, *, encoding: str | None = None) -> Covariance:
    """Read a Tetrad covariance file: the sample size, the names, then the matrix."""
    return parse_covariance(read_text(source, encoding), name_of(source))


def read_data(source: Source, **options: Any) -> "pd.DataFrame | Covariance":
    """Read a table or a covariance file, whichever it is, with the options of `read_table`."""
    options = {key: value for key, value in options.items() if value is not None}
    name = name_of(source)
    content = _table_or_covariance(source, options.pop("encoding", None), options)
    if not isinstance(content, str):
        return content
    if not all(isinstance(each, IfPresent) for each in options.get("discrete", ())):
        raise InputError(f"{name} is a covariance file, so none of its variables can be discrete.")
    whole = parse_covariance(content, name)
    if not (dropped := positions(options.get("drop"), whole.names)):
        return whole
    kept = [i for i in range(len(whole.names)) if i not in dropped]
    return Covariance(whole.matrix[np.ix_(kept, kept)], whole.n, [whole.names[i] for i in kept])


def _table_or_covariance(
    source: Source, encoding: str | None, options: dict[str, Any]
) -> "pd.DataFrame | str":
    """The table that a source holds, or its text if that is a covariance."""
    from pagjit.data.files.table_file import TableReader  # It imports pandas, which is slow.

    name = name_of(source)
    reader = TableReader(name, **options).checked()
    try:
        if (frame := _stream(source, encoding, reader)) is not None:
            return frame
        content = _content(source, encoding)
        if isinstance(content, bytes) and content.startswith(_WORKBOOK):
            return reader.workbook(content)
        if isinstance(content, str) and not reader.skip_rows and is_covariance(content):
            return content
        if reader.sheet is not None:
            raise InputError(f"{name} is not a workbook, so it has no sheet {reader.sheet!r}.")
        return reader.text(content) if isinstance(content, str) else reader.parquet(content)
    except MemoryError:
        pass  # Raising here would keep all that was read, through the traceback.
    raise InputError(f"There is not enough memory to read {name}. Save fewer rows or columns.")


def _stream(source: Source, encoding: str | None, reader: "TableReader") -> "pd.DataFrame | None":
    """A long table of text straight from its file, so that the text is never held whole."""
    is_path = isinstance(source, str | os.PathLike) and source != "-"
    if not is_path or encoding or reader.sheet is not None:
        return None
    with suppress(OSError):  # Reading it whole will name the cause.
        path = resolve_path(cast(str, source))
        if path.is_file() and path.stat().st_size > LONG_TEXT:
            with path.open("rb") as stream:
                start = stream.read(LONG_TEXT).decode("utf-8-sig", errors="replace")
                is_table = "\0" not in start and not _other_text(start) and not is_covariance(start)
                return reader.long_text(stream) if is_table else None
    return None


def _other_text(text: str) -> str | None:
    start = text[:200].lstrip().lower()
    return next((kind for opening, kind in _OTHER_TEXTS.items() if start.startswith(opening)), None)


def _content(source: Source, encoding: str | None) -> bytes | str:
    """The bytes of a workbook or a Parquet file, and the text of any other."""
    name, content = name_of(source), read_content(source)
    if isinstance(content, bytes):
        is_parquet = content.startswith(_PARQUET) and b"\0" in content  # PAR1 is also a gene.
        if is_parquet or content.startswith(_WORKBOOK):
            return content
        for magic, kind in _OTHER_BINARIES.items():
            if content.startswith(magic):
                raise InputError(f"{name} is {kind}. Save it as CSV, xlsx or Parquet.")
    text = decode(content, name, encoding)
    if other := _other_text(text):
        raise InputError(f"{name} looks like {other}, not a table or a covariance.")
    return text
