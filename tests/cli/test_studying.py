from pathlib import Path

import pandas as pd
import pytest

import pagjit
from tests.cli.samples import graph_in


@pytest.mark.parametrize("kind", ["gaussian", "discrete"])
def test_simulate_writes_what_the_function_returns(run, kind):
    run(f"simulate --measured 6 --degree 2 --latents 1 --kind {kind} --out a.csv --truth a.json")
    simulation = pagjit.simulate(6, 2, 1, 1000, kind=kind)
    assert pagjit.read_graph("a.json") == simulation.pag
    assert graph_in(run("search a.csv")) == pagjit.fcit(simulation.data).graph


def test_compare_takes_a_function_from_the_current_folder(run, tmp_path):
    (tmp_path / "my_own.py").write_text("import pagjit\ndef mine(d): return pagjit.lv_dumb(d)\n")
    flags = "--measured 8 --latents 1 --runs 2 --n-jobs 1 --out runs.csv --plot runs.png"
    _, ours, theirs = run(f"compare --algorithms lv_dumb,my_own:mine {flags}").out.splitlines()
    assert theirs.split()[:-1] == ["mine", *ours.split()[1:-1]]
    assert (tmp_path / "runs.png").exists()


def test_simulate_makes_a_factor_model(run):
    run("simulate --factors 2 --items 4 --n 50 --out items.csv")
    expected = pagjit.simulate(factors=2, items=4, n=50).data
    pd.testing.assert_frame_equal(pd.read_csv("items.csv"), expected)
    assert "--latents has no meaning" in run("simulate --factors 2 --latents 1", status=2).err


def test_compare_resumes_a_file_in_the_home_folder(run):
    flags = "--measured 6 --degree 2 --latents 1 --runs 1 --n-jobs 1 --out ~/runs.csv"
    run(f"compare --algorithms lv_dumb {flags}")
    run(f"compare --algorithms fcit --penalty auto {flags}")
    assert set(pd.read_csv(Path.home() / "runs.csv")["algorithm"]) == {"fcit", "lv_dumb"}
