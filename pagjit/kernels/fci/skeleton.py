"""Separating sets by exhaustive search: among a node's neighbours, then in its Possible-D-SEP."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints, Marks
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.fci.findings import Findings, Tester, keep_best, may_condition_on
from pagjit.kernels.graphs.ancestry import TO_POSSIBLE_ANTERIORS, spread
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, Edges
from pagjit.kernels.graphs.orientation.separators import Separators, separates, start_of
from pagjit.kernels.graphs.steps import Steps, add_step, clear_steps, new_steps
from pagjit.kernels.models.family import p_value
from pagjit.kernels.sets import next_subset


class _Pool(NamedTuple):
    """Variables to condition on."""

    members: Ints
    tried: Flags  # by place in `members`: a set made only of these has been tested already
    chosen: Ints
    given: Ints


@entry
def _new_pool(size: int) -> _Pool:
    lists = np.empty((3, size), np.int64)
    return _Pool(lists[0], np.zeros(size, np.bool_), lists[1], lists[2])


@inner
def _try_subsets(
    tester: Tester, findings: Findings, pair: int, pool: _Pool, count: int, size: int
) -> None:
    """Test the subsets of one size of the first `count` members, until one separates the pair."""
    x, y, given = findings.pairs[pair, 0], findings.pairs[pair, 1], pool.given[:size]
    for i in range(size):
        pool.chosen[i] = i
    more = size <= count
    while more and findings.p[pair] <= tester.alpha and not tester.stop[0]:
        tried = size > 0 or findings.tests[pair] > 0
        for i in range(size):
            given[i] = pool.members[pool.chosen[i]]
            tried &= pool.tried[pool.chosen[i]]
        if not tried:
            findings.tests[pair] += 1
            keep_best(findings, pair, given, p_value(tester.model, x, y, given))
        more = next_subset(pool.chosen, size, count) == size


@entry
def search_neighbours(graph: Edges, size: int, tester: Tester, findings: Findings) -> None:
    """For each pair, try the sets of one size among the neighbours of either end."""
    pool = _new_pool(len(graph.marks))
    for pair in range(len(findings.pairs)):
        if tester.stop[0]:
            return
        for end in range(2):
            x, y = findings.pairs[pair, end], findings.pairs[pair, 1 - end]
            count = 0
            for z in graph.neighbours[x, : graph.degree[x] if size > 0 else 0]:
                pool.members[count] = z
                pool.tried[count] = end == 1 and graph.marks[y, z] == CIRCLE
                count += z != y and may_condition_on(tester, z, x, y)
            _try_subsets(tester, findings, pair, pool, count, size)


@entry
def confirm_colliders(tester: Tester, graph: Edges, separators: Separators, sure: Marks) -> int:
    """Copy into `sure` the arrowheads of R0 that hold even if the skeleton has spare edges.

    If a set separates a and c, while b depends on each of them given that set, then b is anterior
    to neither (Colombo et al. 2012, Lemma 3.1). Return the number of tests.
    """
    tests = 0
    for b in range(len(graph.marks)):
        around = graph.neighbours[b, : graph.degree[b]]
        for i, a in enumerate(around):
            if tester.stop[0]:
                return tests
            for c in around[:i]:
                if graph.marks[a, c] != NONE or separates(separators, b, a, c):
                    continue
                at = start_of(separators, a, c)
                if sure[a, b] == ARROW and sure[c, b] == ARROW:
                    continue
                given = separators.sets[at + 1 : at + 1 + separators.sets[at]]
                tests += 2
                p = max(p_value(tester.model, a, b, given), p_value(tester.model, c, b, given))
                if at > 0 and p <= tester.alpha:
                    sure[a, b] = sure[c, b] = ARROW
    return tests


@inner
def _list_possible_d_sep(
    graph: Edges, x: int, y: int, scope: Flags, steps: Steps, pool: _Pool
) -> int:
    """List what x reaches, within the scope, through colliders and triangles; return how many."""
    marks = graph.marks
    clear_steps(steps)
    for slot, v in enumerate(graph.neighbours[x, : graph.degree[x]]):
        if scope[v] and v != y:
            add_step(graph, steps, x, slot)
    done = 0
    while done < steps.length[0]:
        u, v = steps.found[done, 0], steps.found[done, 1]
        done += 1
        for slot, w in enumerate(graph.neighbours[v, : graph.degree[v]]):
            passes = marks[u, w] in (CIRCLE, ARROW) or marks[u, v] == marks[w, v] == ARROW
            if passes and scope[w] and w != u and w != x and w != y:
                add_step(graph, steps, v, slot)
    scope[:] = False
    for i in range(steps.length[0]):
        scope[steps.found[i, 1]] = True
    count = 0
    for z in range(len(marks)):
        pool.members[count], pool.tried[count] = z, marks[x, z] in (CIRCLE, ARROW)
        count += scope[z]
    return count


@inner
def _keep_allowed(tester: Tester, x: int, y: int, pool: _Pool, count: int) -> int:
    kept = 0
    for i in range(count):
        pool.members[kept], pool.tried[kept] = pool.members[i], pool.tried[i]
        kept += may_condition_on(tester, pool.members[i], x, y)
    return kept


def search_possible_d_sep(
    graph: Edges, sure: Edges, size: int, tester: Tester, findings: Findings
) -> None:
    """For each pair, try the sets of one size in the Possible-D-SEP of either end.

    `graph` has the arrowheads of R0, and `sure` the confirmed ones.
    """
    _search_beyond(graph, sure, size, tester, findings, new_steps(graph))


@entry
def _search_beyond(
    graph: Edges, sure: Edges, size: int, tester: Tester, findings: Findings, steps: Steps
) -> None:
    pool, scope = _new_pool(len(graph.marks)), np.zeros(len(graph.marks), np.bool_)
    for pair in range(len(findings.pairs)):
        if tester.stop[0]:
            return
        for end in range(2):
            x, y = findings.pairs[pair, end], findings.pairs[pair, 1 - end]
            scope[:] = False
            pool.chosen[0], pool.chosen[1] = x, y
            spread(sure, TO_POSSIBLE_ANTERIORS, scope, pool.chosen, 2)
            count = _list_possible_d_sep(graph, x, y, scope, steps, pool)
            count = _keep_allowed(tester, x, y, pool, count)
            findings.capped[pair] |= count > size
            _try_subsets(tester, findings, pair, pool, count, size)
