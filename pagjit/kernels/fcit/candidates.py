"""FCIT's candidates for a set that separates x and y, and their tests.

Some nodes' part cannot be read from the graph while the edge x-y is in it. For each guess F at
which of them are colliders, and from either end, block the other paths with a set B. A common
neighbour in B may be a collider too, so propose B less each subset D of those, smallest first.
If D really are colliders, B may hold their descendants, so also block anew without F and D.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.compiler.jit import entry, inline, inner
from pagjit.kernels.fci.findings import Findings, Tester, keep_best, may_condition_on
from pagjit.kernels.graphs.marks import CIRCLE, NONE, Edges
from pagjit.kernels.graphs.orientation.discriminating_paths import (
    Colliders,
    flag_undecided,
    new_colliders,
)
from pagjit.kernels.graphs.recursive_blocking import Blocking, block, new_blocking
from pagjit.kernels.models.family import p_value
from pagjit.kernels.pairs import PairRows, new_pair_rows, row_of, rows_of
from pagjit.kernels.sets import mix, next_subset

_REMEMBERED = 256


class Memory(NamedTuple):
    """The sets tested so far for each edge, by hash, so that none is tested twice.

    They are kept in pages of eight, since most edges never need a second page.
    """

    rows: PairRows
    keys: Ints  # [page, row, place]
    p: Floats
    used: Ints


def new_memory(edges: Ints) -> Memory:
    """Room for `_REMEMBERED` sets for each of these edges. Any other pair has no memory."""
    rows, shape = new_pair_rows(len(edges)), (_REMEMBERED // 8, len(edges), 8)
    rows_of(rows, np.ascontiguousarray(edges), True)
    return Memory(rows, np.empty(shape, np.int64), np.empty(shape), np.zeros(len(edges), np.int64))


class Room(NamedTuple):
    """One thread's scratch."""

    blocking: Blocking
    colliders: Colliders
    flags: Flags
    undecided: Ints
    guess: Ints  # F, as places in `undecided`
    blocked: Ints  # B
    common: Ints
    dropped: Ints  # D, as places in `common`
    avoided: Ints  # F, then D
    given: Ints
    ordered: Ints


def new_room(graph: Edges) -> Room:
    """Room for this graph, for as long as it does not change."""
    size = len(graph.marks)
    flags, lists = np.zeros(size, np.bool_), np.empty((8, size), np.int64)
    return Room(new_blocking(graph), new_colliders(size), flags, *lists)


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


@inline
def _put_common_last(graph: Edges, x: int, y: int, given: Ints, out: Ints) -> None:
    """Candidates differ in their common neighbours, and a test reuses what begins alike."""
    count = 0
    for last in range(2):
        for z in given:
            out[count] = z
            count += ((graph.marks[x, z] != NONE) & (graph.marks[y, z] != NONE)) == last


@inner
def _separates(job: Job, findings: Findings, pair: int, given: Ints, room: Room) -> bool:
    """Whether a set with a new pattern separates the pair. Test it, unless that is remembered."""
    tester, memory = job.tester, job.memory
    x, y = findings.pairs[pair, 0], findings.pairs[pair, 1]
    key, unwanted = pattern(job.graph, x, y, given), len(given) > tester.depth
    unwanted |= len(given) >= findings.sets.shape[1]
    for refused in findings.refused[pair]:
        unwanted |= refused == key
    if unwanted:
        return False
    key = 0
    for z in given:
        key = mix(key, z)
    row, slot = row_of(memory.rows, x, y), 0
    used = memory.used[row] if row >= 0 else 0
    while slot < used and memory.keys[slot >> 3, row, slot & 7] != key:
        slot += 1
    if slot < used:
        p = memory.p[slot >> 3, row, slot & 7]
    else:
        _put_common_last(job.graph, x, y, given, room.ordered)
        p = p_value(tester.model, x, y, room.ordered[: len(given)])
        findings.tests[pair] += 1
        if row >= 0 and slot < _REMEMBERED:
            memory.keys[slot >> 3, row, slot & 7], memory.p[slot >> 3, row, slot & 7] = key, p
            memory.used[row] = slot + 1
    keep_best(findings, pair, given, p)
    return bool(p > tester.alpha)


@inner
def _block(job: Job, x: int, y: int, avoided: Ints, blocking: Blocking, out: Ints) -> int:
    """List in order the set that blocks the paths from x to y, and return its size."""
    count = 0
    for v in blocking.members[: block(job.graph, x, y, avoided, blocking, 0)]:
        if may_condition_on(job.tester, v, x, y):
            place, count = count, count + 1
            while place > 0 and out[place - 1] > v:
                out[place] = out[place - 1]
                place -= 1
            out[place] = v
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
    job: Job, findings: Findings, pair: int, end: int, guessed: int, budget: int, room: Room
) -> int:
    """Try the candidates for one F, from one end. Return the budget left; -1 once it is over."""
    marks = job.graph.marks
    x, y = findings.pairs[pair, end], findings.pairs[pair, 1 - end]
    blocked = room.blocked[: _block(job, x, y, room.avoided[:guessed], room.blocking, room.blocked)]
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
        size = _without(blocked, avoided[guessed:], room.given)
        if _separates(job, findings, pair, room.given[:size], room):
            return -1
        if may_be_colliders:
            size = _block(job, x, y, avoided, room.blocking, room.given)
            if _separates(job, findings, pair, room.given[:size], room):
                return -1
        dropped, budget = next_subset(room.dropped, dropped, common), budget - 1
    return budget


@inner
def _list_undecided(graph: Edges, ends: Ints, room: Room) -> int:
    """List the nodes that F is drawn from, and count them. A common neighbour has its turn in D."""
    count = 0
    for end in range(2):
        x, y = ends[end], ends[1 - end]
        flag_undecided(graph, x, y, room.flags, room.colliders)
        for v in graph.neighbours[y, : graph.degree[y]]:
            if room.flags[v] and graph.marks[x, v] == NONE:
                room.undecided[count] = v
                count += 1
            room.flags[v] = False
    return count


@entry
def find_separators(job: Job, findings: Findings, room: Room) -> None:
    """For each pair, find the first candidate that separates it and has not been refused."""
    for pair in range(len(findings.pairs)):
        if job.tester.stop[0]:
            return
        undecided = _list_undecided(job.graph, findings.pairs[pair], room)
        guessed, budget = 0, job.most
        while guessed <= undecided and budget >= 0:
            for i in range(guessed):
                room.avoided[i] = room.undecided[room.guess[i]]
            for end in range(2):
                if budget >= 0:
                    budget = _try_guess(job, findings, pair, end, guessed, budget, room)
            guessed = next_subset(room.guess, guessed, undecided)
