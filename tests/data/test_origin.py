"""A result remembers what its rows were, and a plain table is taken so again."""

import html
import json
import re

import numpy as np
import pandas as pd
import pytest

import pagjit
from pagjit.cli import main

KNOWN = pagjit.Knowledge(exogenous=["x"])
INPUTS = {
    "groups": lambda data: pagjit.Grouped(data, 0),
    "panel": lambda data: pagjit.TimeSeries(data, 1, time="step", unit=np.int64(0)),
    "experiments": lambda data: pagjit.Experiments(data, "site", targets={"01": "x"}),
}


def sites():
    """Within a site x raises y by 0.5; between sites it seems to lower it."""
    random = np.random.default_rng(0)
    site = np.repeat(range(4), 200)
    x = 2 * site + random.normal(size=800)
    y = 0.5 * x - 4 * site + random.normal(size=800)
    labels = np.array(["1", "01", "2", "3"])[site]
    steps = random.permutation(200).tolist() * 4
    return pd.DataFrame({"site": labels, "step": steps, "x": x, "y": y})


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize("make", INPUTS.values(), ids=INPUTS)
def test_a_saved_result_takes_a_plain_table_as_it_was_searched(make, tmp_path, capsys):
    data, path, table = sites(), tmp_path / "result.json", tmp_path / "table.csv"
    result = pagjit.fcit(make(data), knowledge=KNOWN)
    result.save(path)
    expected, saved = pagjit.effect(result, make(data), "x", "y"), pagjit.read_result(path)
    assert str(pagjit.effect(saved, data, "x", "y")) == str(expected)
    assert pagjit.check_fit(saved, data).p == pagjit.check_fit(result, make(data)).p
    data.to_csv(table, index=False)
    assert main(["effect", str(table), "x", "y", "--graph", str(path)]) == 0
    assert capsys.readouterr().out == f"{expected}\n"


def test_a_table_without_the_groups_is_warned_of():
    data = sites()
    result = pagjit.fcit(pagjit.Grouped(data, "site"), knowledge=KNOWN)
    assert pagjit.effect(result, data, "x", "y").estimate == pytest.approx(0.5, abs=0.1)
    with pytest.warns(pagjit.DataWarning) as caught:
        pagjit.effect(result, data.drop(columns="site"), "x", "y")
    assert any("lacks 'site'" in str(each.message) for each in caught)


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize("make", INPUTS.values(), ids=INPUTS)
def test_the_recipe_of_a_report_repeats_it(make, tmp_path):
    data = sites()
    analysis = pagjit.analyze(make(data), resamples=2, n_jobs=1)
    analysis.save(tmp_path / "page.html")
    recipe = re.search('id="recipe">(.*?)</pre>', (tmp_path / "page.html").read_text("utf-8"), re.S)
    again = eval(html.unescape(recipe[1]), {"pagjit": pagjit, "data": data})
    pd.testing.assert_frame_equal(again.edges(), analysis.edges())


def test_a_column_whose_label_is_missing_gets_a_name():
    data = sites()[["site", "x", "y"]].set_axis(pd.Index(["site", "x", pd.NA], "string"), axis=1)
    assert "<NA>" in str(pagjit.fcit(pagjit.Grouped(data, "site")).graph)


@pytest.mark.parametrize("damage", [{"kind": "Oracle"}, {"arguments": {"per": "site"}}])
def test_a_damaged_record_of_the_input_is_refused(damage, tmp_path):
    pagjit.fcit(pagjit.Grouped(sites(), "site")).save(path := tmp_path / "result.json")
    document = json.loads(path.read_text())
    document["result"]["input"] |= damage
    path.write_text(json.dumps(document))
    with pytest.raises(pagjit.InputError, match="damaged"):
        pagjit.read_result(path)


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize("form", [{}, {"sep": ";", "decimal": ","}], ids=["points", "commas"])
def test_numerals_are_the_same_levels_and_conditions_in_any_spelling(form, tmp_path, capsys):
    data, path, table = sites(), tmp_path / "result.json", tmp_path / "table.csv"
    data["site"] = np.repeat([0, 0.5, 1, 2], 200)
    doses = np.array([2, 1, 0.5])[np.arange(800) % 3]
    data["x"], data["y"] = pd.Categorical(doses, [2, 1, 0.5], ordered=True), doses + data.step / 50
    data = data.drop(columns="step")
    result = pagjit.fcit(pagjit.Experiments(data, "site", targets={1: "y"}), knowledge=KNOWN)
    result.save(path)
    data.to_csv(table, index=False, **form)
    assert main(["effect", str(table), "x", "y", "--graph", str(path)]) == 0
    assert capsys.readouterr().out == f"{pagjit.effect(result, data, 'x', 'y')}\n"
