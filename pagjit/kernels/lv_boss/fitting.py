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
    negate_sum,
    new_system,
    set_row,
    solve,
    subtract_row,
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


class Posterior(NamedTuple):
    """What is known about a patch at its present parameters."""

    loadings: Floats  # A
    spread: Floats  # P⁻¹: the covariance of the open nodes given the other columns
    filter: Floats  # K
    precision: Floats  # M
    residual: Floats  # cov(r, columns)
    pull: Floats  # G
    expected_pull: Floats  # G, as the model expects it to be
    energy: Floats  # var(u)
    weight: Floats  # Ψ⁻¹
    last: Floats  # the parameters before a step
    system: System  # the information and the gradient
    work: Floats  # one element: a count of the arithmetic done


def new_posterior() -> Posterior:
    """Room for any patch."""
    return Posterior(
        loadings=zero_rows(MOST_NODES, MOST_NODES),
        spread=zero_rows(MOST_NODES, MOST_NODES),
        filter=zero_rows(MOST_NODES, MOST_NODES),
        precision=zero_rows(MOST_NODES, MOST_NODES),
        residual=zero_rows(MOST_NODES, MOST_COLUMNS),
        pull=zero_rows(MOST_NODES, MOST_COLUMNS),
        expected_pull=zero_rows(MOST_NODES, MOST_COLUMNS),
        energy=np.zeros(MOST_NODES),
        weight=np.zeros(MOST_NODES),
        last=np.zeros(MOST_PARAMETERS),
        system=new_system(MOST_PARAMETERS),
        work=np.zeros(1),
    )


@inner
def _find_filter(patch: Patch, posterior: Posterior) -> float:
    """Fill in A, P⁻¹ and K. Return ln|P|."""
    hidden, nodes, weight = patch.sizes[OPEN], patch.sizes[NODES], posterior.weight
    for v in range(nodes):
        weight[v] = 1 / patch.value[v]
    for h in range(hidden):
        clear_row(posterior.loadings, h, nodes)
        posterior.loadings[h, h] = 1.0
    for i in range(nodes, patch.sizes[PARAMETERS]):
        if patch.source[i] < hidden:
            posterior.loadings[patch.source[i], patch.target[i]] = -patch.value[i]
    for h in range(hidden):
        for k in range(h + 1):
            total = 0.0
            for v in range(nodes):
                total += posterior.loadings[h, v] * posterior.loadings[k, v] * weight[v]
            posterior.spread[h, k] = posterior.spread[k, h] = total
    log_determinant = invert_small(posterior.spread, hidden)
    for h in range(hidden):
        negate_sum(posterior.filter, h, posterior.spread[h], posterior.loadings, hidden, nodes)
        for v in range(nodes):
            posterior.filter[h, v] *= -weight[v]
    return log_determinant


@inner
def _expect(patch: Patch, posterior: Posterior) -> None:
    """Fill in cov(r, columns) and cov(ĥ, columns), from the moments' other rows."""
    hidden, nodes, columns = patch.sizes[OPEN], patch.sizes[NODES], patch.sizes[COLUMNS]
    moments = patch.moments
    for v in range(hidden):
        clear_row(posterior.residual, v, columns)
    for v in range(hidden, nodes):
        set_row(posterior.residual, v, 1.0, moments, v, columns)
    for i in range(nodes, patch.sizes[PARAMETERS]):
        x = patch.source[i]
        if x >= hidden:
            subtract_row(posterior.residual, patch.target[i], patch.value[i], moments, x, columns)
    for h in range(hidden):
        negate_sum(moments, h, posterior.filter[h], posterior.residual, nodes, columns)
        for x in range(hidden, columns):
            moments[x, h] = moments[h, x]


@inner
def _expect_open(patch: Patch, posterior: Posterior) -> None:
    """The same for the open columns, which can be had only once the others are there."""
    nodes, moments, residual = patch.sizes[NODES], patch.moments, posterior.residual
    hidden = patch.sizes[OPEN]
    for h in range(hidden):
        for v in range(nodes):
            residual[v, h] = moments[h, v] if v >= hidden else 0.0
        for i in range(nodes, patch.sizes[PARAMETERS]):
            x = patch.source[i]
            residual[patch.target[i], h] -= patch.value[i] * moments[h, x] if x >= hidden else 0.0
    for h in range(hidden):
        negate_sum(moments, h, posterior.filter[h], residual, nodes, hidden)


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
def misfit(patch: Patch, posterior: Posterior) -> float:
    """Minus twice the log-likelihood of one row, less 1 + ln 2π for each measured node."""
    hidden, nodes, columns = patch.sizes[OPEN], patch.sizes[NODES], patch.sizes[COLUMNS]
    total = _find_filter(patch, posterior)
    _expect(patch, posterior)
    _expect_open(patch, posterior)
    for v in range(nodes):
        set_row(posterior.pull, v, posterior.weight[v], posterior.residual, v, columns)
        for h in range(hidden):
            if posterior.loadings[h, v] != 0:
                share = -posterior.loadings[h, v] * posterior.weight[v]
                subtract_row(posterior.pull, v, share, patch.moments, h, columns)
        posterior.energy[v] = posterior.pull[v, v]
    for i in range(nodes, patch.sizes[PARAMETERS]):
        v = patch.target[i]
        posterior.energy[v] -= patch.value[i] * posterior.pull[v, patch.source[i]]
    for v in range(nodes):
        total += math.log(patch.value[v]) + posterior.energy[v]
        posterior.energy[v] *= posterior.weight[v]
    return float(total - (nodes - hidden)) if _is_in_bounds(patch) else math.inf


