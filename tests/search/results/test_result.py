"""Separating sets, explanations, and saved results."""

import json
import pickle
from itertools import combinations

import pytest

import pagjit
from tests.graph.samples import AWKWARD_NAMES
from tests.models import PAG_SEARCHES, ROOT, SEARCHES, edge, random_oracle

DATA = pagjit.simulate(16, 5, 4, 3000, seed=0).data


def stories(result):
    return [result.explain(x, y) for x, y in combinations(result.graph.names, 2)]


@pytest.mark.parametrize("search", PAG_SEARCHES)
def test_every_missing_edge_has_a_set_that_separates_it(search):
    for seed in range(10):
        oracle = random_oracle(seed)
        result = search(oracle)
        apart = [pair for pair in combinations(oracle.names, 2) if not edge(result.graph, *pair)]
        assert list(result.sepsets) == apart
        for (x, y), given in result.sepsets.items():
            assert pagjit.m_separated(oracle.dag, x, y, [*given, *oracle.selection])


@pytest.mark.parametrize("score_check", [True, False])
def test_with_data_fcits_sets_separate_in_its_own_graph(score_check):
    for seed in range(15):
        data = pagjit.simulate(20, 4, 4, 1000, seed).data
        result = pagjit.fcit(data, score_check=score_check)
        for (x, y), given in result.sepsets.items():
            assert pagjit.m_separated(result.graph, x, y, given), (seed, x, y)


def test_explain_tells_each_kind_of_story():
    told = set()
    for seed in range(15):
        result = pagjit.fcit(pagjit.simulate(20, 5, 5, 3000, seed).data)
        told |= set(stories(result))
        assert result.stats["reverts"] >= result.stats["score_refusals"]
    for phrase in (
        "are not adjacent. The score search did not join them",
        "are not adjacent. A test found them independent given {",
        "It survived",
        "but the score refused the removal",
        "A hidden common cause fits better",
    ):
        assert any(phrase in story for story in told), phrase


def test_explain_refuses_unknown_and_equal_names():
    result = pagjit.fcit(DATA)
    with pytest.raises(pagjit.InputError, match="Did you mean 'X1'"):
        result.explain("x1", "X2")
    with pytest.raises(pagjit.InputError, match="two different"):
        result.explain("X1", "X1")


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize("search", SEARCHES)
def test_a_result_survives_saving_and_pickling(search, tmp_path):
    names = AWKWARD_NAMES[:12]
    data = DATA.iloc[:, :12].set_axis(names, axis=1).assign(constant=1)
    knowledge = pagjit.Knowledge([names[:2], names[2:4]], required=[(names[0], names[5])])
    result = search(data, knowledge=knowledge, seed=7)
    result.save(tmp_path / "result.json")
    assert pagjit.read_graph(tmp_path / "result.json") == result.graph
    for copy in pagjit.read_result(tmp_path / "result.json"), pickle.loads(pickle.dumps(result)):
        for name in "algorithm", "graph", "dag", "bic", "stats", "options", "conflicts":
            assert getattr(copy, name) == getattr(result, name), name
        assert dict(copy.sepsets) == dict(result.sepsets)
        assert stories(copy) == stories(result)
        assert search(data, **copy.options).graph == result.graph


def test_a_result_of_version_1_opens_whole():
    path = ROOT / "tests" / "fixtures" / "result_v1.json"
    result, saved = pagjit.read_result(path), json.loads(path.read_text())["result"]
    assert (result.algorithm, result.options["seed"], result.bic) == ("fcit", 3, saved["bic"])
    assert result.options["knowledge"].required == (("X1", "X2"),)
    assert "\n".join(stories(result)) + "\n" == path.with_suffix(".txt").read_text()


def test_a_damaged_result_is_refused(tmp_path):
    path = tmp_path / "result.json"
    pagjit.fcit(DATA).save(path)
    document = json.loads(path.read_text())
    for key in document["result"]:
        section = {name: value for name, value in document["result"].items() if name != key}
        path.write_text(json.dumps(document | {"result": section}))
        with pytest.raises(pagjit.InputError, match="damaged"):
            pagjit.read_result(path)
