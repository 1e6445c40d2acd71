"""The BIC of a MAG against a general-purpose optimiser."""

import numpy as np
import pytest
from scipy import optimize

import pagjit
from pagjit import Graph
from pagjit.kernels.fcit.confounding import confounding_gains
from pagjit.kernels.graphs.marks import list_edges
from pagjit.kernels.models.mag.likelihood import mag_bic, misfit_shares, new_likelihood
from tests import naive
from tests.models import random_mag
from tests.naive import ARROW, TAIL

N = 500


def sample_correlation(size, seed):
    return np.corrcoef(pagjit.simulate(size, 2, 1, N, seed).data.to_numpy().T)


def likelihood(correlation, starts=None):
    starts = np.arange(len(correlation) + 1) if starts is None else np.array(starts)
    return new_likelihood(correlation, starts, float(N), 2.0, np.zeros(1, bool))


def optimised_misfit(marks, correlation):
    """Richardson and Spirtes's parameters: slopes, error covariances and concentrations."""
    size = len(marks)
    directed = (marks == ARROW) & (marks.T == TAIL)
    symmetric = np.triu((marks == marks.T) & (marks != 0)) | np.eye(size, dtype=bool)
    undirected = np.ix_(*[np.flatnonzero(((marks == TAIL) & (marks.T == TAIL)).any(axis=0))] * 2)

    def objective(values):
        unmixing, errors = np.eye(size), np.zeros((size, size))
        unmixing[directed], errors[symmetric] = np.split(values, [directed.sum()])
        errors += np.triu(errors, 1).T
        if np.linalg.eigvalsh(errors)[0] <= 0:
            return 1e6
        errors[undirected] = np.linalg.inv(errors[undirected])
        scatter = unmixing.T @ correlation @ unmixing
        return np.linalg.slogdet(errors)[1] + np.trace(np.linalg.solve(errors, scatter)) - size

    start = np.concatenate([np.zeros(directed.sum()), np.eye(size)[symmetric]])
    return optimize.minimize(objective, start, method="BFGS").fun


def test_bic_of_random_mags():
    rng = np.random.default_rng(0)
    for seed in range(25):
        marks, correlation = random_mag(rng, 5, 6), sample_correlation(5, seed)
        expected = N * optimised_misfit(marks, correlation) + 2 * 6 * np.log(N)
        assert mag_bic(likelihood(correlation), list_edges(marks)) == pytest.approx(
            expected, abs=0.05
        )


def test_equivalent_mags_score_alike_also_with_blocks():
    rng = np.random.default_rng(1)
    for seed in range(10):
        model = likelihood(sample_correlation(9, seed), starts=[0, 1, 4, 6, 7, 9])
        mags = naive.equivalent_graphs(random_mag(rng, 5, 5))
        assert np.ptp([mag_bic(model, list_edges(mag)) for mag in mags]) < 0.05


def test_the_gain_of_a_mark_change_is_the_fall_in_bic():
    mag = Graph.from_edges(
        ["A --> B", "B --> C", "D --> C", "C --> E", "B --> E"], [*"ABCDE"]
    ).marks
    model, edges = likelihood(sample_correlation(5, 3)), np.array([[1, 2], [2, 4], [1, 4]])
    graph, margins = list_edges(mag.copy()), np.full(3, -np.inf)
    gains = confounding_gains(model, graph, misfit_shares(model, graph), edges, margins)
    for (a, b), gain in zip(edges, gains, strict=True):
        changed = mag.copy()
        changed[b, a] = ARROW
        fall = mag_bic(model, list_edges(mag.copy())) - mag_bic(model, list_edges(changed))
        assert gain == pytest.approx(fall if naive.is_ancestral(changed) else -np.inf, abs=0.01)