@inline
def gradient(patch: Patch, posterior: Posterior, x: int, v: int) -> float:
    """Of one row's log-likelihood, by the weight of x --> v."""
    return float(posterior.pull[v, x] + (posterior.filter[x, v] if x < patch.sizes[OPEN] else 0.0))


@inline
def edge_information(
    patch: Patch, posterior: Posterior, x: int, v: int, first: int, out: Floats
) -> None:
    """Between the weight of x --> v and each free one, from parameter `first` on."""
    pull, precision, moments = posterior.expected_pull, posterior.precision[v], patch.moments[x]
    for j in range(first, patch.sizes[FREE]):
        y, w = patch.source[j], patch.target[j]
        out[j] = precision[w] * moments[y] + pull[v, y] * pull[w, x]


@inner
def _find_expectations(patch: Patch, posterior: Posterior) -> None:
    """Fill in M, and G less the gradient: a noise is independent of all but its descendants."""
    hidden, nodes = patch.sizes[OPEN], patch.sizes[NODES]
    for v in range(nodes):
        clear_row(posterior.precision, v, nodes)
        posterior.precision[v, v] = posterior.weight[v]
        for x in range(patch.sizes[COLUMNS]):
            posterior.expected_pull[v, x] = posterior.pull[v, x] * is_above(patch, v, x)
        for h in range(hidden):
            if posterior.loadings[h, v] != 0:
                share = posterior.loadings[h, v] * posterior.weight[v]
                subtract_row(posterior.precision, v, share, posterior.filter, h, nodes)
            if not is_above(patch, v, h):
                posterior.expected_pull[v, h] = -posterior.filter[h, v]


@inner
def _inform(patch: Patch, posterior: Posterior) -> None:
    """Set up the equations of a step.

    A noise that presses on its floor is held. So is each open node's strongest edge, to fix its
    scale, unless one is fixed already. Holding its noise instead would put a noise of zero at
    infinite weights.
    """
    nodes, size, matrix = patch.sizes[NODES], patch.sizes[FREE], posterior.system.matrix
    _find_expectations(patch, posterior)
    for v in range(nodes):
        for w in range(v, nodes):
            matrix[v, w] = posterior.precision[v, w] ** 2 / 2
        for j in range(nodes, size):
            matrix[v, j] = (
                posterior.precision[v, patch.target[j]]
                * posterior.expected_pull[v, patch.source[j]]
            )
        matrix[v, size] = (posterior.energy[v] - posterior.precision[v, v]) / 2
        if patch.value[v] <= patch.floor[v] * 1.001 and matrix[v, size] < 0:
            matrix[v, v] = _HELD * (1 + matrix[v, v])
    for i in range(nodes, size):
        edge_information(patch, posterior, patch.source[i], patch.target[i], i, matrix[i])
        matrix[i, size] = gradient(patch, posterior, patch.source[i], patch.target[i])
    for h in range(patch.sizes[OPEN]):
        held, strongest = h, 0.0
        for i in range(nodes, patch.sizes[PARAMETERS]):
            if patch.source[i] == h:
                strength = patch.value[i] ** 2 / patch.value[patch.target[i]]
                if strength > strongest * 1.001 or i >= size:
                    held, strongest = i, strength
        if held < size:
            matrix[held, held] = _HELD * (1 + matrix[held, held])
    posterior.work[0] += size**2 * (1 + size / 100) + 2 * nodes * patch.sizes[COLUMNS]


@inner
def _step(patch: Patch, posterior: Posterior) -> None:
    """Go from the last parameters along the solution, as far as the first floor in the way."""
    step, length = posterior.system.solution, 1.0
    for v in range(patch.sizes[NODES]):
        room = posterior.last[v] - patch.floor[v]
        if room > 0.001 * patch.floor[v] and room + length * step[v] < 0:
            length = -room / step[v]
    for i in range(patch.sizes[FREE]):
        patch.value[i] = posterior.last[i] + length * step[i]
    for v in range(patch.sizes[NODES]):
        patch.value[v] = max(patch.value[v], patch.floor[v])


@inner
def maximise(patch: Patch, posterior: Posterior, tolerance: float, goal: float) -> float:
    """Lower the misfit until a step promises less than `tolerance`, or `goal` is out of reach."""
    size, damping = patch.sizes[FREE], LEAST_DAMPING
    find_ancestors(patch)
    best, moved = misfit(patch, posterior), True
    for steps in range(_MOST_STEPS + 1):
        if moved:
            _inform(patch, posterior)
        promise = factorise(posterior.system, size, damping)
        hopeless = steps > 0 and moved and damping < 0.01 and best - _OPTIMISM * promise > goal
        if promise < tolerance or hopeless or steps == _MOST_STEPS:
            break
        solve(posterior.system, size)
        for i in range(size):
            posterior.last[i] = patch.value[i]
        _step(patch, posterior)
        new = misfit(patch, posterior)
        moved = new < best
        if moved:
            best, damping = new, max(damping / 10, LEAST_DAMPING)
        else:
            damping = max(damping * 10, 0.01)
            for i in range(size):
                patch.value[i] = posterior.last[i]
    if not moved:
        misfit(patch, posterior)
    return best
