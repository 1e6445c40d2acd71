"""Which edge to add to a fitted patch, to drop from it, or to swap for another.

The information matrix predicts each change in BIC without a fit: by Wald's statistic for a drop,
the score statistic for an addition, and both in turn for a swap.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.compiler.jit import inline, inner
from pagjit.kernels.lv_boss.algebra import factorise, invert, negate_sum, zero_rows
from pagjit.kernels.lv_boss.fitting import LEAST_DAMPING, Posterior, edge_information, gradient
from pagjit.kernels.lv_boss.network import Network
from pagjit.kernels.lv_boss.patch import (
    ABSENT,
    COLUMNS,
    FREE,
    MOST_NODES,
    MOST_PARAMETERS,
    NODES,
    OPEN,
    PARAMETERS,
    PRESENT,
    Patch,
    count_edges,
    is_above,
)

SHORTLIST = 3
# As shares of an edge's cost: the predicted loss up to which a move is still worth a fit, and the
# rough statistic from which an addition is worth a prediction.
_SLACK, _SCREEN = 0.3, 0.15
# The columns of `Shortlist.edges`: the ends of the edge to add, and the parameter to drop; or -1
SOURCE, TARGET, DROPPED = range(3)


class Rules(NamedTuple):
    """What each part of a network costs in BIC, and which edges the knowledge allows."""

    edge: float
    inward: float  # more for an edge from a measured node into a hidden one
    relay: float  # instead, if that measured node has a hidden parent
    hidden: float  # for a hidden node
    pair: float  # instead, for one with just two edges
    tolerance: float  # of a fit
    known: bool
    forbidden: Flags  # [cause, effect], over the measured nodes
    required: Flags
    exogenous: Flags


class Shortlist(NamedTuple):
    """The most promising moves, best first."""

    change: Floats
    edges: Ints
    children: Ints  # scratch, by node
    parents: Ints  # scratch: those of one node
    saving: Floats  # scratch, by parameter: the cost of its edge, or 0 if that must stay
    spread: Floats  # scratch, by parameter: n times the variance of its weight
    cross: Floats  # scratch: a new edge's information with each parameter
    shift: Floats  # scratch, one row: how the parameters move with its weight


def new_shortlist() -> Shortlist:
    """An empty shortlist."""
    return Shortlist(
        change=np.zeros(SHORTLIST),
        edges=np.zeros((SHORTLIST, 3), np.int64),
        children=np.zeros(MOST_NODES, np.int64),
        parents=np.zeros(MOST_PARAMETERS, np.int64),
        saving=np.zeros(MOST_PARAMETERS),
        spread=np.zeros(MOST_PARAMETERS),
        cross=np.zeros(MOST_PARAMETERS),
        shift=zero_rows(1, MOST_PARAMETERS),
    )


@inline
def _is_closed(patch: Patch, network: Network, x: int) -> bool:
    return bool(x >= patch.sizes[OPEN] and patch.member[x] >= network.measured)


@inner
def _has_hidden_parent(patch: Patch, network: Network, x: int) -> bool:
    last = 0
    if x < patch.sizes[NODES]:
        for i in range(patch.sizes[NODES], patch.sizes[PARAMETERS]):
            if patch.target[i] == x:
                last = max(last, patch.member[patch.source[i]])
    else:
        for k in range(network.counts[patch.member[x]]):
            last = max(last, network.parents[patch.member[x], k])
    return last >= network.measured


@inline
def _edge_cost(patch: Patch, network: Network, rules: Rules, x: int, v: int) -> float:
    if not patch.member[x] < network.measured <= patch.member[v]:
        return rules.edge
    return rules.edge + (rules.relay if _has_hidden_parent(patch, network, x) else rules.inward)


@inner
def total_cost(patch: Patch, network: Network, rules: Rules) -> float:
    """Of the patch's edges and open nodes."""
    total = 0.0
    for i in range(patch.sizes[NODES], patch.sizes[PARAMETERS]):
        total += _edge_cost(patch, network, rules, patch.source[i], patch.target[i])
    for h in range(patch.sizes[OPEN]):
        edges = count_edges(patch, patch.source, h) + count_edges(patch, patch.target, h)
        if edges > 0:
            total += rules.pair if edges == 2 else rules.hidden
    return total


