"""Scores and tests against NumPy and SciPy."""

import tracemalloc
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.polynomial import legendre
from scipy import stats

import pagjit
from pagjit.kernels.compiler.jit import entry
from pagjit.kernels.models.chi_square import chi_square_tail
from pagjit.kernels.models.family import evaluate, new_moves, p_value
from pagjit.kernels.models.gaussian import new_gaussian
from pagjit.kernels.models.panel import pad
from pagjit.kernels.models.precision import precisions
from tests.data.preparing import prepare as prepare_dataset

MODELS = "gaussian", "mixed", "basis", "discrete"
PENALTY = 1.5


@entry
def _evaluate(model, y, parents, addable, moves):
    return evaluate(model, y, parents, addable, moves)


@entry
def _p_value(model, x, y, given):
    return p_value(model, x, y, given)


@entry
def _chi_square_tail(statistic, freedom):
    return chi_square_tail(statistic, freedom)


def ints(values):
    return np.array(values, np.int64)


def table_for(model, n=400, seed=0, degree=3, measured=7):
    kind = {"discrete": "discrete", "basis": "nonlinear"}.get(model, "gaussian")
    frame = pagjit.simulate(measured, degree, 0, n, seed, kind=kind).data
    if model in ("mixed", "basis"):
        frame = frame.assign(X1=pd.qcut(frame["X1"], 3), X2=pd.qcut(frame["X2"], 4))
    return frame


def prepare(frame, model):
    """The family, and the columns in the order of its variables."""
    categories = [name for name in frame if frame[name].dtype == "category"]
    source = prepare_dataset(frame, model=model, discrete=categories)
    return source.new_family(PENALTY), [frame.iloc[:, j] for j in source.columns]


def block(column, model):
    if column.dtype == "category":
        return pd.get_dummies(column, drop_first=True).to_numpy(float)
    scaled = column.to_numpy() / column.abs().max()
    return legendre.legvander(scaled, 3 if model == "basis" else 1)[:, 1:]


def residuals(columns, model, y, given):
    target = block(columns[y], model)
    design = np.column_stack([np.ones(len(target)), *(block(columns[z], model) for z in given)])
    return target - design @ np.linalg.lstsq(design, target)[0], design.shape[1] - 1


def misfit(columns, model, y, given):
    left = residuals(columns, model, y, given)[0]
    return np.linalg.slogdet(left.T @ left)[1]


def strata(columns, given):
    return sum((columns[z].cat.codes.to_numpy(int) * 10**i for i, z in enumerate(given)), 0)


def naive_score(columns, model, y, parents):
    n = len(columns[y])
    if model == "discrete":
        counts = pd.crosstab(np.zeros(n) + strata(columns, parents), columns[y]).to_numpy()
        deviance = 2 * (counts.sum(axis=1) * stats.entropy(counts, axis=1)).sum()
        parameters = (columns[y].nunique() - 1) * np.prod([columns[z].nunique() for z in parents])
    else:
        deviance = n * (misfit(columns, model, y, parents) - misfit(columns, model, y, ()))
        left, width = residuals(columns, model, y, parents)
        parameters = left.shape[1] * width
    return deviance + PENALTY * parameters * np.log(n)


def naive_p_value(columns, model, x, y, given):
    n = len(columns[x])
    if model == "discrete":
        cells, statistic, freedom = np.zeros(n) + strata(columns, given), 0, 0
        possible = filled = 0
        for rows in (cells == cell for cell in np.unique(cells)):
            counts = pd.crosstab(columns[x].to_numpy()[rows], columns[y].to_numpy()[rows])
            result = stats.chi2_contingency(counts, correction=False, lambda_="log-likelihood")
            statistic, freedom = statistic + result.statistic, freedom + result.dof
            if result.dof:
                possible, filled = possible + counts.size, filled + rows.sum()
        return stats.chi2.sf(statistic, freedom) if freedom and filled >= possible else 0
    (left_x, width), (left_y, _) = (residuals(columns, model, v, given) for v in (x, y))
    if model == "gaussian":
        z = np.arctanh(np.corrcoef(left_x.ravel(), left_y.ravel())[0, 1]) * np.sqrt(n - width - 3)
        return 2 * stats.norm.sf(abs(z))
    shared = misfit(columns, model, y, given) - misfit(columns, model, y, (*given, x))
    dx, dy = left_x.shape[1], left_y.shape[1]
    return stats.chi2.sf((n - 1 - width - (dx + dy + 1) / 2) * shared, dx * dy)


@pytest.mark.parametrize(
    ("model", "measured"), [*((model, 7) for model in MODELS), ("gaussian", 31), ("gaussian", 70)]
)
def test_scores_and_moves(model, measured):
    family, columns = prepare(table_for(model, measured=measured), model)
    rng, moved = np.random.default_rng(0), 0
    for _ in range(12):
        y, *parents = rng.permutation(measured)[: rng.integers(1, 5)]
        addable, moves = ~np.isin(np.arange(measured), [y, *parents]), new_moves(measured)
        score = _evaluate(family, y, ints(sorted(parents)), addable, moves)
        assert score == pytest.approx(naive_score(columns, model, y, parents), abs=1e-6)
        others = set(range(measured)) - {y}
        gains = {x: score - naive_score(columns, model, y, {*parents} ^ {x}) for x in others}
        count = moves.length[0]
        found = moves.variable[np.argsort(moves.strength[:count])].tolist()
        expected = sorted((x for x in gains if gains[x] > 0), key=gains.get)
        for kind in (True, False):  # additions and drops are each ranked among themselves
            assert [x for x in found if addable[x] == kind] == [
                x for x in expected if addable[x] == kind
            ]
        moved += count
    assert moved > 12


