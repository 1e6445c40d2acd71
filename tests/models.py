"""Models whose right answer is known."""

import json
import os
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import pagjit
from pagjit import Graph
from tests import naive

ROOT = Path(__file__).parents[1]
MODELS = int(os.environ.get("PAGJIT_MODELS", "60"))  # random ones, for each property
PAG_SEARCHES = (
    *(pagjit.fcit, pagjit.lv_dumb, pagjit.boss_fci),
    *(pagjit.grasp_fci, pagjit.gfci, pagjit.fci),
)
CPDAG_SEARCHES = pagjit.boss, pagjit.grasp, pagjit.fges, pagjit.sp
SEARCHES = PAG_SEARCHES + CPDAG_SEARCHES


def public_data(name):
    """A public data set, which is not part of the project. The test skips without it."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is not here")
    return str(path)


def cases(name):
    """The stored cases, with their lists of edges as graphs, and an oracle."""
    for line in (ROOT / "tests" / "cases" / f"{name}.jsonl").read_text().splitlines():
        case = json.loads(line)
        hidden = case["latent"], case["selection"]
        dag = Graph.from_edges(case["dag"], case["observed"] + hidden[0] + hidden[1])
        graphs = {k: Graph.from_edges(case[k], case["observed"]) for k in case.keys() & _GRAPHS}
        yield {"oracle": pagjit.Oracle(dag, *hidden), **graphs}


_GRAPHS = {"mag", "pag", "start"}


def oracle_of(edges, latent=(), selection=()):
    return pagjit.Oracle(Graph.from_edges(edges), latent, selection)


def true_pag(oracle):
    return pagjit.dag_to_pag(oracle.dag, oracle.latent, oracle.selection)


def random_oracle(seed, measured=(8, 14), latents=(0, 5), selection=None):
    """A random model. Unless told otherwise, odd seeds have one or two selection variables."""
    rng = np.random.default_rng(seed)
    shown, hidden = (int(rng.integers(low, high + 1)) for low, high in (measured, latents))
    selected = seed % 2 * int(rng.integers(1, 3)) if selection is None else selection
    size = shown + hidden
    pairs = rng.permutation(list(combinations(range(size), 2)))[: int(size * rng.uniform(1, 2.2))]
    adjacency = np.zeros((size + selected,) * 2)
    adjacency[tuple(pairs.T)] = 1
    for node in range(size, size + selected):
        adjacency[rng.choice(size, 2, replace=False), node] = 1
    latent, chosen = [f"L{i}" for i in range(hidden)], [f"S{i}" for i in range(selected)]
    names = [*rng.permutation([f"V{i}" for i in range(shown)] + latent).tolist(), *chosen]
    return pagjit.Oracle(Graph.from_dag(adjacency, names), latent, chosen)


def population(oracle, seed):
    """The covariance of the observed variables in a random linear model, given selection."""
    rng, dag = np.random.default_rng(seed), oracle.dag
    size = len(dag.names)
    weights = rng.uniform(0.3, 0.9, (size, size)) * rng.choice([-1, 1], (size, size))
    effects = np.linalg.inv(np.eye(size) - weights * (dag.marks == naive.ARROW))
    whole = effects.T @ np.diag(rng.uniform(1, 2, size)) @ effects
    rows = [dag.index(name) for name in oracle.names + oracle.selection]
    shown = len(oracle.names)
    return np.linalg.inv(np.linalg.inv(whole[np.ix_(rows, rows)])[:shown, :shown])


def exact_covariance(oracle, seed, n=1e12):
    covariance = population(oracle, seed)
    return pagjit.Covariance((covariance + covariance.T) / 2, int(n), oracle.names)


def rows_from(oracle, n, seed=0):
    import pandas as pd

    mean, rng = np.zeros(len(oracle.names)), np.random.default_rng(seed)
    rows = rng.multivariate_normal(mean, population(oracle, seed), n, method="cholesky")
    return pd.DataFrame(rows, columns=list(oracle.names))


def random_mag(rng, size, edges):
    """Marks of a MAG with this many edges, of all four kinds."""
    while True:
        marks, order = np.zeros((size, size), np.int8), rng.permutation(size)
        undirected = rng.choice([0, 0, 2, 3, size])
        for i, j in rng.permutation(list(combinations(range(size), 2)))[:edges]:
            near = naive.ARROW if i >= undirected and rng.random() < 0.4 else naive.TAIL
            marks[order[j], order[i]] = near
            marks[order[i], order[j]] = naive.TAIL if j < undirected else naive.ARROW
        if naive.is_mag(marks):
            return marks


def edge(graph, a, b):
    """The edge between two nodes as text, or "" if there is none."""
    i, j = graph.index(a), graph.index(b)
    return f"{' o<-'[graph.marks[j, i]]}-{' o>-'[graph.marks[i, j]]}" if graph.marks[i, j] else ""
