"""The user's own score and test, wrapped so that kernels can trust them."""

import math
from functools import lru_cache

from pagjit.arrays import Flags, Ints
from pagjit.errors import InputError
from pagjit.kernels.models.custom import Callbacks
from pagjit.search.options import Options

_REMEMBERED_SCORES = 1 << 20


def wrap_callbacks(options: Options, columns: Ints, stop: Flags) -> Callbacks:
    """Translate variables into the input's column numbers, and check what comes back."""
    column = columns.tolist()

    @lru_cache(_REMEMBERED_SCORES)
    def score(y: int, parents: tuple[int, ...]) -> float:
        assert options.score is not None
        arguments = column[y], tuple(sorted(column[v] for v in parents))
        answer = options.score(*arguments)
        value = _number(answer)
        # Infinity is a way to rule a parent set out, but some set must be left.
        if not (math.isfinite(value) or (value == math.inf and parents)):
            raise InputError(f"score{arguments} returned {answer!r}; it must be a finite number.")
        return min(value, 1e300)

    def test(x: int, y: int, given: tuple[int, ...]) -> float:
        assert options.test is not None
        arguments = column[x], column[y], tuple(sorted(column[v] for v in given))
        answer = options.test(*arguments)
        if not 0 <= (p := _number(answer)) <= 1:
            raise InputError(f"test{arguments} returned {answer!r}; it must be a p-value, 0 to 1.")
        return p

    return Callbacks(score, test, stop)


def _number(answer: float) -> float:
    try:
        return float(answer)
    except (TypeError, ValueError):
        return math.nan
