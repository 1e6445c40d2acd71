import io
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pagjit.data.covariance import Covariance
from pagjit.data.files.reading import read_covariance, read_data, read_table
from pagjit.errors import DataWarning, InputError
from tests.data.forms import FORMS, as_file, clean_frame, csv
from tests.data.preparing import as_table

pytestmark = pytest.mark.filterwarnings("ignore::pagjit.errors.DataWarning")

CLEAN = clean_frame()
NUMERIC = CLEAN.drop(columns="town")
BODY = "1.5,2,3\n2.5,1,4\n0.5,7,1\n4.5,3,9\n3.5,5,2\n"
TRIANGLE = "50\nA B C\n2\n.5 1\n-.25\t0   3\n"
REAL_DATA = Path(__file__).parents[3] / "shared" / "data"


def read(content, **options):
    return read_table(as_file(content), **options)


def assert_same_table(frame, expected):
    got, wanted = as_table(frame), as_table(expected)
    assert got.names == wanted.names
    assert got.levels.tolist() == wanted.levels.tolist()
    np.testing.assert_array_equal(got.values, wanted.values)


@pytest.mark.parametrize("clean", [CLEAN, NUMERIC], ids=["mixed", "numeric"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_table(form, clean):
    if form == "totals" and clean is NUMERIC:
        pytest.skip("the row needs a column of words")
    assert_same_table(read(FORMS[form](clean)), clean)


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ("title", "line 1 .'Trial of"),
        ("totals", "line 122"),
        ("index", "row labels"),
        ("xlsx after notes", "read 'Data'.*--sheet"),
    ],
)
def test_what_is_skipped_is_named(form, message):
    with pytest.warns(DataWarning, match=message):
        read(FORMS[form](CLEAN))


def test_a_clean_file_gives_no_warning():
    with warnings.catch_warnings(action="error"):
        assert read(csv(CLEAN)).shape == CLEAN.shape


@pytest.mark.parametrize("clean", [CLEAN, NUMERIC, CLEAN[["town", "town"]]])
def test_a_file_without_a_header(clean):
    names = [f"X{j + 1}" for j in range(clean.shape[1])]
    with pytest.warns(DataWarning, match="no header"):
        assert_same_table(read(csv(clean, header=False)), clean.set_axis(names, axis=1))


def test_numbers_as_names():
    assert list(read("0,1,2\n" + BODY)) == ["0", "1", "2"]
    assert list(read("2001,2002,2003\n" + BODY, header=True)) == ["2001", "2002", "2003"]


@pytest.mark.parametrize("marker", ["", "NA", "NaN", "*", "?", "n/a", "."])
@pytest.mark.parametrize("delimiter", [",", "\t"])
def test_missing_markers(marker, delimiter):
    holed = CLEAN.copy()
    holed.loc[0, "dose"] = holed.loc[5, "town"] = holed.loc[119, "net income"] = None
    assert_same_table(read(csv(holed, na_rep=marker, sep=delimiter)), holed)


def test_given_markers_replace_the_usual_ones():
    frame = read("a,region\n-999,NA\n-999.0,EU\n3,\n", missing_markers=[-999])
    assert frame["a"].isna().tolist() == [True, True, False]
    assert frame["region"].isna().tolist() == [False, False, True]


def test_formatted_numbers_and_labels_that_python_would_take_for_numbers():
    frame = read('share,price,plot\n12%,"$1,200.50",1_2\n7.5%,-$3.25,1_3\n')
    assert frame.to_numpy().tolist() == [[0.12, 1200.5, "1_2"], [0.075, -3.25, "1_3"]]


