"""Rows in the order of time, and the windows that they fill."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.data.column import Columns
from pagjit.data.dependent.baselines import Baselines
from pagjit.data.table.table import Table, new_table
from pagjit.graph.window import Window, node_name


class Timeline(NamedTuple):
    """A table whose rows are sorted by unit and time, and where each of them stands."""

    table: Table
    units: Ints
    steps: Ints
    follows: Flags  # whether a row is the very next step after the one above it
    baselines: Baselines

    def reach(self, complete: bool) -> Ints:
        """How many steps before each row are there without a break; -1 for a row left out."""
        rows = np.arange(len(self.steps))
        is_used: Flags = np.ones(len(rows), np.bool_)
        if complete and self.table.has_gaps:
            is_used = np.isnan(self.table.values).sum(axis=1) == 0
        goes_on = self.follows & np.append(False, is_used[:-1])
        return np.where(is_used, rows - np.maximum.accumulate(np.where(goes_on, 0, rows)), -1)

    def windows(self, rows: Ints, lags: int) -> Table:
        """A row for the window that ends at each of these, with a column for each node."""
        table, count = self.table, len(self.table.names)
        values = table.values[rows[:, None] - np.arange(lags + 1)].reshape(len(rows), -1)
        active = tuple(lag * count + j for lag in range(lags + 1) for j in table.active)
        return new_table(Window.of(table.names, lags).names, active, values, self.columns(lags))

    def columns(self, lags: int) -> Columns:
        """The type of each node."""
        typed = self.table.columns.items()
        return {node_name(name, lag): column for lag in range(lags + 1) for name, column in typed}
