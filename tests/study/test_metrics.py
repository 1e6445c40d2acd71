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
            "legal": 0,
        }
    )


def test_the_truth_is_perfect():
    figures = pagjit.evaluate(TRUTH.pag, TRUTH)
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
