"""A sample of what its baselines leave of a table: the part that `Grouped` and series share."""

import copy
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.column import UNUSED
from pagjit.data.dataset import Dataset, Modelling, choose_model, dataset_of_moments
from pagjit.data.dependent.baselines import Baselines
from pagjit.data.moments.embedding import Embedding
from pagjit.data.moments.moments import Moments, table_moments
from pagjit.data.moments.ranks import with_normal_scores
from pagjit.data.moments.whitening import whiten
from pagjit.data.sample import Rows, Sample
from pagjit.data.table.gaps import MIN_ROWS
from pagjit.data.table.table import Table, new_table
from pagjit.errors import InputError
from pagjit.kernels.moments.summary import Summary

ENOUGH_GROUPS = 20  # to resample whole ones, and for a standard error that rests on their spread
_MODELS = "gaussian", "mixed", "rank", "basis"
_ROUNDING = 1e-11  # of a column's size: what removing a baseline leaves of a constant


class Terms(NamedTuple):
    """A model's columns, less their baselines. Each belongs to one of the table's active ones."""

    values: Floats
    owners: Ints
    log_scale: Floats  # by active column: what turns its log-variance back to its own units


class WithinSample(Sample):
    """`whole` has the rows for regressions, gaps and all. A search uses those that are `searched`.

    A resample draws from what the baselines leave, so that they are fitted once.
    """

    can_resample = True

    def __init__(self, whole: Table, baselines: Baselines, searched: Flags) -> None:
        self._whole, self._baselines, self._searched = whole, baselines, searched
        self._terms: dict[tuple[bool, int], Terms] = {}
        self._drawn: Ints | None = None
        self._uncentred: str | None = None
        self._cost = baselines.of_rows(searched).cost if searched.any() else 0

    @abstractmethod
    def _draw(self, random: np.random.Generator) -> Ints:
        """The rows of a resample, by their places among those that are searched."""

    @abstractmethod
    def _clusters(self) -> Ints | None:
        """A label for each row, such that rows with different ones are as good as independent."""

    @cached_property
    def _table(self) -> Table:
        whole = self._whole
        if self._searched.all():
            return whole
        return new_table(whole.names, whole.active, whole.values[self._searched], whole.columns)

    def dataset(self, modelling: Modelling) -> Dataset:
        modelling = modelling._replace(model=self._model(modelling.model))
        active, moments = self._moments(modelling)
        return dataset_of_moments(self._whole.names, active, moments, modelling)

    def _model(self, asked: str) -> str:
        if asked == "auto":
            return "mixed" if self._table.levels.any() else "gaussian"
        if asked not in _MODELS:
            raise InputError(
                f"model={asked!r} needs independent rows. For rows in groups or in time, use "
                "'gaussian', 'mixed', 'rank' or 'basis'."
            )
        return choose_model(asked, self._table)

    def _moments(self, modelling: Modelling) -> tuple[list[int], Moments]:
        """The columns that take part, and their moments."""
        values, owners, log_scale = self._terms_for(modelling)
        if self._drawn is not None:
            values = values[self._drawn]
        varies = self._usable(owners, np.fmax.reduce(values) > np.fmin.reduce(values))
        if not varies.any():
            raise InputError("No column varies in the rows that can be searched.")
        if not varies.all():
            values, owners = values[:, varies], owners[varies]
        active = self._table.active_names
        names = tuple(active[k] for k in owners.tolist())
        terms = new_table(names, tuple(range(len(names))), values, {})
        correlation, starts, n, scales = table_moments(terms, 1, modelling.crew)
        variables, firsts = np.unique(owners, return_index=True)
        scales = np.add.reduceat(scales, firsts) + log_scale[variables]
        if len(variables) < len(owners):
            correlation, starts, of_blocks = whiten(correlation, np.append(firsts, len(owners)))
            scales += of_blocks
        n = float(max(MIN_ROWS, round(n * (1 - self._cost / len(self._table.values)))))
        taking_part = [self._table.active[k] for k in variables.tolist()]
        return taking_part, Moments(correlation, starts, n, scales)

    def _usable(self, owners: Ints, varies: Flags) -> Flags:
        """The terms that take part, given those that vary."""
        return varies

    def _terms_for(self, modelling: Modelling) -> Terms:
        key = modelling.model == "rank", modelling.basis_degree if modelling.model == "basis" else 1
        if key not in self._terms:
            table = self._table if key == (False, 1) else self._without_trend()
            if key[0]:
                table = with_normal_scores(table, np.zeros(1, np.bool_))
            self._terms[key] = self._embedded(table, key[1])
        return self._terms[key]

    def _without_trend(self) -> Table:
        """Ranks and powers would bend a line into a curve, which all series would then share."""
        table, baselines = self._table, self._baselines.of_rows(self._searched)
        if baselines.times is None:
            return table
        values = np.where(table.levels == 0, baselines.removed_from(table.values), table.values)
        return new_table(table.names, table.active, values, table.columns)

    def _embedded(self, table: Table, degree: int) -> Terms:
        count = len(table.active)
        if not self._cost and degree == 1 and table.levels.max() <= 2:
            return Terms(table.values, np.arange(count), np.zeros(count))
        embedding = Embedding(table, degree)
        embedding.half_range[embedding.half_range == 0] = 1
        values = np.hstack(list(embedding.chunks())).T
        values = self._baselines.of_rows(self._searched).removed_from(values)
        values[:, ~(np.fmax.reduce(np.abs(values)) > _ROUNDING)] = 0
        in_units = (table.levels == 0) & (degree == 1)
        return Terms(
            values=np.ascontiguousarray(values),
            owners=np.repeat(np.arange(count), np.diff(embedding.starts)),
            log_scale=np.where(in_units, 2 * np.log(embedding.half_range), 0),
        )

    def resample(self, seed: int, number: int) -> Sample:
        values, owners, _ = self._terms_for(Modelling())
        other = copy.copy(self)
        other._drawn = self._draw(np.random.default_rng([seed, number]))
        drawn = values[other._drawn]
        varies = self._usable(owners, np.fmax.reduce(drawn) > np.fmin.reduce(drawn))
        is_lost = np.bincount(owners, varies) == 0
        lost = set(compress(self._table.active_names, is_lost)).intersection(self.names)
        other.columns = {**self.columns, **dict.fromkeys(lost, UNUSED)}
        return other

    def uncentred(self, name: str) -> Sample:
        if not self._baselines.cost:
            return self
        other = copy.copy(self)
        other._uncentred = name
        return other

    def rows(self, names: Sequence[str]) -> Rows:
        """Numbers, and categories of two levels, less their baselines but with the overall mean.

        A wider category cannot be centred. So its part in each number is left there, and the
        baselines are fitted beside it: a regression then gives the slopes that it would with both.
        """
        places = {name: k for k, name in enumerate(self._whole.active_names)}
        chosen = [places[name] for name in names]
        values, levels = self._whole.values.take(chosen, axis=1), self._whole.levels[chosen]
        complete, spent = np.isnan(values).sum(axis=1) == 0, 0
        is_number = (levels <= 2) & [name != self._uncentred for name in names]
        if self._baselines.cost and complete.any() and is_number.any():
            spent, kept = self._baselines.of_rows(complete).cost, np.flatnonzero(~is_number)
            wide = [(j, level) for j in kept for level in np.unique(values[complete, j])[1:]]
            flags = np.array([values[:, j] == level for j, level in wide], np.float64)
            flags = flags.reshape(len(wide), len(values)).T
            numbers = values[:, is_number]
            left = self._baselines.removed_from(numbers, complete)
            if wide:
                centred = self._baselines.removed_from(flags, complete)
                left += (flags - centred) @ np.linalg.lstsq(centred[complete], left[complete])[0]
            values[:, is_number] = left + (numbers - left)[complete].mean(axis=0)
            levels = np.where(is_number, 0, levels)
        return Rows(values, levels, self._clusters(), spent)

    def vet(self, modelling: Modelling) -> None:
        """All that a regression should know was said when the input was typed."""


