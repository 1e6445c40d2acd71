"""The size of an effect and its interval, where the graph is right."""

import numpy as np
import pandas as pd
import pytest

import pagjit
from benchmarks.effects import DAG, SHAPES, intervals_of, straight_interval, study
from pagjit import DataWarning, Graph, InputError, effect
from pagjit.analysis.effects.numbers.average import Regression, choose_model
from pagjit.analysis.effects.units import figures
from pagjit.analysis.regression.terms import Design

CONFOUNDED = Graph.from_edges(["z --> x", "z --> y", "x --> y"])


def slope_of(table, levels, step=None, groups=None):
    design = Design.of(table, np.array(levels))
    return Regression(design, choose_model(design), groups).slope(step)


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")  # of the many clinics
@pytest.mark.parametrize("binary", [False, True])
def test_intervals_cover_under_every_shape(binary):
    errors = []  # in half-widths
    for seed, shape in enumerate(2 * SHAPES):
        data, truth = study(shape, binary, 1000 * binary + seed)
        low, high = intervals_of(effect(DAG, data, "x", "y"))
        errors += [*(np.abs(low + high - 2 * truth) / (high - low))]
        assert max(errors) < 2, shape
    assert 0.2 < np.median(errors) < 0.6


@pytest.mark.parametrize("binary", [False, True])
def test_linear_data_lose_little_precision(binary):
    data, _ = study("linear", binary, 0)
    found, (low, high) = effect(DAG, data, "x", "y"), straight_interval(data)
    assert found.high - found.low < 1.15 * (high - low)[0]
    assert "straight line" not in found.reason


def test_an_effect_that_differs_by_group_is_averaged_over_the_rows():
    rng, n = np.random.default_rng(0), 20000
    z = rng.integers(0, 2, n)
    x = (rng.random(n) < np.where(z, 0.5, 0.05)) * 1
    y = (rng.random(n) < 0.4 + 0.1 * z + x * np.where(z, 0.2, -0.4)) * 1
    data = pd.DataFrame({"z": z, "x": x, "y": y})
    means = data.groupby(["z", "x"]).y.mean().unstack()
    by_strata = ((means[1] - means[0]) * data.z.value_counts(normalize=True)).sum()
    assert effect(CONFOUNDED, data, "x", "y").estimate == pytest.approx(by_strata)


@pytest.mark.parametrize("count", [6, 120])
def test_errors_allow_for_groups_however_few(count):
    rng, groups, covered = np.random.default_rng(0), np.arange(600) % count, []
    for _ in range(100):
        x, noise = 3 * rng.normal(size=(2, count))[:, groups] + rng.normal(size=(2, 600))
        table = np.c_[x, x + noise]
        intervals = (slope_of(table, [0, 0], groups=each).interval() for each in (groups, None))
        covered.append([low < 1 < high for low, high in intervals])
    aware, unaware = np.mean(covered, axis=0)
    assert unaware < 0.8 < 0.87 < aware


def test_groups_that_do_not_overlap_get_a_warning_and_no_tight_interval():
    rng = np.random.default_rng(0)
    z, noise = rng.normal(size=(2, 2000))
    x = (z > 0) & (rng.random(2000) < 0.5)
    data = {"z": z, "x": x, "y": z + x * np.where(z > 0, 1, -3) + noise}
    with pytest.warns(DataWarning, match="do not overlap"):
        found = effect(CONFOUNDED, data, "x", "y")
    assert found.low < -1 < 1 < found.high
    assert "do not overlap" in repr(found)


def test_a_small_category_in_which_nobody_is_treated_does_not_overlap():
    rng = np.random.default_rng(0)
    z = np.repeat([*"abc"], [25, 50, 50])
    data = {"z": z, "x": (rng.random(125) < 0.5) & (z != "a"), "y": rng.normal(size=125)}
    with pytest.warns(DataWarning, match="20% of the rows"):
        effect(CONFOUNDED, data, "x", "y")


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize(("lost", "method"), [(0.85, "weighted"), (1.0, "EM")])
def test_gaps_that_depend_on_the_outcome(lost, method):
    rng = np.random.default_rng(0)
    z, u, v = rng.normal(size=(3, 3000))
    y = 2 * z - 0.5 * (z + u) + v
    data = {"z": np.where((y > 0.5) & (rng.random(3000) < lost), np.nan, z), "x": z + u, "y": y}
    found, dropped = (effect(CONFOUNDED, data, "x", "y", missing=m) for m in ("em", "drop"))
    assert found.low < -0.5 < found.high < -0.35
    assert method in found.reason
    assert dropped.low > -0.5
    assert "may bias it" in dropped.reason


