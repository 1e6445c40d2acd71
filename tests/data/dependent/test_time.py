"""Time as people have it, groups, and the warning for plain tables."""

import warnings

import numpy as np
import pandas as pd
import pytest

import pagjit
from pagjit import DataWarning, Grouped, InputError, TimeSeries
from pagjit.data.inputs import as_sample
from pagjit.data.sample import Typing
from tests.processes_in_time import RIVER, links_between, river

DAYS = pd.date_range("2020-01-01", periods=200)
MONTHS = pd.date_range("2001-01-31", periods=200, freq="ME")
QUARTERS = pd.period_range("1960Q1", periods=200, freq="Q")
TIMES = {
    "iso": DAYS.strftime("%Y-%m-%d"),
    "day first": DAYS.strftime("%d/%m/%Y"),
    "month first": DAYS.strftime("%m/%d/%y"),
    "named": DAYS.strftime("%d %b %Y"),
    "digits": DAYS.strftime("%Y%m%d").astype(int),
    "dates": DAYS.date,
    "summer time": DAYS.tz_localize("Europe/Berlin"),
    "offsets": pd.date_range("2020-03-25", periods=200, freq="h", tz="Europe/Berlin").astype(str),
    "business days": pd.bdate_range("2020-01-01", periods=200),
    "zoned business days": pd.bdate_range("2020-01-01", periods=200, tz="Asia/Tokyo").astype(str),
    "short years": pd.date_range("1960-01-01", periods=200, freq="MS").strftime("%b-%y"),
    "short years of weeks": pd.date_range("1974-01-01", periods=200, freq="W").strftime("%d/%m/%y"),
    "month ends": MONTHS,
    "periods": MONTHS.to_period("M"),
    "month names": MONTHS.strftime("%b-%y"),
    "month digits": MONTHS.strftime("%Y%m").astype(int),
    "quarters": QUARTERS.astype(str),
    "weeks": pd.date_range("2019-01-07", periods=200, freq="7D").strftime("%G-W%V"),
    "1950M01": MONTHS.strftime("%YM%m"),
    "1950-M01": MONTHS.strftime("%Y-M%m"),
    "1950:01": MONTHS.strftime("%Y:%m"),
    "1950.01": MONTHS.strftime("%Y.%m").astype(float),
    "Q1 1950": QUARTERS.strftime("Q%q %Y"),
    "19501": QUARTERS.strftime("%Y%q").astype(int),
    "195052": pd.date_range("2019-01-07", periods=200, freq="7D").strftime("%G%V").astype(int),
    "decimal years": (2000 + np.arange(200) / 12).round(3),
    "categories": pd.Categorical(DAYS.strftime("%d.%m.%Y")),
}


def windows(data, names=("rain", "rain:1", "rain:2"), **typing):
    return as_sample(data, Typing(**typing)).rows(names).values


@pytest.mark.parametrize("form", TIMES)
def test_any_form_of_time_gives_the_same_windows(form):
    frame = river(200)
    expected = np.delete(windows(TimeSeries(frame, 1)), [48, 49, 50], axis=0)
    shuffled = frame.assign(when=TIMES[form]).drop(50).sample(frac=1, random_state=0)
    assert np.array_equal(windows(TimeSeries(shuffled, 1, time="when")), expected)
    if form in ("iso", "periods", "business days"):
        assert np.array_equal(windows(TimeSeries(shuffled.set_index("when"), 1)), expected)


