"""Adjustment sets, against stored answers and against every MAG of a class."""

import json
from itertools import permutations

import numpy as np
import pytest

from pagjit import Graph, InputError
from pagjit.analysis.effects.adjustment import adjustment, is_adjustment
from tests import naive
from tests.analysis.causal_models import (
    how_many,
    linear_model,
    members,
    small_models,
    valid_sets,
    with_true_marks,
)
from tests.models import ROOT


def test_every_set_of_the_stored_cases_is_judged_rightly():
    for line in (ROOT / "tests" / "cases" / "adjustment.jsonl").read_text().splitlines():
        case = json.loads(line)
        pag, pair = Graph.from_edges(case["pag"], case["nodes"]), (case["cause"], case["effect"])
        valid = [set(given) for given in case["valid"]]
        for given in naive.subsets(set(case["nodes"]) - set(pair)):
            verdict = is_adjustment(pag, *pair, given)
            assert bool(verdict) == (set(given) in valid), (case, given, verdict.reason)
        assert adjustment(pag, *pair) in (valid or [None])


@pytest.mark.parametrize("knowledge", [False, True])
def test_a_set_is_valid_when_it_is_in_every_mag_of_the_class(knowledge):
    accepted = missed = 0
    for seed, model in small_models(5):
        graph = with_true_marks(model, np.random.default_rng(seed)) if knowledge else model.pag
        mags, names = members(graph, model.mag), graph.names
        for x, y in permutations(range(len(names)), 2):
            valid = set.intersection(*(valid_sets(mag, x, y) for mag in mags))
            for given in naive.subsets(v for v in range(len(names)) if v not in (x, y)):
                verdict = bool(is_adjustment(graph, names[x], names[y], [names[v] for v in given]))
                assert given in valid or not verdict, (seed, x, y, given)
                accepted, missed = accepted + verdict, missed + (given in valid and not verdict)
            best = adjustment(graph, names[x], names[y])
            assert best is None or tuple(sorted(map(graph.index, best))) in valid, (seed, x, y)
    # With knowledge the criterion is sound, but a path may look possible that no MAG has.
    assert missed <= (0.02 * accepted if knowledge else 0)
    assert accepted


def test_in_a_dag_the_chosen_set_gives_the_least_variance():
    compared = 0
    for seed in range(how_many(5)):
        model = linear_model(seed, (6, 6), (0, 0))
        names, matrix = model.dag.names, model.covariance.matrix

        def variance(x, y, given, matrix=matrix):
            precision = np.linalg.inv(matrix[np.ix_([x, *given], [x, *given])])
            with_y = np.linalg.inv(matrix[np.ix_([y, x, *given], [y, x, *given])])
            return precision[0, 0] / with_y[0, 0]

        for x, y in np.argwhere(np.abs(model.total - np.eye(6)) > 1e-9):
            best = map(model.dag.index, adjustment(model.dag, names[x], names[y]))
            rivals = [variance(x, y, z) for z in valid_sets(model.dag.marks, x, y, may_hide=False)]
            assert variance(x, y, list(best)) == pytest.approx(min(rivals))
            compared += len(rivals) > 1
    assert compared


def test_the_kind_decides_whether_an_edge_may_be_confounded():
    edges = ["Z --> X", "Z --> Y", "X --> Y"]
    assert adjustment(Graph.from_edges(edges), "X", "Y") == {"Z"}
    assert adjustment(Graph.from_edges(edges, kind="mag"), "X", "Y") is None
    assert adjustment(Graph.from_edges(edges, kind="dag", latent=["Z"]), "X", "Y") is None
    assert adjustment(Graph.from_edges(["Z --- X", *edges[1:]]), "X", "Y") is None


def test_edges_out_of_an_exogenous_variable_are_visible():
    pag = Graph.from_edges(["Arm o-> Pain", "Age o-> Pain"])
    assert adjustment(pag, "Arm", "Pain") is None
    assert adjustment(pag, "Arm", "Pain", exogenous="Arm") == {"Age"}
    assert is_adjustment(pag, "Arm", "Pain", [], exogenous=["Arm"])
    with pytest.raises(InputError, match="arrowhead at it"):
        adjustment(pag, "Pain", "Arm", exogenous="Pain")


def test_marks_that_are_not_closed_under_the_rules_hide_no_confounder():
    graph = Graph.from_edges(["I o-> X", "X --> Y", "V o-> X", "V o-> Y"])
    assert not is_adjustment(graph, "X", "Y", [])


@pytest.mark.parametrize(
    ("pair", "given", "reason"),
    [
        ("XY", "", "leaves open X <-- Z --> Y"),
        ("XY", "ZM", "M may lie on a causal path"),
        ("XY", "X", "X is the cause"),
        ("IY", "", "I o-> X may be a cause, a hidden common cause, or both"),
    ],
)
def test_the_reason_names_what_is_wrong(pair, given, reason):
    edges = ["I o-> X", "Z --> X", "Z --> Y", "X --> M", "M --> Y"]
    assert reason in is_adjustment(Graph.from_edges(edges), *pair, list(given)).reason


@pytest.mark.parametrize(
    ("edges", "pair", "message"),
    [
        (["A --o B", "B o-o C"], "AC", "A --o B shows selection"),
        (["A --- B", "C o-o D"], "CD", "A --- B shows selection"),
        (["A --- B", "B --- C", "C --- D", "D --- A"], "AC", "shows selection"),
        (["A --> B", "B --> C", "C --> A"], "AC", "contradicts itself"),
        (["A --> B", "B --> C", "C <-> A"], "AC", "contradicts itself"),
        (["A --> B"], "AA", "must differ"),
        (["A --> B"], "Ab", "Did you mean 'B'"),
    ],
)
def test_refusals(edges, pair, message):
    with pytest.raises(InputError, match=message):
        adjustment(Graph.from_edges(edges), *pair)
