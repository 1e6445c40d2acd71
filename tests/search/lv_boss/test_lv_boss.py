"""What LV-BOSS finds, and what must hold of it on any data."""

import math
import time
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import pagjit
from pagjit import lv_boss
from pagjit.search.lv_boss import editor, loop
from tests import naive
from tests.models import MODELS, oracle_of, public_data, rows_from
from tests.search.lv_boss import plain_fit

pytestmark = pytest.mark.filterwarnings("ignore::pagjit.DataWarning")

QUICK = {"restarts": 2, "n_jobs": 1}


def causes_of(model):
    return model.marks == naive.ARROW


def children_of(result):
    return {frozenset(children) for children in result.hidden["children"]}


def direct_and_any_causes(dag, names):
    """Among the named nodes: by way of other nodes only, and by any way."""
    causes, rows = causes_of(dag).astype(float), [dag.index(name) for name in names]
    passing = causes.copy()
    passing[rows] = 0
    ways = (causes @ np.linalg.inv(np.eye(len(causes)) - each) > 0.5 for each in (passing, causes))
    return [each[rows][:, rows] for each in ways]


def test_a_hidden_cause_is_named_with_its_parents_and_children():
    edges = ["A --> L", "B --> L", *(f"L --> {v}" for v in "CDEF"), "G --> C"]
    oracle = oracle_of(edges, ["L"])
    result = lv_boss(rows_from(oracle, 5000), **QUICK)
    [hidden] = result.hidden.itertuples()
    assert (set(hidden.parents), set(hidden.children)) == (set("AB"), set("CDEF"))
    assert hidden.gain > 50
    assert result.graph == pagjit.dag_to_pag(oracle.dag, ["L"])


def test_chained_factors_are_found_with_no_edges_among_their_items():
    exact = 0
    for seed in range(10):
        truth = pagjit.simulate(factors=3, items=5, n=1000, seed=seed)
        result = lv_boss(truth.data, **QUICK)
        found = pagjit.evaluate(result, truth)["hidden_exact"] == 3
        exact += found and causes_of(result.model).sum() == 17
    assert exact >= 8


def test_a_hidden_cause_may_have_only_hidden_children():
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(2000, 1)) + rng.normal(size=(2000, 4))
    items = np.repeat(factors, 4, axis=1) + rng.normal(size=(2000, 16))
    result = lv_boss(pd.DataFrame(items, columns=[a + b for a in "abcd" for b in "1234"]), **QUICK)
    assert causes_of(result.model).sum() == 20
    assert sorted(causes_of(result.model)[16:, :16].sum(axis=1)) == [0, 4, 4, 4, 4]


def test_it_makes_fewer_wrong_marks_than_fcit():
    truths = [pagjit.simulate(20, 4, 4, 5000, seed) for seed in range(25)]
    ours, fcits = (
        sum(pagjit.evaluate(search(each.data, **QUICK), each)["wrong_marks"] for each in truths)
        for search in (lv_boss, pagjit.fcit)
    )
    assert ours < 0.9 * fcits


def test_skewed_columns_seldom_give_a_false_hidden_cause_under_the_rank_model():
    tables = [pagjit.simulate(20, 4, 0, 1000, seed).data for seed in range(20)]
    found = [lv_boss(np.exp(each / each.std()), model="rank", restarts=20) for each in tables]
    assert sum(len(result.hidden) for result in found) <= 3


def test_the_graph_is_always_the_legal_pag_of_the_model():
    rng, hidden = np.random.default_rng(0), 0
    for seed in range(MODELS):
        measured, n = rng.integers(5, 16), rng.choice([5, 10, 30, 200, 3000, 3000])
        design = measured, rng.uniform(1, min(6, measured - 1)), rng.integers(5), n, seed
        kind = ("gaussian", "nongaussian", "nonlinear")[seed % 3]
        data = pagjit.simulate(*design, selection=seed % 2, kind=kind).data
        if seed % 5 == 0:
            data = data.assign(copy=data["X1"], total=data["X2"] + data["X3"])
        result = lv_boss(data, penalty=rng.choice([1, 2]), **QUICK)
        assert pagjit.check_pag(result.graph), seed
        assert result.graph == pagjit.dag_to_pag(result.model, result.model.latent)
        assert all(len(children) >= 2 for children in result.hidden["children"])
        assert not (result.hidden["gain"] <= 0).any()
        assert math.isfinite(result.bic)
        hidden += len(result.hidden)
    assert hidden > MODELS / 4


def test_the_bic_is_that_of_an_independent_fit():
    """The search keeps noises above a floor, so the free fit may do a little better."""
    gaps = []
    for seed in range(12):
        data = pagjit.simulate(12, 4, 3, 3000, seed).data
        data = data / data.std(ddof=0)
        result = lv_boss(data, penalty=2, **QUICK)
        causes = causes_of(result.model)
        pairs = ((causes | causes.T)[12:].sum(axis=1) == 2).sum()
        misfit = plain_fit.least_misfit(data.corr().to_numpy(), causes)
        if len(result.hidden):
            gaps.append(result.bic - 3000 * misfit - 2 * math.log(3000) * (causes.sum() - pairs))
    assert len(gaps) >= 6
    assert np.median(np.abs(gaps)) < 0.01
    assert np.abs(gaps).max() < 1


def test_neither_column_order_nor_threads_change_the_result():
    for seed, measured in enumerate([12, 20, 20, 40]):
        data = pagjit.simulate(measured, 5, 5, 2000, seed).data
        shuffled = data[np.random.default_rng(seed).permutation(data.columns)]
        one, other = lv_boss(data, **QUICK), lv_boss(shuffled, restarts=2, n_jobs=3)
        assert (one.graph, one.model) == (other.graph, other.model)
        assert one.bic == pytest.approx(other.bic)


