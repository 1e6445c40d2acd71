"""Resampling, fit and effects within conditions, and the commands."""

import html
import re

import numpy as np
import pandas as pd
import pytest

import pagjit
from pagjit import Experiments, Graph
from pagjit.cli import main
from pagjit.data.inputs import as_sample
from pagjit.data.sample import Typing
from pagjit.errors import holding_warnings
from tests.experiments.chains import at, chain, shift
from tests.models import edge

pytestmark = pytest.mark.filterwarnings("error::pagjit.DataWarning")


def test_a_resample_keeps_each_row_in_its_condition():
    data = chain(n=20, far=shift("a", 100)).sample(frac=1, random_state=0)
    sample = as_sample(Experiments(data, "arm"), Typing())
    values = sample.resample(0, 1).whole.values[:, 0]
    assert ((values > 50) == (data["arm"] == "far")).all()
    assert 15 < len(set(values)) < 35


def test_analyze_bootstrap_and_tune_keep_what_the_conditions_settle():
    data = Experiments(chain(drug=shift("a"), off=at("b", np.zeros_like)), "arm")
    analysis = pagjit.analyze(data, resamples=8, n_jobs=1)
    assert analysis.fit
    assert analysis.edges()[["edge", "confidence"]].to_numpy().tolist() == [["-->", 1], ["-->", 1]]
    assert analysis.edges()["strength"].tolist() == pytest.approx([0.71, 0.82], abs=0.04)
    assert "3 conditions in 'arm'" in analysis.description
    weak = Experiments(chain(drug=shift("a", 0.38)), "arm")
    summary = pagjit.bootstrap(weak, resamples=20, n_jobs=1)
    assert 0.5 < summary.support["b", "a"] < 1
    assert (edge(summary.graph, "a", "b"), edge(summary.graph, "b", "c")) == ("-->", "-->")
    tuned = pagjit.tune(data, penalties=[2, 4], alphas=[0.01], resamples=2, n_jobs=1)
    assert tuned.result.graph == analysis.graph


def test_pictures_and_the_report_show_the_conditions(tmp_path):
    data = chain(**{"<b>&": shift("a"), "weak": shift("d", 0.2), "idle": shift("")})
    analysis = pagjit.analyze(
        Experiments(data, "arm", targets={"<b>&": "a"}), resamples=10, n_jobs=1
    )
    sure, unsure = analysis.changes()["confidence"]
    assert sure == 1 > unsure > 0
    for conditions in False, True:
        analysis.draw(conditions=conditions).save(tmp_path / "graph.svg")
        assert ("arm=&lt;b&gt;&amp;" in (tmp_path / "graph.svg").read_text()) == conditions
    analysis.save(tmp_path / "whole.html")
    analysis.save(tmp_path / "part.html", around="b")
    whole, part = ((tmp_path / name).read_text() for name in ("whole.html", "part.html"))
    assert "Condition weak changes how d comes about" in whole
    assert "arm=weak" not in part
    assert 'data-name="arm=&lt;b&gt;&amp;"' in part
    assert "<b>&" not in whole
    recipe = html.unescape(re.search('id="recipe">(.*?)</pre>', whole, re.S)[1])
    pd.testing.assert_frame_equal(eval(recipe).changes(), analysis.changes())


def test_fit_is_tested_within_conditions():
    def both(name, values):
        return values + 2 * (name in "ad")

    def steeper(name, values):
        return values * {"a": 2, "b": 3}.get(name, 1)

    data = chain(site=both, other=steeper)
    true, wrong = (
        Graph.from_edges(["a --> b", last], [*"abcd"]) for last in ("b --> c", "a --> c")
    )
    assert not pagjit.check_fit(true, data.drop(columns="arm"))
    assert pagjit.check_fit(true, Experiments(data, "arm"))
    assert pagjit.check_fit(
        true, Experiments(data.assign(b=data["b"] ** 3)[:1201], "arm"), model="rank"
    )
    violations = pagjit.check_fit(wrong, Experiments(data, "arm")).violations
    assert [set(pair) for pair in violations[["left", "right"]].to_numpy()] == [{"b", "c"}]
    assert pagjit.check_fit(pagjit.fcit(Experiments(data, "arm")), data)