def test_gaps_in_the_outcome_that_another_column_explains():
    rng = np.random.default_rng(0)
    x, u, v = rng.normal(size=(3, 4000))
    data = {
        "x": x,
        "m": x + u,
        "y": np.where(rng.random(4000) < 0.8 * (x + u > 0), np.nan, x + u + v),
    }
    chain = Graph.from_edges(["x --> m", "m --> y"])
    found = effect(chain, data, "x", "y")
    assert effect(chain, data, "x", "y", missing="drop").high < 1
    assert found.low < 1 < found.high


def test_levels_are_compared_with_any_baseline():
    data, _ = study("three arms", True, 0)
    found, other = (effect(DAG, data, "x", "y", baseline=level) for level in (None, "oats"))
    assert np.isnan([found.estimate, found.low, found.high]).all()
    assert (found.baseline, *found.contrasts.level) == ("hay", "oats", "soy")
    oats, soy = found.contrasts.estimate
    assert other.contrasts.estimate.tolist() == pytest.approx([-oats, soy - oats])
    assert "'soy' against 'oats'" in repr(other)

    coded = data.assign(x=data.x.map({"hay": 5, "oats": 10, "soy": 20}))
    by_code = effect(DAG, coded, "x", "y", baseline=10.0).contrasts
    assert by_code.level.tolist() == ["5", "20"]
    assert by_code.estimate.tolist() == pytest.approx(other.contrasts.estimate.tolist())
    with pytest.raises(InputError, match="no level of 'x': it has 'hay', 'oats', 'soy'"):
        effect(DAG, data, "x", "y", baseline="corn")
    with pytest.raises(InputError, match="2,000 different values"):
        effect(DAG, data, "a", "y", baseline=0)


def test_two_numbers_keep_their_distance_unless_a_baseline_is_named():
    data, _ = study("linear", True, 0)
    plain, data = effect(DAG, data, "x", "y").estimate, data.assign(x=10 * data.x + 3)
    assert effect(DAG, data, "x", "y").estimate == pytest.approx(plain / 10)
    assert effect(DAG, data, "x", "y", baseline=13).estimate == pytest.approx(-plain)


def test_robustness_is_the_strength_of_a_confounder_that_undoes_the_estimate():
    x, noise, spare = np.random.default_rng(0).normal(size=(3, 500))
    y = 0.4 * x + noise
    share = effect(Graph.from_edges(["x --> y"]), {"x": x, "y": y}, "x", "y").robustness
    axes, signs = np.linalg.qr(np.c_[x**0, x, y, spare])
    weights = np.sqrt([share, share * (1 - share), (1 - share) ** 2])
    hidden = axes[:, 1:] * np.sign(signs.diagonal()[1:]) @ weights
    assert np.linalg.lstsq(np.c_[x, hidden, x**0], y)[0][0] == pytest.approx(0, abs=1e-9)


def test_durations_are_printed_in_a_natural_unit():
    days, noise = np.random.default_rng(0).uniform(1, 10, size=(2, 2000))
    data = pd.DataFrame({"stay": pd.to_timedelta(days, unit="D"), "cost": 1234 * days + noise})
    found = effect(Graph.from_edges(["stay --> cost"]), data, "stay", "cost")
    assert found.estimate == pytest.approx(1234 / 86400, rel=1e-3)
    assert "1234.010 per day (95% interval 1233.967 to 1234.053)" in repr(found)
    data["wait"] = pd.to_timedelta(days + noise / 100, unit="h")
    found = effect(Graph.from_edges(["stay --> wait"]), data, "stay", "wait")
    assert "hours per day" in repr(found)


def test_the_digits_always_show_the_interval():
    rng = np.random.default_rng(0)
    for size, share in 10 ** rng.uniform([-30, -9], [30, 2], (200, 2)):
        values = [size, size * (1 - share), size * (1 + share)]
        assert [*map(float, figures(values))] == pytest.approx(values, abs=size * share / 9, rel=0)


def test_a_covariance_keeps_the_linear_estimate():
    data, _ = study("square", False, 0)
    found = effect(DAG, pagjit.Covariance(data.cov(), len(data)), "x", "y")
    assert found.estimate == pytest.approx(np.mean(straight_interval(data)))
    assert "linear" in found.reason
