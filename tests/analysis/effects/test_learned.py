"""Effects after a search, whose graph may be wrong."""

import numpy as np
import pandas as pd
import pytest

import pagjit
from benchmarks.effects import answers_of
from pagjit import Graph, Knowledge, effect

pytestmark = pytest.mark.filterwarnings("ignore::pagjit.DataWarning")


def analyze(data, knowledge=None, resamples=5, **options):
    return pagjit.analyze(data, knowledge=knowledge, resamples=resamples, n_jobs=1, **options)


def weak_trial():
    """The search finds no edge for the effect of x on y, which is 0.1."""
    z, x, noise = np.random.default_rng(3).normal(size=(3, 500))
    return pd.DataFrame({"z": z, "x": x, "y": 0.1 * x + z + noise})


def test_a_curved_confounder():
    z, i, u, v = np.random.default_rng(0).normal(size=(4, 3000))
    x = z**2 + i + u
    data = {"z": z, "i": i, "x": x, "y": -0.5 * x + 2 * z**2 + v}
    found = analyze(data, model="basis").effect("x", "y")
    assert -0.55 < found.low < -0.5 < found.high < -0.45


def test_gaps_that_depend_on_the_outcome():
    rng = np.random.default_rng(0)
    s, z, u, v = rng.normal(size=(4, 5000))
    y = 2 * z - 0.5 * (s + z + u) + v
    z_seen = np.where((y > 0) & (rng.random(5000) < 0.9), np.nan, z)
    found = analyze({"s": s, "z": z_seen, "x": s + z + u, "y": y}, missing="em").effect("x", "y")
    assert -0.6 < found.low < -0.5 < found.high < -0.4


@pytest.mark.parametrize("labels", [["hay", "oats", "soy"], [0, 1, 2]])
def test_three_arms_as_words_or_as_numbers(labels):
    rng = np.random.default_rng(0)
    arm = rng.integers(0, 3, 3000)
    data = {"feed": np.array(labels)[arm], "gain": 4 * (arm == 1) + rng.normal(size=3000)}
    found = analyze(data, Knowledge(exogenous=["feed"])).effect("feed", "gain")
    assert found.contrasts.estimate.tolist() == pytest.approx([4, 0], abs=0.1)
    assert ("straight line" in found.reason) == (labels[0] == 0)


def test_a_missed_effect_lies_in_the_interval_of_a_zero():
    answers = list(answers_of(0, resamples=3))
    zeros = pd.DataFrame(answers, columns=["status", "truth", "covers", "width"])
    zeros = zeros.query("status == 'zero'")
    assert zeros.width.min() > 0
    assert zeros.query("truth > 0.05").covers.mean() > 0.5
    assert zeros.query("truth < 1e-9").width.median() < 0.2


def test_only_knowledge_or_ones_own_graph_gives_a_plain_zero():
    data = weak_trial()
    result = pagjit.fcit(data)
    found = effect(result, data, "x", "y")
    assert (found.status, found.estimate) == ("zero", 0)
    assert found.low <= 0 < 0.1 < found.high
    assert "no effect was detected" in repr(found)
    assert effect(result.graph, data, "x", "y").high == 0
    for known in (
        Knowledge([["y"], ["x"]]),
        Knowledge([["x", "y"]], no_edges_within=[0]),
        Knowledge(exogenous=["x", "y"]),
        Knowledge(required=[("y", "z"), ("z", "x")]),
    ):
        found = analyze(data, known, resamples=1).effect("x", "y")
        assert (found.status, found.low, found.high, found.assumed) == ("zero", 0, 0, None)


def test_an_exogenous_cause_gets_an_estimate_whatever_the_search_found():
    data = weak_trial()
    plain = analyze(data, Knowledge(exogenous=["x"])).effect("x", "y")
    assert (plain.status, plain.adjust) == ("identified", set())
    assert plain.estimate == pytest.approx(np.polyfit(data.x, data.y, 1)[0])

    known = Knowledge([["z"], ["x"]], exogenous=["x"])
    sharper = analyze(data, known).effect("x", "y")
    assert sharper.adjust == {"z"}
    assert sharper.high - sharper.low < 0.8 * (plain.high - plain.low)
    data.loc[data.y > 1, "z"] = np.nan  # adjusting would now select on the outcome
    assert analyze(data, known).effect("x", "y").estimate == plain.estimate

    backwards = pagjit.fcit(data, knowledge=Knowledge(required=[("z", "x")]))
    assert effect(backwards, data, "x", "y", exogenous="x").estimate == plain.estimate


