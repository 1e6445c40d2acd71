"""How much an edge must gain to be kept, given how many pairs could gain that much by chance."""

import math
from statistics import NormalDist

from pagjit.data.dataset import Dataset
from pagjit.errors import warn

USUAL_PENALTY = 2.0
_LEAST_VARIABLES_TO_WARN = 20


def choose_penalty(asked: float | str, dataset: Dataset) -> float:
    """The penalty that was asked for, or for "auto" the least from 2 up that keeps noise out."""
    size = len(dataset.columns)
    if dataset.n is None or size < 3 or dataset.n < 4:
        return USUAL_PENALTY if isinstance(asked, str) else float(asked)
    if isinstance(asked, str):
        return max(USUAL_PENALTY, round(_penalty_allowing(_few_edges(size), dataset), 2))
    if size >= _LEAST_VARIABLES_TO_WARN and asked < _penalty_allowing(size / 2, dataset):
        warn(
            f"A penalty of {asked:g} is too low for {size:,} variables and {dataset.n:,.0f} rows: "
            f"pure noise can be expected to give more than {size // 2:,} edges. "
            f'The default, "auto", would use {choose_penalty("auto", dataset):g}.'
        )
    return float(asked)


def _few_edges(size: int) -> float:
    """The chance edges that "auto" allows: at 200 variables and 1,000 rows, what 2 does."""
    return max(min(size / 45, 4.5), size / 225)


def _penalty_allowing(edges: float, dataset: Dataset) -> float:
    """The penalty at which independent variables are expected to get this many edges.

    An edge's gain is then chi-square, with a degree of freedom for each of its parameters, once
    Bartlett's factor has allowed for a small sample.
    """
    assert dataset.n is not None
    n, tail = dataset.n, edges / math.comb(len(dataset.columns), 2)
    freedom = _typical_width(dataset) ** 2
    if freedom == 1:
        gain = NormalDist().inv_cdf(tail / 2) ** 2
    else:  # Wilson and Hilferty's quantile
        spread = 2 / (9 * freedom)
        gain = freedom * (1 - spread - NormalDist().inv_cdf(tail) * math.sqrt(spread)) ** 3
    return gain * n / (n - 2.5) / (freedom * math.log(n))


def _typical_width(dataset: Dataset) -> int:
    """The columns, or the levels less one, of a narrow variable: those meet by chance most."""
    widths = sorted(dataset.widths.tolist())
    return max(1, int(widths[len(widths) // 4]))
