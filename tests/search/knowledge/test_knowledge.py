"""Background knowledge holds in every phase of every search."""

from itertools import permutations, product

import numpy as np
import pytest

import pagjit
from pagjit import Graph, Knowledge
from pagjit.kernels.graphs.ancestry import find_cycle
from tests.graph.samples import constraints
from tests.models import (
    CPDAG_SEARCHES,
    PAG_SEARCHES,
    SEARCHES,
    edge,
    oracle_of,
    rows_from,
    true_pag,
)
from tests.naive import ARROW, TAIL
from tests.search.knowledge.truths import SEEDS, any_knowledge

TESTING_SEARCHES = [search for search in PAG_SEARCHES if search is not pagjit.lv_dumb]
NO_TAIL = "o-o", "o->", "<-o", "<->"
CONFOUNDED = oracle_of(["X --> A", "L --> A", "L --> B", "Y --> B", "P --> Q"], latent=["L"])


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("source", ["gaussian", "discrete", "oracle"])
def test_knowledge_wins_over_data_that_contradict_it(search, source):
    for seed in range(3):
        simulation = pagjit.simulate(9, 3, 2, 2000, seed, kind=source.replace("oracle", "gaussian"))
        oracle = pagjit.Oracle(simulation.dag, simulation.latent)
        a, b, c, d, e, f, g, h, i = np.random.default_rng(seed).permutation(oracle.names).tolist()
        tiers, required = [[a, b, c], [d, e], [f, g, h]], [(a, f), (d, e), (i, g)]
        knowledge = Knowledge(tiers, [(a, b), (b, a), (c, i)], required)
        graph = search(oracle if source == "oracle" else simulation.data, knowledge=knowledge).graph
        assert edge(graph, c, i) != "-->"
        for earlier, later in (tiers[0], tiers[1] + tiers[2]), (tiers[1], tiers[2]):
            assert all(edge(graph, *pair)[-1:] in ("", ">") for pair in product(earlier, later))
        assert [edge(graph, *pair) for pair in required] == ["-->"] * 3
        assert edge(graph, a, b) in (("",) if search in CPDAG_SEARCHES else ("", *NO_TAIL))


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


@pytest.mark.parametrize("search", TESTING_SEARCHES)
def test_a_tier_that_causes_only_the_next_may_share_a_hidden_cause_with_any(search):
    oracle = oracle_of(["Z --> X", "L --> X", "L --> Y"], latent=["L"])
    knowledge = Knowledge([["Z"], ["X"], ["Y"]], only_causes_next=[0])
    for data in oracle, rows_from(oracle, 20_000):
        assert search(data, knowledge=knowledge).graph == Graph.from_edges(["Z o-> X", "X <-> Y"])


@pytest.mark.parametrize("search", TESTING_SEARCHES)
def test_no_direct_cause_may_still_be_a_cause(search):
    oracle = oracle_of(["Z --> X", "X --> Y", "L --> X", "L --> Y"], latent=["L"])
    for data in oracle, rows_from(oracle, 20_000):
        result = search(data, knowledge=Knowledge(forbidden=[("Z", "Y")]))
        assert edge(result.graph, "Z", "Y") == "o-o"
        assert "forbids Z --> Y, but another path may" in result.explain("Z", "Y")


def test_a_forbidden_cause_with_no_other_way_gets_an_arrowhead():
    triangle = oracle_of(["A --> B", "A --> Y", "B --> Y"])
    graph = pagjit.fci(triangle, knowledge=Knowledge(forbidden=[("Y", "*")])).graph
    assert graph == Graph.from_edges(["A o-o B", "A o-> Y", "B o-> Y"])


@pytest.mark.parametrize("search", TESTING_SEARCHES)
@pytest.mark.parametrize("data", [CONFOUNDED, rows_from(CONFOUNDED, 20_000)], ids=type)
def test_a_pair_forbidden_both_ways_stays_adjacent_unless_a_set_separates_it(search, data):
    with pytest.warns(pagjit.DataWarning, match="in doubt at A - B"):
        result = search(
            data, knowledge=Knowledge(forbidden=[*permutations("AB"), *permutations("XY")])
        )
    assert result.graph == true_pag(CONFOUNDED)
    assert [conflict[:6] for conflict in result.conflicts] == ["A - B:"]
    assert result.sepsets["X", "Y"] == set()


@pytest.mark.parametrize("search", [pagjit.gfci, pagjit.fges])
def test_a_required_edge_is_no_evidence_about_the_collider_next_to_it(search):
    oracle = oracle_of(["A --> B", "A --> D", "C --> D"])
    for seed in range(6):
        graph = search(oracle, knowledge=Knowledge(required=[("C", "D")]), seed=seed).graph
        assert edge(graph, "A", "D") == ("-->" if search is pagjit.fges else "o->")


