"""One legal PAG that stands for many.

Each end of each edge is voted on alone, and an arrowhead or a tail needs more than half of the
votes. The winners need not make a legal PAG: a ring of four o-o edges, for one, must have a
collider somewhere. So this searches the MAGs of the skeleton for the PAG that offends the votes
least, by simulated annealing. Its randomness has a fixed seed.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.kernels.graphs.ancestry import TO_CHILDREN, reach
from pagjit.kernels.graphs.conversions import pag_of_mag
from pagjit.kernels.graphs.legality import mag_fault, pag_fault
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL, Edges, list_edges

_MAG_EDGES = (TAIL, ARROW), (ARROW, TAIL), (ARROW, ARROW), (TAIL, TAIL)
# A mark costs minus the log of its share of the votes. A false claim is worse than a circle too
# many, so an arrowhead or a tail costs more without a majority, and more again under a quarter.
_LEAST_SHARE = 0.01
_WITHOUT_MAJORITY = 1.0
_UNDER_A_QUARTER = 3.0
_FIRST_TEMPERATURE = 1.5
_STEPS_PER_EDGE = 200
_MOST_WORK = 2_000_000  # steps times edges, since each step orients the whole graph
_STEPS_AT_ONCE = 20


class _Ballot(NamedTuple):
    """The ends of the edges: first the one at each pair's first node, then the other."""

    pairs: Ints
    near: Ints
    far: Ints
    costs: Floats  # [end, mark]; 0 for the winner

    def costs_of(self, mag: Edges) -> Floats:
        """What each mark of the MAG's PAG costs."""
        return self.costs[np.arange(len(self.near)), pag_of_mag(mag).marks[self.far, self.near]]


def consensus(shares: Floats) -> Edges:
    """`agreed_mag` of the majority's edges, where `shares[mark, a, b]` of graphs have a mark."""
    pairs = np.argwhere(np.triu(shares[NONE] < 0.5))
    a, b = pairs.T
    return agreed_mag(shares.shape[1], pairs, shares[:, b, a].T, shares[:, a, b].T)


def agreed_mag(size: int, pairs: Ints, at_first: Floats, at_second: Floats) -> Edges:
    """A MAG with these edges, whose PAG is near the votes `[pair, mark]` on each of their ends."""
    votes = np.vstack([at_first, at_second])
    votes = votes / votes[:, CIRCLE:].sum(axis=1, keepdims=True)
    ballot = _Ballot(pairs, pairs.T.ravel(), pairs.T[::-1].ravel(), _costs(votes))
    winners = np.zeros((size, size), np.int8)
    winners[ballot.far, ballot.near] = ballot.costs.argmin(axis=1)
    skeleton = list_edges(winners)
    fault, mag = pag_fault(skeleton)
    if not fault.kind:
        return mag
    into_first, into_second = np.split(votes[:, ARROW] - votes[:, TAIL], 2)
    return _anneal(_leaning_dag(skeleton, pairs, into_second - into_first), ballot)


def _costs(votes: Floats) -> Floats:
    """A circle has the votes of all who do not make the leading claim."""
    costs = -np.log(_LEAST_SHARE + votes)
    costs += _WITHOUT_MAJORITY * (votes.round(9) <= 0.5) + _UNDER_A_QUARTER * (votes < 0.25)
    costs[:, CIRCLE] = -np.log(_LEAST_SHARE + 1 - votes[:, [ARROW, TAIL]].max(axis=1))
    costs[:, NONE] = np.inf
    relative: Floats = costs - costs.min(axis=1, keepdims=True)
    return relative


def _leaning_dag(skeleton: Edges, pairs: Ints, lean: Floats) -> Edges:
    """Direct the edges as they lean, the clearest first, unless that would close a cycle."""
    dag = skeleton.with_marks(skeleton.marks.clip(max=CIRCLE))
    for i in np.argsort(-np.abs(lean), kind="stable"):
        a, b = pairs[i] if lean[i] >= 0 else pairs[i, ::-1]
        a, b = (b, a) if reach(dag, TO_CHILDREN, np.array([b]))[a] else (a, b)
        dag.marks[b, a], dag.marks[a, b] = TAIL, ARROW
    return dag


def _anneal(mag: Edges, ballot: _Ballot) -> Edges:
    """Change one edge at a time while the MAG stays legal, and return the best that was met."""
    random, marks, edges = np.random.default_rng(0), mag.marks, len(ballot.pairs)
    steps = min(_STEPS_PER_EDGE * edges, _MOST_WORK // edges)
    # A short search has no time to undo what heat would do.
    heat = _FIRST_TEMPERATURE * steps / (_STEPS_PER_EDGE * edges)
    costs = ballot.costs_of(mag)
    least, best = costs.sum(), marks[ballot.far, ballot.near]
    for temperature in np.linspace(heat, 0, steps // _STEPS_AT_ONCE):
        for a, b in _near_the_costs(random, ballot, costs):
            before = marks[b, a], marks[a, b]
            others = [edge for edge in _MAG_EDGES if edge != before]
            marks[b, a], marks[a, b] = others[random.integers(len(others))]
            new = None if mag_fault(mag).kind else ballot.costs_of(mag)
            if new is None or new.sum() > costs.sum() + temperature * random.exponential():
                marks[b, a], marks[a, b] = before
            elif (costs := new).sum() < least:
                least, best = costs.sum(), marks[ballot.far, ballot.near]
    marks[ballot.far, ballot.near] = best
    return mag


def _near_the_costs(random: np.random.Generator, ballot: _Ballot, costs: Floats) -> Ints:
    """Some edges, drawn mostly from those that meet a costly one."""
    by_node = np.bincount(ballot.near, costs) + np.bincount(ballot.far, costs)
    odds = by_node[ballot.pairs].sum(axis=1) + 0.1
    return ballot.pairs[random.choice(len(odds), _STEPS_AT_ONCE, p=odds / odds.sum())]