def test_a_covariance_gives_what_its_rows_do():
    data = pagjit.simulate(15, 4, 3, 3000, 1).data
    covariance = pagjit.Covariance(data.cov().to_numpy(), 3000, list(data.columns))
    assert lv_boss(covariance, **QUICK).model == lv_boss(data, **QUICK).model


def test_missing_values_can_be_filled_by_em():
    truth = pagjit.simulate(factors=2, items=5, n=2000, seed=0)
    holes = truth.data.mask(np.random.default_rng(0).random(truth.data.shape) < 0.1)
    assert pagjit.evaluate(lv_boss(holes, missing="em", **QUICK), truth)["hidden_exact"] == 2


def test_the_model_obeys_true_knowledge():
    hidden = 0
    for seed in range(MODELS // 2):
        rng, truth = np.random.default_rng(seed), pagjit.simulate(12, 4, 3, 3000, seed)
        names = list(truth.data.columns)
        direct, ever = direct_and_any_causes(truth.dag, names)
        order = [v for v in np.argsort(ever.sum(axis=0), kind="stable") if rng.random() < 0.7]
        early, late = order[: len(order) // 2], order[len(order) // 2 :]
        ordered = list(permutations(range(12), 2))
        forbidden = [pair for pair in ordered if not direct[pair] and rng.random() < 0.2]
        required = [pair for pair in ordered if direct[pair] and rng.random() < 0.1]
        exogenous = [v for v in range(12) if not causes_of(truth.dag)[:, v].any()][:1]
        knowledge = pagjit.Knowledge(
            tiers=[[names[v] for v in tier] for tier in (early, late)],
            forbidden=[(names[a], names[b]) for a, b in forbidden],
            required=[(names[a], names[b]) for a, b in required],
            exogenous=[names[v] for v in exogenous],
        )
        result = lv_boss(truth.data, knowledge=knowledge, **QUICK)
        direct, ever = direct_and_any_causes(result.model, names)
        for a, b in (pair for pair in forbidden if direct[pair]):
            assert a in exogenous, seed  # so no hidden cause can take the edge's place
            assert any(names[a] in text and names[b] in text for text in result.conflicts), seed
        assert all(direct[pair] for pair in required), seed
        assert not ever[late][:, early].any(), seed
        assert not causes_of(result.model)[:, exogenous].any(), seed
        assert pagjit.check_pag(result), seed
        hidden += len(result.hidden)
    assert hidden > MODELS / 4


@pytest.mark.parametrize("names", ["AB", "ABC"])
def test_dependence_that_is_known_to_be_no_cause_gets_one_hidden_cause(names):
    data = rows_from(oracle_of([f"L --> {name}" for name in names], ["L"]), 20000)
    assert lv_boss(data, **QUICK).hidden.empty
    knowledge = pagjit.Knowledge(forbidden=list(permutations(names, 2)))
    assert children_of(lv_boss(data, knowledge=knowledge, **QUICK)) == {frozenset(names)}


def test_a_stopped_search_gives_a_legal_graph(monkeypatch):
    add_hidden = loop._add_hidden

    def add_then_wait(problem, *rest):
        add_hidden(problem, *rest)
        while not problem.control.stopped:
            time.sleep(0.01)

    data = pagjit.simulate(factors=2, items=4, n=1000, seed=0).data
    monkeypatch.setattr(loop, "_add_hidden", add_then_wait)
    with pytest.warns(UserWarning, match="time limit"):
        result = lv_boss(data, time_limit=0.3, **QUICK)
    assert not result.stats["complete"]
    assert pagjit.check_pag(result.graph)


def test_the_allowance_of_work_ends_a_search_and_is_reported(monkeypatch):
    data = pagjit.simulate(factors=3, items=5, n=1000, seed=0).data
    whole = lv_boss(data, **QUICK)
    monkeypatch.setattr(editor, "_WORK_PER_VARIABLE", 1e4)
    with pytest.warns(pagjit.DataWarning, match="ran out of its allowance"):
        cut = lv_boss(data, **QUICK)
    assert (whole.stats["caps_reached"], cut.stats["caps_reached"]) == (0, 1)
    assert whole.bic < cut.bic


def test_a_dense_real_table_gets_a_better_bic_than_its_dag():
    data = pd.read_csv(public_data("sachs.txt"), sep="\t")
    result = lv_boss(data, model="rank", **QUICK)
    assert pagjit.check_pag(result.graph)
    assert result.bic < pagjit.boss(data, model="rank", **QUICK).bic


@pytest.mark.parametrize("columns", [1, 2, 3])
def test_independent_columns_give_no_edge(columns):
    result = lv_boss(np.random.default_rng(0).normal(size=(200, columns)))
    assert result.hidden.empty
    assert not result.graph.marks.any()


def test_what_is_not_linear_is_refused_by_name():
    data = pagjit.simulate(5, 2, 0, 200).data
    grades = pd.cut(data["X1"], 3, labels=["low", "middle", "high"]).astype(str)
    for table, options, message in [
        (data, {"model": "basis"}, "not 'basis'"),
        (data.assign(grade=grades), {}, "categories in 'grade'"),
        (data > 0, {}, "Every column is a category"),
        (oracle_of(["A --> B"]), {}, "Oracle"),
    ]:
        with pytest.raises(pagjit.InputError, match=message):
            lv_boss(table, **options)
    assert "high" in lv_boss(data.assign(high=data["X1"] > 0)).graph.names
