"""No column is misread because of another, and codes and markers mean the same in every format."""

import io

import numpy as np
import pandas as pd
import pytest

import pagjit

FORMATS = ["csv", "excel", "parquet"]


def read(frame, form, **options):
    file = io.BytesIO()
    getattr(frame, f"to_{form}")(file, index=frame.index.name is not None)
    return pagjit.read_table(io.BytesIO(file.getvalue()), **options)


@pytest.mark.parametrize("form", ["csv", "excel"])
def test_only_numeric_columns_vote_on_the_decimal_mark(form):
    frame = pd.DataFrame({"income": ["950", "1,200"] * 6, "visits": ["few"] * 11 + ["1,2"]})
    with pytest.raises(pagjit.InputError, match="'1,200' could start"):
        read(frame, form)
    for option in ("discrete", "drop"):
        with pytest.raises(pagjit.InputError, match="'1,200' could start"):
            read(frame.assign(visits="1,2"), form, **{option: "visits"})
    assert read(frame.assign(visits="1,2"), form)["income"][1] == 1.2
    assert read(frame.assign(income=1.125), form)["income"][0] == 1.125


def test_stored_numbers_keep_their_value_beside_decimal_commas():
    frame = read(pd.DataFrame({"a": [1.125, "2,5"] * 6, "b": 0.5}), "excel")
    assert frame.iloc[:2].to_numpy().tolist() == [[1.125, 0.5], [2.5, 0.5]]


@pytest.mark.parametrize("form", FORMATS)
def test_codes_stay_as_written(form):
    codes = ["01", "1", "9", "10", "250.1", "250.10", "V2", "V10"]
    for some in (codes, codes[:6]):
        frame = pd.DataFrame({"icd": [*some[::-1], "NA"] * 2, "y": 1.5})
        column = read(frame, form, discrete="icd")["icd"]
        assert column.cat.categories.tolist() == some
        assert not column.cat.ordered
        assert column.dropna().tolist() == some[::-1] * 2


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("dtype", [int, float])
def test_plain_whole_codes_are_numbers(form, dtype):
    frame = pd.DataFrame({"a": [10, 2, -999, 1] * 3, "y": 1.5}).astype({"a": dtype})
    column = read(frame, form, discrete="a", missing_markers=[-999])["a"]
    assert column.cat.categories.tolist() == [1, 2, 10]
    assert column.isna().sum() == 3


def test_long_whole_codes_do_not_merge():
    frame = pd.DataFrame({"a": [2**60, 2**60 + 1] * 3, "y": 1.5})
    assert read(frame, "csv", discrete="a")["a"].nunique() == 2


@pytest.mark.parametrize("form", FORMATS)
def test_a_named_index_is_a_column_and_markers_replace_the_usual(form):
    data = pagjit.simulate(2, 1, 0, 90).data.assign(region=["NA", "EU", "none"] * 30)
    table = read(data.set_index("X1"), form, missing_markers=["none"])
    assert list(table) == ["X1", "X2", "region"]
    assert table["X1"].tolist() == pytest.approx(data["X1"].tolist())
    assert table["region"].cat.categories.tolist() == ["EU", "NA"]
    assert table["region"].isna().sum() == 30


def test_markers_blank_the_same_cells_of_parquet_as_of_text(tmp_path):
    table = pd.DataFrame(
        {
            "single": np.float32([-99.9, 1.5, 2.5, 0]),
            "text": ["1.5", "-999.0", "2.5", "3.5"],
            "flag": [True, False, True, False],
            "code": pd.Categorical([1, 2, -999, 2]),
        }
    )
    table.to_parquet(tmp_path / "t.parquet")
    table.to_csv(tmp_path / "t.csv", index=False)
    stored, written = (
        pagjit.read_table(tmp_path / name, missing_markers=[-999, -99.9, 0]).isna()
        for name in ("t.parquet", "t.csv")
    )
    assert stored.sum().tolist() == [2, 1, 0, 1]
    assert stored.equals(written)


def test_a_nested_column_of_parquet_is_left_for_the_search_to_name(tmp_path):
    pd.DataFrame({"lists": [[1], [2, 3]], "code": [1, 2]}).to_parquet(tmp_path / "t.parquet")
    table = pagjit.read_table(tmp_path / "t.parquet", discrete="all", missing_markers=[-999])
    assert [str(dtype) for dtype in table.dtypes] == ["object", "category"]


def test_positions_of_codes_count_the_columns_that_are_kept():
    text = "a,b,c\n" + "".join(f"{k},{k % 2},{k % 3}\n" for k in range(9))
    table = pagjit.read_table(io.StringIO(text), discrete=[1], drop=[0])
    assert list(table.select_dtypes("category")) == ["c"]
    with pytest.raises(pagjit.InputError, match="'a' cannot be both"):
        pagjit.read_table(io.StringIO(text), discrete=["a"], drop=["a"])


@pytest.mark.parametrize("markers", [None, [-9]])
def test_categories_that_are_numbers_stay_categories_in_parquet(markers):
    codes = [3, 1, 2, None, 1, 3]
    table = pd.DataFrame({"race": pd.Categorical(codes), "count": codes})
    table["dose"] = pd.Categorical([2, 0.5, 1] * 2, ordered=True)
    stored = read(table, "parquet", missing_markers=markers)
    assert list(stored.select_dtypes("category")) == ["race", "dose"]
    assert (stored.race.cat.ordered, stored.dose.cat.ordered) == (False, True)
    assert stored.astype(float).equals(table.astype(float))


def test_codes_follow_the_decimal_mark_of_their_file():
    text = "smoke;dose;y\n0,0;500;1,5\n1,0;1.000;2,5\n9,0;2.000;3,5\n"
    table = pagjit.read_table(io.StringIO(text), discrete=["smoke", "dose"], missing_markers=[9])
    assert table.smoke.cat.categories.tolist() == [0, 1]
    assert table.dose.tolist() == ["500", "1.000", "2.000"]
