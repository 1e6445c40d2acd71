"""Which variables are the indicators, and what to say where they do not behave as such."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.names import discrete_positions, several
from pagjit.errors import InputError, listing, warn
from pagjit.search.factors.fitting import Factors
from pagjit.search.factors.measurement import LEAST_ITEMS, Items, merged_factors
from pagjit.search.runtime.problem import Problem

_POOR_FIT = 0.08  # Hu and Bentler's limit for the root mean square of the residuals
_LARGE_RESIDUAL, _SPREADS = 0.15, 4.5


def chosen_columns(problem: Problem) -> Flags:
    """Which of the input's columns the option names. `*` in a name stands for any text."""
    names, asked = problem.dataset.names, list[object]()
    for each in several(problem.options.indicators):
        is_wild = isinstance(each, str) and "*" in each and each not in names
        pattern = str(each).replace("[", "[[]").replace("?", "[?]")
        asked += [name for name in names if is_wild and fnmatchcase(name, pattern)] or [each]
    chosen = np.isin(np.arange(len(names)), list(discrete_positions(asked, names)))
    _check(problem, chosen[problem.dataset.columns])
    return chosen


def _check(problem: Problem, is_item: Flags) -> None:
    if (count := np.count_nonzero(is_item)) < LEAST_ITEMS:
        raise InputError(
            f"It takes at least {LEAST_ITEMS} indicators to find a factor, and only {count} of "
            "those named can be used. Name more, or leave indicators out."
        )
    if (known := problem.constraints).known:
        is_bound = known.exogenous | known.required.any(axis=0) | known.required.any(axis=1)
        if bound := sorted(problem.names[v] for v in np.flatnonzero(is_item & is_bound)):
            raise InputError(
                f"The knowledge makes {listing(bound)} exogenous, or requires an edge there, but "
                "an indicator only measures hidden causes. Take it out of one or the other."
            )


def warn_of_items(model: Factors, items: Items, names: Sequence[str], residual: float) -> None:
    """`residual` is the root mean square of what the model leaves of the items' correlations."""

    def named(some: Ints) -> str:
        return listing(sorted(names[i] for i in some))

    if not model.count:
        warn(
            "The indicators show no factor: too few of them go together, or there are too few rows "
            "to tell. Without indicators, the search looks for edges among them."
        )
        return
    if len(idle := np.flatnonzero(model.main < 0)):
        warn(
            f"No factor was found behind {named(idle)}, so the model leaves "
            f"{'them' if len(idle) > 1 else 'it'} out. A weak scale needs more rows to show. A "
            "column that is no item of a scale, such as age, should not be among the indicators."
        )
    for f in np.flatnonzero(model.sizes < LEAST_ITEMS):
        warn(
            f"A factor has only the items {named(np.flatnonzero(model.main == f))}. Two cannot "
            "tell a factor from a shared error, or which is the better measure: doubt its edges."
        )
    for these, those, alike in merged_factors(model, items):
        first, second = sorted([named(these), named(those)])
        warn(
            f"One factor may stand for two or more close traits: one behind {first} and another "
            f"behind {second} fit better, but correlate by {alike:.2f}."
        )
    if residual**2 - 1 / items.n > _POOR_FIT**2:
        warn(
            f"The factors fit the indicators poorly: they miss their correlations by {residual:.2f}"
            f" (root mean square; the usual limit is {_POOR_FIT}). Some may cause others."
        )


def warn_of_bypasses(left: Floats, items: Sequence[str], others: Sequence[str], n: float) -> None:
    """`left` is what the factors leave of each item's correlation with each other column."""
    large = np.argwhere(np.abs(left) > max(_LARGE_RESIDUAL, _SPREADS / np.sqrt(n)))
    if pairs := sorted(f"{items[i]} with {others[j]}" for i, j in large):
        warn(
            f"Some indicators go with another column in a way that no factor explains: "
            f"{listing(pairs)}. The model has no edge for that; take them out of the indicators."
        )
