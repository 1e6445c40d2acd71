"""From the rows of several conditions to what their family of models needs."""

import math
from dataclasses import replace
from itertools import compress

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.dataset import Dataset, Modelling, dataset_of_moments
from pagjit.data.experiments.ranks import with_shared_scores
from pagjit.data.experiments.spreads import Spreads, by_condition, spreads_of
from pagjit.data.memory import check_search_memory
from pagjit.data.moments.moments import Moments
from pagjit.data.table.table import Table
from pagjit.errors import listing, warn
from pagjit.kernels.compiler.lanes import WIDTH, new_rows
from pagjit.kernels.models.linear import SINGULAR
from pagjit.kernels.models.panel import pad
from pagjit.kernels.models.pooled import independence, score  # noqa: F401 (they implement it)
from pagjit.kernels.models.pooled.scatter import MOST_MEMBERS, Scatters, new_pooled
from pagjit.kernels.moments.gram import Crew, Gram
from pagjit.kernels.moments.summary import summarise

_MOST_CELLS = 1 << 24  # of all conditions' matrices; beyond, products are made from the rows


def pooled_dataset(table: Table, codes: Ints, control: str, modelling: Modelling) -> Dataset:
    """The variables are numbered, and checked for collinearity, by the correlations within."""
    modelling = modelling._replace(model="rank" if modelling.model == "rank" else "gaussian")
    size, whole, blocks = len(table.active), table.summary, by_condition(table.values, codes)
    check_search_memory(size + len(blocks), size, matrices=3)
    spreads = spreads_of(blocks, whole)
    if not table.is_resample:
        _warn_if_held(control, [*compress(table.active_names, ~spreads.varies[-1])])
    floors = _floors(table.values, codes, spreads.varies)
    if modelling.model == "rank":
        scores = with_shared_scores(table.values, codes, spreads.varies, modelling.crew.stop)
        whole, blocks = summarise(scores), by_condition(scores, codes)
        spreads = spreads_of(blocks, whole)

    counts, n = spreads.present[:, 0].copy(), float(len(codes))
    deviations = np.sqrt(counts @ spreads.variances / n)
    for c, mean in enumerate(spreads.means):
        blocks[c] = blocks[c] / 2
        blocks[c] -= whole.centre + mean / whole.scale
        blocks[c] *= spreads.varies[c] * whole.scale / deviations
    matrices, correlation = _products(blocks, n, modelling.crew)
    moments = Moments(correlation, np.arange(size + 1), n, np.zeros(size))
    dataset = dataset_of_moments(table.names, table.active, moments, modelling)  # sorts the matrix

    order = np.searchsorted(table.active, dataset.columns)
    means = ((spreads.means - counts @ spreads.means / n) / deviations).take(order, axis=1)
    rows, starts = _padded(blocks, order)
    scatters = Scatters(
        counts=counts,
        means=means,
        squares=(counts[:, None] * spreads.variances / deviations**2).take(order, axis=1),
        matrices=np.ascontiguousarray(matrices.T[np.ix_(order, order)]),
        rows=rows,
        starts=starts,
        overall=n * correlation[:, :size] + (means.T * counts) @ means,
        floors=floors[order],
        heavy=_is_heavy(spreads)[order],
    )
    return with_scatters(dataset, scatters)


def with_scatters(dataset: Dataset, scatters: Scatters) -> Dataset:
    """The dataset of these variables, under the family of pooled experiments."""
    cost, conditions = math.log(scatters.counts.sum()), len(scatters.counts) - 1
    return replace(
        dataset,
        new_family=lambda penalty: new_pooled(scatters, penalty * cost),
        most_parents=min(dataset.most_parents, MOST_MEMBERS - 1) + conditions,
        most_given=dataset.most_given + conditions,
        moments=None,
        scatters=scatters,
    )


def _warn_if_held(control: str, names: list[str]) -> None:
    if names:
        warn(
            f"The control {control!r} holds some variables constant, so it cannot show how they "
            f"come about: {listing(names)}. Their causes may be missed. Choose another control if "
            "there is one."
        )


def _floors(values: Floats, codes: Ints, varies: Flags) -> Floats:
    """For a variable that some condition holds constant, the variance that it counts as having.

    If a share q of its other rows have one value, n rows agree by chance about once in q⁻ⁿ. That is
    what a variance of q² gains in likelihood. So a rare event that fails to occur is no change.
    """
    floors = np.ones(values.shape[1])
    for j in np.flatnonzero(~varies.all(axis=0)):
        counts = np.unique(values[varies[codes, j], j], return_counts=True)[1]
        floors[j] = max((counts.max() / counts.sum()) ** 2, SINGULAR)
    return floors


def _products(blocks: list[Floats], n: float, crew: Crew) -> tuple[Floats, Floats]:
    """Each condition's scatter if there is room for them, and the correlation within."""
    size = blocks[0].shape[1]
    if len(blocks) * size**2 <= max(_MOST_CELLS, n * size):
        matrices = np.array([block.T @ block for block in blocks])
        correlation = pad((matrices.sum(axis=0) / n).clip(-1, 1))
    else:
        matrices, gram = np.zeros((0, size, size)), Gram(size, crew)
        gram.add(np.vstack(blocks) / math.sqrt(n))
        correlation = gram.finish(bound=1.0)
    np.fill_diagonal(correlation, 1)
    return matrices, correlation


def _padded(blocks: list[Floats], order: Ints) -> tuple[Floats, Ints]:
    starts = np.cumsum([0, *(len(block) + -len(block) % WIDTH for block in blocks)])
    rows = new_rows(len(order), starts[-1])
    for block, start, end in zip(blocks, starts, starts[1:], strict=False):
        rows[:, start : start + len(block)] = block.T[order]
        rows[:, start + len(block) : end] = 0
    return rows, starts


def _is_heavy(spreads: Spreads) -> Flags:
    """Whether the kurtosis within conditions is two standard errors above a normal variable's."""
    counts = spreads.present * spreads.varies
    excess = (counts * (spreads.kurtoses - 3 * (counts - 1) / (counts + 1))).sum(axis=0)
    return np.asarray(excess > 2 * np.sqrt(24 * counts.sum(axis=0)))
