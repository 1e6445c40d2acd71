"""An estimate with its standard error; and the linear one, from a covariance matrix."""

import math
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Floats
from pagjit.kernels.models.linear import SINGULAR


class Slope(NamedTuple):
    """The change in the outcome for one step of the cause. NaN if the data cannot give it."""

    estimate: float = math.nan
    error: float = math.nan
    freedom: float = math.nan
    signal: float = math.nan
    """Cohen's partial f: the classical t statistic over the root of its degrees of freedom."""
    unmatched: float = 0.0
    """The share of rows that could hardly have had one of the two levels compared."""
    slack: tuple[float, float] = (0.0, 0.0)
    """How far down and up those rows could move the estimate."""

    def interval(self) -> tuple[float, float]:
        """Student's 95% interval, and the slack."""
        from scipy.special import stdtrit

        margin = float(stdtrit(self.freedom, 0.975)) * self.error
        return self.estimate - margin - self.slack[0], self.estimate + margin + self.slack[1]

    @property
    def robustness(self) -> float:
        """The robustness value of Cinelli and Hazlett (2020), in a form that cannot overflow."""
        if self.unmatched:
            return math.nan
        return 2 / (1 + math.hypot(1, 2 / self.signal)) if self.signal else 0.0

    def less_rows(self, spent: int, left: int) -> "Slope":
        """If of the rows `left` beyond the terms, `spent` went on means removed beforehand."""
        if not spent or math.isnan(self.error):
            return self
        if spent >= left:
            return Slope()
        share = 1 - spent / left
        freedom = max(self.freedom * share, 1)
        return self._replace(error=self.error / math.sqrt(share), freedom=freedom)

    def times(self, unit: float) -> "Slope":
        """In other units."""
        slack = self.slack[0] * unit, self.slack[1] * unit
        return self._replace(estimate=self.estimate * unit, error=self.error * unit, slack=slack)


def linear_slopes(matrix: Floats, n: float, causes: int = 1) -> list[Slope]:
    """Classical regression. The matrix has the causes, the outcome, and then what is held fixed."""
    scale = np.sqrt(matrix.diagonal())
    scale[scale == 0] = 1
    matrix, held = matrix / scale / scale[:, None], causes + 1
    weights, _, rank, _ = np.linalg.lstsq(matrix[held:, held:], matrix[held:, :held], SINGULAR)
    left = matrix[:held, :held] - matrix[:held, held:] @ weights
    freedom = float(n - int(rank) - held)
    if np.linalg.eigvalsh(left[:-1, :-1])[0] <= SINGULAR or freedom < 1:
        return [Slope()] * causes
    inverse = np.linalg.inv(left[:-1, :-1])
    slopes = inverse @ left[:-1, -1]
    spreads = np.sqrt(max(left[-1, -1] - slopes @ left[:-1, -1], 0) * inverse.diagonal())
    units = scale[causes] / scale[:causes]
    return [
        Slope(slope, spread / math.sqrt(freedom), freedom, signal_of(slope, spread)).times(unit)
        for slope, spread, unit in np.column_stack([slopes, spreads, units]).tolist()
    ]


def signal_of(estimate: float, spread: float) -> float:
    """The estimate over the spread, which is 0 where the fit is exact."""
    return abs(estimate) / spread if spread else math.inf
