"""Separating sets, explanations, and saved results."""

import json
import pickle
from itertools import combinations

import pytest

import pagjit
from tests.graph.samples import AWKWARD_NAMES
from tests.models import PAG_SEARCHES, ROOT, SEARCHES, edge, oracle_of, random_oracle, rows_from

DATA = pagjit.simulate(16, 5, 4, 3000, seed=0).data
MEMBERS = "algorithm", "graph", "before_knowledge", "dag", "bic", "stats", "options", "conflicts"


def stories(result):
    return [result.explain(x, y) for x, y in combinations(result.graph.names, 2)]


@pytest.mark.parametrize("search", PAG_SEARCHES)
def test_every_missing_edge_has_a_set_that_separates_it(search):
    for seed in range(10):
        oracle = random_oracle(seed)
        result = search(oracle)
        apart = [pair for pair in combinations(oracle.names, 2) if not edge(result.graph, *pair)]
        assert (list(result.sepsets), len(result.sepsets)) == (apart, len(apart))
        for (x, y), given in result.sepsets.items():
            assert pagjit.m_separated(oracle.dag, x, y, [*given, *oracle.selection])


@pytest.mark.parametrize("score_check", [True, False])
def test_with_data_fcits_sets_separate_in_its_own_graph(score_check):
    for seed in range(6):
        data = pagjit.simulate(20, 4, 4, 1000, seed).data
        result = pagjit.fcit(data, score_check=score_check)
        for (x, y), given in result.sepsets.items():
            assert pagjit.m_separated(result.graph, x, y, given), (seed, x, y)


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
        assert (copy.graph.kind, copy.model, len(copy.hidden)) == (result.graph.kind, None, 0)
        for name in MEMBERS:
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
    for key in document["result"].keys() - {"imposed", "columns"}:  # older files lack those
        section = {name: value for name, value in document["result"].items() if name != key}
        path.write_text(json.dumps(document | {"result": section}))
        with pytest.raises(pagjit.InputError, match="damaged"):
            pagjit.read_result(path)


def test_a_pickle_of_the_first_release_opens_whole():
    path = ROOT / "tests" / "fixtures" / "result_v1.json"
    old, saved = pickle.loads(path.with_suffix(".pickle").read_bytes()), pagjit.read_result(path)
    for result in old, pickle.loads(pickle.dumps(old)):
        assert type(result) is pagjit.Result
        assert [getattr(result, name) for name in MEMBERS] == [getattr(saved, n) for n in MEMBERS]
        assert stories(result) == stories(saved)


def test_the_kinds_of_a_results_graphs():
    pag, cpdag = pagjit.fcit(DATA), pagjit.boss(DATA)
    assert (pag.graph.kind, cpdag.graph.kind, pag.dag.kind) == ("pag", "cpdag", "dag")
    assert list(pag.hidden) == ["name", "children", "parents", "gain"]


def test_an_illegal_graph_warns_and_shows():
    tables = [pagjit.simulate(20, 6, 4, 2000, seed).data for seed in range(12)]
    with pytest.warns(pagjit.DataWarning, match="not a legal PAG: .*X") as caught:
        illegal = [result for result in map(pagjit.fci, tables) if not result.stats["legal"]]
    assert len(caught) == len(illegal)
    result = illegal[0]
    assert repr(result).endswith("edges, not a legal PAG>")
    assert str(pagjit.check_pag(result)).startswith("illegal: ")
    assert repr(pagjit.fcit(DATA)).endswith("edges>")


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_fci_keeps_no_record_of_the_independent_pairs_of_a_wide_table(tmp_path, monkeypatch):
    data, path = pagjit.simulate(110, 2, 5, 500).data, tmp_path / "result.json"
    result = pagjit.fci(data)
    result.save(path)
    assert len(json.loads(path.read_text())["result"]["tested"]) < 1000
    monkeypatch.setattr("pagjit.search.fci._MOST_TO_RECORD_ALL", 110)
    whole = pagjit.fci(data)
    assert whole.graph == result.graph
    assert dict(pagjit.read_result(path).sepsets) == dict(whole.sepsets)


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_a_long_record_of_tests_is_packed(tmp_path, monkeypatch):
    monkeypatch.setattr("pagjit.search.results.saving._MOST_ROWS", 10)
    result, path = pagjit.fci(DATA), tmp_path / "result.json"
    result.save(path)
    assert stories(pagjit.read_result(path)) == stories(result)
    document = json.loads(path.read_text())
    packed = document["result"]["packed"]
    for key, damaged in ("given", [99] * len(packed["given"])), ("sizes", packed["sizes"][1:]):
        section = document["result"] | {"packed": packed | {key: damaged}}
        path.write_text(json.dumps(document | {"result": section}))
        with pytest.raises(pagjit.InputError, match="damaged"):
            pagjit.read_result(path)


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_a_model_with_hidden_causes_survives_saving(tmp_path):
    items = [f"H{i}" for i in range(1, 6)]
    data = rows_from(oracle_of([f"L --> {item}" for item in items], ["L"]), 5000)
    result = pagjit.lv_boss(data.assign(constant=1).iloc[:, ::-1])
    result.save(tmp_path / "result.json")
    copy = pagjit.read_result(tmp_path / "result.json")
    assert (copy.model, copy.model.latent) == (result.model, ("HH1",))
    assert copy.hidden.equals(result.hidden)
    assert copy.hidden["children"].tolist() == [tuple(reversed(items))]
    assert stories(copy) == stories(result)
    assert "The hidden cause HH1 affects both." in copy.explain("H1", "H5")
