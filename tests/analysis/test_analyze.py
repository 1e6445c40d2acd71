"""`analyze`: its shares, its intervals, its words and its files."""

import numpy as np
import pandas as pd
import pytest

import pagjit
from pagjit import InputError, analyze
from pagjit.analysis.resampling import Running, run_each, search_whole
from pagjit.search.catalogue import PAG_SEARCHES
from tests.models import edge, public_data

pytestmark = pytest.mark.filterwarnings("ignore::pagjit.DataWarning")


def trial(n=1500):
    """Two causes of a dose, which acts on an outcome; one of them does so too."""
    rng = np.random.default_rng(0)
    site, age = rng.normal(size=(2, n))
    dose = site + age + rng.normal(size=n)
    outcome = 2 * age - 0.5 * dose + rng.normal(size=n)
    return pd.DataFrame({"site": site, "age": age, "dose": dose, "outcome": outcome})


def test_the_shares_count_the_resamples_graphs():
    data = pagjit.simulate(14, 4, 2, 400, seed=1).data
    edges = analyze(data, resamples=12, seed=4, n_jobs=1, restarts=2).edges()
    resampler, _ = search_whole(data, "fcit", {"restarts": 2}, seed=4, n_jobs=1)
    graphs = [each.graph(tuple(data)) for each in run_each([resampler], Running(12, 1))]
    for row in edges.itertuples():
        theirs = [edge(graph, row.left, row.right) for graph in graphs]
        agree = [bool(e) and all(row.edge[k] in ("o", e[k]) for k in (0, 2)) for e in theirs]
        assert row.adjacent == pytest.approx(np.mean([bool(e) for e in theirs]))
        assert row.confidence == pytest.approx(np.mean(agree))
    assert (edges.confidence < edges.adjacent).any()


def test_strength_has_the_sign_of_the_direct_effect_and_the_effect_its_size():
    data = trial()
    assert data.dose.corr(data.outcome) > 0
    analysis = analyze(data, resamples=10, n_jobs=1)
    assert analysis.edges().set_index(["left", "right"]).strength["dose", "outcome"] < -0.4
    assert "Given {age}, their correlation in the data is -0." in analysis.explain(
        "dose", "outcome"
    )

    plain = pagjit.effect(analysis.result, data, "dose", "outcome")
    data.iloc[:] = 0.0  # the analysis keeps its own
    found = analysis.effect("dose", "outcome")
    assert (found.estimate, found.adjust) == (plain.estimate, {"age"})
    assert found.low <= plain.low < -0.5 < plain.high <= found.high


def test_the_interval_grows_with_the_doubt_about_the_graph():
    widened = 0
    for seed in range(4):
        data = pagjit.simulate(8, 3, 1, 500, seed).data
        analysis = analyze(data, resamples=15, n_jobs=1, restarts=0)
        for row in analysis.edges().query("confidence < 0.7 and edge == '-->'").itertuples():
            found = analysis.effect(row.left, row.right)
            if found.status == "identified" and "not detected in" in found.reason:
                plain = pagjit.effect(analysis.result, data, row.left, row.right)
                widened += found.high - found.low > 1.5 * (plain.high - plain.low)
    assert widened


def test_exogenous_knowledge_reaches_the_resamples():
    known = pagjit.Knowledge(exogenous=["site"])
    assert analyze(trial(), resamples=2, n_jobs=1).effect("site", "dose").status == "unidentified"
    analysis = analyze(trial(), resamples=4, n_jobs=1, knowledge=known)
    assert analysis.edges().query("left == 'site'").visible.tolist() == [True]
    found = analysis.effect("site", "dose")
    assert found.low < 1 < found.high
    assert "identified in 4" in found.reason


@pytest.mark.parametrize("name", PAG_SEARCHES)
def test_every_search_takes_an_awkward_table(name):
    data = trial(300).assign(same=1, rare=[0] * 299 + [1])
    data["group"], data.loc[:4, "age"] = np.digitize(data.site, [-1, 1]), np.nan
    categories = [] if name == "lv_boss" else ["group"]  # it takes only numbers
    analysis = analyze(data, name, resamples=3, n_jobs=1, discrete=iter(categories))
    assert any("'same' (constant)" in warning for warning in analysis.warnings)
    assert analysis.unsigned == set(categories)
    assert analysis.edges()[["strength", "adjacent", "confidence"]].notna().all().all()
    assert analysis.fit.p == pytest.approx(pagjit.check_fit(analysis.result, data).p)
    assert "resamples" not in analysis.explain("same", "dose")
    assert analysis.effect("rare", "outcome").status in ("zero", "unidentified")
    for cause in categories:
        assert len(pagjit.effect(analysis.result, data, cause, "dose").contrasts) == 2


def test_a_column_that_took_no_part_has_no_effect_of_zero():
    data = trial(100).assign(dropped_out=[1] * 5 + [0] * 95)
    data.loc[:4, "outcome"] = np.nan
    with pytest.raises(InputError, match="could not take part"):
        analyze(data, resamples=1, n_jobs=1).effect("dropped_out", "dose")


def test_the_settings_repeat_it_on_any_number_of_jobs():
    data = pagjit.simulate(8, 3, 1, 200).data
    first = analyze(data, "lv_dumb", resamples=6, seed=2, n_jobs=1, penalty=1.5)
    pd.testing.assert_frame_equal(first.edges(), analyze(data, **first.settings, n_jobs=2).edges())


def test_a_graph_with_no_edge():
    analysis = analyze(np.random.default_rng(0).normal(size=(200, 2)), resamples=3, n_jobs=1)
    assert list(analysis.edges())[-3:] == ["strength", "adjacent", "confidence"]
    assert "0 edges" in repr(analysis)
    assert analysis.effect("X1", "X2").status == "zero"
    assert "no edge in 100%" in analysis.explain("X1", "X2")


def test_save(tmp_path):
    analysis = analyze(trial(), resamples=2, n_jobs=1)
    for suffix in ("csv", "json", "dot", "html"):
        analysis.save(tmp_path / f"out.{suffix}")
    assert pd.read_csv(tmp_path / "out.csv").confidence.tolist() == [*analysis.edges().confidence]
    assert pagjit.read_result(tmp_path / "out.json").graph == analysis.graph
    assert all("outcome" in (tmp_path / name).read_text() for name in ("out.dot", "out.html"))
    with pytest.raises(InputError, match=r"\.html"):
        analysis.save(tmp_path / "out.docx")


def test_a_covariance_is_refused_with_advice():
    with pytest.raises(InputError, match="check_fit"):
        analyze(pagjit.Covariance(trial().cov(), 100))


def test_parental_encouragement_and_college_plans():
    data = pagjit.read_table(public_data("college-plans.txt"))
    known = pagjit.Knowledge([["sex", "iq", "ses"], ["pe"], ["cp"]])
    found = analyze(data, resamples=5, n_jobs=1, knowledge=known).effect("pe", "cp")
    assert found.adjust == {"iq", "ses"}
    assert 0.3 < abs(found.estimate) < 0.45
