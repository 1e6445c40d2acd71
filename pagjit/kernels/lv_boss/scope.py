"""Which nodes of the network make up the patch for an edit."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.kernels.compiler.jit import inner
from pagjit.kernels.lv_boss.network import Network
from pagjit.kernels.sets import mix

_OUTSIDE, _CLOSED, _OPEN = range(3)


class Scope(NamedTuple):
    """The nodes of a patch."""

    nodes: Ints
    opened: int  # how many of them, from the first on
    core: Flags  # by node of the network: whether its parents and their weights may change


class Survey(NamedTuple):
    """Room for finding a scope."""

    met: Ints  # the nodes, in the order in which their hidden parents are looked at
    nodes: Ints
    status: Ints  # by node; `_OUTSIDE` between calls
    core: Flags


def new_survey(size: int) -> Survey:
    """For a network with this many nodes."""
    met, nodes, status = np.zeros((3, size), np.int64)
    return Survey(met, nodes, status, np.zeros(size, np.bool_))


@inner
def _insert(nodes: Ints, first: int, count: int, v: int) -> int:
    """Put v in its place among the sorted `nodes[first:count]`. Return the new count."""
    place = count
    while place > first and nodes[place - 1] > v:
        nodes[place] = nodes[place - 1]
        place -= 1
    nodes[place] = v
    return count + 1


@inner
def _meet(room: Survey, first: int, count: int, v: int) -> int:
    if room.status[v] != _OUTSIDE:
        return count
    room.status[v] = _CLOSED
    return _insert(room.met, first, count, v)


@inner
def _open(room: Survey, network: Network, first: int, count: int, h: int) -> int:
    count = _meet(room, first, count, h)
    room.status[h] = _OPEN
    for k in range(network.child_counts[h]):
        count = _meet(room, first, count, network.children[h, k])
    return count


@inner
def _next_hidden(network: Network, v: int, after: int) -> int:
    """The least of v and its parents beyond `after`; or one past the last node."""
    least = v if v > after else len(network.counts)
    for k in range(network.counts[v]):
        x = network.parents[v, k]
        least = min(least, x) if x > after else least
    return least


@inner
def find_scope(
    room: Survey, network: Network, edges: Ints, around: Ints, most: int
) -> tuple[int, int]:
    """Open the hidden nodes that an edit names, and the nearest others up to `most` nodes.

    Their children join too. Only `around` makes those of the others part of the core. Return how
    many nodes are in `room.nodes`, and how many of them are open.
    """
    measured, status, count, opened = network.measured, room.status, 0, 0
    for i in range(len(edges) + len(around)):
        v = edges[i] if i < len(edges) else around[i - len(edges)]
        if i & 1 or i >= len(edges) or v >= measured:
            count = _meet(room, 0, count, v)
    named = count
    for i in range(named):
        if room.met[i] >= measured:
            room.nodes[opened], opened = room.met[i], opened + 1
            count = _open(room, network, named, count, room.met[i])
    near, done, first_opened = count, 0, opened
    while done < (count if len(around) else near):
        v, done = room.met[done], done + 1
        h = _next_hidden(network, v, measured - 1)
        while h < len(status):
            wider = count + (status[h] == _OUTSIDE)
            for k in range(network.child_counts[h]):
                wider += status[network.children[h, k]] == _OUTSIDE
            if status[h] != _OPEN and wider <= most:
                room.nodes[opened], opened = h, opened + 1
                count = _open(room, network, count, count, h)
            h = _next_hidden(network, v, h)
    listed = opened
    for i in range(count):
        v = room.met[i]
        room.core[v] = v < measured and (i < near or len(around) > 0)
        if status[v] != _OPEN:
            listed = _insert(room.nodes, opened, listed, v)
        status[v] = _OUTSIDE
    for i in range(opened if len(around) else first_opened):
        room.core[room.nodes[i]] = True
    return count, opened


@inner
def hash_edges(network: Network, scope: Scope) -> int:
    """A hash of the parents of each node in the scope."""
    key = 0
    for v in scope.nodes:
        parents = 0
        for k in range(network.counts[v]):
            parents ^= mix(mix(0, network.parents[v, k]), 0)
        key = mix(key, parents)
    return key
