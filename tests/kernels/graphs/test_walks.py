"""Walks by words of bits, against a search over single steps."""

import numpy as np
import pytest

from pagjit.kernels.compiler.jit import entry
from pagjit.kernels.graphs import walks as bits
from pagjit.kernels.graphs.marks import ARROW, list_edges


@entry
def _steps(graph, walks, x, scope):
    bits.follow_walks(walks, x, scope)
    walked = np.zeros(graph.marks.shape, np.bool_)
    for u in scope:
        for v in graph.neighbours[u, : graph.degree[u]]:
            walked[u, v] = bits.was_walked(walks, u, v)
    return walked


def plain_steps(marks, x, in_scope, opened, blocked):
    steps = [(x, v) for v in np.flatnonzero(marks[x])]
    walked = np.zeros(marks.shape, bool)
    while steps:
        u, v = steps.pop()
        if not walked[u, v]:
            walked[u, v] = True
            for w in np.flatnonzero(marks[v]) if in_scope[v] else ():
                is_collider = marks[u, v] == marks[w, v] == ARROW
                if w != u and (opened[v] if is_collider else not blocked[v]):
                    steps.append((v, w))
    return walked


@pytest.mark.parametrize("size", [7, 64, 65, 200])
def test_every_step_of_an_open_walk_is_found_and_no_other(size):
    rng = np.random.default_rng(size)
    for _ in range(15):
        joined = np.triu(rng.random((size, size)) < rng.uniform(2, 6) / size, 1)
        marks = ((joined | joined.T) * rng.integers(1, 4, joined.shape)).astype(np.int8)
        graph = list_edges(marks)
        walks = bits.new_walks(graph)
        for x in rng.integers(size, size=3).tolist():  # each finds what the last one left
            in_scope, opened, blocked = sets = rng.random((3, size)) < [[0.85], [0.4], [0.25]]
            in_scope[x] = blocked[x] = False
            for kind, flags in zip((bits.SCOPE, bits.OPENED, bits.BLOCKED), sets, strict=True):
                padded = np.append(flags, np.zeros(64 - size % 64, bool))
                walks.sets[:, kind] = np.packbits(padded, bitorder="little").view("<i8")
            found = _steps(graph, walks, x, np.append(np.flatnonzero(in_scope), x))
            np.testing.assert_array_equal(found, plain_steps(marks, x, in_scope, opened, blocked))
