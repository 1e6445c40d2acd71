import io
import subprocess
import sys

import pytest

import pagjit
from pagjit.cli import main
from tests.models import edge, public_data

DATA = pagjit.simulate(8, 3, 2, 1000).data


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command in a folder that holds data.csv; return its stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    DATA.to_csv("data.csv", index=False)

    def command(line, *more, status=0):
        assert main([*line.split(), *more]) == status
        return capsys.readouterr()

    return command


def graph_in(output):
    return pagjit.read_graph(io.StringIO(output.out))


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
        ("search data.csv --out nowhere/graph.txt", "no such folder"),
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


@pytest.mark.parametrize("kind", ["gaussian", "discrete"])
def test_simulate_writes_what_the_function_returns(run, kind):
    run(f"simulate --measured 6 --degree 2 --latents 1 --kind {kind} --out a.csv --truth a.json")
    simulation = pagjit.simulate(6, 2, 1, 1000, kind=kind)
    assert pagjit.read_graph("a.json") == simulation.pag
    assert graph_in(run("search a.csv")) == pagjit.fcit(simulation.data).graph


def test_check(run):
    pagjit.Graph.from_edges(["A o-> C", "B o-> C"]).save("legal.txt")
    pagjit.Graph.from_edges(["A --> B", "B --> C", "C --> A"]).save("cycle.txt")
    assert run("check legal.txt").out == "A legal PAG.\n"
    assert "cycle" in run("check cycle.txt", status=1).out


def test_compare_takes_a_function_from_the_current_folder(run, tmp_path):
    (tmp_path / "my_own.py").write_text("import pagjit\ndef mine(d): return pagjit.lv_dumb(d)\n")
    flags = "--measured 8 --latents 1 --runs 2 --n-jobs 1 --out runs.csv --plot runs.png"
    _, ours, theirs = run(f"compare --algorithms lv_dumb,my_own:mine {flags}").out.splitlines()
    assert theirs.split()[:-1] == ["mine", *ours.split()[1:-1]]
    assert (tmp_path / "runs.png").exists()


def test_bootstrap(run):
    output = run("bootstrap data.csv --resamples 5 --n-jobs 1 --seed 2 --penalty 1")
    expected = pagjit.bootstrap(DATA, resamples=5, seed=2, n_jobs=1, penalty=1)
    assert graph_in(output) == expected.graph
    assert "Shares of 5 resamples" in output.err


def test_the_papers_algerian_study(run):
    flags = "--drop day,year,FFMC,DMC,DC,ISI,BUI,FWI --penalty 1 --alpha 0.05"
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
