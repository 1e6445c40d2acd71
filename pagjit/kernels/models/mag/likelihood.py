"""The BIC of a MAG under a Gaussian model, in which a variable may be a block of columns.

The likelihood is a product over districts (the parts that <-> or --- edges hold together), each
given its parents. Most districts are single nodes, and one change leaves most as they were, so
their scores are cached. A block counts as that many nodes with the same neighbours and every edge
among themselves, which imposes just the independences between whole blocks.
"""

import math
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints, Marks
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.graphs.ancestry import TO_DISTRICT, spread
from pagjit.kernels.graphs.marks import NONE, TAIL, Edges, is_parent
from pagjit.kernels.models.linear import Factor, new_factor
from pagjit.kernels.models.mag.fitting import (
    District,
    fit_bidirected,
    fit_regression,
    fit_undirected,
)
from pagjit.kernels.sets import mix

_CACHE_SLOTS = 1 << 15


class Likelihood(NamedTuple):
    """A correlation matrix in which variable v owns columns `starts[v] : starts[v + 1]`."""

    correlation: Floats
    starts: Ints
    n: float
    cost: float  # of one parameter, in BIC
    keys: Ints  # the cache: each district's hash and misfit
    misfits: Floats
    factor: Factor
    stop: Flags


def new_likelihood(
    correlation: Floats, starts: Ints, n: float, penalty: float, stop: Flags
) -> Likelihood:
    """The likelihood for a correlation matrix of n rows, with an empty cache."""
    cache = np.zeros(_CACHE_SLOTS, np.int64), np.empty(_CACHE_SLOTS)
    factor = new_factor(len(correlation))
    return Likelihood(correlation, starts, n, penalty * math.log(n), *cache, factor, stop)


@inner
def _list_columns(model: Likelihood, nodes: Ints, owners: Ints, columns: Ints) -> int:
    count = 0
    for v in nodes:
        for column in range(model.starts[v], model.starts[v + 1]):
            owners[count], columns[count] = v, column
            count += 1
    return count


@entry
def _gather(model: Likelihood, mag: Edges, members: Ints) -> District:
    """The covariances and the edges among the columns of a district and of its parents."""
    size = len(mag.marks)
    nodes, listed = np.empty(size, np.int64), np.zeros(size, np.bool_)
    count = len(members)
    for i, v in enumerate(members):
        nodes[i], listed[v] = v, True
    for v in members:
        for w in mag.neighbours[v, : mag.degree[v]]:
            if not listed[w] and is_parent(mag.marks, w, v):
                nodes[count], listed[w] = w, True
                count += 1
    owners, columns = np.empty(model.starts[-1], np.int64), np.empty(model.starts[-1], np.int64)
    own = _list_columns(model, nodes[: len(members)], owners, columns)
    width = _list_columns(model, nodes[:count], owners, columns)
    district = District(
        np.empty((width, width)), np.zeros((own, width), np.bool_), np.zeros((own, width), np.bool_)
    )
    for i in range(width):
        for j in range(width):
            district.covariance[i, j] = model.correlation[columns[i], columns[j]]
            if i < own and i != j:
                district.parents[i, j] = is_parent(mag.marks, owners[j], owners[i])
                district.joined[i, j] = _are_joined(mag.marks, owners[i], owners[j])
    return district


@inner
def _are_joined(marks: Marks, a: int, b: int) -> bool:
    return bool(a == b or (marks[a, b] != NONE and marks[a, b] == marks[b, a]))


@entry
def district_misfit(model: Likelihood, mag: Edges, first: int, seen: Flags, members: Ints) -> float:
    """The misfit of the district of `first`, whose nodes get flagged in `seen`."""
    marks = mag.marks
    members[0] = first
    count = spread(mag, TO_DISTRICT, seen, members, 1)
    key, undirected = 0, False
    for v in members[:count]:
        key = mix(key, 16 * len(marks) + v)
        for w in mag.neighbours[v, : mag.degree[v]]:
            undirected |= marks[v, w] == marks[w, v] == TAIL
            if not is_parent(marks, v, w):
                key = mix(key, 16 * w + 4 * marks[v, w] + marks[w, v])
    slot = key & (len(model.keys) - 1)
    if model.keys[slot] != key:
        district, tolerance = _gather(model, mag, members[:count]), 1e-3 / model.n
        if count == 1:
            misfit = fit_regression(district, model.factor)
        elif undirected:
            misfit = fit_undirected(district, model.factor, tolerance, model.stop)
        else:
            misfit = fit_bidirected(district, model.factor, tolerance, model.stop)
        model.keys[slot], model.misfits[slot] = key, misfit
    return float(model.misfits[slot])


@entry
def mag_bic(model: Likelihood, mag: Edges) -> float:
    """n times the misfit, plus the cost of the parameters on the edges. For a DAG this is the sum
    of its variables' scores."""
    size, starts = len(mag.marks), model.starts
    seen, members = np.zeros(size, np.bool_), np.empty(size, np.int64)
    misfit = parameters = 0.0
    for v in range(size):
        if not seen[v]:
            misfit += district_misfit(model, mag, v, seen, members)
        for w in mag.neighbours[v, : mag.degree[v]]:
            parameters += (starts[v + 1] - starts[v]) * (starts[w + 1] - starts[w]) / 2
    return model.n * misfit + model.cost * parameters
