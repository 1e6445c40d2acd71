import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import pagjit
from pagjit.study.records.fingerprint import fingerprint


class Search:
    def __init__(self, setting):
        self._setting = setting

    def __call__(self, data):
        return self._setting


def as_global(setting):
    scope = {"SETTING": setting}
    exec("def helper(): return [SETTING for _ in 'a']\ndef search(data): return helper()", scope)
    return scope["search"]


HOLDERS = [
    as_global,
    Search,
    lambda setting: Search(setting).__call__,
    lambda setting: lambda data: setting,
    lambda setting: lambda data, alpha=setting: alpha,
    lambda setting: lambda data, *, alpha=setting: alpha,
    lambda setting: partial(pagjit.fcit, penalty=setting),
]
SETTINGS = [
    lambda k: k,
    lambda k: {"penalty": [k]},
    lambda k: np.where(np.arange(5000) == 2500, k, 0),
    lambda k: pagjit.Knowledge(tiers=[["A"], [f"B{k}"]]),
    lambda k: pagjit.Graph.from_edges([f"A {['-->', '<->'][k]} B"]),
    lambda k: [pagjit.fci, pagjit.gfci][k],
]


@pytest.mark.parametrize("holding", HOLDERS)
def test_a_value_counts_wherever_an_algorithm_holds_it(holding):
    for setting in SETTINGS:
        first, again, other = (fingerprint(holding(setting(k))) for k in (0, 0, 1))
        assert first == again != other


def test_code_counts_and_spelling_does_not():
    assert fingerprint(lambda data: pagjit.fci(data)) != fingerprint(lambda data: pagjit.gfci(data))
    assert fingerprint(lambda data: data + 1) != fingerprint(lambda data: data + 2)
    assert fingerprint({"a": 2, "b": 0.5}) == fingerprint({"b": np.float64(0.5), "a": 2.0})
    pairs = [("A", "B"), ("B", "C")]
    assert (
        len({fingerprint(pagjit.Knowledge(forbidden=each)) for each in (pairs, pairs[::-1])}) == 1
    )


def test_a_tally_of_calls_does_not_count():
    calls, totals, count = [], {"rows": 0}, 0

    def search(data):
        nonlocal count
        calls.append(search)
        totals["rows"] += len(data)
        count += 1

    before = fingerprint(search)
    search("abc")
    assert fingerprint(search) == before


def test_another_process_agrees():
    function = "lambda data, keep={'a', 'b', 'c'}, unset=object(): data in {'x', 'y', 'z'}"
    code = f"from {fingerprint.__module__} import fingerprint; print(fingerprint({function}))"
    environment = os.environ | {"PYTHONHASHSEED": "1"}
    theirs = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert theirs.strip() == fingerprint(eval(function))
