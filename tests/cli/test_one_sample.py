"""A column has one type, from the file to the answer, whichever way one goes."""

import warnings

import numpy as np
import pandas as pd
import pytest

import pagjit

QUICK = {"resamples": 3, "n_jobs": 1}
QUICKLY = "--resamples 3 --n-jobs 1"


def confounded_by_codes(n=5000):
    """The middle code raises both x and y, so no line through the codes adjusts for it."""
    rng = np.random.default_rng(0)
    z, w = rng.integers(3, size=n), rng.normal(size=n)
    x = 2 * (z == 1) + w + rng.normal(size=n)
    return pd.DataFrame({"z": z, "w": w, "x": x, "y": 0.5 * x + 3 * (z == 1) + rng.normal(size=n)})


def random_typed_table(seed):
    """A table, and the columns of it that are codes."""
    rng = np.random.default_rng(seed)
    table, codes = pagjit.simulate(6, 3, 0, 600, seed=seed).data, []
    labels = [[7, 30, 100], ["b", "C", "a"], ["no", "YES"], [False, True], [2, 10]]
    for name in rng.choice(table.columns, 3, replace=False):
        chosen = labels[rng.integers(len(labels))]
        table[name] = np.array(chosen)[pd.qcut(table[name], len(chosen), labels=False)]
        codes += [str(name)] if chosen[0] in (7, 2) else []
    return table.round(6), codes


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize("seed", range(6))
def test_python_the_commands_and_a_saved_result_agree(seed, run):
    table, codes = random_typed_table(seed)
    table.to_csv("t.csv", index=False)
    flags = f"--discrete {','.join(codes)}" if codes else ""
    analysis = pagjit.analyze(table, discrete=codes, **QUICK)
    run(f"report t.csv {flags} {QUICKLY} --out r.json --out edges.csv")
    saved, edges = pagjit.read_result("r.json"), analysis.edges()
    assert saved.graph == analysis.graph
    assert saved.columns.equals(analysis.result.columns)
    written = pd.read_csv("edges.csv")
    assert list(written["strength"]) == pytest.approx(list(edges["strength"]), nan_ok=True)
    assert pagjit.check_fit(saved, table).p == pytest.approx(analysis.fit.p, nan_ok=True)
    for cause, outcome in zip(edges["left"], edges["right"], strict=True):
        if 3 not in table[[cause, outcome]].nunique().tolist():
            expected = str(pagjit.effect(analysis.result, table, cause, outcome))
            assert str(pagjit.effect(saved, table, cause, outcome)) == expected
            assert expected in run(f"effect t.csv {cause} {outcome} --graph r.json").out


def test_all_columns_may_be_discrete_everywhere(run):
    data = pagjit.simulate(6, 2, 0, 500, kind="discrete").data
    data.to_csv("t.csv", index=False)
    run(f"report t.csv --discrete all {QUICKLY} --out r.json --out r.html")
    analysis = pagjit.analyze(data, discrete="all", **QUICK)
    assert pagjit.read_result("r.json").graph == analysis.graph
    assert set(analysis.result.columns["kind"]) == {"category"}
    assert pagjit.check_fit(analysis.result, data).p == analysis.fit.p


def test_the_discrete_model_makes_categories_for_effects_too():
    rng, n = np.random.default_rng(0), 20_000
    z, w = rng.integers(3, size=n), rng.integers(2, size=n)
    x = (rng.random(n) < 0.1 + 0.5 * (z == 1) + 0.3 * w).astype(int)
    y = (rng.random(n) < 0.15 + 0.6 * (z == 1) + 0.1 * x).astype(int)
    data = pd.DataFrame({"z": z, "w": w, "x": x, "y": y})
    effect = pagjit.analyze(data, model="discrete", **QUICK).effect("x", "y")
    assert effect.estimate == pytest.approx(0.1, abs=0.02)


