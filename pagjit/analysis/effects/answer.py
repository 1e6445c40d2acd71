"""What `effect` returns, and how it prints."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from pagjit.analysis.effects.plan import Status
from pagjit.analysis.effects.units import Scale, figures

if TYPE_CHECKING:
    import pandas as pd


class Size(NamedTuple):
    """An estimate and its 95% interval."""

    estimate: float = math.nan
    low: float = math.nan
    high: float = math.nan


@dataclass(frozen=True, repr=False)
class Effect:
    """How much `effect` changes, on average, when `cause` is raised by one unit."""

    cause: str
    effect: str
    status: Status
    reason: str
    estimate: float = math.nan
    """NaN, as are the ends of its 95% interval, if unidentified or for over two categories."""
    low: float = math.nan
    high: float = math.nan
    adjust: frozenset[str] | None = None
    """What the estimate adjusts for, if the effect is identified or assumed."""
    possible: tuple[float, ...] = (math.nan,)
    """The estimates that the graph allows, in order. A NaN at the end stands for any value."""
    _scale: str = field(default="", compare=False)
    assumed: "Effect | None" = None
    """If not identified: the effect if the cause comes first and nothing hidden confounds them."""
    robustness: float = field(default=math.nan, compare=False)
    """The share of what is left of both that a hidden cause must explain to undo the estimate."""
    baseline: str | None = None
    """The level that the `contrasts` start from."""
    _contrasts: tuple[tuple[str, Size], ...] = ()
    _units: Scale = field(default=Scale(), compare=False)

    @property
    def contrasts(self) -> "pd.DataFrame":
        """For a cause with levels, each `level` against the baseline: `estimate`, `low`, `high`."""
        import pandas as pd

        rows = [(level, *size) for level, size in self._contrasts]
        return pd.DataFrame(rows, columns=["level", *Size._fields])

    def __repr__(self) -> str:
        heading = f"Effect of {self.cause} on {self.effect}"
        if self.status == "assumed":
            heading += ", if nothing hidden confounds them"
        ends = [self.low, self.high, *self.possible, *(size.high for _, size in self._contrasts)]
        has_numbers = self.assumed is not None or any(abs(value) > 0 for value in ends)
        return "\n".join([f"{heading}: {self._sizes()}", *[self._scale] * has_numbers, self.reason])

    def _sizes(self) -> str:
        """The answer in a few words, and a line for each level if there are several."""
        if self.status == "unidentified":
            return "unidentified"
        if self.status == "zero" and self.low == self.high:
            return "zero"
        own, parts = Size(self.estimate, self.low, self.high), []
        if self.status == "zero":
            parts.append("no effect was detected")
        if not math.isnan(own.estimate):
            parts.append(self._text(own, self._units))
        lines = [" ".join(parts) or "by level"]
        if len(self._contrasts) > 1:
            for level, size in self._contrasts:
                text = self._text(size, self._units.of_a_contrast())
                lines.append(f"  {level!r} against {self.baseline!r}: {text}")
        return "\n".join(lines)

    def _text(self, size: Size, units: Scale) -> str:
        if math.isnan(size.estimate):
            return "too few rows"
        estimate, low, high = figures([value * units.factor for value in size])
        if self.status == "zero":
            return f"(95% interval {low} to {high}{units.words})"
        return f"{estimate}{units.words} (95% interval {low} to {high})"
