"""What a MAG's likelihood would gain if a --> b were a <-> b."""

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.graphs.ancestry import TO_DISTRICT, TO_PARENTS, forget, spread, spread_from
from pagjit.kernels.graphs.marks import TAIL, Edges, is_edge, is_parent
from pagjit.kernels.models.mag.fitting import fit_bidirected
from pagjit.kernels.models.mag.likelihood import TOLERANCE, Likelihood, gather

# A district is fitted for every edge, in a time that grows with the cube of its columns.
_MOST_MEMBERS, _MOST_COLUMNS = 16, 64


@inner
def _stays_ancestral(model: Likelihood, mag: Edges, a: int, b: int) -> bool:
    """Whether a is on no undirected edge, and no other directed path leads from it to b."""
    for w in mag.neighbours[a, : mag.degree[a]]:
        if is_edge(mag.marks, a, w, TAIL, TAIL):
            return False
    count = 0
    for w in mag.neighbours[b, : mag.degree[b]]:
        if w != a and is_parent(mag.marks, w, b):
            if is_parent(mag.marks, a, w):
                return False
            model.members[count] = w
            count += 1
    count = spread(mag, TO_PARENTS, model.seen, model.members, count)
    is_ancestor = model.seen[a]
    forget(model.seen, model.members[:count])
    return not is_ancestor


@entry
def confounding_gains(
    model: Likelihood, mag: Edges, shares: Floats, edges: Ints, margins: Floats
) -> Floats:
    """For each a --> b, n times the fall in misfit; -inf where the change is out of the question.

    A gain that falls well short of its margin is only a lower bound.
    """
    gains = np.zeros(len(edges))
    for i in range(len(edges)):
        gains[i] = -np.inf
        if model.stop[0] or not _stays_ancestral(model, mag, edges[i, 0], edges[i, 1]):
            continue
        members = model.members[
            : spread_from(mag, TO_DISTRICT, edges[i], model.seen, model.members)
        ]
        forget(model.seen, members)
        before, columns = 0.0, 0
        for v in members:
            before, columns = before + shares[v], columns + model.starts[v + 1] - model.starts[v]
        if len(members) > _MOST_MEMBERS or columns > _MOST_COLUMNS:
            continue
        district = gather(model, mag, members)  # a and b are its first two members
        for end in range(2):
            for column in range(district.starts[end], district.starts[end + 1]):
                district.parents[column, 1 - end], district.joined[column, 1 - end] = False, True
        target = before - margins[i] / model.n
        after = fit_bidirected(district, TOLERANCE / model.n, target, model.stop)
        gains[i] = model.n * (before - after)
    return gains
