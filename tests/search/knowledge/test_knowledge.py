"""Background knowledge holds in every phase of every search."""

from itertools import permutations, product

import numpy as np
import pytest

import pagjit
from pagjit import Knowledge
from tests.models import (
    CPDAG_SEARCHES,
    PAG_SEARCHES,
    SEARCHES,
    edge,
    oracle_of,
    random_oracle,
    rows_from,
    true_pag,
)

TESTING_SEARCHES = [search for search in PAG_SEARCHES if search is not pagjit.lv_dumb]
CONFOUNDED = oracle_of(["X --> A", "L --> A", "L --> B", "Y --> B", "P --> Q"], latent=["L"])


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("source", ["gaussian", "discrete", "oracle"])
def test_knowledge_wins_over_data_that_contradict_it(search, source):
    for seed in range(8):
        simulation = pagjit.simulate(9, 3, 2, 2000, seed, kind=source.replace("oracle", "gaussian"))
        oracle = pagjit.Oracle(simulation.dag, simulation.latent)
        a, b, c, d, e, f, g, h, i = np.random.default_rng(seed).permutation(oracle.names).tolist()
        tiers, required = [[a, b, c], [d, e], [f, g, h]], [(a, f), (d, e), (i, g)]
        knowledge = Knowledge(tiers, [(a, b), (b, a), (c, i)], required)
        graph = search(oracle if source == "oracle" else simulation.data, knowledge=knowledge).graph
        for earlier, later in (tiers[0], tiers[1] + tiers[2]), (tiers[1], tiers[2]), ([i], [c]):
            assert all(edge(graph, *pair)[-1:] in ("", ">") for pair in product(earlier, later))
        assert [edge(graph, *pair) for pair in required] == ["-->"] * 3
        assert edge(graph, a, b) == ""


@pytest.mark.parametrize("search", TESTING_SEARCHES)
@pytest.mark.parametrize("data", [CONFOUNDED, rows_from(CONFOUNDED, 20_000)], ids=type)
def test_knowledge_leaves_a_bidirected_edge_alone(search, data):
    graph = search(data, knowledge=Knowledge(required=[("P", "Q")])).graph
    assert (edge(graph, "A", "B"), edge(graph, "P", "Q")) == ("<->", "-->")
    result = search(data, knowledge=Knowledge(tiers=[["X", "A"], ["Y", "B"]]))
    assert edge(result.graph, "A", "B") == "<->"
    assert result.conflicts == ()


@pytest.mark.parametrize("search", SEARCHES)
def test_the_rules_carry_a_known_mark_onwards(search):
    data = rows_from(oracle_of(["A --> B", "B --> C", "C --> D"]), 5000)
    graph = search(data, knowledge=Knowledge(tiers=[["A"], ["B"]])).graph
    assert edge(graph, "A", "B") == ("-->" if search in CPDAG_SEARCHES else "o->")
    assert edge(graph, "B", "C") == edge(graph, "C", "D") == "-->"


def test_a_conflict_is_listed():
    collider = oracle_of(["A --> C", "B --> C"])
    with pytest.warns(pagjit.DataWarning, match="overruled"):
        result = pagjit.fci(collider, knowledge=Knowledge(required=[("C", "A")]))
    assert edge(result.graph, "C", "A") == "-->"
    assert "puts a tail at C, where the data put an arrowhead" in result.conflicts[0]
    assert "requires" in result.explain("A", "C")


@pytest.mark.parametrize("search", PAG_SEARCHES)
def test_a_pair_forbidden_both_ways_gets_no_invented_separator(search):
    data = rows_from(oracle_of(["A --> B", "B --> C"]), 5000)
    result = search(data, knowledge=Knowledge(forbidden=permutations("AC")))
    assert edge(result.graph, "A", "B") == edge(result.graph, "B", "C") == "o-o"
    assert ("A", "C") not in result.sepsets
    assert "forbids" in result.explain("A", "C")


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize("search", TESTING_SEARCHES)
def test_forbidden_pairs_cost_no_tests(search):
    data = pagjit.simulate(30, 4, 3, 1000).data
    far = [(a, b) for (i, a), (j, b) in permutations(enumerate(data), 2) if abs(i - j) > 3]
    assert search(data, knowledge=Knowledge(forbidden=far)).stats["tests"] < (
        search(data).stats["tests"] / 2
    )


def test_fci_with_every_missing_edge_forbidden_is_exact_and_tests_less():
    for seed in range(20):
        oracle = random_oracle(seed)
        truth = true_pag(oracle)
        apart = [pair for pair in permutations(oracle.names, 2) if not edge(truth, *pair)]
        assert pagjit.fci(oracle, knowledge=Knowledge(forbidden=apart)).graph == truth
    simulation = pagjit.simulate(40, 4, 4, 1000)
    apart = [pair for pair in permutations(simulation.data, 2) if not edge(simulation.pag, *pair)]
    informed = pagjit.fci(simulation.data, knowledge=Knowledge(forbidden=apart), time_limit=60)
    assert informed.stats["tests"] < pagjit.fci(simulation.data).stats["tests"]


def test_an_unknown_name_is_an_error_with_the_nearest_match():
    data = pagjit.simulate(5, 2, 0, 100).data
    with pytest.raises(pagjit.InputError, match=r"'X22'.*Did you mean 'X2'"):
        pagjit.fcit(data, knowledge=Knowledge(required=[("X1", "X22")]))


@pytest.mark.parametrize("search", [pagjit.fcit, pagjit.fci])
@pytest.mark.parametrize("required", [[], [("mid", "early")]])
def test_no_path_leads_to_an_earlier_tier_by_way_of_a_free_variable(search, required):
    oracle = oracle_of(["U --> late", "V --> late", "late --> mid", "mid --> early"])
    knowledge = Knowledge([["early"], ["late"]], required=required)
    with pytest.warns(pagjit.DataWarning, match="overruled"):
        result = search(rows_from(oracle, 5000), knowledge=knowledge)
    assert "late" not in result.graph.ancestors("early")
    assert all(edge(result.graph, *pair) == "-->" for pair in required)
    assert any("late would cause" in conflict for conflict in result.conflicts)


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize("search", [*PAG_SEARCHES, pagjit.boss, pagjit.grasp])
def test_no_variable_is_an_ancestor_of_an_earlier_one(search):
    for seed in range(60):
        data = pagjit.simulate(8, 3, 2, 500, seed).data
        knowledge = Knowledge([["X1", "X2"], ["X3", "X4"]], required=[("X5", "X1")])
        graph = search(data, knowledge=knowledge).graph
        assert not {"X3", "X4"} & (graph.ancestors("X1") | graph.ancestors("X2")), seed
        assert edge(graph, "X5", "X1") == "-->"
