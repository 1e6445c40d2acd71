import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pagjit
from pagjit.cli import main
from pagjit.search.options import Options
from tests.cli.samples import DATA, graph_in
from tests.models import edge, public_data


def test_search_prints_only_the_graph_and_says_how_it_typed_the_columns(run):
    output = run("search data.csv --out result.json --out graph.svg")
    assert output.out == f"{pagjit.fcit(DATA).graph}\n"
    assert "8 numeric" in output.err
    assert pagjit.read_result("result.json").graph == graph_in(output)


def test_flags_reach_the_search(run):
    output = run("search data.csv --algorithm BOSS-FCI --alpha 0.2 --depth 1 --drop X1,X2")
    expected = pagjit.boss_fci(DATA.drop(columns=["X1", "X2"]), alpha=0.2, depth=1)
    assert graph_in(output) == expected.graph


def test_knowledge_may_name_a_dropped_column(run, tmp_path):
    (tmp_path / "known.txt").write_text("addtemporal\n1 X1 X2\n2 X3\nrequiredirect\nX2 X3\n")
    output = run("search data.csv --knowledge known.txt --drop X1")
    assert edge(graph_in(output), "X2", "X3") == "-->"


def test_standard_input_in_a_real_process():
    command = [sys.executable, "-m", "pagjit", "search", "-"]
    expected = f"{pagjit.fcit(DATA).graph}\n"
    done = subprocess.run(command, input=DATA.to_csv(index=False), capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, expected)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("search absent.csv", "absent.csv"),
        ("search data.csv --alpha 2", "alpha must be a number between 0 and 1"),
        ("search data.csv --drop x1", "Did you mean 'X1'"),
        ("search data.csv --algorithm fci --penalty 1", "--penalty has no meaning for fci"),
        ("search data.csv --out graph.gif", ".gif"),
        ("search data.csv --out data.csv", "would overwrite the data"),
        ("search data.csv --condition X1 --targets t.csv --out t.csv", "would overwrite"),
        ("search data.csv --out nowhere/graph.txt", "no such folder"),
        ("search data.csv --out ~/nowhere/graph.txt", "no such folder"),
        ("search data.csv --out ~/../data.csv", "would overwrite the data"),
        ("search data.csv --exogenous x1", "Did you mean 'X1'"),
        ("search data.csv --around X99", "no column 'X99'"),
        ("search data.csv --steps 2", "without --around"),
        ("search data.csv --hidden-out hidden.txt", "without --algorithm lv_boss"),
        ("compile --models linear", "must be one of 'gaussian'"),
        ("check data.csv", "data.csv"),
        ("simulate --degree 99", "degree must be"),
        ("compare --algorithms json:nothing", "does not name a function"),
    ],
)
def test_bad_input_exits_2_with_a_message(run, line, message):
    output = run(line, status=2)
    assert message in output.err
    assert output.out == ""


def test_demo(run):
    output = run("demo")
    assert pagjit.check_pag(graph_in(output))
    assert "Against the true PAG" in output.err
    report, simulate = re.findall(r"^  pagjit (.*)", output.err, re.MULTILINE)
    run(simulate)
    run(f"{report} --resamples 2 --n-jobs 1")
    assert Path("report.html").exists()


def test_check(run):
    pagjit.Graph.from_edges(["A o-> C", "B o-> C"]).save("legal.txt")
    pagjit.Graph.from_edges(["A --> B", "B --> C", "C --> A"]).save("cycle.txt")
    assert run("check legal.txt").out == "A legal PAG.\n"
    assert "cycle" in run("check cycle.txt", status=1).out


def test_bootstrap(run):
    output = run("bootstrap data.csv --resamples 5 --n-jobs 1 --seed 2 --penalty 1")
    expected = pagjit.bootstrap(DATA, resamples=5, seed=2, n_jobs=1, penalty=1)
    assert graph_in(output) == expected.graph
    assert "Shares of 5 resamples" in output.err


def test_the_papers_algerian_study(run):
    flags = "--drop day,year,FFMC,DMC,DC,ISI,BUI,FWI --penalty 1 --alpha 0.05"
    flags += " --restarts 0 --no-score-check"  # the algorithm as published
    graph = graph_in(run(f"search {flags}", public_data("algerian-forest-fires.txt")))
    causes = {name for name in graph.names if edge(graph, name, "Fire").endswith(">")}
    assert causes == {"RH", "Rain", "Temperature"}


@pytest.mark.parametrize(
    "name",
    [
        *("algerian-forest-fires", "auto-mpg", "cites.cov", "college-plans"),
        *("hitters", "residential-building", "sachs", "sachs.discrete"),
    ],
)
def test_public_data_needs_no_options(run, name):
    graph = graph_in(run("search", public_data(f"{name}.txt")))
    assert pagjit.check_pag(graph)
    assert graph.marks.any()


@pytest.mark.parametrize(
    ("name", "model"), [("auto-mpg", "basis"), ("algerian-forest-fires", "auto")]
)
def test_public_data_with_its_knowledge(run, name, model):
    files = public_data(f"{name}.txt"), "--knowledge", public_data(f"{name}.knowledge.txt")
    assert graph_in(run(f"search --model {model}", *files)).marks.any()


def test_help_has_the_librarys_defaults(monkeypatch, capsys):
    monkeypatch.setattr(Options, "alpha", 0.123)
    with pytest.raises(SystemExit):
        main(["search", "--help"])
    assert "the level of the tests; default 0.123" in " ".join(capsys.readouterr().out.split())


