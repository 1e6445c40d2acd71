"""Tetrad's covariance files: the sample size, the names, then a lower triangle or a square."""

import re
from itertools import islice

import numpy as np

from pagjit.data.covariance import Covariance
from pagjit.data.files.cells import is_number, parse_number
from pagjit.data.files.rows import WHITESPACE, split_rows
from pagjit.data.names import check_width
from pagjit.errors import InputError, warn

_TAG = "/covariance"
_FILLED_LINE = re.compile(r"^(?![ \t]*(?:#|//)).*[^\s,;].*$", re.MULTILINE)
_KNOWLEDGE = re.compile(r'^[ \t"]*/knowledge[ \t,;"]*$', re.MULTILINE | re.IGNORECASE)
_PADDING = ' \t\u00a0,;"'  # What a spreadsheet puts around a lone cell.


def is_covariance(text: str) -> bool:
    """Whether text starts with the tag, or with a lone number and then a line of names."""
    lines = [match[0].strip(_PADDING) for match in islice(_FILLED_LINE.finditer(text), 3)]
    if lines and lines[0].lower() == _TAG:
        return True
    if len(lines) < 3 or not is_number(lines[0]) or is_number(re.split(r"[\s,;]", lines[1])[0]):
        return False
    # A table under a title such as 2024 has more rows than columns.
    rows = sum(1 for _ in _FILLED_LINE.finditer(_KNOWLEDGE.split(text, 1)[0])) - 2
    return is_number(lines[2]) or rows <= len(re.split(r"[\s,;]+", lines[1]))


def parse_covariance(text: str, name: str) -> Covariance:
    """The covariance that a file's text describes."""
    text, *knowledge = _KNOWLEDGE.split(text, 1)
    if knowledge and _FILLED_LINE.search(knowledge[0]):
        warn(
            f"{name} has a /knowledge section, which is no part of the covariance. To apply it, "
            "pass the same file to read_knowledge (--knowledge)."
        )
    lines = [(k, line) for k, line in enumerate(text.split("\n"), 1) if _FILLED_LINE.match(line)]
    if lines and lines[0][1].strip(_PADDING).lower() == _TAG:
        del lines[0]
    if len(lines) < 3:
        raise InputError(f"{name} must hold the sample size, a line of names, then the matrix.")
    (size_line, size), (_, heading), *body = lines
    n = _sample_size(size.strip(_PADDING), f"{name}, line {size_line}")
    delimiter = next((mark for mark in ";,\t" if mark in heading.strip()), WHITESPACE)
    names = _names(heading, delimiter, len(body), name)
    check_width(len(names))
    rows = [
        _entries(line, delimiter, variable, f"{name}, line {k}")
        for (k, line), variable in zip(body, names, strict=True)
    ]
    square = len(rows[0]) > 1
    matrix = np.zeros((len(names), len(names)))
    for i, ((k, _), row) in enumerate(zip(body, rows, strict=True)):
        if len(row) != (expected := len(names) if square else i + 1):
            raise InputError(
                f"{name}, line {k}: {len(row)} numbers where {expected} are needed. Give the "
                "lower triangle with its diagonal, or the full square."
            )
        matrix[i, :expected] = row
    return Covariance(matrix if square else matrix + np.tril(matrix, -1).T, n, names)


def _sample_size(cell: str, place: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell):
        raise InputError(f"{place}: write the sample size {cell!r} without a point.")
    if (n := parse_number(cell)) is None:
        raise InputError(
            f"{place}: a covariance file starts with the sample size alone, not {cell[:40]!r}."
        )
    return int(n) if n.is_integer() else n


def _names(heading: str, delimiter: str, rows: int, name: str) -> list[str]:
    """Names may hold spaces between tabs, unless tabs and spaces are mixed as delimiters."""
    readings = [
        [cell for row in split_rows([heading], mark, name) for cell in row.cells if cell]
        for mark in (delimiter, WHITESPACE)[: 1 + (delimiter == "\t")]
    ]
    for names in readings:
        if len(names) == rows:
            return names
    raise InputError(f"{name} has {len(readings[0])} names but {rows} rows of the matrix.")


def _entries(line: str, delimiter: str, variable: str, place: str) -> list[float]:
    if not is_number(variable):  # A row may begin with its own name.
        line = re.sub(rf'^\s*"?{re.escape(variable)}"?(?=[\s,;])', "", line)
    cells = re.findall(r'[^\s,;"]+' if delimiter == "," else r'[^\s;"]+', line)
    entries = []
    for cell in cells:
        if (entry := parse_number(cell, "." if "." in cell else ",")) is None:
            raise InputError(f"{place}: {cell[:40]!r} in the row of {variable!r} is not a number.")
        entries.append(entry)
    return entries
