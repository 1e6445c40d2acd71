"""The compiled score and tests, against regressions on the rows."""

import numpy as np
import pytest
from scipy import stats

import pagjit
from pagjit.data.experiments import moments
from pagjit.kernels.fci.findings import new_findings
from pagjit.kernels.fci.skeleton import search_neighbours
from pagjit.kernels.graphs.marks import list_edges
from pagjit.kernels.score.dags import dag_with
from pagjit.search.conditions import _joint_problem
from pagjit.search.options import Options
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.cache import ParentSetTable

pytestmark = pytest.mark.filterwarnings("ignore::pagjit.DataWarning")


@pytest.fixture(params=["matrices", "rows"])
def study(request, monkeypatch):
    """The joint problem, and each condition's rows in its numbering, the control's last."""
    monkeypatch.setattr(moments, "_MOST_CELLS", 0 if request.param == "rows" else 10**6)
    data = pagjit.simulate(70, 3, 5, 45, 1, conditions=4, condition_rows=30).data
    problem = Problem(pagjit.Experiments(data, "condition"), Options(penalty=1))
    assert problem.dataset.scatters.matrices.shape[2] == (0 if request.param == "rows" else 5)
    problem.dataset.scatters.heavy[:] = False
    values = data[problem.names]
    values = values / (values - values.groupby(data["condition"]).transform("mean")).std(ddof=0)
    blocks = [
        values[data["condition"] == c].to_numpy() for c in ("C1", "C2", "C3", "C4", "control")
    ]
    return _joint_problem(problem, problem.design), blocks


def residuals(rows, y, given):
    design = np.column_stack([np.ones(len(rows)), rows[:, given]])
    return rows[:, y] - design @ np.linalg.lstsq(design, rows[:, y])[0]


def slow_score(blocks, y, given, changed):
    cost, k = np.log(sum(map(len, blocks))), len(given)
    shared = np.vstack([block for c, block in enumerate(blocks) if c not in changed])
    line = np.linalg.lstsq(np.column_stack([np.ones(len(shared)), shared[:, given]]), shared[:, y])
    variance, score = residuals(shared, y, given).var(), k * cost
    parts = [(shared, 1, 0)]  # rows, their weight, and whose intercept they have
    for c in changed:
        rows, n = blocks[c], len(blocks[c])
        off = rows[:, y] - line[0][0] - rows[:, given] @ line[0][1:]
        ways = {
            "mean": (variance, 1),
            "spread": ((off**2).mean(), 1),
            "both": (off.var(), 2),
            "cut": (rows[:, y].var(), 2),
            "slopes": (residuals(rows, y, given).var(), 2 + k),
        }
        misfit = {way: n * np.log(own) + n + count * cost for way, (own, count) in ways.items()}
        misfit["mean"] += n * (off.var() / variance - 1)
        own, count = ways[way := min(misfit, key=lambda way: round(misfit[way], 8))]
        score += count * cost + n * np.log(own if way in ("cut", "slopes") else own / variance)
        parts += [(rows, variance / own, (way != "spread") * (c + 1))] * (
            way not in ("cut", "slopes")
        )
    rows = np.vstack(
        [
            np.sqrt(weight) * np.hstack([np.eye(6)[[owner] * len(rows)], rows[:, [*given, y]]])
            for rows, weight, owner in parts
        ]
    )
    left = rows[:, -1] - rows[:, :-1] @ np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0]
    return score + len(left) * np.log((left**2).mean())


def test_the_score_is_that_of_weighted_regressions(study):
    (joint, blocks), rng = study, np.random.default_rng(0)
    for _ in range(3):
        causes = np.zeros((74, 74), bool)
        causes[:70, :70] = np.triu(rng.random((70, 70)) < 0.07, 1)
        causes[70:, :70] = rng.random((4, 70)) < 0.5
        scores = (
            ParentSetTable(joint, joint.constraints).score(dag_with(causes, np.arange(74))).scores
        )
        for y in range(70):
            given, changed = np.flatnonzero(causes[:70, y]), np.flatnonzero(causes[70:, y])
            assert scores[y] == pytest.approx(slow_score(blocks, y, given, changed), abs=1e-6)


def p_value(joint, x, y, given):
    """By a graph in which x has just these other neighbours."""
    marks = np.zeros((joint.size, joint.size), np.int8)
    marks[x, [y, *given]] = marks[[y, *given], x] = 1
    findings = new_findings(np.array([[x, y]]), len(given))
    search_neighbours(list_edges(marks), len(given), joint.tester(0), findings)
    return findings.p[0]


def test_two_variables_are_tested_by_their_correlations_within(study):
    (joint, blocks), rng = study, np.random.default_rng(1)
    for k in [0, 1, 2, 3] * 5:
        x, y, *given = rng.choice(70, k + 2, replace=False).tolist()
        each = [np.corrcoef(residuals(b, x, given), residuals(b, y, given))[0, 1] for b in blocks]
        z, weights = np.arctanh(each), np.array([len(block) - k - 3 for block in blocks])
        mean = weights @ z / weights.sum()
        summed = stats.chi2.sf(weights.sum() * mean**2, 1)
        spread = stats.chi2.sf(weights @ (z - mean) ** 2, 4)
        assert p_value(joint, x, y, given) == pytest.approx(min(summed / 0.9, 10 * spread, 1))


def test_a_condition_is_tested_against_the_control(study):
    (joint, blocks), rng = study, np.random.default_rng(2)
    for k in [0, 1, 2, 3] * 5:
        (y, *given), c = rng.choice(70, k + 1, replace=False).tolist(), int(rng.integers(4))
        both = np.column_stack([np.vstack([blocks[c], blocks[4]]), np.arange(75) < 30])
        own, usual = (residuals(block, y, given) for block in (blocks[c], blocks[4]))
        apart, parallel = own @ own + usual @ usual, 75 * residuals(both, y, [*given, 70]).var()
        common = 75 * residuals(both, y, given).var()
        ratio = stats.f.cdf(own @ own / (29 - k) / (usual @ usual / (44 - k)), 29 - k, 44 - k)
        exact = [
            stats.f.sf((common / parallel - 1) * (73 - k), 1, 73 - k),
            stats.f.sf((parallel / apart - 1) * (73 - 2 * k) / k, k, 73 - 2 * k) if k else 1,
            2 * min(ratio, 1 - ratio),
        ]
        expected = min(3 * min(exact), 1)
        assert p_value(joint, y, 70 + c, given) == pytest.approx(expected, rel=0.2, abs=1e-4)
