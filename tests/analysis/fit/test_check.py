"""The test of a graph: its separating sets, its statistics, its level and its power."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pagjit
from pagjit import Graph, InputError, check_fit
from pagjit.analysis.fit.blankets import Blankets
from pagjit.analysis.fit.dependence import new_dependence
from pagjit.data.dataset import Modelling
from pagjit.data.inputs import as_sample
from pagjit.data.sample import Typing
from pagjit.kernels.graphs.marks import list_edges
from tests import naive
from tests.analysis.causal_models import how_many, linear_model, with_true_marks
from tests.models import exact_covariance, random_mag, random_oracle, true_pag

CHAIN = Graph.from_edges(["A --> B", "B --> C"])


def test_each_pair_that_is_apart_is_separated_once():
    for seed in range(how_many(30)):
        marks, seen = random_mag(np.random.default_rng(seed), 6, 7), []
        for y, xs, given in Blankets(list_edges(marks)).independences():
            assert all(naive.m_separated(marks, x, y, given.tolist()) for x in xs), seed
            seen += [tuple(sorted((x, y))) for x in xs]
        assert sorted(seen) == [pair for pair in combinations(range(6), 2) if not marks[pair]]


@pytest.mark.filterwarnings("error")
def test_exact_covariances_fit_every_true_graph_and_none_that_lacks_an_edge():
    for seed in range(how_many(25)):
        model, rng = linear_model(seed), np.random.default_rng(seed)
        for graph in (model.dag, model.mag, model.pag, with_true_marks(model, rng)):
            assert check_fit(graph, model.covariance).p == 1, seed
        selected = random_oracle(seed, selection=2)
        assert check_fit(true_pag(selected), exact_covariance(selected, seed)).p == 1, seed

        whole = linear_model(seed, latents=(0, 0))
        assert check_fit(pagjit.dag_to_cpdag(whole.dag), whole.covariance), seed
        arrows = whole.dag.marks == naive.ARROW
        a, b = rng.choice(np.argwhere(arrows))
        arrows[a, b] = False
        fit = check_fit(Graph.from_dag(arrows, whole.dag.names), whole.covariance)
        pairs = [set(pair) for pair in zip(fit.violations.left, fit.violations.right, strict=True)]
        assert not fit
        assert {whole.dag.names[a], whole.dag.names[b]} in pairs, seed
        assert fit.violations["size"].abs().is_monotonic_decreasing


@pytest.mark.parametrize("kind", ["gaussian", "discrete"])
def test_few_true_graphs_are_rejected(kind):
    simulations = [pagjit.simulate(7, 2, 1, 300, seed, kind=kind) for seed in range(how_many(80))]
    assert np.mean([not check_fit(each.pag, each.data) for each in simulations]) <= 0.12


def triangle(n=500):
    rng = np.random.default_rng(0)
    a = rng.normal(size=n)
    b = a + rng.normal(size=n)
    return pd.DataFrame({"A": a, "B": b, "C": b - a + rng.normal(size=n)})


def test_the_size_is_the_partial_correlation_and_the_test_fishers():
    data = triangle()
    precision = np.linalg.inv(data.cov())
    partial = -precision[0, 2] / np.sqrt(precision[0, 0] * precision[2, 2])
    fit = check_fit(CHAIN, pagjit.Covariance(data.cov(), len(data)))
    ((left, right, given, size, p),) = fit.violations.itertuples(index=False)
    assert (left, right, given, size) == ("A", "C", ("B",), pytest.approx(partial))
    assert np.log(p) == pytest.approx(np.log(2 * stats.norm.sf(np.arctanh(-partial) * 496**0.5)))
    assert "A and C given {B}" in repr(fit)
    assert (fit.fault, fit.unchecked, "cannot tell" in str(fit)) == (None, 1, True)

    of_rows = check_fit(CHAIN, data)
    assert of_rows.violations["size"].item() == pytest.approx(partial)
    assert (of_rows.fault, of_rows.unchecked, of_rows.p >= fit.p) == ("graph", 0, True)


def test_categories_get_the_usual_tests():
    data, apart = triangle(), Graph.from_edges([], ["A", "B"])
    groups = data.assign(A=np.digitize(data.A, [-1, 0, 1]))
    anova = stats.f_oneway(*(part.B for _, part in groups.groupby("A")))
    screen = new_dependence(as_sample(groups[["A", "B"]], Typing(discrete="A")), Modelling())
    (p,) = screen.measure(0, np.array([1]), np.array([], int)).p
    assert np.log(p) == pytest.approx(np.log(anova.pvalue), rel=0.02)
    assert not check_fit(apart, groups, discrete="A")

    halves = pd.DataFrame({"A": data.A > 0, "B": data.B < 0})
    fit = check_fit(apart, halves)
    assert fit.violations["size"][0] == pytest.approx(halves.A.corr(halves.B), abs=0.01)
    pearson = stats.chi2_contingency(pd.crosstab(halves.A, halves.B), correction=False)
    assert np.log(fit.p) == pytest.approx(np.log(pearson.pvalue), rel=0.02)


def test_a_result_is_checked_under_its_own_model():
    rng = np.random.default_rng(0)
    a = rng.uniform(-1, 1, 400)
    data, apart = {"A": a, "B": a**2 + rng.normal(0, 0.1, 400)}, Graph.from_edges([], ["A", "B"])
    assert check_fit(apart, data)
    assert not check_fit(apart, data, model="basis")
    assert not check_fit(pagjit.lv_dumb(data, model="basis", penalty=1000), data)


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_a_test_that_cannot_be_made_rejects_nothing():
    data = triangle()
    fit = check_fit(CHAIN, data.assign(B=2 * data.A))
    assert (bool(fit), fit.tests, fit.untestable) == (True, 0, 1)
    with pytest.raises(InputError, match="edges at 'B'"):
        check_fit(CHAIN, data.assign(B=1))


def test_gaps_count_only_in_the_graphs_columns():
    data = triangle().assign(other=[1, 2, np.nan, np.nan, np.nan] * 100)
    assert check_fit(CHAIN, data).p == pytest.approx(check_fit(CHAIN, triangle()).p)
    data.loc[:9, "A"] = np.nan
    with pytest.warns(pagjit.DataWarning, match="10 of 500"):
        assert not check_fit(CHAIN, data)
    with pytest.warns(pagjit.DataWarning, match="EM used all"):
        assert not check_fit(CHAIN, data, missing="em")
    with pytest.raises(InputError, match="10 of 500"):
        check_fit(CHAIN, data, missing="error")


def test_an_illegal_graph_is_tested_with_a_warning():
    cycle = Graph.from_edges(["A --> B", "B --> C", "C --> A"], ["A", "B", "C", "D"])
    data = triangle()
    with pytest.warns(pagjit.DataWarning, match="not legal"):
        assert not check_fit(cycle, data.assign(D=data.A + data.A.to_numpy()[::-1]))