def confounded(seed, strength=1.0, n=400):
    """x raises y by 0.5, and something hidden raises both. One arm shifts x, and one cuts y off."""
    rng, arm = np.random.default_rng(seed), np.repeat(["none", "push", "block"], [n + 1, n, n])
    hidden, x, y = rng.normal(size=(3, len(arm)))
    x += hidden + (arm == "push")
    y += np.where(arm == "block", 3, 0.5 * x + strength * hidden)
    return pd.DataFrame({"arm": arm, "x": x, "y": y})


def test_a_condition_that_moves_the_cause_is_an_instrument():
    covered = 0
    for seed in range(40):
        data = Experiments(confounded(seed, seed % 4 / 2), "arm", targets={"push": "x"})
        found = pagjit.effect(pagjit.fcit(data, restarts=0), data, "x", "y")
        assert found.status == "identified"
        assert "condition 'push'" in found.reason
        assert "in spite of hidden confounders" in found.reason
        assert found.high - found.low < 0.8
        covered += found.low < 0.5 < found.high
    assert covered >= 35


def test_without_its_target_such_a_condition_is_only_advice():
    data = confounded(0, n=4000)
    found = pagjit.effect(pagjit.fcit(Experiments(data, "arm")), data, "x", "y")
    assert found.status == "unidentified"
    assert "only target of condition 'push'" in found.reason
    own = Graph.from_edges(["x --> y", "h --> x", "h --> y"], latent=["h"])
    told = pagjit.effect(own, Experiments(data, "arm", targets={"push": "x"}), "x", "y")
    assert told.estimate == pytest.approx(0.5, abs=0.1)


def test_an_interval_holds_the_reading_that_the_graph_may_have_missed():
    """z is too weak to show the confounding, so x --> y looks visible."""
    rng, pushed = np.random.default_rng(1), np.arange(1300) >= 1000
    hidden, z, x, y = rng.normal(size=(4, len(pushed)))
    x += hidden + 0.3 * z + 3 * pushed
    frame = pd.DataFrame({"arm": pushed, "z": z, "x": x, "y": y + x + 0.6 * hidden})
    found = pagjit.effect(pagjit.fcit(data := Experiments(frame, "arm")), data, "x", "y")
    assert found.status == "identified"
    assert found.low < 1 < 1.2 < found.estimate < found.high
    assert "holds both readings. By the graph alone: 1." in found.reason


def acted_on(act, link, n=2000):
    """x raises y by 0.5 and z moves x. A hidden cause of both makes a regression give 0.8 or 1."""
    rng, acted = np.random.default_rng(0), np.arange(2 * n + 1) > n
    hidden, z, x, y, noise = rng.normal(size=(5, len(acted)))
    x += hidden + link * z
    x = np.where(acted, act(x, noise), x)
    frame = pd.DataFrame({"arm": acted, "z": z, "x": x, "y": y + 0.5 * x + hidden})
    return Experiments(frame, "arm", targets={True: "x"})


@pytest.mark.parametrize(
    ("act", "link", "how", "width"),
    [
        (lambda x, noise: noise, 1, "covariance of z with y", 0.25),
        (lambda x, noise: 0 * x, 1, "covariance of z with y", 0.25),
        (lambda x, noise: 2 * x, 1, "covariance of z with y", 0.25),
        (lambda x, noise: x + 2 * noise, 0, "its usual spread", 0.6),
    ],
)
def test_a_condition_need_not_move_the_mean(act, link, how, width):
    data = acted_on(act, link)
    found = pagjit.effect(pagjit.fcit(data), data, "x", "y")
    assert found.estimate == pytest.approx(0.5, abs=0.12)
    assert found.low < found.estimate < found.high < found.low + width
    assert how in found.reason


