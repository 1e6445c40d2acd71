"""Sachs's nine experiments, each as a condition."""

import numpy as np
import pandas as pd

import pagjit
from benchmarks.real import Finding, against_network


def findings(folder):
    cells = np.log(pd.read_csv(folder / "sachs.conditions.csv", index_col=0)).reset_index()
    true = pagjit.read_graph(folder / "sachs.graph.txt").edges()[["left", "right"]]
    pairs, title = list(true.itertuples(index=False, name=None)), "Sachs, logged, as experiments"
    for told, targets in ("targets", pd.read_csv(folder / "sachs.targets.csv")), ("nothing", None):
        analysis = pagjit.analyze(pagjit.Experiments(cells, "condition", targets=targets))
        edges, known = analysis.edges(), f"{len(pairs)} edges"
        listed = ", ".join(edges["left"] + " " + edges["edge"] + " " + edges["right"])
        yield Finding(title, told, known, f"{against_network(edges, pairs)}: {listed}")
        sure = edges[edges.confidence >= 0.9]
        yield Finding(f"{title}: confidence from 0.9", told, known, against_network(sure, pairs))
