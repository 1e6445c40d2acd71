"""The commands read labels and codes as `read_table` does, from text and from workbooks."""

import numpy as np
import pandas as pd
import pytest

import pagjit


def save(frame, name):
    (frame.to_csv if name.endswith(".csv") else frame.to_excel)(name, index=False)


def table(codes):
    """y tells the codes at even places from those at odd ones."""
    place = np.arange(200) % len(codes)
    noise = np.random.default_rng(0).normal(size=200)
    return pd.DataFrame({"code": np.array(codes)[place], "y": 3 * (place % 2) + noise})


@pytest.mark.parametrize("name", ["codes.csv", "codes.xlsx"])
def test_codes_that_are_equal_as_numbers_stay_apart(run, name):
    save(table(["250.1", "250.10", "01", "1"]), name)
    run(f"search {name} --discrete code --out result.json")
    graph = pagjit.read_result("result.json").graph
    assert len(graph.edges()) == 1
    assert graph == pagjit.fcit(pagjit.read_table(name, discrete="code"), discrete="code").graph


@pytest.mark.parametrize("name", ["labels.csv", "labels.xlsx"])
@pytest.mark.parametrize("slip", ["LOW", "low.", "\uff4c\uff4f\uff57"])
def test_a_label_that_is_spelt_in_two_ways_gets_a_warning(run, name, slip):
    frame = table(["low", "high"])
    frame.loc[0, "code"] = slip
    save(frame, name)
    lines = run(f"search {name}").err.splitlines()
    assert any(line.startswith("warning") and repr(slip) in line for line in lines)
