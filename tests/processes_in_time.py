"""Series with a known model, as rows or as the exact covariance of a window."""

import numpy as np
import pandas as pd
from scipy.linalg import solve_discrete_lyapunov

import pagjit
from pagjit.graph.window import Window
from pagjit.study.series import companion, random_process, true_window


def river(steps=600, seed=0):
    """rain --> soil within a step, rain:2 --> flow by 0.7, and wind apart."""
    rows = np.random.default_rng(seed).normal(size=(steps + 50, 4))
    for t in range(2, len(rows)):
        rows[t] += 0.6 * rows[t - 1]
        rows[t, 1] += 0.8 * rows[t, 0]
        rows[t, 2] += 0.7 * rows[t - 2, 0]
    return pd.DataFrame(rows[50:], columns=["rain", "soil", "flow", "wind"])


RIVER = {"rain 0 --> soil", "rain 2 --> flow"}


def links_between(result):
    """Those between different series, as text."""
    rows = result.links.itertuples(index=False)
    return {" ".join(map(str, row)) for row in rows if row.left != row.right}


# With the 1e16 rows below, a partial correlation over 1.3e-9 is then taken as real.
EXACT_ALPHA = 0.9


def exact_model(seed, shown, hidden, lags=3):
    """A random model's covariance as an input, its true window, and its DAG over that window."""
    size = shown + hidden
    process = random_process(np.random.default_rng([seed, shown]), size, size, lags)
    matrices = process.by_lag()
    step, spread = companion(np.pad(matrices, [(0, lags + 3 - len(matrices)), (0, 0), (0, 0)]))
    noise = np.zeros_like(step)
    noise[:size, :size] = (spread * process.deviations**2) @ spread.T
    whole = Window.of([f"X{k + 1}" for k in range(size)], lags + 1)
    seen = whole.nodes[:, :shown].ravel()
    matrix = solve_discrete_lyapunov(step, noise, method="bilinear")[np.ix_(seen, seen)]
    covariance = pagjit.Covariance(matrix, 1e16, [whole.names[v] for v in seen])
    latent = [whole.names[v] for v in whole.nodes[:, shown:].ravel()]
    dag = pagjit.Graph(whole.repeated(process.links), whole.names, "dag", latent=latent)
    return pagjit.TimeSeries(covariance), true_window(dag, lags), dag


def false_marks(graph, dag):
    """The arrowheads at causes, and the tails at others."""
    causes = {name: dag.ancestors(name) for name in graph.names}
    return [
        (graph.names[a], graph.names[b])
        for a, b in np.argwhere(graph.marks > 1)
        if (graph.marks[a, b] == 3) != (graph.names[b] in causes[graph.names[a]])
    ]
