"""BIC for a linear Gaussian mechanism that some conditions change.

The conditions that are no parents of y share the control's mechanism. One that is a parent pays for
a change, in whichever of five ways fits best. Each way is chosen against the mechanism as the
sharing conditions alone have it. Then the slopes are fitted once more, by weighted least squares
over all conditions that keep them.
"""

import math
from typing import NamedTuple

from pagjit.arrays import Flags, Ints
from pagjit.kernels.compiler.jit import implements, inline, inner
from pagjit.kernels.compiler.lanes import WIDTH, load, minus, times, total
from pagjit.kernels.models.family import Moves, evaluate, note
from pagjit.kernels.models.linear import SINGULAR
from pagjit.kernels.models.pooled.scatter import (
    Pooled,
    Sheet,
    add_outer,
    add_sheet,
    is_held,
    product,
    put_scatter,
    sweep,
)

# What a condition has of its own. CUT is a mean and a spread, with no parents at all.
SHARED, MEAN, SPREAD, BOTH, CUT, SLOPES = range(6)
_ROWS_PER_SLOPE = 3  # with fewer, a regression of its own would fit any condition
_DOUBTFUL = 4  # a change that seems to gain less than so many parameters' cost is fitted without


class _Mechanism(NamedTuple):
    """The shared one. Its slopes are in `Pooled.weights`."""

    n: float
    intercept: float
    variance: float
    log_variance: float
    spread_cost: float


@inner
def _pool(model: Pooled, changed: Ints, members: int, width: int) -> float:
    """Regress the last member on the others, each condition counting as its way lets it.

    The sheet gets the sweep, and `centre` the means of the rows that share the intercept. Return
    the number of rows that share the slopes.
    """
    data, sheet, centre, columns = model.data, model.sheet, model.centre, model.sheet.columns
    for i in range(members):
        for j in range(width):
            sheet.cells[i, j] = data.overall[columns[i], columns[j]]
    for j in range(width):
        sheet.left[j], centre[j] = data.overall[columns[j], columns[j]], 0.0
    n = 0.0
    for count in data.counts:
        n += count
    sharing = n
    for c in changed:
        way, count, means = model.ways[c], data.counts[c], model.spare.left
        if way != MEAN:
            put_scatter(data, model.spare, c, members, width)
            weight = model.ratios[c] if way < CUT else 0.0
            add_sheet(sheet, model.spare, weight - 1, members, width)
        extra = count * (model.ratios[c] - 1 if way == SPREAD else -1.0)
        for j in range(width):
            means[j] = data.means[c, columns[j]]
            centre[j] += extra * means[j]
        add_outer(sheet, means, extra, members, width)
        n, sharing = n - count * (way >= CUT), sharing + extra
    for j in range(width):
        centre[j] /= sharing
    add_outer(sheet, centre, -sharing, members, width)
    sweep(sheet.cells, sheet.left, members - 1, members, width, n)
    return n


@inner
def _excess_noise(model: Pooled, k: int, n: float) -> float:
    """How many times noisier than for normal residuals a variance is, by the shared kurtosis."""
    data, columns = model.data, model.sheet.columns
    second, fourth = times(0.0, 0.0), times(0.0, 0.0)
    for c in range(len(data.counts)):
        for start in range(
            data.starts[c], data.starts[c + 1] if model.ways[c] == SHARED else 0, WIDTH
        ):
            residual = load(data.rows, columns[k], start)
            for j in range(k):
                term = times(-model.weights[j], load(data.rows, columns[j], start))
                residual = minus(residual, term)
            square = times(residual, residual)
            second, fourth = minus(second, square), minus(fourth, times(square, square))
    kurtosis = -n * total(fourth) / max(total(second) ** 2, SINGULAR**2)
    return float(max(1.0, (kurtosis - 1) / 2))


