"""Rows in time: one record, or a panel of several units."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pagjit.arrays import Ints
from pagjit.checks import check_choice, check_whole
from pagjit.data.covariance import Covariance
from pagjit.data.dataset import Modelling
from pagjit.data.dependent.baselines import Baselines
from pagjit.data.dependent.keys import (
    key_columns,
    named_frame,
    numbered,
    placed_rows,
    without_keys,
)
from pagjit.data.dependent.lags import most_to_try
from pagjit.data.dependent.leftovers import warn_of_leftovers
from pagjit.data.dependent.series_sample import Layout, SeriesSample, WindowMatrix
from pagjit.data.dependent.timeline import Timeline
from pagjit.data.dependent.within import without_fixed_columns
from pagjit.data.doubts.rows import date_columns, index_holds_dates
from pagjit.data.names import Chosen
from pagjit.data.origin import Origin
from pagjit.data.sample import Input, Sample, Typing
from pagjit.data.table.gaps import complete_rows
from pagjit.data.table.sample import doubted_table
from pagjit.data.table.table import Table, warn_of_unused
from pagjit.errors import InputError, holding_warnings, listing, warn
from pagjit.graph.window import split_name, window_named
from pagjit.limits import MAX_VARIABLES

if TYPE_CHECKING:
    import pandas as pd


class TimeSeries(Input):
    """Rows in time. A search gives a window, with nodes `X` (now), `X:1`, ... up to `lags`.

    time: a column of dates or numbers; without it, an index of dates, or else the rows' order. Of
        several columns the last counts the steps, and no lag crosses a change in the others.
    unit: the column or columns that tell apart the members of a panel, each with its own means.
    trend: remove a straight line from each series, for each unit.
    period: remove the means of a season of so many steps, for each unit.

    `data` may also be a `Covariance` of the nodes X, X:1, ... up to `lags + 1`.
    """

    def __init__(
        self,
        data: object,
        lags: int | str = "auto",
        *,
        time: Chosen | int | None = None,
        unit: Chosen | int | None = None,
        trend: bool = False,
        period: int | None = None,
    ) -> None:
        if not (isinstance(lags, str) and lags == "auto"):
            check_whole("lags", lags, 1, ', or "auto"')
        check_choice("trend", trend, (True, False))
        if period is not None:
            check_whole("period", period, 2, " (a season's length in steps)")
        self._lags = None if isinstance(lags, str) else int(lags)
        self._trend, self._period = bool(trend), None if period is None else int(period)
        self._times: list[pd.Series] = []
        self._units: list[pd.Series] = []
        self._data: Any = data
        if isinstance(data, Covariance):
            if time is not None or unit is not None or trend or period:
                raise InputError("time, unit, trend and period need rows; a Covariance has none.")
            self._data = _in_window_order(data, self._lags)
        elif not isinstance(data, np.ndarray) or time is not None or unit is not None:
            self._data = frame = named_frame(data, "TimeSeries")
            self._times, self._units = key_columns(frame, time), key_columns(frame, unit)
            if time is None and (level := index_holds_dates(frame)) is not None:
                dates = frame.index.get_level_values(level)
                self._times = [dates.to_series(index=frame.index, name=dates.name or "the index")]
        told = {
            "lags": self._lags,
            "time": [key.name for key in self._times if time is not None],
            "unit": [key.name for key in self._units],
            "trend": self._trend,
            "period": self._period,
        }
        self._origin = Origin("TimeSeries", {name: value for name, value in told.items() if value})

    def __repr__(self) -> str:
        return str(self._origin)

    def _sample(self, typing: Typing) -> Sample:
        if isinstance(self._data, Covariance):
            window = window_named(self._data.names)
            assert window is not None
            return WindowMatrix(self._data._sample(typing), window)
        line, pace = self._timeline(typing)
        if line.table.has_gaps and typing.missing == "error":
            complete_rows(np.isnan(line.table.values), line.table.active_names, "error")
        # To be held against a graph, the window must be that graph's.
        of_graph = [split_name(name, line.table.names)[1] or 0 for name in typing.only or ()]
        lags = max(of_graph, default=0) or self._lags
        most = lags or most_to_try(line.reach(typing.missing != "em"), len(line.table.names))
        is_chosen = not lags and most > 1
        lags = _choose_lags(line, typing, most) if is_chosen else most
        layout = Layout(lags, typing.missing, is_chosen, pace)
        if (nodes := (layout.lags + 2) * len(line.table.names)) > MAX_VARIABLES:
            raise InputError(
                f"{layout.lags:,} lags of {len(line.table.names):,} series make a window of "
                f"{nodes:,} nodes, and the limit is {MAX_VARIABLES:,}. Use fewer of either."
            )
        sample = SeriesSample(line, layout)
        _warn_of_windows(line, layout, sample)
        warn_of_leftovers(line)
        return sample

    def _timeline(self, typing: Typing) -> tuple[Timeline, str]:
        """The rows in order, typed; and the length of a step in words."""
        if isinstance(self._data, np.ndarray):
            table = doubted_table(self._data, typing)
            alone = np.zeros(len(table.values), np.int64)
            return self._lined_up(table, alone, alone, np.arange(len(alone))), ""
        from pagjit.data.dependent.clock import Clock, read_clock  # It imports pandas.

        keys = [*self._units, *self._times]
        frame, typing = without_keys(self._data, keys, typing)
        rows = np.flatnonzero(placed_rows(keys, len(frame)))
        units = numbered([key.iloc[rows] for key in self._units], len(rows))
        stretches = units
        if self._times:
            stretches = numbered([key.iloc[rows] for key in keys[:-1]], len(rows))
            clock = read_clock(self._times[-1].iloc[rows], stretches)
        else:
            for name in date_columns(frame)[:1]:
                warn(f"Each row was taken as one step. To go by the dates, pass time={name!r}.")
            order = np.argsort(units, kind="stable")
            clock = Clock(order, np.arange(len(rows)) - units[order].searchsorted(units[order]), "")
        if not np.array_equal(rows := rows[clock.order], np.arange(len(frame))):
            frame = frame.iloc[rows]
        table = doubted_table(frame, typing)
        line = self._lined_up(table, units[clock.order], stretches[clock.order], clock.steps)
        return line, clock.pace

    def _lined_up(self, table: Table, units: Ints, stretches: Ints, steps: Ints) -> Timeline:
        _check_names(table.names)
        follows = np.append(False, (np.diff(steps) == 1) & (np.diff(stretches) == 0))
        period, span = self._period or 1, int(steps.max()) + 1
        recurs = np.any(np.diff(stretches) > np.diff(units))  # in each of a unit's stretches
        if period > max(1, span / 2) and not recurs:
            raise InputError(
                f"Too few steps: period={period:,} needs two whole seasons, but the series span "
                f"{span:,} steps."
            )
        times = (steps + stretches * float(span)) if self._trend else None
        baselines = Baselines(units * period + steps % period, units, times)
        if baselines.cost and len(steps) - baselines.cost > 1:
            table, fixed = without_fixed_columns(table, baselines)
            if fixed:
                reasons = dict.fromkeys(fixed, "fixed by the unit, season or trend")
                warn_of_unused(table.names, reasons, any_remain=bool(table.active))
        return Timeline(table, units, steps, follows, baselines)


def _check_names(names: Sequence[str]) -> None:
    known = set(names)
    for name in names:
        stem, lag = split_name(name, ())
        if lag is not None and stem in known:
            raise InputError(
                f"Column {name!r} has the name of a lag of {stem!r}. TimeSeries makes the lags "
                "itself, so leave that column out or rename it."
            )


def _choose_lags(line: Timeline, typing: Typing, most: int) -> int:
    modelling = Modelling("rank" if typing.model == "rank" else "auto", stop=typing.stop)
    with holding_warnings([]):  # those that matter come again with the search's own windows
        lags = SeriesSample(line, Layout(most - 1, typing.missing)).best_lags(modelling)
    if lags == most:
        warn(
            f'lags="auto" chose {lags}, the most that it tried on these rows. The series may have '
            "longer lags, or a slow hidden cause."
        )
    return lags


def _warn_of_windows(line: Timeline, layout: Layout, sample: SeriesSample) -> None:
    if line.table.has_gaps and layout.missing != "em":
        every, kept = (int((line.reach(each) > layout.lags).sum()) for each in (False, True))
        gaps = zip(line.table.active_names, np.isnan(line.table.values).sum(axis=0), strict=True)
        worst = [name for name, count in sorted(gaps, key=lambda each: -each[1]) if count]
        if kept < every:
            warn(
                f"{every - kept:,} of {every:,} windows of {layout.lags + 2} steps have missing "
                f'values, in {listing(worst, 5)}. They were dropped; missing="em" (--missing em) '
                "uses them all."
            )
    if sample.is_short:
        blind = ' lags="auto" may miss longer lags here; give lags if you expect them.'
        warn(
            f"The units have only about {sample.steps_per_unit:.0f} windows each. Removing the "
            "means of so short a panel biases lagged links (Nickell's bias), most of all those of "
            f"a series to its own past. Links within a step suffer least.{blind * layout.is_chosen}"
        )


def _in_window_order(covariance: Covariance, lags: int | None) -> Covariance:
    """The covariance of the steps that are needed, with the present first."""
    window = window_named(covariance.names)
    if window is None or window.lags < (lags or 1) + 1:
        raise InputError(
            "As a TimeSeries, a Covariance needs the nodes X, X:1, ... of each series up to one "
            f"step beyond the lags, here X:{(lags or 1) + 1}."
        )
    rows = window.nodes[: (lags or window.lags) + 2].ravel()
    names = [covariance.names[row] for row in rows]
    return Covariance(covariance.matrix[np.ix_(rows, rows)], covariance.n, names)
