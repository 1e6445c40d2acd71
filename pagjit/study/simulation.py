"""Random causal models with hidden variables, and data drawn from them."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.data.names import check_width
from pagjit.errors import InputError
from pagjit.graph.convert import dag_to_pag
from pagjit.graph.graph import Graph
from pagjit.search.options import check_choice, check_whole
from pagjit.study.sampling import KINDS, draw_rows

if TYPE_CHECKING:
    import pandas as pd

_ATTEMPTS = 200


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """A table, and the truth behind it."""

    data: "pd.DataFrame"
    """The measured variables."""
    dag: Graph
    """The true DAG over the measured, then the latent, then the selection variables."""
    latent: tuple[str, ...]
    selection: tuple[str, ...]

    @cached_property
    def pag(self) -> Graph:
        """The true PAG over the measured variables."""
        return dag_to_pag(self.dag, self.latent, self.selection)

    def __repr__(self) -> str:
        rows, measured = self.data.shape
        hidden = f"{len(self.latent)} latent, {len(self.selection)} selection"
        return f"<Simulation: {rows} rows of {measured} variables; {hidden}>"


def simulate(
    measured: int,
    degree: float,
    latents: int,
    n: int,
    seed: int = 0,
    *,
    selection: int = 0,
    kind: str = "gaussian",
) -> Simulation:
    """Draw a random DAG, and n rows from it, by the design of Ramsey, Andrews and Spirtes.

    The DAG has `degree * measured / 2` edges among its measured and latent nodes, and each latent
    has at least two children. Each of the `selection` variables is an effect of two measured ones,
    and only rows in which it is high are kept. `kind` is "gaussian", "nongaussian", "nonlinear" or
    "discrete". The columns are X1, X2, ..., in an order that says nothing of the causal one.
    """
    import pandas as pd

    edges = check_design(measured, degree, latents, n, selection, kind)
    check_whole("seed", seed, 0)
    random = np.random.default_rng(seed)
    weights, hidden = _draw_model(random, measured + latents, edges, latents)
    shown = random.permutation(np.setdiff1d(np.arange(len(weights)), hidden))
    weights = _add_selection(random, weights, shown, selection)
    rows = draw_rows(random, weights, selection, n, kind)

    names = [f"X{i + 1}" for i in range(measured)]
    latent = tuple(f"L{i + 1}" for i in range(latents))
    selected = tuple(f"S{i + 1}" for i in range(selection))
    nodes = np.concatenate([shown, hidden, np.arange(measured + latents, len(weights))])
    dag = Graph.from_dag(weights[nodes][:, nodes] != 0, [*names, *latent, *selected])
    data = pd.DataFrame(rows[shown].T, columns=names)
    if kind == "discrete":
        data = data.astype(int).astype("category")
    return Simulation(data, dag, latent, selected)


def check_design(
    measured: int, degree: float, latents: int, n: int, selection: int, kind: str
) -> int:
    """Refuse an impossible design, and return the number of edges of a possible one."""
    check_choice("kind", kind, KINDS)
    check_whole("measured", measured, 2)
    check_whole("n", n, 1)
    check_whole("latents", latents, 0)
    check_whole("selection", selection, 0)
    check_width(measured + latents + selection)
    most = math.comb(measured + latents, 2) * 2 / measured
    if not isinstance(degree, Real) or not 0 <= float(degree) <= most:
        nodes = f"{measured} measured and {latents} latent nodes"
        raise InputError(f"degree must be from 0 to {most:g} with {nodes}, not {degree!r}.")
    return int(degree * measured / 2)


def _draw_model(
    random: np.random.Generator, size: int, edges: int, latents: int
) -> tuple[Floats, Ints]:
    """Coefficients `[cause, effect]` over nodes in causal order, and the latent nodes.

    A DAG that has too few nodes with two children is drawn again. If that keeps happening, as in a
    sparse design with many latents, nodes with fewer children make up the number.
    """
    causes, effects = np.triu_indices(size, 1)
    for _ in range(_ATTEMPTS):
        chosen = random.choice(len(causes), edges, replace=False)
        children = np.bincount(causes[chosen], minlength=size)
        if (children >= 2).sum() >= latents:
            break
    weights = np.zeros((size, size))
    weights[causes[chosen], effects[chosen]] = random.uniform(-1, 1, edges)
    shuffled = random.permutation(size)
    return weights, shuffled[np.argsort(-children[shuffled].clip(max=2), kind="stable")[:latents]]


def _add_selection(random: np.random.Generator, weights: Floats, shown: Ints, count: int) -> Floats:
    """Append the selection variables. Their coefficients are kept from zero, so that they bite."""
    weights = np.pad(weights, (0, count))
    for node in range(len(weights) - count, len(weights)):
        parents = random.choice(shown, 2, replace=False)
        weights[parents, node] = random.choice([-1, 1], 2) * random.uniform(0.5, 1, 2)
    return weights