@pytest.mark.parametrize("model", MODELS)
def test_p_values_are_right_and_symmetric(model):
    family, columns = prepare(table_for(model), model)
    rng = np.random.default_rng(1)
    for _ in range(25):
        x, y, *given = rng.permutation(7)[: rng.integers(2, 6)]
        p = _p_value(family, x, y, ints(given))
        assert p == pytest.approx(naive_p_value(columns, model, x, y, given), rel=1e-6)
        assert p == _p_value(family, y, x, ints(given))


@pytest.mark.parametrize("widest", [4, 40])
def test_what_a_test_keeps_from_earlier_tests_and_scores_changes_no_bit(widest):
    source = prepare_dataset(table_for("gaussian", measured=45), model="gaussian")
    family, rng = source.new_family(PENALTY), np.random.default_rng(widest)
    for _ in range(10):
        x, y, *whole = rng.permutation(45)[: widest + 2]
        for _ in range(12):  # subsets that begin alike, as FCIT's do
            given = ints(whole)[rng.random(widest) >= np.linspace(0, 0.4, widest) ** 2]
            assert _p_value(family, x, y, given) == _p_value(source.new_family(1.0), x, y, given)
            if rng.random() < 0.2:
                _evaluate(family, y, np.sort(given), np.zeros(45, bool), new_moves(45))


@pytest.mark.parametrize("model", MODELS)
def test_rejection_rate_under_the_null(model):
    rejections = []
    for seed in range(10):
        family, _ = prepare(table_for(model, 1500, seed, degree=0, measured=22), model)
        pairs = combinations(range(20), 2)
        rejections += [_p_value(family, x, y, ints([20, 21])) < 0.05 for x, y in pairs]
    assert np.mean(rejections) == pytest.approx(0.05, abs=0.017)  # 3.4 standard errors


@pytest.mark.parametrize("model", ["gaussian", "basis"])
def test_no_independence_is_claimed_from_a_singular_set(model):
    frame = table_for("gaussian", degree=0, measured=3).assign(copy=lambda f: 2 * f["X1"])
    with pytest.warns(pagjit.DataWarning, match="duplicates"):
        family, columns = prepare(frame, model)
    at = {column.name: v for v, column in enumerate(columns)}
    assert _p_value(family, at["X1"], at["X2"], ints([at["X3"]])) > 0.01
    assert _p_value(family, at["X1"], at["X2"], ints([at["copy"]])) == 0


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_a_discrete_test_takes_memory_in_proportion_to_the_rows():
    rows = 20_000  # a full table of 9 variables with 20 levels would have 5e11 cells
    frame = pd.DataFrame(np.random.default_rng(0).integers(20, size=(rows, 9)))
    _p_value(prepare(frame.head(500), "discrete")[0], 0, 1, ints([]))  # compile first
    tracemalloc.start()
    p = _p_value(prepare(frame, "discrete")[0], 0, 1, ints(range(2, 9)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0 <= p <= 1
    assert peak < 1000 * rows


def test_chi_square_tail():
    for freedom in (1, 2, 9, 150, 40_000):
        for p in (1 - 1e-9, 0.9, 0.5, 0.01, 1e-30):
            statistic = stats.chi2.isf(p, freedom)
            assert _chi_square_tail(statistic, float(freedom)) == pytest.approx(p, rel=1e-8)


def test_a_shortlist_and_the_rows_kept_from_earlier_fits_change_no_answer():
    rng, frame = np.random.default_rng(0), table_for("gaussian", measured=90, degree=8)
    family, wanted = prepare(frame, "gaussian")[0], 0
    for _ in range(30):
        y, *shortlist = rng.permutation(90)[: rng.integers(10, 70)]
        addable, parents = np.isin(np.arange(90), shortlist), []
        for x in shortlist[:8]:
            parents, addable[x] = sorted([*parents, x]), False
            moves, expected = new_moves(90), new_moves(90)
            if y % 2:
                moves.listed[0] = len(shortlist) + 1
                moves.shortlist[: len(shortlist) + 1] = sorted([y, *shortlist])
            fresh = new_gaussian(family.correlation, family.n, PENALTY)
            score = _evaluate(fresh, y, ints(parents), addable, expected)
            assert _evaluate(family, y, ints(parents), addable, moves) == score
            assert listed(moves) == listed(expected)
            wanted += moves.length[0]
    assert wanted > 200


def listed(moves):
    return list(zip(moves.variable, moves.strength, strict=True))[: moves.length[0]]


def test_precisions():
    rows = np.random.default_rng(0).normal(size=(200, 40)).cumsum(axis=1)
    expected = np.diag(np.linalg.inv(np.corrcoef(rows.T)))
    with_a_sum = pad(np.corrcoef(np.column_stack([rows, rows[:, 3] + rows[:, 9]]).T))
    np.testing.assert_allclose(precisions(with_a_sum), [*expected, np.inf])
