"""A covariance matrix with its sample size, in place of the rows."""

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pagjit.arrays import Floats
from pagjit.data.column import UNUSED
from pagjit.data.dataset import Dataset, Modelling, dataset_of_moments
from pagjit.data.memory import check_memory, check_search_memory
from pagjit.data.moments.moments import Moments
from pagjit.data.moments.whitening import whiten
from pagjit.data.names import check_width, default_names, distinct_names
from pagjit.data.sample import Input, Sample, Typing
from pagjit.data.table.gaps import MIN_ROWS
from pagjit.data.table.table import warn_of_unused
from pagjit.errors import InputError, listing, warn
from pagjit.kernels.models.panel import pad

_NOISE = 1e-6  # What single precision does to a correlation.
_CHECKING_MATRICES = 6  # held at once


class Covariance(Input):
    """A covariance or correlation matrix of `n` rows. A DataFrame brings its own names."""

    def __init__(self, matrix: ArrayLike, n: float, names: Iterable[object] | None = None) -> None:
        values = _square(matrix)
        self._n = _sample_size(n)
        self._names = _names(matrix, names, len(values))
        _check_entries(values, self._names)
        self._matrix = _positive_semidefinite(values / 2 + values.T / 2, self._names)

    @property
    def matrix(self) -> Floats:
        """The matrix, read-only."""
        view = self._matrix.view()
        view.flags.writeable = False
        return view

    @property
    def n(self) -> float:
        """The sample size."""
        return self._n

    @property
    def names(self) -> tuple[str, ...]:
        """The variables, in the order of the matrix."""
        return self._names

    def __repr__(self) -> str:
        return f"<Covariance of {listing(self._names)}; n={self._n}>"

    def _sample(self, typing: Typing) -> Sample:
        typing.refuse_discrete("a Covariance")
        return _Matrix(self)


class _Matrix(Sample):
    def __init__(self, covariance: Covariance) -> None:
        self._matrix, self._n, self.names = covariance.matrix, covariance.n, covariance.names
        constant = np.flatnonzero(self._matrix.diagonal() == 0).tolist()
        self.columns = {self.names[j]: UNUSED for j in constant}
        if constant:
            warn_of_unused(self.names, dict.fromkeys(constant, "constant"), any_remain=True)

    def dataset(self, modelling: Modelling) -> Dataset:
        if (model := modelling.model) not in ("auto", "gaussian"):
            raise InputError(f"model={model!r} needs the rows; a covariance allows 'gaussian'.")
        active = np.flatnonzero(self._matrix.diagonal()).tolist()
        check_search_memory(len(active), len(active), matrices=2)
        starts = np.arange(len(active) + 1, dtype=np.int64)
        correlation, _, log_scale = whiten(pad(self._matrix[np.ix_(active, active)]), starts)
        moments = Moments(correlation, starts, float(self._n), log_scale)
        return dataset_of_moments(self.names, active, moments, modelling._replace(model="gaussian"))

    def covariance(self, names: Sequence[str]) -> tuple[Floats, float]:
        chosen = [self.names.index(name) for name in names]
        return self._matrix[np.ix_(chosen, chosen)], self._n


def _square(matrix: ArrayLike) -> Floats:
    try:
        array = np.asarray(matrix)
        if array.dtype.kind not in "biufO":
            raise TypeError
        if square := array.ndim == 2 and array.shape[0] == array.shape[1]:
            check_width(len(array))
            what = f"Checking a covariance of {len(array):,} variables"
            check_memory(
                _CHECKING_MATRICES * 8 * array.size, what, "Pass the rows, or choose fewer."
            )
        values = array.astype(np.float64)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            "A covariance matrix must be a square of real numbers. For a file, use read_covariance."
        ) from None
    if not square:
        raise InputError(f"A covariance matrix must be square, but its shape is {values.shape}.")
    return values


def _sample_size(n: object) -> float:
    if not isinstance(n, Real) or not MIN_ROWS <= n <= 1e300:  # type: ignore[operator]
        raise InputError(f"The sample size n must be a number, {MIN_ROWS} or more, not {n!r}.")
    size = float(n)
    return int(size) if size.is_integer() else size


def _names(matrix: Any, names: Iterable[object] | None, count: int) -> tuple[str, ...]:
    if hasattr(matrix, "columns"):
        columns, rows = list(matrix.columns), list(getattr(matrix, "index", ()))
        if rows != columns and set(rows) == set(columns):
            raise InputError("The covariance's rows are not in the order of its columns.")
        names = columns if names is None else names
    if names is None:
        return default_names(count)
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"names must be a list of names, not {names!r}.")
    if len(checked := distinct_names(names)) != count:
        raise InputError(f"There are {len(checked)} names for a covariance of {count} variables.")
    return checked


def _check_entries(matrix: Floats, names: tuple[str, ...]) -> None:
    def entry(i: int, j: int) -> str:
        return f"[{names[i]!r}, {names[j]!r}] is {matrix[i, j]:.8g}"

    for i, j in np.argwhere(~np.isfinite(matrix)):
        raise InputError(f"The covariance must be finite, but {entry(i, j)}.")
    for i in np.flatnonzero(matrix.diagonal() < 0).tolist():
        raise InputError(f"A variance cannot be negative, but {entry(i, i)}.")
    if not matrix.diagonal().any():
        raise InputError("Every variance is zero. A correlation matrix has ones on its diagonal.")
    deviation = np.sqrt(matrix.diagonal())
    scale = np.outer(deviation, deviation)
    for i, j in np.argwhere(np.abs(matrix / 2 - matrix.T / 2) > _NOISE * scale):
        raise InputError(
            f"The covariance is not symmetric: {entry(i, j)}, but {entry(j, i)}. "
            "Both triangles must hold the same values."
        )
    for i, j in np.argwhere(np.abs(matrix) / 1.005 > scale):
        raise InputError(
            f"The covariance is not positive semi-definite: {entry(i, j)}, which makes a "
            "correlation beyond 1. Check it and the two variances."
        )


def _positive_semidefinite(matrix: Floats, names: tuple[str, ...]) -> Floats:
    """The matrix, with any negative eigenvalue that rounding can explain raised to zero."""
    deviation = np.sqrt(matrix.diagonal())
    divisor = np.where(deviation > 0, deviation, 1)
    correlation = matrix / divisor / divisor[:, None]
    try:
        np.linalg.cholesky(correlation + 1e-11 * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        eigenvalues, vectors = np.linalg.eigh(correlation)
    else:
        return matrix
    involved = listing(names[i] for i in np.argsort(-np.abs(vectors[:, 0]))[:3])
    facts = (
        f"The covariance is not positive semi-definite: as correlations it has the eigenvalue "
        f"{eigenvalues[0]:.2g}, mostly from {involved}"
    )
    # About the most that rounding the correlations to two decimals does.
    if -eigenvalues[0] > min(0.005 * np.sqrt(len(matrix)), 0.05):
        raise InputError(
            f"{facts}. Look for a mistyped entry. If it was computed pair by pair from incomplete "
            'rows, pass the rows themselves with missing="em".'
        )
    if -eigenvalues[0] > _NOISE:
        warn(f"{facts}. Rounding can explain that, so negative eigenvalues were raised to zero.")
    root = vectors * np.sqrt(np.maximum(eigenvalues, 0))
    root *= (deviation / np.where(deviation > 0, np.linalg.norm(root, axis=1), 1))[:, None]
    repaired: Floats = root @ root.T
    return repaired
