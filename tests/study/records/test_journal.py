import shutil
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import pagjit
from pagjit.study.records import journal

EARLIER = Path(__file__).parents[2] / "fixtures" / "comparison_v1.csv"
ONE = {"measured": 8, "degree": 3, "latents": 2, "n": 200, "runs": 1, "n_jobs": 1}


def no_edges(data):
    return pagjit.Graph.from_edges([], data.columns)


def with_ban(last):
    pairs = [(f"X{a}", f"X{b}") for a in range(2, 9) for b in range(1, a)]
    return {"algorithms": "fcit", "knowledge": pagjit.Knowledge(forbidden=[*pairs, last])}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "runs.csv"


def test_a_path_under_home_is_one_file(path, monkeypatch):
    monkeypatch.setenv("HOME", str(path.parent))
    for algorithm in "fci", "lv_dumb":
        pagjit.compare(algorithm, out="~/runs.csv", **ONE)
    assert pd.read_csv(path)["algorithm"].tolist() == ["fci", "lv_dumb"]
    path.write_text("a,b\n1,2\n")
    with pytest.raises(pagjit.InputError, match="Cannot resume"):
        pagjit.compare("fci", out="~/runs.csv", **ONE)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"algorithms": {"a": "fci"}}, {"algorithms": {"a": "gfci"}}),
        ({"algorithms": "fcit"}, {"algorithms": partial(pagjit.fcit, penalty=20)}),
        ({"algorithms": {"a": no_edges}}, {"algorithms": {"a": lambda data: pagjit.fci(data)}}),
        (with_ban(("X7", "X8")), with_ban(("X6", "X8"))),
    ],
)
def test_a_run_is_known_by_its_content(path, first, second):
    tables = [pagjit.compare(**each, out=path, **ONE) for each in (first, second, first, second)]
    pd.testing.assert_frame_equal(tables[0], tables[2])
    pd.testing.assert_frame_equal(tables[1], tables[3])
    fresh = pagjit.compare(**second, **ONE)
    assert tables[1].drop(columns="cpu_seconds").equals(fresh.drop(columns="cpu_seconds"))
    assert len(pd.read_csv(path)) == len(pagjit.summarize(pd.read_csv(path))) == 2


@pytest.mark.parametrize(
    ("request_", "row"),
    [
        ({"algorithms": "fci"}, 2),
        ({"algorithms": "fci", "alpha": 0.05}, 1),
        ({"algorithms": "fcit", "penalty": 2, "restarts": 20}, 3),
        ({"algorithms": no_edges}, 4),
        ({"algorithms": "fcit", "penalty": 2, "restarts": 21}, None),
        ({"algorithms": {"a": "gfci"}}, None),
        ({"algorithms": {"fci": no_edges}}, None),
        ({"algorithms": "fci", "kind": "nonlinear"}, None),
    ],
)
def test_an_earlier_file_keeps_its_rows_and_lends_those_of_the_same_run(path, request_, row):
    shutil.copy(EARLIER, path)
    before = pd.read_csv(EARLIER, converters={"cpu_seconds": float})["cpu_seconds"].tolist()
    with pytest.warns(pagjit.DataWarning, match="made anew" if row is None else "were used"):
        (seconds,) = pagjit.compare(**request_, out=path, **ONE)["cpu_seconds"]
    assert seconds not in before if row is None else seconds == before[row]
    after = pd.read_csv(path, converters={"cpu_seconds": float})
    assert sorted(after["cpu_seconds"]) == sorted({*before, seconds})
    assert len(pagjit.summarize(after)) == len(after)
    assert pagjit.compare(**request_, out=path, **ONE)["cpu_seconds"].tolist() == [seconds]


def test_a_file_that_is_open_elsewhere_costs_no_rows(path, monkeypatch):
    replace, study = Path.replace, {**ONE, "runs": 3, "algorithms": no_edges, "out": path}

    def locked(draft, target):
        if target == path:
            raise PermissionError(13, "The file is being used by another process")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.warns(pagjit.DataWarning) as warned:
        table = pagjit.compare(**study)
    monkeypatch.undo()
    assert ["unsaved.csv" in str(each.message) for each in warned] == [False, True]
    pd.testing.assert_frame_equal(pagjit.compare(**study), table)
    assert list(path.parent.iterdir()) == [path]
    assert len(pd.read_csv(path)) == 3


def test_two_studies_in_one_file_keep_each_others_rows(path):
    with journal.Journal(path) as slow:
        pagjit.compare("fci", out=path, **ONE)
        slow.add(pagjit.compare(no_edges, **ONE).to_dict("records"))
    assert pd.read_csv(path)["algorithm"].tolist() == ["fci", "no_edges"]
