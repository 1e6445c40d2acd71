"""Misleading columns are named, and clean ones are not."""

import numpy as np
import pandas as pd
import pytest

from pagjit.data.inputs import as_sample
from pagjit.data.sample import Typing
from pagjit.errors import holding_warnings
from pagjit.kernels.compiler.jit import entry
from pagjit.kernels.models.family import p_value
from tests.data.preparing import prepare
from tests.models import public_data

ROWS = 1000
CLEAN = {
    "normal": lambda rng, size: rng.normal(size=size),
    "uniform": lambda rng, size: rng.random(size),
    "exponential": lambda rng, size: rng.exponential(size=size),
    "heavy tails": lambda rng, size: rng.standard_t(5, size),
    "ages": lambda rng, size: rng.integers(18, 100, size),
    "five points": lambda rng, size: rng.integers(1, 6, size),
    "signs": lambda rng, size: rng.integers(-1, 2, size),
    "counts": lambda rng, size: rng.poisson(2, size),
    "flags": lambda rng, size: rng.random(size) < 0.25,
    "rounded": lambda rng, size: (3 + 1.5 * rng.normal(size=size)).round(),
}


def said(data, **options):
    messages = []
    with holding_warnings(messages):
        prepare(data, **options)
    return " ".join(messages)


def beside_noise(column):
    noise = np.random.default_rng(1).normal(size=(len(column), 2))
    return pd.DataFrame({"a": noise[:, 0], "b": column, "c": noise[:, 1]})


def spoilt(kind, value, count):
    column = CLEAN[kind](np.random.default_rng(0), ROWS).astype(float)
    column[:count] = value
    return beside_noise(column)


@pytest.mark.parametrize("kind", CLEAN)
def test_clean_tables_are_quiet(kind):
    rng = np.random.default_rng(0)
    tables = [CLEAN[kind](rng, (rows, 10)) for rows in (50, 200, 2000) for _ in range(10)]
    assert sum(bool(said(table)) for table in tables) <= 1


@pytest.mark.parametrize("name", ["college-plans", "sachs", "student-performance"])
def test_real_tables_are_quiet(name):
    assert not said(pd.read_csv(public_data(f"{name}.txt"), sep="\t"))


def test_cars_listed_by_size_within_each_year_are_doubted_only_for_that():
    cars = pd.read_csv(public_data("auto-mpg.txt"), sep="\t")
    assert "follow one another" in said(cars)
    assert not said(cars.sample(frac=1, random_state=0))


@pytest.mark.parametrize("model", ["auto", "rank"])
@pytest.mark.parametrize(
    ("kind", "code", "count"),
    [
        ("normal", -999, 10),
        ("normal", 9999, 400),
        ("five points", 9, 30),
        ("five points", -9, 5),
        ("flags", 99, 20),
        ("ages", -1, 80),
        ("ages", 999, 4),
    ],
)
def test_codes_for_missing_values(kind, code, count, model):
    message = said(spoilt(kind, code, count), model=model)
    assert f"codes for a missing value: 'b' is {code} in {count} rows" in message


@pytest.mark.parametrize(
    ("kind", "value", "count"), [("normal", -40, 1), ("ages", 5400, 2), ("uniform", 1e300, 40)]
)
def test_outliers(kind, value, count):
    frame = spoilt(kind, value, count)
    assert f"far beyond the rest: 'b' has {value:g}" in said(frame)
    assert not said(frame, model="rank")


def test_sparse_counts():
    counts = np.random.default_rng(0).negative_binomial(0.03, 0.3, (300, 40))
    message = said(counts)
    assert f"'X1' is 0 in all but {np.count_nonzero(counts[:, 0])} rows" in message
    assert "likewise 'X6'" in message


def test_a_resample_is_not_doubted_again():
    with holding_warnings(messages := []):
        sample = as_sample(spoilt("normal", -999, 10), Typing())
    assert messages
    assert not said(sample.resample(0, 0))


@pytest.mark.parametrize("dtype", [bool, float])
@pytest.mark.parametrize("drop_first", [False, True])
def test_one_hot_sets(drop_first, dtype):
    rng = np.random.default_rng(0)
    colours = pd.get_dummies(rng.choice([*"rgby"], 300), drop_first=drop_first, dtype=dtype)
    flags = pd.DataFrame(rng.random((300, 6)) < 0.1).add_prefix("flag").astype(dtype)
    frame = pd.concat([colours, flags], axis=1).sample(frac=1, axis=1, random_state=0)
    members = ", ".join(repr(name) for name in frame if name in colours)
    assert f"one categorical variable do: ({members})." in said(frame)


def test_rare_flags_are_no_one_hot_set():
    rng = np.random.default_rng(0)
    tables = (rng.random((200, 40)) < rng.uniform(0.02, 0.2, 40) for _ in range(20))
    assert not any("exclude" in said(table) for table in tables)


def test_a_mixed_model_without_categories():
    frame = spoilt("five points", 1, 0)
    assert "no column of categories" in said(frame, model="mixed")
    assert said(frame, model="mixed").endswith("few values: 'b'.")
    assert not said(frame, model="mixed", discrete=["b"])


def copies_of_one_cause(rows, levels, share):
    rng = np.random.default_rng(0)
    cause, own = rng.integers(levels, size=(rows, 1)), rng.integers(levels, size=(rows, 9))
    return np.where(rng.random(own.shape) < share, cause, own)


@pytest.mark.parametrize("model", ["discrete", "mixed"])
def test_too_many_levels_for_the_rows(model):
    weak, options = copies_of_one_cause(5000, 20, 0.45), {"model": model, "discrete": "all"}
    assert "5,000 rows are too few for so many levels in 'X1'" in said(weak, **options)
    assert not said(weak, penalty=0.3, **options)
    assert not said(copies_of_one_cause(5000, 20, 0.95), **options)
    assert not said(copies_of_one_cause(5000, 5, 0.3), **options)


@entry
def _p_value(model, x, y, given):
    return p_value(model, x, y, given)


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_a_nearly_empty_table_of_counts_shows_no_independence():
    dataset = prepare(copies_of_one_cause(5000, 20, 0), model="discrete")
    family = dataset.new_family(2.0)
    assert _p_value(family, 0, 1, np.arange(0)) > 0.01
    assert [_p_value(family, 0, 1, np.arange(2, 2 + k)) for k in range(1, 6)] == [0] * 5
    assert dataset.most_given == 2


def test_a_table_of_counts_is_told_from_cases_that_have_a_count():
    rng = np.random.default_rng(0)
    cases = pd.DataFrame(rng.integers(3, size=(ROWS, 3)), columns=["a", "b", "c"])
    counts = cases.value_counts().reset_index(name="Freq")
    assert "If 'Freq' counts the cases" in said(counts)
    assert "counts the cases" not in said(cases.assign(Freq=rng.poisson(20, ROWS)))
    assert "counts the cases" not in said(counts.rename(columns={"Freq": "yield"}))