@inline
def is_required(patch: Patch, network: Network, rules: Rules, x: int, v: int) -> bool:
    """Whether the knowledge requires x --> v."""
    cause, effect = patch.member[x], patch.member[v]
    is_named = rules.known and max(cause, effect) < network.measured
    return bool(is_named and rules.required[cause, effect])


@inner
def may_add(patch: Patch, network: Network, rules: Rules, x: int, v: int) -> bool:
    """Whether there is room for x --> v, and it makes no cycle and no forbidden direct cause."""
    if patch.status[x, v] != ABSENT or is_above(patch, v, x):
        return False
    is_full = count_edges(patch, patch.target, v) == network.parents.shape[1]
    if is_full or patch.sizes[PARAMETERS] >= MOST_PARAMETERS - 1:
        return False
    if not rules.known:
        return True
    cause, effect, measured = patch.member[x], patch.member[v], network.measured
    if effect < measured and rules.exogenous[effect]:
        return False
    if max(cause, effect) < measured:
        return not rules.forbidden[cause, effect]
    for i in range(patch.sizes[NODES], patch.sizes[PARAMETERS]):
        if patch.source[i] == v or patch.target[i] == x:
            a = patch.member[patch.source[i]] if patch.target[i] == x else cause
            b = patch.member[patch.target[i]] if patch.source[i] == v else effect
            if max(a, b) < measured and rules.forbidden[a, b]:
                return False
    return True


@inner
def _note(shortlist: Shortlist, change: float, x: int, v: int, dropped: int) -> None:
    """Put a move in its place on the shortlist. Rounding noise does not get it past another."""
    place = SHORTLIST
    while place > 0 and change < shortlist.change[place - 1] - 1e-3:
        place -= 1
    for k in range(SHORTLIST - 1, place, -1):
        shortlist.change[k] = shortlist.change[k - 1]
        for j in range(3):
            shortlist.edges[k, j] = shortlist.edges[k - 1, j]
    if place < SHORTLIST:
        shortlist.change[place], edge = change, shortlist.edges[place]
        edge[SOURCE], edge[TARGET], edge[DROPPED] = x, v, dropped


@inner
def _note_drops(
    patch: Patch, posterior: Posterior, network: Network, rules: Rules, shortlist: Shortlist
) -> None:
    """A hidden node keeps two children, and one that is not open keeps them all."""
    for i in range(patch.sizes[NODES], patch.sizes[FREE]):
        x, v = patch.source[i], patch.target[i]
        stays = _is_closed(patch, network, x) or is_required(patch, network, rules, x, v)
        stays |= x < patch.sizes[OPEN] and shortlist.children[x] <= 2
        shortlist.saving[i], shortlist.spread[i] = 0.0, posterior.system.inverse[i, i]
        if patch.status[x, v] == PRESENT and not stays:
            shortlist.saving[i] = _edge_cost(patch, network, rules, x, v)
            wald = network.n * patch.value[i] ** 2 / shortlist.spread[i]
            _note(shortlist, wald - shortlist.saving[i], -1, -1, i)