def without_fixed_columns(table: Table, baselines: Baselines) -> tuple[Table, dict[int, str]]:
    """The table less the columns of which the baselines leave nothing; and those, with a reason."""
    sizes = np.maximum(np.abs(table.summary.low), np.abs(table.summary.high))
    varies = np.fmax.reduce(np.abs(baselines.removed_from(table.values / sizes))) > _ROUNDING
    if varies.all():
        return table, {}
    why = (
        "constant within each group" if baselines.times is None else "constant, or a straight line"
    )
    columns = {**table.columns, **dict.fromkeys(compress(table.active_names, ~varies), UNUSED)}
    kept = replace(
        table,
        active=tuple(compress(table.active, varies)),
        values=table.values.compress(varies, axis=1),
        levels=table.levels[varies],
        summary=Summary(*(each[varies] for each in table.summary)),
        columns=columns,
    )
    return kept, dict.fromkeys(compress(table.active, ~varies), why)


def whole_groups(random: np.random.Generator, labels: Ints) -> Ints:
    """The rows of as many groups as there are, drawn with replacement."""
    order = np.argsort(labels, kind="stable")
    _, starts, sizes = np.unique(labels[order], return_index=True, return_counts=True)
    drawn = random.integers(len(starts), size=len(starts))
    starts, sizes = starts[drawn], sizes[drawn]
    return np.asarray(
        order[np.arange(sizes.sum()) + np.repeat(starts - sizes.cumsum() + sizes, sizes)]
    )
