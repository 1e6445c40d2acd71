"""Warn of a trend or a season that was left in. Each acts as a hidden cause of all that have it."""

import math
from itertools import compress

import numpy as np

from pagjit.arrays import Floats
from pagjit.data.dependent.timeline import Timeline
from pagjit.errors import listing, warn

_LEAST_STEPS = 24
_MOST_STEPS = 20_000  # of the grid that is searched for a season
_SURE = 6.0  # standard errors
_LEAST_SHARE = 0.05  # of a series' variance
_BAND = 32  # frequencies that share one level of noise
_LEAST_CYCLES = 3
_CHANCE = 1e-4


def warn_of_leftovers(line: Timeline) -> None:
    """Look at what the baselines leave of the numeric series."""
    table, is_number = line.table, line.table.levels == 0
    if len(line.steps) < _LEAST_STEPS or not is_number.any():
        return
    values = (table.values / 2 - table.summary.centre) * table.summary.scale
    values, names = values[:, is_number], list(compress(table.active_names, is_number))
    if line.baselines.cost:
        values = line.baselines.removed_from(values)
    values = np.nan_to_num(values, copy=False) if table.has_gaps else values
    if line.baselines.times is None:
        values, drifts = _without_trend(line, values)
        if trending := list(compress(names, drifts > _SURE)):
            warn(
                f"A trend was left in {listing(trending)}. Series that share one get false links. "
                "Remove it with trend=True (--trend), or search the series' differences."
            )
    if periods := {names[j]: period for j, period in _seasons(line, values).items()}:
        longest = max(periods.values())
        warn(
            f"A season of about {longest:.3g} steps was left in {listing(periods)}. Series that "
            f"share one get false links. Remove it with period={round(longest)} (--period), or "
            "with the season's true length."
        )


def _without_trend(line: Timeline, values: Floats) -> tuple[Floats, Floats]:
    """What a line leaves, and its slope in standard errors that allow for the series' memory."""
    times = line.baselines.removed_from(line.steps[:, None].astype(np.float64))[:, 0]
    times /= math.sqrt(times @ times) or 1
    slopes = times @ values
    left = values - np.outer(times, slopes)
    spread = np.einsum("ij,ij->j", left, left) + 1e-300
    memory = (np.einsum("ij,ij->j", left[1:], left[:-1]) / spread).clip(0, 1)
    errors = np.abs(slopes) * np.sqrt(len(values) * (1 - memory) / (1 + memory)) / np.sqrt(spread)
    return left, np.where(slopes**2 > _LEAST_SHARE * spread, errors, 0)


def _seasons(line: Timeline, values: Floats) -> dict[int, float]:
    """The period of each series whose spectrum has a sharp peak. A panel's units are averaged."""
    steps = line.steps - line.steps.min()
    near = steps < _MOST_STEPS
    steps, values = steps[near], values[near]
    length = int(steps.max()) + 1
    if length < _LEAST_STEPS or length > 5 * len(steps):
        return {}
    grid = values
    if not np.array_equal(steps, np.arange(length)):
        grid = np.zeros((length, values.shape[1]))
        np.add.at(grid, steps, values)
        grid /= np.bincount(steps).clip(min=1)[:, None]
    spread = np.einsum("ij,ij->j", grid, grid) + 1e-300
    # Without the memory of one step the spectrum is nearly flat within a band.
    white = grid[1:] - np.einsum("ij,ij->j", grid[1:], grid[:-1]) / spread * grid[:-1]
    power = np.abs(np.fft.rfft(white - white.mean(axis=0), axis=0))[_LEAST_CYCLES:] ** 2
    bands = np.array_split(power, max(1, len(power) // _BAND))
    bar = 2.5 * math.log(power.size / _CHANCE)
    peaks = np.vstack([band > bar * np.sort(band, axis=0)[len(band) // 2] for band in bands])
    periods = {}
    for j in np.flatnonzero(peaks.any(axis=0)).tolist():
        fine = np.abs(np.fft.rfft(grid[:, j], 16 * length)) ** 2
        for cycles in (np.flatnonzero(peaks[:, j]) + _LEAST_CYCLES).tolist():
            best = 16 * cycles - 32 + int(fine[16 * cycles - 32 : 16 * cycles + 33].argmax())
            if 2 * fine[best] / length > _LEAST_SHARE * spread[j]:
                periods[j] = 16 * length / best
                break
    return periods
