"""Programs written against a release keep working, and what they saved keeps opening."""

import json
import pickle
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import pagjit
from pagjit.cli import main
from tests.models import ROOT
from tests.release import record
from tests.release.examples import examples, run
from tests.release.surface import surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.txt"))
NOW_AUTOMATIC = re.compile(r"has the default (penalty=2.0|restarts=20)$")

pytestmark = pytest.mark.filterwarnings("ignore::pagjit.DataWarning")


def each(*patterns):
    """Run a test on the files of these names, in every release that saved them."""
    paths = [path for release in RELEASES for p in patterns for path in sorted(release.glob(p))]
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}/{p.name}")


def contents_of(release):
    return json.loads((release / "contents.json").read_text())


def each_held(pattern):
    """Run a test on each object of this name whose contents a release recorded."""
    cases = [
        pytest.param(release / name, held, id=f"{release.name}/{name}")
        for release in RELEASES
        for name, held in contents_of(release).items()
        if re.fullmatch(pattern, name)
    ]
    assert cases
    return pytest.mark.parametrize(("path", "held"), cases)


def unpickled(path):
    content = path.read_bytes()
    if b"pandas" in content:
        major = (path.parent / "pandas.txt").read_text().split(".")[0]
        if major != pd.__version__.split(".")[0]:
            pytest.skip(f"it holds frames, which only pandas {major} is sure to open")
    return pickle.loads(content)


def as_far_as(held, found):
    """What was found, less the keys that have been added since."""
    if isinstance(held, dict) and isinstance(found, dict):
        return {key: as_far_as(held[key], found[key]) for key in held if key in found}
    if isinstance(held, list) and isinstance(found, list) and len(held) == len(found):
        return [as_far_as(*pair) for pair in zip(held, found, strict=True)]
    return found


def assert_whole(value, held):
    kept = {key: part for key, part in held.items() if key not in ("explain", "answers")}
    assert as_far_as(kept, record.contents(value)) == kept
    now = record.answers(value) if "explain" in held else {}
    for pair, text in held.get("explain", {}).items():  # words may change, but no p-value is lost
        for number in re.findall(r"p = [\d.e-]*\d", text):
            assert number in now["explain"][pair]


def broken(promised, offered):
    """What has gone, and what an old call would now have to give."""
    callables = {line.split(" takes ")[0] for line in promised if " takes " in line}
    gone = {line for line in promised - offered if " requires " not in line}
    demands = {line for line in offered - promised if line.split(" requires ")[0] in callables}
    return sorted(line for line in gone | demands if not NOW_AUTOMATIC.search(line))


@pytest.fixture(scope="module")
def offered():
    return surface()


@each("surface.txt")
def test_the_public_surface_is_all_there(path, offered):
    assert broken(set(path.read_text().splitlines()), offered) == []


def test_the_guard_sees_a_loss_and_a_new_demand_but_allows_an_addition(offered):
    lost, demand = "fcit takes alpha=", "fcit requires weights"
    assert broken(offered, offered - {lost}) == [lost]
    assert broken(offered, offered | {demand}) == [demand]
    assert broken(offered, offered | {"fcit takes weights=", "new requires data"}) == []


@each("examples.json")
def test_the_examples_of_its_manual_run(path, tmp_path, monkeypatch):
    today = examples(ROOT)
    for name, script in json.loads(path.read_text()).items():
        if not today.get(name, "").startswith(script):  # or else test_docs.py runs it
            (tmp_path / name).mkdir()
            monkeypatch.chdir(tmp_path / name)
            run(name, script)


@each("graph.*")
def test_graphs_open(path, tmp_path):
    if path.suffix == ".pickle":
        graph = unpickled(path)
        assert graph.names == tuple(record.NAMES)
        graph.save(path := tmp_path / "again.json")
    assert pagjit.read_graph(path) == record.every_kind_of_edge()


@each("knowledge.pickle")
def test_pickled_knowledge_opens_and_steers_a_search(path):
    old = unpickled(path)
    new, data = record.every_kind_of_knowledge(), pagjit.simulate(8, 3, 2, 500).data
    assert (old, hash(old), repr(old)) == (new, hash(new), repr(new))
    assert old.without(["X1"]) == new.without(["X1"])
    steered = pagjit.fcit(data, knowledge=old).graph
    assert steered == pagjit.fcit(data, knowledge=new).graph != pagjit.fcit(data).graph


@each_held(r"\w+")
def test_results_open_whole_and_survive_saving_again(path, held, tmp_path):
    opened = pagjit.read_result(path.with_suffix(".json"))
    opened.save(tmp_path / "again.json")
    known = record.every_kind_of_knowledge() if path.name in record.WITH_KNOWLEDGE else None
    for result in (opened, pagjit.read_result(tmp_path / "again.json")):
        assert_whole(result, held)
        assert result.options["knowledge"] == known
    assert pagjit.read_graph(path.with_suffix(".json")) == opened.graph


@each_held(r".*\.pickle")
def test_pickles_open_whole_and_survive_pickling_again(path, held):
    opened = unpickled(path)
    for value in (opened, pickle.loads(pickle.dumps(opened))):
        assert_whole(value, held)
        assert "object at 0x" not in f"{value} {value!r}"


