"""The table of fits, which every score search reads.

A *fit* is a variable y with a set of parents. Its record holds its score; its *wants*, the
variables whose addition would improve it; and the best parent to drop, if a drop improves it.
None of this depends on an order of the variables, so one evaluation serves every sweep and
restart. A record is a pure function of the fit: tables that differ in content give equal answers.

A fit's key is the exclusive or of a 64-bit hash of y and one of each parent. So the key of a fit
with one parent more or less takes one step to find, however many parents there are.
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
# no wants, so loops end on it by themselves. Whoever keeps a fit asks `is_halted` first.
NO_FIT = 0

# The columns of `Fits.heads`. Parents are members[START:WANTS], and wants members[WANTS:END].
KEY, START, WANTS, END, DROP = range(5)
# The elements of `Fits.state`
COUNT, USED, FULL = range(3)
_LAST_NODE = 0xFFFF


class Fits(NamedTuple):
    """A hash table of fits, with the model that fills it."""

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


def new_fits(
    model: Family, *, constraints: Constraints, shortlists: Shortlists, stop: Flags, capacity: int
) -> Fits:
    """An empty table for up to `capacity` fits, a power of two."""
    size = len(constraints.tier)
    room = capacity * min(size, 32) + size
    heads, scores = np.empty((capacity, 5), np.int64), np.empty(capacity)
    heads[NO_FIT], scores[NO_FIT] = (-1, 0, 0, 0, -1), np.inf
    return Fits(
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


def with_records_of(old: Fits, new: Fits) -> Fits:
    """Copy all records into a larger, empty table. They keep their numbers."""
    count, used = old.state[COUNT], old.state[USED]
    new.heads[:count], new.scores[:count] = old.heads[:count], old.scores[:count]
    new.members[:used], new.strengths[:used] = old.members[:used], old.strengths[:used]
    new.state[COUNT], new.state[USED] = count, used
    _index(new.slots, new.heads[:count])
    return new


@inline
def _slot(slots: NDArray[np.int32], heads: Ints, key: int) -> int:
    """Where the fit with this key is, or would go."""
    slot = key & (len(slots) - 1)
    while slots[slot] != NO_FIT and heads[slots[slot], KEY] != key:
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@entry
def _index(slots: NDArray[np.int32], heads: Ints) -> None:
    for fit in range(1, len(heads)):
        slots[_slot(slots, heads, heads[fit, KEY])] = fit


@inline
def is_halted(fits: Fits) -> bool:
    """Whether look-ups may have given `NO_FIT`."""
    return bool(fits.stop[0] or fits.state[FULL] != 0)


@inline
def count_parents(fits: Fits, fit: int) -> int:
    """How many parents a fit has."""
    return int(fits.heads[fit, WANTS] - fits.heads[fit, START])


@inline
def _hash(x: int) -> int:
    """Of a parent. That of a child y is the hash of -1 - y."""
    return mix(mix(0, x), x)


@inline
def _allow(fits: Fits, y: int, allowed: bool) -> None:
    """Flag y's shortlist, or all variables, as addable so far as knowledge lets them be; or not."""
    addable, moves, constraints = fits.addable, fits.moves, fits.constraints
    starts = fits.shortlists.starts
    moves.listed[0] = listed = starts[y + 1] - starts[y]
    for i in range(listed):
        moves.shortlist[i] = x = fits.shortlists.members[starts[y] + i]
        addable[x] = allowed and not (constraints.known and constraints.forbidden[x, y])
    if listed == 0:
        for x in range(len(addable)):
            addable[x] = allowed
        for x in range(len(addable) if allowed and constraints.known else 0):
            addable[x] = not constraints.forbidden[x, y]
    addable[y] = False


