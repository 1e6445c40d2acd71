"""Tables in time: a river whose course is known, and diaries whose graph is not."""

import numpy as np
import pandas as pd

import pagjit
from benchmarks.real import Finding

_RIVER = "Kempten flows to Dillingen; Lenggries shares only weather"


def findings(folder):
    river = pd.read_csv(folder / "danube.csv", index_col="date")
    for told, table, lags in (
        ("lags=2", river, 2),
        ("lags=2, logged", np.log(river), 2),
        ("logged", np.log(river), "auto"),
    ):
        yield Finding("Danube", told, _RIVER, links(pagjit.TimeSeries(table, lags)))
    diaries = pd.read_csv(folder / "mood-diaries.csv.gz").drop(columns=["therapy", "neuroticism"])
    data = pagjit.TimeSeries(diaries, 1, time=["period", "day", "beep"], unit="subject")
    yield Finding("Mood diaries", "lags=1", "no graph", links(data))


def links(data):
    analysis = pagjit.analyze(data, n_jobs=1)
    edges = analysis.edges().sort_values("confidence", ascending=False)
    between = [
        f"{e.left} {e.edge} {e.right} ({e.confidence:.2f})"
        for e in edges.itertuples()
        if e.left.partition(":")[0] != e.right.partition(":")[0]
    ]
    verdict = "fits" if analysis.fit else "rejected"
    return f"{', '.join(between)}; {analysis.result.stats['lags']} lags; {verdict}"
