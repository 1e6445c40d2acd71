"""Tables whose whole graph is known."""

import numpy as np
import pandas as pd

import pagjit
from benchmarks.real import Finding, against_network


def findings(folder):
    cells = np.log(pd.read_csv(folder / "sachs.conditions.csv").drop(columns="condition"))
    true = pagjit.read_graph(folder / "sachs.graph.txt").edges()[["left", "right"]]
    yield from compared("Sachs, logged and pooled", cells, true)
    readings = pd.read_csv(folder / "light-tunnel.csv.gz")
    yield from compared("Light tunnel", readings, pd.read_csv(folder / "light-tunnel.graph.csv"))


def compared(title, table, true):
    edges, pairs = pagjit.analyze(table).edges(), list(true.itertuples(index=False, name=None))
    known, sure = f"{len(pairs)} edges", edges[edges.confidence >= 0.9]
    yield Finding(title, "nothing", known, against_network(edges, pairs))
    yield Finding(f"{title}: confidence from 0.9", "nothing", known, against_network(sure, pairs))
