"""BOSS (Andrews et al. 2023): move each variable to its best place, until no move helps.

A move is a chain of swaps with the next variable along, as in FLOP (Wienöbst, Henckel and
Weichwald). Passing z can change only the fits of the mover and of z, and only if one is a parent
or a want of the other. So most swaps cost two look-ups in tables of flags.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.kernels.jit import entry, inline, inner
from pagjit.kernels.structure.fits import END, START, Fits, grow_shrink, is_halted
from pagjit.kernels.structure.ordering import Ordering, is_gain, move, next_awake, set_fit, wake


class _Trail(NamedTuple):
    """What happens to the fits along the chain of swaps."""

    passed: Ints  # by place: the fit of the variable there, once the mover has passed it
    involved: Flags  # the parents and wants of the mover, where it now stands


class _Place(NamedTuple):
    """Somewhere to put the mover."""

    place: int
    fit: int
    change: float


@inline
def _flag(fits: Fits, fit: int, flags: Flags, value: bool) -> None:
    for x in fits.members[fits.heads[fit, START] : fits.heads[fit, END]]:
        flags[x] = value


@inner
def _slide(fits: Fits, state: Ordering, v: int, step: int, trail: _Trail, best: _Place) -> _Place:
    """Swap v step by step towards one end of the order; return the best place seen so far."""
    order, rank, scores = state.order, state.rank, fits.scores
    locked, involves_v = fits.limits.locked[v], state.involved[v]
    home, fit = rank[v] // 2, state.fit[v]
    change, magnitude = 0.0, abs(scores[fit])
    _flag(fits, fit, trail.involved, True)
    for place in range(home + step, len(order) if step > 0 else -1, step):
        z = order[place]
        if locked[z]:
            break
        trail.passed[place] = state.fit[z]
        if not (trail.involved[z] | involves_v[z]):
            continue
        rank[v] = 2 * place + step
        if trail.involved[z]:
            _flag(fits, fit, trail.involved, False)
            change -= scores[fit]
            fit = grow_shrink(fits, v, fit, rank)
            change += scores[fit]
            _flag(fits, fit, trail.involved, True)
        if involves_v[z]:
            trail.passed[place] = grow_shrink(fits, z, state.fit[z], rank)
            change += scores[trail.passed[place]] - scores[state.fit[z]]
            magnitude += abs(scores[state.fit[z]])
        if is_gain(change - best.change, magnitude):
            best = _Place(place, fit, change)
    _flag(fits, fit, trail.involved, False)
    rank[v] = 2 * home
    return best


@entry
def reinsert(fits: Fits, state: Ordering) -> None:
    """Reinsert the variables that are awake until all sleep. If halted, this can be resumed."""
    size = len(state.order)
    trail = _Trail(np.empty(size, np.int64), np.zeros(size, np.bool_))
    while (v := next_awake(state)) >= 0:
        home = state.rank[v] // 2
        best = _Place(home, state.fit[v], 0.0)
        for step in (-1, 1):
            best = _slide(fits, state, v, step, trail, best)
        if is_halted(fits):
            return
        trail.passed[home] = best.fit
        for place in range(min(home, best.place), max(home, best.place) + 1):
            wake(fits, state, state.order[place], trail.passed[place])
            set_fit(fits, state, state.order[place], trail.passed[place])
        move(state, home, best.place, fits.limits.locked)
        state.awake[v] = False
