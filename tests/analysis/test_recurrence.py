"""The confidence in hidden causes, and the pictures that show them."""

import re
from base64 import b64decode
from dataclasses import replace

import numpy as np
import pytest

import pagjit
from benchmarks.questionnaire_models import questionnaire, scales_of
from pagjit.analysis.recurrence import match

pytestmark = pytest.mark.filterwarnings("ignore::pagjit.DataWarning")


@pytest.fixture(scope="module")
def analysis():
    frame = questionnaire(5, 150).data
    return pagjit.analyze(frame, "lv_boss", 8, n_jobs=1, indicators="all", model="gaussian")


def test_causes_match_by_most_of_their_columns_and_only_once():
    def matched(ours, theirs):
        return match(*([np.array(each, int) for each in side] for side in (ours, theirs))).tolist()

    assert matched([[0, 1, 2], [3, 4, 5]], [[3, 4], [0, 1, 2, 6], [7, 8]]) == [1, 0, -1]
    assert matched([[0, 1, 2], [3, 4, 5]], [[0, 1, 2, 3, 4, 5]]) == [-1]
    assert matched([[0, 1, 2, 3]], [[0, 1, 2], [0, 1, 2, 3]]) == [-1, 0]
    assert matched([[]], [[]]) == [-1]


def test_the_shares_are_those_of_the_resamples_searched_one_by_one(analysis):
    ours, sample = scales_of(analysis.result), analysis._resampler.sample
    causes, links = dict.fromkeys(ours, 0), {}
    for number in range(analysis.resamples):
        result = pagjit.lv_boss(sample.resample(0, number), **analysis._resampler.options)
        same = {
            theirs: h
            for theirs, other in scales_of(result).items()
            for h, own in ours.items()
            if len(own & other) / len(own | other) > 0.5
        }
        for h in same.values():
            causes[h] += 1 / analysis.resamples
        for a, b in result.structure.edges()[["left", "right"]].to_numpy():
            pair = frozenset((same.get(a), same.get(b)))
            links[pair] = links.get(pair, 0) + 1 / analysis.resamples
    assert analysis.hidden["confidence"].tolist() == pytest.approx(list(causes.values()))
    assert min(causes.values()) < 1
    assert f"confidence {min(causes.values()):.2f})" in repr(analysis)
    among = [e for e in analysis.model.edges().itertuples() if {e.left, e.right} <= ours.keys()]
    assert len(among) == len(analysis.result.structure.edges()) > 0
    for edge in among:
        assert edge.adjacent == pytest.approx(links.get(frozenset((edge.left, edge.right)), 0))
        assert "resamples have" in analysis.explain(edge.left, edge.right)


def test_plain_lv_boss_is_sure_of_a_clear_cause_and_other_searches_have_none():
    frame = pagjit.simulate(factors=1, items=5, n=2000, seed=0).data
    found = pagjit.analyze(frame, "lv_boss", 4, n_jobs=1)
    assert found.hidden["confidence"].tolist() == [1]
    assert found.model.edges()["confidence"].tolist() == [1] * 5
    older = tuple(each._replace(model=None, hidden=()) for each in found._resamples)
    assert replace(found, _resamples=older).hidden["confidence"].isna().all()
    plain = pagjit.analyze(frame, "lv_dumb", 2, n_jobs=1)
    assert (plain.model, len(plain.hidden), plain._repr_html_()) == (None, 0, None)


def test_a_notebook_opens_on_the_hidden_causes_and_has_the_pag():
    pytest.importorskip("pygraphviz")
    frame = pagjit.simulate(factors=1, items=5, n=2000, seed=0).data
    found = pagjit.analyze(frame, "lv_boss", 2, n_jobs=1)
    for shown in found, found.result:
        parts = re.findall(r'<details name="\w+"( open)?>.*?base64,(.*?)"', shown._repr_html_())
        seen = [(bool(is_open), b">H1<" in b64decode(svg)) for is_open, svg in parts]
        assert seen == [(True, True), (False, False)]
        assert ">H1<" in shown._repr_svg_()


def test_the_other_analyses_work_with_indicators_or_say_why_not(tmp_path):
    frame = questionnaire(11, 300).data
    options = {"indicators": "all", "n_jobs": 1}
    assert pagjit.check_pag(pagjit.bootstrap(frame, "lv_boss", 2, **options).graph)
    with pytest.raises(pagjit.InputError, match="Use analyze"):
        pagjit.tune(frame, "lv_boss", **options)
    with pytest.warns(pagjit.DataWarning, match="says little of the factors"):
        pagjit.check_fit(pagjit.lv_boss(frame, **options), frame)
    noise = pagjit.analyze(np.random.default_rng(0).normal(size=(200, 5)), "lv_boss", 2, **options)
    noise.save(tmp_path / "noise.html")
    assert "show no factor" in (tmp_path / "noise.html").read_text("utf-8")
