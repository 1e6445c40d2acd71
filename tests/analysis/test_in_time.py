"""Resamples, effects, fit, pictures and exchange, for series and for groups."""

import numpy as np
import pytest

import pagjit
from pagjit import Graph, Grouped, InputError, TimeSeries
from tests.processes_in_time import exact_model, river

pytestmark = pytest.mark.filterwarnings("ignore:.*further back than")


@pytest.fixture(scope="module")
def analysis():
    return pagjit.analyze(TimeSeries(river(), 2), resamples=20, n_jobs=1)


def test_an_analysis_has_each_link_once(analysis):
    edges = analysis.edges().set_index(["left", "right"])
    assert len(edges) == len(analysis.result.links) == 6
    assert edges.loc[("rain:2", "flow"), "confidence"] >= 0.9
    assert analysis.fit
    assert analysis.fit.tests == 4 * 12 + 6 - 6
    assert "resamples have" in analysis.explain("rain:1", "soil:1")


def test_lagged_effects_also_beyond_the_window(analysis):
    for cause, truth in ("rain:2", 0.7), ("rain:3", 0.7 * 1.2), ("wind:1", 0):
        for found in (
            analysis.effect(cause, "flow"),
            pagjit.effect(analysis.result, TimeSeries(river()), cause, "flow"),
        ):
            assert found.low <= truth <= found.high < found.low + 0.4
    backwards = analysis.effect("flow", "rain:1")
    assert backwards.status == "zero"
    assert "flow comes after rain:1" in backwards.reason
    with pytest.raises(InputError, match="A lag of 1,000,000"):
        analysis.effect("rain:1000000", "flow")
    spare = TimeSeries(river(), 4)
    assert abs(pagjit.effect(pagjit.fcit(spare), spare, "rain", "soil").estimate - 0.8) < 0.15
    assert pagjit.adjustment(analysis.result, "rain:2", "flow") >= {"flow:1"}
    assert not pagjit.is_adjustment(analysis.result, "rain:2", "flow")
    with pytest.raises(InputError, match="as a TimeSeries"):
        pagjit.effect(analysis.result, river().sample(frac=1, random_state=0), "rain:2", "flow")


def test_advice_names_knowledge_that_a_series_takes():
    a, b = np.random.default_rng(0).normal(size=(2, 400))
    data = TimeSeries({"a": a, "b": a + b}, 1)
    reason = pagjit.effect(pagjit.fcit(data), data, "a:1", "b:1").reason
    assert "Knowledge(exogenous=['a'])" in reason
    assert "Knowledge(tiers=[['b:0'], ['a:0']])" in reason


def test_lag_0_names_the_present(analysis):
    assert str(analysis.effect("rain:0", "soil:0")) == str(analysis.effect("rain", "soil"))
    assert analysis.explain("rain:0", "soil") == analysis.explain("rain", "soil")
    with pytest.raises(InputError, match="must differ"):
        analysis.effect("rain:0", "rain")


def test_exogenous_names_a_series_which_may_follow_its_past(analysis):
    def told(cause, effect, exogenous="rain"):
        data = TimeSeries(river())
        return pagjit.effect(analysis.result, data, cause, effect, exogenous=exogenous)

    found = told("rain:2", "flow")
    assert found.adjust == {"rain:3", "rain:4", "flow:3", "flow:4"}
    assert found.low < 0.7 < found.high < 1
    assert "rules out" in told("flow:2", "rain:1").reason
    assert "knowledge" not in told("rain:1", "rain").reason
    with pytest.raises(InputError, match="A whole series"):
        told("rain:2", "flow", "rain:2")


def test_a_baseline_is_a_recorded_value_and_not_a_centred_one():
    random, school = np.random.default_rng(0), np.arange(1500) % 30
    shared = random.normal(size=30)[school]
    dose = np.digitize(shared + random.normal(size=1500), [-0.5, 0.5])
    y = np.array([0, 1, 4])[dose] + 3 * shared + random.normal(size=1500)
    graph = Graph.from_edges(["dose --> y"])

    def found(column, **asked):
        data = Grouped({"dose": column, "y": y, "school": school}, "school")
        return pagjit.effect(graph, data, "dose", "y", **asked)

    sizes = {key: size.estimate for key, size in found(10 * dose, baseline=10)._contrasts}
    assert sizes == pytest.approx({"0": -1, "20": 3}, abs=0.25)
    slope, down = found(5 * (dose == 2)), found(5 * (dose == 2), baseline=5)
    assert (down.low, down.high) == pytest.approx((-5 * slope.high, -5 * slope.low))
    named = found(np.where(dose == 2, "high", "low"), baseline="high")
    assert named.estimate == pytest.approx(down.estimate)