def test_a_saved_result_remembers_its_categories(run):
    data = confounded_by_codes()
    data.to_csv("t.csv", index=False)
    run("search t.csv --discrete z --out r.json --n-jobs 1")
    effect = pagjit.effect(pagjit.read_result("r.json"), data, "x", "y")
    assert effect.estimate == pytest.approx(0.5, abs=0.05)
    assert str(effect) in run("effect t.csv x y --graph r.json").out


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_categories_are_tuned_from_a_start():
    simulation = pagjit.simulate(5, 2, 0, 300, kind="discrete")
    options = {"discrete": list(simulation.data), "start": simulation.dag}
    tuning = pagjit.tune(simulation.data, **options, **QUICK)
    assert tuning.result.graph == pagjit.fcit(simulation.data, **options, **tuning.best).graph


@pytest.mark.parametrize(
    ("levels", "ordered"),
    [
        (["low", "high"], True),
        (["control", "Treated"], False),
        (["no", "YES"], False),
        (["week 2", "Week 10"], False),
        (["false", "True"], False),
    ],
)
def test_a_sign_follows_the_order_of_two_levels_and_says_so(levels, ordered, tmp_path):
    rng = np.random.default_rng(0)
    given = rng.integers(2, size=1000)
    dose = pd.Categorical.from_codes(given, levels, True) if ordered else np.array(levels)[given]
    data = pd.DataFrame({"dose": dose, "y": 2 * given + rng.normal(size=1000)})
    analysis, high = pagjit.analyze(data, **QUICK), levels[1]
    assert analysis.edges()["strength"].item() > 0.5
    assert analysis.edges()["high"].item() == f"dose = {high!r}"
    assert f"{high!r} counts as high" in analysis.explain("dose", "y")
    for name, words in ("r.html", f"high: <bdi>dose = &#39;{high}"), ("r.dot", f"dose: {high}"):
        analysis.save(tmp_path / name)
        assert words in (tmp_path / name).read_text("utf-8")


def test_every_entry_point_warns_of_a_code_for_missing():
    data = confounded_by_codes(2000)
    data.loc[::50, "w"] = -999
    dag = pagjit.Graph.from_edges(["z --> x", "z --> y", "w --> x", "x --> y"])
    calls = [
        lambda: pagjit.fcit(data),
        lambda: pagjit.effect(dag, data, "x", "y"),
        lambda: pagjit.check_fit(dag, data),
        lambda: pagjit.analyze(data, **QUICK),
        lambda: pagjit.bootstrap(data, **QUICK),
        lambda: pagjit.tune(data, penalties=[2], alphas=[0.01], **QUICK),
    ]
    for call in calls:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            call()
        assert [each.filename for each in caught if "-999" in str(each.message)] == [__file__]


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize("missing", [None, "em", "drop"])
def test_the_command_tests_a_drawn_graph_on_the_rows_that_python_does(missing, run):
    table = confounded_by_codes(600).assign(z=lambda t: t["z"] == 1)
    for k in range(3):  # no row is complete
        table[f"e{k}"] = np.random.default_rng(k + 1).normal(size=600)
        table.loc[k::3, f"e{k}"] = np.nan
    table.to_csv("t.csv", index=False)
    graph = pagjit.Graph.from_edges(["z --> x", "w --> x", "x --> y"], list(table), "dag")
    graph.save("g.json")
    expected = str(pagjit.effect(graph, table, "x", "y", missing=missing))
    assert ("reject the graph" in expected) == (missing != "drop")
    flag = f"--missing {missing}" if missing else ""
    assert expected in run(f"effect t.csv x y --graph g.json {flag}").out


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_a_result_with_levels_may_be_held_against_a_covariance_file(run, tmp_path):
    table = confounded_by_codes(600).assign(z=lambda t: t["z"] == 1)
    result = pagjit.fcit(table, model="gaussian", n_jobs=1)
    result.save("r.json")
    (tmp_path / "c.txt").write_text("600\n" + table.cov().to_csv(index=False))
    expected = pagjit.effect(result, pagjit.read_covariance("c.txt"), "x", "y")
    assert str(expected) in run("effect c.txt x y --graph r.json").out
    assert "can be discrete" in run("effect c.txt x y --graph r.json --discrete z", status=2).err


def test_a_report_prepares_its_tests_once(run, monkeypatch):
    monkeypatch.delattr("pagjit.analysis.appraisal.pairs_of")
    run(f"report data.csv {QUICKLY}")
