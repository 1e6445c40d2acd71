"""What the copula gains, and when model="auto" takes it."""

import numpy as np
import pandas as pd
import pytest

import pagjit
from benchmarks.coarse import Design, table
from pagjit.search import choice
from pagjit.search.catalogue import SEARCHES, options_of

pytestmark = pytest.mark.filterwarnings("ignore::pagjit.DataWarning")

FIVE, TWO = Design(5, 1, 10_000), Design(2, 0.3, 10_000)
SCALES = pagjit.simulate(12, 4, 1, 10_000, seed=1, kind="ordinal")


def chosen(data, **options):
    return pagjit.boss(data, restarts=0, **options).stats


@pytest.mark.parametrize("design", [FIVE, TWO, Design(0, 0.3, 10_000)], ids=str)
def test_auto_makes_fewer_wrong_marks_where_the_value_behind_acts(design):
    wrong = dict.fromkeys(["auto", "gaussian"], 0)
    for data, truth in (table(design, seed) for seed in range(6)):
        for model in wrong:
            result = pagjit.fcit(data, model=model, restarts=10)
            wrong[model] += pagjit.evaluate(result, truth)["wrong_marks"]
    assert wrong["auto"] < 0.8 * wrong["gaussian"]


@pytest.mark.parametrize("design", [FIVE, TWO], ids=str)
def test_auto_keeps_the_columns_where_the_level_acts(design):
    for seed in range(5):
        stats = chosen(table(design._replace(level_acts=True), seed)[0])
        assert stats["model"] == "gaussian"
        assert "did not clearly help" in stats["model_reason"]


def test_the_copula_finds_few_false_hidden_causes():
    tables = [table(Design(5, 1, 1000, hidden=0), seed)[0] for seed in range(5)]
    assert sum(len(pagjit.lv_boss(t, model="copula", restarts=5).hidden) for t in tables) <= 1


def test_no_ties_and_rounding_cost_no_trial(monkeypatch):
    monkeypatch.setattr(choice, "find_dag", None)
    data = pagjit.simulate(10, 3, 1, 2000).data
    for each in data, data.round(1):
        assert "model_reason" not in chosen(each)
        assert pagjit.fcit(each).graph == pagjit.fcit(each, model="gaussian").graph


@pytest.mark.parametrize("effect", [0, 1, 4])
def test_a_randomised_treatment_among_skewed_columns_is_no_reason(effect):
    for seed in range(3):
        data = pagjit.simulate(12, 3, 1, 2000, seed).data
        treated = np.random.default_rng(seed).random(2000) < 0.5
        data = np.exp(data / data.std() / 2).assign(treated=treated)
        assert (
            chosen(data.assign(y=data["X1"] + data["X2"] ** 2 + effect * treated))["model"]
            == "mixed"
        )


@pytest.mark.parametrize(
    ("change", "model", "reason"),
    [
        (lambda d: d.assign(site=np.resize([*"abc"], len(d))), "mixed", "categories in 'site'"),
        (lambda d: d.assign(total=d["X1"] + d["X2"]), "gaussian", "functions of others"),
        (lambda d: d[:100], "gaussian", "too small"),
    ],
)
def test_it_says_why_the_copula_was_not_tried(change, model, reason):
    stats = chosen(change(SCALES.data))
    assert stats["model"] == model
    assert reason in stats["model_reason"]


def test_own_functions_keep_the_columns_as_they_stand():
    assert pagjit.fcit(SCALES.data, test=lambda x, y, given: 0.0).stats["model"] == "gaussian"


@pytest.mark.parametrize("kind", ["ordinal", "coarse"])
def test_the_choice_ignores_order_threads_and_seed(kind):
    data = pagjit.simulate(50, 4, 3, 17_000, seed=2, kind=kind).data  # of which a part is compared
    first = pagjit.fcit(data, restarts=0, n_jobs=1)
    second = pagjit.fcit(data.iloc[:, ::-1], restarts=0, n_jobs=2)
    assert first.stats["model"] == "copula"
    assert (first.graph.marks == second.graph.marks[::-1, ::-1]).all()
    reasons = first.stats, second.stats, chosen(data, seed=5, penalty=4)
    assert len({stats["model_reason"] for stats in reasons}) == 1


@pytest.mark.parametrize("name", SEARCHES)
def test_every_search_takes_the_copula(name):
    search = SEARCHES[name]
    quick = {"restarts": 0} if "restarts" in options_of(search) else {}
    result = search(SCALES.data, **quick)
    assert result.graph == search(SCALES.data, model="copula", **quick).graph
    assert (result.options["model"], result.stats["model"]) == ("auto", "copula")
    assert 0.3 < result.stats["n"] / len(SCALES.data) < 0.9


