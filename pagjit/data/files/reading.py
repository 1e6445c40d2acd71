"""The readers of data files. A file's content, not its suffix, tells its format."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from pagjit.data.covariance import Covariance
from pagjit.data.files.covariance_file import is_covariance, parse_covariance
from pagjit.data.names import positions
from pagjit.errors import InputError
from pagjit.files import Source, decode, name_of, read_content, read_text

if TYPE_CHECKING:
    import pandas as pd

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
    NaN, *, ? and the like). Columns in `discrete` become categories whatever they hold, and
    those in `drop` are left out unread.
    """
    name = name_of(source)
    content = _content(source, encoding)
    if isinstance(content, str) and not skip_rows and is_covariance(content):
        raise InputError(f"{name} is a covariance file, not a table. Use read_covariance.")
    layout = {"delimiter": delimiter, "decimal": decimal, "header": header, "skip_rows": skip_rows}
    columns = {"missing_markers": missing_markers, "discrete": discrete, "drop": drop}
    return _table(content, name, sheet=sheet, **layout, **columns)


def read_covariance(source: Source, *, encoding: str | None = None) -> Covariance:
    """Read a Tetrad covariance file: the sample size, the names, then the matrix."""
    return parse_covariance(read_text(source, encoding), name_of(source))


def read_data(source: Source, **options: Any) -> "pd.DataFrame | Covariance":
    """Read a table or a covariance file, whichever it is, with the options of `read_table`."""
    options = {key: value for key, value in options.items() if value is not None}
    name = name_of(source)
    content = _content(source, options.pop("encoding", None))
    if isinstance(content, bytes) or options.get("skip_rows") or not is_covariance(content):
        return _table(content, name, **options)
    if options.get("discrete"):
        raise InputError(f"{name} is a covariance file, so none of its variables can be discrete.")
    whole = parse_covariance(content, name)
    if not (dropped := positions(options.get("drop"), whole.names)):
        return whole
    kept = [i for i in range(len(whole.names)) if i not in dropped]
    return Covariance(whole.matrix[np.ix_(kept, kept)], whole.n, [whole.names[i] for i in kept])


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
    for opening, kind in _OTHER_TEXTS.items():
        if text[:200].lstrip().lower().startswith(opening):
            raise InputError(f"{name} looks like {kind}, not a table or a covariance.")
    return text


def _table(content: bytes | str, name: str, **options: Any) -> "pd.DataFrame":
    from pagjit.data.files.table_file import TableReader  # It imports pandas, which is slow.

    reader = TableReader(name, **options).checked()
    if isinstance(content, bytes) and content.startswith(_WORKBOOK):
        return reader.workbook(content)
    if reader.sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheet {reader.sheet!r}.")
    return reader.text(content) if isinstance(content, str) else reader.parquet(content)