@each("result*.pickle")
def test_a_pickled_result_is_saved_as_json(path, tmp_path):
    unpickled(path).save(tmp_path / "again.json")
    assert_whole(pagjit.read_result(tmp_path / "again.json"), contents_of(path.parent)[path.name])


@each("typed.json", "result-typed.pickle")
def test_a_result_is_held_against_its_table(path):
    result = unpickled(path) if path.suffix == ".pickle" else pagjit.read_result(path)
    table, old = pagjit.read_table(path.parent / "table.csv"), contents_of(path.parent)
    found = pagjit.effect(result, table, *record.QUESTION)
    assert old["effect.pickle"]["low"] < found.estimate < old["effect.pickle"]["high"]
    declared = pagjit.check_fit(result.graph, table, discrete=["ward"])
    assert pagjit.check_fit(result, table).p == declared.p


@each_held(r"analysis.*\.pickle")
def test_a_pickled_analysis_answers(path, held, tmp_path):
    analysis, old = unpickled(path), held["answers"]
    edges, old_edges = analysis.edges(), pd.DataFrame(old["edges"])
    for column in ("left", "edge", "right", "visible", "adjacent", "confidence"):
        assert list(edges[column]) == list(old_edges[column])
    signed = ~edges[["left", "right"]].isin(analysis.unsigned).any(axis=1)
    assert list(edges.strength[signed]) == pytest.approx(list(old_edges.strength[signed]), abs=0.05)

    found = analysis.effect(*record.QUESTION)
    assert found.status == old["effect"]["status"] == "identified"
    assert old["effect"]["low"] < found.estimate < old["effect"]["high"]
    for left, right in zip(edges.left, edges.right, strict=True):
        assert "5 resamples" in analysis.explain(left, right)
    for name in ("page.html", "picture.svg", "edges.csv", "result.json"):
        analysis.save(tmp_path / name)
        assert "outcome" in (tmp_path / name).read_text()
    assert "<svg" in analysis.draw("dose")._repr_svg_()

    table = pagjit.read_table(path.parent / "table.csv")[list(analysis.graph.names)]
    assert pagjit.analyze(table, **analysis.settings).resamples == analysis.resamples


@each("bootstrap.pickle")
def test_a_pickled_bootstrap_draws_and_saves_the_same_table(path, tmp_path):
    stability = unpickled(path)
    assert len(stability.edges()) == len(stability.graph.edges())
    assert "<svg" in stability.draw()._repr_svg_()
    stability.save(tmp_path / "again.csv")
    before, after = (
        pd.read_csv(path.parent / "frequencies.csv"),
        pd.read_csv(tmp_path / "again.csv"),
    )
    pd.testing.assert_frame_equal(after[before.columns], before)


@each("covariance.pickle")
def test_a_pickled_covariance_is_searched(path):
    old = unpickled(path)
    new = pagjit.Covariance(old.matrix, old.n, old.names)
    assert pagjit.fcit(old).graph == pagjit.fcit(new).graph
    assert pagjit.effect(pagjit.fcit(old), old, *record.QUESTION).status == "identified"


@each("simulation.pickle")
def test_a_pickled_simulation_is_a_truth(path):
    truth = unpickled(path)
    assert pagjit.evaluate(truth.pag, truth)["wrong_marks"] == 0


@each("edges.csv")
def test_the_edges_of_an_analysis_open_as_its_graph(path):
    edges = contents_of(path.parent)["analysis-typed.pickle"]["answers"]["edges"]
    lines = map(" ".join, zip(edges["left"], edges["edge"], edges["right"], strict=True))
    assert pagjit.read_graph(path) == pagjit.Graph.from_edges(list(lines))


@each("typed.json")
def test_the_commands_take_a_saved_result(path, capsys):
    table = str(path.parent / "table.csv")
    assert main(["check", str(path)]) == 0
    assert main(["explain", str(path), *record.QUESTION]) == 0
    assert main(["effect", table, *record.QUESTION, "--graph", str(path)]) == 0
    result = pagjit.read_result(path)
    printed = capsys.readouterr().out
    found = pagjit.effect(result, pagjit.read_table(table), *record.QUESTION)
    assert result.explain(*record.QUESTION) in printed
    assert str(found) in printed


@each("compare.csv")
def test_a_comparison_goes_on_in_its_file_and_keeps_every_row(path, tmp_path):
    copy = shutil.copy(path, tmp_path)
    pagjit.compare("lv_dumb", **record.STUDY, out=copy)
    before, after = pd.read_csv(path), pd.read_csv(copy)
    assert len(after) == len(before) + record.STUDY["runs"]
    kept = after.loc[after["algorithm"] != "lv_dumb", before.columns].reset_index(drop=True)
    pd.testing.assert_frame_equal(kept, before)


def test_a_comparison_names_its_options_in_the_order_of_the_saved_files():
    """That text is part of a row's key: in another order, the rows would all be run again."""
    given = {"penalty": 2, "alpha": 0.02, "depth": 3, "restarts": 0, "model": "gaussian"}
    table = pagjit.compare("fcit", **record.STUDY, **given)
    assert set(table["options"]) == {"model=gaussian alpha=0.02 penalty=2 depth=3 restarts=0"}
