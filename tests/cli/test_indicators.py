"""--indicators, through the commands."""

from pathlib import Path

import pandas as pd
import pytest

import pagjit
from benchmarks.questionnaire_models import questionnaire


def test_search_prints_the_loadings_and_the_structure(run):
    frame = questionnaire(11, 600).data
    frame.to_csv("items.csv", index=False)
    said = run("search items.csv --algorithm lv_boss --indicators all --out r.json").err
    result = pagjit.read_result("r.json")
    assert result.model == pagjit.lv_boss(frame, indicators="all").model
    assert f"{result.loadings.loc['A1'].abs().max():.2f}" in said.partition("Loadings:")[2]
    assert " ".join(result.structure.edges().iloc[0, :3]) in said.partition("Structure:")[2]
    assert "no meaning for fcit" in run("search items.csv --indicators all", status=2).err


def test_report_prints_the_model_with_its_confidence(run):
    questionnaire(11, 600).data.to_csv("items.csv", index=False)
    said = run("report items.csv --algorithm lv_boss --indicators A*,B* --resamples 2 --jobs 1")
    assert "H1" in said.out
    assert "confidence 1.00)" in said.err


@pytest.fixture
def worry(run):
    """Age and debt cause a trait, which disturbs sleep."""
    weights = {("Age", "Worry"): -0.5, ("Debt", "Worry"): 0.6, ("Worry", "Sleep"): -0.7}
    weights |= {("Worry", f"w{i}"): 1 for i in range(4)}
    frame = pagjit.simulate(dag=weights, latents=["Worry"], variances=1, n=2000, seed=0).data
    frame.to_csv("w.csv", index=False)


def test_only_items_have_loadings_and_the_structure_has_weights(run, worry):
    said = run("search w.csv --algorithm lv_boss --indicators w* --out r.json").err
    loadings, _, structure = said.partition("Loadings:")[2].partition("Structure:")
    result = pagjit.read_result("r.json")
    assert "w0" in loadings
    assert "Sleep" not in loadings
    assert f"{result.stats['residual']:.3f} (SRMR)" in loadings
    assert f"H1 --> Sleep ({result.loadings.loc['Sleep', 'H1']:+.2f})" in structure


@pytest.mark.parametrize("command", ["search", "report --resamples 2 --jobs 1"])
@pytest.mark.parametrize("part", ["", "--around Age"])
def test_a_saved_picture_is_of_the_factors(run, worry, command, part):
    run(f"{command} w.csv --algorithm lv_boss --indicators w* --out g.dot --out g.txt {part}")
    assert "H1" in Path("g.dot").read_text("utf-8")
    assert ("w0" in Path("g.dot").read_text("utf-8")) == (not part)
    assert "H1" not in pagjit.read_graph("g.txt").names


def test_the_report_and_its_table_have_the_causes_of_a_factor(run, worry):
    flags = "--algorithm lv_boss --indicators w* --resamples 2 --jobs 1"
    run(f"report w.csv {flags} --out e.csv --out r.html")
    assert set(pd.read_csv("e.csv").query("right == 'H1'")["left"]) == {"Age", "Debt"}
    assert "<td>nothing</td>" not in Path("r.html").read_text("utf-8")


def test_the_effect_of_an_item_comes_with_a_warning(run, worry):
    run("search w.csv --algorithm lv_boss --indicators w* --out r.json")
    assert "w0 is one of the indicators" in run("effect w.csv w0 Sleep --graph r.json").out
    assert "indicators" not in run("effect w.csv Age w0 --graph r.json").out
