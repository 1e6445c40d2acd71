"""One legal PAG that stands for many."""

import numpy as np

from pagjit.arrays import Floats, Ints, Marks
from pagjit.kernels.graphs.ancestry import TO_CHILDREN, reach
from pagjit.kernels.graphs.conversions import pag_of_mag
from pagjit.kernels.graphs.legality import mag_fault, pag_fault
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL, Edges, list_edges

_MAG_EDGES = (TAIL, ARROW), (ARROW, TAIL), (ARROW, ARROW), (TAIL, TAIL)
_MOST_SWEEPS = 4


def consensus(shares: Floats) -> Edges:
    """A MAG whose PAG is near the majority's, where `shares[mark, a, b]` of graphs have that mark.

    It has the edges that most graphs have. If their most common marks make a legal PAG, that is
    the one. Otherwise start from a DAG that follows the arrowheads, and change one edge at a time
    while the MAG stays legal and its PAG agrees with more of the marks.
    """
    majority = np.where(shares[NONE] < 0.5, 1 + shares[1:].argmax(axis=0), NONE).astype(np.int8)
    fault, mag = pag_fault(list_edges(majority))
    if not fault.kind:
        return mag
    pairs = np.argwhere(np.triu(majority))
    mag = _leaning_dag(majority, pairs, shares[ARROW] - shares[ARROW].T)
    agreement, pag = _agreement(mag, pairs, shares)
    for _ in range(_MOST_SWEEPS):
        before, disputed = agreement, (pag != majority).any(axis=0) | (pag != majority).any(axis=1)
        for a, b in pairs[disputed[pairs].any(axis=1)]:
            best = mag.marks[b, a], mag.marks[a, b]
            for edge in [edge for edge in _MAG_EDGES if edge != best]:
                mag.marks[b, a], mag.marks[a, b] = edge
                if (
                    not mag_fault(mag).kind
                    and (new := _agreement(mag, pairs, shares))[0] > agreement
                ):
                    (agreement, pag), best = new, edge
            mag.marks[b, a], mag.marks[a, b] = best
        if agreement == before:
            break
    return mag


def _leaning_dag(majority: Marks, pairs: Ints, lean: Floats) -> Edges:
    """Direct the edges as they lean, the clearest first, unless that would close a cycle."""
    dag = list_edges(np.where(majority != NONE, CIRCLE, NONE))
    for a, b in pairs[np.argsort(-np.abs(lean[pairs[:, 0], pairs[:, 1]]), kind="stable")]:
        a, b = (a, b) if lean[a, b] >= 0 else (b, a)
        a, b = (b, a) if reach(dag, TO_CHILDREN, np.array([b]))[a] else (a, b)
        dag.marks[b, a], dag.marks[a, b] = TAIL, ARROW
    return dag


def _agreement(mag: Edges, pairs: Ints, shares: Floats) -> tuple[float, Marks]:
    """How many of its PAG's marks a graph shares on average, and that PAG."""
    pag, (a, b) = pag_of_mag(mag).marks, pairs.T
    return float((shares[pag[a, b], a, b] + shares[pag[b, a], b, a]).sum()), pag
