"""Find the header and the cases among the rows of a file: titles, notes and totals are neither."""

import re
from collections import Counter
from collections.abc import Collection

from pagjit.data.files.cells import is_number
from pagjit.data.files.rows import SAMPLE_ROWS, Row
from pagjit.errors import InputError, listing, warn
from pagjit.limits import MAX_FILE_COLUMNS

_COMMENT = re.compile(r"(#+|//)(\s|$)")
_TOTAL = re.compile(r"((grand )?totals?|sum|mean|average):?", re.IGNORECASE)
_HEADER_FLAGS = "header=True or header=False (--header, --no-header)"


class TableLayout:
    """Judges the rows of one file by what a sample of its cases looks like."""

    def __init__(self, rows: list[Row], name: str, markers: Collection[str]) -> None:
        self._rows, self._name, self._markers = rows, name, markers
        sample = [row.cells for row in rows if not _COMMENT.match(row.cells[0])][:SAMPLE_ROWS]
        if not sample:
            raise InputError(f"{name} holds no data.")
        widths = Counter(map(len, sample))
        self._width = max(widths, key=lambda width: (widths[width], width))
        if self._width > MAX_FILE_COLUMNS:
            raise InputError(
                f"{name} has {self._width:,} columns, and the limit is {MAX_FILE_COLUMNS:,}. "
                "Choose fewer, or transpose the table if its rows are the variables."
            )
        full = [cells for cells in sample if len(cells) == self._width]
        cases = full[min(len(full) // 3, 2) or min(len(full) - 1, 1) :][: 20_000 // self._width + 9]
        self._columns = [
            [c for c in cells if c not in markers] for cells in zip(*cases, strict=True)
        ]
        self._used = sum(map(bool, self._columns))
        self._numeric = [
            j
            for j, cells in enumerate(self._columns)
            if 2 * sum(map(is_number, cells)) > len(cells)
        ]

    def shape(self) -> tuple[int, list[int]]:
        """The number of columns, and the places of those that seem to hold no words."""
        empty = [j for j, cells in enumerate(self._columns) if not cells]
        return self._width, sorted(self._numeric + empty)

    def split(self, header: bool | None) -> tuple[list[str] | None, list[Row]]:
        """The header's cells, if there is a header, and the cases; all are equally wide."""
        rows = self._rows
        first = next((i for i in range(len(rows) - 1) if not self._is_title(i)), len(rows) - 1)
        labels, start = self._header(first, header)
        cases = self._cases(rows[start:], labels)
        if not cases:
            raise InputError(f"{self._name} has no rows of data below line {rows[first].line}.")
        kept = {row.line for row in cases} | ({rows[start - 1].line} if labels else set())
        skipped = [r for r in rows if r.line not in kept and not _COMMENT.match(r.cells[0])]
        if skipped:
            shown = ", ".join(f"{r.line} ({_text(r)!r})" for r in skipped[:4])
            more = f" and {len(skipped) - 4} more" if len(skipped) > 4 else ""
            warn(f"{self._name}: skipped as a title, note or total: line {shown}{more}.")
        return labels, cases

    def _is_title(self, i: int) -> bool:
        row, following = self._rows[i], self._rows[i + 1]
        filled = [cell for cell in row.cells if cell]
        if self._is_case(row.cells) or is_number(filled[0]) or filled[0] in self._markers:
            return False
        if self._is_names(following.cells):
            spaced = following.line > row.line + 1 and len(self._numeric) > 1
            if spaced or _COMMENT.match(filled[0]) or len(row.cells) != self._width:
                return True
        if _COMMENT.match(filled[0]) or not self._width - 1 <= len(row.cells) <= self._width:
            return len(_trimmed(row.cells)) != self._width or bool(_COMMENT.match(filled[0]))
        if len(filled) == 1 and row.cells[0] and self._used > 1:
            return True
        return 2 * len(filled) <= self._used and not self._is_case(following.cells)

    def _is_case(self, cells: list[str]) -> bool:
        """Whether a row has numbers, and no words, where the cases have numbers."""
        if len(cells) != self._width:
            return False
        numbers, words = self._count(cells)
        return numbers > 0 and not words

    def _is_names(self, cells: list[str]) -> bool:
        if len(cells) != self._width or 2 * sum(map(bool, cells)) <= self._used:
            return False
        if not self._numeric:  # Among words, a name is one that does not come again below.
            recurring = sum(c in column for c, column in zip(cells, self._columns, strict=True))
            return 2 * recurring <= self._used
        numbers, words = self._count(cells)
        return words >= max(numbers, 1)

    def _count(self, cells: list[str]) -> tuple[int, int]:
        """How many numbers and words a row has in the numeric columns."""
        present = [cells[j] for j in self._numeric if cells[j] not in self._markers]
        numbers = sum(map(is_number, present))
        return numbers, len(present) - numbers

    def _header(self, first: int, header: bool | None) -> tuple[list[str] | None, int]:
        """The header, given the first row after the titles, and the row where the cases begin."""
        if header is False:
            return None, first
        row, above = self._rows[first], self._rows[first - 1] if first else None
        if self._has_row_names(row, self._rows[first + 1 :]):
            return ["", *row.cells], first + 1
        cells = self._fitted(row)
        if above and not self._is_names(cells) and (labels := self._commented_names(above)):
            return labels, first
        if header or self._is_numbering(cells) or (len(self._rows) == 1 and not self._numeric):
            return cells, first + 1
        if self._is_names(cells):
            self._refuse_second_header(first)
            return cells, first + 1
        if above and not _COMMENT.match(above.cells[0]) and len(_trimmed(above.cells)) > 1:
            raise InputError(
                f"{self._name}, line {above.line}: {len(_trimmed(above.cells))} names for "
                f"{self._width} columns. Quote names that hold the delimiter or a space; if the "
                "line is a title and there is no header, pass header=False (--no-header)."
            )
        if self._count(cells)[1] or (not cells[0] and all(cells[1:]) and self._counts_up()):
            raise InputError(
                f"{self._name}, line {row.line}: {_text(row)!r} could be column names or data. "
                f"Say which with {_HEADER_FLAGS}."
            )
        warn(
            f"{self._name} seems to have no header, so its columns are named X1, X2, ... and line "
            f"{row.line} is data. Settle this with {_HEADER_FLAGS}."
        )
        return None, first

    def _has_row_names(self, row: Row, below: list[Row]) -> bool:
        """R writes no name above its column of row names."""
        firsts = [case.cells[0] for case in below[:SAMPLE_ROWS]]
        labels = 0 not in self._numeric or self._counts_up()
        short = len(row.cells) == self._width - 1 and not any(map(is_number, row.cells))
        return short and labels and len(set(firsts)) == len(firsts)

    def _counts_up(self) -> bool:
        numbers = [int(cell) for cell in self._columns[0] if cell.isdecimal() and len(cell) < 19]
        return len(numbers) == len(self._columns[0]) > 1 and numbers == sorted(set(numbers))

    def _commented_names(self, row: Row) -> list[str] | None:
        """NumPy writes its header as a comment."""
        if not _COMMENT.match(row.cells[0]):
            return None
        bare = _COMMENT.sub("", row.cells[0], count=1)
        for cells in ([bare] * bool(bare) + row.cells[1:], row.cells):
            if self._is_names(cells):
                return row.cells if " " in bare else cells
        return None

    def _is_numbering(self, cells: list[str]) -> bool:
        """pandas names the columns of an array 0, 1, 2, ..., which whole numbers could be too."""
        labels = cells if cells[0] else cells[1:]
        if labels != [str(j) for j in range(len(labels))]:
            return False
        return any(not cell.isdecimal() for column in self._columns for cell in column)

    def _refuse_second_header(self, first: int) -> None:
        names, *below = self._rows[first : first + 2]
        if not below or any(map(is_number, below[0].cells)):  # a case, perhaps with stray words
            return
        if len(self._numeric) > 2 and self._is_names(below[0].cells):
            raise InputError(
                f"{self._name}: lines {names.line} and {below[0].line} both look like column "
                f"names. If the first is a title, pass skip_rows={names.line} (--skip-rows); if "
                f"the second ({_text(below[0])!r}) holds units, delete it."
            )

    def _cases(self, rows: list[Row], labels: list[str] | None) -> list[Row]:
        rows = [row for row in rows if not self._is_comment(row.cells)]
        if labels and self._numeric and not self._is_case(labels):  # Joined files repeat it.
            rows = [row for row in rows if row.cells != labels]
        while rows and self._is_footer(rows):
            rows.pop()
        return [r if len(r.cells) == self._width else Row(r.line, self._fitted(r)) for r in rows]

    def _is_comment(self, cells: list[str]) -> bool:
        if not cells[0].startswith(("#", "//")):
            return False
        return len(cells) != self._width or bool(0 in self._numeric and _COMMENT.match(cells[0]))

    def _is_footer(self, rows: list[Row]) -> bool:
        cells = rows[-1].cells
        first, *others = [cell for cell in cells if cell]
        if total := next(filter(_TOTAL.fullmatch, cells), None):
            return not any(total in row.cells for row in rows[:-1])
        if is_number(first) or first in self._markers:
            return False
        if cells[0] and not others and self._used > 1:
            return not any(row.cells[0] == first for row in rows[:-1])
        return len(cells) != self._width and not any(map(is_number, others)) and ":" in first

    def _fitted(self, row: Row) -> list[str]:
        """A row's cells, less any empty ones that trail beyond the table."""
        if len(_trimmed(row.cells)) > self._width or len(row.cells) < self._used_width():
            raise InputError(
                f"{self._name}, line {row.line}: {len(row.cells)} cells where most lines have "
                f"{self._width} ({listing(row.cells, 4)}). Mark each missing value, and quote a "
                "cell that holds the delimiter; or pass delimiter= (--delimiter) or, for a title, "
                "skip_rows= (--skip-rows)."
            )
        return (row.cells + [""] * self._width)[: self._width]

    def _used_width(self) -> int:
        return max((j + 1 for j, cells in enumerate(self._columns) if cells), default=self._width)


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max(j + 1 for j, cell in enumerate(cells) if cell)]


def _text(row: Row) -> str:
    return " ".join(filter(None, row.cells))[:40]
