"""Where to look for a hidden cause: the marks that one leaves on a DAG that lacks it."""

from itertools import combinations

import numpy as np

from pagjit.arrays import Flags
from pagjit.kernels.lv_boss.network import noise_correlations
from pagjit.search.lv_boss.draft import Draft

Site = tuple[int, ...]  # nodes that may have a hidden parent in common, in order

_HINT = 4.0  # the chi-square at which two noises seem correlated
_MOST_PER_NODE = 5  # sites of each size


def triples(draft: Draft, near: set[int], stop: Flags) -> list[Site]:
    """Triangles, and paths of three whose ends just missed an edge, with a node in `near`."""
    neighbours = [draft.neighbours(v) for v in range(len(draft.parents))]
    closed, paths = set[Site](), list[Site]()
    for x, around in enumerate(neighbours):
        if stop[0]:
            return []
        if x in near or not near.isdisjoint(around):
            for a, b in combinations(sorted(around), 2):
                if b in neighbours[a]:
                    closed.add(tuple(sorted((a, b, x))))
                elif max(b, x) < draft.measured:
                    paths.append((a, b, x))
    listed = np.array(paths, np.int64).reshape(-1, 3)
    hinted = listed[draft.network.n * noise_correlations(draft.network, listed) ** 2 > _HINT]
    sites = closed.union(map(tuple, np.sort(hinted).tolist()))
    return _strongest(draft, [site for site in sorted(sites) if not near.isdisjoint(site)])


def pairs(draft: Draft, near: set[int]) -> list[Site]:
    """The ends of each edge between measured nodes that has one in `near`."""
    edges = draft.between(near, set(range(len(draft.parents))))
    return _strongest(
        draft, [(min(edge), max(edge)) for edge in edges if max(edge) < draft.measured]
    )


def is_intact(draft: Draft, site: Site) -> bool:
    """Whether edges still join up the site."""
    return len(draft.between(site, site)) >= len(site) - 1


def _strongest(draft: Draft, sites: list[Site]) -> list[Site]:
    """A dense graph has too many sites; keep those whose weakest correlation is the largest."""
    moments = draft.network.moments

    def strength(site: Site) -> float:
        return round(min(abs(float(moments[pair])) for pair in combinations(site, 2)), 9)

    most = _MOST_PER_NODE * draft.measured
    return sites if len(sites) <= most else sorted(sites, key=strength, reverse=True)[:most]
