"""What must hold of a search on any data."""

import os
from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest

import pagjit
from pagjit.search.score import cache
from tests import naive
from tests.models import CPDAG_SEARCHES, PAG_SEARCHES, SEARCHES, edge, oracle_of, rows_from

pytestmark = pytest.mark.filterwarnings("ignore::pagjit.DataWarning")

KINDS = "gaussian", "nongaussian", "nonlinear", "discrete"


def test_fcit_and_lv_dumb_are_always_legal():
    rng, wide = np.random.default_rng(0), 0
    for seed in range(int(os.environ.get("PAGJIT_MODELS", "150"))):
        measured, n = rng.integers(5, 25), rng.choice([5, 10, 30, 200, 3000])
        design = measured, rng.uniform(1, min(6, measured - 1)), rng.integers(5), n, seed
        data = pagjit.simulate(*design, selection=seed % 3, kind=KINDS[seed % 4]).data
        model = "basis" if seed % 8 == 2 else "mixed" if seed % 8 == 3 else "auto"
        options = {"model": model, "penalty": rng.choice([1, 2]), "restarts": 2}
        for result in (
            pagjit.lv_dumb(data, **options),
            pagjit.fcit(data, **options),
            pagjit.fcit(data, **options, score_check=False, alpha=0.001),
        ):
            assert pagjit.check_pag(result.graph), seed
            assert result.stats["legal"]
        wide += measured > n
    assert wide > 10


@pytest.mark.parametrize("search", [pagjit.fci, pagjit.gfci, pagjit.boss_fci, pagjit.grasp_fci])
def test_stats_say_whether_and_why_a_graph_is_illegal(search):
    results = [search(pagjit.simulate(20, 6, 4, 2000, seed).data) for seed in range(12)]
    assert not all(result.stats["legal"] for result in results)
    for result in results:
        assert result.stats["legal"] == bool(pagjit.check_pag(result.graph))
        assert result.stats["legal"] == (result.stats["illegal_reason"] is None)


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("kind", ["gaussian", "discrete"])
def test_neither_column_order_nor_threads_change_the_graph(search, kind):
    for seed in range(3):
        measured = 10 if search is pagjit.sp or kind == "discrete" else 40
        data = pagjit.simulate(measured, 4, 4, 600, seed, kind=kind).data
        shuffled = data[np.random.default_rng(seed).permutation(data.columns)]
        one, other = search(data, n_jobs=1, seed=seed), search(shuffled, n_jobs=3, seed=seed)
        assert other.graph.names == tuple(shuffled.columns)
        assert one.graph == other.graph
        assert one.stats["tests"] == other.stats["tests"]


def test_the_order_of_nameless_columns_does_not_matter_either():
    data = pagjit.simulate(30, 6, 4, 300, seed=1).data.to_numpy()
    order = np.random.default_rng(0).permutation(30)
    expected = pagjit.fcit(data).graph.marks[np.ix_(order, order)]
    assert (pagjit.fcit(data[:, order]).graph.marks == expected).all()


@pytest.mark.parametrize("search", SEARCHES)
def test_two_variables_and_no_edges(search):
    rows = np.random.default_rng(0).normal(size=(500, 2))
    assert not search(rows).graph.marks.any()
    joined = "---" if search in CPDAG_SEARCHES else "o-o"
    assert edge(search(rows.cumsum(axis=1)).graph, "X1", "X2") == joined


def bic_of(rows, y, parents):
    design = np.column_stack([np.ones(len(rows)), rows[:, list(parents)]])
    variance = np.linalg.lstsq(design, rows[:, y])[1].item() / len(rows)
    return len(rows) * np.log(variance) + 2 * len(parents) * np.log(len(rows))


@pytest.mark.parametrize("search", CPDAG_SEARCHES)
def test_the_reported_bic_is_that_of_the_dag(search):
    rows = pagjit.simulate(12, 4, 2, 300).data.to_numpy()
    result = search(rows)
    parents = result.dag.marks.T == naive.ARROW
    assert result.bic == pytest.approx(
        sum(bic_of(rows, y, *parents[y].nonzero()) for y in range(12))
    )


def test_sp_finds_the_best_of_all_dags():
    for seed in range(5):
        rows = pagjit.simulate(5, 3, 2, 200, seed).data.to_numpy()
        scores = {
            (y, parents): bic_of(rows, y, parents)
            for y in range(5)
            for parents in naive.subsets(set(range(5)) - {y})
        }
        best = min(
            sum(
                min(scores[y, parents] for parents in naive.subsets(sorted(order[:i])))
                for i, y in enumerate(order)
            )
            for order in permutations(range(5))
        )
        assert pagjit.sp(rows).bic == pytest.approx(best)


@pytest.mark.parametrize("search", [pagjit.boss, pagjit.grasp, pagjit.fges])
def test_no_single_edge_improves_the_dag(search):
    rows = pagjit.simulate(14, 4, 2, 400, seed=2).data.to_numpy()
    result = search(rows)
    marks, order = result.dag.marks, result._evidence.order.tolist()
    for x, y in combinations(order, 2):
        parents = set(np.flatnonzero(marks[:, y] == naive.ARROW))
        assert bic_of(rows, y, parents ^ {x}) > bic_of(rows, y, parents) - 1e-6


@pytest.mark.parametrize("search", [pagjit.boss, pagjit.grasp])
def test_restarts_never_hurt_and_sometimes_help(search):
    tables = [pagjit.simulate(30, 6, 3, 500, seed).data for seed in range(6)]
    gains = [search(data, restarts=0).bic - search(data).bic for data in tables]
    assert min(gains) >= 0
    assert max(gains) > 0


@pytest.mark.parametrize("search", CPDAG_SEARCHES)
def test_a_table_of_sets_that_keeps_filling_up_changes_nothing(search, monkeypatch):
    data = pagjit.simulate(9 if search is pagjit.sp else 25, 4, 2, 500).data
    expected = search(data).graph
    monkeypatch.setattr(cache, "_SETS_PER_VARIABLE", 1)
    monkeypatch.setattr(cache, "_MOST_SETS", 64)
    assert search(data).graph == expected


@pytest.mark.parametrize("search", [s for s in PAG_SEARCHES if s is not pagjit.lv_dumb])
def test_a_hidden_cause_is_found_in_data(search):
    oracle = oracle_of(["X --> A", "L --> A", "L --> B", "Y --> B"], latent=["L"])
    assert edge(search(rows_from(oracle, 20_000)).graph, "A", "B") == "<->"


def test_the_basis_model_sees_a_parabola():
    x, noise = np.random.default_rng(0).uniform(-1, 1, (2, 2000))
    data = pd.DataFrame({"x": x, "y": x**2 + noise / 4})
    assert edge(pagjit.fcit(data).graph, "x", "y") == ""
    assert edge(pagjit.fcit(data, model="basis").graph, "x", "y") == "o-o"


def test_the_score_check_makes_fewer_wrong_marks():
    wrong = {True: 0, False: 0}
    for seed in range(8):
        simulation = pagjit.simulate(60, 6, 6, 1000, seed)
        for check in wrong:
            result = pagjit.fcit(simulation.data, score_check=check)
            wrong[check] += pagjit.evaluate(result, simulation)["wrong_marks"]
        assert pagjit.fcit(simulation.data).bic <= pagjit.lv_dumb(simulation.data).bic + 1e-6
    assert wrong[True] < wrong[False]
