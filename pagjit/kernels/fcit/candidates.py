"""FCIT's candidates for a set that separates x and y, and their tests.

Some nodes' part cannot be read from the graph while the edge x-y is in it. For each guess F at
which of them are colliders, and from either end, block the other paths with a set B. A common
neighbour in B may be a collider too, so propose B less each subset D of those, smallest first.
If D really are colliders, B may hold their descendants, so also block anew without F and D.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pagjit.arrays import Floats, Ints
from pagjit.kernels.compiler.jit import entry, inline, inner
from pagjit.kernels.fci.findings import Findings, Tester, keep_best, may_condition_on
from pagjit.kernels.graphs.marks import CIRCLE, NONE, Edges
from pagjit.kernels.graphs.orientation.discriminating_paths import flag_undecided, new_colliders
from pagjit.kernels.graphs.recursive_blocking import Blocking, block, new_blocking
from pagjit.kernels.models.family import p_value
from pagjit.kernels.sets import mix, next_subset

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


class _Room(NamedTuple):
    blocking: Blocking
    undecided: Ints
    guess: Ints  # F, as places in `undecided`
    blocked: Ints  # B
    common: Ints
    dropped: Ints  # D, as places in `common`
    avoided: Ints  # F, then D
    given: Ints


class Job(NamedTuple):
    """What `find_separators` works with."""

    tester: Tester
    graph: Edges
    memory: Memory
    most: int  # candidates for one pair


@entry
def pattern(graph: Edges, x: int, y: int, given: Ints) -> int:
    """A hash of the common neighbours in a sorted set. Sets that agree on those make the same
    unshielded colliders, so once the removal is refused with one, the others need no test."""
    key = 0
    for z in given:
        if graph.marks[x, z] != NONE and graph.marks[y, z] != NONE:
            key = mix(key, z)
    return key


@inner
def _separates(job: Job, findings: Findings, pair: int, given: Ints) -> bool:
    """Whether a set with a new pattern separates the pair. Test it, unless that is remembered."""
    tester, memory = job.tester, job.memory
    x, y = findings.pairs[pair, 0], findings.pairs[pair, 1]
    key, unwanted = pattern(job.graph, x, y, given), len(given) > tester.depth
    for refused in findings.refused[pair]:
        unwanted |= refused == key
    if unwanted:
        return False
    key = 0
    for z in given:
        key = mix(key, z)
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
    return bool(p > tester.alpha)


@inner
def _block(job: Job, x: int, y: int, avoided: Ints, blocking: Blocking, out: Ints) -> int:
    """List the set that blocks the paths from x to y, and return its size."""
    blocking.blocked[:] = False
    block(job.graph, x, y, avoided, blocking)
    count = 0
    for v in range(len(job.graph.marks)):
        out[count] = v
        count += blocking.blocked[v] and may_condition_on(job.tester, v, x, y)
    return count


@inner
def _without(members: Ints, unwanted: Ints, out: Ints) -> int:
    """List one sorted set less a sorted subset of it, and return the size."""
    count = met = 0
    for v in members:
        if met < len(unwanted) and v == unwanted[met]:
            met += 1
        else:
            out[count] = v
            count += 1
    return count


@inline
def _try_guess(
    job: Job, findings: Findings, pair: int, end: int, guessed: int, budget: int, room: _Room
) -> int:
    """Try the candidates for one F, from one end. Return the budget left; -1 once it is over."""
    marks = job.graph.marks
    x, y = findings.pairs[pair, end], findings.pairs[pair, 1 - end]
    blocked = room.blocked[
        : _block(job, x, y, room.avoided[:guessed], room.blocking, room.blocked)
    ]
    common = 0
    for v in blocked:
        room.common[common] = v
        common += marks[x, v] != NONE and marks[y, v] != NONE
    dropped = min(max(0, len(blocked) - job.tester.depth), common)
    for i in range(dropped):
        room.dropped[i] = i
    while dropped <= common:
        if budget == 0 or job.tester.stop[0]:
            findings.capped[pair] = budget == 0
            return -1
        avoided, may_be_colliders = room.avoided[: guessed + dropped], dropped > 0
        for i in range(dropped):
            avoided[guessed + i] = v = room.common[room.dropped[i]]
            may_be_colliders &= CIRCLE in (marks[x, v], marks[y, v])
        if _separates(
            job, findings, pair, room.given[: _without(blocked, avoided[guessed:], room.given)]
        ):
            return -1
        if may_be_colliders:
            size = _block(job, x, y, avoided, room.blocking, room.given)
            if _separates(job, findings, pair, room.given[:size]):
                return -1
        dropped, budget = next_subset(room.dropped, dropped, common), budget - 1
    return budget


@entry
def find_separators(job: Job, findings: Findings) -> None:
    """For each pair, find the first candidate that separates it and has not been refused."""
    graph, size = job.graph, len(job.graph.marks)
    lists = np.empty((7, size), np.int64)
    room = _Room(
        new_blocking(graph), lists[0], lists[1], lists[2], lists[3], lists[4], lists[5], lists[6]
    )
    colliders, flags = new_colliders(size), np.zeros(size, np.bool_)
    for pair in range(len(findings.pairs)):
        x, y = findings.pairs[pair, 0], findings.pairs[pair, 1]
        flag_undecided(graph, x, y, flags, colliders)
        flag_undecided(graph, y, x, flags, colliders)
        undecided = 0
        for v in range(size):  # a common neighbour gets its turn in D
            room.undecided[undecided] = v
            undecided += flags[v] and NONE in (graph.marks[x, v], graph.marks[y, v])
            flags[v] = False
        guessed, budget = 0, job.most
        while guessed <= undecided and budget >= 0:
            for i in range(guessed):
                room.avoided[i] = room.undecided[room.guess[i]]
            for end in range(2):
                if budget >= 0:
                    budget = _try_guess(job, findings, pair, end, guessed, budget, room)
            guessed = next_subset(room.guess, guessed, undecided)
