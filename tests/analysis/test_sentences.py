"""No sentence claims more than the resamples bear out."""

import re

import pandas as pd

import pagjit
from pagjit import analyze


def test_every_sentence_follows_its_confidence():
    seen = set()
    for seed in range(3):
        data = pagjit.simulate(14, 4, 2, 600, seed=seed).data
        analysis = analyze(data, resamples=10, n_jobs=1, restarts=0)
        tables = [each.graph(tuple(data)).edges() for each in analysis._resamples]
        visible = pd.concat(tables).query("visible").value_counts(["left", "right"])
        for row in analysis.edges().itertuples():
            asserts = bool(re.search(r"\d causes|does not cause|links them", row.meaning))
            assert asserts == (row.confidence >= 0.9 and row.edge != "o-o")
            assert ("not sure" in row.meaning) == (0.5 <= row.confidence < 0.9)
            assert ("no edge at all" in row.meaning) == (row.adjacent < 0.5)
            assert "are linked" not in row.meaning or row.adjacent >= 0.9
            denies = "no hidden variable" in row.meaning
            assert denies == (row.visible and visible.get((row.left, row.right), 0) >= 9)
            assert analysis.explain(row.right, row.left).startswith(row.meaning)
            seen.add((asserts, denies, row.confidence < 0.5))
    assert len(seen) == 4

    edges = pagjit.bootstrap(data, resamples=10, n_jobs=1, restarts=0).edges()
    weakest = edges[["adjacent", "left_support", "right_support"]].min(axis=1)
    assert set(weakest[edges.meaning.str.startswith("In this PAG")] >= 0.9) == {True}
    assert weakest.min() < 0.9
