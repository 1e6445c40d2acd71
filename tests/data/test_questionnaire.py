"""The hint that a table is a questionnaire."""

import numpy as np
import pytest

import pagjit
from benchmarks.questionnaire_models import on_a_scale, questionnaire
from pagjit.data.inputs import as_sample
from pagjit.data.sample import Typing
from pagjit.errors import holding_warnings


def is_hinted(table):
    with holding_warnings(said := []):
        as_sample(table, Typing()).suggest_indicators()
    return any("questionnaire" in message for message in said)


def test_questionnaires_get_the_hint_also_with_gaps_and_other_columns():
    rng = np.random.default_rng(0)
    for seed in range(10):
        frame = questionnaire(seed, 400, points=5 + seed % 3).data
        frame = frame.mask(rng.random(frame.shape) < 0.05)
        assert is_hinted(frame.assign(age=rng.normal(size=400), school=rng.integers(5, size=400)))


def test_other_tables_do_not_whether_on_scales_or_not():
    rng = np.random.default_rng(0)
    for seed in range(30):
        values = pagjit.simulate(10 + seed % 10, 2 + seed % 7, seed % 4, 500, seed).data.to_numpy()
        assert not is_hinted(values)
        assert not is_hinted(on_a_scale(values, 5, rng))
    assert not is_hinted(rng.integers(5, size=(300, 12)))
    assert not is_hinted(pagjit.simulate(15, 4, 2, 1000, kind="discrete").data)


def test_a_search_gives_it_once_unless_it_has_indicators():
    frame = questionnaire(0, 400).data
    with pytest.warns(pagjit.DataWarning, match="--indicators all") as said:
        pagjit.bootstrap(frame, "lv_dumb", 2, n_jobs=1)
    assert sum("questionnaire" in str(each.message) for each in said) == 1
    with holding_warnings(said := []):
        pagjit.lv_boss(frame, indicators="all")
    assert not any("questionnaire" in message for message in said)
