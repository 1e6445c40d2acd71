"""Slow and obvious twins of the graph kernels, straight from the definitions."""

from functools import cache
from itertools import chain, combinations, product

import numpy as np

NONE, CIRCLE, ARROW, TAIL = range(4)
MAG_EDGES = (TAIL, ARROW), (ARROW, TAIL), (ARROW, ARROW), (TAIL, TAIL)


def subsets(items):
    items = list(items)
    return chain.from_iterable(combinations(items, k) for k in range(len(items) + 1))


def ancestors(marks):
    """[a, b]: a is b, or there is a directed path from a to b."""
    step = (marks == ARROW) & (marks.T == TAIL) | np.eye(len(marks), dtype=bool)
    return np.linalg.matrix_power(step, len(marks))


def paths(marks, x, y):
    """Every path from x to y that repeats no node."""
    stack = [(x,)]
    while stack:
        path = stack.pop()
        if path[-1] == y:
            yield path
        else:
            stack += [(*path, w) for w in np.flatnonzero(marks[path[-1]]).tolist() if w not in path]


def triples(path):
    return zip(path, path[1:], path[2:], strict=False)


def is_collider(marks, a, b, c):
    return marks[a, b] == marks[c, b] == ARROW


def is_open(marks, path, given, above):
    return all(
        any(above[b, z] for z in given) if is_collider(marks, a, b, c) else b not in given
        for a, b, c in triples(path)
    )


def m_separated(marks, x, y, given):
    above = ancestors(marks)
    return not any(is_open(marks, path, given, above) for path in paths(marks, x, y))


def independences(marks):
    found, above = set(), ancestors(marks)
    for x, y in combinations(range(len(marks)), 2):
        if marks[x, y] == NONE:
            routes = list(paths(marks, x, y))
            for given in subsets(set(range(len(marks))) - {x, y}):
                if not any(is_open(marks, path, given, above) for path in routes):
                    found.add((x, y, given))
    return frozenset(found)


def is_ancestral(marks):
    undirected = ((marks == TAIL) & (marks.T == TAIL)).any(axis=0)
    arrows = marks == ARROW
    return not (arrows & ancestors(marks).T).any() and not arrows[:, undirected].any()


def is_mag(marks):
    apart = (np.triu(marks == NONE, 1)).sum()
    return is_ancestral(marks) and len({(x, y) for x, y, _ in independences(marks)}) == apart


def every_graph(size, pairs, edges):
    """All ways to give each of the pairs one of the edges, as one array."""
    choices = np.array(list(product(edges, repeat=len(pairs))), np.int8)
    graphs = np.zeros((len(choices), size, size), np.int8)
    for i, (a, b) in enumerate(pairs):
        graphs[:, b, a], graphs[:, a, b] = choices[:, i].T
    return graphs


def common_marks(mags):
    """The PAG of a class."""
    return np.where((np.array(mags) == mags[0]).all(axis=0), mags[0], CIRCLE).astype(np.int8)


@cache
def classes_on_four_nodes():
    classes = {}
    for marks in every_graph(4, list(combinations(range(4), 2)), [(NONE, NONE), *MAG_EDGES]):
        if is_mag(marks):
            classes.setdefault(independences(marks), []).append(marks)
    return list(classes.values())


def equivalent_graphs(marks, edges=MAG_EDGES):
    """Every ancestral graph with this skeleton and these independences."""
    graphs = every_graph(len(marks), np.argwhere(np.triu(marks)), edges)
    for a, b, c in product(range(len(marks)), repeat=3):  # a necessary condition, to save time
        if a < c and marks[a, b] and marks[c, b] and not marks[a, c]:
            colliders = (graphs[:, a, b] == ARROW) & (graphs[:, c, b] == ARROW)
            graphs = graphs[colliders == is_collider(marks, a, b, c)]
    wanted = independences(marks)
    return [each for each in graphs if is_ancestral(each) and independences(each) == wanted]
