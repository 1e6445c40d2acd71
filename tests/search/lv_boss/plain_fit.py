"""The slow, obvious twin of LV-BOSS's fits: a general optimiser on the implied covariance."""

import numpy as np
from scipy.optimize import minimize


def implied(weights, noise):
    """The covariance of a linear model with weights [cause, effect]."""
    total = np.linalg.inv(np.eye(len(noise)) - weights)
    return total.T * noise @ total


def misfit(covariance, weights, noise):
    """Of the measured nodes, which come first."""
    size = len(covariance)
    model = implied(weights, noise)[:size, :size]
    return np.linalg.slogdet(model)[1] + np.trace(np.linalg.solve(model, covariance)) - size


def least_misfit(covariance, causes, starts=3):
    """The best of some fits from random weights. Hidden nodes have a noise of 1."""
    size, count, rng = len(covariance), causes.sum(), np.random.default_rng(0)

    def objective(values):
        weights, noise = np.zeros(causes.shape), np.ones(len(causes))
        weights[causes], noise[:size] = values[:count], values[count:]
        total = np.linalg.inv(np.eye(len(noise)) - weights)
        whole = total.T * noise @ total
        inverse = np.linalg.inv(whole[:size, :size])
        slope = total[:, :size] @ (inverse - inverse @ covariance @ inverse)
        by_weight, by_noise = 2 * whole[:, :size] @ slope.T, np.sum(slope * total[:, :size], axis=1)
        return misfit(covariance, weights, noise), np.append(by_weight[causes], by_noise[:size])

    bounds = [(None, None)] * count + [(1e-6, None)] * size
    options = {"ftol": 1e-13, "gtol": 1e-7, "maxiter": 2000}
    guesses = [np.append(rng.normal(0, 0.3, count), np.ones(size)) for _ in range(starts)]
    return min(
        minimize(objective, x, jac=True, bounds=bounds, options=options).fun for x in guesses
    )