@pytest.mark.parametrize("search", TESTING_SEARCHES)
def test_a_later_tier_separates_nothing(search):
    effects = np.linalg.inv(np.eye(3) - [[0, 0.4, 0.6], [0, 0, 0.6], [0, 0, 0]])
    data = pagjit.Covariance(effects.T @ effects, 1000, list("abc"))
    assert not edge(pagjit.fci(data).graph, "a", "b")
    assert edge(search(data, knowledge=Knowledge([["a", "b"], ["c"]])).graph, "a", "b") == "o-o"


@pytest.mark.parametrize("search", SEARCHES)
def test_an_exogenous_variable_causes_its_neighbours(search):
    data = rows_from(oracle_of(["arm --> dose", "dose --> outcome"]), 5000)
    result = search(data, knowledge=Knowledge(exogenous=["a*"]))
    assert result.graph == Graph.from_edges(["arm --> dose", "dose --> outcome"])
    assert result.exogenous == ("arm",)
    assert "arm is exogenous" in result.explain("arm", "dose")
    assert search(data).exogenous == ()


@pytest.mark.parametrize("search", PAG_SEARCHES)
def test_an_edge_that_an_exogenous_variable_cannot_have_goes_and_directs_nothing(search):
    data = rows_from(oracle_of(["age --> arm", "age --> weight"]), 5000)
    knowledge = Knowledge([["age", "weight"], ["arm"]], exogenous=["arm"])
    with pytest.warns(pagjit.DataWarning, match="age - arm: the knowledge removes this edge"):
        result = search(data, knowledge=knowledge)
    assert result.graph == Graph.from_edges(["age o-o weight"], list(data))
    assert edge(result.before_knowledge, "age", "arm") == "o-o"
    assert list(result.sepsets) == [("arm", "weight")]
    assert len(result.sepsets) == 1
    assert "The data joined them" in result.explain("age", "arm")


def test_selection_in_the_data_is_a_conflict_with_tiers():
    ring = [f"{v} --> S{a}{b}" for a, b in ("AB", "BC", "CD", "DA") for v in (a, b)]
    oracle = oracle_of([*ring, "P --> Q"], selection=["SAB", "SBC", "SCD", "SDA"])
    with pytest.warns(pagjit.DataWarning, match="selection bias"):
        assert len(pagjit.fci(oracle, knowledge=Knowledge([["P"], ["Q"]])).conflicts) == 4
    assert pagjit.fci(oracle, knowledge=Knowledge()).conflicts == ()


def test_check_pag_judges_a_result_without_the_knowledges_marks():
    chain = oracle_of(["A --> B", "B --> C"])
    result = pagjit.fcit(chain, knowledge=Knowledge([["A"], ["B"]]))
    assert not pagjit.check_pag(result.graph)
    assert pagjit.check_pag(result)
    assert str(pagjit.check_pag(result)) == "legal, plus 3 marks from knowledge"
    assert str(pagjit.check_pag(pagjit.fcit(chain))) == "legal"


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize("search", SEARCHES)
def test_any_knowledge_holds_in_the_graph_whatever_the_order_of_the_columns(search):
    for seed in range(len(SEEDS) // 4):
        data = pagjit.simulate(8, 3, 2, 500, seed).data
        knowledge = any_knowledge(list(data), seed)
        result = search(data, knowledge=knowledge)
        graph, laid = result.graph, constraints(knowledge, result.graph.names)
        directed = (graph.marks == ARROW) & (graph.marks.T == TAIL)
        assert directed[laid.required].all()
        assert not (directed & laid.forbidden)[~laid.exogenous].any()
        assert not (graph.marks[:, laid.exogenous] == ARROW).any()
        for k, tier in enumerate(knowledge.tiers):
            later = {name for names in knowledge.tiers[k + 1 :] for name in names}
            assert not any(later & graph.ancestors(name) for name in tier), seed
        if result.stats.get("legal", True):
            assert not len(find_cycle(graph.marks.copy())), seed
        turned = search(data.iloc[:, ::-1], knowledge=knowledge)
        assert (turned.graph, turned.conflicts) == (graph, result.conflicts), seed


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
    assert ("an arrowhead at late" if required else "late would cause") in result.conflicts[0]


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_a_dense_graph_that_was_stopped_gets_the_certain_marks_and_is_not_called_legal():
    data = pagjit.simulate(40, 2, 0, 100).data
    result = pagjit.fci(
        data, knowledge=Knowledge([["X1"], ["X2"]]), test=lambda *_: 0.0, time_limit=0.01
    )
    assert (result.stats["legal"], edge(result.graph, "X1", "X2")) == (False, "o->")
    assert "stopped" in result.stats["illegal_reason"]
