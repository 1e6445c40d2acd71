from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pagjit
from tests.cli.samples import DATA

QUICK = "--resamples 5 --n-jobs 1"


@pytest.fixture
def trial(run):
    """arm --> dose --> outcome, with the weights 1 and 2."""
    arm, *noise = np.random.default_rng(0).normal(size=(3, 2000))
    dose = arm + noise[0]
    frame = pd.DataFrame({"arm": arm, "dose": dose, "outcome": 2 * dose + noise[1]})
    frame.to_csv("trial.csv", index=False)
    return frame


def test_report_writes_a_page_and_prints_the_edges(run):
    output = run(f"report data.csv {QUICK} --seed 3 --drop X8 --out page.html --out edges.csv")
    expected = pagjit.analyze(DATA.drop(columns="X8"), resamples=5, seed=3, n_jobs=1).edges()
    assert pd.read_csv("edges.csv")["confidence"].tolist() == expected["confidence"].tolist()
    assert len(output.out.splitlines()) == len(expected) + 1
    assert "data.csv" in Path("page.html").read_text()
    assert not Path("report.html").exists()
    assert output.err.count("claims, not facts") == 1


def test_the_page_has_the_command_and_the_warnings_of_reading(run):
    Path("known.txt").write_text("forbiddirect\nX1 height\n")
    line = f"report data.csv --knowledge known.txt --ignore-absent {QUICK}"
    assert run(line).err.count("was passed over") == 1
    page = Path("report.html").read_text()
    assert f"pagjit {line}" in page
    assert "was passed over" in page


def test_effect_is_that_of_the_analysis(run, trial):
    analysis = pagjit.analyze(
        trial, resamples=5, knowledge=pagjit.Knowledge(exogenous=["arm"]), n_jobs=1
    )
    expected = analysis.effect("dose", "outcome")
    assert expected.low < 2 < expected.high
    assert run(f"effect trial.csv dose outcome --exogenous arm {QUICK}").out == f"{expected}\n"
    assert "unidentified" in run(f"effect trial.csv dose outcome {QUICK}").out


def test_effect_in_a_given_graph_or_a_covariance_takes_the_graph_as_right(run, trial):
    dag = pagjit.Graph.from_edges(["arm --> dose", "dose --> outcome"], kind="dag")
    dag.save("own.json")
    rows = ["\t".join(map(str, row[: i + 1])) for i, row in enumerate(trial.cov().to_numpy())]
    Path("trial.cov").write_text("\n".join(["2000", "\t".join(trial), *rows]))
    heading = str(pagjit.effect(dag, trial, "dose", "outcome")).split("(")[0]
    for flags in ("trial.csv --graph own.json", "trial.cov --exogenous arm"):
        printed = run(f"effect {flags} dose outcome").out
        assert printed.startswith(heading)
        assert "takes the graph as right" in printed


def test_effect_takes_a_baseline(run, trial):
    trial.assign(arm=pd.qcut(trial.dose, 3, ["a", "b", "c"]).astype(str)).to_csv(
        "arms.csv", index=False
    )
    pagjit.Graph.from_edges(["arm --> outcome"]).save("own.json")
    for flags in (f"--exogenous arm {QUICK}", "--graph own.json --missing em"):
        assert "'c' against 'b'" in run(f"effect arms.csv arm outcome --baseline b {flags}").out
    trial.assign(arm=(trial.dose > 0) + 0.5).to_csv("eu.csv", sep=";", decimal=",", index=False)
    for flags in ("--baseline 1,5", "--baseline 1.5 --discrete arm"):
        assert "from '1" in run(f"effect eu.csv arm outcome --graph own.json {flags}").out
    assert "no level of 'arm'" in run("effect arms.csv arm outcome --baseline d", status=2).err


def test_explain_reads_a_saved_result(run):
    run("search data.csv --out result.json")
    pagjit.read_graph("result.json").save("graph.json")
    assert run("explain result.json X1 X2").out == f"{pagjit.fcit(DATA).explain('X1', 'X2')}\n"
    assert "only a graph" in run("explain graph.json X1 X2", status=2).err
    assert "'X99'" in run("explain result.json X1 X99", status=2).err


def test_tune_gives_flags_that_reproduce_its_choice(run):
    output = run(f"tune data.csv --penalties 1,40 --alphas 0.02 {QUICK} --out best.txt")
    expected = pagjit.tune(DATA, penalties=[1, 40], alphas=[0.02], resamples=5, n_jobs=1)
    assert pagjit.read_graph("best.txt") == expected.result.graph
    flags = output.err.split("As flags: ")[1]
    assert run(f"search data.csv {flags}").out == f"{expected.result.graph}\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("report data.csv --out page.doc", "page.doc"),
        ("report data.csv --algorithm boss", "algorithm must be one of"),
        ("report data.csv --algorithm fci --penalty 1", "--penalty has no meaning for fci"),
        ("report data.csv --resamples 1000000000", "resamples"),
        ("effect data.csv x1 X2", "Did you mean 'X1'"),
        ("effect data.csv X1 X1", "must differ"),
        ("effect data.csv X1 X2 --algorithm boss --resamples 9", "--resamples has no meaning"),
        ("explain data.csv X1 X2", "data.csv"),
    ],
)
def test_bad_input_exits_2_with_a_message(run, line, message):
    output = run(line, status=2)
    assert message in output.err
    assert output.out == ""