@inner
def _shared_mechanism(model: Pooled, changed: Ints, k: int, width: int) -> _Mechanism:
    """Fit y without the conditions that change it."""
    for c in changed:
        model.ways[c] = CUT
    n, intercept = _pool(model, changed, k + 1, width), 0.0
    for j in range(k + 1):
        model.weights[j] = -model.sheet.cells[j, k] if j < k else 1.0
        intercept += model.weights[j] * model.centre[j]
    variance = max(model.sheet.cells[k, k] / n, SINGULAR)
    excess = _excess_noise(model, k, n) if model.data.heavy[model.sheet.columns[k]] else 1.0
    return _Mechanism(n, intercept, variance, math.log(variance), excess * model.cost)


@inner
def _best_change(
    model: Pooled, shared: _Mechanism, c: int, k: int
) -> tuple[int, float, float, float]:
    """The way in which c would best change the mechanism; what that gains in likelihood, what it
    costs, and the variance of the noise."""
    data, cells, weights = model.data, model.spare.cells, model.weights
    n, y, offset, squares = data.counts[c], model.sheet.columns[k], -shared.intercept, 0.0
    put_scatter(data, model.spare, c, k + 1, k + 1)
    for i in range(k + 1):
        offset += weights[i] * data.means[c, model.sheet.columns[i]]
        for j in range(k + 1):
            squares += weights[i] * weights[j] * cells[i, j]
    within = max(squares / n, SINGULAR)
    around = within + offset**2
    misfit, both = around / shared.variance - 1, model.cost + shared.spread_cost
    if is_held(data, c, y):
        floor = data.floors[y]
        return CUT, n * (misfit + shared.log_variance - math.log(floor)), both, floor
    sweep(cells, model.spare.left, k, k + 1, k + 1, n)
    own = max(cells[k, k] / n, SINGULAR) if n >= _ROWS_PER_SLOPE * (k + 1) else within
    alone = data.squares[c, y] / n
    way, gain, cost, variance = MEAN, n * offset**2 / shared.variance, model.cost, shared.variance
    for other, its_cost, its_variance in (
        (SPREAD, shared.spread_cost, around),
        (BOTH, both, within),
        (CUT, both, alone if k else within),
        (SLOPES, both + k * model.cost, own),
    ):
        its_gain = n * (misfit + shared.log_variance - math.log(its_variance))
        if its_gain - its_cost > gain - cost:
            way, gain, cost, variance = other, its_gain, its_cost, its_variance
    return way, gain, cost, variance


@inline
def _may_gain(model: Pooled, shared: _Mechanism, c: int, k: int, least: float) -> bool:
    """A quick look, which clears most conditions. New slopes are judged by the score test, with the
    shared regression's inverse; they need at least twice the gain that is asked here."""
    data, columns, weights, pulls = model.data, model.sheet.columns, model.weights, model.evidence
    offset, squares, slopes = -shared.intercept, 0.0, 0.0
    for i in range(k + 1):
        offset += weights[i] * data.means[c, columns[i]]
        pull = 0.0
        for j in range(k + 1):
            pull += weights[j] * product(data, c, columns[i], columns[j])
        pulls[i], squares = pull, squares + weights[i] * pull
    for i in range(k):
        for j in range(k):
            slopes -= pulls[i] * pulls[j] * model.sheet.cells[i, j]
    n, ratio = data.counts[c], max(squares / (data.counts[c] * shared.variance), SINGULAR)
    spread = (ratio - 1) ** 2 / (2 * min(ratio, 1.0))  # at least r - 1 - ln r
    gain = n * spread + (n * offset**2 + slopes * shared.n / n) / shared.variance
    return bool(gain > least)


@inner
def _note_conditions(
    model: Pooled, shared: _Mechanism, k: int, addable: Flags, moves: Moves
) -> None:
    """Note the conditions worth adding. Each has pulled the shared fit its own way, by its share
    of the rows, which hides that share of its gain."""
    size = len(model.centre)
    for c in range(len(addable) - size):
        seen = 1 - model.data.counts[c] / shared.n
        if addable[size + c] and _may_gain(model, shared, c, k, seen * model.cost):
            _, gain, cost, _ = _best_change(model, shared, c, k)
            if gain > seen * cost:
                note(moves, size + c, gain / seen - cost)