@pytest.mark.parametrize(
    ("act", "is_unseen"),
    [(lambda x, _: x, True), (lambda x, _: x + 0.05, True), (lambda x, _: x / 4, False)],
)
def test_a_condition_that_is_no_instrument_rules_out_no_confounder(act, is_unseen):
    data = acted_on(act, 0)
    with holding_warnings(said := []):
        found = pagjit.effect(pagjit.fcit(data), data, "x", "y")
    assert ("no change in some given targets: 'x' in 'True'" in str(said)) == is_unseen
    assert found.status == "unidentified"
    assert "no instrument in condition 'True'" in found.reason


def test_instruments_that_disagree_are_each_in_the_interval():
    def leaky(name, values):
        return values + (name in "ab")

    for second, is_odd in (shift("a", -1), False), (leaky, True):
        frame = chain(one=shift("a"), two=second)
        data = Experiments(frame, "arm", targets={"one": "a", "two": "a"})
        found = pagjit.effect(pagjit.fcit(data), data, "a", "b")
        assert ("the conditions disagree" in found.reason) == is_odd == (found.high > 2)
        assert found.low < 1 < found.high


def test_a_condition_that_changes_most_variables_is_no_instrument():
    frame = chain(site=lambda name, values: values + (name != "b"))
    with pytest.warns(pagjit.DataWarning, match="most variables"):
        result = pagjit.fcit(data := Experiments(frame, "arm"))
    assert "in spite of hidden" not in pagjit.effect(result, data, "a", "b").reason


def test_an_instrument_owns_up_to_gaps():
    frame = confounded(0)
    data = Experiments(frame, "arm", targets={"push": "x"})
    result = pagjit.fcit(data)
    assert "lack x or y" not in pagjit.effect(result, data, "x", "y").reason
    found = pagjit.effect(result, frame.assign(y=frame["y"].mask(frame["x"] > 2)), "x", "y")
    assert "rows that lack x or y" in found.reason


def test_a_cause_of_two_levels_keeps_its_baseline():
    rng, pushed = np.random.default_rng(0), np.arange(6001) > 3000
    hidden, noise, y = rng.normal(size=(3, len(pushed)))
    took = hidden + noise + 2 * pushed > 1
    frame = pd.DataFrame(
        {"arm": pushed, "took": np.where(took, "yes", "no"), "y": y + took + hidden}
    )
    data = Experiments(frame, "arm", targets={True: "took"})
    result = pagjit.fcit(data)
    for baseline, truth in (None, 1), ("yes", -1):
        found = pagjit.effect(result, data, "took", "y", baseline=baseline)
        assert found.low < truth < found.high < found.low + 0.5
        assert found.contrasts["estimate"].tolist() == [found.estimate]
    untold = Experiments(frame.assign(y=frame["y"] + 2 * hidden), "arm")
    found = pagjit.effect(pagjit.fcit(untold), untold, "took", "y", baseline="yes")
    assert "The effect is then: -" in found.reason


def test_a_change_that_no_confounder_explains_is_a_further_target():
    frame = chain(drug=lambda name, values: values + (name in "ac"))
    data = Experiments(frame, "arm", targets={"drug": "a"})
    found = pagjit.effect(pagjit.fcit(data), data, "a", "c")
    assert found.low < 1 < found.high
    assert found.estimate == pytest.approx(1, abs=0.15)
    assert "If a is the only target of condition 'drug', the effect is then: 2" in found.reason


def test_the_target_of_a_control_says_nothing_of_what_the_others_leave_alone(tmp_path):
    frame = chain(off=shift("a", 2), drug=shift("b", 3))
    data = Experiments(frame, "arm", targets={"off": "a"}, control="off")
    pagjit.fcit(data).save(tmp_path / "result.json")
    found = pagjit.effect(pagjit.read_result(tmp_path / "result.json"), frame, "a", "b")
    assert found.low < 1 < found.high < found.low + 0.3
    assert "moved by condition 'none'," in found.reason


