"""Options, the user's own score and test, time limits, progress and Ctrl-C."""

import _thread
import inspect
import threading
from functools import partial

import numpy as np
import pytest
from scipy import stats

import pagjit
from tests.models import SEARCHES

DATA = pagjit.simulate(8, 3, 2, 2000, seed=4).data
COVARIANCE, N = DATA.cov(ddof=0).to_numpy(), len(DATA)


def precision(*columns):
    return np.linalg.inv(COVARIANCE[np.ix_(columns, columns)])


def own_score(y, parents):
    return -N * np.log(precision(y, *parents)[0, 0]) + 2 * len(parents) * np.log(N)


def own_test(x, y, given):
    (xx, xy, *_), (_, yy, *_), *_ = precision(x, y, *given)
    return 2 * stats.norm.sf(np.arctanh(abs(xy) / np.sqrt(xx * yy)) * np.sqrt(N - len(given) - 3))


def taking(option):
    return [search for search in SEARCHES if option in inspect.signature(search).parameters]


def unchecked(search):
    return partial(search, score_check=False) if search is pagjit.fcit else search


@pytest.mark.parametrize(
    ("search", "options"),
    [(search, {"score": own_score}) for search in taking("score")]
    + [(search, {"test": own_test}) for search in taking("test")],
)
def test_own_functions_that_equal_the_built_in_ones_give_the_same_graph(search, options):
    assert unchecked(search)(DATA, **options).graph == unchecked(search)(DATA).graph

    def fail(*_):
        raise ZeroDivisionError("mine")

    with pytest.raises(ZeroDivisionError, match="mine"):
        search(DATA, **dict.fromkeys(options, fail))


def test_own_functions_get_the_inputs_column_numbers():
    with pytest.warns(pagjit.DataWarning, match="constant"):
        graph = pagjit.fci(
            DATA.assign(X1=0), test=lambda x, y, given: float({x, y} != {2, 5})
        ).graph
    assert graph == pagjit.Graph.from_edges(["X3 o-o X6"], DATA.columns)


@pytest.mark.parametrize("search", taking("depth"))
def test_depth_bounds_every_conditioning_set(search):
    sizes = set()

    def test(x, y, given):
        sizes.add(len(given))
        return own_test(x, y, given)

    search(DATA, test=test, depth=1)
    assert sizes == {0, 1}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 1}, "alpha must be a number between 0 and 1"),
        ({"alpha": float("nan")}, "alpha"),
        ({"penalty": -1}, "penalty must be a number above 0"),
        ({"depth": -1}, "None for no limit"),
        ({"restarts": 1.5}, "restarts must be a whole number"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"seed": -1}, "seed"),
        ({"time_limit": 0}, "time_limit"),
        ({"model": "linear"}, "model must be one of"),
        ({"start": "pc"}, "start must be one of"),
        ({"start": pagjit.Graph.from_edges(["X1 --> X2"])}, "start has no node for 'X3'"),
        ({"start": pagjit.Graph.from_edges(["X1 <-> X2"], DATA.columns)}, "DAG or a CPDAG"),
        ({"score": "bic"}, "use model"),
        ({"score": lambda y, parents: float("nan")}, "must be a finite number"),
        ({"test": lambda x, y, given: 2}, "must be a p-value"),
        ({"test": lambda x, y, given: None}, "must be a p-value"),
        ({"knowledge": "tiers.txt"}, "Knowledge"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(pagjit.InputError, match=message):
        pagjit.fcit(DATA, **options)


def test_limits_are_stated():
    with pytest.raises(pagjit.InputError, match="at most 16"):
        pagjit.sp(pagjit.simulate(17, 2, 0, 100).data)
    with pytest.raises(pagjit.InputError, match="20,000"):
        pagjit.fcit(np.zeros((5, 20_001)))


def test_a_cpdag_can_be_the_start():
    assert pagjit.fcit(DATA, start=pagjit.boss(DATA).graph).graph == pagjit.fcit(DATA).graph


@pytest.mark.parametrize("search", SEARCHES)
def test_a_time_limit_gives_the_graph_so_far(search):
    data = pagjit.simulate(16 if search is pagjit.sp else 300, 10, 0, 2000).data
    with pytest.warns(pagjit.DataWarning, match="time limit"):
        result = search(data, time_limit=0.002)
    assert result.stats["complete"] is False
    if search in (pagjit.fcit, pagjit.lv_dumb):
        assert pagjit.check_pag(result.graph)


def test_ctrl_c_ends_a_search_that_would_go_on_for_days():
    pagjit.boss(DATA)
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        pagjit.boss(DATA, restarts=10**10)
    for thread in threading.enumerate():
        if thread.name.startswith("pagjit"):
            thread.join(60)
            assert not thread.is_alive()


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize("progress", [True, None])
def test_progress_goes_to_stderr_and_only_when_wanted(progress, capsys):
    pagjit.boss(DATA)
    capsys.readouterr()
    pagjit.boss(DATA, restarts=10**10, time_limit=0.5, progress=progress)
    printed = capsys.readouterr()
    assert printed.out == ""
    assert ("boss" in printed.err) == bool(progress)
