"""After `pagjit compile`, nothing is left to compile. This needs a process of its own."""

import sys
import warnings

import pytest

import pagjit
from pagjit.cli import compiling, main
from pagjit.search.catalogue import SEARCHES
from pagjit.search.options import Options
from pagjit.search.rehearsals import LONGEST_STEPS, later_steps
from tests import tour
from tests.data.preparing import prepare
from tests.kernels.compiler.processes import python


def kernels_in_use():
    modules = [module for name, module in sys.modules.items() if name.startswith("pagjit.kernels")]
    values = [each for m in modules for each in vars(m).values() if not isinstance(each, type)]
    kernels = {each for each in values if "is_entry" in dir(each)}
    return {f"{k.__name__}{signature}" for k in kernels for signature in k.signatures}


def further_work():
    yield from tour.gaussian()
    yield from tour.graphs()
    data = pagjit.simulate(14, 4, 3, 600, seed=5).data
    analysis = pagjit.analyze(data, resamples=3, n_jobs=1)
    yield from (analysis.effect("X2", other) for other in data.columns[2:])
    yield pagjit.lv_boss(pagjit.simulate(factors=2, items=4).data)
    yield pagjit.fcit(pagjit.simulate(500, 3, 10, 200).data, restarts=0)
    # A rehearsal with other types than the real step would compile a kernel that nobody needs.
    steps = {step for name in SEARCHES for step in later_steps(name, Options())}
    yield from (step() for step in steps.union(LONGEST_STEPS))


def test_the_gaussian_model_needs_no_kernel_that_compile_left_out():
    run = python("-m", "tests.cli.test_compiling")
    assert run.stdout == "[]\n", run.stderr


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize("model", compiling.MODELS)
def test_compile_gives_a_model_only_the_kinds_of_input_that_it_takes(model, monkeypatch):
    kinds = set()

    def only_prepare(data, model, **_):
        prepare(data, model)
        kinds.add(type(data))

    for name in ("fcit", "boss", "grasp"):
        monkeypatch.setattr(pagjit, name, only_prepare)
    for name in ("_run_searches", "_run_on_tables", "_run_on_structures"):
        monkeypatch.setattr(compiling, name, lambda *_: None)
    monkeypatch.setattr(compiling, "_WIDE", 40)
    compiling._run_model(model)
    assert (pagjit.TimeSeries in kinds) == (model in ("gaussian", "rank", "mixed", "basis"))
    assert (pagjit.Experiments in kinds) == (model in ("gaussian", "rank"))


def test_the_mixed_model_brings_the_gaussian_one_that_binary_categories_take(monkeypatch):
    models = []
    monkeypatch.setattr(compiling, "_run_model", models.append)
    monkeypatch.setattr(compiling, "_run_graph_tools", lambda: None)
    assert main(["compile", "--models", "mixed"]) == 0
    assert models == ["gaussian", "mixed"]


if __name__ == "__main__":
    warnings.simplefilter("ignore", pagjit.DataWarning)
    assert main(["compile", "--models", "gaussian"]) == 0
    compiled = kernels_in_use()
    assert compiled
    list(further_work())
    print(sorted(kernels_in_use() - compiled))
