"""The one way in: any data becomes a `Dataset` of model families over numbered variables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from pagjit.arrays import Flags, Ints
from pagjit.data.covariance import Covariance, covariance_moments
from pagjit.data.doubts.indicators import warn_of_indicators
from pagjit.data.doubts.levels import block_gain, count_gain, warn_of_many_levels
from pagjit.data.doubts.values import warn_of_values
from pagjit.data.memory import check_search_memory
from pagjit.data.moments.collinearity import warn_of_collinearity
from pagjit.data.moments.moments import Moments, table_moments
from pagjit.data.moments.ranks import with_normal_scores
from pagjit.data.numbering import category_keys, shuffle, shuffle_moments
from pagjit.data.oracle import Oracle
from pagjit.data.table.table import Table, as_table, possible_codes
from pagjit.errors import InputError, listing, warn
from pagjit.graph.check import edges_of
from pagjit.graph.convert import split_nodes
from pagjit.kernels.models.blocks import new_blocks
from pagjit.kernels.models.discrete import new_discrete, sort_levels
from pagjit.kernels.models.family import Family
from pagjit.kernels.models.gaussian import new_gaussian
from pagjit.kernels.models.oracle import new_truth
from pagjit.kernels.moments.gram import Crew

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
    most_given: int  # a test given more variables than this has too few rows to tell anything
    widths: Ints  # of each variable: an edge has the product of its ends' widths as parameters
    moments: Moments | None = None  # in the variables' order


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
    penalty: float = 2.0,
) -> Dataset:
    """Check the data, and choose and prepare its model. `penalty` serves a warning only.

    Once another thread sets `stop[0]`, this soon returns a dataset that is valid but unfinished.
    """
    crew = Crew(np.zeros(1, np.bool_) if stop is None else stop, threads)
    if isinstance(data, Oracle | Covariance) and len(np.atleast_1d(np.array(discrete, object))):
        raise InputError("discrete names columns of a table; a Covariance or Oracle has none.")
    if isinstance(data, Oracle):
        return _from_oracle(data, seed)
    if isinstance(data, Covariance):
        if model not in ("auto", "gaussian"):
            raise InputError(f"model={model!r} needs the rows; a covariance allows 'gaussian'.")
        return _from_moments("gaussian", data.names, *covariance_moments(data), seed, crew)
    table = data if isinstance(data, Table) else as_table(data, discrete, missing)
    model = _choose_model(model, table)
    if not table.is_resample:
        _warn_of_columns(table, model, crew.stop)
    if model == "discrete":
        return _from_categories(table, seed, penalty)
    if model == "rank":
        table = with_normal_scores(table, crew.stop)
    moments = table_moments(table, basis_degree if model == "basis" else 1, crew)
    if model != "gaussian" and not table.is_resample:
        gain, widths = partial(block_gain, moments), np.diff(moments.starts)
        warn_of_many_levels(table.active_names, table.levels, widths, gain, moments.n, penalty)
    return _from_moments(model, table.names, table.active, moments, seed, crew)


def _choose_model(model: str, table: Table) -> str:
    if model == "auto":
        if not table.levels.any():
            return "gaussian"
        return "discrete" if table.levels.all() and not table.has_gaps else "mixed"
    if model == "gaussian" and table.levels.max() > 2:
        names = listing(np.array(table.active_names)[table.levels > 2].tolist())
        raise InputError(f"model='gaussian' cannot use the categories in {names}. Use 'mixed'.")
    return model


def _warn_of_columns(table: Table, model: str, stop: Flags) -> None:
    if model == "mixed" and not table.levels.any():
        coded = possible_codes(table)
        hint = f" These have few values: {listing(coded, 100)}." if coded else ""
        warn(
            "The mixed model found no column of categories, so it is the Gaussian one. Numbers "
            f"are categories only when named in discrete= (--discrete), which takes 'all'.{hint}"
        )
    if model != "discrete":
        warn_of_values(table, by_rank=model == "rank", stop=stop)
    warn_of_indicators(table, stop)


def _from_oracle(oracle: Oracle, seed: int) -> Dataset:
    observed, selected = split_nodes(oracle.dag, oracle.latent, oracle.selection)
    size = len(observed)
    check_search_memory(size, size, matrices=0)
    order, dag = shuffle(np.ones(size), oracle.names, seed), edges_of(oracle.dag)
    return Dataset(
        model="oracle",
        names=oracle.names,
        columns=order,
        n=None,
        new_family=lambda _penalty: new_truth(dag, observed[order], selected),
        most_parents=size,
        most_given=size,
        widths=np.ones(size, np.int64),
    )


def _from_moments(
    model: str,
    names: tuple[str, ...],
    active: Sequence[int],
    moments: Moments,
    seed: int,
    crew: Crew,
) -> Dataset:
    is_whole = len(active) == len(names)
    active_names = names if is_whole else [names[j] for j in active]
    rank = warn_of_collinearity(moments, active_names, crew)
    order, moments = shuffle_moments(moments, active_names, seed)
    correlation, starts, n, _ = moments

    def new_family(penalty: float) -> Family:
        if len(correlation) == len(order):  # as with binary categories: the same model, but faster
            return new_gaussian(correlation, n, penalty)
        return new_blocks(correlation, starts, n, penalty)

    return Dataset(
        model=model,
        names=names,
        columns=order if is_whole else np.array(active)[order],
        n=n,
        new_family=new_family,
        most_parents=_most_parents(n, rank, len(correlation)),
        most_given=int(min(len(order), n)),
        widths=starts[1:] - starts[:-1],
        moments=moments,
    )


def _most_parents(n: float, rank: int, columns: int) -> int:
    """As the parents near the number of rows, or the rank of a singular table, any fit becomes
    perfect and BIC never stops adding. So they may number a third of that."""
    room = n if rank == columns else min(n, max(rank, _LEAST_RANK))
    return int(max(1, min(columns, room // 3)))


def _from_categories(table: Table, seed: int, penalty: float) -> Dataset:
    (rows, size), names = table.values.shape, table.active_names
    check_search_memory(size, size, matrices=0)
    codes = _category_codes(table)
    if not table.is_resample:
        counts, gain = codes.max(axis=1).astype(np.int64) + 1, partial(count_gain, codes)
        warn_of_many_levels(names, counts, counts - 1, gain, rows, penalty)
    order = shuffle(category_keys(codes), names, seed)
    levels = sort_levels(codes[order])
    return Dataset(
        model="discrete",
        names=table.names,
        columns=np.array(table.active)[order],
        n=float(rows),
        new_family=partial(new_discrete, levels),
        most_parents=size,
        most_given=_most_given(codes),
        widths=levels.counts - 1,
    )


def _category_codes(table: Table) -> NDArray[np.int32]:
    """[variable, row], with each variable's levels numbered from 0."""
    if table.has_gaps:
        raise InputError(
            "missing='em' estimates a covariance, which the discrete model does not use. "
            "Use model='mixed', or missing='drop'."
        )
    codes = np.empty(table.values.shape[::-1], np.int32)
    for v, name in enumerate(table.active_names):
        column = table.values[:, v]
        codes[v] = column if table.levels[v] else np.unique(column, return_inverse=True)[1]
        if not table.levels[v] and codes[v].max() >= min(100, max(10, len(column) / 2)):
            raise InputError(
                f"model='discrete' takes each value as a category, but {name!r} has "
                f"{codes[v].max() + 1:,}. Group its values, or use model='mixed' or 'basis'."
            )
    return codes


def _most_given(codes: NDArray[np.int32]) -> int:
    """How many of the least varied variables it takes to leave about one row in each cell."""
    rows = codes.shape[1]
    shares = (np.bincount(column) / rows for column in codes)
    entropies = sorted(-(share * np.log(share)).sum() for share in shares)
    return int(np.searchsorted(np.cumsum(entropies), np.log(rows)))
