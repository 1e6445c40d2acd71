"""DAGs, MAGs and PAGs against stored answers and against enumeration."""

import re
from itertools import combinations, permutations, product

import numpy as np
import pytest

import pagjit
from pagjit import Graph
from pagjit.kernels.graphs.legality import pag_fault
from pagjit.kernels.graphs.marks import list_edges
from tests import naive
from tests.models import cases, random_mag, random_oracle, true_pag

PAIRS = list(combinations(range(4), 2))


def test_stored_cases():
    stored = list(cases("dag-to-pag"))
    assert len(stored) == 308
    for case in stored:
        oracle = case["oracle"]
        assert pagjit.dag_to_mag(oracle.dag, oracle.latent, oracle.selection) == case["mag"]
        assert true_pag(oracle) == case["pag"]


def test_every_mag_on_four_nodes_gives_the_common_marks_of_its_class():
    classes = naive.classes_on_four_nodes()
    assert (len(classes), sum(map(len, classes))) == (251, 3045)
    for mags in classes:
        pag = Graph(naive.common_marks(mags))
        assert all(pagjit.mag_to_pag(Graph(mag)) == pag for mag in mags)
        assert pagjit.pag_to_mag(pag) in map(Graph, mags)
        assert pagjit.check_pag(pag)


def test_check_mag_on_every_graph_of_four_nodes():
    graphs = map(Graph, naive.every_graph(4, PAIRS, [(0, 0), *naive.MAG_EDGES]))
    mags = {Graph(mag) for mags in naive.classes_on_four_nodes() for mag in mags}
    assert set(filter(pagjit.check_mag, graphs)) == mags


def test_of_all_million_graphs_on_four_nodes_only_the_pags_are_legal():
    graphs = naive.every_graph(4, PAIRS, [(0, 0), *product((1, 2, 3), repeat=2)])
    pags = {naive.common_marks(mags).tobytes() for mags in naive.classes_on_four_nodes()}
    graphs = np.random.default_rng(0).permutation(graphs)
    weights = 4 ** np.arange(16).reshape(4, 4)
    codes = [graphs.reshape(-1, 16) @ weights[np.ix_(o, o)].ravel() for o in permutations(range(4))]
    shapes = graphs[np.unique(np.min(codes, axis=0), return_index=True)[1]]  # one numbering of each
    for marks in shapes:
        assert (not pag_fault(list_edges(marks))[0].kind) == (marks.tobytes() in pags)
    assert len(shapes) > 10**6 / 24


@pytest.mark.parametrize(("size", "most_edges"), [(5, 8), (6, 8)])
def test_sampled_classes(size, most_edges):
    rng = np.random.default_rng(size)
    for _ in range(40):
        mag = random_mag(rng, size, rng.integers(size - 1, most_edges + 1))
        mags = naive.equivalent_graphs(mag)
        pag = naive.common_marks(mags)
        assert pagjit.mag_to_pag(Graph(mag)) == Graph(pag)
        assert pagjit.check_pag(Graph(pag))
        # One mark changed is legal only if that happens to be the PAG of another class.
        for (a, b), mark in product(np.argwhere(pag), (1, 2, 3)):
            other = pag.copy()
            other[a, b] = mark
            if mark != pag[a, b] and pagjit.check_pag(Graph(other)):
                member = pagjit.pag_to_mag(Graph(other)).marks
                assert naive.is_mag(member)
                assert (naive.common_marks(naive.equivalent_graphs(member)) == other).all()


def test_a_mag_keeps_the_independences_of_its_dag():
    for seed in range(20):
        oracle = random_oracle(seed, measured=(4, 5), latents=(1, 2))
        mag = pagjit.dag_to_mag(oracle.dag, oracle.latent, oracle.selection)
        rows = [oracle.dag.index(name) for name in mag.names]
        selected = [oracle.dag.index(name) for name in oracle.selection]
        expected = {
            (x, y, given)
            for x, y in combinations(range(len(rows)), 2)
            for given in naive.subsets(set(range(len(rows))) - {x, y})
            if naive.m_separated(
                oracle.dag.marks, rows[x], rows[y], [rows[z] for z in given] + selected
            )
        }
        assert naive.independences(mag.marks) == expected


def test_cpdags_against_enumeration():
    for seed in range(40):
        dag = random_oracle(seed, measured=(4, 5), latents=(0, 0), selection=0).dag
        common = naive.common_marks(naive.equivalent_graphs(dag.marks, naive.MAG_EDGES[:2]))
        common[common == naive.CIRCLE] = naive.TAIL
        assert pagjit.dag_to_cpdag(dag) == Graph(common, dag.names)


@pytest.mark.parametrize(
    ("check", "edges", "reason"),
    [
        (pagjit.check_mag, "A --> B, B --> C, C --> D, D --> A", "directed cycle: . --> . --> ."),
        (pagjit.check_mag, "A --> B, B --> C, A <-> C", "A <-> C closes an almost directed cycle"),
        (pagjit.check_mag, "A --- B, C --> B", "B is on an undirected edge.* from C"),
        (pagjit.check_mag, "A o-> B", "circle at A"),
        (pagjit.check_mag, "A <-> B, B <-> C, C <-> D, B --> D, C --> A", "A and D .* inducing"),
        (pagjit.check_pag, "A --> B", "between . and . has .*, where its class has a circle"),
        (pagjit.check_pag, "A o-o B, B o-o C, C o-o D, D o-o A", "cannot be directed"),
    ],
)
def test_reasons_name_the_nodes(check, edges, reason):

    verdict = check(Graph.from_edges(edges.split(", ")))
    assert not verdict
    assert re.search(reason, verdict.reason)


def test_conversions_refuse_the_wrong_kind_of_graph():
    loop = Graph.from_edges(["A --> B", "B --> C", "C --> A"])
    for convert in pagjit.dag_to_pag, pagjit.dag_to_cpdag, pagjit.mag_to_pag, pagjit.pag_to_mag:
        with pytest.raises(pagjit.InputError, match="cycle"):
            convert(loop)
    with pytest.raises(pagjit.InputError, match="Did you mean 'A'"):
        pagjit.dag_to_pag(Graph.from_edges(["A --> B"]), latent=["a"])
