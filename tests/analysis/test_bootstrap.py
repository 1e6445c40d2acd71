import pickle

import numpy as np
import pandas as pd
import pytest

import pagjit
from pagjit import Graph
from pagjit.analysis.bootstrap import sum_up
from pagjit.analysis.consensus import consensus
from pagjit.analysis.resampling import Resample, edge_rows
from pagjit.kernels.graphs.conversions import pag_of_mag
from tests.graph.samples import random_graph
from tests.models import edge, public_data

DATA = pagjit.simulate(10, 3, 2, 400).data


def test_frequencies_count_the_searches_of_the_resamples():
    outcome, tallies = pagjit.bootstrap(DATA, resamples=8, seed=5, n_jobs=1, penalty=2), {}
    for number in range(8):
        rows = np.random.default_rng([5, number]).integers(len(DATA), size=len(DATA))
        graph = pagjit.fcit(DATA.iloc[rows], seed=5, penalty=2).graph
        for pair in zip(outcome.frequencies["left"], outcome.frequencies["right"], strict=True):
            tallies.setdefault(pair, []).append(edge(graph, *pair) or "none")
    for pair, shares in outcome.frequencies.set_index(["left", "right"]).iterrows():
        assert bool(edge(outcome.graph, *pair)) == (shares.pop("adjacent") > 0.5)
        assert dict(shares) == {kind: tallies[pair].count(kind) / 8 for kind in shares.index}
    assert len(tallies) == 45


def test_plenty_of_data_gives_the_truth():
    weights = dict.fromkeys([("X", "A"), ("L", "A"), ("L", "B"), ("Y", "B")], 0.8)
    truth = pagjit.simulate(dag=weights, latents="L", variances=1, n=20_000)
    assert pagjit.bootstrap(truth.data, resamples=10, n_jobs=1).graph == truth.pag


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize("algorithm", ["fcit", "fci"])
def test_the_summary_is_legal(algorithm):
    for seed in range(4):
        data = pagjit.simulate(14, 4, 3, 300, seed).data
        assert pagjit.check_pag(pagjit.bootstrap(data, algorithm, 7, n_jobs=1).graph)


def test_the_consensus_of_any_graphs_is_legal():
    for seed in range(15):
        graphs = [random_graph([*"abcdefg"], 0.6, 3 * seed + i, (1, 2, 3)) for i in range(3)]
        shares = np.array([np.mean([g.marks == mark for g in graphs], 0) for mark in range(4)])
        summary = Graph(pag_of_mag(consensus(shares)).marks)
        assert pagjit.check_pag(summary)
        assert ((summary.marks != 0) == (shares[0] < 0.5)).all()


@pytest.mark.parametrize("rare", [1.0, True])
def test_a_column_that_turns_constant_does_no_harm(rare):
    data = DATA.assign(rare=np.array([rare] + [0] * 399, type(rare)))
    outcome = pagjit.bootstrap(data, resamples=12, n_jobs=1)
    shares = outcome.frequencies.drop(columns=["left", "right", "adjacent"])
    assert np.allclose(shares.sum(axis=1), 1)
    assert outcome.graph.names == tuple(data)
    assert pagjit.check_pag(outcome.graph)


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_knowledge_holds_in_the_summary():
    knowledge = pagjit.Knowledge(required=[("X1", "X2")])
    outcome = pagjit.bootstrap(DATA, resamples=5, n_jobs=1, knowledge=knowledge)
    assert edge(outcome.graph, "X1", "X2") == "-->"
    assert outcome.frequencies["-->"][0] == 1


def test_each_kind_of_file(tmp_path):
    outcome = pagjit.bootstrap(DATA, resamples=5, n_jobs=1)
    for name in "shares.csv", "graph.txt", "graph.svg":
        outcome.save(tmp_path / name)
    saved = pd.read_csv(tmp_path / "shares.csv")
    assert saved["adjacent"].equals(outcome.frequencies["adjacent"])
    assert pagjit.read_graph(tmp_path / "graph.txt") == outcome.graph
    assert "100%" in (tmp_path / "graph.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"data": pagjit.Covariance(np.eye(3), 50)}, "needs a table"),
        ({"algorithm": "boss"}, "algorithm must be one of"),
        ({"resamples": 0}, "resamples must be"),
        ({"resamples": 10**9}, "over the limit"),
        ({"beta": 1}, "no option 'beta'"),
        ({"test": max}, "cannot see a resample"),
    ],
)
def test_bad_requests_are_named(arguments, message):
    with pytest.raises(pagjit.InputError, match=message):
        pagjit.bootstrap(**{"data": DATA, **arguments})


