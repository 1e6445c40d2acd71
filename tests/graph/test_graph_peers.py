import networkx as nx
import numpy as np
import pytest
from causallearn.search.ConstraintBased.FCI import fci
from causallearn.search.ConstraintBased.PC import pc
from causallearn.search.ScoreBased.GES import ges
from causallearn.utils.TXT2GeneralGraph import txt2generalgraph

from pagjit.errors import InputError
from pagjit.graph.formats.loading import read_graph
from pagjit.graph.graph import Graph
from tests.graph.samples import EVERY_EDGE, random_graph

GRAPH = Graph.from_edges(["a o-> b", "b --> c", "c o-o d"])


def test_pcalg_matrix_by_hand():
    matrix = [[0, 2, 0, 0], [1, 0, 2, 0], [0, 3, 0, 1], [0, 0, 1, 0]]
    assert GRAPH.to_pcalg().to_numpy().tolist() == matrix
    assert Graph(matrix, list("abcd")) == Graph(GRAPH.to_pcalg()) == GRAPH


def test_pcalgs_cpdag_coding_by_hand():
    matrix = [[0, 0, 0, 1], [1, 0, 1, 0], [0, 0, 0, 0], [1, 0, 0, 0]]
    graph = Graph.from_pcalg(matrix, list("abcd"), coding="cpdag")
    assert (graph, graph.kind) == (Graph.from_edges(["a --> b", "c --> b", "a --- d"]), "cpdag")
    with pytest.raises(InputError, match="coding='cpdag'"):
        Graph(matrix)
    with pytest.raises(InputError, match="only 0 and 1"):
        Graph.from_pcalg(GRAPH.marks, coding="cpdag")
    with pytest.raises(InputError, match="not 'dag'"):
        Graph.from_pcalg(matrix, coding="dag")


def test_causal_learn_matrix_by_hand():
    matrix = [[0, 2, 0, 0], [1, 0, -1, 0], [0, 1, 0, 2], [0, 0, 2, 0]]
    assert GRAPH.to_causal_learn().tolist() == matrix
    assert Graph.from_causal_learn(matrix, list("abcd")) == GRAPH
    with pytest.raises(InputError, match="is 3, but causal-learn"):
        Graph.from_causal_learn(GRAPH.marks)


def test_causal_learn_reads_our_text_as_our_matrix(tmp_path):
    graph = random_graph(list("abcdefghij"), 0.8, seed=0)
    assert graph.edges().edge.nunique() == 6
    graph.save(tmp_path / "graph.txt")
    theirs = txt2generalgraph(str(tmp_path / "graph.txt"))
    assert theirs.get_node_names() == list(graph.names)
    assert np.array_equal(theirs.graph, graph.to_causal_learn())


def test_we_read_the_output_of_causal_learns_fci(tmp_path):
    a, b, c, d, e, f, hidden = np.random.default_rng(0).normal(size=(7, 3000))
    c += a + b
    d += c + hidden
    e += f + hidden
    data = np.column_stack([a, b, c, d, e, f])
    theirs, edges = fci(data, alpha=0.001, show_progress=False, node_names=list("abcdef"))
    (tmp_path / "fci.txt").write_text(str(theirs))
    expected = Graph.from_edges(["a o-> c", "b o-> c", "c --> d", "d <-> e", "f o-> e"])
    assert Graph.from_causal_learn(theirs) == expected
    assert read_graph(tmp_path / "fci.txt") == expected
    whole = Graph.from_causal_learn((theirs, edges))
    assert (whole, whole.kind) == (expected, "pag")


def test_we_take_what_causal_learns_pc_and_ges_return():
    data = np.random.default_rng(0).normal(size=(1000, 3))
    data[:, 0] += data[:, 1] + data[:, 2]
    for returned in pc(data, alpha=0.001, show_progress=False), ges(data):
        graph = Graph.from_causal_learn(returned)
        assert (graph, graph.kind) == (Graph.from_edges(["X2 --> X1", "X3 --> X1"]), "cpdag")


def test_networkx_carries_the_marks():
    network = EVERY_EDGE.to_networkx()
    assert network.edges["a", "b"] == {"left_mark": "circle", "right_mark": "arrow"}
    assert (
        Graph.from_networkx(nx.parse_graphml("".join(nx.generate_graphml(network)))) == EVERY_EDGE
    )
    with pytest.raises(InputError, match="DiGraph"):
        Graph.from_networkx(network.to_undirected())


def test_networkx_without_marks():
    assert Graph.from_networkx(nx.DiGraph([(2, 1)])) == Graph.from_edges(["2 --> 1"])
    assert Graph.from_networkx(nx.Graph([(2, 1)])) == Graph.from_edges(["2 --- 1"])
    with pytest.raises(InputError, match="left_mark='dot'"):
        Graph.from_networkx(nx.DiGraph([(2, 1, {"left_mark": "dot"})]))
