"""Each search over paths against a list of all paths."""

from itertools import combinations, permutations

import numpy as np
import pytest

import pagjit
from pagjit import Graph
from pagjit.kernels.compiler.jit import entry
from pagjit.kernels.graphs.ancestry import TO_CHILDREN, causal_order, reach_from_each
from pagjit.kernels.graphs.marks import list_edges, slot_of
from pagjit.kernels.graphs.orientation.discriminating_paths import (
    discriminating_path,
    flag_undecided,
    new_colliders,
)
from pagjit.kernels.graphs.orientation.uncovered_paths import extend_back
from pagjit.kernels.graphs.steps import add_step, new_steps
from pagjit.kernels.sets import mix, next_subset
from tests import naive
from tests.graph.samples import random_graph
from tests.models import random_mag
from tests.naive import ARROW, CIRCLE, NONE, TAIL


def mags(count, size=6):
    rng = np.random.default_rng(0)
    return [Graph(random_mag(rng, size, rng.integers(4, 10))) for _ in range(count)]


def tangles(count):
    """Graphs with marks at random, mostly arrowheads."""
    return [random_graph([*"abcdef"], 0.7, s, (1, 2, 2, 2, 3)).marks.copy() for s in range(count)]


def test_ancestry():
    for marks in tangles(50):
        above = naive.ancestors(marks)
        assert (reach_from_each(list_edges(marks), TO_CHILDREN) == above).all()
        order = causal_order(list_edges(marks))
        assert (len(order) == 6) == ((above & above.T).sum() == 6)
        assert not np.tril(above[np.ix_(order, order)], -1).any()


def test_m_separation_in_mags_and_their_pags():
    for mag in mags(12, size=5):
        expected, pag, names = naive.independences(mag.marks), pagjit.mag_to_pag(mag), mag.names
        for x, y in combinations(range(5), 2):
            for given in naive.subsets(set(range(5)) - {x, y}):
                question = names[x], names[y], [names[z] for z in given]
                assert pagjit.m_separated(mag, *question) == ((x, y, given) in expected)
                assert pagjit.m_separated(pag, *question) == ((x, y, given) in expected)


def test_blocking_separates_every_pair_that_can_be():
    for mag in mags(150):
        for x, y in permutations(range(6), 2):
            if mag.marks[x, y] == NONE:
                found = pagjit.block_paths(mag, mag.names[x], mag.names[y])
                assert naive.m_separated(mag.marks, x, y, [mag.index(z) for z in found])


def test_blocking_in_the_papers_examples():
    trace = Graph.from_edges(["X --> Y", "Y --> Z", "W --> Z", "X --> Z"])
    assert pagjit.block_paths(trace, "X", "Z") == {"Y"}
    assert pagjit.block_paths(trace, "X", "Z", not_followed=["Y"]) == set()
    peter = Graph.from_edges(["x --> b", "b --> z", "z <-> y", "x <-> a", "a <-> y", "a --> b"])
    assert pagjit.block_paths(peter, "x", "y") == set()


def test_blocking_closes_what_containing_opens():
    graph = Graph.from_edges(["X --> C", "M --> C", "M --> Y"])
    assert pagjit.block_paths(graph, "X", "Y") == set()
    assert pagjit.block_paths(graph, "X", "Y", containing=["C"]) == {"C", "M"}


@entry
def _uncovered(graph, a, b, circles_only, steps):
    add_step(graph, steps, b, slot_of(graph, b, a))
    extend_back(graph, circles_only, steps)
    return steps.found[: steps.length[0]]


@pytest.mark.parametrize("circles_only", [False, True])
def test_uncovered_walks(circles_only):
    longest = 0
    for seed in range(60):
        marks = random_graph([*"abcdefg"], 0.4, seed, (1, 1, 1, 1, 1, 2, 3)).marks.copy()
        if circles_only:
            fits = (marks == CIRCLE) & (marks.T == CIRCLE)
        else:
            fits = np.isin(marks, (CIRCLE, ARROW)) & (marks.T != ARROW)
        for last in map(tuple, np.argwhere(fits)):
            expected = {last}
            for _ in range(marks.size):
                expected |= {
                    (a, b)
                    for b, c in expected
                    for a in np.flatnonzero(fits[:, b])
                    if a != c and marks[a, c] == NONE
                }
            graph = list_edges(marks)
            found = _uncovered(graph, *last, circles_only, new_steps(graph))
            assert {(a, b) for b, a, _ in found} == expected
            longest = max(longest, len(expected))
    assert longest > 5


@entry
def _discriminated(graph, v, y, room):
    return discriminating_path(graph, v, y, room)


@entry
def _undecided(graph, x, y, room):
    found = np.zeros(len(graph.marks), np.bool_)
    flag_undecided(graph, x, y, found, room)
    return found


def collider_paths(marks, x, v, y):
    for path in naive.paths(marks, x, v):
        all_colliders = all(naive.is_collider(marks, *three) for three in naive.triples(path))
        if len(path) > 2 and y not in path and all_colliders:
            yield path


def test_discriminating_paths():
    met = 0
    for marks in tangles(150):
        for y, v in np.argwhere(marks == CIRCLE):
            ends = {
                (x, path[-2])
                for x in np.flatnonzero(marks[y] == NONE)
                for path in collider_paths(marks, x, v, y)
                if all(marks[w, y] == ARROW and marks[y, w] == TAIL for w in path[1:-1])
            }
            assert _discriminated(list_edges(marks), v, y, new_colliders(6)) in (ends or {(-1, -1)})
            met += bool(ends)
    assert met > 20


def test_pre_discriminating_paths_are_all_found():
    met = 0
    for marks in tangles(40):
        for x, y in np.argwhere(marks):
            expected = {
                v
                for v in np.flatnonzero(marks[y] == CIRCLE)
                for path in collider_paths(marks, x, v, y)
                if all(marks[y, w] in (CIRCLE, TAIL) for w in path[1:-1])
            }
            found = set(np.flatnonzero(_undecided(list_edges(marks), x, y, new_colliders(6))))
            # The search follows walks, so it may also flag a node that lies on the path itself.
            assert expected <= found
            assert all(marks[y, v] == CIRCLE and ARROW in marks[:, v] for v in found - expected)
            met += len(expected)
    assert met > 20


@entry
def _next_subset(chosen, size, among):
    return next_subset(chosen, size, among)


def test_subsets_come_smallest_first():
    chosen, size, seen = np.zeros(5, np.int64), 0, []
    while size <= 5:
        seen.append(tuple(chosen[:size]))
        size = _next_subset(chosen, size, 5)
    assert seen == list(naive.subsets(range(5)))


@entry
def _hashes(sets, start):
    """Of each set of small numbers, which is given as bits."""
    keys = np.zeros(sets, np.int64)
    for bits in range(sets):
        keys[bits] = start
        for v in range(16):
            if bits >> v & 1:
                keys[bits] = mix(keys[bits], v)
    return keys


@pytest.mark.parametrize("start", [0, 1])
def test_no_two_small_sets_share_a_hash(start):
    assert len(np.unique(_hashes(1 << 16, start))) == 1 << 16
