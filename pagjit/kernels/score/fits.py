"""The table of fits, which every score search reads.

A *fit* is a variable y with a set of parents. Its record holds its score; its *wants*, the
variables whose addition would improve it; and the best parent to drop, if a drop improves it.
None of this depends on an order of the variables, so one evaluation serves every sweep and
restart. A record is a pure function of the fit: tables that differ in content give equal answers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pagjit.arrays import Flags, Floats, Ints, Nodes
from pagjit.kernels.compiler.jit import inline, inner
from pagjit.kernels.constraints import Constraints, is_required
from pagjit.kernels.models.family import Family, Moves, evaluate, new_moves
from pagjit.kernels.sets import mix

# What a look-up gives once the table is full or the search is told to stop. It has no parents and
# no wants, so loops end on it by themselves. Whoever keeps a fit asks `is_halted` first.
NO_FIT = 0

# The columns of `Fits.heads`. Parents are members[START:WANTS], and wants members[WANTS:END].
CHILD, START, WANTS, END, DROP = range(5)
# The elements of `Fits.state`
COUNT, USED, FULL = range(3)


class Fits(NamedTuple):
    """A hash table of fits, with the model that fills it."""

    slots: NDArray[np.int32]
    heads: NDArray[np.int32]
    scores: Floats
    members: Nodes
    strengths: NDArray[np.float32]  # of the wants, beside `members`
    state: Ints
    parents: Ints  # scratch: the set being looked up
    addable: Flags  # scratch
    moves: Moves  # scratch
    model: Family
    constraints: Constraints
    stop: Flags  # one element, set from another thread


def new_fits(model: Family, constraints: Constraints, stop: Flags, capacity: int) -> Fits:
    """An empty table for up to `capacity` fits, a power of two."""
    size = len(constraints.tier)
    room = capacity * min(size, 32) + size
    heads, scores = np.empty((capacity, 5), np.int32), np.empty(capacity)
    heads[NO_FIT], scores[NO_FIT] = (-1, 0, 0, 0, -1), np.inf
    return Fits(
        slots=np.zeros(2 * capacity, np.int32),
        heads=heads,
        scores=scores,
        members=np.empty(room, np.uint16),
        strengths=np.empty(room, np.float32),
        state=np.array([1, 0, 0], np.int64),
        parents=np.empty(size, np.int64),
        addable=np.empty(size, np.bool_),
        moves=new_moves(size),
        model=model,
        constraints=constraints,
        stop=stop,
    )


@inline
def is_halted(fits: Fits) -> bool:
    """Whether look-ups may have given `NO_FIT`."""
    return bool(fits.stop[0] or fits.state[FULL] != 0)


@inline
def count_parents(fits: Fits, fit: int) -> int:
    """How many parents a fit has."""
    return int(fits.heads[fit, WANTS] - fits.heads[fit, START])


@inline
def _record(fits: Fits, y: int, parents: Ints) -> int:
    """Evaluate a fit, and append its record."""
    fit, end = fits.state[COUNT], fits.state[USED]
    addable, moves = fits.addable, fits.moves
    if fit == len(fits.heads) or end + len(addable) > len(fits.members):
        fits.state[FULL] = 1
    if is_halted(fits):
        return NO_FIT
    addable[:] = len(parents) < fits.constraints.most_parents
    addable[y] = False
    if fits.constraints.known:
        for x in range(len(addable)):
            addable[x] &= not fits.constraints.forbidden[x, y]
    head = fits.heads[fit]
    head[CHILD], head[START], head[WANTS], head[DROP] = y, end, end + len(parents), -1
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
    head[END] = fits.state[USED] = end
    fits.state[COUNT] += 1
    return int(fit)


@inline
def look_up(fits: Fits, y: int, count: int) -> int:
    """The fit of y with the sorted parents `fits.parents[:count]`, evaluated if it is new."""
    parents = fits.parents[:count]
    key = mix(0, y)
    for parent in parents:
        key = mix(key, parent)
    while True:
        slot = key & (len(fits.slots) - 1)
        fit = int(fits.slots[slot])
        if fit == NO_FIT:
            fit = fits.slots[slot] = _record(fits, y, parents)
            return fit
        start = fits.heads[fit, START]
        same = fits.heads[fit, CHILD] == y and fits.heads[fit, WANTS] - start == count
        for i in range(count if same else 0):
            same &= fits.members[start + i] == parents[i]
        if same:
            return fit
        key += 1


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
    best, strongest = -1, np.float32(0)
    for i in range(fits.heads[fit, WANTS], fits.heads[fit, END]):
        strength = fits.strengths[i] * (rank[fits.members[i]] < before)  # no branch to mispredict
        if strength > strongest:
            best, strongest = fits.members[i], strength
    return best


@inner
def grow_shrink(fits: Fits, y: int, fit: int, rank: Ints) -> int:
    """Choose y's parents among the variables of lower rank, starting from those it has in `fit`.

    Add the best want while there is one, then drop while that helps. Another round follows only
    one that lowered the score, so rounding errors cannot make this go on for ever.
    """
    count, before = 0, rank[y]
    for i in range(fits.heads[fit, START], fits.heads[fit, WANTS]):
        fits.parents[count] = fits.members[i]
        count += rank[fits.members[i]] < before
    listed, growing, last_round = count < count_parents(fits, fit), True, np.inf
    while True:
        if listed:
            fit = look_up(fits, y, count)
        x = _best_want(fits, fit, rank, before) if growing else -1
        if x < 0 and fits.heads[fit, DROP] >= 0:
            x, growing = fits.heads[fit, DROP], False
        listed = x >= 0
        if listed:
            count = _toggle(fits, fit, x)
        elif growing or not fits.scores[fit] < last_round:
            return fit
        else:
            growing, last_round = True, fits.scores[fit]
