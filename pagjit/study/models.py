"""The causal models that `simulate` draws rows from: random, of factors, or given."""

import math
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.checks import check_between, check_whole
from pagjit.data.names import default_names
from pagjit.errors import InputError, listing
from pagjit.graph.check import dag_edges
from pagjit.graph.graph import Graph
from pagjit.graph.parts import edge_ends
from pagjit.graph.validation import check_size, checked_names, named_square, rows_of
from pagjit.kernels.graphs.ancestry import causal_order
from pagjit.kernels.graphs.marks import ARROW

_ATTEMPTS = 200
_LOADINGS = 0.5, 0.9
_BETWEEN_FACTORS = 0.3, 0.7


class WeightedDag(NamedTuple):
    """A DAG with weights. Nodes are numbered in causal order, the selection variables last."""

    causes: Ints  # by edge, as are the next two
    effects: Ints
    weights: Floats
    shown: Ints  # in the order of the columns
    hidden: Ints
    names: tuple[str, ...]  # of the shown nodes, the hidden ones and the selection variables
    variances: Floats | None = None  # of each node's noise; None leaves them to be drawn


def random_model(
    random: np.random.Generator, measured: int, edges: int, latents: int
) -> WeightedDag:
    """The design of Ramsey, Andrews and Spirtes.

    A DAG that has too few nodes with two children is drawn again. If that keeps happening, as in a
    sparse design with many latents, nodes with fewer children make up the number.
    """
    size = measured + latents
    for _ in range(_ATTEMPTS):
        causes, effects = _forward_pairs(size, random.choice(math.comb(size, 2), edges, False))
        children = np.bincount(causes, minlength=size)
        if (children >= 2).sum() >= latents:
            break
    weights = random.uniform(-1, 1, edges)
    hidden = _choose_hidden(random, children, latents)
    shown = random.permutation(np.setdiff1d(np.arange(size), hidden))
    return WeightedDag(causes, effects, weights, shown, hidden, _names(measured, latents))


def factor_model(random: np.random.Generator, factors: int, items: int) -> WeightedDag:
    """A chain of hidden factors, each with items of its own. Every node has variance 1."""
    hidden, measured = np.arange(factors), factors * items
    causes = np.concatenate([hidden[:-1], hidden.repeat(items)])
    effects = np.arange(1, factors + measured)
    sizes = random.uniform(*_BETWEEN_FACTORS, factors - 1), random.uniform(*_LOADINGS, measured)
    weights = random.choice([-1, 1], len(causes)) * np.concatenate(sizes)
    shown, variances = factors + random.permutation(measured), np.append(1, 1 - weights**2)
    return WeightedDag(
        causes, effects, weights, shown, hidden, _names(measured, factors), variances
    )


def given_model(random: np.random.Generator, dag: Any, latents: Any, variances: Any) -> WeightedDag:
    """The user's DAG, with some nodes hidden. What it leaves open is drawn as in a random one."""
    graph, matrix = _weighted(dag)
    order = causal_order(dag_edges(graph))
    place = np.argsort(order)
    a, b = edge_ends(graph.marks)
    causes, effects = (ends[graph.marks[a, b] == ARROW] for ends in (a, b))
    weights = random.uniform(-1, 1, len(causes)) if matrix is None else matrix[causes, effects]
    hidden = _given_hidden(random, graph, causes, latents)
    shown = np.setdiff1d(np.arange(len(order)), hidden)
    return WeightedDag(
        causes=place[causes],
        effects=place[effects],
        weights=weights,
        shown=place[shown],
        hidden=place[hidden],
        names=tuple(graph.names[v] for v in (*shown, *hidden)),
        variances=None if variances is None else _given_variances(variances, graph.names)[order],
    )


