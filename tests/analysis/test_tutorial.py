"""What the tutorial says of a real table is what its code finds."""

import re

import nbformat
import numpy as np
import pytest

from tests.models import ROOT

CODE = re.findall(
    r"^```python\n(.*?)\n```", (ROOT / "docs" / "tutorial.md").read_text(), re.MULTILINE | re.DOTALL
)


def test_the_notebook_has_the_pages_code():
    cells = nbformat.read(ROOT / "notebooks" / "5-tutorial.ipynb", 4).cells
    assert [cell.source for cell in cells if cell.cell_type == "code"] == CODE


def test_its_claims_about_the_diabetes_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = {}
    exec("\n".join(CODE), found)
    data, first, table = found["data"], found["first"].graph, found["tuning"].table

    assert first.ancestors("age")
    assert first.descendants("progression")
    assert found["tuning"].best["penalty"] == 2
    assert table.set_index("penalty").violations[4.0] > 0
    assert found["analysis"].fit

    confidence = found["edges"].query("right == 'progression'").set_index("left").confidence
    assert confidence[["bmi", "pressure", "triglycerides"]].min() > 0.7
    assert "glucose" not in confidence
    assert data.glucose.corr(data.progression) > 0.3

    effect = found["triglycerides"]
    assert (effect.low, effect.estimate, effect.high) == pytest.approx((0, 36, 47), abs=3)
    assert np.polyfit(data.triglycerides, data.progression, 1)[0] == pytest.approx(58, abs=0.5)
    assert found["bmi"].status == "unidentified"
    assert found["again"].low > 0
    assert found["again"].estimate == pytest.approx(effect.estimate, abs=1)