@pytest.mark.parametrize(
    ("text", "message", "options", "first_row"),
    [
        ("a;b\n1.234;5\n2.345;6\n", "line 2.*--decimal", {"decimal": ","}, [1234, 5]),
        ("a\tb\n1,234\t5\n2,345\t6\n", "line 2.*--decimal", {"decimal": ","}, [1.234, 5]),
        ("a,b\n1,2\n\n2,3+\n3,1\n", r"line 4: column 'b'.*'3\+'", {"discrete": "b"}, [1, "2"]),
        ("a,b\n1,2\n2,oops\n3,1\n", "line 3.*--drop", {"drop": ["b"]}, [1]),
        ("a,b\n1,2\n2,-\n3,1\n", "--missing-markers", {"missing_markers": "-"}, [1, 2]),
        ("My,big,study\na,b,c\n" + BODY, "skip_rows=1", {"skip_rows": 1}, [1.5, 2, 3]),
        ("id,2001,2002\n" + BODY, "line 1.*--header", {"header": True}, [1.5, 2, 3]),
        ("My title\n1 2 3 4\n5 6 7 8\n2 2 1 1", "2 names for 4", {"header": False}, [1, 2, 3, 4]),
    ],
)
def test_the_message_names_the_option_that_settles_it(text, message, options, first_row):
    with pytest.raises(InputError, match=message):
        read(text)
    assert read(text, **options).iloc[0].tolist() == first_row


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "no data"),
        ("a,b,c\n", {}, "no rows"),
        ("a,b,c\n" + BODY + "1,2\n", {}, "line 7: 2 cells"),
        ("a,b,c\n1,2,3,4\n" + BODY, {}, "line 2: 4 cells"),
        ("a,b\n" + BODY, {}, "line 1: 2 cells"),
        ("a,b,a\n" + BODY, {}, "Duplicate column names: 'a'"),
        ("a,b,c\n" + BODY + "1,inf,2\n", {}, "line 7: column 'b' has the infinite"),
        ("a,b,c\n1.5,(2),(3)\n" + BODY, {}, r"line 2: column 'b' holds numbers, but '\(2\)'"),
        ("a,b,c\nkg,m,s\n" + BODY, {}, "lines 1 and 2 both look like column names"),
        ('a,b,c\n1,2,"x\n' + BODY, {}, "line 2: a quote"),
        ("a;b\n1,5;2,5\n2,5;3.5\n", {}, "line 3: '3.5'.*decimal mark"),
        ("age,b,c\n" + BODY, {"drop": ["aeg"]}, "Did you mean 'age'"),
        ("a,b,c\n" + BODY, {"decimal": ";"}, "decimal must"),
        ("a,b,c\n" + BODY, {"delimiter": "ab"}, "delimiter must"),
        ("a,b,c\n" + BODY, {"skip_rows": -1}, "skip_rows must"),
        ("a,b,c\n" + BODY, {"sheet": 1}, "not a workbook"),
        (b"PK\x03\x04 damaged", {}, "xlsx"),
        (b"PAR1\0 damaged", {}, "Parquet"),
        (b"\xd0\xcf\x11\xe0", {}, r"\.xls"),
        ("Graph Nodes:\nA;B\n", {}, "a graph"),
        (TRIANGLE, {}, "read_covariance"),
    ],
)
def test_refusals(content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_choosing_a_sheet():
    book = FORMS["xlsx after notes"](CLEAN)
    assert read(book, sheet=2).equals(read(book, sheet="Data"))
    with pytest.raises(InputError, match="Did you mean 'Data'"):
        read(book, sheet="data")


@pytest.mark.parametrize("form", ["csv", "title", "xlsx", "parquet"])
def test_drop_and_discrete_in_every_format(form):
    frame = read(FORMS[form](NUMERIC), drop=["dose"], discrete=["age"])
    assert frame.dtypes.astype(str).tolist() == ["category", "float64", "float64"]


@pytest.mark.parametrize(
    "content",
    [
        TRIANGLE,
        "/covariance\n// a note\n" + TRIANGLE,
        TRIANGLE.replace("\n", "\r\n").encode("utf-16"),
        "50\nA\tB  C\n2 .5 -.25\n.5 1 0\n-.25 0 3",
        "50,,\nA,B,C\n2,,\n.5,1,\n-.25,0,3\n",
        "50;;\nA;B;C\n2;;\n0,5;1;\n-0,25;0;3\n",
        "50\n\tA\tB\tC\nA\t2\nB\t.5\t1\nC\t-.25\t0\t3\n",
    ],
)
@pytest.mark.parametrize("reader", [read_covariance, read_data])
def test_covariance_forms(reader, content):
    covariance = reader(as_file(content))
    assert (covariance.n, covariance.names) == (50, ("A", "B", "C"))
    assert covariance.matrix.tolist() == [[2, 0.5, -0.25], [0.5, 1, 0], [-0.25, 0, 3]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TRIANGLE.removeprefix("50\n"), "line 1.*sample size"),
        (TRIANGLE.replace(" C", ""), "2 names but 3 rows"),
        (TRIANGLE.replace(".5 1", ".5"), "line 4: 1 numbers where 2"),
        (TRIANGLE.replace(".5", ".5*"), r"line 4: '\.5\*'"),
    ],
)
def test_covariance_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read_covariance(io.StringIO(text))


