"""All that the covariance-based models need to know about a table."""

from numbers import Integral
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.moments.em import effective_sample_size, em_covariance
from pagjit.data.moments.embedding import Embedding
from pagjit.data.moments.whitening import whiten
from pagjit.data.table.table import Table
from pagjit.errors import InputError
from pagjit.kernels.models.gram import add_inner_products


class Moments(NamedTuple):
    """Variable i owns columns `starts[i]:starts[i + 1]`, and its own block is the identity."""

    correlation: Floats
    starts: Ints
    n: float
    log_scale: Floats  # the log-determinant of each block's covariance before whitening


def embed(table: Table, degree: int, stop: Flags | None = None) -> Moments:
    """The moments of the (degenerate) Gaussian model at degree 1, and of the basis model above."""
    if isinstance(degree, bool) or not isinstance(degree, Integral) or degree < 1:
        raise InputError(f"basis_degree must be a whole number, 1 or more, not {degree!r}.")
    embedding = Embedding(table, degree)
    if np.isnan(table.values.min()):
        n = effective_sample_size(~np.isnan(table.values), table.active_names)
        stop = np.zeros(1, np.bool_) if stop is None else stop
        covariance = em_covariance(np.hstack(list(embedding.chunks())).T, embedding.starts, stop)
    else:
        n, covariance = len(table.values), _covariance(embedding)
    correlation, starts, log_scale = whiten(covariance, embedding.starts)
    if degree == 1:  # Back to the column's own units.
        log_scale += np.where(table.levels == 0, 2 * np.log(embedding.half_range), 0)
    return Moments(correlation, starts, float(n), log_scale)


def _covariance(embedding: Embedding) -> Floats:
    """The scatter within chunks plus that between them, so that nothing large is subtracted."""
    scatter, means, sizes = np.zeros((embedding.starts[-1],) * 2), [], []
    for chunk in embedding.chunks():
        means.append(chunk.mean(axis=1))
        sizes.append(chunk.shape[1])
        chunk -= means[-1][:, None]
        add_inner_products(chunk, scatter)
    if len(sizes) > 1:
        between = (means - np.average(means, axis=0, weights=sizes)).T * np.sqrt(sizes)
        add_inner_products(between, scatter)
    scatter /= sum(sizes)
    return scatter