def vote(*ballots, names="ABCD", knowledge=None):
    """Sum up `(count, edges)`, or `(count, edges, edges before knowledge)`."""
    found = []
    for count, *graphs in ballots:
        rows = [edge_rows(Graph.from_edges(edges.split(","), [*names])) for edges in graphs]
        found += [Resample(0, rows[0], rows[-1], (), True)] * count
    return sum_up(found, [*names], knowledge)


def test_a_split_vote_gives_a_circle():
    outcome = vote((4, "A o-> B,C o-> B"), (3, "A o-o B,B o-o C"), (3, "A <-o B,D o-> A,B o-o C"))
    assert outcome.graph == Graph.from_edges(["A o-o B", "B o-o C"], [*"ABCD"])


def test_each_mark_has_its_own_support():
    outcome = vote(
        (6, "D o-> B,C o-> B,B --> A"), (1, "D o-> B,C o-> B,B <-> A"), (3, "B o-o C,B o-o A")
    )
    assert outcome.support == {("D", "B"): 0.7, ("C", "B"): 0.7, ("B", "A"): 0.7, ("A", "B"): 0.6}
    row = outcome.edges().set_index("right").loc["A"]
    assert list(row[["edge", "adjacent", "left_support", "right_support"]]) == ["-->", 1, 0.6, 0.7]
    again = pagjit.Bootstrap(outcome.graph, outcome.frequencies, outcome.resamples)
    assert again.support == pickle.loads(pickle.dumps(outcome)).support == outcome.support


def test_the_vote_comes_before_the_knowledge():
    known = pagjit.Knowledge(tiers=[["A"], ["B", "C", "D"]])
    chain = "A o-> B,B --> C", "A o-o B,B o-o C"
    outcome = vote((9, *chain), (1, "A o-> B", "A o-o B"), knowledge=known)
    assert outcome.graph == Graph.from_edges(chain[0].split(","), [*"ABCD"])


def test_knowledge_carries_no_mark_that_the_resamples_lack():
    known = pagjit.Knowledge(tiers=[["A"], ["B", "C", "D"]])
    chain, first = ("A o-> B,B --> C", "A o-o B,B o-o C"), ("A o-> B", "A o-o B")
    outcome = vote((2, *chain), (4, *first), (4, "B o-o C"), knowledge=known)
    assert outcome.graph == Graph.from_edges(["A o-> B", "B o-o C"], [*"ABCD"])


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize("algorithm", ["fcit", "fci"])
@pytest.mark.parametrize("known", [None, pagjit.Knowledge(tiers=[["X1", "X2"], ["X3", "X4"]])])
def test_unanimous_resamples_are_the_summary(algorithm, known):
    for seed in range(4):
        options = {"seed": seed, "knowledge": known} | (
            {"penalty": 2} if algorithm == "fcit" else {}
        )
        rows = np.random.default_rng([seed, 0]).integers(len(DATA), size=len(DATA))
        alone = getattr(pagjit, algorithm)(DATA.iloc[rows], **options).graph
        assert pagjit.bootstrap(DATA, algorithm, 1, n_jobs=1, **options).graph == alone


def test_the_order_of_the_columns_changes_nothing():
    data = pagjit.simulate(14, 4, 3, 300, 1).data
    one, other = (pagjit.bootstrap(d, resamples=7, n_jobs=1) for d in (data, data.iloc[:, ::-1]))
    assert one.graph == other.graph
    assert one.support == other.support


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_the_marks_of_real_tables_have_votes():
    shares = []
    for name in "student-performance", "auto-mpg", "algerian-forest-fires":
        data = pagjit.read_table(public_data(f"{name}.txt"))
        for known in None, pagjit.read_knowledge(public_data(f"{name}.knowledge.txt")):
            options = {"knowledge": known, "restarts": 5, "n_jobs": 1}
            edges = pagjit.bootstrap(data, resamples=20, **options).edges()
            marks = edges[["left_support", "right_support"]].div(edges["adjacent"], axis=0)
            shares += marks.stack().dropna().tolist()
    assert len(shares) > 100
    assert np.mean(np.array(shares) < 0.25) < 0.01


def test_the_search_for_hidden_causes_is_resampled_too():
    simulation = pagjit.simulate(factors=1, items=4, n=2000)
    assert pagjit.bootstrap(simulation.data, "lv_boss", 3, n_jobs=1).graph == simulation.pag
