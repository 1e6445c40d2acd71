"""Graphs that the tests of formats and drawings share."""

import numpy as np

from pagjit.graph.graph import Graph
from pagjit.graph.knowledge.knowledge import lay_out

# Not a legal PAG, but it has each kind of edge, and a node with none.
EVERY_EDGE = Graph.from_edges(
    ["a o-> b", "b --> c", "c <-> d", "d o-o e", "e --- f", "f --o g"], names=list("abcdefgh")
)

AWKWARD_NAMES = [
    *("blood pressure", " padded ", 'say "hi"', '"', "it's", "'=1", "a;b", "a,b", "<b>", "&amp;"),
    *("back\\slash", "end\\", "\\N", "\\n", "émotivité", "気温", "=1+1", "-x", "@x", "007", "1."),
    *("(L)", "[S]", "-->", "a --> b", "{x}", "#1", "Graph Edges:", "node", "x=y", "SEPT2", "%s"),
]


def random_graph(names, density, seed, marks=(1, 2, 3)):
    """Edges and marks at random, with no regard for legality."""
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.random((len(names), len(names))) < density, 1)
    return Graph((upper | upper.T) * rng.choice(marks, upper.shape), names)


def chain(names):
    """first --> second --> third ..."""
    return Graph.from_dag(np.eye(len(names), k=1), names)


def constraints(knowledge, names):
    """What the knowledge allows among all the variables with these names."""
    return lay_out(knowledge, names).constraints(np.arange(len(names)), len(names))
