"""Which factors the items measure.

On real items BIC prefers a tangle that nobody would recognise. So each item has one factor, and a
second loading or a shared error must be large as well as pay for itself.
"""

import math
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.search.factors.exploring import count_factors, rotated_loadings
from pagjit.search.factors.fitting import Factors, Slopes, fitted, misfit

_LEAST_LOADING, _LEAST_SECOND = 0.2, 0.3  # an item's first loading, and any other
LEAST_ITEMS = 3  # that it takes to tell a factor's loadings
_LEAST_SHARED = 0.2  # the correlation of two errors
_MOST_ALIKE = 0.85  # the correlation of two factors, beyond which they are usually taken as one
_THE_SAME = 0.93  # and that beyond which the difference is not worth a word
_CANDIDATES = 60  # the additions that get a close look, each time
_SEED = 1e-6  # makes a parameter of a zero


class Items(NamedTuple):
    """What a model of the items is judged by."""

    correlation: Floats
    n: float
    cost: float  # of a parameter, in BIC
    stop: Flags

    def bic(self, model: Factors) -> float:
        """Lower is better, and unrelated items have 0."""
        size = np.count_nonzero(model.loadings) + len(model.shared) + math.comb(model.count, 2)
        return self.n * misfit(model, self.correlation) + self.cost * float(size)


def find_factors(items: Items) -> Factors:
    """Refine the best plain model. Then step back, while fewer factors do as well once refined."""
    first, *later = _plain_models(items)
    fewer = (_plain_model(count, items, least_items=2) for count in reversed(range(first.count)))
    best = None
    for plain in chain(reversed(later), [first], filter(None, fewer)):
        model = _refined(plain, items)
        if best is not None and items.bic(best) < items.bic(model):
            break
        if _is_sound(model, LEAST_ITEMS if plain.count > first.count else 2):
            best = model
        if best is not None and plain.count <= first.count:
            break
    assert best is not None, "a model with no factor is sound"
    return _turned(best)


def _plain_models(items: Items) -> Iterator[Factors]:
    """Ever better ones, from the count of parallel analysis, which misses close factors."""
    count = count_factors(items.correlation, items.n)
    while (model := _plain_model(count, items, least_items=2)) is None:
        count -= 1
    while model is not None:
        yield model
        bic, rivals = items.bic(model), () if items.stop[0] else _with_one_more(model, items)
        model = next((each for each in rivals if items.bic(each) < bic), None)


def _with_one_more(model: Factors, items: Items) -> Iterator[Factors]:
    """Rotated afresh; or, since a shared error can mislead that, with one factor cut in two."""
    if (rotated := _plain_model(model.count + 1, items, LEAST_ITEMS)) is not None:
        yield rotated
    for f, rows, halves, near in _cuts(model, items):
        if _is_sound(_simple(halves, near), LEAST_ITEMS):  # a cheap look, before the whole fit
            loadings = np.pad(model.loadings, ((0, 0), (0, 1)))
            loadings[np.ix_(rows, np.array([f, -1]))] = halves
            if _is_sound(split := _simple(loadings, items), least_items=2):
                yield split


def _cuts(model: Factors, items: Items) -> Iterator[tuple[int, Ints, Floats, Items]]:
    """Each large factor, its items, their loadings as the residuals part them, and those alone."""
    residuals = items.correlation - model.covariance()
    for f in np.flatnonzero(model.sizes >= 2 * LEAST_ITEMS).tolist():
        rows = np.flatnonzero(model.main == f)
        own, square = model.loadings[rows, f], np.ix_(rows, rows)
        leaning = np.linalg.eigh(residuals[square]).eigenvectors[:, -1] * np.sign(own)
        cut = np.clip(np.count_nonzero(leaning < 0), LEAST_ITEMS, len(rows) - LEAST_ITEMS)
        leaves = leaning.argsort().argsort() < cut
        halves = np.column_stack([own * ~leaves, own * leaves])
        yield f, rows, halves, items._replace(correlation=items.correlation[square])


def merged_factors(model: Factors, items: Items) -> Iterator[tuple[Ints, Ints, float]]:
    """The halves of each factor that two would explain better, and how those correlate."""
    for _, rows, halves, near in _cuts(model, items):
        wholes = halves.sum(axis=1, keepdims=True)
        one, two = (_refined(_simple(each, near), near) for each in (wholes, halves))
        alike = abs(float(two.among[0, 1]))
        is_better = near.bic(two) + near.cost < near.bic(one)  # some cut always gains a little
        if is_better and alike < _THE_SAME and two.sizes.min() >= LEAST_ITEMS:
            yield rows[two.main == 0], rows[two.main == 1], alike


def _turned(model: Factors) -> Factors:
    """A factor has no direction of its own. Let it rise with most of its items, or the stronger."""
    own = model.loadings * (model.main[:, None] == np.arange(model.count))
    signs = np.where(np.sign(own).sum(axis=0) + np.tanh(own.sum(axis=0)) / 2 < 0, -1, 1)
    return Factors(model.loadings * signs + 0.0, model.among * np.outer(signs, signs), model.errors)