def test_the_caution_comes_once_and_points_to_knowledge(run):
    said = run("search data.csv").err
    assert (said.count("claims, not facts"), said.count("--knowledge")) == (1, 1)


def test_auto_is_accepted_and_the_values_used_are_told(run, capsys):
    output = run("search data.csv --penalty auto --restarts auto")
    stats = pagjit.fcit(DATA).stats
    assert f"penalty {stats['penalty']:g}, restarts {stats['restarts']}:" in output.err
    assert "penalty 3.5, restarts 7:" in run("search data.csv --penalty 3.5 --restarts 7").err
    with pytest.raises(SystemExit):
        main(["search", "data.csv", "--restarts", "1.5"])
    assert "auto or a whole number" in capsys.readouterr().err


def test_the_rank_model_undoes_a_skew(run):
    np.exp(3 * DATA).to_csv("skewed.csv", index=False)
    assert graph_in(run("search skewed.csv --model rank")) == pagjit.fcit(DATA, model="rank").graph


def test_all_columns_may_be_discrete(run):
    (DATA > 0).astype(int).add(DATA > 1).to_csv("codes.csv", index=False)
    said = run("search codes.csv --discrete all").err
    assert "8 categorical" in said
    assert "discrete model" in said
    assert "warning" not in said


def test_em_tells_the_effective_sample_size(run):
    DATA.mask(np.eye(*DATA.shape, dtype=bool)).to_csv("gaps.csv", index=False)
    assert "effective" in run("search gaps.csv --missing em").err


def test_a_name_with_a_comma_is_quoted(run):
    DATA.rename(columns={"X1": "a, b"}).to_csv("commas.csv", index=False)
    assert graph_in(run("search commas.csv --drop", '"a, b", X2')).names == tuple(DATA)[2:]


def test_paths_may_start_at_the_home_folder(run):
    DATA.to_csv(Path.home() / "own.csv", index=False)
    pagjit.boss(DATA).graph.save(Path.home() / "start.txt")
    output = run("search ~/own.csv --start ~/start.txt --out ~/graph.txt")
    assert pagjit.read_graph(Path.home() / "graph.txt") == graph_in(output)


def test_absent_names_in_the_knowledge_are_all_named_and_can_be_passed_over(run):
    Path("known.txt").write_text("addtemporal\n1 age X2\n2 sex X3\nrequiredirect\nX2 X3\n")
    said = run("search data.csv --knowledge known.txt", status=2).err
    assert all(part in said for part in ("'age'", "'sex'", "--ignore-absent"))
    assert "without(" not in said
    expected = pagjit.fcit(
        DATA, knowledge=pagjit.read_knowledge("known.txt").without(["age", "sex"])
    )
    for flags in ("--ignore-absent", "--drop age,sex"):
        assert graph_in(run(f"search data.csv --knowledge known.txt {flags}")) == expected.graph
    assert "'height'" in run("search data.csv --knowledge known.txt --drop height", status=2).err


def test_exogenous_adds_to_a_knowledge_file(run):
    Path("known.txt").write_text("forbiddirect\nX2 X3\n")
    run("search data.csv --knowledge known.txt --exogenous X1 --out result.json")
    known = pagjit.read_result("result.json").options["knowledge"]
    assert known == pagjit.Knowledge(forbidden=[("X2", "X3")], exogenous=["X1"])


def test_check_tells_the_marks_of_knowledge_from_a_fault(run):
    cause = np.random.default_rng(0).normal(size=(2, 500))
    pd.DataFrame({"arm": cause[0], "outcome": cause.sum(0)}).to_csv("trial.csv", index=False)
    output = run("search trial.csv --exogenous arm --out result.json --out graph.txt")
    assert edge(graph_in(output), "arm", "outcome") == "-->"
    assert "legal, plus 2 marks from knowledge" in run("check result.json").out
    assert "whole result" in run("check graph.txt", status=1).err


def test_a_matrix_is_read_as_amat_cpdag_on_request(run):
    cpdag = pagjit.boss(DATA).graph
    tails = pd.DataFrame(cpdag.marks == 3, cpdag.names, cpdag.names)
    tails.astype(int).to_csv("amat.csv")
    run("search data.csv --start amat.csv --coding cpdag --out result.json")
    assert pagjit.dag_to_cpdag(pagjit.read_result("result.json").dag) == cpdag
    assert "CPDAG" in run("check amat.csv --coding cpdag", status=1).err


def test_around_cuts_what_is_shown_but_not_what_is_saved(run):
    output = run("search data.csv --around X1 --out part.dot --out whole.txt")
    whole, part = pagjit.read_graph("whole.txt"), graph_in(output)
    assert part == whole.neighbourhood("X1") != whole == pagjit.fcit(DATA).graph
    assert set(re.findall(r"X\d", Path("part.dot").read_text())) == set(part.names)
    assert "excerpt" in output.err


def test_lv_boss_prints_its_hidden_causes(run):
    run("simulate --factors 1 --items 5 --out items.csv")
    said = run("search items.csv --algorithm lv_boss --hidden-out model.json").err
    model = pagjit.read_graph("model.json")
    (factor,) = model.latent
    assert model.descendants(factor) == {"X1", "X2", "X3", "X4", "X5"}
    assert f"{factor} --> X1, X2, X3, X4, X5" in said
