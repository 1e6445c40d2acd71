"""All that the covariance-based models need to know about a table."""

from numbers import Integral
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.data.memory import check_search_memory
from pagjit.data.moments.em import em_covariance
from pagjit.data.moments.embedding import Embedding
from pagjit.data.moments.whitening import whiten
from pagjit.data.table.gaps import effective_sample_size
from pagjit.data.table.table import Table
from pagjit.errors import InputError
from pagjit.kernels.models.panel import pad
from pagjit.kernels.moments.gram import Crew, Gram

_EM_MATRICES = 9


class Moments(NamedTuple):
    """Variable i owns columns `starts[i]:starts[i + 1]`, and its own block is the identity."""

    correlation: Floats  # padded, as the kernels need it
    starts: Ints
    n: float
    log_scale: Floats  # the log-determinant of each block's covariance before whitening, if known


def table_moments(table: Table, degree: int, crew: Crew) -> Moments:
    """The moments of the (degenerate) Gaussian model at degree 1, and of the basis model above."""
    if isinstance(degree, bool) or not isinstance(degree, Integral) or degree < 1:
        raise InputError(f"basis_degree must be a whole number, 1 or more, not {degree!r}.")
    has_gaps = table.has_gaps
    if degree == 1 and not has_gaps and table.levels.max() <= 2:
        return _of_single_columns(table, crew)
    embedding = Embedding(table, degree)
    if has_gaps:
        check_search_memory(len(table.active), embedding.size, _EM_MATRICES)
        n = effective_sample_size(np.isnan(table.values), table.active_names)
        embedded = np.hstack(list(embedding.chunks())).T
        covariance = em_covariance(embedded, embedding.starts, crew.stop)
        correlation, starts, log_scale = whiten(pad(covariance), embedding.starts)
    else:
        n = len(table.values)
        # A second matrix may be needed to find the rank, or to close up redundant terms.
        check_search_memory(
            len(table.active), embedding.size, 1 + (n > embedding.size or degree > 1)
        )
        covariance = _covariance(embedding, crew)
        correlation, starts, log_scale = whiten(covariance, embedding.starts, crew.stop)
        if crew.stop[0]:
            log_scale[:] = np.nan
    if degree == 1:  # Back to the column's own units.
        log_scale += np.where(table.levels == 0, 2 * np.log(embedding.half_range), 0)
    return Moments(correlation, starts, float(n), log_scale)


def _of_single_columns(table: Table, crew: Crew) -> Moments:
    """The usual case. Columns are scaled to length 1 on the way, so one matrix is all it takes."""
    summary, (n, size) = table.summary, table.values.shape
    check_search_memory(size, size, 1 + (n > size))  # The second is for finding the rank.
    length = np.sqrt(n * summary.variance)
    gram = Gram(size, crew)
    gram.add(
        table.values, np.array([summary.centre, summary.scale / length, summary.mean / length])
    )
    correlation = gram.finish(bound=1.0)
    correlation.ravel()[:: correlation.shape[1] + 1] = 1
    log_scale = np.log(4 * summary.variance) - 2 * np.log(summary.scale)
    return Moments(correlation, np.arange(size + 1), float(n), log_scale)


def _covariance(embedding: Embedding, crew: Crew) -> Floats:
    """The scatter within chunks plus that between them, so that nothing large is subtracted."""
    scatter, means, sizes = Gram(embedding.size, crew), [], []
    for chunk in embedding.chunks():
        means.append(chunk.mean(axis=1))
        sizes.append(chunk.shape[1])
        chunk -= means[-1][:, None]
        scatter.add(chunk.T)
        if crew.stop[0]:
            break
    if len(sizes) > 1:
        scatter.add((means - np.average(means, axis=0, weights=sizes)) * np.sqrt(sizes)[:, None])
    covariance = scatter.finish()
    covariance /= sum(sizes)
    return covariance
