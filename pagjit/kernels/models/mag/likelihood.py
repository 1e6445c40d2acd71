"""The BIC of a MAG under a Gaussian model, in which a variable may be a block of columns.

The likelihood is a product over districts (the parts that <-> or --- edges hold together), each
given its parents. Most districts are single nodes, and one change leaves most as they were, so
their scores are cached. A block counts as that many nodes with the same neighbours and every edge
among themselves, which imposes just the independences between whole blocks.
"""

import math
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.graphs.ancestry import TO_DISTRICT, forget, spread_from
from pagjit.kernels.graphs.marks import NONE, TAIL, Edges, is_parent
from pagjit.kernels.models.mag.fitting import District, fit_bidirected, fit_undirected
from pagjit.kernels.sets import mix

_CACHE_SLOTS_PER_VARIABLE = 32
TOLERANCE = 1e-3  # of a fit, in BIC


class Likelihood(NamedTuple):
    """A correlation matrix in which variable v owns columns `starts[v] : starts[v + 1]`."""

    correlation: Floats
    starts: Ints
    n: float
    cost: float  # of one parameter, in BIC
    keys: Ints  # the cache: each district's hash and misfit
    misfits: Floats
    seen: Flags  # all false between calls
    listed: Flags  # likewise
    members: Ints
    nodes: Ints
    stop: Flags


def new_likelihood(
    correlation: Floats, starts: Ints, n: float, penalty: float, stop: Flags
) -> Likelihood:
    """The likelihood for a correlation matrix of n rows, with an empty cache."""
    size = len(starts) - 1
    slots = 1 << (_CACHE_SLOTS_PER_VARIABLE * size).bit_length()
    return Likelihood(
        correlation=correlation,
        starts=starts,
        n=n,
        cost=penalty * math.log(n),
        keys=np.zeros(slots, np.int64),
        misfits=np.empty(slots),
        seen=np.zeros(size, np.bool_),
        listed=np.zeros(size, np.bool_),
        members=np.empty(size, np.int64),
        nodes=np.empty(size, np.int64),
        stop=stop,
    )


@inner
def _list_with_parents(model: Likelihood, mag: Edges, members: Ints) -> int:
    """List the members and then their other parents in `model.nodes`, and count them."""
    count = 0
    for v in members:
        model.nodes[count], model.listed[v] = v, True
        count += 1
    for v in members:
        for w in mag.neighbours[v, : mag.degree[v]]:
            if not model.listed[w] and is_parent(mag.marks, w, v):
                model.nodes[count], model.listed[w] = w, True
                count += 1
    forget(model.listed, model.nodes[:count])
    return count


@entry
def gather(model: Likelihood, mag: Edges, members: Ints) -> District:
    """The covariances and the edges among the columns of a district and of its parents."""
    nodes, marks = model.nodes[: _list_with_parents(model, mag, members)], mag.marks
    starts = np.zeros(len(nodes) + 1, np.int64)
    for i in range(len(nodes)):
        starts[i + 1] = starts[i] + model.starts[nodes[i] + 1] - model.starts[nodes[i]]
    size, width = len(members), starts[len(nodes)]
    columns, covariance = np.empty(width, np.int64), np.zeros((width, width))
    parents, joined = np.zeros((width, size), np.bool_), np.zeros((starts[size], size), np.bool_)
    for i in range(len(nodes)):
        w = nodes[i]
        for column in range(starts[i], starts[i + 1]):
            columns[column] = model.starts[w] + column - starts[i]
            for j in range(size):
                v = members[j]
                parents[column, j] = is_parent(marks, w, v)
                if i < size:
                    joined[column, j] = marks[v, w] != NONE and marks[v, w] == marks[w, v]
    for a in range(width):
        for b in range(a + 1):
            covariance[a, b] = covariance[b, a] = model.correlation[columns[a], columns[b]]
    return District(covariance, starts[: size + 1], parents, joined)


@entry
def _district_misfit(model: Likelihood, mag: Edges, members: Ints) -> float:
    marks, key, undirected = mag.marks, 0, False
    for v in members:
        key = mix(key, 16 * len(marks) + v)
        for w in mag.neighbours[v, : mag.degree[v]]:
            undirected |= marks[v, w] == marks[w, v] == TAIL
            if not is_parent(marks, v, w):
                key = mix(key, 16 * w + 4 * marks[v, w] + marks[w, v])
    slot = key & (len(model.keys) - 1)
    if model.keys[slot] == key:
        return float(model.misfits[slot])
    district, tolerance = gather(model, mag, members), TOLERANCE / model.n
    if undirected:
        misfit = fit_undirected(district, tolerance, model.stop)
    else:
        misfit = fit_bidirected(district, tolerance, np.inf, model.stop)
    model.keys[slot], model.misfits[slot] = key, misfit
    return misfit


@entry
def rescore(model: Likelihood, mag: Edges, changed: Ints, shares: Floats, keep: bool) -> float:
    """How much n times the misfit has risen, now that edges among some nodes have changed.

    `shares` spreads each old district's misfit evenly over its members, and with `keep` is brought
    up to date. The new districts of those nodes are made up of whole old ones.
    """
    rise, used = 0.0, 0
    for i in range(len(changed)):
        if not model.seen[changed[i]]:
            members = model.members[used:]
            count = spread_from(mag, TO_DISTRICT, changed[i : i + 1], model.seen, members)
            misfit, used = _district_misfit(model, mag, members[:count]), used + count
            for v in members[:count]:
                rise += misfit / count - shares[v]
                if keep:
                    shares[v] = misfit / count
    forget(model.seen, model.members[:used])
    return model.n * rise


def misfit_shares(model: Likelihood, mag: Edges) -> Floats:
    """Each node's share of its district's misfit."""
    shares = np.zeros(len(mag.marks))
    rescore(model, mag, np.arange(len(shares)), shares, True)
    return shares


def mag_bic(model: Likelihood, mag: Edges, shares: Floats | None = None) -> float:
    """n times the misfit, plus the cost of the parameters on the edges. For a DAG this is the sum
    of its variables' scores."""
    misfit = (misfit_shares(model, mag) if shares is None else shares).sum()
    parameters = np.diff(model.starts)[mag.pairs()].prod(axis=1).sum()
    return float(model.n * misfit + model.cost * parameters)
