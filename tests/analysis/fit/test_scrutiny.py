"""The second look: its tails, and its level and power where the linear model fails."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pagjit
from pagjit import Graph, check_fit
from pagjit.analysis.fit import check, dependence
from pagjit.analysis.fit.tails import saddlepoint_p, studentised_p
from tests.analysis.fit.awkward import APART, CASES, FORK, Clustered

pytestmark = [
    pytest.mark.filterwarnings("ignore::pagjit.DataWarning"),
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]


@pytest.mark.parametrize("name", [name for name in CASES if "basis" not in name])
def test_the_true_graph_passes_and_one_that_lacks_an_edge_does_not(name):
    assert sum(not CASES[name].fit(seed) for seed in range(8)) <= 2
    assert sum(not CASES[name].fit(seed, 0.4) for seed in range(3)) >= 2


def test_yes_or_no_by_logistic_links():
    dag, rejected = Graph.from_edges(["z --> a", "z --> b"]), 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        z = rng.normal(size=2000)
        a, b = rng.random((2, 2000)) < 1 / (1 + np.exp(1 - 2 * z))
        rejected += not check_fit(dag, {"z": z, "a": a, "b": b})
    assert rejected <= 4


def test_rare_values_beside_a_number():
    assert sum(not CASES["yes in 2%, mixed"].fit(seed) for seed in range(40)) <= 4


def test_the_saddlepoint_is_near_the_exact_tail():
    rng = np.random.default_rng(0)
    weights, chances = rng.normal(size=16), rng.uniform(0.02, 0.3, 16)
    every = (np.arange(2**16)[:, None] >> np.arange(16)) % 2 == 1
    order = np.argsort(-(every @ weights))
    tails = np.where(every, chances, 1 - chances).prod(axis=1)[order].cumsum()
    for tail in 1e-2, 1e-3, 1e-5:
        found = saddlepoint_p(weights, every[order[tails.searchsorted(tail)]], chances)
        assert 0.5 < found / 2 / tail < 2
    assert 0 < saddlepoint_p(weights, every[order[0]], chances) < 1e-6


def test_the_studentised_test_is_students_for_normal_data_and_counts_a_group_once():
    u, v = np.random.default_rng(0).normal(size=(2, 5000))
    v += 0.04 * u
    p = studentised_p(u, v, 0, None)
    assert np.log(p) == pytest.approx(np.log(stats.pearsonr(u, v).pvalue), rel=0.1)
    copies = np.arange(20_000) // 4
    assert studentised_p(u[copies], v[copies], 0, 3 * copies) == pytest.approx(p)
    assert studentised_p(u, v, 0, np.zeros(5000, int)) == 1


@pytest.mark.parametrize("name", ["50 groups", "50 groups, discrete"])
def test_it_is_the_groups_that_keep_the_level(name):
    tables = [CASES[name].draw(seed)[1] for seed in range(30)]
    assert sum(not check_fit(FORK, each) for each in tables) <= 3
    alone = [Clustered(each.table, np.arange(1000)) for each in tables]
    assert sum(not check_fit(FORK, each) for each in alone) > 3


def test_it_says_whether_the_graph_or_the_model_is_at_fault():
    fit = CASES["square"].fit(1)
    assert (bool(fit), fit.fault, fit.curved) == (True, "model", (("a", "b"),))
    assert "linear model is at fault for a and b" in str(fit)
    fit = CASES["unequal spread"].fit(1, 0.4)
    assert (bool(fit), fit.fault, fit.curved) == (False, "graph", ())
    assert "graph is at fault" in str(fit)
    assert CASES["unequal spread"].fit(1).fault is None


def test_the_graph_is_not_blamed_for_what_a_coarse_scale_lets_through():
    z, w, u, v = np.random.default_rng(0).normal(size=(4, 3000))
    table = {"z": np.digitize(z, [-1, 0, 1]), "w": w, "a": 2 * z + u, "b": 2 * z + v}
    fit = check_fit(FORK, table, model="gaussian")
    assert (bool(fit), fit.fault) == (False, None)


def test_the_size_is_what_the_curves_leave():
    rng = np.random.default_rng(0)
    z, w, u, v = rng.normal(size=(4, 3000))
    fit = check_fit(FORK, {"z": z, "w": w, "a": 2 * z**2 + u, "b": 2 * z**2 + 0.75 * u + v})
    assert fit.violations["size"].item() == pytest.approx(0.6, abs=0.04)


def test_second_looks_are_spent_only_on_the_largest_suspects(monkeypatch):
    looks, look_again = [], dependence.look_again
    monkeypatch.setattr(
        dependence, "look_again", lambda *a, **k: looks.append(a) or look_again(*a, **k)
    )
    rng = np.random.default_rng(0)
    noise = pd.DataFrame(rng.normal(size=(500, 20)), columns=APART.names)
    assert check_fit(APART, noise)
    assert not looks
    fit = check_fit(APART, noise + rng.normal(size=(500, 1)))
    assert len(looks) == check._MOST_CONFIRMED == len(fit.violations) - fit.unchecked
    assert f"{190 - len(looks)} of the violations got no second look" in str(fit)


@pytest.mark.parametrize("n", [5, 8, 20, 200])
@pytest.mark.parametrize("model", ["auto", "rank", "basis"])
def test_copies_gaps_and_few_rows(n, model):
    z, w, a = np.random.default_rng(n).normal(size=(3, n))
    holed = np.where(np.arange(n) % 5 == 4, np.nan, a)
    for pair in (a, a), (a > 0, a > 0), (z**2, z**2), (z > 0, z > 0), (1e200 * a, holed):
        fit = check_fit(FORK, dict(zip("zwab", (z, w, *pair), strict=True)), model=model)
        assert 0 <= fit.p <= 1
        assert bool(fit) == fit.violations.empty
    assert n < 200 or not fit


def xor(levels):
    rng = np.random.default_rng(0)
    a, b, noise = rng.random((3, 5000)) < [[0.4], [0.4], [0.1]]
    table = pd.DataFrame({"A": a, "B": b, "C": a ^ b ^ noise})
    return table.assign(D=pd.Categorical(table.C + rng.binomial(levels - 2, 0.5, 5000)))


def test_the_strength_of_yes_or_no_columns_is_their_partial_correlation():
    table = xor(3)
    analysis = pagjit.analyze(table, resamples=2, n_jobs=1)
    assert analysis.result.stats["model"] == "discrete"
    strength = {frozenset(e[1:4:2]): e.strength for e in analysis.edges().itertuples()}
    precision = np.linalg.inv(table[["A", "B", "C"]].corr())
    partial = -precision[0, 2] / np.sqrt(precision[0, 0] * precision[2, 2])
    assert strength[frozenset("AC")] == pytest.approx(partial)
    assert "its sign varies" in analysis.explain("A", "C")

    dummies = pd.get_dummies(table.D).to_numpy(float)
    fitted = dummies @ np.linalg.lstsq(dummies, table.C)[0]
    assert strength[frozenset("CD")] == pytest.approx(np.corrcoef(fitted, table.C)[0, 1], abs=0.01)


def test_a_dependence_whose_sign_varies_is_a_violation_with_no_sign():
    fit = check_fit(Graph.from_edges(["B --> C", "B --> A"]), xor(3))
    assert fit.violations["size"].item() == pytest.approx(0.8, abs=0.03)
    assert "high" not in fit.violations
