"""Split the lines of a text table into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from pagjit.data.files.cells import is_number
from pagjit.errors import InputError

WHITESPACE = " "
SAMPLE_ROWS = 200
LONG_TEXT = 1 << 20  # bytes, from which a table is read in blocks

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|"}
_DELIMITER_NAMES |= {"space": WHITESPACE, "whitespace": WHITESPACE}
_PADDING_AFTER_QUOTE = re.compile(r'" +(?=[,;|\t]|$)')


class Row(NamedTuple):
    """The trimmed cells of a row that is not empty, and its line in the file, from 1."""

    line: int
    cells: list[str]


def split_rows(lines: Sequence[str], delimiter: str, name: str, first: int = 1) -> Iterator[Row]:
    """The rows of delimited lines that are numbered from `first`, with quoting as in CSV."""
    if delimiter == WHITESPACE:
        tidied = (" ".join(line.split()) for line in lines)
    else:
        tidied = (_PADDING_AFTER_QUOTE.sub('"', line) if '" ' in line else line for line in lines)
    ended = (f"{line}\n" for line in tidied)  # A quoted cell may span lines.
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = first
    try:
        for cells in reader:
            if any(trimmed := list(map(str.strip, cells))):
                yield Row(line, trimmed)
            line = reader.line_num + first
    except csv.Error as error:
        raise InputError(
            f"{name}, line {line}: a quote is not closed where its cell ends, or the cell is too "
            f"long ({error}). Write a quote inside a quoted cell as two."
        ) from None


def named_delimiter(delimiter: str) -> str:
    """The character behind the `delimiter` option."""
    character = _DELIMITER_NAMES.get(delimiter, delimiter) if isinstance(delimiter, str) else ""
    if len(character) != 1 or character in '"\r\n':
        raise InputError(
            f"delimiter must be one character, 'tab' or 'whitespace', not {delimiter!r}."
        )
    return character


def find_delimiter(lines: Sequence[str]) -> str:
    """The delimiter that splits most lines alike. Commas and spaces also occur inside cells."""
    filled = (line for line in lines if line.strip() and not line.startswith(("# ", "// ")))
    sample = list(islice(filled, SAMPLE_ROWS))
    agreement = {mark: _agreement(sample, mark) for mark in ("\t", ";", "|", ",", WHITESPACE)}
    best = max(agreement[mark] for mark in "\t;|,")
    if agreement[WHITESPACE] > best == agreement["\t"] > 0 and _is_aligned_by_eye(sample):
        return WHITESPACE
    for mark in "\t;|":
        if agreement[mark] >= max(0.8 * best, 0.5):
            return mark
    if agreement[","] < 0.5 or (agreement[WHITESPACE] >= 0.5 and _has_commas_in_numbers(sample)):
        return max((WHITESPACE, *"\t;|,"), key=lambda mark: agreement[mark])
    return ","


def _agreement(sample: list[str], delimiter: str) -> float:
    """The share of lines that have the most common number of cells, if that is more than one."""
    unquoted = re.sub(r'"[^"]*"', "x", "\n".join(sample)).split("\n")
    separator = None if delimiter == WHITESPACE else delimiter
    widths = Counter(width for line in unquoted if (width := len(line.split(separator))) > 1)
    return max(widths.values(), default=0) / len(unquoted)


def _is_aligned_by_eye(sample: list[str]) -> bool:
    """Whether tabs are mixed with spaces, or doubled, so that their count varies by line."""
    tabs = {line.count("\t") for line in sample if any(map(is_number, line.split()))}
    return len(tabs) > 1 or "\t" not in sample[0]


def _has_commas_in_numbers(sample: list[str]) -> bool:
    """Whether lines look like `1,5 2,5`, and not like `1, 5` or `New York,5`."""
    words = [word for line in sample[len(sample) // 2 :] for word in line.split() if "," in word]
    return all(map(is_number, words))
