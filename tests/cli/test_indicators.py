"""--indicators, through the commands."""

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
