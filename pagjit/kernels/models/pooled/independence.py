"""Tests of independence in pooled experiments.

Every condition is always given, whether the set names it or not. That opens no path, since nothing
causes a condition.
"""

import math

from pagjit.arrays import Ints
from pagjit.kernels.compiler.jit import implements, inner
from pagjit.kernels.models.chi_square import chi_square_tail
from pagjit.kernels.models.family import p_value
from pagjit.kernels.models.linear import SINGULAR
from pagjit.kernels.models.pooled.scatter import Pooled, add_outer, add_sheet, put_scatter, sweep


@inner
def _within_conditions(model: Pooled, k: int) -> float:
    """Fisher's z of the two members after the first k, in each condition in which both vary.

    Their weighted sum finds a dependence that the conditions share. Their spread about it finds
    one that changes sign; that is rarer, so it gets a tenth of the level.
    """
    data, cells = model.data, model.sheet.cells
    weights = summed = squared = 0.0
    used = 0
    for c, n in enumerate(data.counts):
        put_scatter(data, model.sheet, c, k + 2, k + 2)
        weight = n - 3 - sweep(cells, model.sheet.left, k, k + 2, k + 2, n)
        if weight > 0 and min(cells[k, k], cells[k + 1, k + 1]) > SINGULAR * n:
            unexplained = cells[k, k] * cells[k + 1, k + 1] - cells[k, k + 1] ** 2
            if unexplained <= SINGULAR * n * cells[k, k]:
                return 0.0
            z = math.asinh(cells[k, k + 1] / math.sqrt(unexplained))
            weights, summed, squared = (
                weights + weight,
                summed + weight * z,
                squared + weight * z**2,
            )
            used += 1
    if used == 0:
        return 0.0
    p = math.erfc(abs(summed) / math.sqrt(2 * weights))
    if used > 1:
        p = min(p / 0.9, 10 * chi_square_tail(squared - summed**2 / weights, used - 1.0), 1.0)
    return p


@inner
def _regress(model: Pooled, first: int, second: int, k: int, apart: bool) -> tuple[float, int]:
    """The residual sum of squares and the rank of a regression over one condition or two. If they
    are `apart`, each has an intercept of its own."""
    data, sheet, n = model.data, model.sheet, model.data.counts[first]
    put_scatter(data, sheet, first, k + 1, k + 1)
    if second != first:
        put_scatter(data, model.spare, second, k + 1, k + 1)
        add_sheet(sheet, model.spare, 1.0, k + 1, k + 1)
    if not apart:
        for j in range(k + 1):
            v = sheet.columns[j]
            model.centre[j] = data.means[first, v] - data.means[second, v]
        add_outer(sheet, model.centre, 1 / (1 / n + 1 / data.counts[second]), k + 1, k + 1)
    rank = sweep(sheet.cells, sheet.left, k, k + 1, k + 1, n)
    return sheet.cells[k, k], rank


@inner
def _against_control(model: Pooled, c: int, k: int) -> float:
    """Whether the regression of the member after the first k is as in the control.

    The spread, the slopes and the intercept each have a test, and a third of the level.
    """
    counts, control = model.data.counts, len(model.data.counts) - 1
    usual, usual_rank = _regress(model, control, control, k, True)
    own, own_rank = _regress(model, c, c, k, True)
    parallel, rank = _regress(model, control, c, k, True)
    common, common_rank = _regress(model, control, c, k, False)
    usual_rows, own_rows = counts[control] - 1 - usual_rank, counts[c] - 1 - own_rank
    if usual_rows < 1 or usual <= SINGULAR * counts[control] or common_rank > rank:
        return 0.0  # in the last case, the given variables tell the two conditions apart
    rows, slopes = usual_rows + own_rows, usual_rank + own_rank - rank
    p = chi_square_tail((rows + slopes - 0.5) * math.log(common / parallel), 1.0)
    if slopes > 0:
        statistic = (rows + slopes / 2 - 1) * math.log(parallel / (usual + own))
        p = min(p, chi_square_tail(statistic, float(slopes)))
    if own_rows >= 1:  # Bartlett's test
        if own <= SINGULAR * counts[c]:
            return 0.0
        variance = (usual + own) / rows
        statistic = usual_rows * math.log(variance * usual_rows / usual)
        statistic += own_rows * math.log(variance * own_rows / own)
        correction = 1 + (1 / usual_rows + 1 / own_rows - 1 / rows) / 3
        p = min(p, chi_square_tail(statistic / correction, 1.0))
    return min(3 * p, 1.0)


@implements(p_value, Pooled)
def _test(model: Pooled, x: int, y: int, given: Ints) -> float:
    size, columns, k = len(model.centre), model.sheet.columns, 0
    x, y = min(x, y), max(x, y)
    if x >= size:
        return 1.0
    for z in given:
        if z < size:
            columns[k] = z
            k += 1
    columns[k] = x
    if k + 1 + (y < size) > len(model.weights):
        return 0.0
    if y >= size:
        return _against_control(model, y - size, k)
    columns[k + 1] = y
    return _within_conditions(model, k)
