"""The correlations behind coarse columns, against maximum likelihood and the truth."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import ndtr, ndtri
from scipy.stats import rankdata

import pagjit
from pagjit.data.copula.moments import copula_of
from pagjit.data.dataset import Modelling
from pagjit.data.inputs import as_sample
from pagjit.data.sample import Typing

RECORDS = {
    "five": lambda z: np.digitize(z, [-1.1, -0.2, 0.7, 1.5]),
    "two": lambda z: z > 0.5,
    "censored": lambda z: np.minimum(z, 0.3),
    "zeros": lambda z: np.where(z < -0.2, 0, np.exp(z)),
    "skewed": np.exp,
}


def copula(data, missing="drop"):
    return copula_of(as_sample(data, Typing("copula", missing=missing)).table, Modelling().crew)


def behind(data, missing="drop"):
    matrix = copula(data, missing).moments.correlation
    return matrix[:, : len(matrix)]


def pair(rho, n, seed):
    return np.random.default_rng(seed).multivariate_normal([0, 0], [[1, rho], [rho, 1]], n).T


def likeliest(x, y):
    """Each row is a rectangle of the normal plane, whose chance is integrated along one side."""
    x, y = sorted((x, y), key=lambda column: -len(np.unique(column)))
    ends = [(rankdata(c, "min") - 1, rankdata(c, "max")) for c in (x, y)]
    cells, counts = np.unique(np.reshape(ends, (4, -1)) / len(x), axis=1, return_counts=True)
    nodes, weights = np.polynomial.legendre.leggauss(24)
    along = ndtri(cells[0] + np.outer(nodes + 1, cells[1] - cells[0]) / 2)
    low, high = ndtri(cells[2:])

    def misfit(rho):
        spread = np.sqrt(1 - rho**2)
        chances = ndtr((high - rho * along) / spread) - ndtr((low - rho * along) / spread)
        return -counts @ np.log(weights @ chances + 1e-300)

    return minimize_scalar(misfit, bounds=(-0.999, 0.999), method="bounded").x


@pytest.mark.parametrize("kinds", [*combinations(RECORDS, 2), ("five",) * 2, ("two",) * 2], ids=str)
def test_correlations_agree_with_maximum_likelihood(kinds):
    n = 2000
    for seed, rho in enumerate([-0.7, 0.05, 0.4, 0.93]):
        x, y = (RECORDS[kind](z) * 1.0 for kind, z in zip(kinds, pair(rho, n, seed), strict=True))
        found, error = behind({"x": x, "y": y})[0, 1], (1 - rho**2) / np.sqrt(n)  # of exact rows
        assert abs(found - likeliest(x, y)) < 1.5 * error
        assert abs(found - rho) < 8 * error


def test_counting_and_sorting_give_the_same_scores():
    scale = RECORDS["five"](pair(0.6, 500, 0)).T
    assert behind(scale - 3) == pytest.approx(behind(scale**3 + 0.1 * scale), abs=1e-12)


def test_without_ties_it_is_the_rank_model():
    data = np.exp(pagjit.simulate(10, 3, 1, 1000, seed=1).data / 4)
    result = pagjit.fcit(data, model="copula")
    assert result.graph == pagjit.fcit(data, model="rank").graph
    assert result.stats["n"] == 1000


def test_gaps_that_depend_on_what_is_seen_are_bridged():
    x, y = pair(0.6, 5000, 2)
    data = {"x": x, "y": np.where(x > 0.8, np.nan, RECORDS["five"](y))}
    with pytest.warns(pagjit.DataWarning):
        bridged, dropped = behind(data, "em")[0, 1], behind(data)[0, 1]
    assert dropped < 0.52
    assert bridged == pytest.approx(0.6, abs=0.04)


@pytest.mark.filterwarnings("ignore")
def test_a_matrix_of_few_rows_is_mended_alike_in_any_order():
    data = pagjit.simulate(30, 6, 0, 60, seed=3).data
    data = data.assign(**{name: data[name] > 0 for name in data.columns[:20]})
    matrix = behind(data)
    assert np.linalg.eigvalsh(matrix)[0] > 0
    assert (matrix == matrix.T).all()
    assert behind(data.iloc[:, ::-1])[::-1, ::-1] == pytest.approx(matrix, abs=1e-12)


def test_rare_values_that_never_meet_are_not_opposites():
    rare = np.random.default_rng(0).random((1000, 12)) < 0.01
    with pytest.warns(pagjit.DataWarning) as said:
        assert not pagjit.fcit(rare, model="copula").graph.marks.any()
    assert any("only in part" in str(each.message) for each in said)


def test_a_copy_is_named():
    x, y = RECORDS["five"](pair(0.5, 300, 0))
    with pytest.warns(pagjit.DataWarning, match="'copy' duplicates 'x'"):
        pagjit.fcit({"x": x, "y": y, "copy": 6 - x}, model="copula")


def test_levels_need_an_order():
    codes, y = RECORDS["five"](pair(0.5, 300, 0))
    words = np.array(["never", "seldom", "at times", "often", "always"])
    with pytest.raises(pagjit.InputError, match="order among the levels of 'x'"):
        pagjit.fcit({"x": words[codes], "y": y}, model="copula")
    ordered = pd.DataFrame({"x": pd.Categorical(words[codes], words, ordered=True), "y": y})
    assert behind(ordered) == pytest.approx(behind({"x": codes, "y": y}))


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_with_gaps_two_labels_give_what_two_numbers_give():
    table = pagjit.simulate(4, 2, 0, 500, seed=0).data
    table.iloc[::5, 1] = np.nan
    flags = table.assign(X1=table["X1"] > 0)
    labelled, numbered = (copula(each, "em").moments for each in (flags, flags.astype(float)))
    assert labelled.n == numbered.n
    np.testing.assert_allclose(labelled.correlation, numbered.correlation)
