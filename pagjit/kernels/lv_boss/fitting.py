"""The likelihood of a patch, and its maximum by Fisher scoring.

Write the nodes' noises as e = r + Aᵀh, where h is the open nodes and r involves only the other
columns. With Ψ for the variances of e, and ê for its expectation given those columns:

    P = A Ψ⁻¹ Aᵀ     K = P⁻¹ A Ψ⁻¹     ĥ = -K r     M = Ψ⁻¹ - Ψ⁻¹ Aᵀ K     u = Ψ⁻¹ ê = M r

    misfit = ln|Ψ| + ln|P| + E[êᵀ Ψ⁻¹ ê]

With G = cov(u, columns), the information between the weights of x --> v and y --> w is
M[v, w] cov(x, y) + G[v, y] G[w, x], where ĥ stands for h.
"""

import math
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Floats
from pagjit.kernels.compiler.jit import inline, inner
from pagjit.kernels.lv_boss.algebra import (
    System,
    clear_row,
    factorise,
    invert_small,
    new_system,
    set_row,
    solve,
    subtract_row,
    subtract_rows,
    zero_rows,
)
from pagjit.kernels.lv_boss.patch import (
    COLUMNS,
    FREE,
    MOST_COLUMNS,
    MOST_NODES,
    MOST_PARAMETERS,
    NODES,
    OPEN,
    PARAMETERS,
    Patch,
    find_ancestors,
    is_above,
)

LEAST_DAMPING = 1e-5
_MOST_STEPS = 30
_HELD = 1e12  # the information of a parameter that is not to move
_MOST_OPEN, _MOST_CLOSED = 1e6, 1e12  # signal to noise, on edges with and without an open end
_OPTIMISM = 4.0  # how many times its next step's promise a fit may yet gain


class Fit(NamedTuple):
    """What is known about a patch at its present parameters."""

    loadings: Floats  # A
    spread: Floats  # P⁻¹: the covariance of the open nodes given the other columns
    filter: Floats  # K
    precision: Floats  # M
    residual: Floats  # cov(r, columns)
    pull: Floats  # G
    expected_pull: Floats  # G, as the model expects it to be
    energy: Floats  # var(u)
    last: Floats  # the parameters before a step
    system: System  # the information and the gradient
    work: Floats  # one element: a count of the arithmetic done


def new_fit() -> Fit:
    """Room for any patch."""
    return Fit(
        loadings=zero_rows(MOST_NODES, MOST_NODES),
        spread=zero_rows(MOST_NODES, MOST_NODES),
        filter=zero_rows(MOST_NODES, MOST_NODES),
        precision=zero_rows(MOST_NODES, MOST_NODES),
        residual=zero_rows(MOST_NODES, MOST_COLUMNS),
        pull=zero_rows(MOST_NODES, MOST_COLUMNS),
        expected_pull=zero_rows(MOST_NODES, MOST_COLUMNS),
        energy=np.zeros(MOST_NODES),
        last=np.zeros(MOST_PARAMETERS),
        system=new_system(MOST_PARAMETERS),
        work=np.zeros(1),
    )


@inner
def _find_filter(patch: Patch, fit: Fit) -> float:
    """Fill in A, P⁻¹ and K. Return ln|P|."""
    hidden, nodes, noise = patch.sizes[OPEN], patch.sizes[NODES], patch.value
    for h in range(hidden):
        clear_row(fit.loadings, h, nodes)
        fit.loadings[h, h] = 1.0
    for i in range(nodes, patch.sizes[PARAMETERS]):
        if patch.source[i] < hidden:
            fit.loadings[patch.source[i], patch.target[i]] = -patch.value[i]
    for h in range(hidden):
        for k in range(h + 1):
            total = 0.0
            for v in range(nodes):
                total += fit.loadings[h, v] * fit.loadings[k, v] / noise[v]
            fit.spread[h, k] = fit.spread[k, h] = total
    log_determinant = invert_small(fit.spread, hidden)
    for h in range(hidden):
        clear_row(fit.filter, h, nodes)
        subtract_rows(fit.filter, h, fit.spread[h], fit.loadings, hidden, 0, nodes)
        for v in range(nodes):
            fit.filter[h, v] /= -noise[v]
    return log_determinant


