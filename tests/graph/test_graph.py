import copy
import pickle

import numpy as np
import pandas as pd
import pytest

from pagjit.errors import InputError
from pagjit.graph.graph import Graph
from pagjit.limits import MAX_VARIABLES
from tests.graph.samples import EVERY_EDGE, chain


@pytest.mark.parametrize(
    ("marks", "names", "message"),
    [
        ([[0, 1, 0], [1, 0, 0]], None, r"square.*\(2, 3\)"),
        ([0, 1], None, "square"),
        ([[0, 1], [1]], None, "square matrix of numbers"),
        (["A --> B"], None, "from_edges"),
        ([[0, 4], [1, 0]], None, "row 'X1', column 'X2' is 4"),
        ([[0, 258], [1, 0]], None, "is 258"),
        ([[0, -1], [1, 0]], None, "from_causal_learn"),
        ([[0, 1], [1.5, 0]], ["a", "b"], "row 'b', column 'a' is 1.5"),
        ([[0, np.nan], [1, 0]], None, "is nan"),
        ([[0, 1], [0, 0]], None, "a mark at each end"),
        ([[0, 0], [0, 2]], None, "'X2' to itself"),
        ([[0, 0], [0, 0]], [1, "1"], "repeat: '1'"),
        ([[0, 0], [0, 0]], ["a"], "2 rows, but there are 1 names"),
        ([[0, 0], [0, 0]], "ab", "as a list"),
        ([[0, 0], [0, 0]], {"a", "b"}, "in order"),
        (np.broadcast_to(0, (MAX_VARIABLES + 1,) * 2), None, f"the most is {MAX_VARIABLES:,}"),
    ],
)
def test_bad_matrices_are_refused(marks, names, message):
    with pytest.raises(InputError, match=message):
        Graph(marks, names)


def test_from_dag_reads_rows_as_causes():
    graph = Graph.from_dag([[0, -0.4], [0, 0]])
    assert graph.names == ("X1", "X2")
    assert graph.marks.tolist() == [[0, 2], [3, 0]]


@pytest.mark.parametrize(
    ("adjacency", "message"),
    [
        ([[0, 1], [1, 0]], "X1 --> X2 --> X1"),
        ([[0, 1, 0], [0, 0, 1], [1, 0, 0]], "X2 --> X3"),
        ([[1, 0], [0, 0]], "itself"),
        ([[0, np.nan], [0, 0]], "is nan"),
    ],
)
def test_from_dag_refuses_what_is_no_dag(adjacency, message):
    with pytest.raises(InputError, match=message):
        Graph.from_dag(adjacency)


def test_from_edges_takes_either_direction_and_names_with_spaces():
    graph = Graph.from_edges(["heart rate <-o A", 'A o-- "x;y"', "A o-> heart rate"])
    assert graph.names == ("heart rate", "A", "x;y")
    assert graph.marks.tolist() == [[0, 1, 0], [2, 0, 3], [0, 1, 0]]


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        (["A -> B"], "Edge 1: 'A -> B' is not an edge"),
        (["A --> B --> A"], "is not an edge"),
        (["A --> A"], "itself"),
        (["A --> B", "B --> A"], "Edge 2: B --> A contradicts B <-- A"),
        (["A --> b"], "no node 'b'. Did you mean 'B'"),
    ],
)
def test_from_edges_names_the_bad_edge(edges, message):
    with pytest.raises(InputError, match=message):
        Graph.from_edges(edges, names=["A", "B"])


def test_a_frame_brings_its_names_and_its_rows_are_lined_up():
    frame = pd.DataFrame([[3, 0], [0, 2]], index=["b", "a"], columns=["a", "b"])
    assert Graph(frame) == Graph.from_edges(["a --> b"])


def test_a_graph_cannot_change():
    marks = np.array([[0, 2], [3, 0]], np.int8)
    graph = Graph(marks)
    marks[0, 1] = 1
    assert graph.marks[0, 1] == 2
    for twin in (graph, pickle.loads(pickle.dumps(graph)), copy.deepcopy(graph)):
        assert twin == graph
        with pytest.raises(ValueError, match="WRITEABLE"):
            twin.marks.flags.writeable = True
        with pytest.raises(AttributeError):
            twin.names = ("a", "b")


def test_equality_and_hash_ignore_order_and_nothing_else():
    backwards = Graph(EVERY_EDGE.marks[::-1, ::-1], EVERY_EDGE.names[::-1])
    assert backwards == EVERY_EDGE
    assert hash(backwards) == hash(EVERY_EDGE)
    assert Graph(EVERY_EDGE.marks.T, EVERY_EDGE.names) != EVERY_EDGE
    assert Graph(EVERY_EDGE.marks, EVERY_EDGE.names[::-1]) != EVERY_EDGE
    assert Graph(EVERY_EDGE.marks) != EVERY_EDGE


def test_str_is_tetrad_text_and_repr_is_short():
    graph = Graph.from_edges(["A <-o B"])
    assert str(graph) == "Graph Nodes:\nA;B\n\nGraph Edges:\n1. B o-> A"
    assert repr(graph) == "<Graph: 2 nodes, 1 edge>"


def test_definite_and_possible_relatives():
    graph = Graph.from_edges(["A o-o B", "B o-> C", "C --> D", "D --> E", "E <-> F"])
    assert graph.ancestors("E") == {"C", "D"}
    assert graph.ancestors("E", possible=True) == {"A", "B", "C", "D"}
    assert graph.descendants("C") == {"D", "E"}
    assert graph.descendants("B") == set()
    assert graph.descendants("B", possible=True) == {"A", "C", "D", "E"}


def test_an_undirected_edge_may_run_either_way():
    cpdag = Graph.from_edges(["A --- B", "B --> C", "D --> C"])
    assert cpdag.ancestors("C") == {"B", "D"}
    assert cpdag.ancestors("C", possible=True) == {"A", "B", "D"}
    assert cpdag.descendants("B", possible=True) == {"A", "C"}


def test_neighbourhood():
    graph = chain(["v1", "v2", "v3", "v4", "v5"])
    assert graph.neighbourhood("v3") == chain(["v2", "v3", "v4"])
    assert graph.neighbourhood("v1", steps=2) == chain(["v1", "v2", "v3"])
    assert graph.neighbourhood(["v5", "v1"], steps=0).names == ("v1", "v5")
    with pytest.raises(InputError, match="Did you mean 'v3'"):
        graph.neighbourhood("V3")
    with pytest.raises(InputError, match="steps"):
        graph.neighbourhood("v3", steps=-1)