def test_a_missing_link_fails_the_fit(analysis):
    array = analysis.graph.to_tigramite()
    array[0, 2, 2] = ""
    fit = pagjit.check_fit(Graph.from_tigramite(array, river().columns), TimeSeries(river()))
    assert fit.violations.loc[0, ["left", "right"]].tolist() == ["flow", "rain:2"]


def test_bootstrap_and_tune(analysis):
    data = TimeSeries(river(), 2)
    summary = pagjit.bootstrap(data, resamples=10, n_jobs=1)
    assert summary.graph == analysis.graph
    assert len(summary.edges()) == 6
    assert pagjit.tune(data, alphas=[0.01], resamples=3, n_jobs=1).result.graph == analysis.graph


def test_an_effect_within_groups():
    random, school = np.random.default_rng(0), np.arange(1200) % 40
    shared, (a, b, x, y) = 3 * random.normal(size=40)[school], random.normal(size=(4, 1200))
    x = x + a + b + shared
    table = {"a": a, "b": b, "x": x, "y": y + 0.5 * x - 2 * shared, "school": school}
    found = pagjit.analyze(Grouped(table, "school"), resamples=10, n_jobs=1).effect("x", "y")
    assert 0.4 < found.low < 0.5 < found.high < 0.6


def test_pictures_have_a_node_for_each_series_or_the_window(analysis):
    for drawn in analysis, analysis.graph:
        assert repr(drawn.draw()) == "<Drawing: 4 nodes, 6 edges>"
        assert "lag 2" in drawn.draw()._source
        assert repr(drawn.draw(window=True)) == "<Drawing: 12 nodes, 12 edges>"
        assert repr(drawn.draw("flow")) == "<Drawing: 2 nodes, 3 edges>"


def test_exchange_with_tigramite():
    for seed in range(8):
        truth = exact_model(seed, 4, 2)[1]
        assert Graph.from_tigramite(truth.to_tigramite(), truth.names[:4]) == truth
    array = np.full((2, 2, 2), "", "<U3")
    array[0, 1], array[1, 0, 0] = ["x-x", "o->"], "x-x"
    edges = ["X1 o-o X2", "X1:1 o-o X2:1", "X1:1 o-> X2"]
    assert Graph.from_tigramite(array) == Graph.from_edges(edges)
    array[1, 0, 0] = "-->"
    with pytest.raises(InputError, match="contradicts"):
        Graph.from_tigramite(array)


@pytest.mark.filterwarnings("ignore")
def test_tigramite_plots_our_graphs():
    pytest.importorskip("matplotlib").use("agg")
    plotting = pytest.importorskip("tigramite.plotting")
    array = exact_model(1, 4, 2)[1].to_tigramite()
    for plot in plotting.plot_graph, plotting.plot_time_series_graph:
        assert plot(graph=array)[1].patches


def test_simulated_series_are_measured_by_their_links():
    simulation = pagjit.simulate(6, 2, 0, 3000, seed=1, lags=2)
    assert pagjit.evaluate(simulation.pag, simulation)["wrong_marks"] == 0
    for lags in 2, 3:
        figures = pagjit.evaluate(pagjit.fcit(TimeSeries(simulation.data, lags)), simulation)
        assert figures["AP"] == figures["link_recall"] == figures["tail_path_precision"] == 1
    array = simulation.pag.to_tigramite()
    array[~np.eye(6, dtype=bool)] = ""
    assert pagjit.evaluate(Graph.from_tigramite(array), simulation)["AR"] == 0
    table = pagjit.compare(measured=5, degree=2, latents=2, lags=[0, 2], runs=2, n_jobs=1)
    assert table.groupby("lags").size().tolist() == [4, 4]


def test_the_report_has_the_series_and_the_window(analysis, tmp_path):
    analysis.save(tmp_path / "report.html")
    first, second = (tmp_path / "report.html").read_text("utf-8").split('<template class="view">')
    assert (first.count('<g class="node'), second.count('<g class="node')) == (4, 12)
    assert first.count('<text class="lag"') == 2
    assert "pagjit.TimeSeries(data, lags=2)" in first + second