@pytest.mark.parametrize("reader", [read_covariance, read_data])
@pytest.mark.parametrize("matrix", [TRIANGLE, "50\nA B\n2 .5\n.5 1\n"])
def test_a_covariance_with_knowledge(reader, matrix):
    text = matrix + "\n/knowledge\naddtemporal\n1 A\n2 B\n"
    with pytest.warns(DataWarning, match="/knowledge section.*--knowledge"):
        assert reader(as_file(text)).matrix[:2, :2].tolist() == [[2, 0.5], [0.5, 1]]


def test_declared_categories_draw_no_doubts():
    families = [*map(str, range(1, 30)), "13A"] * 3
    text = "family,height\n" + "".join(f"{each},{k}.5\n" for k, each in enumerate(families))
    with warnings.catch_warnings(action="error"):
        assert as_table(read(text, discrete=["family"])).levels.tolist() == [30, 0]
    with pytest.warns(DataWarning, match="not taken as numbers"):
        as_table(read(text.replace(",", " kg,").replace("family kg", "weight")))


def test_all_columns_as_categories_whatever_their_order():
    frame = pd.DataFrame({"a": [1, 2, 3] * 4, "b": pd.Categorical([*"xyz"] * 4, ordered=True)})
    assert as_table(read(FORMS["parquet"](frame))).levels.tolist() == [0, 0]
    for form in "csv", "parquet":
        assert as_table(read(FORMS[form](frame), discrete=["all"])).levels.tolist() == [3, 3]


def test_dropping_from_a_covariance():
    covariance = read_data(io.StringIO(TRIANGLE), drop=["B"], delimiter=None)
    assert covariance.matrix.tolist() == [[2, -0.25], [-0.25, 3]]


@pytest.mark.skipif(not REAL_DATA.is_dir(), reason="the real data sets are not here")
def test_real_files_match_pandas():
    assert isinstance(read_data(REAL_DATA / "cites.cov.txt"), Covariance)
    for path in REAL_DATA.glob("*.txt"):
        if not {".cov", ".graph", ".knowledge"} & set(path.suffixes):
            expected = pd.read_csv(path, sep="\t", na_values="*")
            assert_same_table(read_data(path), expected)


@pytest.mark.parametrize(
    ("cells", "mixed"),
    [("5% 7 9%", True), ("$5 €7 $9", True), ("5% 0 9%", False), ("$5 7 $9", False)],
)
def test_a_column_that_mixes_units_is_named(cells, mixed, recwarn):
    warnings.simplefilter("always")
    read("a,b\n" + "".join(f"{cell},1.5\n" for cell in cells.split()))
    assert any("'a' mixes units" in str(each.message) for each in recwarn) == mixed