@inner
def _note_addition(
    patch: Patch, posterior: Posterior, n: float, cost: float, shortlist: Shortlist, x: int, v: int
) -> None:
    """Note x --> v, alone or in place of the edge that it makes least needed."""
    nodes, size, inverse = patch.sizes[NODES], patch.sizes[FREE], posterior.system.inverse
    cross, shift = shortlist.cross, shortlist.shift
    for w in range(nodes):
        cross[w] = posterior.precision[v, w] * posterior.expected_pull[w, x]
    edge_information(patch, posterior, x, v, nodes, cross)
    negate_sum(shift, 0, cross, inverse, size, size)
    own = posterior.precision[v, v] * patch.moments[x, x] + posterior.expected_pull[v, x] ** 2
    information, slope = own, gradient(patch, posterior, x, v)
    for i in range(size):
        information += cross[i] * shift[0, i]
        slope += posterior.system.matrix[i, size] * shift[0, i]
    variance = 1 / max(information, 1e-3 * own)
    weight = slope * variance
    change, dropped, relief = cost - n * slope * weight, -1, 0.0
    reliefs, may_swap = cross, False
    for i in range(nodes, size):  # with no choice in it, this loop runs in vectors
        value = patch.value[i] + shift[0, i] * weight
        wald = n * value**2 / (shortlist.spread[i] + shift[0, i] ** 2 * variance)
        reliefs[i] = shortlist.saving[i] - wald
        may_swap |= reliefs[i] > 0
    for i in range(nodes, size if may_swap else nodes):
        if reliefs[i] > relief + 1e-3:
            dropped, relief = i, reliefs[i]
    # A swap that promises next to nothing leads to an equivalent model.
    if dropped < 0 or (change < cost - 1 and change - relief < -0.5):
        _note(shortlist, change - relief, x, v, dropped)
    posterior.work[0] += 4 * size


@inner
def _is_promising(
    patch: Patch, posterior: Posterior, x: int, v: int, parents: Ints, least: float
) -> bool:
    """A cheap guess at whether the score statistic of x --> v, for one row, reaches `least`."""
    moments = patch.moments
    square, scale = gradient(patch, posterior, x, v) ** 2, posterior.precision[v, v] * moments[x, x]
    if square < least / 8 * scale or square > least * scale:
        return bool(square > least * scale)
    shared = 0.0
    for y in parents:
        shared = max(shared, moments[x, y] ** 2 / (moments[x, x] * moments[y, y]))
    return bool(square > least * (1 - shared) * scale)


@inner
def fill_shortlist(
    patch: Patch, posterior: Posterior, network: Network, rules: Rules, shortlist: Shortlist
) -> None:
    """Fill in the moves that may lower the BIC. Places left over have neither edge."""
    hidden, size = patch.sizes[OPEN], patch.sizes[FREE]
    for k in range(SHORTLIST):
        shortlist.change[k] = _SLACK * rules.edge
        shortlist.edges[k, SOURCE] = shortlist.edges[k, DROPPED] = -1
    for h in range(hidden):
        shortlist.children[h] = count_edges(patch, patch.source, h)
    if posterior.system.damping[0] != LEAST_DAMPING:  # or the fit has left these very factors
        factorise(posterior.system, size, LEAST_DAMPING)
    posterior.work[0] += 2 * size**2 * (1 + size / 100)
    invert(posterior.system, size)
    _note_drops(patch, posterior, network, rules, shortlist)
    least = _SCREEN * rules.edge / network.n
    for v in range(patch.sizes[NODES]):
        if not patch.core[v] or (v < hidden and shortlist.children[v] == 0):
            continue
        parents, count = shortlist.parents, 0
        for i in range(patch.sizes[NODES], size):
            parents[count] = patch.source[i]
            count += patch.target[i] == v
        for x in range(patch.sizes[COLUMNS]):
            if patch.status[x, v] != ABSENT or is_above(patch, v, x):
                continue
            if _is_closed(patch, network, x) or (x < hidden and shortlist.children[x] == 0):
                continue
            if _is_promising(patch, posterior, x, v, parents[:count], least) and may_add(
                patch, network, rules, x, v
            ):
                cost = _edge_cost(patch, network, rules, x, v)
                _note_addition(patch, posterior, network.n, cost, shortlist, x, v)
