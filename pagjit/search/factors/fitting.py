"""A factor model with given zeros, fitted to the items' correlations by maximum likelihood.

The model's covariance is L F L' + E, for loadings L, correlations F of the factors, and errors E.
Its derivative by any one parameter is a b' + b a', where a and b are columns of [I, L F, L]. So a
parameter is a pair of column numbers, and one formula gives every slope and all the information.
"""

import math
from dataclasses import dataclass

import numpy as np

from pagjit.arrays import Floats, Ints

_LEAST_ERROR = 0.02  # of an item's variance; fits do run to zero
_ROUNDS, _HALVINGS, _TOLERANCE = 50, 12, 1e-6
_RIDGE = 1e-8


@dataclass(frozen=True)
class Factors:
    """Standardised factors behind standardised items. What is zero is no parameter."""

    loadings: Floats  # [item, factor]
    among: Floats  # the factors' correlations
    errors: Floats  # the covariance of what the factors leave of the items

    @property
    def count(self) -> int:
        """Of the factors."""
        return len(self.among)

    @property
    def main(self) -> Ints:
        """The factor on which each item loads most, or -1."""
        after_zeros = np.pad(self.loadings, ((0, 0), (1, 0)))
        return np.asarray(np.abs(after_zeros).argmax(axis=1) - 1)

    @property
    def sizes(self) -> Ints:
        """Of how many items each factor is the main one."""
        return np.bincount(self.main + 1, minlength=self.count + 1)[1:]

    @property
    def shared(self) -> Ints:
        """The pairs of items that share an error."""
        return np.argwhere(np.triu(self.errors, 1))

    def covariance(self) -> Floats:
        """That of the items, by the model."""
        return self.loadings @ self.among @ self.loadings.T + self.errors

    def parameters(self) -> Ints:
        """The errors, the loadings, and the factors' correlations.

        Two items alone tell only the product of their loadings, so those stay as they began.
        """
        items, is_free = len(self.errors), self.loadings != 0
        is_free[:, is_free.sum(axis=0) <= 2] = False
        return np.vstack(
            [
                np.argwhere(np.triu(self.errors)),
                np.argwhere(is_free) + np.array([0, items]),
                np.column_stack(np.triu_indices(self.count, 1)) + items + self.count,
            ]
        )

    def table(self) -> Floats:
        """The value of each parameter, by its pair."""
        items, count = self.loadings.shape
        table = np.zeros((items + 2 * count,) * 2)
        table[:items, :items], table[:items, items : items + count] = self.errors, self.loadings
        table[items + count :, items + count :] = self.among
        return table

    def moved(self, pairs: Ints, steps: Floats) -> "Factors":
        """With these steps added to these parameters."""
        (items, count), table = self.loadings.shape, self.table()
        table[*pairs.T] += steps
        table[*pairs.T[::-1]] += steps  # an error's variance gets both, as its derivative says
        errors = table[:items, :items]
        np.fill_diagonal(errors, errors.diagonal().clip(min=_LEAST_ERROR))
        among = table[items + count :, items + count :]
        return Factors(table[:items, items : items + count], among, errors)


class Slopes:
    """The slope of one row's log-likelihood, and its Fisher information, at one model."""

    def __init__(self, model: Factors, correlation: Floats) -> None:
        covariance, loadings = model.covariance(), model.loadings
        columns = np.hstack([np.eye(len(covariance)), loadings @ model.among, loadings])
        weighted = np.linalg.solve(covariance, columns)
        self._products = columns.T @ weighted
        self.slopes: Floats = weighted.T @ (correlation - covariance) @ weighted  # by pair

    def information(self, these: Ints, those: Ints) -> Floats:
        """Between two lists of parameters."""
        a, b = self._products[these[:, 0]], self._products[these[:, 1]]
        c, d = those.T
        return np.asarray(a.take(c, 1) * b.take(d, 1) + a.take(d, 1) * b.take(c, 1))

    def own_information(self, pairs: Ints) -> Floats:
        """The diagonal of `information(pairs, pairs)`."""
        products, (a, b) = self._products, pairs.T
        return np.asarray(products[a, a] * products[b, b] + products[a, b] ** 2)

    def solve(self, pairs: Ints, right: Floats) -> Floats:
        """Divide by the information of these parameters."""
        ridged = self.information(pairs, pairs) + _RIDGE * np.eye(len(pairs))
        return np.asarray(np.linalg.solve(ridged, right))


def fitted(model: Factors, correlation: Floats) -> Factors:
    """The best model with the same zeros, by Fisher scoring from this one."""
    loss = misfit(model, correlation)
    for _ in range(_ROUNDS):
        at, pairs = Slopes(model, correlation), model.parameters()
        is_least = (pairs[:, 0] == pairs[:, 1]) & (model.table()[*pairs.T] <= _LEAST_ERROR)
        pairs = pairs[~is_least | (at.slopes[*pairs.T] > 0)]
        steps = at.solve(pairs, at.slopes[*pairs.T])
        tries = (model.moved(pairs, steps / 2**k) for k in range(_HALVINGS))
        scored = ((misfit(each, correlation), each) for each in tries)
        before, (loss, model) = loss, next((s for s in scored if s[0] < loss), (loss, model))
        if before - loss < _TOLERANCE:
            break
    return model


def misfit(model: Factors, correlation: Floats) -> float:
    """Twice the negative log-likelihood of a row, less that of unrelated items."""
    covariance = model.covariance()
    try:
        for matrix in model.errors, covariance:
            np.linalg.cholesky(matrix - _LEAST_ERROR / 4 * np.eye(len(matrix)))
    except np.linalg.LinAlgError:  # no covariance, or nearly none
        return math.inf
    trace = np.linalg.solve(covariance, correlation).trace()
    return float(np.linalg.slogdet(covariance)[1] + trace - len(covariance))
