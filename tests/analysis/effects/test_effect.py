"""Effects, against the true ones of linear models."""

import math
import re
from ast import literal_eval
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import pagjit
from pagjit import Graph, InputError
from pagjit.analysis.effects.effect import effect
from tests import naive
from tests.analysis.causal_models import (
    how_many,
    linear_model,
    members,
    slope,
    small_models,
    valid_sets,
    with_true_marks,
)

CONFOUNDED = Graph.from_edges(["Z --> X", "Z --> Y", "X --> Y"])


@pytest.fixture(autouse=True)
def untested_graphs(monkeypatch):
    """Testing these graphs, which are all true, would take most of the time."""
    monkeypatch.setattr("pagjit.analysis.effects.effect._MOST_TESTED", 0)


def is_among(value, values):
    return bool(np.isclose(value, list(values), atol=1e-8).any())


def test_on_exact_covariances_every_effect_is_the_true_one():
    seen = set()
    for seed in range(how_many(40)):
        model, rng = linear_model(seed), np.random.default_rng(seed)
        graphs = {"dag": model.dag, "mag": model.mag, "pag": model.pag}
        graphs["knowledge"] = with_true_marks(model, rng)
        if not model.dag.latent:
            graphs["cpdag"] = pagjit.dag_to_cpdag(model.dag)
        names = model.pag.names
        pairs = rng.permutation(list(permutations(range(len(names)), 2)))
        causal = np.abs(model.total[tuple(pairs.T)]) > 1e-9
        for kind, graph in graphs.items():
            for x, y in [*pairs[causal][:3], *pairs[~causal][:1]]:
                found, truth = (
                    effect(graph, model.covariance, names[x], names[y]),
                    model.total[x, y],
                )
                seen.add((kind, found.status))
                if found.status == "unidentified":
                    assert math.isnan(found.possible[-1]) or is_among(truth, found.possible), seed
                else:
                    assert found.estimate == pytest.approx(truth, abs=1e-8), (seed, kind, x, y)
                assert "not legal" not in found.reason, (seed, kind)
    assert len(seen) == 5 * 3


@pytest.mark.parametrize("knowledge", [False, True])
def test_the_possible_values_are_those_of_the_mags_in_the_class(knowledge):
    several = 0
    for seed, model in small_models(5):
        graph = with_true_marks(model, np.random.default_rng(seed)) if knowledge else model.pag
        mags, names = members(graph, model.mag), graph.names
        for x, y in permutations(range(len(names)), 2):
            found = effect(graph, model.covariance, names[x], names[y])
            if found.status != "unidentified":
                continue
            pinned, unconfounded, unbounded = [], [], False
            for mag in mags:
                if not naive.ancestors(mag)[x, y]:
                    pinned.append(0.0)
                elif sets := valid_sets(mag, x, y):
                    pinned.append(slope(model.covariance, x, y, min(sets)))
                else:
                    unbounded = True
                    sets = valid_sets(mag, x, y, may_hide=False)
                    unconfounded += [slope(model.covariance, x, y, given) for given in sets]
            values = [value for value in found.possible if not math.isnan(value)]
            assert (len(values) < len(found.possible)) == unbounded, (seed, x, y)
            assert all(is_among(value, values) for value in pinned), (seed, x, y)
            assert all(is_among(value, pinned + unconfounded) for value in values), (seed, x, y)
            several += len(values) > 1
    assert several


def test_the_knowledge_that_is_said_to_settle_an_effect_does():
    tried = set()
    for seed in range(how_many(12)):
        model = linear_model(seed, (5, 7))
        oracle, names = pagjit.Oracle(model.dag, model.dag.latent), model.pag.names
        for x, y in permutations(range(len(names)), 2):
            reason = effect(model.pag, model.covariance, names[x], names[y]).reason
            for argument, value in re.findall(r"Knowledge\((\w+)=(.*?)\)", reason):
                value = literal_eval(value)
                if argument == "tiers":
                    is_true = model.dag.descendants(names[x]).isdisjoint(value[0])
                else:
                    is_true = not model.dag.ancestors(names[x])
                if is_true:
                    result = pagjit.fci(oracle, knowledge=pagjit.Knowledge(**{argument: value}))
                    found = effect(result, model.covariance, names[x], names[y])
                    assert found.estimate == pytest.approx(model.total[x, y], abs=1e-8), seed
                    tried.add(argument)
    assert tried == {"tiers", "exogenous"}


def test_a_cpdag_allows_the_effects_of_its_dags():
    for seed in range(how_many(6)):
        model = linear_model(seed, (5, 5), (0, 0))
        cpdag, names = pagjit.dag_to_cpdag(model.dag), model.dag.names
        dags = naive.equivalent_graphs(model.dag.marks, naive.MAG_EDGES[:2])
        for x, y in permutations(range(5), 2):
            parents = [np.flatnonzero(dag[:, x] == naive.ARROW) for dag in dags]
            due = [0 if y in each else slope(model.covariance, x, y, each) for each in parents]
            possible = effect(cpdag, model.covariance, names[x], names[y]).possible
            assert all(is_among(value, possible) for value in due), (seed, x, y)
            assert all(is_among(value, due) for value in possible), (seed, x, y)


def test_the_interval_covers_although_the_spread_varies():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(300):
        z = rng.normal(size=100)
        x = z + rng.normal(size=100)
        y = 2 * x + z + (x - z) * rng.normal(size=100)
        found = effect(CONFOUNDED, {"X": x, "Y": y, "Z": z}, "X", "Y")
        covered += found.low < 2 < found.high
    assert 0.9 < covered / 300 < 0.99
    assert "does not include the doubt about the graph" in repr(found)


def test_units_two_levels_categories_and_gaps():
    rng = np.random.default_rng(0)
    z = rng.integers(3, size=4000)
    x = rng.random(4000) < np.array([0.2, 0.8, 0.4])[z]
    y = 1e200 * (3 * x + np.array([0, 9, -4])[z] + rng.normal(size=4000))
    data = pd.DataFrame(
        {"X": np.where(x, "treated", "control"), "Y": y, "Z": np.array([*"abc"])[z]}
    )
    data.loc[:99, "Y"], data["unused"] = np.nan, [1.0, 2.0, np.nan, np.nan] * 1000
    found = effect(CONFOUNDED, data, "X", "Y")
    assert found.low < 3e200 < found.high < 3.2e200
    assert found.adjust == {"Z"}
    assert "from 'control' to 'treated'" in repr(found)
    assert "3,900 of 4,000 rows" in found.reason
    with pytest.raises(InputError, match="'Z' has 3 categories"):
        effect(CONFOUNDED, data, "Y", "Z")


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_what_the_data_cannot_tell_gets_no_number():
    x, y = np.random.default_rng(0).normal(size=(2, 50))
    found = effect(CONFOUNDED, {"X": x, "Y": y, "Z": 2 * x}, "X", "Y")
    assert found.status == "unidentified"
    assert "hardly varies" in found.reason
    with pytest.raises(InputError, match="constant"):
        effect(Graph.from_edges([], ["X", "Y"]), {"X": 0 * x, "Y": y}, "X", "Y")
    with pytest.raises(InputError, match="no column 'Z'"):
        effect(CONFOUNDED, {"X": x, "Y": y}, "X", "Y")
