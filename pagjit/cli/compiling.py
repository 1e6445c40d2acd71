"""`pagjit compile`: fill the cache, by running everything once on small inputs.

Stock Numba compiles a kernel for each family that reaches it, so each input meets each search.
"""

import time
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

import pagjit
from pagjit.checks import check_choice
from pagjit.cli.inputs import Given
from pagjit.cli.outputs import say
from pagjit.errors import InputError, holding_warnings
from pagjit.kernels.compiler.jit import COMPILER
from pagjit.kernels.score.parent_sets import _index
from pagjit.parallel.background import Task
from pagjit.search.catalogue import SEARCHES, options_of
from pagjit.search.rehearsals import LONGEST_STEPS
from pagjit.search.runtime.compiling import compiling_ahead

_LINEAR = "gaussian", "rank", "copula"
_OF_TABLES = *_LINEAR, "mixed", "basis", "discrete"
MODELS = *_OF_TABLES, "oracle", "custom"

_NARROW, _WIDE = 10, 400  # a wide table takes other paths through a search
_KNOWLEDGE = pagjit.Knowledge([["X1"], ["X2"]], [("X3", "X4")], [("X5", "X6")], exogenous=["X1"])
_OWN_FUNCTIONS: Given = {
    "score": lambda y, parents: abs(len(parents) - 2.0),
    "test": lambda x, y, given: 0.5 * (len(given) == 1 and abs(x - y) > 2),
}


def compile_kernels(models: Sequence[str] = MODELS) -> None:
    """Compile every search and model now, for a container image or a cluster's workers."""
    if COMPILER == "interpreted":
        raise InputError("NUMBA_DISABLE_JIT is set, so nothing is compiled. Unset it.")
    for model in models:
        check_choice("--models", model, MODELS)
    if "mixed" in models:  # if no category has three levels, it takes the Gaussian kernels
        models = ["gaussian", *models]
    steps: dict[str, Task] = {f"{model} model": partial(_run_model, model) for model in models}
    steps["graphs and effects"] = _run_graph_tools
    # The other processes work from the far end, to meet this one.
    with compiling_ahead([*LONGEST_STEPS, *reversed(steps.values())]), holding_warnings([]):
        for name, step in steps.items():
            began = time.perf_counter()
            step()
            say(f"{name}: {time.perf_counter() - began:.0f} s")


def _run_model(model: str) -> None:
    _run_searches(model)
    if model in _OF_TABLES:
        _run_on_tables(model)
    if model in _LINEAR:
        _run_on_structures()
    if model in ("gaussian", "rank", "mixed", "basis"):
        _run_in_time(model)
    if model in ("gaussian", "rank"):
        _run_on_experiments(model)


def _simulation(width: int = _NARROW, kind: str = "gaussian") -> pagjit.Simulation:
    return pagjit.simulate(width, degree=4, latents=3, n=1000, kind=kind)


def _variants() -> list[Given]:
    complete = pagjit.Graph.from_dag(np.tri(_NARROW, k=-1))  # as a start, it has edges to remove
    return [
        {},
        {"knowledge": _KNOWLEDGE, "r4": "test", "possible_dsep": True},
        {"start": complete},
        {"start": complete, "score_check": False, "r4": "test"},
    ]


def _input(model: str, width: int) -> tuple[Any, Given]:
    """The data and the options of a search that uses this model."""
    simulation = _simulation(width, "discrete" if model == "discrete" else "gaussian")
    data = simulation.data
    if model == "oracle":
        return pagjit.Oracle(simulation.dag, simulation.latent), {}
    if model == "custom":
        return data, _OWN_FUNCTIONS
    if model == "mixed":
        data = data.assign(X9=np.digitize(data["X9"], data["X9"].quantile([0.3, 0.7])))
        return data, {"model": model, "discrete": ["X9"]}
    return data, {"model": model}


def _run_searches(model: str) -> None:
    data, options = _input(model, _NARROW)
    for name, search in SEARCHES.items():
        if name == "lv_boss" and model not in _LINEAR:
            continue
        for variant in _variants():
            given = {key: v for key, v in (options | variant).items() if key in options_of(search)}
            result = search(data, **given)
            for x in result.graph.names[1:]:
                result.explain("X1", x)


def _run_on_tables(model: str) -> None:
    data, options = _input(model, _NARROW)
    pagjit.bootstrap(data, resamples=2, n_jobs=1, knowledge=_KNOWLEDGE, **options)
    pagjit.analyze(data, resamples=2, n_jobs=1, **options).edges()
    if model != "discrete":
        pagjit.fcit(data.mask(np.eye(*data.shape) > 0), missing="em", **options)
    data, options = _input(model, _WIDE)
    pagjit.fcit(data, restarts=1, **options)
    pagjit.grasp(data, restarts=0, tuck_depth=1, **options)


def _run_on_structures() -> None:
    """Some kernels are reached only by selection, by a dense graph or by hidden factors."""
    ring = np.eye(4) + 0.4 * (np.roll(np.eye(4), 1, 0) + np.roll(np.eye(4), -1, 0))
    pagjit.fcit(pagjit.Covariance(np.linalg.inv(ring), 100_000))
    dense = pagjit.simulate(30, degree=8, latents=6, n=5000).data
    pagjit.fcit(dense, r4="test", score_check=False)
    pagjit.lv_boss(pagjit.simulate(factors=3, items=5).data)


def _run_on_experiments(model: str) -> None:
    for width in (_NARROW, _WIDE):
        data = pagjit.simulate(width, 4, 3, 200, conditions=2).input
        for search in (pagjit.fcit, pagjit.boss, pagjit.grasp)[: 3 if width == _NARROW else 1]:
            search(data, model=model, restarts=1)


def _run_in_time(model: str) -> None:
    for width in (_NARROW, _WIDE // 4):
        frame = pagjit.simulate(width, 2, 3, 200, lags=2).data
        data = pagjit.TimeSeries(
            frame.assign(C=np.resize(list("abbcacb"), 200)) if model == "mixed" else frame, 2
        )
        pagjit.fcit(data, model=model, knowledge=_KNOWLEDGE, score_check=width > _NARROW)
        pagjit.boss(data, model=model)


def _run_graph_tools() -> None:
    _index(np.zeros(2, np.int32), np.zeros((1, 5), np.int64))  # only a long search reaches it
    simulation = _simulation()
    pag, dag = simulation.pag, simulation.dag
    pagjit.evaluate(pag, simulation)
    pagjit.check_mag(pagjit.pag_to_mag(pag))
    pagjit.check_pag(pagjit.Graph.from_edges(["A --> B", "B --> C", "C --> A"]))
    pagjit.check_fit(pag, simulation.data)
    pagjit.m_separated(pagjit.dag_to_cpdag(dag), "X1", "X2")
    pag.ancestors("X1")
    pag.edges()
    for x in pag.names[1:]:
        pagjit.m_separated(pag, "X1", x, pagjit.block_paths(pag, "X1", x))
        pagjit.is_adjustment(pag, x, "X1", pagjit.adjustment(pag, x, "X1") or ())
        pagjit.effect(pag, simulation.data, x, "X1")
