"""Every sentence of an explanation is a claim."""

import re
from itertools import combinations

import numpy as np
import pytest

import pagjit
from pagjit.search.results.hidden import HiddenModel, hidden_names, hidden_table
from tests.models import SEARCHES, cases, edge, oracle_of, random_oracle
from tests.search.knowledge.truths import true_knowledge

pytestmark = pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
UNEXPLAINED = "contradict each other"


def stories(result):
    return {pair: result.explain(*pair) for pair in combinations(result.graph.names, 2)}


def members(text):
    return set(re.findall(r"\w+", text))


def p_value(data, x, y, given):
    from scipy import stats

    precision = np.linalg.inv(data[[x, y, *given]].corr())
    r = precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1])
    return 2 * stats.norm.sf(abs(np.arctanh(r)) * np.sqrt(len(data) - len(given) - 3))


@pytest.mark.parametrize("search", SEARCHES)
def test_a_missing_edge_has_the_set_of_sepsets_and_says_whether_it_was_tested(search):
    for seed in range(4):
        data = pagjit.simulate(12, 5, 4, 3000, seed).data
        result = search(data)
        for (x, y), given in result.sepsets.items():
            story = result.explain(x, y)
            assert members(re.findall(r"{(.*?)}", story)[-1]) == given
            assert story.endswith("that was not tested.") or "(p = " in story.rpartition("}")[2]
            for tested, p in re.findall(r"given {(.*?)} \(p = (.*?)\)", story):
                assert float(p) >= 0.01
                assert float(p) == pytest.approx(p_value(data, x, y, members(tested)), abs=0.01)


def test_explain_tells_each_kind_of_story():
    told = set()
    for seed in range(15):
        result = pagjit.fcit(pagjit.simulate(20, 5, 5, 3000, seed).data)
        told |= set(stories(result).values())
        assert result.stats["reverts"] >= result.stats["score_refusals"]
    for phrase in (
        "are not adjacent. The score search did not join them",
        "are not adjacent. A test found them independent given {",
        "It survived",
        "but the score refused the removal",
        "A hidden common cause fits better",
        "Both marks: the score chose",
        "(not tested) lacks it",
        "(tested, p = ",
    ):
        assert any(phrase in story for story in told), phrase
    assert not any(UNEXPLAINED in story for story in told)


def test_explain_refuses_unknown_and_equal_names():
    result = pagjit.fcit(pagjit.simulate(5, 2, 0, 100).data)
    with pytest.raises(pagjit.InputError, match="Did you mean 'X1'"):
        result.explain("x1", "X2")
    with pytest.raises(pagjit.InputError, match="two different"):
        result.explain("X1", "X1")


@pytest.mark.parametrize("search", [pagjit.fcit, pagjit.fci, pagjit.boss_fci])
def test_the_reasons_for_marks_are_true_of_the_model(search):
    checked = set()
    for seed in range(16):
        oracle = random_oracle(seed)
        knowledge = None if oracle.selection else true_knowledge(oracle, seed)
        told = " ".join(stories(search(oracle, knowledge=knowledge)).values())
        mag = pagjit.dag_to_mag(oracle.dag, oracle.latent, oracle.selection)
        assert UNEXPLAINED not in told
        collider = (
            r"(\w+) is a collider between (\w+) and (\w+), since their separating set {(.*?)}"
        )
        for v, a, b, given in re.findall(collider, told):
            assert edge(mag, a, v)[-1] == edge(mag, b, v)[-1] == ">"
            assert pagjit.m_separated(mag, a, b, members(given))
            checked.add("collider")
        for a, v, b in re.findall(r"(\w+) has an arrowhead at (\w+), and .*? and (\w+) \(", told):
            assert (edge(mag, a, v)[-1], edge(mag, v, b), edge(mag, a, b)) == (">", "-->", "")
            checked.add("R1")
        for a, v, b in re.findall(r"given the path (\w+), (\w+), (\w+),", told):
            assert {edge(mag, a, v), edge(mag, v, b)} in ({"-->"}, {"-->", "<->"})
            checked.add("R2")
        for b, v in re.findall(r"ends at (\w+) shows that (\w+) is no collider", told):
            assert edge(mag, v, b) == "-->"
            checked.add("R4")
        for a, b in re.findall(r"the knowledge says that (\w+) does not cause (\w+)", told):
            assert a not in oracle.dag.ancestors(b)
            checked.add("tiers")
        for pair in re.findall(r"the knowledge requires (\w+) --> (\w+)", told):
            assert pair in knowledge.required
            checked.add("required")
    assert checked == {"collider", "R1", "R2", "R4", "tiers", "required"}


def test_every_rule_gets_its_turn():
    chain = pagjit.Knowledge(required=[("A", "B"), ("B", "C")])
    told = pagjit.fci(oracle_of(["A --> B", "B --> C", "A --> C"]), knowledge=chain).explain(
        "A", "C"
    )
    assert "follows from the knowledge, since the path A, B, C leads out of A" in told
    named = set(re.findall(r"rule R(\d+)", told))
    for case in cases("dag-to-pag"):
        result = pagjit.fci(case["oracle"])
        pairs = [pair for pair in combinations(result.graph.names, 2) if edge(result.graph, *pair)]
        told = " ".join(result.explain(*pair) for pair in pairs)
        assert UNEXPLAINED not in told
        if len(named := named | set(re.findall(r"rule R(\d+)", told))) == 11:
            break
    assert named == set(map(str, range(11)))


def test_the_directions_of_a_cpdag():
    oracle = oracle_of(["A --> C", "B --> C", "C --> D", "P --> Q", "Q --> R", "U --> V"])
    result = pagjit.boss(oracle, knowledge=pagjit.Knowledge(forbidden=[("Q", "P")]))
    assert "C is a collider between A and B" in result.explain("A", "C")
    assert "Meek's rules" in result.explain("D", "C")
    assert "the knowledge forbids Q --> P" in result.explain("P", "Q")
    assert "given the knowledge, the other direction" in result.explain("Q", "R")
    assert "no direction" in result.explain("U", "V")


def test_a_model_says_which_hidden_cause_joins_a_pair():
    columns = ("H1", "a", "b", "c", "d")
    hidden = hidden_names(2, columns)
    arrows = np.array([[0, 5], [5, 1], [5, 6], [6, 2], [6, 3], [2, 3], [4, 2]])
    model = HiddenModel(columns, hidden, arrows, np.array([7.0, 9.0]))
    assert model.graph.latent == hidden == ("HH1", "HH2")
    assert hidden_table(model).to_numpy().tolist() == [
        ["HH1", ("a", "HH2"), ("H1",), 7],
        ["HH2", ("b", "c"), ("HH1",), 9],
    ]
    assert model.why_adjacent(1, 2) == "The hidden cause HH1 affects both."
    assert model.why_adjacent(0, 2) == "In the model, H1 affects b by way of the hidden HH1."
    assert model.why_adjacent(2, 3) == (
        "In the model, b affects c directly. The hidden cause HH2 affects both."
    )
    assert "no set of variables blocks" in model.why_adjacent(3, 4)
