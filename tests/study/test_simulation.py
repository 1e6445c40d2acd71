import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pagjit
from pagjit.study.simulation import check_design
from tests.naive import ARROW


def parents(simulation, name):
    dag = simulation.dag
    return [dag.names[i] for i in np.flatnonzero(dag.marks[:, dag.index(name)] == ARROW)]


def test_the_papers_design():
    for seed in range(10):
        simulation = pagjit.simulate(20, 4, 8, 50, seed)
        arrows = simulation.dag.marks == ARROW
        assert simulation.data.shape == (50, 20)
        assert arrows.shape == (28, 28)
        assert arrows.sum() == 40
        assert all(arrows[simulation.dag.index(name)].sum() >= 2 for name in simulation.latent)
        assert np.triu(arrows[:20, :20]).any()
        assert np.tril(arrows[:20, :20]).any()
        assert simulation.pag.names == tuple(simulation.data)


def test_coefficients_and_noise_lie_in_the_papers_ranges():
    simulation, slopes, variances = pagjit.simulate(40, 4, 0, 50_000), [], []
    for name, column in simulation.data.items():
        causes = simulation.data[parents(simulation, name)].to_numpy()
        fitted = np.linalg.lstsq(causes, column)[0]
        slopes += list(fitted)
        variances.append(np.var(column - causes @ fitted))
    assert stats.kstest(slopes, stats.uniform(-1, 2).cdf).pvalue > 0.001
    assert stats.kstest(variances, stats.uniform(1, 2).cdf).pvalue > 0.001


@pytest.mark.parametrize("kind", ["gaussian", "nongaussian", "nonlinear", "discrete"])
def test_the_seed_fixes_the_data(kind):
    first, again, other = (pagjit.simulate(8, 2, 1, 99, s, kind=kind).data for s in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    assert (first.dtypes == "category").all() == (kind == "discrete")


def test_nongaussian_noise_is_skewed():
    assert pagjit.simulate(5, 0, 0, 5000, kind="nongaussian").data.skew().min() > 1


def test_selection_makes_its_causes_dependent():
    simulation = pagjit.simulate(6, 0, 0, 20_000, selection=1)
    a, b = parents(simulation, "S1")
    assert len(simulation.data) == 20_000
    assert stats.pearsonr(simulation.data[a], simulation.data[b]).pvalue < 1e-6
    assert len(simulation.pag.edges()) == 1


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"degree": 40}, "degree must be from 0 to"),
        ({"measured": 1}, "measured must be"),
        ({"latents": -1}, "latents must be"),
        ({"kind": "cubic"}, "kind must be one of"),
        ({"n": 10**10}, "too many rows"),
        ({"factors": 2}, "measured has no meaning with factors"),
        ({"degree": None}, "needs measured, degree and latents"),
        ({"selection": 30}, "discards half of the rows"),
    ],
)
def test_impossible_designs_are_named(design, message):
    with pytest.raises(pagjit.InputError, match=message):
        pagjit.simulate(**{"measured": 10, "degree": 2, "latents": 1, "n": 100, **design})


def implied_covariance(simulation):
    names = list(simulation.dag.names)
    weights = pd.DataFrame(0.0, names, names)
    for pair, weight in simulation.weights.items():
        weights.loc[pair] = weight
    total = np.linalg.inv(np.eye(len(names)) - weights)[:, : simulation.data.shape[1]]
    return total.T @ np.diag([simulation.variances[name] for name in names]) @ total


WEIGHTS = {("c", "d"): 0.5, ("h", "b"): 2.0, ("h", "c"): -1.0, ("a", "b"): 0.7}


@pytest.mark.parametrize(
    "design",
    [
        {"measured": 6, "degree": 3, "latents": 2},
        {"factors": 3, "items": 2},
        {"dag": WEIGHTS, "latents": "h", "variances": [1, 2, 3, 4, 5]},
    ],
)
def test_the_rows_follow_the_weights_and_variances(design):
    simulation = pagjit.simulate(**design, n=200_000)
    assert np.allclose(simulation.data.cov(), implied_covariance(simulation), rtol=0.02, atol=0.05)


def test_a_chain_of_factors():
    simulation = pagjit.simulate(factors=3, items=5, n=10)
    assert [parents(simulation, name) for name in simulation.latent] == [[], ["L1"], ["L2"]]
    causes = [parents(simulation, name) for name in simulation.data]
    assert sorted(causes) == [["L1"]] * 5 + [["L2"]] * 5 + [["L3"]] * 5 != causes
    assert np.allclose(implied_covariance(simulation).diagonal(), 1)


def test_a_given_dag_in_each_form():
    names, variances = [*"abcdh"], dict(zip("hdcba", range(1, 6), strict=True))
    frame = pd.DataFrame([[WEIGHTS.get((a, b), 0) for b in names] for a in names], names, names)
    for dag, latents in (WEIGHTS, ["h"]), (frame, 1), (frame.iloc[::-1], "h"):
        simulation = pagjit.simulate(dag=dag, latents=latents, variances=variances)
        assert (simulation.weights, simulation.variances) == (WEIGHTS, variances)
        assert simulation.latent == simulation.dag.latent == ("h",)
    again = pagjit.simulate(dag=simulation.dag)
    assert (again.dag, list(again.data)) == (simulation.dag, [*"abcd"])


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"dag": WEIGHTS | {("d", "h"): 1}}, "no cycle"),
        ({"dag": {("a", "b"): "big"}}, "weight of"),
        ({"latents": "z"}, "no variable 'z'"),
        ({"latents": 2}, "1 of the DAG's nodes have two children"),
        ({"latents": [*"abcdh"]}, "not hidden"),
        ({"variances": {"a": 1}}, "variances lacks 'c'"),
        ({"variances": -1}, "variance of 'c' must be"),
    ],
)
def test_bad_dags_are_named(design, message):
    with pytest.raises(pagjit.InputError, match=message):
        pagjit.simulate(**{"dag": WEIGHTS} | design)


def test_sample_sizes_share_their_curves():
    for seed in range(6):
        design = {
            "dag": {("x", "y"): 1},
            "variances": [1, 1e-12],
            "kind": "nonlinear",
            "seed": seed,
        }
        few, many = (pagjit.simulate(**design, n=n).data.sort_values("x") for n in (5, 20_000))
        assert np.allclose(np.interp(few["x"], many["x"], many["y"]), few["y"], atol=0.01)


def test_hidden_nodes_do_not_count_against_the_limit_on_columns():
    check_design(20_000, 6, 2000, 10, 0, "gaussian")
    with pytest.raises(pagjit.InputError, match="20,001 variables"):
        pagjit.simulate(20_001, 6, 0)
    with pytest.raises(pagjit.InputError, match="30,001 nodes"):
        pagjit.simulate(20_000, 6, 10_001)
