"""SP (Raskutti and Uhler 2018): the best of all orders, by dynamic programming over subsets.

The best order of a set ends in some variable, after the best order of the rest. So 2^p sets stand
in for p! orders. A set of variables is held as the bits of an integer.
"""

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.score.dags import is_gain
from pagjit.kernels.score.parent_sets import DROP, END, WANTS, ParentSets, is_halted, look_up


@inner
def _bits(causes: Flags, y: int) -> int:
    bits = 0
    for x in range(len(causes)):
        bits |= int(causes[x, y]) << x
    return bits


@entry
def choose_parents(sets: ParentSets, y: int, scores: Floats, choices: Ints) -> None:
    """For every set that may come before y, find y's best parents in it, and their score.

    Only a choice with nothing to drop and no want in the set can be best. With an oracle, whose
    score is a mere count, that condition is also what makes the parents sufficient.
    """
    size, constraints = len(sets.addable), sets.constraints
    required = _bits(constraints.required, y)
    others = (1 << size) - 1 - (1 << y)
    optional = others & ~_bits(constraints.forbidden, y) & ~required
    for parents in range(1 << size):
        if parents & ~optional != required:
            continue
        count = 0
        for x in range(size):
            sets.parents[count] = x
            count += parents >> x & 1
        if count > constraints.most_parents and parents != required:
            continue
        record = look_up(sets, y, count)
        if is_halted(sets):
            return
        if sets.heads[record, DROP] >= 0:
            continue
        free = others & ~parents
        for want in sets.members[sets.heads[record, WANTS] : sets.heads[record, END]]:
            free &= ~(1 << want)
        extra = free
        while True:
            if is_gain(sets.scores[record] - scores[parents | extra], abs(sets.scores[record])):
                scores[parents | extra], choices[parents | extra] = sets.scores[record], parents
            if extra == 0:
                break
            extra = (extra - 1) & free


@entry
def best_order(scores: Floats, earlier: Flags) -> Ints:
    """The order with the least total of `scores[y, set before y]`, within `earlier`."""
    size = len(scores)
    totals, last = np.full(1 << size, np.inf), np.zeros(1 << size, np.int64)
    totals[0] = 0.0
    for y_set in range(1, 1 << size):
        for y in range(size):
            before = y_set & ~(1 << y)
            if before != y_set and _bits(earlier, y) & ~before == 0:
                total = totals[before] + scores[y, before]
                if is_gain(total - totals[y_set], abs(total)):
                    totals[y_set], last[y_set] = total, y
    order, left = np.empty(size, np.int64), (1 << size) - 1
    for place in range(size - 1, -1, -1):
        order[place] = last[left]
        left &= ~(1 << last[left])
    return order