@inner
def _expect(patch: Patch, fit: Fit) -> None:
    """Fill in cov(r, columns) and cov(ĥ, columns), from the moments' other rows."""
    hidden, nodes, columns = patch.sizes[OPEN], patch.sizes[NODES], patch.sizes[COLUMNS]
    moments = patch.moments
    for v in range(hidden):
        clear_row(fit.residual, v, columns)
    for v in range(hidden, nodes):
        set_row(fit.residual, v, 1.0, moments, v, columns)
    for i in range(nodes, patch.sizes[PARAMETERS]):
        x = patch.source[i]
        if x >= hidden:
            subtract_row(fit.residual, patch.target[i], patch.value[i], moments, x, columns)
    for h in range(hidden):
        clear_row(moments, h, columns)
        subtract_rows(moments, h, fit.filter[h], fit.residual, nodes, 0, columns)
        for x in range(hidden, columns):
            moments[x, h] = moments[h, x]


@inner
def _is_in_bounds(patch: Patch) -> bool:
    """Whether the weights are small enough, beside the noises, for rounding errors not to count."""
    hidden = patch.sizes[OPEN]
    for i in range(patch.sizes[NODES], patch.sizes[PARAMETERS]):
        x, v = patch.source[i], patch.target[i]
        signal = patch.value[i] ** 2 * (patch.value[x] if x < hidden else 1.0)
        if not signal < patch.value[v] * (_MOST_OPEN if min(x, v) < hidden else _MOST_CLOSED):
            return False
    return True


@inner
def misfit(patch: Patch, fit: Fit) -> float:
    """Minus twice the log-likelihood of one row, less 1 + ln 2π for each measured node."""
    hidden, nodes, columns = patch.sizes[OPEN], patch.sizes[NODES], patch.sizes[COLUMNS]
    total = _find_filter(patch, fit)
    for _ in range(2 if hidden else 1):  # the first pass gives the open columns to the second
        _expect(patch, fit)
    for v in range(nodes):
        set_row(fit.pull, v, 1 / patch.value[v], fit.residual, v, columns)
        for h in range(hidden):
            if fit.loadings[h, v] != 0:
                share = -fit.loadings[h, v] / patch.value[v]
                subtract_row(fit.pull, v, share, patch.moments, h, columns)
        fit.energy[v] = fit.pull[v, v]
    for i in range(nodes, patch.sizes[PARAMETERS]):
        v = patch.target[i]
        fit.energy[v] -= patch.value[i] * fit.pull[v, patch.source[i]]
    for v in range(nodes):
        total += math.log(patch.value[v]) + fit.energy[v]
        fit.energy[v] /= patch.value[v]
    return float(total - (nodes - hidden)) if _is_in_bounds(patch) else math.inf


@inline
def gradient(patch: Patch, fit: Fit, x: int, v: int) -> float:
    """Of one row's log-likelihood, by the weight of x --> v."""
    return float(fit.pull[v, x] + (fit.filter[x, v] if x < patch.sizes[OPEN] else 0.0))


@inline
def edge_information(patch: Patch, fit: Fit, x: int, v: int, first: int, out: Floats) -> None:
    """Between the weight of x --> v and each free one, from parameter `first` on."""
    pull = fit.expected_pull
    for j in range(first, patch.sizes[FREE]):
        y, w = patch.source[j], patch.target[j]
        out[j] = fit.precision[v, w] * patch.moments[x, y] + pull[v, y] * pull[w, x]


