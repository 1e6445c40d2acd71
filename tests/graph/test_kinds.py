import copy
import pickle

import numpy as np
import pytest

from pagjit.errors import InputError
from pagjit.graph import convert
from pagjit.graph.graph import Graph
from tests.models import ROOT

MODEL = Graph.from_edges(["H --> a", "H --> b", "c --> a"], kind="dag", latent=["H"])


def test_conversions_set_the_kind():
    cpdag, mag = convert.dag_to_cpdag(MODEL), convert.dag_to_mag(MODEL, MODEL.latent)
    pag = convert.dag_to_pag(MODEL, MODEL.latent)
    made = [cpdag, convert.cpdag_to_dag(cpdag), mag, convert.mag_to_pag(mag), pag]
    assert [graph.kind for graph in made] == ["cpdag", "dag", "mag", "pag", "pag"]
    assert [graph.latent for graph in made] == [("H",), ("H",), (), (), ()]
    assert (convert.pag_to_mag(pag).kind, Graph.from_dag([[0]]).kind) == ("mag", "dag")


def test_equality_ignores_the_kind_and_the_latent_nodes():
    bare = Graph(MODEL.marks, MODEL.names)
    assert (bare.kind, bare.latent) == (None, ())
    assert (bare, hash(bare)) == (MODEL, hash(MODEL))


def test_copies_and_excerpts_keep_both():
    copies = pickle.loads(pickle.dumps(MODEL)), copy.deepcopy(MODEL), MODEL.neighbourhood("a", 2)
    for graph in *copies, Graph.from_networkx(MODEL.to_networkx()):
        assert (graph, graph.kind, graph.latent) == (MODEL, "dag", ("H",))
    assert MODEL.neighbourhood("c").latent == ()


def test_a_pickle_of_the_first_release_opens():
    graph = pickle.loads((ROOT / "tests/fixtures/graph_v1.pickle").read_bytes())
    assert (graph, graph.kind) == (Graph.from_edges(["a o-> b", "b --> c"]), None)


def test_a_kind_must_have_the_edges_and_latent_nodes_must_exist():
    with pytest.raises(InputError, match="CPDAG, but has the edge a <-> b"):
        Graph.from_edges(["a <-> b"], kind="cpdag")
    with pytest.raises(InputError, match="not 'admg'"):
        Graph([[0]], kind="admg")
    with pytest.raises(InputError, match="no variable 'L'"):
        Graph([[0]], latent="L")


def test_trusted_marks_are_shared_but_read_only():
    marks = np.array([[0, 2], [3, 0]], np.int8)
    graph = Graph._trusted(marks, ["a", "b"], "dag")
    assert np.shares_memory(graph.marks, marks)
    assert not np.shares_memory(Graph(marks).marks, marks)
    with pytest.raises(ValueError, match="WRITEABLE"):
        graph.marks.flags.writeable = True