def test_an_effect_uses_the_conditions_that_leave_it_alone():
    noisier = at("a", lambda values: 2 * values)
    frame = chain(wide=noisier, off=at("b", np.zeros_like), idle=shift("d"), late=shift("c", 3))
    result = pagjit.boss(data := Experiments(frame, "arm"))  # which needs no instrument
    found = pagjit.effect(result, data, "a", "c")
    assert found.status == "identified"
    assert found.low < 1 < found.high < found.low + 0.15
    assert "uses 3 of the 5 conditions. It leaves out conditions 'late' and 'off'" in found.reason
    found = pagjit.effect(result, data, "b", "c")
    assert found.low < 1 < found.high
    assert "uses 4 of the 5 conditions, and allows for" in found.reason


def test_the_commands(tmp_path, monkeypatch, capsys):
    def run(command, status=0):
        assert main(command.split()) == status
        return "".join(capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    confounded(0, n=2000).replace({"none": "00", "push": "01", "block": "1"}).to_csv(
        "d.csv", index=False
    )
    for text in "condition,target\n00,\n01,x\n", "\ufeff01;x\r\n":
        (tmp_path / "t.csv").write_text(text)
        said = run("search d.csv --condition arm --targets t.csv --out r.json")
        assert "the control is '00'" in said
        assert "01: x (known), y" in said, said
    run("search d.csv --condition arm --show-conditions --around x --out g.svg")
    run("report d.csv --condition arm --show-conditions --resamples 2 --out r.svg --out r.html")
    assert all("arm=01" in (tmp_path / name).read_text() for name in ("g.svg", "r.svg", "r.html"))
    assert "given as a target" in run("explain r.json 01 x")
    assert "in spite of hidden" in run("effect d.csv x y --graph r.json")
    assert "in spite of hidden" in run(
        "effect d.csv x y --condition arm --targets t.csv --resamples 2"
    )
    (tmp_path / "t.csv").write_text("01,z\n")
    assert "no column 'z'" in run("search d.csv --condition arm --targets t.csv", 2)
    assert "--control has no meaning" in run("search d.csv --control 00", 2)
    run("simulate --measured 5 --latents 0 --conditions 2 --out s.csv --targets t.csv")
    assert run("search s.csv --condition condition --targets t.csv").count("(known)") == 2
    assert "target R" in run("compare --measured 5 --latents 0 --conditions 2 --runs 1 --jobs 1")


@pytest.mark.parametrize(
    ("targets", "more", "status", "said"),
    [
        ("arm,target\n0,NA\n10.00,a\n", "--control 0.00", 0, "10: a (known)"),
        ("10.00,a\n", "", 0, "10: a (known)"),
        ("target,arm\na,10\n", "", 0, "10: a (known)"),
        ("1O,aa\n", "", 0, "'1O', 'aa': taken as a heading"),
        ("10,a b\n", "", 2, "Give each of 'a b' a row"),
        ("10,a\n", "--drop a", 2, "--drop leaves that out"),
        ("10,a\n", "--exogenous arm", 2, "'arm' is the condition"),
    ],
)
@pytest.mark.filterwarnings("default::pagjit.DataWarning")
def test_targets_as_people_write_them(tmp_path, monkeypatch, capsys, targets, more, status, said):
    monkeypatch.chdir(tmp_path)
    frame = chain(n=100, drug=shift("a"))
    frame.assign(arm=10.0 * (frame["arm"] == "drug")).to_csv("d.csv", index=False)
    (tmp_path / "t.csv").write_text(targets)
    assert main(f"search d.csv --condition arm --targets t.csv {more}".split()) == status
    assert said in "".join(capsys.readouterr())
