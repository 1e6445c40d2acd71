"""Programs written against a release keep working, and what they saved keeps opening."""

import json
import pickle
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import pagjit
from tests.release import record
from tests.release.surface import surface

RELEASE = Path(__file__).parent / "f946ac1"
PROMISED = set((RELEASE / "surface.txt").read_text().splitlines())
NOW_AUTOMATIC = re.compile(r"has the default (penalty=2.0|restarts=20)$")

pytestmark = pytest.mark.filterwarnings("ignore::pagjit.DataWarning")


def broken(promised, offered):
    """What has gone, and what an old call would now have to give."""
    callables = {line.split(" takes ")[0] for line in promised if " takes " in line}
    gone = {line for line in promised - offered if " requires " not in line}
    demands = {line for line in offered - promised if line.split(" requires ")[0] in callables}
    return sorted(line for line in gone | demands if not NOW_AUTOMATIC.search(line))


def test_the_public_surface_is_all_there():
    assert broken(PROMISED, surface()) == []


def test_the_guard_sees_a_loss_and_a_new_demand_but_allows_an_addition():
    lost, demand = "fcit takes alpha=", "fcit requires weights"
    assert broken(PROMISED, PROMISED - {lost}) == [lost]
    assert broken(PROMISED, PROMISED | {demand}) == [demand]
    assert broken(PROMISED, PROMISED | {"fcit takes weights=", "new requires data"}) == []


@pytest.mark.parametrize("suffix", record.GRAPH_SUFFIXES)
def test_graph_files_open(suffix):
    assert pagjit.read_graph(RELEASE / f"graph{suffix}") == record.every_kind_of_edge()


def test_a_pickled_graph_opens(tmp_path):
    graph = pickle.loads((RELEASE / "graph.pickle").read_bytes())
    assert graph.names == tuple(record.NAMES)
    graph.save(tmp_path / "again.json")
    assert pagjit.read_graph(tmp_path / "again.json") == record.every_kind_of_edge()


def test_pickled_knowledge_opens_and_steers_a_search():
    old = pickle.loads((RELEASE / "knowledge.pickle").read_bytes())
    new, data = record.every_kind_of_knowledge(), pagjit.simulate(8, 3, 2, 500).data
    assert (old, hash(old), repr(old)) == (new, hash(new), repr(new))
    assert old.without(["X1"]) == new.without(["X1"])
    steered = pagjit.fcit(data, knowledge=old).graph
    assert steered == pagjit.fcit(data, knowledge=new).graph != pagjit.fcit(data).graph


@pytest.mark.parametrize("name", record.SAVED_SEARCHES)
def test_results_open_whole_and_survive_saving_again(name, tmp_path):
    held = json.loads((RELEASE / "contents.json").read_text())[name]
    explained = held.pop("explain")
    opened = pagjit.read_result(RELEASE / f"{name}.json")
    opened.save(tmp_path / "again.json")
    for result in (opened, pagjit.read_result(tmp_path / "again.json")):
        found = json.loads(json.dumps(record.contents(result)))
        assert {key: found[key] for key in held} == held
        for pair, text in explained.items():  # the words may change, but no p-value is lost
            for number in re.findall(r"p = [\d.e-]*\d", text):
                assert number in found["explain"][pair]
        known = None if name == "fci" else record.every_kind_of_knowledge()
        assert result.options["knowledge"] == known
    assert pagjit.read_graph(RELEASE / f"{name}.json") == opened.graph


def test_a_comparison_goes_on_in_its_file_and_keeps_every_row(tmp_path):
    path = shutil.copy(RELEASE / "compare.csv", tmp_path)
    pagjit.compare("lv_dumb", **record.STUDY, out=path)
    before, after = pd.read_csv(RELEASE / "compare.csv"), pd.read_csv(path)
    assert len(after) == len(before) + record.STUDY["runs"]
    kept = after.loc[after["algorithm"] != "lv_dumb", before.columns].reset_index(drop=True)
    pd.testing.assert_frame_equal(kept, before)