def with_selection(random: np.random.Generator, model: WeightedDag, count: int) -> WeightedDag:
    """Append the selection variables. Their weights are kept from zero, so that they bite."""
    if count and len(model.shown) < 2:
        raise InputError("A selection variable is an effect of two measured ones; there is one.")
    for number in range(count):
        parents = random.choice(model.shown, 2, replace=False)
        weights = random.choice([-1, 1], 2) * random.uniform(0.5, 1, 2)
        name = f"S{number + 1}"
        while name in model.names:
            name += "_"
        model = model._replace(
            causes=np.append(model.causes, parents),
            effects=np.append(model.effects, [len(model.names)] * 2),
            weights=np.append(model.weights, weights),
            names=(*model.names, name),
            variances=None if model.variances is None else np.append(model.variances, 1),
        )
    return model


def _names(measured: int, latents: int) -> tuple[str, ...]:
    return *default_names(measured), *(f"L{i + 1}" for i in range(latents))


def _forward_pairs(size: int, numbers: Ints) -> tuple[Ints, Ints]:
    """The pairs a < b that have these places when all are listed in order."""
    firsts = np.append(0, np.arange(size - 1, 0, -1).cumsum())
    a = np.searchsorted(firsts, numbers, "right") - 1
    return a, numbers - firsts[a] + a + 1


def _choose_hidden(random: np.random.Generator, children: Ints, count: int) -> Ints:
    shuffled = random.permutation(len(children))
    return shuffled[np.argsort(-children[shuffled].clip(max=2), kind="stable")[:count]]


def _weighted(dag: Any) -> tuple[Graph, Floats | None]:
    """A DAG, and its matrix of weights if it came with one."""
    if isinstance(dag, Graph):
        return dag, None
    matrix, names = _matrix_of(dag) if isinstance(dag, Mapping) else named_square(dag, None)
    return Graph.from_dag(matrix, names), matrix.astype(float, copy=False)


def _matrix_of(weights: Mapping[Any, Any]) -> tuple[Floats, tuple[str, ...]]:
    for pair, weight in weights.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"The keys of dag must be (cause, effect) pairs, not {pair!r}.")
        check_between(f"The weight of {pair!r}", weight, -math.inf, math.inf)
    nodes = dict.fromkeys(name for pair in weights for name in pair)
    row = {name: i for i, name in enumerate(nodes)}
    check_size(len(row))
    matrix = np.zeros((len(row), len(row)))
    for (cause, effect), weight in weights.items():
        matrix[row[cause], row[effect]] = weight
    return matrix, checked_names(row)


def _given_hidden(random: np.random.Generator, graph: Graph, causes: Ints, latents: Any) -> Ints:
    if isinstance(latents, Integral):
        check_whole("latents", latents, 0, ", or names")
        children = np.bincount(causes, minlength=len(graph.names))
        if int(latents) > (most := int((children >= 2).sum())):
            raise InputError(
                f"latents={latents} is too many: {most} of the DAG's nodes have two children or "
                "more. To hide others, name them."
            )
        hidden = _choose_hidden(random, children, int(latents))
    else:
        hidden = np.array(rows_of(graph.latent if latents is None else latents, graph.names), int)
    if len(hidden := np.unique(hidden)) == len(graph.names):
        raise InputError("The DAG needs at least one node that is not hidden.")
    return hidden


def _given_variances(variances: Any, names: tuple[str, ...]) -> Floats:
    if hasattr(variances, "items"):
        by_name = {str(name): value for name, value in variances.items()}
        if lacking := [name for name in names if name not in by_name]:
            raise InputError(f"variances lacks {listing(lacking)}.")
        variances = [by_name[name] for name in names]
    values = list(variances) if isinstance(variances, Iterable) else [variances] * len(names)
    if len(values) != len(names):
        raise InputError(f"The DAG has {len(names)} nodes, but there are {len(values)} variances.")
    for name, value in zip(names, values, strict=True):
        check_between(f"The variance of {name!r}", value, 0, math.inf)
    return np.array(values, float)
