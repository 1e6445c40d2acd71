"""The nodes of a patch, against the same rule written with sets."""

import numpy as np

from pagjit.kernels.compiler.jit import entry
from pagjit.kernels.lv_boss.network import sort_nodes
from pagjit.kernels.lv_boss.scope import find_scope, new_survey
from pagjit.search.lv_boss.draft import Draft

MEASURED, SIZE = 20, 30


@entry
def _find_scope(survey, network, edges, around, most):
    return find_scope(survey, network, edges, around, most)


def plain_scope(parents, edges, around, most):
    """The open nodes in order, the other nodes, and the core."""

    def family(h):
        return {h} | {v for v in range(SIZE) if h in parents[v]}

    named = {*edges[1::2], *around, *(v for v in edges if v >= MEASURED)}
    opened = sorted(v for v in named if v >= MEASURED)
    met = sorted(named) + sorted(set().union(*map(family, opened)) - named)
    near = set(met)
    for v in met:
        for h in sorted({v, *parents[v]}) if around or v in near else ():
            if h >= MEASURED and h not in opened and len(family(h).union(met)) <= most:
                opened.append(h)
                met += sorted(family(h).difference(met))
    measured, hidden = (met, opened) if around else (near, named)
    core = {v for v in measured if v < MEASURED} | {h for h in hidden if h >= MEASURED}
    return opened, sorted(set(met) - set(opened)), core


def test_the_scope_is_the_edit_with_the_nearest_hidden_nodes_that_fit():
    rng, survey = np.random.default_rng(0), new_survey(SIZE)
    network = Draft(np.eye(MEASURED), 100.0, [[]] * MEASURED, 3).network
    for _ in range(200):
        parents = [rng.permutation(range(v + 1, SIZE))[: rng.integers(4)] for v in range(SIZE)]
        for v, own in enumerate(parents):
            network.parents[v, : len(own)], network.counts[v] = own, len(own)
        sort_nodes(network)
        edges = rng.integers(SIZE, size=2 * rng.integers(3))
        around, most = rng.integers(SIZE, size=rng.integers(2)), rng.integers(2, SIZE)
        count, opened = _find_scope(survey, network, edges, around, most)
        nodes = survey.nodes[:count].tolist()
        found = nodes[:opened], nodes[opened:], {v for v in nodes if survey.core[v]}
        assert found == plain_scope(parents, edges.tolist(), around.tolist(), most)