@inner
def _weigh_variables(model: Pooled, sheet: Sheet, k: int, width: int, n: float) -> None:
    """Add what each column is worth to this regression, in likelihood, to its `evidence`."""
    cells, left, evidence = sheet.cells, sheet.left, model.evidence
    squares = max(cells[k, k], SINGULAR * n)
    for j in range(k):
        if cells[j, j] < 0:
            evidence[j] += n * math.log1p(-(cells[j, k] ** 2) / cells[j, j] / squares)
    for j in range(k + 1, width if squares > SINGULAR * n else 0):
        explained = cells[k, j] ** 2
        # -ln(1 - r) is a little over r / (1 - r / 2), which is quicker.
        worth = n * explained / max(squares * left[j] - explained / 2, SINGULAR)
        evidence[j] += worth if left[j] > SINGULAR * n else 0.0


@inner
def _score(model: Pooled, shared: _Mechanism, changed: Ints, k: int, width: int) -> float:
    """Choose the ways, fit, and return the BIC. `evidence` gets each column's worth, less its cost.

    Without changes, the sheet has to be the shared mechanism's, and this wide.
    """
    data, score, regressions = model.data, k * model.cost, 1
    for j in range(width):
        model.evidence[j] = 0.0
    for c in changed:
        way, gain, cost, variance = _best_change(model, shared, c, k)
        model.ways[c], model.gains[c] = way, gain * shared.n / (shared.n + data.counts[c]) - cost
        model.ratios[c] = shared.variance / variance
        score += cost + data.counts[c] * math.log(variance if way >= CUT else 1 / model.ratios[c])
        if way == SLOPES:
            put_scatter(data, model.spare, c, k + 1, width)
            sweep(model.spare.cells, model.spare.left, k, k + 1, width, data.counts[c])
            _weigh_variables(model, model.spare, k, width, data.counts[c])
            regressions += 1
    n = _pool(model, changed, k + 1, width) if len(changed) else shared.n
    _weigh_variables(model, model.sheet, k, width, n)
    for j in range(width):
        model.evidence[j] -= regressions * model.cost
    return score + n * math.log(max(model.sheet.cells[k, k] / n, SINGULAR))


@inline
def _note_idle_conditions(model: Pooled, changed: Ints, k: int, score: float, moves: Moves) -> None:
    """Note the conditions worth dropping. The doubtful go to the front, then each in turn first."""
    doubtful = 0
    for i in range(len(changed)):
        if model.gains[changed[i]] < _DOUBTFUL * model.cost:
            changed[doubtful], changed[i] = changed[i], changed[doubtful]
            doubtful += 1
    for i in range(doubtful):
        changed[0], changed[i] = changed[i], changed[0]
        model.ways[changed[0]] = SHARED
        shared = _shared_mechanism(model, changed[1:], k, k + 1)
        gain = score - _score(model, shared, changed[1:], k, k + 1)
        if gain > 0:
            note(moves, len(model.centre) + changed[0], gain)


@implements(evaluate, Pooled)
def _evaluate(model: Pooled, y: int, parents: Ints, addable: Flags, moves: Moves) -> float:
    size, columns, k = len(model.centre), model.sheet.columns, 0
    if y >= size:  # nothing causes a condition
        return 0.0
    for x in parents:
        if x < size:
            columns[k] = x
            k += 1
    if k >= len(model.weights):  # they can only have been required
        return model.cost * len(parents)
    changed = model.changed[: len(parents) - k]
    for i in range(len(changed)):
        changed[i] = parents[k + i] - size
    columns[k], width, listed = y, k + 1, moves.listed[0]
    for i in range((listed if listed else size) if k + 1 < len(model.weights) else 0):
        x = moves.shortlist[i] if listed else i
        if x < size and addable[x]:
            columns[width] = x
            width += 1

    shared = _shared_mechanism(model, changed, k, k + 1 if len(changed) else width)
    _note_conditions(model, shared, k, addable, moves)
    score = _score(model, shared, changed, k, width)
    for j in range(width):
        gain = model.evidence[j] if j > k else -model.evidence[j]
        if gain > 0 and j != k:
            note(moves, columns[j], gain)
    _note_idle_conditions(model, changed, k, score, moves)
    for c in changed:
        model.ways[c] = SHARED
    return score
