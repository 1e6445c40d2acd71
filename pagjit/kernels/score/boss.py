"""BOSS (Andrews et al. 2023): move each variable to its best place, until no move helps.

A move is a chain of swaps with the next variable along, as in FLOP (Wienöbst, Henckel and
Weichwald). Passing z can change only the fits of the mover and of z, and only if one is a parent
or a want of the other. So most swaps cost two look-ups in tables of flags.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.kernels.compiler.jit import entry, inline
from pagjit.kernels.constraints import is_locked
from pagjit.kernels.score.dags import is_gain, is_tie
from pagjit.kernels.score.fits import END, START, Fits, count_parents, grow_shrink, is_halted
from pagjit.kernels.score.ordering import Ordering, commit, is_involved, move, next_awake

# A chain is given up once it has made this many more edges than its best place has. The rest of it
# would need the largest parent sets, and almost never comes back to a better score.
PATIENCE = 3


class _Trail(NamedTuple):
    """What happens to the fits along the chain of swaps."""

    passed: Ints  # by place: the fit of the variable there, once the mover has passed it
    involved: Flags  # the parents and wants of the mover, where it now stands


class _Place(NamedTuple):
    """Somewhere to put the mover, and what that would change."""

    place: int
    fit: int
    score: float
    edges: int


@inline
def _flag(fits: Fits, fit: int, flags: Flags, value: bool) -> None:
    for x in fits.members[fits.heads[fit, START] : fits.heads[fit, END]]:
        flags[x] = value


@inline
def _slide(fits: Fits, state: Ordering, v: int, step: int, trail: _Trail, best: _Place) -> _Place:
    """Swap v step by step towards one end of the order; return the best place seen so far.

    Of two places that score alike, the one seen later wins, and v goes as far left as it can for
    nothing. Such moves gain nothing themselves, but they get v out of the way of others.
    """
    order, rank, scores = state.order, state.rank, fits.scores
    home, fit = rank[v] // 2, state.fit[v]
    change, edges, magnitude = 0.0, 0, abs(scores[fit])
    _flag(fits, fit, trail.involved, True)
    for place in range(home + step, len(order) if step > 0 else -1, step):
        z = order[place]
        if is_locked(fits.constraints, v, z):
            break
        trail.passed[place] = state.fit[z]
        involves_v = is_involved(state, v, z)
        if not (trail.involved[z] | involves_v):
            if step < 0 and best.place == place + 1:
                best = _Place(place, fit, change, edges)
            continue
        rank[v] = 2 * place + step
        if trail.involved[z]:
            old, fit = fit, grow_shrink(fits, v, fit, rank)
            change += scores[fit] - scores[old]
            edges += count_parents(fits, fit) - count_parents(fits, old)
            _flag(fits, old, trail.involved, False)
            _flag(fits, fit, trail.involved, True)
        if involves_v:
            old, new = state.fit[z], grow_shrink(fits, z, state.fit[z], rank)
            change += scores[new] - scores[old]
            edges += count_parents(fits, new) - count_parents(fits, old)
            magnitude += abs(scores[old])
            trail.passed[place] = new
        if is_gain(change - best.score, magnitude) or is_tie(change - best.score, magnitude):
            best = _Place(place, fit, change, edges)
        elif edges > best.edges + PATIENCE:
            break
    _flag(fits, fit, trail.involved, False)
    rank[v] = 2 * home
    return best


@entry
def reinsert(fits: Fits, state: Ordering) -> None:
    """Reinsert the variables that are awake until all sleep. If halted, this can be resumed."""
    size = len(state.order)
    trail = _Trail(np.empty(size, np.int64), np.zeros(size, np.bool_))
    while True:
        v = next_awake(state)
        if v < 0:
            return
        home = state.rank[v] // 2
        best = _Place(home, state.fit[v], 0.0, 0)
        for step in (-1, 1):
            best = _slide(fits, state, v, step, trail, best)
        if is_halted(fits):
            return
        trail.passed[home] = best.fit
        commit(fits, state, min(home, best.place), max(home, best.place), trail.passed)
        move(state, home, best.place, fits.constraints)
        state.awake[v] = False
