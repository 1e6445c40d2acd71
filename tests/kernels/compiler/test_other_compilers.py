"""Stock Numba, and no compiler at all, give the graphs that the custom compiler gives."""

import inspect

import numba
import numpy as np
import pytest

import pagjit
from pagjit.kernels.compiler import interpreted
from pagjit.kernels.compiler.jit import TESTED_RELEASES, choose_compiler, entry
from pagjit.search.runtime.compiling import NOTICE
from tests.kernels.compiler.processes import python


def gaussian():
    return pagjit.boss(pagjit.simulate(12, 3, 2, 500).data, restarts=2).graph.marks.tolist()


def everything():
    from pagjit.search.catalogue import SEARCHES, options_of

    small = pagjit.simulate(7, 3, 2, 1000, seed=2)
    categories = pagjit.simulate(5, 2, 1, 150, kind="discrete").data
    known = pagjit.Knowledge([["X1"], ["X2"]], [("X3", "X4")], [("X5", "X6")])
    results = [
        search(
            small.data,
            knowledge=known,
            **{"restarts": 1} if "restarts" in options_of(search) else {},
        )
        for search in SEARCHES.values()
    ]
    results += [
        pagjit.fcit(small.data, restarts=1),
        pagjit.fcit(small.data.iloc[:, :4], restarts=0, model="basis"),
        pagjit.fcit(categories, restarts=0),
        pagjit.fcit(pagjit.Oracle(small.dag, small.latent), restarts=0),
        pagjit.fci(categories, test=lambda x, y, given: (x + y + len(given)) % 5 / 100, depth=1),
    ]
    return [result.graph.marks.tolist() for result in results]


def script(function):
    return f"import pagjit\n{inspect.getsource(function)}\nprint({function.__name__}())"


def test_only_a_tested_release_gets_the_custom_compiler(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 0)
    monkeypatch.delenv("PAGJIT_STOCK_NUMBA", raising=False)
    tested = f"{TESTED_RELEASES[0]}.1"
    versions = tested, "0.61.2", "0.6", "1.0.0rc1"
    assert list(map(choose_compiler, versions)) == ["custom", "stock", "stock", "stock"]
    monkeypatch.setenv("PAGJIT_STOCK_NUMBA", "1")
    assert choose_compiler(tested) == "stock"


@pytest.mark.compiles_alone
def test_stock_numba_gives_the_same_graph_and_caches_it(tmp_path):
    settings = {"PAGJIT_STOCK_NUMBA": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    lacks_custom = "import sys; sys.modules['pagjit.kernels.compiler.custom'] = None\n"
    runs = [python("-c", lacks_custom + script(gaussian), **settings) for _ in range(2)]
    assert [run.stdout for run in runs] == [f"{gaussian()}\n"] * 2, runs[0].stderr
    assert [NOTICE in run.stderr for run in runs] == [True, False]


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_with_compiling_off_every_search_and_model_gives_the_same_graph():
    run = python("-W", "error::RuntimeWarning", "-c", script(everything), NUMBA_DISABLE_JIT="1")
    assert run.stdout == f"{everything()}\n", run.stderr
    assert NOTICE not in run.stderr


def test_interpreted_arithmetic_is_the_machines():
    def kernel(small, nodes, flags):
        total = nodes[0]
        total += nodes[0]
        hashed = (len(nodes) * 60_000 * 0x2545F4914F6CDD1D) >> 29
        shifted = 1 << (small[0] >> 1), 1000 & small[0]
        return (
            small[0] * small[0],
            total,
            hashed,
            shifted,
            flags[0] + flags[0],
            1.0 / (len(flags) - 1),
        )

    arguments = np.array([100], np.int8), np.array([60_000], np.uint16), np.array([True])
    compiled = entry(kernel)(*arguments)
    assert repr(interpreted.entry(kernel)(*arguments)) == repr(compiled)