@inner
def _find_expectations(patch: Patch, fit: Fit) -> None:
    """Fill in M, and G less the gradient: a noise is independent of all but its descendants."""
    hidden, nodes = patch.sizes[OPEN], patch.sizes[NODES]
    for v in range(nodes):
        clear_row(fit.precision, v, nodes)
        fit.precision[v, v] = 1 / patch.value[v]
        for x in range(patch.sizes[COLUMNS]):
            fit.expected_pull[v, x] = fit.pull[v, x] * is_above(patch, v, x)
        for h in range(hidden):
            share = fit.loadings[h, v] / patch.value[v]
            subtract_row(fit.precision, v, share, fit.filter, h, nodes)
            if not is_above(patch, v, h):
                fit.expected_pull[v, h] = -fit.filter[h, v]


@inner
def _inform(patch: Patch, fit: Fit) -> None:
    """Set up the equations of a step.

    A noise that presses on its floor is held. So is each open node's strongest edge, to fix its
    scale, unless one is fixed already. Holding its noise instead would put a noise of zero at
    infinite weights.
    """
    nodes, size, matrix = patch.sizes[NODES], patch.sizes[FREE], fit.system.matrix
    _find_expectations(patch, fit)
    for v in range(nodes):
        for w in range(v, nodes):
            matrix[v, w] = fit.precision[v, w] ** 2 / 2
        for j in range(nodes, size):
            matrix[v, j] = fit.precision[v, patch.target[j]] * fit.expected_pull[v, patch.source[j]]
        matrix[v, size] = (fit.energy[v] - fit.precision[v, v]) / 2
        if patch.value[v] <= patch.floor[v] * 1.001 and matrix[v, size] < 0:
            matrix[v, v] = _HELD * (1 + matrix[v, v])
    for i in range(nodes, size):
        edge_information(patch, fit, patch.source[i], patch.target[i], i, matrix[i])
        matrix[i, size] = gradient(patch, fit, patch.source[i], patch.target[i])
    for h in range(patch.sizes[OPEN]):
        held, strongest = h, 0.0
        for i in range(nodes, patch.sizes[PARAMETERS]):
            if patch.source[i] == h:
                strength = patch.value[i] ** 2 / patch.value[patch.target[i]]
                if strength > strongest * 1.001 or i >= size:
                    held, strongest = i, strength
        if held < size:
            matrix[held, held] = _HELD * (1 + matrix[held, held])
    fit.work[0] += size**2 * (1 + size / 100) + 2 * nodes * patch.sizes[COLUMNS]


@inner
def _step(patch: Patch, fit: Fit) -> None:
    """Go from the last parameters along the solution, as far as the first floor in the way."""
    step, length = fit.system.solution, 1.0
    for v in range(patch.sizes[NODES]):
        room = fit.last[v] - patch.floor[v]
        if room > 0.001 * patch.floor[v] and room + length * step[v] < 0:
            length = -room / step[v]
    for i in range(patch.sizes[FREE]):
        patch.value[i] = fit.last[i] + length * step[i]
    for v in range(patch.sizes[NODES]):
        patch.value[v] = max(patch.value[v], patch.floor[v])


@inner
def maximise(patch: Patch, fit: Fit, tolerance: float, goal: float) -> float:
    """Lower the misfit until a step promises less than `tolerance`, or `goal` is out of reach."""
    size, damping = patch.sizes[FREE], LEAST_DAMPING
    find_ancestors(patch)
    best, moved = misfit(patch, fit), True
    for steps in range(_MOST_STEPS + 1):
        if moved:
            _inform(patch, fit)
        promise = factorise(fit.system, size, damping)
        hopeless = steps > 0 and moved and damping < 0.01 and best - _OPTIMISM * promise > goal
        if promise < tolerance or hopeless or steps == _MOST_STEPS:
            break
        solve(fit.system, size)
        for i in range(size):
            fit.last[i] = patch.value[i]
        _step(patch, fit)
        new = misfit(patch, fit)
        moved = new < best
        if moved:
            best, damping = new, max(damping / 10, LEAST_DAMPING)
        else:
            damping = max(damping * 10, 0.01)
            for i in range(size):
                patch.value[i] = fit.last[i]
    if not moved:
        misfit(patch, fit)
    return best
