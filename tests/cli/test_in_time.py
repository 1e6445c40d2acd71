"""The commands, on rows in time and in groups."""

import pandas as pd

import pagjit
from pagjit.cli import main
from tests.processes_in_time import RIVER, links_between, river


def test_a_panel_from_search_to_effect(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    days = pd.date_range("2020-01-01", periods=300).strftime("%d/%m/%Y").tolist()
    frame = river().assign(date=2 * days, site=["01"] * 300 + ["1"] * 300)
    frame.sample(frac=1, random_state=0).to_csv("river.csv", index=False)
    (tmp_path / "known.txt").write_text("/knowledge\nforbiddirect\nsoil:0 rain\n")
    data = ["river.csv", "--time", "date", "--unit", "site"]
    assert not main(["search", *data, "--knowledge", "known.txt", "--out", "found.json"])
    assert "2 lags, chosen by score; a step is 1 day; 2 units" in capsys.readouterr().err
    assert links_between(pagjit.read_result("found.json")) == RIVER
    assert not main(["check", "found.json"])
    assert not main(["explain", "found.json", "rain:2", "flow"])
    assert not main(["effect", data[0], "rain:3", "flow", *data[1:], "--graph", "found.json"])
    assert "flow comes after rain:2" in capsys.readouterr().out
    assert not main(["report", *data, "--resamples", "4", "--around", "flow", "--jobs", "1"])
    assert main(["search", *data, "--group", "site"])
    assert "cannot be used together" in capsys.readouterr().err
    assert not main(["search", data[0], "--group", "site", "--drop", "date", "--algorithm", "fci"])
    assert "within 2 groups" in capsys.readouterr().err
