"""Dense linear algebra for matrices of a few dozen rows, built on one sum of rows."""

import math
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Floats
from pagjit.kernels.compiler.jit import inline, inner
from pagjit.kernels.compiler.lanes import WIDTH, load, minus, new_rows, store, times

_RIDGE = 1e-9


class System(NamedTuple):
    """A symmetric system of equations, and its factors L D Lᵀ."""

    matrix: Floats  # the upper triangle, with the right-hand side as one more column
    upper: Floats  # D Lᵀ
    reciprocal: Floats  # of D
    solution: Floats
    lower_inverse: Floats
    inverse: Floats
    shares: Floats  # scratch
    damping: Floats  # one element: that of the factors


def zero_rows(rows: int, columns: int) -> Floats:
    """A matrix of zeros whose rows hold a whole number of vectors."""
    matrix = new_rows(rows, columns)
    matrix[:] = 0
    return matrix


def new_system(size: int) -> System:
    """Room for this many unknowns."""
    return System(
        matrix=zero_rows(size, size + WIDTH),
        upper=zero_rows(size, size + WIDTH),
        reciprocal=np.zeros(size),
        solution=np.zeros(size),
        lower_inverse=zero_rows(size, size),
        inverse=zero_rows(size, size),
        shares=np.zeros(size),
        damping=np.zeros(1),
    )


@inline
def set_row(out: Floats, row: int, scale: float, rows: Floats, other: int, width: int) -> None:
    """`out[row] = scale * rows[other]`. Like all here, it may write beyond `width`."""
    for start in range(0, width, WIDTH):
        store(out, row, start, times(scale, load(rows, other, start)))


@inline
def clear_row(out: Floats, row: int, width: int) -> None:
    """`out[row] = 0`."""
    for start in range(0, width, WIDTH):
        store(out, row, start, times(0.0, 0.0))


@inline
def subtract_row(out: Floats, row: int, share: float, rows: Floats, other: int, width: int) -> None:
    """`out[row] -= share * rows[other]`."""
    for start in range(0, width, WIDTH):
        part = times(share, load(rows, other, start))
        store(out, row, start, minus(load(out, row, start), part))


@inline
def negate_sum(out: Floats, row: int, shares: Floats, rows: Floats, count: int, width: int) -> None:
    """`out[row] = -shares[:count] @ rows[:count]`."""
    for start in range(0, width, WIDTH):
        value = times(0.0, 0.0)
        for k in range(count):
            value = minus(value, times(shares[k], load(rows, k, start)))
        store(out, row, start, value)


@inner
def factorise(system: System, size: int, damping: float) -> float:
    """Factorise with the diagonal raised by a share. Return bᵀA⁻¹b, for the right-hand side b.

    A pivot that is not clearly positive is made so, and the solution then still leads downhill.
    """
    matrix, upper, reciprocal = system.matrix, system.upper, system.reciprocal
    form, system.damping[0] = 0.0, damping
    for i in range(size):
        for start in range(i - i % 4, size + 1, WIDTH):
            row = load(matrix, i, start)
            for k in range(i):
                row = minus(row, times(upper[k, i] * reciprocal[k], load(upper, k, start)))
            store(upper, i, start, row)
        reciprocal[i] = 1 / (abs(upper[i, i]) + damping * abs(matrix[i, i]) + _RIDGE)
        form += upper[i, size] ** 2 * reciprocal[i]
    return form


@inner
def solve(system: System, size: int) -> None:
    """Fill in the solution, from the factors."""
    for i in range(size - 1, -1, -1):
        value = system.upper[i, size]
        for j in range(size - 1, i, -1):
            value -= system.upper[i, j] * system.solution[j]
        system.solution[i] = value * system.reciprocal[i]


@inner
def invert(system: System, size: int) -> None:
    """Fill in the inverse, from the factors."""
    lower, shares = system.lower_inverse, system.shares
    for i in range(size):
        for k in range(i):
            shares[k] = system.upper[k, i] * system.reciprocal[k]
        clear_row(lower, i, size)
        negate_sum(lower, i, shares, lower, i, i)
        lower[i, i] = 1.0
    for i in range(size):
        for k in range(i, size):
            shares[k - i] = -lower[k, i] * system.reciprocal[k]
        negate_sum(system.inverse, i, shares, lower[i:], size - i, size)


@inner
def invert_small(matrix: Floats, size: int) -> float:
    """Invert a positive definite matrix in place, and return its former log-determinant."""
    log_determinant = 0.0
    for k in range(size):
        pivot, matrix[k, k] = matrix[k, k], 1.0
        log_determinant += math.log(pivot)
        for j in range(size):
            matrix[k, j] /= pivot
        for i in range(size):
            if i != k:
                share, matrix[i, k] = matrix[i, k], 0.0
                for j in range(size):
                    matrix[i, j] -= share * matrix[k, j]
    return log_determinant
