"""What missing values cost in rows, and which columns to leave out so that they cost less."""

import csv
import io
import shlex
from collections.abc import Sequence

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.errors import InputError, warn

MIN_ROWS = 4  # Fisher's z has n - 3 degrees of freedom.
_EM = 'missing="em" (--missing em)'
_MOST_NAMED = 100  # columns to leave out
_MOST_FORETOLD = 2000  # columns for which a refusal works out what EM would give


def complete_rows(gaps: Flags, names: Sequence[str], missing: str) -> Flags:
    """The rows without a gap, if the others may be dropped."""
    complete, counts = gaps.sum(axis=1) == 0, gaps.sum(axis=0)
    rows, kept = len(gaps), int(complete.sum())
    worst = [j for j in _emptiest_first(gaps, names)[:5] if counts[j]]
    where = "most in " if np.count_nonzero(counts) > len(worst) else "in "
    where += ", ".join(f"{names[j]!r} ({counts[j]:,})" for j in worst)
    facts = f"{rows - kept:,} of {rows:,} rows have missing values, {where}"
    if missing == "error":
        raise InputError(
            f'{facts}. missing="drop" leaves those rows out, and {_EM} uses every row.'
        )
    if kept < (needed := max(MIN_ROWS, rows / 2)):
        ways = filter(None, [_way_by_dropping(gaps, names, needed), _way_by_em(gaps, names)])
        raise InputError(f"{facts}. Dropping them would leave too few rows. {' '.join(ways)}")
    warn(f"{facts}. Those rows were dropped; {_EM} uses every row.")
    return np.asarray(complete)


def effective_sample_size(gaps: Flags, names: Sequence[str]) -> int:
    """The number of rows shared by the two variables that share fewest, which the user is told.

    The searches use one sample size throughout, and any larger one would make the tests
    between those two reject too often.
    """
    order = _emptiest_first(gaps, names)
    shared = _shared_rows(gaps, order)
    a, b = (names[j] for j in sorted(order[list(divmod(int(shared.argmin()), len(shared)))]))
    n, (count, better) = int(shared.min()), _worth_leaving_out(shared)
    who = f"{a!r} is" if a == b else f"{a!r} and {b!r} are both"
    facts = f"{who} present in {f'only {n:,}' if n else 'no'} rows"
    advice = f" Without {_columns(names, order[:count])} it would be {better:,}." if count else ""
    if n < MIN_ROWS:
        advice = advice or " Leave one of them out (--drop)."
        raise InputError(f"The effective sample size after EM is too small: {facts}.{advice}")
    warn(
        f"EM used all {len(gaps):,} rows, but {facts}. So the effective sample size of every score "
        f"and test is {n:,}.{advice}"
    )
    return n


def _emptiest_first(gaps: Flags, names: Sequence[str]) -> Ints:
    return np.lexsort((np.array(names), -gaps.sum(axis=0)))


def _shared_rows(gaps: Flags, order: Ints) -> Ints:
    present = (~gaps[:, order]).astype(np.float64)
    return (present.T @ present).astype(np.int64)


def _worth_leaving_out(shared: Ints) -> tuple[int, int]:
    """How many of the first columns to leave out, and the fewest rows that two others share.

    They are the fewest that bring at least half of what leaving out half the columns would.
    """
    fewest = [row[j:].min() for j, row in enumerate(shared)]
    without_first = np.minimum.accumulate(fewest[::-1])[::-1][: max(1, len(shared) - 1)]
    target = max(MIN_ROWS, without_first[len(without_first) // 2] / 2)
    count = int((without_first >= target).argmax())
    return count, int(without_first[count])


def _way_by_dropping(gaps: Flags, names: Sequence[str], needed: float) -> str | None:
    order = _emptiest_first(gaps, names)
    # A row is complete once the columns are left out up to that of its last gap.
    last_gap = np.where(gaps.any(axis=1), len(order) - gaps[:, order[::-1]].argmax(axis=1), 0)
    complete = np.bincount(last_gap).cumsum()
    count = int((complete >= needed).argmax())
    if count > min(_MOST_NAMED, len(order) - 2):
        return None
    return f"Without {_columns(names, order[:count])}, {complete[count]:,} complete rows remain."


def _way_by_em(gaps: Flags, names: Sequence[str]) -> str:
    way = f"{_EM} uses every row"
    if len(names) > _MOST_FORETOLD:
        return f"{way}."
    order = _emptiest_first(gaps, names)
    count, n = _worth_leaving_out(_shared_rows(gaps, order))
    if n < MIN_ROWS:
        return "The columns are too seldom present together for EM."
    without = f" without {_columns(names, order[:count])}" if count else ""
    return f"{way}, for an effective sample size of {n:,}{without}."


def _columns(names: Sequence[str], chosen: Ints) -> str:
    """Columns to leave out, in a form that can be pasted."""
    if len(chosen) > _MOST_NAMED:
        return f"the {len(chosen):,} emptiest columns"
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(names[j] for j in chosen)
    flag = f"--drop {shlex.quote(line.getvalue())}"
    return f"1 column ({flag})" if len(chosen) == 1 else f"{len(chosen)} columns ({flag})"
