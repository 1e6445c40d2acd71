import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

from pagjit.data.table.table import describe
from pagjit.errors import DataWarning, InputError
from pagjit.limits import MAX_VARIABLES
from tests.data.preparing import as_table

pytestmark = pytest.mark.filterwarnings("error")

ROWS = 40
NUMBERS = np.random.default_rng(0).integers(0, 100, size=(ROWS, 3)).astype(float)
FRAME = pd.DataFrame(NUMBERS, columns=["a", "b", "c"])
WORDS = ["no", "yes"] * (ROWS // 2)


def with_cell(value, row=7):
    return FRAME.assign(b=[value if i == row else x for i, x in enumerate(NUMBERS[:, 1])])


@pytest.mark.parametrize(
    "data",
    [
        *(NUMBERS.astype(dtype) for dtype in ("f2", ">f4", "i1", "u8", object)),
        np.asfortranarray(NUMBERS),
        np.repeat(NUMBERS, 2, axis=1)[:, ::2],
        NUMBERS.tolist(),
        FRAME.to_records(index=False),
        FRAME.to_dict("list"),
        *(FRAME.astype(dtype) for dtype in ("Int64", "Float32", "int64[pyarrow]", object)),
        FRAME.map(Decimal),
        pl.from_pandas(FRAME),
    ],
)
def test_every_container_gives_the_same_numbers(data):
    table = as_table(data)
    np.testing.assert_array_equal(table.values, NUMBERS)
    assert table.values.dtype == np.float64
    assert table.levels.tolist() == [0, 0, 0]


@pytest.mark.parametrize("convert", [lambda frame: frame, pl.from_pandas])
@pytest.mark.parametrize(
    "column",
    [
        pd.array(WORDS, dtype=object),
        pd.array(WORDS, dtype="string"),
        pd.Categorical(WORDS, categories=["never seen", "yes", "no"]),
        [word == "yes" for word in WORDS],
        pd.array([word == "yes" for word in WORDS], dtype="boolean"),
        ["1", "2"] * (ROWS // 2),
    ],
)
def test_categories_are_coded_from_zero(column, convert):
    table = as_table(convert(FRAME.assign(b=column)))
    assert table.levels.tolist() == [0, 2, 0]
    assert table.values[:, 1].tolist() == [0, 1] * (ROWS // 2)


@pytest.mark.parametrize("discrete", ["X2", ["X2"], [1], np.array([1])])
def test_discrete_leaves_the_callers_array_alone(discrete):
    data = NUMBERS % 3 * 10
    assert as_table(data, discrete).levels.tolist() == [0, 3, 0]
    as_table(data)
    assert data.flags.writeable
    np.testing.assert_array_equal(data, NUMBERS % 3 * 10)


@pytest.mark.parametrize(
    ("column", "reason"),
    [
        (5, "constant"),
        ([0.3, 0.1 + 0.2] * (ROWS // 2), "constant"),
        ([1, None] * (ROWS // 2), "constant"),
        (np.nan, "empty"),
        (None, "empty"),
        (pd.date_range("2024-01-01", periods=ROWS), "dates"),
        (["31/01/2024", "01/02/2024"] * (ROWS // 2), "dates"),
        ([f"case {i}" for i in range(ROWS)], "identifiers"),
        ([[i] for i in range(ROWS)], "nested values"),
    ],
)
def test_unusable_columns_are_named_and_cost_no_rows(column, reason):
    with pytest.warns(DataWarning, match=rf"'b' \({reason}\)"):
        table = as_table(FRAME.assign(b=column))
    assert (table.names, table.active) == (("a", "b", "c"), (0, 2))
    np.testing.assert_array_equal(table.values, NUMBERS[:, [0, 2]])


@pytest.mark.parametrize(
    "data",
    [
        with_cell(np.nan),
        with_cell(None).astype("Int64"),
        with_cell(pd.NA),
        pl.from_pandas(with_cell(None)),
        np.ma.masked_equal(with_cell(-1).to_numpy(), -1),
    ],
)
def test_missing_values(data):
    with pytest.warns(DataWarning, match="1 of 40 rows"):
        np.testing.assert_array_equal(as_table(data).values, np.delete(NUMBERS, 7, axis=0))
    assert np.argwhere(np.isnan(as_table(data, missing="em").values)).tolist() == [[7, 1]]


def test_columns_are_judged_again_on_the_rows_that_remain():
    frame = with_cell(np.nan, row=0).assign(c=[1] + [0] * 39, d=["a rare one", *WORDS[1:]])
    with pytest.warns(DataWarning) as caught:
        table = as_table(frame)
    assert "'c' (constant in the complete rows)" in str(caught[1].message)
    assert table.levels.tolist() == [0, 0, 2]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (FRAME.assign(b=(FRAME["b"] / 7).astype(str)), "'b' holds numbers as text"),
        (FRAME.assign(b=["Yes", *WORDS[1:]]), "'Yes', 'yes'"),
        (np.cov(np.random.default_rng(0).normal(size=(5, 20))), "Covariance"),
    ],
)
def test_doubtful_data_gives_a_warning(data, message):
    with pytest.warns(DataWarning, match=message):
        as_table(data)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (with_cell("oops"), {}, "Row 7: column 'b'.*'oops'"),
        (with_cell(-np.inf), {}, "'b' has an infinite value in row 7"),
        (with_cell(1j), {}, "complex"),
        (with_cell(np.nan), {"missing": "error"}, r"'b' \(1\)"),
        (FRAME.assign(b=FRAME["b"][:15]), {}, r"25 of 40 rows.*'b' \(25\).*\"em\""),
        (FRAME, {"discrete": ["B"]}, "Did you mean 'b'"),
        (FRAME, {"discrete": ["b"]}, "too many for categories"),
        (FRAME.set_axis([1, "1", 2], axis=1), {}, "Duplicate column names: '1'"),
        (FRAME[:3], {}, "Too few rows"),
        (FRAME[[]], {}, "no columns"),
        (FRAME * 0, {}, "No column can take part"),
        (NUMBERS[:, 0], {}, "two dimensions"),
        ([[1, 2], [3]], {}, "Row 1 has 1 values"),
        (np.empty((5, MAX_VARIABLES + 1)), {}, "limit"),
        ("data.csv", {}, "read_table"),
        (pl.LazyFrame({"a": [1]}), {}, "collect"),
        (None, {}, "not NoneType"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(InputError, match=message):
        as_table(data, **options)


def test_describe():
    with pytest.warns(DataWarning, match="constant"):
        table = as_table(FRAME.assign(b=WORDS, c=0, d=FRAME["a"] % 3))
    assert describe(table).split("\n  ") == [
        "40 rows, 4 columns",
        "2 numeric: 'a', 'd'",
        "1 categorical: 'b' (2 levels)",
        "1 left out: 'c'",
        "numeric with few values (--discrete makes categories): 'd'",
    ]


def test_describe_lists_every_column_that_may_be_codes():
    codes = np.random.default_rng(0).integers(15, size=(200, 12))
    line = describe(as_table(codes)).splitlines()[-1]
    assert "--discrete all" in line
    assert line.endswith(", ".join(f"'X{j + 1}'" for j in range(12)))


@pytest.mark.parametrize("discrete", ["all", ["all"]])
def test_all_columns_as_categories(discrete):
    assert as_table(FRAME % 3, discrete).levels.tolist() == [3, 3, 3]
    assert as_table((FRAME % 3).rename(columns={"b": "all"}), discrete).levels.tolist() == [0, 3, 0]


def test_a_declared_order_gives_places():
    scale = ["never", "seldom", "often", "always"]
    answers = pd.Categorical(["often", "never", None, "always"] * 10, scale, ordered=True)
    frame = FRAME.assign(b=answers)
    table = as_table(frame, missing="em")
    assert table.levels.tolist() == [0, 0, 0]
    np.testing.assert_array_equal(table.values[:4, 1], [2, 0, np.nan, 3])
    assert as_table(frame, ["b"], "em").levels.tolist() == [0, 3, 0]
    enum = pl.DataFrame({"b": pl.Series(scale * 3, dtype=pl.Enum(scale))})
    assert as_table(enum).levels.tolist() == [4]


def test_an_array_does_not_import_pandas():
    script = (
        "import sys, numpy, pagjit;"
        "pagjit.boss(numpy.random.rand(9, 3)); print('pandas' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
