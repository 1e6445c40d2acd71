"""Columns in which a few values decide every correlation: codes for missing, outliers, rarities.

The table's summary clears most columns at no cost. Only the others are sorted and looked at.
"""

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.table.table import Table
from pagjit.errors import counted, listing, warn

# What surveys, laboratories and instruments write in place of a missing value.
_LARGE_CODES = {10.0**k - less for k in range(2, 10) for less in (1, 2, 3)}
_LARGE_CODES |= {77, 88, 777, 888, 7777, 8888, 99.9, 99.99, 999.9, 999.99, 999.25, 9999.9, 32767}
_HIGH_CODES = frozenset({9, 65535, *_LARGE_CODES})
_LOW_CODES = frozenset({-1, -7, -8, -9, -32768, *(-code for code in _LARGE_CODES)})

_HEAVY_TAILS = 5  # A column with less kurtosis has neither outliers nor rare values.
_MOST_SHOWN = 5

_CODES = (
    "Some values look like codes for a missing value: {}. As numbers they hide real edges. If they "
    "are codes, make them NaN, or list them in missing_markers= (--missing-markers)."
)
_OUTLIERS = (
    "Some columns have values far beyond the rest: {}. These few rows decide the column's edges. "
    "Correct them, take logarithms, or use model='rank' (--model rank)."
)
_SPARSE = (
    "Some columns nearly always have one value: {}. A chance meeting in a few rows can make an "
    "edge between them. Leave them out, add up related ones, or raise the penalty."
)


def warn_of_values(table: Table, *, by_rank: bool, stop: Flags) -> None:
    """Give one warning for each kind of doubt. Outliers do no harm to ranks."""
    summary = table.summary
    lows, highs = summary.low.tolist(), summary.high.tolist()
    has_codes = not (_LOW_CODES.isdisjoint(lows) and _HIGH_CODES.isdisjoint(highs))
    if not has_codes and summary.kurtosis.max() <= _HEAVY_TAILS:
        return
    findings: dict[str, dict[str, str]] = {_CODES: {}, _OUTLIERS: {}, _SPARSE: {}}
    for j, name in enumerate(table.active_names):
        is_heavy = summary.kurtosis[j] > _HEAVY_TAILS
        is_suspect = is_heavy or lows[j] in _LOW_CODES or highs[j] in _HIGH_CODES
        if not is_suspect or table.levels[j] or stop[0]:
            continue
        column = table.values[:, j]
        column = column[~np.isnan(column)]
        distinct, counts = np.unique(column, return_counts=True)
        if found := _missing_code(distinct, counts):
            findings[_CODES][name] = found
        elif is_heavy and (found := _rarity(distinct, counts, summary.kurtosis[j])):
            findings[_SPARSE][name] = found
        elif is_heavy and not by_rank and (found := _outliers(column)):
            findings[_OUTLIERS][name] = found
    for message, by_name in findings.items():
        if by_name:
            shown = [f"{name!r} {found}" for name, found in by_name.items()][:_MOST_SHOWN]
            rest = [*by_name][_MOST_SHOWN:]
            warn(message.format("; ".join(shown + [f"likewise {listing(rest, 30)}"] * bool(rest))))


def _missing_code(distinct: Floats, counts: Ints) -> str | None:
    """A usual code at either end of the sorted values, if it stands apart from the others."""
    first, last = 0, len(distinct)
    while first < last and distinct[first] in _LOW_CODES:
        first += 1
    while last > first and distinct[last - 1] in _HIGH_CODES:
        last -= 1
    rest = distinct[first:last] / 2  # Halved, so that no difference overflows.
    if len(rest) < 2:
        return None
    span, step = rest[-1] - rest[0], np.diff(rest).min()
    ends = [(k, first) for k in range(first)] + [(k, last - 1) for k in range(last, len(distinct))]
    for k, nearest in ends:
        code, gap = distinct[k], abs(distinct[k] / 2 - distinct[nearest] / 2)
        is_repeated, is_only_negative = counts[k] >= 3, code < 0 <= rest[0]
        is_apart = gap / 1.5 > step and (gap > 0.75 * span if is_repeated else gap / 3 > span)
        is_heap = is_repeated and counts[k] > 2 * counts[nearest] and len(rest) > 10
        if (
            is_apart
            or (is_heap and gap > span / 5)
            or (is_only_negative and (is_heap or code < -9))
        ):
            others = f"the rest lie from {2 * rest[0]:.6g} to {2 * rest[-1]:.6g}"
            return f"is {code:.10g} in {counted(counts[k], 'row')}, while {others}"
    return None


def _rarity(distinct: Floats, counts: Ints, kurtosis: float) -> str | None:
    """The correlation of two such columns has kurtosis²/rows more kurtosis than tests assume."""
    usual, rows = counts.argmax(), counts.sum()
    excess = kurtosis**2 / rows
    if counts[usual] < 0.9 * rows or excess < (4 if len(distinct) == 2 else 0.25):
        return None
    return f"is {distinct[usual]:.10g} in all but {counted(rows - counts[usual], 'row')}"


def _outliers(column: Floats) -> str | None:
    """Values ten times as far from the median as 95% are, if they hold much of the variance.

    A long tail has such values too, but they are not set off from it, and they hold less.
    """
    halves = np.sort(column) / 2
    offsets = halves - halves[len(halves) // 2]
    distances = np.sort(np.abs(offsets))
    distances /= distances[-1]
    bulk = distances[-1 - max(1, len(column) // 20)]
    near = int(np.searchsorted(distances, 10 * bulk, side="right"))
    if bulk == 0 or near == len(column):
        return None
    share = (distances[near:] ** 2).sum() / (distances**2).sum()
    is_set_off = (distances[near:] > 5 * distances[near - 1 : -1]).any()
    if share < (0.25 if is_set_off else 0.8):
        return None
    worst, (low, high) = 2 * halves[np.abs(offsets).argmax()], 2 * np.quantile(halves, [0.05, 0.95])
    more = f" and {len(column) - near - 1:,} more" if len(column) - near > 1 else ""
    return f"has {worst:.10g}{more}, while most lie from {low:.4g} to {high:.4g}"
