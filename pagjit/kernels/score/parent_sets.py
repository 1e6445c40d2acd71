"""The table of parent sets, which every score search reads.

The *record* of a variable y with a set of parents holds their score; their *wants*, the
variables whose addition would improve it; and the best parent to drop, if a drop improves it.
None of this depends on an order of the variables, so one evaluation serves every sweep and
restart. It is a pure function of y and the set: tables that differ in content give equal answers.

A record's key is the exclusive or of a 64-bit hash of y and one of each parent. So the key of a
set with one parent more or less takes one step to find, however many parents there are.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pagjit.arrays import Flags, Floats, Ints, Nodes
from pagjit.kernels.compiler.jit import entry, inline, inner
from pagjit.kernels.constraints import Constraints, is_required
from pagjit.kernels.models.family import Family, Moves, evaluate, new_moves
from pagjit.kernels.score.shortlists import Shortlists
from pagjit.kernels.sets import mix

# What a look-up gives once the table is full or the search is told to stop. It has no parents and
# no wants, so loops end on it by themselves. Whoever keeps a record asks `is_halted` first.
NO_RECORD = 0

# The columns of `ParentSets.heads`. Parents are members[START:WANTS], and wants members[WANTS:END].
KEY, START, WANTS, END, DROP = range(5)
# The elements of `ParentSets.state`
COUNT, USED, FULL = range(3)
_LAST_NODE = 0xFFFF


class ParentSets(NamedTuple):
    """A hash table of parent sets, with the model that fills it."""

    slots: NDArray[np.int32]
    heads: Ints
    scores: Floats
    members: Nodes
    strengths: NDArray[np.float32]  # of the wants, beside `members`
    state: Ints
    parents: Ints  # scratch: the set being looked up
    addable: Flags  # scratch; all false between evaluations
    moves: Moves  # scratch
    model: Family
    constraints: Constraints
    shortlists: Shortlists
    stop: Flags  # one element, set from another thread


def new_parent_sets(
    model: Family, *, constraints: Constraints, shortlists: Shortlists, stop: Flags, capacity: int
) -> ParentSets:
    """An empty table for up to `capacity` records, a power of two."""
    size = len(constraints.tier)
    room = capacity * min(size, 32) + size
    heads, scores = np.empty((capacity, 5), np.int64), np.empty(capacity)
    heads[NO_RECORD], scores[NO_RECORD] = (-1, 0, 0, 0, -1), np.inf
    return ParentSets(
        slots=np.zeros(2 * capacity, np.int32),
        heads=heads,
        scores=scores,
        members=np.empty(room, np.uint16),
        strengths=np.empty(room, np.float32),
        state=np.array([1, 0, 0], np.int64),
        parents=np.empty(size, np.int64),
        addable=np.zeros(size, np.bool_),
        moves=new_moves(size),
        model=model,
        constraints=constraints,
        shortlists=shortlists,
        stop=stop,
    )


def with_records_of(old: ParentSets, new: ParentSets) -> ParentSets:
    """Copy all records into a larger, empty table. They keep their numbers."""
    count, used = old.state[COUNT], old.state[USED]
    new.heads[:count], new.scores[:count] = old.heads[:count], old.scores[:count]
    new.members[:used], new.strengths[:used] = old.members[:used], old.strengths[:used]
    new.state[COUNT], new.state[USED] = count, used
    _index(new.slots, new.heads[:count])
    return new


@inline
def _slot(slots: NDArray[np.int32], heads: Ints, key: int) -> int:
    """Where the record with this key is, or would go."""
    slot = key & (len(slots) - 1)
    while slots[slot] != NO_RECORD and heads[slots[slot], KEY] != key:
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@entry
def _index(slots: NDArray[np.int32], heads: Ints) -> None:
    for record in range(1, len(heads)):
        slots[_slot(slots, heads, heads[record, KEY])] = record


@inline
def is_halted(sets: ParentSets) -> bool:
    """Whether look-ups may have given `NO_RECORD`."""
    return bool(sets.stop[0] or sets.state[FULL] != 0)


@inline
def count_parents(sets: ParentSets, record: int) -> int:
    """How many parents a record has."""
    return int(sets.heads[record, WANTS] - sets.heads[record, START])


@inline
def _hash(x: int) -> int:
    """Of a parent. That of a child y is the hash of -1 - y."""
    return mix(mix(0, x), x)


@inline
def _allow(sets: ParentSets, y: int, allowed: bool) -> None:
    """Flag y's shortlist, or all variables, as addable so far as knowledge lets them be; or not."""
    addable, moves, constraints = sets.addable, sets.moves, sets.constraints
    starts = sets.shortlists.starts
    moves.listed[0] = listed = starts[y + 1] - starts[y]
    for i in range(listed):
        moves.shortlist[i] = x = sets.shortlists.members[starts[y] + i]
        addable[x] = allowed and not (constraints.known and constraints.forbidden[x, y])
    if listed == 0:
        for x in range(len(addable)):
            addable[x] = allowed
        for x in range(len(addable) if allowed and constraints.known else 0):
            addable[x] = not constraints.forbidden[x, y]
    addable[y] = False


