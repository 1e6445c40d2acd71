import numpy as np
import pandas as pd
import pytest

import pagjit
from pagjit import Graph
from pagjit.analysis.consensus import consensus
from pagjit.kernels.graphs.conversions import pag_of_mag
from tests.graph.samples import random_graph
from tests.models import edge, oracle_of, rows_from, true_pag

DATA = pagjit.simulate(10, 3, 2, 400).data


def test_frequencies_count_the_searches_of_the_resamples():
    outcome, tallies = pagjit.bootstrap(DATA, resamples=8, seed=5, n_jobs=1), {}
    for number in range(8):
        rows = np.random.default_rng([5, number]).integers(len(DATA), size=len(DATA))
        graph = pagjit.fcit(DATA.iloc[rows], seed=5).graph
        for pair in zip(outcome.frequencies["left"], outcome.frequencies["right"], strict=True):
            tallies.setdefault(pair, []).append(edge(graph, *pair) or "none")
    for pair, shares in outcome.frequencies.set_index(["left", "right"]).iterrows():
        assert bool(edge(outcome.graph, *pair)) == (shares.pop("adjacent") > 0.5)
        assert dict(shares) == {kind: tallies[pair].count(kind) / 8 for kind in shares.index}
    assert len(tallies) == 45


def test_plenty_of_data_gives_the_truth():
    oracle = oracle_of(["X --> A", "L --> A", "L --> B", "Y --> B"], ["L"])
    outcome = pagjit.bootstrap(rows_from(oracle, 20_000), resamples=10, n_jobs=1)
    assert outcome.graph == true_pag(oracle)


@pytest.mark.parametrize("algorithm", ["fcit", "fci"])
def test_the_summary_is_legal(algorithm):
    for seed in range(8):
        data = pagjit.simulate(14, 4, 3, 300, seed).data
        assert pagjit.check_pag(pagjit.bootstrap(data, algorithm, 7, n_jobs=1).graph)


def test_the_consensus_of_any_graphs_is_legal():
    for seed in range(30):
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
        ({"beta": 1}, "no option 'beta'"),
        ({"test": max}, "cannot see a resample"),
    ],
)
def test_bad_requests_are_named(arguments, message):
    with pytest.raises(pagjit.InputError, match=message):
        pagjit.bootstrap(**{"data": DATA, **arguments})
