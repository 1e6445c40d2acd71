"""Edits of a draft: jumps that no climb by single edges would make. A climb follows each."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pagjit.search.lv_boss.draft import Arc, Draft

NEW = -1  # stands for a hidden node that is not there yet

_HEIRS = 3


class Edit(NamedTuple):
    """Edges to cut, and edges to add where the knowledge allows them and they make no cycle."""

    cuts: tuple[Arc, ...] = ()
    adds: tuple[Arc, ...] = ()
    firm: bool = True  # the edit stands or falls with the first edge to add
    around: tuple[int, ...] = ()  # refit these nodes, and all else that the patch holds


def births(draft: Draft, children: tuple[int, ...]) -> Iterator[Edit]:
    """Put a new hidden parent in place of the edges among some nodes.

    It takes over the parents that two of them share. One of three may also have stood in for it,
    and then it takes over all the parents of that one.
    """
    shared = {x for a, b in combinations(children, 2) for x in draft.parents[a] & draft.parents[b]}
    choices = [{x for x in shared if x < draft.measured}.difference(children)]
    if len(children) > 2:
        stand_in = max(children, key=lambda v: len(draft.children[v].intersection(children)))
        choices.append((shared | draft.parents[stand_in]).difference(children))
    for parents in choices[: 1 if choices[0] == choices[-1] else 2]:
        adds = [(NEW, v) for v in children] + [(x, NEW) for x in sorted(parents)]
        yield Edit(draft.between(children, [*children, *parents]), tuple(adds))


def growths(draft: Draft, h: int) -> Iterator[Edit]:
    """Make a node a child or a parent of h, in place of its edges to h and h's children."""
    children, parents = draft.children[h], draft.parents[h]
    family = children | {h}
    near = parents.union(children, *map(draft.neighbours, children)) - {h}
    links = [(-len(draft.parents[x] & family) - len(draft.children[x] & family), x) for x in near]
    for _, x in sorted(links):
        if x < draft.measured:
            cuts = draft.between([x], family)
        else:  # edges between the children of two hidden nodes hint at one between those
            cuts = draft.between(draft.children[x] - family | {x}, family - draft.children[x] - {x})
        if x not in children:
            yield Edit(cuts + draft.between([x], parents), ((h, x),))
        could_be_parent = len(children) > 2 if x in children else x >= draft.measured
        if could_be_parent and x not in parents:
            yield Edit(cuts, ((x, h),))


def rebirths(draft: Draft, h: int) -> Iterator[Edit]:
    """Start h afresh where a child causes its siblings: the child may be standing in for h."""
    children = sorted(draft.children[h])
    for stand_in in children:
        if draft.children[stand_in].intersection(children):
            raised = sorted(draft.parents[stand_in].difference([h], children))
            cuts = draft.between([h], draft.neighbours(h))
            cuts += draft.between(children, raised + children)
            adds = [(h, v) for v in children] + [(x, h) for x in raised]
            former = sorted(draft.parents[h].difference(raised))
            for keeper in [h, stand_in] if former else [h]:
                yield Edit(cuts, (*adds, *((x, keeper) for x in former)))


def deaths(draft: Draft, h: int) -> Iterator[Edit]:
    """Let one of the children most like h take its place."""
    children, parents, moments = draft.children[h], draft.parents[h], draft.network.moments
    cuts = draft.between([h], children | parents)
    likeness = {v: round(moments[h, v] ** 2 / moments[v, v], 6) for v in children}
    for heir in sorted(children, key=lambda v: (-likeness[v], v))[:_HEIRS]:
        adds = [(heir, v) for v in sorted(children - {heir})] + [(x, heir) for x in sorted(parents)]
        yield Edit(cuts, tuple(adds), firm=False)


def mergers(draft: Draft, h: int) -> Iterator[Edit]:
    """Give h the edges of a hidden node that is next to it or shares a child with it."""
    near = draft.neighbours(h).union(*(draft.parents[v] for v in draft.children[h]))
    for other in sorted(x for x in near - {h} if x >= draft.measured):
        adds = [(h, v) for v in sorted(draft.children[other] - {h})]
        adds += [(x, h) for x in sorted(draft.parents[other] - {h})]
        yield Edit(draft.between([other], draft.neighbours(other)), tuple(adds), firm=False)


def reversals(draft: Draft, v: int) -> Iterator[Edit]:
    """Turn round an edge into v. For a hidden v, both ends first get the parents of either."""
    for x in sorted(draft.parents[v]):
        adds = [(v, x)]
        if v >= draft.measured:
            adds += [(y, x) for y in sorted(draft.parents[v] - draft.parents[x] - {x})]
            adds += [(y, v) for y in sorted(draft.parents[x] - draft.parents[v])]
        elif x >= draft.measured:
            continue  # `growths` has that
        yield Edit(((x, v),), tuple(adds))


def promotions(draft: Draft, h: int) -> Iterator[Edit]:
    """Make parents of two children that an edge joins: it may only be cancelling h's effect."""
    children = draft.children[h]
    for a, b in draft.between(children, children) if len(children) > 3 else ():
        yield Edit(((a, b), (h, a), (h, b)), ((a, h), (b, h)))


def demotions(draft: Draft, h: int) -> Iterator[Edit]:
    """Make a measured parent of h a mere measure of it. Hidden nodes take over its other ties."""
    for x in sorted(draft.parents[h]):
        others = draft.neighbours(x) - {h}
        if x < draft.measured and others:
            near = others.union(*(draft.parents[v] for v in others)) - draft.neighbours(h) - {h}
            ties = [(other, h) for other in sorted(near) if other >= draft.measured]
            yield Edit(draft.between([x], draft.neighbours(x)), ((h, x), *ties))


def additions(draft: Draft, v: int, cost: float) -> Iterator[Edit]:
    """Add a parent of v, or a child if v is hidden, from anywhere: a climb looks only near by.

    The expected moments understate what such an edge would gain, above all from a hidden node.
    """
    network = draft.network
    moments, count, n = network.moments, network.counts[v], network.n
    variances = np.maximum(moments.diagonal(), 1e-9)
    shared = moments[v] - network.weights[v, :count] @ moments[network.parents[v, :count]]
    wanted = n * shared**2 > 0.3 * cost * network.noise[v] * variances
    edges = [(x, v) for x in np.flatnonzero(wanted & ~draft.descendants(v)).tolist()]
    if v >= draft.measured:
        shared = moments[v] - (network.weights * moments[v][network.parents]).sum(axis=1)
        wanted = n * shared**2 > 0.15 * cost * network.noise * variances[v]
        edges += [(v, y) for y in np.flatnonzero(wanted).tolist() if y != v]
    for x, y in edges:
        in_use = all(end < draft.measured or draft.children[end] for end in (x, y))
        if in_use and x not in draft.neighbours(y):
            yield Edit(adds=((x, y),))


OF_HIDDEN = deaths, mergers, growths, reversals, promotions, demotions, rebirths