@inner
def _new_record(sets: ParentSets, y: int, count: int, key: int) -> int:
    """Evaluate y with the sorted parents `sets.parents[:count]`, and append the record."""
    record, end = sets.state[COUNT], sets.state[USED]
    parents, addable, moves = sets.parents[:count], sets.addable, sets.moves
    if record == len(sets.heads) or end + len(addable) > len(sets.members):
        sets.state[FULL] = 1
    if is_halted(sets):
        return NO_RECORD
    _allow(sets, y, count < sets.constraints.most_parents)
    head = sets.heads[record]
    head[KEY], head[START], head[WANTS], head[DROP] = key, end, end + count, -1
    for parent in parents:
        addable[parent] = False
        sets.members[end] = parent
        end += 1
    moves.length[0] = 0
    sets.scores[record] = evaluate(sets.model, y, parents, addable, moves)
    strongest = -1.0
    for i in range(moves.length[0]):
        x, strength = moves.variable[i], moves.strength[i]
        if addable[x]:
            sets.members[end], sets.strengths[end] = x, strength
            end += 1
        elif strength > strongest and not is_required(sets.constraints, x, y):
            head[DROP], strongest = x, strength
    _allow(sets, y, False)
    head[END] = sets.state[USED] = end
    sets.slots[_slot(sets.slots, sets.heads, key)] = record
    sets.state[COUNT] += 1
    return int(record)


@inline
def _find(sets: ParentSets, key: int) -> int:
    """The record with this key, or `NO_RECORD`."""
    return int(sets.slots[_slot(sets.slots, sets.heads, key)])


@inner
def look_up(sets: ParentSets, y: int, count: int) -> int:
    """The record of y with the sorted parents `sets.parents[:count]`, evaluated if it is new."""
    key = _hash(-1 - y)
    for parent in sets.parents[:count]:
        key ^= _hash(parent)
    record = _find(sets, key)
    return _new_record(sets, y, count, key) if record == NO_RECORD else record


@inline
def _toggle(sets: ParentSets, record: int, x: int) -> int:
    """List the record's parents with x added, or taken out if it is there; return how many."""
    count, pending = 0, True
    for i in range(sets.heads[record, START], sets.heads[record, WANTS]):
        parent = sets.members[i]
        sets.parents[count] = x
        count += pending & (x < parent)
        pending &= x > parent
        sets.parents[count] = parent
        count += parent != x
    sets.parents[count] = x
    return count + pending


@inline
def _best_want(sets: ParentSets, record: int, rank: Ints, before: int) -> int:
    """The strongest want with a rank below `before`, or -1."""
    strongest = 0
    for i in range(sets.heads[record, WANTS], sets.heads[record, END]):
        # No branch to mispredict. Positive floats are in the order of their bits.
        x = sets.members[i]
        key = np.float32(sets.strengths[i]).view(np.int32) << 16 | _LAST_NODE - x
        strongest = max(strongest, key & (rank[x] - before) >> 63)
    return _LAST_NODE - (strongest & _LAST_NODE) if strongest > _LAST_NODE else -1


@inner
def grow_shrink(sets: ParentSets, y: int, record: int, rank: Ints) -> int:
    """Choose y's parents among the variables of lower rank, starting from those it has in `record`.

    Add the best want while there is one, then drop while that helps. Another round follows only
    one that lowered the score, so rounding errors cannot make this go on for ever.
    """
    count, before, key = 0, rank[y], sets.heads[record, KEY]
    for parent in sets.members[sets.heads[record, START] : sets.heads[record, WANTS]]:
        if rank[parent] < before:
            sets.parents[count] = parent
            count += 1
        else:
            key ^= _hash(parent)
    if count < count_parents(sets, record):
        record = _find(sets, key)
        if record == NO_RECORD:
            record = _new_record(sets, y, count, key)
    growing, last_round = True, np.inf
    while True:
        x = _best_want(sets, record, rank, before) if growing else -1
        if x < 0 and sets.heads[record, DROP] >= 0:
            x, growing = sets.heads[record, DROP], False
        if x >= 0:
            key = sets.heads[record, KEY] ^ _hash(x)
            known = _find(sets, key)
            record = (
                _new_record(sets, y, _toggle(sets, record, x), key) if known == NO_RECORD else known
            )
        elif growing or not sets.scores[record] < last_round:
            return record
        else:
            growing, last_round = True, sets.scores[record]