@inner
def _record(fits: Fits, y: int, count: int, key: int) -> int:
    """Evaluate y with the sorted parents `fits.parents[:count]`, and append the record."""
    fit, end = fits.state[COUNT], fits.state[USED]
    parents, addable, moves = fits.parents[:count], fits.addable, fits.moves
    if fit == len(fits.heads) or end + len(addable) > len(fits.members):
        fits.state[FULL] = 1
    if is_halted(fits):
        return NO_FIT
    _allow(fits, y, count < fits.constraints.most_parents)
    head = fits.heads[fit]
    head[KEY], head[START], head[WANTS], head[DROP] = key, end, end + count, -1
    for parent in parents:
        addable[parent] = False
        fits.members[end] = parent
        end += 1
    moves.length[0] = 0
    fits.scores[fit] = evaluate(fits.model, y, parents, addable, moves)
    strongest = -1.0
    for i in range(moves.length[0]):
        x, strength = moves.variable[i], moves.strength[i]
        if addable[x]:
            fits.members[end], fits.strengths[end] = x, strength
            end += 1
        elif strength > strongest and not is_required(fits.constraints, x, y):
            head[DROP], strongest = x, strength
    _allow(fits, y, False)
    head[END] = fits.state[USED] = end
    fits.slots[_slot(fits.slots, fits.heads, key)] = fit
    fits.state[COUNT] += 1
    return int(fit)


@inline
def _find(fits: Fits, key: int) -> int:
    """The fit with this key, or `NO_FIT`."""
    return int(fits.slots[_slot(fits.slots, fits.heads, key)])


@inner
def look_up(fits: Fits, y: int, count: int) -> int:
    """The fit of y with the sorted parents `fits.parents[:count]`, evaluated if it is new."""
    key = _hash(-1 - y)
    for parent in fits.parents[:count]:
        key ^= _hash(parent)
    fit = _find(fits, key)
    return _record(fits, y, count, key) if fit == NO_FIT else fit


@inline
def _toggle(fits: Fits, fit: int, x: int) -> int:
    """List the fit's parents with x added, or taken out if it is there; return how many."""
    count, pending = 0, True
    for i in range(fits.heads[fit, START], fits.heads[fit, WANTS]):
        parent = fits.members[i]
        fits.parents[count] = x
        count += pending & (x < parent)
        pending &= x > parent
        fits.parents[count] = parent
        count += parent != x
    fits.parents[count] = x
    return count + pending


@inline
def _best_want(fits: Fits, fit: int, rank: Ints, before: int) -> int:
    """The strongest want with a rank below `before`, or -1."""
    strongest = 0
    for i in range(fits.heads[fit, WANTS], fits.heads[fit, END]):
        # No branch to mispredict. Positive floats are in the order of their bits.
        x = fits.members[i]
        key = np.float32(fits.strengths[i]).view(np.int32) << 16 | _LAST_NODE - x
        strongest = max(strongest, key & (rank[x] - before) >> 63)
    return _LAST_NODE - (strongest & _LAST_NODE) if strongest > _LAST_NODE else -1


@inner
def grow_shrink(fits: Fits, y: int, fit: int, rank: Ints) -> int:
    """Choose y's parents among the variables of lower rank, starting from those it has in `fit`.

    Add the best want while there is one, then drop while that helps. Another round follows only
    one that lowered the score, so rounding errors cannot make this go on for ever.
    """
    count, before, key = 0, rank[y], fits.heads[fit, KEY]
    for parent in fits.members[fits.heads[fit, START] : fits.heads[fit, WANTS]]:
        if rank[parent] < before:
            fits.parents[count] = parent
            count += 1
        else:
            key ^= _hash(parent)
    if count < count_parents(fits, fit):
        fit = _find(fits, key)
        if fit == NO_FIT:
            fit = _record(fits, y, count, key)
    growing, last_round = True, np.inf
    while True:
        x = _best_want(fits, fit, rank, before) if growing else -1
        if x < 0 and fits.heads[fit, DROP] >= 0:
            x, growing = fits.heads[fit, DROP], False
        if x >= 0:
            key = fits.heads[fit, KEY] ^ _hash(x)
            known = _find(fits, key)
            fit = _record(fits, y, _toggle(fits, fit, x), key) if known == NO_FIT else known
        elif growing or not fits.scores[fit] < last_round:
            return fit
        else:
            growing, last_round = True, fits.scores[fit]