def gains(model: Factors, items: Items) -> Floats:
    """By how much the BIC of the items near each factor rises, if it goes or joins its nearest."""
    found, main = np.zeros(model.count), model.main
    for f in range(model.count):
        nearest = np.argsort(-np.abs(model.among[f]), kind="stable")[:2]
        rows = np.flatnonzero(np.isin(main, nearest))
        near = items._replace(correlation=items.correlation[np.ix_(rows, rows)])
        both = model.loadings[np.ix_(rows, nearest)] * (main[rows, None] == nearest)
        joined = both @ np.sign(model.among[f, nearest])[:, None]
        with_it, *without = (near.bic(_simple(each, near)) for each in (both, both[:, 1:], joined))
        found[f] = min(without[: len(nearest)]) - with_it
    return found


def _plain_model(count: int, items: Items, least_items: int) -> Factors | None:
    """With so many factors and each item under one, if that is sound."""
    size = len(items.correlation)
    if count == 0:
        return _simple(np.zeros((size, 0)), items)
    if count * least_items > size:
        return None
    loadings = rotated_loadings(items.correlation, count)
    largest = np.abs(loadings).max(axis=1, keepdims=True)
    loadings[np.abs(loadings) < largest.clip(min=_LEAST_LOADING)] = 0
    if np.count_nonzero(loadings, axis=0).min() < least_items:
        return None
    model = _simple(loadings, items)
    return model if _is_sound(model, least_items) else None


def _is_sound(model: Factors, least_items: int) -> bool:
    """Whether no factor lacks items, or is much like another."""
    is_distinct = np.abs(np.triu(model.among, 1)) < _MOST_ALIKE
    return bool(is_distinct.all() and (model.sizes >= least_items).all())


def _simple(loadings: Floats, items: Items) -> Factors:
    """The fit with these loadings, of which an item has at most one, and no shared error."""
    loadings = loadings.clip(-0.9, 0.9)
    for column in loadings.T:
        if len(pair := np.flatnonzero(column)) == 2:
            product = np.clip(items.correlation[*pair], -0.95, 0.95)
            column[pair] = np.sqrt(abs(product)) * np.array([1, np.sign(product)])
    errors = np.diag(1 - (loadings**2).sum(axis=1))
    return fitted(Factors(loadings, np.eye(loadings.shape[1]), errors), items.correlation)


def _refined(model: Factors, items: Items) -> Factors:
    """Add what is large and pays, the best first. Then drop what no longer is or does."""
    for _ in range(len(items.correlation)):
        if items.stop[0] or (pair := _best_addition(model, items)) is None:
            break
        model = fitted(model.moved(pair, np.array([_SEED])), items.correlation)
    while not items.stop[0] and (pair := _weakest(model, items)) is not None:
        model = fitted(_without(model, pair), items.correlation)
    return model


def _best_addition(model: Factors, items: Items) -> Ints | None:
    """By the score test, which is known to factor analysts as the modification index."""
    at, free = Slopes(model, items.correlation), model.parameters()
    is_zero = np.hstack([np.triu(model.errors == 0), model.loadings == 0])
    is_zero[:, len(is_zero) :] &= model.sizes >= LEAST_ITEMS
    pairs = np.argwhere(is_zero)
    promise = at.slopes[*pairs.T] ** 2 / at.own_information(pairs)
    pairs = pairs[np.argsort(-promise, kind="stable")[:_CANDIDATES]]
    own, across = at.own_information(pairs), at.information(free, pairs)
    left = own - (across * at.solve(free, across)).sum(axis=0)  # once the others have adapted
    is_told = left > 1e-3 * own
    pairs, left = pairs[is_told], left[is_told]
    values = at.slopes[*pairs.T] / left
    worth = _worth(model, items, pairs, values, left)
    return pairs[[worth.argmax()]] if (worth > items.cost).any() else None


def _weakest(model: Factors, items: Items) -> Ints | None:
    """The loading or shared error that is worth least, by Wald's test, if that is too little."""
    at, free = Slopes(model, items.correlation), model.parameters()
    variances = at.solve(free, np.eye(len(free))).diagonal()
    may_go = (free[:, 0] != free[:, 1]) & (free[:, 0] < len(model.errors))
    pairs = free[may_go]
    worth = _worth(model, items, pairs, model.table()[*pairs.T], 1 / variances[may_go])
    return pairs[[worth.argmin()]] if (worth < items.cost).any() else None


def _worth(
    model: Factors, items: Items, pairs: Ints, values: Floats, information: Floats
) -> Floats:
    """What these values gain in BIC, before their cost. One that is small is worth under 0."""
    spread = np.sqrt(model.errors.diagonal())
    main = model.main[:, None]
    is_first = (main < 0) | (main == np.arange(model.count))
    of_loadings = np.where(is_first, _LEAST_LOADING, _LEAST_SECOND)
    least = np.hstack([_LEAST_SHARED * np.outer(spread, spread), of_loadings])
    share = np.abs(values) / least[*pairs.T]
    # Rounded, so that additions that fit alike are not ordered by rounding errors.
    return np.where(share < 1, share - 1, items.n * values**2 * information).round(3)


def _without(model: Factors, pair: Ints) -> Factors:
    """With a parameter at zero. Its items' errors grow by as much, and so stay a covariance."""
    value, ends = model.table()[*pair.T], pair[pair < len(model.errors)]
    model = model.moved(pair, -value)
    model.errors[ends, ends] += abs(value)
    return model
