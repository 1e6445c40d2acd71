"""One-hot sets: columns of 0 and 1 that together stand for one categorical variable."""

import math
from functools import reduce
from itertools import islice
from operator import or_

import numpy as np

from pagjit.arrays import Flags
from pagjit.data.table.table import Table
from pagjit.errors import listing, warn

_REACH = 200  # binary columns after a set's first, among which the others are looked for
_CHANCE = 1e-3  # that a table of unrelated columns shows a set
_MOST_SHOWN = 5


def warn_of_indicators(table: Table, stop: Flags) -> None:
    """Name the sets of binary columns that exclude one another, beyond what chance explains."""
    if np.count_nonzero(table.summary.high == 1) < 2:
        return
    ones = _rows_with_one(table)
    pairs = len(ones) * min(len(ones), _REACH)
    sets = []
    while len(ones) > 1 and not stop[0]:
        members = _exclusive_set(ones, len(table.values), _CHANCE / pairs)
        for name in members or [next(iter(ones))]:
            del ones[name]
        if members:
            sets.append(f"({listing(members)})")
    if sets:
        more = f" and {len(sets) - _MOST_SHOWN} more sets" if len(sets) > _MOST_SHOWN else ""
        warn(
            "Some columns exclude one another, as the indicators of one categorical variable do: "
            f"{', '.join(sets[:_MOST_SHOWN])}{more}. Edges within such a set are not causal, even "
            "with one column left out. Make each set one column of categories."
        )


def _rows_with_one(table: Table) -> dict[str, int]:
    """For each column of 0 and 1, the rows where it is 1, as the bits of an integer."""
    names, ones = table.active_names, {}
    for j in np.flatnonzero((table.summary.low == 0) & (table.summary.high == 1)):
        column = table.values[:, j]
        is_one = column == 1
        if np.count_nonzero(column > 0) == np.count_nonzero(is_one):
            # Where it is missing it may be 1, but the other columns of its set are missing too.
            ones[names[j]] = int.from_bytes(np.packbits(is_one).tobytes())
    return ones


def _exclusive_set(ones: dict[str, int], rows: int, level: float) -> list[str]:
    """The first column and those that go with it, or none."""
    members, union = [], 0
    for name, bits in islice(ones.items(), _REACH):
        if not bits & union:
            members.append(name)
            union |= bits

    def log_chance(name: str) -> float:
        """That a column's ones would all miss those of the other members."""
        own = ones[name].bit_count()
        free = rows - union.bit_count() + own
        return _log_arrangements(free, own) - _log_arrangements(rows, own)

    # Rare columns miss one another by chance, so each must earn its place.
    while len(members) > 1 and log_chance(weakest := max(members, key=log_chance)) > math.log(0.01):
        members.remove(weakest)
        union = reduce(or_, (ones[name] for name in members))
    is_beyond_chance = len(members) > 1 and min(map(log_chance, members)) < math.log(level)
    return members if is_beyond_chance else []


def _log_arrangements(places: int, items: int) -> float:
    return math.lgamma(places + 1) - math.lgamma(places - items + 1)
