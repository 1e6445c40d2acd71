"""What an effect's number means, and the units and digits to print it in."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pagjit.analysis.effects.levels import Levels
from pagjit.data.sample import Sample

_SECONDS = {"day": 86400, "hour": 3600, "minute": 60, "second": 1, "millisecond": 1e-3}


class Scale(NamedTuple):
    """The unit of time that each column is printed in, if it is a duration."""

    cause: str | None = None
    effect: str | None = None

    @property
    def factor(self) -> float:
        """From seconds to those units."""
        return _SECONDS.get(self.cause or "", 1) / _SECONDS.get(self.effect or "", 1)

    @property
    def words(self) -> str:
        """What follows a number, such as " hours per day"."""
        return f" {self.effect}s" * bool(self.effect) + f" per {self.cause}" * bool(self.cause)

    def of_a_contrast(self) -> "Scale":
        """A step between two levels has no unit."""
        return Scale(None, self.effect)


def scale_of(sample: Sample, cause: str, effect: str, levels: Levels | None) -> Scale:
    """For each duration, the largest unit that is no longer than its mean size."""
    scale = Scale(_natural_unit(sample, cause), _natural_unit(sample, effect))
    return scale if levels is None or levels.has_distances else scale.of_a_contrast()


def _natural_unit(sample: Sample, name: str) -> str | None:
    if sample.column(name).unit != "seconds" or (rows := sample.rows([name])) is None:
        return None
    typical = np.nanmean(np.abs(rows.values))
    return next((unit for unit, seconds in _SECONDS.items() if seconds <= typical), "millisecond")


def meaning(sample: Sample, cause: str, effect: str, levels: Levels | None, scale: Scale) -> str:
    """The sentence that says what changes, and by what step."""
    x, y, outcome = sample.column(cause), sample.column(effect), effect
    if y.kind == "category":
        outcome = f"the chance that {effect} is {y.high!r}"
    elif y.kind == "ordinal":
        outcome += f", in levels towards {y.high!r},"
    step = f"rises by 1 {scale.cause}" if scale.cause else "rises by 1"
    if levels and (not levels.has_distances or levels.values.tolist() == [0, 1]):
        first, *more = levels.steps
        step = f"goes from {levels.labels[levels.baseline]!r} to "
        step += "another level" if more else repr(first)
    elif x.high is not None:
        step = f"rises by one level towards {x.high!r}"
    text = f"An effect is the average change in {outcome} when {cause} {step}."
    return text + " In Python, its attributes count durations in seconds." * (scale.factor != 1)


def figures(values: Sequence[float]) -> list[str]:
    """Numbers to one decimal place: at least three digits, and two of the distance among them."""
    largest, spread = max(map(abs, values)), max(values) - min(values)
    if not 0 < largest < math.inf:
        return [f"{value:g}" for value in values]
    first = math.floor(math.log10(largest))
    digits = first - math.floor(math.log10(spread)) + 2 if spread > 1e-12 * largest else 6
    digits = max(digits, 3)
    form = f".{max(digits - 1 - first, 0)}f" if -5 < first < 12 else f".{digits - 1}e"
    return [format(value, form) if value else "0" for value in values]
