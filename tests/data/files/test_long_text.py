"""Reading in blocks gives what the careful reader gives for the whole file."""

import random

import numpy as np
import pandas as pd
import pytest

from pagjit.data.files import long_text, reading, table_file
from pagjit.errors import InputError, holding_warnings
from tests.data.forms import FORMS, clean_frame, csv

GAPS = np.random.default_rng(0).random((200, 5)) < 0.03
HOLED = clean_frame(200).mask(GAPS & (np.arange(200) > 5)[:, None])
TEXTS = [form for form in FORMS if not form.startswith(("xlsx", "parquet"))]
SCRAPS = [
    "NA",
    "",
    "word",
    "inf",
    "1e999",
    '"',
    ",",
    "\n",
    " ",
    "\n# note\n",
    "\n,,,,\n",
    "5%",
    "-9",
]


@pytest.fixture
def both_ways(tmp_path, monkeypatch):
    """Read whole, then in tiny blocks; give both outcomes, and how many blocks were plain."""
    sizes = {"_EDGE_BYTES": 100, "_EDGE_LINES": 12, "_BLOCK_BYTES": 900, "_BLOCK_LINES": 1}
    for name, size in sizes.items():
        monkeypatch.setattr(long_text, name, size)
    merged, merge = [], long_text.PlainReader.merge

    def counting_merge(self, *arguments, **options):
        frame = merge(self, *arguments, **options)
        merged[:] = [len(self._blocks)]
        return frame

    monkeypatch.setattr(long_text.PlainReader, "merge", counting_merge)

    def outcome(path, threshold, options):
        for module in reading, table_file:
            monkeypatch.setattr(module, "LONG_TEXT", threshold)
        said = []
        with holding_warnings(said):
            try:
                return reading.read_table(path, **options), said
            except InputError as error:
                return None, str(error)

    def read(content, **options):
        path = tmp_path / "table.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        merged.clear()
        (whole, whole_said), (frame, said) = (outcome(path, t, options) for t in (10**9, 1000))
        assert said == whole_said
        if whole is not None:
            pd.testing.assert_frame_equal(frame, whole, check_exact=True)
        return frame, said, sum(merged)

    return read


@pytest.mark.parametrize("form", TEXTS)
def test_every_form(form, both_ways):
    frame, _, plain = both_ways(FORMS[form](clean_frame(200)))
    assert frame.shape == HOLED.shape
    odd = (
        "padded",
        "thousands",
        "German thousands",
        "typographic minus",
        "trailing delimiters below",
    )
    assert plain > 2 or form in odd


@pytest.mark.parametrize("marker", ["", "NA", "*"])
@pytest.mark.parametrize("options", [{}, {"drop": ["dose"], "discrete": ["age"]}])
def test_gaps_are_plain(marker, options, both_ways):
    frame, _, plain = both_ways(csv(HOLED, na_rep=marker), **options)
    assert plain > 4
    assert frame.isna().equals(HOLED[list(frame)].isna())


def test_given_markers_and_skipped_rows(both_ways):
    text = "a,b\nc\n" + csv(HOLED.fillna({"dose": -999}))
    frame, _, plain = both_ways(text, missing_markers=[-999], skip_rows=2)
    assert plain > 4
    assert frame["dose"].isna().equals(HOLED["dose"].isna())


def test_a_fault_in_the_middle_is_named_by_its_line(both_ways):
    frame = HOLED.astype({"age": object})
    frame.loc[100, "age"] = "old"
    assert "line 102: column 'age'" in both_ways(csv(frame))[1]


def test_what_the_first_lines_do_not_show(both_ways):
    late = HOLED.assign(note=[None] * 90 + ["seen"] * 20 + [None] * 90)
    assert both_ways(csv(late))[0]["note"].count() == 20
    unnamed = csv(late.assign(note=late["note"].map({"seen": 1.5}))).replace("note", "")
    assert both_ways(unnamed)[0]["X6"].count() == 20
    whole = pd.DataFrame(
        {"a": [*range(100), 0.5, *range(99)], "b": range(1000, 1200)}, dtype=object
    )
    assert both_ways(csv(whole, sep=";").replace(".", ","))[0]["a"][100] == 0.5


def test_damage_in_the_middle(both_ways):
    rng, survivors = random.Random(0), 0
    for _ in range(40):
        text = csv(HOLED, na_rep="NA")
        start = text.index(rng.choice(",\n"), rng.randrange(1500, len(text) - 1500))
        text = text[:start] + rng.choice(SCRAPS) + text[start:]
        survivors += both_ways(text)[0] is not None
    assert 5 < survivors < 35


@pytest.mark.parametrize("delimiter", ["\t", ";"])
def test_odd_cells_anywhere_are_read_by_the_same_rules(both_ways, delimiter):
    rng, refused = random.Random(1), 0
    odd = ["1,250", "1.250", "1,5", "2.5", "1.250,5", "01", "5%", "0x1F", "few", "1,2"]
    for _ in range(30):
        rows = [[str(i % 7), str(i % 11), "abc"[i % 3]] for i in range(600)]
        for cell in rng.sample(odd, 2):
            rows[rng.choice([5, 200, 300, 400, 598])][rng.randrange(3)] = cell
        text = "".join(delimiter.join(row) + "\n" for row in [["a", "b", "c"], *rows])
        refused += both_ways(text, discrete=rng.choice([[], ["b"]]))[0] is None
    assert 3 < refused < 27


def test_the_middle_counts(both_ways):
    def table(edge, middle, last=""):
        return "a\tb\n" + edge * 100 + middle * 600 + edge * 100 + last

    assert "'1,250' could start" in both_ways(table("1\t2\n", "3\t4\n", "1,250\t3\n"))[1]
    assert both_ways(table("1\t2\n", "1.250\t4\n", "1,5\t3\n"))[0]["a"].max() == 1250
    assert both_ways(table("1\t2\n", "1.5\t4\n", "1,250\t3\n"))[0]["a"].max() == 1250
    assert len(both_ways(table("1\tlow\n", "3\tAverage\n", "2\tAverage\n"))[0]) == 801
    frame, _, plain = both_ways(table("1\t2\n", "01\t4\n"), discrete="a")
    assert frame["a"].value_counts().to_dict() == {"01": 600, "1": 200}
    assert plain