def test_an_unidentified_effect_is_given_as_assumed_and_the_advice_keeps_the_order():
    z, u, v = np.random.default_rng(0).normal(size=(3, 1000))
    data = {"z": z, "x": z + u, "y": z + 0.5 * (z + u) + v}
    found = analyze(data, Knowledge([["z"], ["x"], ["y"]])).effect("x", "y")
    assert (found.status, found.assumed.status) == ("unidentified", "assumed")
    assert found.assumed.low < 0.5 < found.assumed.high
    assert found.assumed.adjust == {"z"}
    assert 0.3 < found.robustness == found.assumed.robustness < 0.5
    assert "tiers" not in found.reason
    assert "also assumes" not in found.reason

    found = analyze(data).effect("x", "y")
    assert found.assumed.adjust == {"z"}
    assert "x comes before y, and that x does not affect z" in found.reason


def test_the_effect_says_when_the_data_reject_the_graph():
    data = weak_trial().assign(x=lambda table: table.x + table.z)
    assert "reject" in effect(Graph.from_edges(["z --> x", "x --> y"]), data, "x", "y").reason
    whole = Graph.from_edges(["z --> x", "x --> y", "z --> y"])
    assert "reject" not in effect(whole, data, "x", "y").reason
    assert (
        "reject"
        in analyze(data, Knowledge([["z", "y"]], no_edges_within=[0]), penalty=500)
        .effect("x", "y")
        .reason
    )


def test_a_randomised_dose_gets_contrasts():
    dose = np.tile([0.5, 1, 2], 20)
    data = {"dose": dose, "y": np.log2(dose) + np.random.default_rng(0).normal(size=60)}
    found = analyze(data, Knowledge(exogenous=["dose"]), resamples=2).effect("dose", "y")
    means = pd.DataFrame(data).groupby("dose").y.mean().to_numpy()
    assert found.contrasts.estimate.tolist() == pytest.approx(means[1:] - means[0])
    assert found.estimate == pytest.approx(np.polyfit(dose, data["y"], 1)[0])


def test_an_exogenous_cause_that_depends_on_a_covariate_is_adjusted_with_a_warning():
    fair = weak_trial()
    result = pagjit.fcit(fair, knowledge=Knowledge([["z"], ["x"]], exogenous=["x"]))
    assert "said to be" not in effect(result, fair, "x", "y").reason
    data = fair.assign(x=fair.x + fair.z, y=fair.y + 0.1 * fair.z)
    data.loc[:4, "z"] = np.nan  # so that precision alone would not adjust for it
    for table in (data, pagjit.Covariance(data.cov(), 495)):
        found = effect(result, table, "x", "y")
        assert "x is said to be exogenous, but it depends on z" in found.reason
        assert found.low < 0.1 < found.high < 0.3


def test_what_comes_after_the_outcome_is_never_held_fixed():
    x, u, v = np.random.default_rng(0).normal(size=(3, 1000))
    data = {"x": x, "y": x + u, "late": 2 * x + u + v}
    found = effect(pagjit.fcit(data, knowledge=Knowledge([["y"], ["late"]])), data, "x", "y")
    assert found.assumed.adjust == set()


def test_required_edges_carry_the_order_of_tiers_to_other_variables():
    data = weak_trial().assign(w=np.random.default_rng(0).normal(size=500))
    known = Knowledge([["z"], ["w"]], required=[("w", "x"), ("y", "z")])
    result = pagjit.fcit(data, knowledge=known)
    assert "rules out" in effect(result, data, "x", "y").reason
    assert "rules out" not in effect(result, data, "y", "x").reason


@pytest.mark.parametrize(
    ("share", "extra", "missing", "warning"),
    [
        (1, 2, "em", "30% of the rows are of a kind"),
        (0.8, 2, "drop", "unlike the rest"),
        (0.8, 2, "em", ""),
        (0.8, 0, "drop", ""),
    ],
)
def test_gaps_in_one_kind_of_row(share, extra, missing, warning):
    rng = np.random.default_rng(0)
    frail, x = 1 * (np.arange(2000) % 10 < 3), rng.integers(2, size=2000)
    y = x * (1 + extra * frail) + rng.normal(size=2000)
    y[rng.random(2000) < share * frail] = np.nan
    graph = Graph.from_edges(["frail --> y", "x --> y"])
    found = effect(graph, {"frail": frail, "x": x, "y": y}, "x", "y", missing=missing)
    assert warning in found.reason
    assert ("Warning" in found.reason) == bool(warning)
    assert warning or found.low < 1 + 0.3 * extra < found.high


def test_an_undetected_effect_says_when_the_pair_is_linked():
    data = weak_trial()
    missed = pagjit.fcit(data)
    assert "linked" not in effect(missed, data, "x", "z").reason
    data["y"] += data.x
    assert "do look linked" in effect(missed, data, "x", "y").reason
    assert "only the marks of y <-o x" in effect(pagjit.fcit(data), data, "y", "x").reason