def test_resamples_the_report_and_a_saved_result_keep_the_choice(tmp_path, monkeypatch):
    data = SCALES.data
    analysis = pagjit.analyze(data, resamples=3, n_jobs=1)
    named = pagjit.analyze(data, resamples=3, n_jobs=1, model="copula")
    pd.testing.assert_frame_equal(analysis.edges(), named.edges())
    analysis.save(tmp_path / "page.html")
    assert "explains the data more simply" in (tmp_path / "page.html").read_text("utf-8")
    assert "explains the data more simply" in repr(analysis)
    assert pagjit.tune(data, penalties=[2], alphas=[0.01], resamples=2).result.graph == named.graph

    analysis.result.save(tmp_path / "result.json")
    saved = pagjit.read_result(tmp_path / "result.json")
    assert saved.stats["model_reason"] == analysis.result.stats["model_reason"]
    few = data[:150]  # too few for a choice of their own
    sizes = [pagjit.check_fit(saved, few, model=m).p for m in (None, "copula", "gaussian")]
    assert pagjit.check_fit(saved, data).p == analysis.fit.p
    assert sizes[0] == sizes[1] != sizes[2]
    assert pagjit.check_fit(saved, pagjit.Covariance(data.cov(), len(data))).tests


def test_the_test_of_fit_keeps_its_level_and_has_power():
    rejected = dict.fromkeys(["copula", "short"], 0)
    for seed in range(20):
        truth = pagjit.simulate(10, 3, 0, 4000, seed, kind="coarse")
        strongest = max(truth.weights, key=lambda edge: abs(truth.weights[edge]))
        rest = [f"{a} --> {b}" for a, b in truth.weights if (a, b) != strongest]
        short = pagjit.Graph.from_edges(rest, names=truth.dag.names)
        rejected["copula"] += not pagjit.check_fit(truth.dag, truth.data, model="copula")
        rejected["short"] += not pagjit.check_fit(short, truth.data, model="copula")
    assert rejected["copula"] <= 3
    assert rejected["short"] >= 15


def chain(seed, shortcut=0.0):
    """Five-point records of A --> B --> C --> D, with too little misfit to add an edge."""
    values = np.random.default_rng(seed).normal(size=(4, 1000))
    for j in 1, 2, 3:
        values[j] = 0.8 * values[j - 1] + 0.6 * values[j] + shortcut * (j == 3) * values[0]
    return pd.DataFrame(np.digitize(values.T, [-1.3, -0.5, 0.5, 1.3]), columns=[*"ABCD"])


def test_with_no_model_named_a_graph_is_rejected_only_if_the_copula_agrees():
    graph = pagjit.Graph.from_edges(["A --> B", "B --> C", "C --> D"])
    tables = [chain(seed) for seed in range(10)]
    assert sum(not pagjit.check_fit(graph, each, model="gaussian") for each in tables) >= 8
    fits = [pagjit.check_fit(graph, each) for each in tables]
    assert sum(not fit for fit in fits) <= 2
    assert not any(pagjit.check_fit(graph, chain(seed, 0.3)) for seed in range(5))

    data, fit = next(each for each in zip(tables, fits, strict=True) if each[1].coarse)
    assert fit.fault == "model"
    assert "If the levels themselves act" in str(fit)
    analysis = pagjit.analyze(data, resamples=1, penalty=8)
    assert analysis.fit.coarse == pagjit.check_fit(analysis.result, data).coarse == fit.coarse


def test_lv_boss_resamples_a_table_with_a_yes_or_no():
    data = pagjit.simulate(5, 2, 0, 150).data.assign(treated=np.resize([True, False], 150))
    assert pagjit.analyze(data, "lv_boss", resamples=2, n_jobs=1).result.stats["model"] == "mixed"


def test_an_effect_warns_that_a_coarse_record_adjusts_only_in_part():
    a, z, x, y = np.random.default_rng(0).normal(size=(4, 5000))
    z += a
    data = {"a": a, "z": np.digitize(z, [-2, -0.7, 0.7, 2]), "x": x + z, "y": y + z + 0.2 * (x + z)}
    graph = pagjit.Graph.from_edges(["a --> z", "z --> x", "z --> y", "x --> y"])
    found = pagjit.effect(graph, data, "x", "y")
    assert found.low > 0.2
    assert "takes 'z' as coarsely recorded" in found.reason
    assert "coarse" not in pagjit.effect(graph, data | {"z": z}, "x", "y").reason
