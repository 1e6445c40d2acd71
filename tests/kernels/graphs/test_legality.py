"""The check near a change against the definition of a MAG."""

from collections import Counter

import numpy as np

from pagjit.kernels.graphs.legality import fault_near, new_kin
from pagjit.kernels.graphs.marks import list_edges
from tests import naive
from tests.models import random_mag


def test_a_change_to_a_mag_is_judged_as_the_whole_graph_would_be():
    rng, room, kinds = np.random.default_rng(0), new_kin(6), Counter()
    for _ in range(60):
        mag = random_mag(rng, 6, rng.integers(6, 11))
        for a, b in rng.permutation(np.argwhere(np.triu(mag)))[:4]:
            for edge in (0, 0), *naive.MAG_EDGES:
                marks = mag.copy()
                marks[b, a], marks[a, b] = edge
                kind = fault_near(list_edges(marks), np.array([a, b]), room).kind
                assert (kind == 0) == naive.is_mag(marks)
                kinds[kind] += 1
    assert len(kinds) == 5  # legal, and every fault but a circle
