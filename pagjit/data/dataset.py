"""What a search needs of a sample: a family of models over numbered variables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pagjit.arrays import Flags, Ints
from pagjit.data.copula.moments import Coarseness, copula_of
from pagjit.data.doubts.levels import block_gain, count_gain, warn_of_many_levels
from pagjit.data.memory import check_search_memory
from pagjit.data.moments.collinearity import warn_of_collinearity
from pagjit.data.moments.moments import Moments, table_moments
from pagjit.data.moments.ranks import with_normal_scores
from pagjit.data.numbering import category_keys, shuffle, shuffle_moments
from pagjit.data.table.table import Table, possible_codes
from pagjit.errors import InputError, listing, warn
from pagjit.graph.window import Window
from pagjit.kernels.models.blocks import new_blocks
from pagjit.kernels.models.discrete import new_discrete, sort_levels
from pagjit.kernels.models.family import Family
from pagjit.kernels.models.gaussian import new_gaussian
from pagjit.kernels.models.pooled.scatter import Scatters
from pagjit.kernels.moments.gram import Crew

MODELS = ("auto", "gaussian", "mixed", "discrete", "basis", "rank", "copula")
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
    coarseness: Coarseness | None = None  # likewise, under the copula
    window: Window | None = None  # if the variables are series at several lags
    facts: Mapping[str, object] = field(default_factory=dict)  # of that, for a result's stats
    scatters: Scatters | None = None  # likewise, for a sample with a `design`


class Modelling(NamedTuple):
    """Which model to prepare. Once another thread sets `stop[0]`, it is valid but unfinished."""

    model: str = "auto"
    basis_degree: int = 3
    seed: int = 0
    penalty: float = 2.0  # serves a warning only
    stop: Flags | None = None
    threads: int = 1

    @property
    def crew(self) -> Crew:
        """The threads, with the flag that stops them."""
        return Crew(np.zeros(1, np.bool_) if self.stop is None else self.stop, self.threads)


def dataset_of_table(table: Table, modelling: Modelling) -> Dataset:
    """Choose a table's model, and prepare it."""
    model, crew, penalty = choose_model(modelling.model, table), modelling.crew, modelling.penalty
    if model == "discrete":
        return _from_categories(table, modelling.seed, penalty)
    if model == "copula":
        return _from_copula(table, modelling)
    if model == "rank":
        table = with_normal_scores(table, crew.stop)
    moments = table_moments(table, modelling.basis_degree if model == "basis" else 1, crew)
    if model != "gaussian" and not table.is_resample:
        gain, widths = partial(block_gain, moments), np.diff(moments.starts)
        warn_of_many_levels(table.active_names, table.levels, widths, gain, moments.n, penalty)
    return dataset_of_moments(table.names, table.active, moments, modelling._replace(model=model))


def choose_model(model: str, table: Table) -> str:
    """The model that "auto" stands for. Refuse or doubt one that does not suit the columns."""
    if model == "auto":
        if not table.levels.any():
            return "gaussian"
        return "discrete" if table.levels.all() and not table.has_gaps else "mixed"
    if model == "gaussian" and table.levels.max() > 2:
        names = listing(np.array(table.active_names)[table.levels > 2].tolist())
        raise InputError(f"model='gaussian' cannot use the categories in {names}. Use 'mixed'.")
    if model == "mixed" and not table.levels.any():
        coded = possible_codes(table)
        hint = f" These have few values: {listing(coded, 100)}." if coded else ""
        warn(
            "The mixed model found no column of categories, so it is the Gaussian one. Numbers "
            f"are categories only when named in discrete= (--discrete), which takes 'all'.{hint}"
        )
    return model


def dataset_of_moments(
    names: tuple[str, ...], active: Sequence[int], moments: Moments, modelling: Modelling
) -> Dataset:
    """The dataset in which the columns `active` have these moments."""
    is_whole = len(active) == len(names)
    active_names = names if is_whole else [names[j] for j in active]
    rank = warn_of_collinearity(moments, active_names, modelling.crew)
    order, moments = shuffle_moments(moments, active_names, modelling.seed)
    correlation, starts, n, _ = moments

    def new_family(penalty: float) -> Family:
        if len(correlation) == len(order):  # as with binary categories: the same model, but faster
            return new_gaussian(correlation, n, penalty)
        return new_blocks(correlation, starts, n, penalty)

    return Dataset(
        model=modelling.model,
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


def _from_copula(table: Table, modelling: Modelling) -> Dataset:
    moments, (noise, rows), _ = copula_of(table, modelling.crew)
    dataset = dataset_of_moments(table.names, table.active, moments, modelling)
    order = np.searchsorted(table.active, dataset.columns)
    return replace(dataset, coarseness=Coarseness(noise[order], rows))


def _from_categories(table: Table, seed: int, penalty: float) -> Dataset:
    (rows, size), names = table.values.shape, table.active_names
    check_search_memory(size, size, matrices=0)
    if table.has_gaps:
        raise InputError(
            "missing='em' estimates a covariance, which the discrete model does not use. "
            "Use model='mixed', or missing='drop'."
        )
    codes = np.ascontiguousarray(table.values.T, np.int32)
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


def _most_given(codes: NDArray[np.int32]) -> int:
    """How many of the least varied variables it takes to leave about one row in each cell."""
    rows = codes.shape[1]
    shares = (np.bincount(column) / rows for column in codes)
    entropies = sorted(-(share * np.log(share)).sum() for share in shares)
    return int(np.searchsorted(np.cumsum(entropies), np.log(rows)))
