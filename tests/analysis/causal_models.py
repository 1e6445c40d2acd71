"""Linear models whose effects are known, and the adjustment criterion by its definition."""

import os
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

import pagjit
from pagjit import Graph
from pagjit.kernels.graphs.marks import list_edges
from pagjit.kernels.graphs.orientation.closure import ALL_RULES, close
from pagjit.kernels.graphs.orientation.separators import separators_of
from tests import naive
from tests.models import random_oracle
from tests.naive import ARROW, CIRCLE, NONE, TAIL


def how_many(usual):
    return int(os.environ.get("PAGJIT_MODELS", usual))


class Model(NamedTuple):
    dag: Graph  # with its latent nodes
    mag: Graph
    pag: Graph
    covariance: pagjit.Covariance  # exact
    total: np.ndarray  # [cause, effect], among the measured


def linear_model(seed, measured=(5, 10), latents=(0, 3)):
    oracle, rng = random_oracle(seed, measured, latents, selection=0), np.random.default_rng(seed)
    dag = Graph(oracle.dag.marks, oracle.dag.names, kind="dag", latent=oracle.latent)
    size, rows = len(dag.names), [dag.index(name) for name in oracle.names]
    weights = rng.uniform(0.3, 0.9, (size, size)) * rng.choice([-1, 1], (size, size))
    total = np.linalg.inv(np.eye(size) - weights * (dag.marks == ARROW))
    whole = total.T @ np.diag(rng.uniform(1, 2, size)) @ total
    covariance = pagjit.Covariance(whole[np.ix_(rows, rows)], 1e12, oracle.names)
    mag = pagjit.dag_to_mag(oracle.dag, oracle.latent)
    return Model(dag, mag, pagjit.mag_to_pag(mag), covariance, total[np.ix_(rows, rows)])


def with_true_marks(model, rng, share=0.3):
    """The PAG with some of its circles settled as in the true MAG, and the rules closed again."""
    marks, truth = model.pag.marks.copy(), model.mag.marks.copy()
    told = (marks == CIRCLE) & (rng.random(marks.shape) < share)
    marks[told] = truth[told]
    marks[(marks.T == TAIL)] = ARROW
    close(list_edges(marks), separators_of(truth), ALL_RULES)
    return Graph(marks, model.pag.names, kind="pag")


def members(graph, mag):
    """Every MAG that is equivalent to `mag` and has the graph's arrowheads and tails."""
    settled = graph.marks != CIRCLE
    every = naive.equivalent_graphs(mag.marks, naive.MAG_EDGES[:3])
    return [marks for marks in every if (marks == graph.marks)[settled].all()]


def is_directed(marks, path):
    return all(marks[b, a] == TAIL for a, b in pairwise(path))


def is_visible(marks, a, b):
    return any(
        marks[path[-2], a] == ARROW
        and all(
            naive.is_collider(marks, *t) and marks[b, t[1]] == TAIL for t in naive.triples(path)
        )
        for c in range(len(marks))
        if c != b and marks[c, b] == NONE
        for path in naive.paths(marks, c, a)
    )


def valid_sets(marks, x, y, may_hide=True):
    """All the adjustment sets of a MAG, from its paths."""
    paths, above = list(naive.paths(marks, x, y)), naive.ancestors(marks)
    causal = [path for path in paths if is_directed(marks, path)]
    if may_hide and not all(is_visible(marks, x, w) for w in {path[1] for path in causal}):
        return set()
    barred = above[[v for path in causal for v in path[1:]]].any(axis=0)
    others = [path for path in paths if path not in causal]
    return {
        given
        for given in naive.subsets(
            v for v in range(len(marks)) if v not in (x, y) and not barred[v]
        )
        if not any(naive.is_open(marks, path, given, above) for path in others)
    }


def slope(covariance, x, y, given):
    held = [x, *given]
    return np.linalg.solve(covariance.matrix[np.ix_(held, held)], covariance.matrix[held, y])[0]


def small_models(count):
    """Seeds and models whose classes are small enough to list."""
    models = ((seed, linear_model(seed, (5, 6), (0, 2))) for seed in range(10**6))
    small = ((seed, model) for seed, model in models if np.count_nonzero(model.mag.marks) <= 18)
    return islice(small, how_many(count))
