"""What a MAG's likelihood would gain if a --> b were a <-> b."""

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.graphs.ancestry import TO_DISTRICT, TO_PARENTS, spread
from pagjit.kernels.graphs.marks import ARROW, TAIL, Edges, is_edge, is_parent
from pagjit.kernels.models.mag.likelihood import Likelihood, district_misfit

# Fitting a district takes time in the fourth power of its size, and this is done for every edge.
_LARGEST_DISTRICT = 16


@inner
def _may_confound(mag: Edges, a: int, b: int, seen: Flags, queue: Ints) -> bool:
    """Whether the graph would stay ancestral, with a district small enough to fit."""
    for w in mag.neighbours[a, : mag.degree[a]]:
        if is_edge(mag.marks, a, w, TAIL, TAIL):
            return False
    seen[:] = False
    queue[0], queue[1] = a, b
    if spread(mag, TO_DISTRICT, seen, queue, 2) > _LARGEST_DISTRICT:
        return False
    seen[:] = False
    count = 0
    for w in mag.neighbours[b, : mag.degree[b]]:
        queue[count] = w
        count += w != a and is_parent(mag.marks, w, b)
    spread(mag, TO_PARENTS, seen, queue, count)
    return not seen[a]


@entry
def confounding_gains(model: Likelihood, mag: Edges, edges: Ints) -> Floats:
    """For each a --> b, n times the fall in misfit; 0 where the change is out of the question."""
    size = len(mag.marks)
    gains, seen, queue = np.zeros(len(edges)), np.zeros(size, np.bool_), np.empty(size, np.int64)
    for i in range(len(edges)):
        a, b = edges[i, 0], edges[i, 1]
        if model.stop[0] or not _may_confound(mag, a, b, seen, queue):
            continue
        for mark, sign in ((ARROW, -1.0), (TAIL, 1.0)):  # the second puts the graph back
            mag.marks[b, a], seen[:] = mark, False
            for v in (a, b):
                if not seen[v]:
                    gains[i] += sign * model.n * district_misfit(model, mag, v, seen, queue)
    return gains
