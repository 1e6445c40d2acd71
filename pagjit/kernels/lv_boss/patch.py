"""A patch: a copy of a few nodes' equations, to be changed while the rest stay as they are.

The hidden nodes of a patch are *open*: it holds all their children, and integrates them out. It
reads any other hidden node as if measured, from the expected moments. By the argument for EM, what
a change gains on the patch is then a lower bound on what it gains in all, and is exact if the patch
holds a whole district. So the work for a change does not grow with the district.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints, Marks
from pagjit.kernels.compiler.jit import inline, inner
from pagjit.kernels.lv_boss.algebra import zero_rows
from pagjit.kernels.lv_boss.network import Network
from pagjit.kernels.lv_boss.scope import Scope

MOST_NODES = 63  # a set of them is the bits of one integer
MOST_COLUMNS = 160
MOST_PARAMETERS = 319

# The elements of `Patch.sizes`
OPEN, NODES, COLUMNS, FREE, PARAMETERS = range(5)
# The values of `Patch.status`. A kept edge may not be dropped, and a barred one may not be added.
ABSENT, BARRED, PRESENT, KEPT = range(4)


class Patch(NamedTuple):
    """Its columns are the open nodes, then its other nodes, then their other parents.

    Its parameters are the noise of each node, then the weights of the edges into its core, and
    then those of the other edges. A fit leaves the last kind alone: they are not `FREE`.
    """

    sizes: Ints
    member: Ints  # by column: the node of the network
    column: Ints  # by node of the network, or -1
    source: Ints  # by parameter: a column
    target: Ints
    value: Floats
    floor: Floats  # by node
    core: Flags  # by node: whether its parents and their weights may change
    status: Marks  # [source, target]
    moments: Floats  # of the columns; for an open node, of its expectation given the others
    entered: Ints  # by node of the network: the set of patch nodes that reach it past no other
    above: Ints  # by column: the set of patch nodes that are it or its ancestors


def new_patch(size: int) -> Patch:
    """Room for any patch of a network with this many nodes."""
    columns = min(size, MOST_COLUMNS)
    return Patch(
        sizes=np.zeros(5, np.int64),
        member=np.zeros(columns, np.int64),
        column=np.full(size, -1),
        source=np.zeros(MOST_PARAMETERS, np.int64),
        target=np.zeros(MOST_PARAMETERS, np.int64),
        value=np.zeros(MOST_PARAMETERS),
        floor=np.zeros(MOST_NODES),
        core=np.zeros(MOST_NODES, np.bool_),
        status=np.zeros((columns, MOST_NODES), np.int8),
        moments=zero_rows(columns, columns),
        entered=np.zeros(size, np.int64),
        above=np.zeros(columns, np.int64),
    )


@inline
def _renumber(patch: Patch, old: int, new: int) -> None:
    patch.source[new], patch.target[new] = patch.source[old], patch.target[old]
    patch.value[new] = patch.value[old]


@inner
def add_edge(patch: Patch, x: int, v: int, weight: float) -> None:
    """Add x --> v, as the last parameter of its kind."""
    i = patch.sizes[PARAMETERS]
    patch.sizes[PARAMETERS] += 1
    if patch.core[v]:
        _renumber(patch, patch.sizes[FREE], i)
        i = patch.sizes[FREE]
        patch.sizes[FREE] += 1
    patch.source[i], patch.target[i], patch.value[i] = x, v, weight
    patch.status[x, v] = PRESENT


@inner
def drop_edge(patch: Patch, i: int) -> None:
    """Drop the edge of free parameter i. Later parameters may get other numbers."""
    patch.status[patch.source[i], patch.target[i]] = ABSENT
    patch.sizes[FREE] -= 1
    patch.sizes[PARAMETERS] -= 1
    _renumber(patch, patch.sizes[FREE], i)
    _renumber(patch, patch.sizes[PARAMETERS], patch.sizes[FREE])


@inner
def count_edges(patch: Patch, ends: Ints, v: int) -> int:
    """The children of v if `ends` is `patch.source`, and its parents if it is `patch.target`."""
    count = 0
    for i in range(patch.sizes[NODES], patch.sizes[PARAMETERS]):
        count += ends[i] == v
    return count


@inline
def is_above(patch: Patch, v: int, x: int) -> bool:
    """Whether node v is column x or one of its ancestors."""
    return bool(patch.above[x] >> v & 1)


@inner
def find_ancestors(patch: Patch) -> None:
    """Bring `above` up to date with the edges."""
    nodes, above = patch.sizes[NODES], patch.above
    for x in range(patch.sizes[COLUMNS]):
        above[x] = patch.entered[patch.member[x]]
    for i in range(nodes, patch.sizes[PARAMETERS]):
        above[patch.target[i]] |= patch.entered[patch.member[patch.source[i]]]
    for v in range(nodes):
        through = above[v]
        for x in range(patch.sizes[COLUMNS]):
            above[x] |= through * (above[x] >> v & 1)


@inner
def _include(patch: Patch, v: int) -> bool:
    """Give a node of the network a column, if it has none. False if there is no room."""
    x = patch.sizes[COLUMNS]
    if patch.column[v] < 0 and x < len(patch.member):
        patch.member[x], patch.column[v] = v, x
        patch.sizes[COLUMNS] = x + 1
    return bool(patch.column[v] >= 0)


@inner
def load_patch(patch: Patch, network: Network, scope: Scope, others: Ints) -> bool:
    """Copy the scope's equations, and give the others a column. False if there is no room."""
    sizes, nodes = patch.sizes, scope.nodes
    for x in range(sizes[COLUMNS]):
        patch.column[patch.member[x]] = -1
    sizes[OPEN], sizes[COLUMNS] = scope.opened, 0
    sizes[NODES] = sizes[FREE] = sizes[PARAMETERS] = len(nodes)
    fits, parameters = len(nodes) <= MOST_NODES, len(nodes) + len(others)
    for v in nodes:
        parameters += network.counts[v]
        fits &= _include(patch, v)
    for v in nodes:
        for k in range(network.counts[v]):
            fits &= _include(patch, network.parents[v, k])
    for v in others:
        fits &= _include(patch, v)
    if not fits or parameters > MOST_PARAMETERS:
        return False
    for x in range(sizes[COLUMNS]):
        row, source = patch.moments[x], network.moments[patch.member[x]]
        for y in range(sizes[COLUMNS]):
            row[y] = source[patch.member[y]]
        for v in range(len(nodes)):
            patch.status[x, v] = ABSENT
    for v in range(len(nodes)):
        node = nodes[v]
        patch.value[v], patch.floor[v] = network.noise[node], network.floor[node]
        patch.core[v] = scope.core[node]
        for k in range(network.counts[node]):
            add_edge(patch, patch.column[network.parents[node, k]], v, network.weights[node, k])
    for node in network.order:
        entered = 0
        for k in range(network.counts[node]):
            entered |= patch.entered[network.parents[node, k]]
        v = patch.column[node]
        patch.entered[node] = 1 << v if 0 <= v < len(nodes) else entered
    return True
