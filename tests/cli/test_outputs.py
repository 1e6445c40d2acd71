"""Outputs are checked before the work, written before the printing, and fail one by one."""

import os
import sys
from pathlib import Path

import pytest

import pagjit
from pagjit import files
from pagjit.cli import main, outputs
from pagjit.graph.drawing import drawing

QUICK = "data.csv --resamples 3 --n-jobs 1"
WRITING = [
    "search data.csv --out {}.json",
    f"bootstrap {QUICK} --out {{}}.csv",
    f"tune {QUICK} --penalties 2 --alphas 0.01 --out {{}}.json",
    f"report {QUICK} --out {{}}.csv",
    "demo --out {}.dot",
    "simulate --truth {}.json",
    "compare --algorithms lv_dumb --measured 8 --latents 1 --runs 1 --n-jobs 1 --plot {}.svg",
]
OTHERS = [
    "search data.csv --algorithm lv_boss --hidden-out {}.txt",
    "simulate --out {}.csv",
    "compare --out {}.csv",
]


def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    return os.fdopen(writing, "w", buffering=1)


@pytest.mark.usefixtures("run")
@pytest.mark.parametrize("line", WRITING)
def test_closed_pipes_lose_no_file(monkeypatch, line):
    with closed_pipe() as out, closed_pipe() as err, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        patch.setattr(sys, "stderr", err)
        assert main(line.format("kept").split()) == 141
    assert Path(line.format("kept").split()[-1]).stat().st_size


@pytest.mark.parametrize("line", WRITING + OTHERS)
def test_a_folder_that_cannot_be_written_is_refused_first(run, monkeypatch, line):
    def refuse(**_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(files, "TemporaryFile", refuse)  # modes do not stop root
    output = run(line.format("lost"), status=2)
    assert not output.out
    assert output.err.count("\n") == 1
    assert "Permission denied" in output.err


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("demo --out graph.json", "one of .svg"),
        ("search data.csv --algorithm lv_boss --out a.txt --hidden-out a.txt", "or an output"),
        ("search data.csv --out a.png", "pygraphviz"),
    ],
)
def test_other_outputs_that_cannot_be_are_refused_first(run, monkeypatch, line, said):
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    output = run(line, status=2)
    assert not output.out
    assert said in output.err


def test_a_large_picture_is_foretold_and_costs_no_other_file(run, monkeypatch):
    for module in (drawing, outputs):
        monkeypatch.setattr(module, "LARGEST_SAVED", (7, 100))
    for command in ("search", "bootstrap", "tune", "report"):
        alone = run(f"{command} data.csv --out g.svg", status=2)
        assert not alone.out
        assert alone.err.startswith("pagjit: error: Cannot draw 'g.svg': 8 nodes")
    both = run("search data.csv --out g.svg --out r.json", status=2)
    assert both.err.startswith("warning: Cannot draw 'g.svg'")
    assert both.err.endswith("Did not write 'g.svg'.\n")
    assert both.out.strip() == str(pagjit.read_result("r.json")).strip()
    run("search data.csv --around X1 --steps 0 --out g.svg")
    assert Path("g.svg").exists()
