"""`pagjit compile`: fill the cache, by running everything once on small inputs.

A kernel is compiled for each family of models that reaches it, so each input meets each search.
"""

import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

import pagjit
from pagjit.cli.outputs import say
from pagjit.errors import InputError, holding_warnings
from pagjit.kernels.compiler.jit import COMPILER
from pagjit.search.catalogue import SEARCHES, options_of
from pagjit.search.options import check_choice

if TYPE_CHECKING:
    import pandas as pd

Flags = dict[str, Any]

_KNOWLEDGE = pagjit.Knowledge([["X1"], ["X2"]], [("X3", "X4")], [("X5", "X6")], exogenous=["X1"])
_VARIANTS: list[Flags] = [
    {},
    {"knowledge": _KNOWLEDGE, "r4": "test", "possible_dsep": True},
    {"score_check": False, "start": "fges"},
]


def _simulation(kind: str = "gaussian") -> pagjit.Simulation:
    return pagjit.simulate(measured=10, degree=4, latents=3, n=2000, kind=kind)


def _with_gaps() -> "pd.DataFrame":
    data = _simulation().data
    return data.mask(np.eye(*data.shape, dtype=bool))


def _with_a_category() -> "pd.DataFrame":
    return _simulation().data.assign(X10=_simulation("discrete").data["X10"])


def _own_functions() -> Flags:
    return {"score": lambda y, parents: abs(len(parents) - 2.0), "test": lambda x, y, given: 0.0}


# For each model, the data and the options of a search that uses it
INPUTS: dict[str, Callable[[], tuple[Any, Flags]]] = {
    "gaussian": lambda: (_simulation().data, {}),
    "rank": lambda: (_with_gaps(), {"model": "rank", "missing": "em"}),
    "mixed": lambda: (_with_a_category(), {"model": "mixed"}),
    "basis": lambda: (_simulation("nonlinear").data, {"model": "basis"}),
    "discrete": lambda: (_simulation("discrete").data, {"model": "discrete"}),
    "oracle": lambda: (pagjit.Oracle(_simulation().dag, _simulation().latent), {}),
    "custom": lambda: (_simulation().data, _own_functions()),
}


def compile_kernels(models: Sequence[str] = tuple(INPUTS)) -> None:
    """Compile every search and model now, for a container image or a cluster's workers."""
    if COMPILER == "interpreted":
        raise InputError("NUMBA_DISABLE_JIT is set, so nothing is compiled. Unset it.")
    for model in models:
        check_choice("--models", model, tuple(INPUTS))
    with holding_warnings([]):
        for name in (*models, "graphs"):
            began = time.perf_counter()
            if name in INPUTS:
                _run_searches(name)
            else:
                _run_graph_tools()
            say(f"{name}: {time.perf_counter() - began:.0f} s")


def _run_searches(model: str) -> None:
    data, options = INPUTS[model]()
    for name, search in SEARCHES.items():
        if name == "lv_boss" and model not in ("gaussian", "rank"):
            continue
        for variant in _VARIANTS:
            given = {key: v for key, v in (options | variant).items() if key in options_of(search)}
            result = search(data, **given)
            for x in result.graph.names[1:]:
                result.explain("X1", x)
    if model not in ("oracle", "custom"):
        pagjit.bootstrap(data, resamples=2, n_jobs=1, knowledge=_KNOWLEDGE, **options)
        pagjit.analyze(data, resamples=2, n_jobs=1, **options).edges()


def _run_graph_tools() -> None:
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
