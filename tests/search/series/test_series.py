"""Searches over a window of time."""

import pickle

import numpy as np
import pandas as pd
import pytest

import pagjit
from pagjit import InputError, Knowledge, TimeSeries
from pagjit.graph.window import window_of
from tests.processes_in_time import (
    EXACT_ALPHA,
    RIVER,
    exact_model,
    false_marks,
    links_between,
    river,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*further back than")


def test_with_exact_covariances_every_mark_is_true_and_every_edge_repeats():
    same = 0
    for seed in range(40):
        data, truth, dag = exact_model(seed, *[(3, 1), (4, 2), (5, 2)][seed % 3])
        result = pagjit.fcit(data)
        assert not false_marks(result.graph, dag) + false_marks(truth, dag), seed
        assert window_of(result.graph._parts)
        assert result.graph.marks[truth.marks != 0].all()
        assert pagjit.check_pag(result)
        same += result.graph == truth
    assert same >= 36


@pytest.mark.parametrize("seed", [10135, 30231, 30283])
def test_a_dense_window_recovers_from_a_wrong_order_within_the_step(seed):
    data, truth, _ = exact_model(seed, 6, 3)
    assert pagjit.fcit(data, alpha=EXACT_ALPHA).graph == truth


@pytest.mark.parametrize("search", [pagjit.fcit, pagjit.lv_dumb, pagjit.boss])
@pytest.mark.parametrize("model", ["auto", "rank", "basis"])
def test_the_links_are_found(search, model):
    result = search(TimeSeries(river(1500), lags=2), model=model)
    assert links_between(result) == RIVER
    assert result.graph.names[:5] == ("rain", "soil", "flow", "wind", "rain:1")
    assert result.graph.marks[result.graph.index("rain:2"), result.graph.index("soil:2")] == 2


def test_categories_take_part():
    frame = river(1500)
    frame["flow"] = pd.qcut(frame["flow"], 3, labels=False).map(dict(enumerate("lmh")))
    result = pagjit.fcit(TimeSeries(frame, 2))
    assert result.stats["model"] == "mixed"
    assert links_between(result) >= RIVER
    assert set(result.columns.query("kind == 'category'")["name"]) == {"flow", "flow:1", "flow:2"}


def test_the_order_of_the_columns_and_the_threads_change_nothing():
    frame = river(150, seed=3)
    one = pagjit.fcit(TimeSeries(frame, 2), n_jobs=1)
    other = pagjit.fcit(TimeSeries(frame.iloc[:, ::-1], 2), n_jobs=2)
    assert one.graph == other.graph
    assert one.bic == pytest.approx(other.bic)


def test_the_bic_is_that_of_the_present_given_the_past():
    frame = river(300)
    result, total = pagjit.boss(TimeSeries(frame, 2)), 0
    for name in frame:
        rows = result.links.query("right == @name")
        x = np.column_stack(
            [frame[a].shift(k)[3:] for a, k in zip(rows.left, rows.lag, strict=True)]
        )
        left = np.linalg.lstsq(np.c_[x, np.ones(297)], frame[name][3:])[1][0]
        total += 297 * np.log(left / 297) + 2 * np.log(297) * x.shape[1]
    assert result.bic == pytest.approx(total)


def test_lags_are_chosen_by_score_and_too_few_are_noticed():
    result = pagjit.fcit(TimeSeries(river()))
    assert result.stats["lags"] == 2
    assert "lags=2 (chosen by score)" in repr(result)
    with pytest.warns(pagjit.DataWarning, match="'rain:2' to 'flow'"):
        pagjit.fcit(TimeSeries(river(), lags=1))


def test_a_search_that_is_cut_short_claims_no_links_of_noise():
    noise = np.random.default_rng(0).normal(size=(300, 60))
    with pytest.warns(pagjit.DataWarning, match="time limit"):
        assert len(pagjit.fcit(TimeSeries(noise, 2), time_limit=1e-4).links) < 10


def test_other_searches_and_options_refuse():
    data = TimeSeries(river(100), 1)
    for name in "fci", "gfci", "boss_fci", "grasp_fci", "lv_boss", "grasp", "fges", "sp":
        with pytest.raises(InputError, match=f"{name} cannot search a TimeSeries"):
            getattr(pagjit, name)(data)
    for options in {"start": "grasp"}, {"r4": "test"}, {"model": "copula"}, {"model": "discrete"}:
        with pytest.raises(InputError):
            pagjit.fcit(data, **options)
    with pytest.raises(InputError, match="needs the graph of a TimeSeries"):
        _ = pagjit.fcit(pagjit.simulate(4, 2, 0).data).links


@pytest.mark.parametrize(
    ("search", "knowledge", "expected"),
    [
        (
            pagjit.boss,
            Knowledge(forbidden=[("rain", "flow"), ("soil", "flow")]),
            {"rain 0 --> soil"},
        ),
        (pagjit.boss, Knowledge(forbidden=[("rain:1", "flow")]), RIVER),
        (pagjit.fcit, Knowledge(required=[("rain", "flow")]), RIVER),
        (pagjit.fcit, Knowledge(required=[("wind:1", "flow")]), {*RIVER, "wind 1 --> flow"}),
        (pagjit.fcit, Knowledge(required=[("wind", "flow")]), {*RIVER, "wind 0 --> flow"}),
        (pagjit.fcit, Knowledge([["rain:0"], ["soil:0", "flow:0"]]), RIVER),
        (pagjit.fcit, Knowledge(exogenous=["rain"]), RIVER),
    ],
)
def test_knowledge_by_name_and_by_lag(search, knowledge, expected):
    result = search(TimeSeries(river(), 2), knowledge=knowledge)
    assert links_between(result) == expected
    assert not result.conflicts + result.exogenous


def test_knowledge_overrules_at_every_step():
    with pytest.warns(pagjit.DataWarning, match="overruled"):
        result = pagjit.fcit(TimeSeries(river(), 2), knowledge=Knowledge([["flow"], ["rain"]]))
    assert "rain 2 <-> flow" in links_between(result)
    assert "knowledge" in result.explain("rain:2", "flow")
    for wrong in [("flow", "rain:1")], [("rain:3", "flow")], [("snow", "flow")]:
        with pytest.raises(InputError):
            pagjit.fcit(TimeSeries(river(), 2), knowledge=Knowledge(required=wrong))


def test_a_saved_result_explains_itself_as_before(tmp_path):
    for seed in range(6):
        knowledge = Knowledge(forbidden=[("X1:0", "X2")]) if seed % 2 else None
        with pagjit.errors.holding_warnings([]):
            result = pagjit.fcit(exact_model(seed, 4, 2)[0], knowledge=knowledge)
        result.save(tmp_path / "result.json")
        assert pagjit.read_graph(tmp_path / "result.json") == result.graph
        for again in (
            pagjit.read_result(tmp_path / "result.json"),
            pickle.loads(pickle.dumps(result)),
        ):
            assert again.links.equals(result.links)
            assert dict(again.sepsets) == dict(result.sepsets)
            for other in result.graph.names[1:]:
                assert again.explain("X1", other) == result.explain("X1", other)
                assert "the orientation rules" not in again.explain("X1", other)


def test_explanations_name_time_and_the_step_before():
    result = pagjit.fcit(TimeSeries(river(), 2))
    story = result.explain("rain:2", "flow")
    assert "flow comes after rain:2" in story
    assert "rain:3 has an arrowhead at rain:2" in story
    assert result.explain("rain:1", "soil:1").endswith(result.explain("rain", "soil"))
    assert result.sepsets["rain:1", "flow"] == {"flow:1", "rain:2"}
