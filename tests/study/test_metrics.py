import math

import numpy as np
import pandas as pd
import pytest

import pagjit
from pagjit import Graph

# Its PAG is A o-> B, B <-> C, D o-> C, C --> E.
DAG = Graph.from_edges(["A --> B", "L --> B", "L --> C", "D --> C", "C --> E"], [*"ABCDE", "L"])
TRUTH = pagjit.Simulation(pd.DataFrame(columns=[*"ABCDE"]), DAG, ("L",), ())


def test_an_estimate_worked_by_hand():
    estimate = Graph.from_edges(["E --> C", "B <-> C", "A <-> B", "D --> E"])
    figures = pagjit.evaluate(estimate, TRUTH)
    assert math.isnan(figures.pop("tests"))
    assert math.isnan(figures.pop("cpu_seconds"))
    assert math.isnan(figures.pop("hidden_precision"))
    assert figures == pytest.approx(
        {
            "AP": 3 / 4,
            "AR": 3 / 4,
            "AHP": 3 / 6,
            "AHR": 3 / 5,
            "AHPC": 3 / 5,
            "AHRC": 3 / 4,
            "tail_precision": 0 / 2,
            "tail_recall": 0 / 1,
            "wrong_marks": 7,
            "arrow_path_precision": 4 / 6,
            "tail_path_precision": 1 / 2,
            "bidirected_precision": 1 / 2,
            "bidirected_right": 1,
            "bidirected_claimed": 2,
            "BP": 1 / 2,
            "BR": 1 / 1,
            "bidirected_shared": 1,
            "hidden_found": 0,
            "hidden_true": 1,
            "hidden_exact": 0,
            "hidden_false": 0,
            "hidden_recall": 0,
            "legal": 0,
        }
    )


def test_the_truth_is_perfect():
    figures = pagjit.evaluate(Graph(DAG.marks, DAG.names, "dag", latent="L"), TRUTH)
    assert figures["wrong_marks"] == 0
    assert {figures[name] for name in figures if "precision" in name or name.isupper()} == {1}


def test_a_ratio_of_nothing_is_nan():
    figures = pagjit.evaluate(Graph(np.zeros((5, 5)), [*"ABCDE"]), TRUTH)
    assert all(math.isnan(figures[name]) for name in figures if name.endswith(("P", "precision")))
    assert figures["AR"] == 0


def test_a_result_adds_its_effort():
    simulation = pagjit.simulate(10, 3, 2, 500)
    result = pagjit.fcit(simulation.data)
    assert pagjit.evaluate(result, simulation)["tests"] == result.stats["tests"] > 0


def test_other_variables_are_refused():
    with pytest.raises(pagjit.InputError, match="do not share 'L'"):
        pagjit.evaluate(DAG, TRUTH)


def with_hidden(**children):
    edges = [f"{cause} --> {child}" for cause, each in children.items() for child in each]
    return Graph.from_edges(edges, [*"abcdefgh", *children], "dag", latent=children)


def test_hidden_causes_are_matched_one_to_one_by_their_children():
    truth = with_hidden(K="abc", L="defg", M="h")
    figures = pagjit.evaluate(with_hidden(P="ab", Q="abc", R="deh", S="cg"), truth)
    expected = {"found": 4, "true": 2, "exact": 1, "false": 2, "precision": 0.5, "recall": 5 / 7}
    assert {name: figures[f"hidden_{name}"] for name in expected} == expected


def test_a_factor_of_factors_goes_by_what_it_reaches():
    truth = with_hidden(K="ab", L="cd", M="ef", G="KLM")
    assert pagjit.evaluate(truth, truth)["hidden_exact"] == 4
    assert pagjit.evaluate(with_hidden(K="abL", L="cdM", M="ef"), truth)["hidden_exact"] == 3


def test_a_reference_graph_serves_as_the_simulation_does():
    for seed in range(10):
        simulation = pagjit.simulate(12, 4, 3, 500, seed)
        result = pagjit.fcit(simulation.data)
        figures = pagjit.evaluate(result, simulation)
        unlabelled = Graph(simulation.dag.marks, simulation.dag.names)
        assert pagjit.evaluate(result, unlabelled) == pytest.approx(figures, nan_ok=True)
        for reference in simulation.pag, pagjit.pag_to_mag(simulation.pag):
            lesser = pagjit.evaluate(result, reference)
            assert list(lesser) == list(figures)
            assert lesser["wrong_marks"] == figures["wrong_marks"]
            assert math.isnan(lesser["arrow_path_precision"])


def test_a_reference_is_brought_to_the_estimates_kind():
    dag = pagjit.simulate(12, 3, 0, 1).dag
    cpdag, pag = pagjit.dag_to_cpdag(dag), pagjit.dag_to_pag(dag)
    for estimate, reference in (dag, dag), (cpdag, dag), (pag, dag), (pag, cpdag), (cpdag, cpdag):
        assert pagjit.evaluate(estimate, reference)["wrong_marks"] == 0
        unlabelled = (Graph(each.marks, each.names) for each in (estimate, reference))
        assert pagjit.evaluate(*unlabelled)["wrong_marks"] == 0


def test_a_reference_with_a_cycle_is_taken_as_it_stands():
    ring = Graph.from_edges(["A --> B", "B --> C", "C --> A"])
    with pytest.warns(pagjit.DataWarning, match="as they stand"):
        figures = pagjit.evaluate(Graph.from_edges(["A o-> B", "B --> C"]), ring)
    assert (figures["AR"], figures["wrong_marks"]) == (2 / 3, 3)