def test_no_window_crosses_a_unit_or_a_stretch():
    frame = pd.DataFrame({"who": np.repeat([7, 3], [60, 40]), "day": np.arange(100) // 10})
    frame = frame.assign(beep=np.arange(100) % 10, rain=np.arange(100.0) ** 2, flow=river(100).flow)
    with warnings.catch_warnings(action="ignore"):
        by_day = windows(TimeSeries(frame.drop(columns="who"), 1, time=["day", "beep"]))
        by_unit = windows(TimeSeries(frame.drop(columns=["day", "beep"]), 1, unit="who"))
    assert len(by_day) == 80
    assert (np.sqrt(by_day[:, 0]) % 10 >= 2).all()
    assert (np.diff(np.sqrt(by_day)) == -1).all()
    assert len(by_unit) == 96
    assert by_unit[:38].mean(axis=0) == pytest.approx(by_unit[38:].mean(axis=0))


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (np.arange(200) // 2, "occurs more than once"),
        (np.random.default_rng(0).exponential(size=200).cumsum(), "uneven"),
        (MONTHS.strftime("01/%m/%Y"), "ambiguous"),
        (DAYS.strftime("%y/%m/%d"), "the year first or last"),
        (["soon", *DAYS[1:].astype(str)], "'soon' is neither"),
        (["2000M13", *MONTHS[1:].strftime("%YM%m")], "'2000M13' is neither"),
        ([*MONTHS[1:].strftime("%YM%m"), "2030Q1"], "'2030Q1' is neither"),
        (np.arange(200) + np.arange(200) // 2, "Too few steps"),
    ],
)
def test_bad_times_are_named(times, words):
    with pytest.raises(InputError, match=words):
        pagjit.fcit(TimeSeries(river(200).assign(when=times), time="when"))


def test_missing_cells_are_dropped_or_bridged():
    frame = river(900).mask(np.random.default_rng(0).random((900, 4)) < 0.02)
    for missing, words in ("drop", "windows of 4 steps have missing"), ("em", "EM used all"):
        with pytest.warns(DataWarning, match=words):
            assert links_between(pagjit.fcit(TimeSeries(frame, 2), missing=missing)) == RIVER
    with pytest.raises(InputError, match="missing values"):
        pagjit.fcit(TimeSeries(frame, 2), missing="error")


@pytest.mark.parametrize(
    ("shape", "removal", "words"),
    [
        (np.arange(600) / 60, {"trend": True}, "trend=True"),
        (3 * np.sin(np.arange(600) * np.pi / 6), {"period": 12}, "period=12 "),
    ],
)
def test_a_trend_or_season_is_noticed_and_can_be_removed(shape, removal, words):
    frame = river().add(shape, axis=0)
    with pytest.warns(DataWarning, match=words):
        as_sample(TimeSeries(frame, 2), Typing())
    assert links_between(pagjit.fcit(TimeSeries(frame, 2, **removal))) == RIVER


@pytest.mark.parametrize("model", ["rank", "basis"])
def test_a_trend_goes_before_ranks_and_powers_bend_it(model):
    rows = np.random.default_rng(0).normal(size=(600, 4)) + np.arange(600)[:, None] / 20
    assert not links_between(pagjit.fcit(TimeSeries(rows, 1, trend=True), model=model))


def test_a_short_panel_is_doubted():
    with pytest.warns(DataWarning, match="Nickell"):
        as_sample(TimeSeries(river().assign(firm=np.arange(600) // 10), 1, unit="firm"), Typing())


def test_the_bias_of_a_panels_means_is_not_taken_for_longer_lags():
    frame = river(6000).assign(firm=np.arange(6000) // 20)[["rain", "wind", "firm"]]
    with pytest.warns(DataWarning, match="Nickell.*may miss longer lags"):
        assert as_sample(TimeSeries(frame, unit="firm"), Typing()).window.lags == 1


def test_one_lag_is_not_called_chosen_if_no_other_fits():
    frame = river().assign(day=np.arange(600) // 3, beep=np.arange(600) % 3)
    assert "1 lag;" in as_sample(TimeSeries(frame, time=["day", "beep"]), Typing()).describe()


def pupils(groups=50, seed=0):
    simulation, school = pagjit.simulate(6, 2, 0, 1000, seed), np.arange(1000) % groups
    offsets = 3 * np.random.default_rng(seed).normal(size=(groups, 6))
    return (simulation.data + offsets[school]).assign(school=school)


@pytest.mark.parametrize("name", pagjit.search.catalogue.SEARCHES)
def test_grouped_is_the_covariance_within_groups(name):
    frame, search = pupils(), getattr(pagjit, name)
    within = frame.drop(columns="school") - frame.groupby("school").transform("mean")
    found, expected = search(Grouped(frame, "school")), search(pagjit.Covariance(within.cov(), 951))
    assert found.graph == expected.graph
    assert found.stats["n"] == 951


def test_grouped_rows_give_the_slopes_of_fixed_effects():
    frame = pupils(25)
    frame["kind"] = pd.qcut(frame["X3"], 3, labels=False).map(dict(enumerate("abc")))
    frame["size"] = frame["school"] ** 2.0
    with pytest.warns(DataWarning, match=r"'size' \(constant within each group"):
        sample = as_sample(Grouped(frame, "school"), Typing())
    rows = sample.rows(["X1", "X2", "kind"])
    ours = np.c_[rows.values[:, 1], np.eye(3)[rows.values[:, 2].astype(int)]]
    theirs = pd.get_dummies(
        frame[["X2", "kind", "school"]], columns=["kind", "school"], dtype=float
    )
    slope = np.linalg.lstsq(theirs, frame["X1"])[0][0]
    assert np.linalg.lstsq(ours, rows.values[:, 0])[0][0] == pytest.approx(slope)
    assert pagjit.fcit(sample).stats["model"] == "mixed"
    with pytest.raises(InputError, match="too few are left"):
        pagjit.fcit(Grouped(frame, "X1"))


def test_a_plain_table_of_dependent_rows_is_doubted():
    with pytest.warns(DataWarning, match=r"Grouped\(data, by='school'\)"):
        as_sample(pupils(), Typing())
    panel = pupils().sort_values("school").assign(year=np.arange(1000) % 20)
    with pytest.warns(DataWarning, match="time='year', unit='school'"):
        as_sample(panel, Typing())
    with pytest.warns(DataWarning, match=r"TimeSeries\(data, time='day'\)"):
        as_sample(river().assign(day=np.arange(600)), Typing())


def test_rows_sorted_by_labels_in_their_own_order_are_not_doubted():
    dose = np.tile(np.repeat([0, 1, 2], 20), 2)
    frame = pd.DataFrame({"supp": np.repeat(["VC", "OJ"], 60)})
    frame["dose"] = np.array(["low", "mid", "high"])[dose]
    frame["length"] = 2 * dose + np.random.default_rng(0).normal(size=120)
    with pagjit.errors.holding_warnings(said := []):
        as_sample(frame, Typing())
    assert not said


@pytest.mark.parametrize("kind", ["gaussian", "nonlinear", "discrete"])
def test_independent_rows_are_not_doubted_even_if_sorted(kind):
    for seed in range(12):
        frame = pagjit.simulate(8, 3, 1, [100, 1000][seed % 2], seed, kind=kind).data
        if kind != "discrete":
            frame["age"] = (frame["X2"].rank() * 40 // len(frame)).astype(int)
        for table in frame, frame.sort_values("X1", kind="stable"):
            with pagjit.errors.holding_warnings(said := []):
                as_sample(table, Typing())
            assert not [text for text in said if text.startswith("The rows")], seed
