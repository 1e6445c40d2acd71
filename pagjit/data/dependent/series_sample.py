"""The windows of some series, as a sample: from their rows, or from the covariance of a window."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.dataset import Dataset, Modelling
from pagjit.data.dependent.lags import longest_lag
from pagjit.data.dependent.timeline import Timeline
from pagjit.data.dependent.within import ENOUGH_GROUPS, WithinSample, whole_groups
from pagjit.data.sample import Sample
from pagjit.data.table.gaps import MIN_ROWS
from pagjit.data.table.table import describe
from pagjit.errors import InputError, counted
from pagjit.graph.knowledge.knowledge import Knowledge
from pagjit.graph.window import Window

_LEAST_WINDOWS = 3 * MIN_ROWS
_SHORT_PANEL = 20  # steps a unit


class Layout(NamedTuple):
    """How the windows were laid out."""

    lags: int
    missing: str
    is_chosen: bool = False  # by score
    pace: str = ""


class SeriesSample(WithinSample):
    """A row for each window. It has one step more than the `lags` that a result shows."""

    def __init__(self, line: Timeline, layout: Layout) -> None:
        self._line, self._layout, lags = line, layout, layout.lags
        rows = np.flatnonzero(line.reach(complete=False) > lags)
        searched = line.reach(complete=layout.missing != "em")[rows] > lags
        baselines = line.baselines.of_rows(rows)
        _check_room(line, lags, int(searched.sum()), baselines.of_rows(searched).cost)
        super().__init__(line.windows(rows, lags + 1), baselines, searched)
        self.window = window = Window.of(line.table.names, lags)
        self.names, self.columns = window.names, line.columns(lags)
        self._is_panel = len(np.unique(baselines.units[searched])) >= ENOUGH_GROUPS

    @property
    def steps_per_unit(self) -> float:
        """How many windows a unit has, on average over the windows."""
        counts = np.bincount(self._baselines.units[self._searched])
        return float(counts @ counts / counts.sum())

    @property
    def bias(self) -> float:
        """About the most that removing a panel's means adds to a lag's partial correlation."""
        fitted = 1 if self._baselines.times is None else 2  # for each unit: a mean, and a slope
        return 2 * fitted / self.steps_per_unit if self._line.units.any() else 0.0

    @property
    def is_short(self) -> bool:
        """Whether that bias is large, or the units so many that a search will see it."""
        n, steps = int(self._searched.sum()), self.steps_per_unit + self._layout.lags + 1
        return self.bias > 0 and (steps < _SHORT_PANEL or n * self.bias**2 > 3 * math.log(n))

    def dataset(self, modelling: Modelling) -> Dataset:
        dataset = super().dataset(modelling)
        return _in_time(dataset, self._line.table.names, self._layout.is_chosen)

    def best_lags(self, modelling: Modelling) -> int:
        """The longest lag in this sample's windows at which a series has a parent."""
        active, moments = self._moments(modelling._replace(model=self._model(modelling.model)))
        lag_of = np.repeat(np.array(active) // len(self._line.table.names), np.diff(moments.starts))
        return longest_lag(moments.correlation, lag_of, moments.n, self.bias)

    def looking_back(self, lags: int) -> Sample:
        if lags <= self._layout.lags:
            return self
        return SeriesSample(self._line, self._layout._replace(lags=lags))

    def knowledge(self, given: Knowledge | None) -> Knowledge:
        return _order_of_time(self)

    def _usable(self, owners: Ints, varies: Flags) -> Flags:
        """A series takes part at every lag or at none."""
        count = len(self._line.table.active)
        is_whole = np.bincount(owners, varies).reshape(-1, count).min(axis=0) > 0
        return np.asarray(varies & is_whole[owners % count])

    def _draw(self, random: np.random.Generator) -> Ints:
        """Whole units where they are many. Else blocks of windows, which wrap around the end."""
        units = self._baselines.units[self._searched]
        if self._is_panel:
            return whole_groups(random, units)
        length = max(self._layout.lags + 2, round(len(units) ** (1 / 3)))
        starts = random.integers(len(units), size=math.ceil(len(units) / length))
        return np.asarray((starts[:, None] + np.arange(length)).ravel()[: len(units)] % len(units))

    def _clusters(self) -> Ints:
        units = self._baselines.units
        if self._is_panel:
            return units
        return np.arange(len(units)) // max(1, min(round(len(units) ** 0.5), len(units) // 10))

    def describe(self) -> str:
        line, (lags, _, is_chosen, pace) = self._line, self._layout
        units = len(np.unique(line.units))
        facts = [f"{counted(lags, 'lag')}{', chosen by score' * is_chosen}"]
        facts += [f"a step is {pace}"] * bool(pace) + [f"{units:,} units"] * (units > 1)
        facts.append(f"{int(self._searched.sum()):,} windows of {lags + 2} steps")
        return f"{describe(line.table)}\n  in time: {'; '.join(facts)}"


def _check_room(line: Timeline, lags: int, windows: int, cost: int) -> None:
    if windows - max(cost, 0) >= _LEAST_WINDOWS:
        return
    spent = f", the means and trends use up {cost:,} of them" * (cost > 0)
    advice = ["more steps", *["fewer lags"] * (lags > 1)]
    advice += ['missing="em" (--missing em) to bridge missing cells'] * line.table.has_gaps
    raise InputError(
        f"Too few steps: looking {lags} back takes runs of {lags + 2} steps without a gap. The "
        f"{len(line.steps):,} rows have {windows:,} such windows{spent}, and {_LEAST_WINDOWS} are "
        f"needed. Use {', or '.join(advice)}."
    )


class WindowMatrix(Sample):
    """The covariance of a window, whose earliest step is the one more."""

    def __init__(self, matrix: Sample, window: Window) -> None:
        self._matrix, self._series = matrix, window.series
        self.window = shown = Window.of(window.series, window.lags - 1)
        self.names, self.columns = shown.names, matrix.columns

    def knowledge(self, given: Knowledge | None) -> Knowledge:
        return _order_of_time(self)

    def dataset(self, modelling: Modelling) -> Dataset:
        return _in_time(self._matrix.dataset(modelling), self._series, is_chosen=False)

    def covariance(self, names: Sequence[str]) -> tuple[Floats, float]:
        if beyond := [name for name in names if name not in self._matrix.names]:
            raise InputError(f"This needs {beyond[0]!r}, which the covariance does not reach.")
        return self._matrix.covariance(names)


def _order_of_time(sample: Sample) -> Knowledge:
    """A tier for each step. What the user knows of the series is for the search to lay out."""
    assert sample.window is not None
    return Knowledge([[sample.names[v] for v in step] for step in sample.window.nodes[::-1]])


def _in_time(dataset: Dataset, series: tuple[str, ...], is_chosen: bool) -> Dataset:
    """Say which variable is which series at which lag. The series keep the dataset's shuffle."""
    variables: Ints = np.full(len(dataset.names), -1)
    variables[dataset.columns] = np.arange(len(dataset.columns))
    variables = variables.reshape(-1, len(series))
    order = np.argsort(variables[0])[np.count_nonzero(variables[0] < 0) :]
    window = Window(tuple(series[j] for j in order), variables[:, order])
    return replace(
        dataset, window=window, facts={"lags": window.lags - 1, "lags_chosen": is_chosen}
    )
