"""How far resamples bear out an edge and its marks."""

import numpy as np

from pagjit.arrays import Floats
from pagjit.graph.edges import SYMBOL_OF_MARKS
from pagjit.kernels.graphs.marks import CIRCLE, NONE

_LEAST_SHOWN = 0.05


def support_of(shares: Floats, at_a: int | np.int8, at_b: int | np.int8) -> float:
    """The share of resamples with an edge that has these arrowheads and tails.

    `shares[mark at a, mark at b]` is one pair's tally. A circle claims nothing, so any mark
    supports it.
    """
    rows, columns = (slice(1, None) if mark == CIRCLE else mark for mark in (at_a, at_b))
    return min(float(np.sum(shares[rows, columns]).round(12)), 1.0)


def tally_in_words(shares: Floats, a: str, b: str) -> str:
    """What the resamples have between a and b, the most common first."""
    kinds = {f"{a} {symbol} {b}": shares[marks] for marks, symbol in SYMBOL_OF_MARKS.items()}
    kinds["no edge"] = shares[NONE, NONE]
    ranked = sorted(kinds.items(), key=lambda kind: -kind[1])
    parts = [f"{kind} in {share:.0%}" for kind, share in ranked if share >= _LEAST_SHOWN]
    if rest := sum(share for _, share in ranked if share < _LEAST_SHOWN):
        parts.append(f"something else in {rest:.0%}" if rest > 0.005 else "rarely something else")
    return "; ".join(parts)
