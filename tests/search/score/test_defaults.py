"""The automatic penalty and restarts, and the shortlists of wide tables."""

import numpy as np
import pytest
from sklearn.datasets import load_diabetes

import pagjit
from pagjit.search.score import shortlists
from tests.models import public_data


@pytest.mark.parametrize("shape", [(44, 300), (100, 1000)])
def test_noise_gives_few_edges(shape):
    result = pagjit.fcit(np.random.default_rng(1).normal(size=shape))
    assert len(result.graph.edges()) <= shape[1] / 10
    assert result.stats["penalty"] > 3


@pytest.mark.parametrize(("measured", "n"), [(20, 1000), (100, 1000), (200, 1000), (200, 5000)])
def test_the_penalty_is_2_in_the_papers_designs(measured, n):
    assert pagjit.boss(pagjit.Covariance(np.eye(measured), n)).stats["penalty"] == 2


def test_a_penalty_that_is_far_too_low_gets_a_warning_that_is_true():
    noise = np.random.default_rng(0).normal(size=(60, 100))
    with pytest.warns(pagjit.DataWarning, match="too low.*more than 50 edges"):
        result = pagjit.boss(noise, penalty=1.5, restarts=0)
    assert len(result.graph.edges()) > 50
    assert (result.stats["penalty"], result.stats["restarts"]) == (1.5, 0)


@pytest.mark.parametrize("name", ["diabetes", "sachs.txt", "student-performance.txt"])
@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_most_seeds_reach_the_same_best_score_on_a_small_real_table(name):
    data = (
        load_diabetes(as_frame=True).frame
        if name == "diabetes"
        else pagjit.read_table(public_data(name))
    )
    scores = np.array([pagjit.boss(data, seed=seed).bic for seed in range(6)])
    assert np.median(scores) == pytest.approx(scores.min(), abs=1e-6)


def test_auto_restarts_more_on_a_small_table_and_a_number_is_obeyed():
    small, large = (pagjit.simulate(measured, 4, 2, 500).data for measured in (15, 100))
    assert pagjit.boss(small).stats["restarts"] > 100
    assert pagjit.boss(large).stats["restarts"] == 20
    assert pagjit.boss(small, restarts=13).stats["restarts"] == 13


@pytest.mark.parametrize("search", [pagjit.boss, pagjit.grasp])
def test_shortlists_lose_next_to_nothing(search, monkeypatch):
    data = pagjit.simulate(400, 4, 20, 1000).data
    empty = len(data) * np.log(data.var(ddof=0)).sum()
    short = search(data, restarts=0)
    monkeypatch.setattr(shortlists, "_LEAST_VARIABLES", 10**6)
    assert empty - short.bic > 0.998 * (empty - search(data, restarts=0).bic)


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_a_wide_table_obeys_knowledge_and_ignores_column_order_and_threads():
    data = pagjit.simulate(320, 4, 20, 500).data
    early, late = list(data)[:50], list(data)[50:100]
    knowledge = pagjit.Knowledge([early, late], required=[("X1", "X300")])
    one = pagjit.fcit(data, knowledge=knowledge, n_jobs=1)
    assert one.graph == pagjit.fcit(data.iloc[:, ::-1], knowledge=knowledge, n_jobs=3).graph
    assert "X1" in one.dag.ancestors("X300")
    assert not any(one.dag.ancestors(name) & set(late) for name in early)
