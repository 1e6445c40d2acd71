"""The one way in: any kind of data becomes a `Dataset` of model families over numbered variables.

The variables are numbered by a seeded shuffle of an order that is computed from the data. Every
later tie is broken by that number, so the order of the input's columns cannot affect a search.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.covariance import Covariance, covariance_moments
from pagjit.data.moments.collinearity import warn_of_collinearity
from pagjit.data.moments.moments import Moments, embed
from pagjit.data.moments.ranks import normal_scores
from pagjit.data.oracle import Oracle
from pagjit.data.table.table import Table, as_table
from pagjit.errors import InputError, listing
from pagjit.graph.check import edges_of
from pagjit.graph.convert import split_nodes
from pagjit.kernels.models.blocks import new_blocks
from pagjit.kernels.models.discrete import new_discrete, sort_levels
from pagjit.kernels.models.family import Family
from pagjit.kernels.models.gaussian import new_gaussian
from pagjit.kernels.models.oracle import new_truth
from pagjit.kernels.models.panel import pad

MODELS = ("auto", "gaussian", "mixed", "discrete", "basis", "rank")
_LEAST_RANK = 60  # a small table may be singular and still need many parents


@dataclass(frozen=True)
class Dataset:
    """Checked data. Variable v is the input's column `columns[v]`; other columns take no part."""

    model: str
    names: tuple[str, ...]  # of all the input's columns
    columns: Ints
    n: float | None  # an oracle has no sample
    new_family: Callable[[float], Family]  # from a penalty; each thread needs its own
    most_parents: int
    widths: Ints  # of each variable: an edge has the product of its ends' widths as parameters
    moments: Moments | None = None  # padded, and in the variables' order


def prepare(
    data: object,
    *,
    model: str = "auto",
    discrete: object = (),
    missing: str = "drop",
    basis_degree: int = 3,
    seed: int = 0,
    stop: Flags | None = None,
    threads: int = 1,
) -> Dataset:
    """Check the data, and choose and prepare its model.

    Once another thread sets `stop[0]`, this soon returns a dataset that is valid but unfinished.
    """
    stop = np.zeros(1, np.bool_) if stop is None else stop
    if isinstance(data, Oracle | Covariance) and len(np.atleast_1d(np.array(discrete, object))):
        raise InputError("discrete names columns of a table; a Covariance or Oracle has none.")
    if isinstance(data, Oracle):
        return _from_oracle(data, seed)
    if isinstance(data, Covariance):
        if model not in ("auto", "gaussian"):
            raise InputError(f"model={model!r} needs the rows; a covariance allows 'gaussian'.")
        return _from_moments("gaussian", data.names, *covariance_moments(data), seed)
    table = data if isinstance(data, Table) else as_table(data, discrete, missing)
    model = _choose_model(model, table)
    if model == "discrete":
        return _from_categories(table, seed)
    if model == "rank":
        table = replace(table, values=normal_scores(table, stop))
    moments = embed(table, basis_degree if model == "basis" else 1, stop)
    return _from_moments(model, table.names, table.active, moments, seed)


def _choose_model(model: str, table: Table) -> str:
    categorical = table.levels > 0
    if model == "auto":
        return "discrete" if categorical.all() else "mixed" if categorical.any() else "gaussian"
    if model == "gaussian" and (table.levels > 2).any():
        names = listing(np.array(table.active_names)[table.levels > 2].tolist())
        raise InputError(f"model='gaussian' cannot use the categories in {names}. Use 'mixed'.")
    return model


def _shuffle(keys: Floats, names: Sequence[str], seed: int) -> Ints:
    """Sort by key, and by name where keys differ only by rounding; then shuffle."""
    by_key = np.argsort(keys, kind="stable")
    ranks = np.empty(len(keys), np.int64)
    ranks[by_key] = np.cumsum(np.diff(keys[by_key], prepend=-1) > 1e-9 * keys[by_key])
    canonical = np.lexsort((np.array(names), ranks))
    return canonical[np.random.default_rng(seed).permutation(len(keys))]


def _from_oracle(oracle: Oracle, seed: int) -> Dataset:
    observed, selected = split_nodes(oracle.dag, oracle.latent, oracle.selection)
    order, dag = _shuffle(np.ones(len(observed)), oracle.names, seed), edges_of(oracle.dag)

    def new_family(_penalty: float) -> Family:
        return new_truth(dag, observed[order], selected)

    return Dataset("oracle", oracle.names, order, None, new_family, len(order), np.ones_like(order))


def _from_moments(
    model: str, names: tuple[str, ...], active: Sequence[int], moments: Moments, seed: int
) -> Dataset:
    active_names = [names[j] for j in active]
    rank = warn_of_collinearity(moments, active_names)
    squares = np.einsum("ij,ij->i", moments.correlation, moments.correlation)
    order = _shuffle(np.add.reduceat(squares, moments.starts[:-1]), active_names, seed)
    widths = np.diff(moments.starts)[order]
    starts = np.append(0, widths.cumsum())
    columns = np.arange(starts[-1]) + np.repeat(moments.starts[order] - starts[:-1], widths)
    correlation, n = pad(moments.correlation[columns][:, columns]), moments.n

    def new_family(penalty: float) -> Family:
        if (widths == 1).all():  # as with binary categories: the same model, and much faster
            return new_gaussian(correlation, n, penalty)
        return new_blocks(correlation, starts, n, penalty)

    ordered = Moments(correlation, starts, n, moments.log_scale[order])
    most_parents = _most_parents(n, rank, len(correlation))
    return Dataset(
        model, names, np.array(active)[order], n, new_family, most_parents, widths, ordered
    )


def _most_parents(n: float, rank: int, columns: int) -> int:
    """As the parents near the number of rows, or the rank of a singular table, any fit becomes
    perfect and BIC never stops adding. So they may number a third of that."""
    room = n if rank == columns else min(n, max(rank, _LEAST_RANK))
    return int(max(1, min(columns, room // 3)))


def _from_categories(table: Table, seed: int) -> Dataset:
    if np.isnan(table.values).any():
        raise InputError(
            "missing='em' estimates a covariance, which the discrete model does not use. "
            "Use model='mixed', or missing='drop'."
        )
    codes = np.empty(table.values.shape[::-1], np.int32)
    for v, name in enumerate(table.active_names):
        codes[v] = np.unique(table.values[:, v], return_inverse=True)[1]
        if not table.levels[v] and codes[v].max() >= min(100, max(10, len(table.values) / 2)):
            raise InputError(
                f"model='discrete' takes each value as a category, but {name!r} has "
                f"{codes[v].max() + 1:,}. Group its values, or use model='mixed' or 'basis'."
            )
    order = _shuffle(_category_keys(codes), table.active_names, seed)
    levels = sort_levels(codes[order])
    columns, n = np.array(table.active)[order], float(len(table.values))
    new_family = partial(new_discrete, levels)
    return Dataset("discrete", table.names, columns, n, new_family, len(order), levels.counts - 1)


def _category_keys(codes: NDArray[np.int32]) -> Floats:
    """A number for each column that depends on no order of rows, columns or categories.

    It measures how much the column explains of how common each row's categories are.
    """
    commonness = np.zeros(codes.shape[1])
    for column in codes:
        commonness += np.log(np.bincount(column))[column]
    commonness -= commonness.mean()
    explained = [
        np.bincount(c, commonness) ** 2 / np.bincount(c) + np.bincount(c) ** 0.5 for c in codes
    ]
    return np.array([each.sum() for each in explained])
