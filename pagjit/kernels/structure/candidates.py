"""FCIT's candidates for a set that separates x and y, and their tests.

Some nodes' part cannot be read from the graph while the edge x-y is in it. For each guess F at
which of them are colliders, and from either end, block the other paths with a set B. A common
neighbour in B may be a collider too, so propose B less each subset of those, smallest first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.graphs.blocking import Blocking, block, new_blocking
from pagjit.kernels.graphs.discriminating import flag_undecided, new_colliders
from pagjit.kernels.graphs.marks import NONE, Edges
from pagjit.kernels.jit import entry, inner
from pagjit.kernels.models.family import p_value
from pagjit.kernels.sets import mix, next_subset
from pagjit.kernels.structure.findings import Findings, Tester, keep_best

_REMEMBERED = 256


class Memory(NamedTuple):
    """The sets tested so far for each edge, by hash, so that none is tested twice."""

    row: NDArray[np.int32]  # [x, y]: the edge's row below
    keys: Ints
    p: Floats
    used: Ints


def new_memory(size: int, edges: Ints) -> Memory:
    """Room for `_REMEMBERED` sets for each of these edges. Any other pair has no memory."""
    row = np.full((size, size), -1, np.int32)
    row[edges[:, 0], edges[:, 1]] = np.arange(len(edges))
    shape = len(edges), _REMEMBERED
    return Memory(row, np.empty(shape, np.int64), np.empty(shape), np.zeros(len(edges), np.int64))


class Request(NamedTuple):
    """What to look for."""

    refused: Ints  # the hashes of sets to pass over
    most: int  # candidates for one pair
    mode: int


class _Room(NamedTuple):
    blocking: Blocking
    lists: Ints  # the rows below
    left_out: Flags


_UNDECIDED, _GUESS, _NOT_FOLLOWED, _BLOCKED, _COMMON, _DROPPED, _GIVEN = range(7)


@entry
def hash_set(members: Ints) -> int:
    """The hash by which a sorted set is remembered."""
    key = 0
    for z in members:
        key = mix(key, z)
    return key


@inner
def _test_once(
    tester: Tester, memory: Memory, request: Request, findings: Findings, pair: int, given: Ints
) -> None:
    x, y, key = findings.pairs[pair, 0], findings.pairs[pair, 1], hash_set(given)
    for refused in request.refused:
        if refused == key:
            return
    row, slot = memory.row[x, y], 0
    used = memory.used[row] if row >= 0 else 0
    while slot < used and memory.keys[row, slot] != key:
        slot += 1
    if slot < used:
        p = memory.p[row, slot]
    else:
        p = p_value(tester.model, x, y, given)
        findings.tests[pair] += 1
        if row >= 0 and slot < _REMEMBERED:
            memory.keys[row, slot], memory.p[row, slot], memory.used[row] = key, p, slot + 1
    keep_best(findings, pair, given, p)


@inner
def _list_blocked(graph: Edges, x: int, y: int, room: _Room) -> tuple[int, int]:
    """List the blocking set and the common neighbours in it; return how many of each."""
    blocked = common = 0
    for v in range(len(graph.marks)):
        if room.blocking.blocked[v]:
            room.lists[_BLOCKED, blocked] = room.lists[_COMMON, common] = v
            blocked += 1
            common += graph.marks[x, v] != NONE and graph.marks[y, v] != NONE
    return blocked, common


@inner
def _list_given(blocked: int, dropped: int, room: _Room) -> int:
    """List the blocking set without the dropped common neighbours; return how many are left."""
    lists, count = room.lists, 0
    for i in lists[_DROPPED, :dropped]:
        room.left_out[lists[_COMMON, i]] = True
    for v in lists[_BLOCKED, :blocked]:
        lists[_GIVEN, count] = v
        count += not room.left_out[v]
        room.left_out[v] = False
    return count


@inner
def _search_pair(
    tester: Tester,
    graph: Edges,
    memory: Memory,
    request: Request,
    findings: Findings,
    pair: int,
    undecided: int,
    room: _Room,
) -> None:
    """Test candidates until one separates the pair."""
    lists, budget, guessed = room.lists, request.most, 0
    while guessed <= undecided:
        for i in range(guessed):
            lists[_NOT_FOLLOWED, i] = lists[_UNDECIDED, lists[_GUESS, i]]
        for end in range(2):
            x, y = findings.pairs[pair, end], findings.pairs[pair, 1 - end]
            room.blocking.blocked[:] = False
            block(graph, x, y, lists[_NOT_FOLLOWED, :guessed], room.blocking)
            blocked, common = _list_blocked(graph, x, y, room)
            budget -= 1
            dropped = max(0, blocked - tester.depth)
            for i in range(dropped):
                lists[_DROPPED, i] = i
            while dropped <= common and budget >= 0 and not tester.stop[0]:
                given = lists[_GIVEN, : _list_given(blocked, dropped, room)]
                _test_once(tester, memory, request, findings, pair, given)
                if findings.p[pair] > tester.alpha and request.mode == 0:
                    return
                dropped = next_subset(lists[_DROPPED], dropped, common)
                budget -= 1
            if budget < 0 or tester.stop[0]:
                findings.capped[pair] = budget < 0
                return
        guessed = next_subset(lists[_GUESS], guessed, undecided)


@entry
def find_separators(
    tester: Tester, graph: Edges, memory: Memory, request: Request, findings: Findings
) -> None:
    """For each pair, find the first candidate that separates it and has not been refused."""
    size = len(graph.marks)
    room = _Room(new_blocking(graph), np.empty((7, size), np.int64), np.zeros(size, np.bool_))
    colliders, flags = new_colliders(size), np.zeros(size, np.bool_)
    for pair in range(len(findings.pairs)):
        for end in range(2):
            x, y = findings.pairs[pair, end], findings.pairs[pair, 1 - end]
            flag_undecided(graph, x, y, flags, colliders)
        undecided = 0
        for v in range(size):
            room.lists[_UNDECIDED, undecided] = v
            undecided += flags[v]
            flags[v] = False
        _search_pair(tester, graph, memory, request, findings, pair, undecided, room)
