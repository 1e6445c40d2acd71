"""Random experiments whose moments are known exactly."""

from typing import NamedTuple

import numpy as np

import pagjit
from pagjit.data.conditions import Design
from pagjit.data.experiments.moments import with_scatters
from pagjit.data.inputs import as_sample
from pagjit.data.sample import Sample, Typing
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL
from pagjit.kernels.models.pooled.scatter import Scatters
from pagjit.study.interventions import joint_pag
from tests.models import random_oracle

ROWS = 1e11  # in each condition


class ExactExperiments(Sample):
    def __init__(self, names, means, covariances, design):
        self.names, self.columns, self.design = names, {}, design
        self._means, self._covariances = means, covariances

    def dataset(self, modelling):
        within, count = self._covariances.mean(axis=0), len(self._means)
        pooled = pagjit.Covariance((within + within.T) / 2, int(count * ROWS), self.names)
        dataset = as_sample(pooled, Typing()).dataset(modelling)
        order, scale = dataset.columns, np.sqrt(within.diagonal())
        matrices = ROWS * (self._covariances / np.outer(scale, scale))[:, order][:, :, order]
        means = ((self._means - self._means.mean(axis=0)) / scale)[:, order]
        scatters = Scatters(
            counts=np.full(count, ROWS),
            means=np.ascontiguousarray(means),
            squares=np.ascontiguousarray(np.einsum("cii->ci", matrices)),
            matrices=np.ascontiguousarray(matrices.T),
            rows=np.zeros((len(order), 0)),
            starts=np.zeros(count + 1, np.int64),
            overall=np.ascontiguousarray(matrices.sum(axis=0) + ROWS * means.T @ means),
            floors=np.full(len(order), 1e-9),
            heavy=np.zeros(len(order), np.bool_),
        )
        return with_scatters(dataset, scatters)


class Exact(NamedTuple):
    sample: ExactExperiments
    truth: pagjit.Graph  # the PAG with the conditions' nodes
    oracle: pagjit.Oracle


def random_experiments(seed, latents=(1, 4)):
    """Conditions with one or two targets, each set, held, shifted or made noisier; some known."""
    oracle, rng = random_oracle(seed, (6, 12), latents, 0), np.random.default_rng([seed, 1])
    dag, size = oracle.dag, len(oracle.dag.names)
    weights = rng.uniform(0.3, 0.9, (size, size)) * rng.choice([-1, 1], (size, size))
    weights, noise = weights * (dag.marks == ARROW), rng.uniform(1, 2, size)
    shown = [dag.index(name) for name in oracle.names]
    targets = {
        f"C{c}": tuple(rng.choice(oracle.names, rng.integers(1, 3), replace=False).tolist())
        for c in range(rng.integers(1, 7))
    }
    means, covariances = [], []
    for names in [*targets.values(), ()]:
        slopes, variances, intercepts = weights.copy(), noise.copy(), np.zeros(size)
        for v in map(dag.index, names):
            way = rng.choice(["set", "held", "shifted", "noisier"])
            slopes[:, v] *= way in ("shifted", "noisier")
            variances[v] *= {"held": 0, "noisier": rng.uniform(2, 4)}.get(way, 1)
            intercepts[v] = rng.uniform(1, 3) * (way != "noisier")
        effects = np.linalg.inv(np.eye(size) - slopes)
        means.append((intercepts @ effects)[shown])
        covariances.append((effects.T @ np.diag(variances) @ effects)[np.ix_(shown, shown)])
    known = frozenset((c, name) for c in targets for name in targets[c] if rng.random() < 0.3)
    design = Design("condition", tuple(targets), "control", known)
    sample = ExactExperiments(oracle.names, np.array(means), np.array(covariances), design)
    return Exact(sample, joint_pag(dag, oracle.latent, targets), oracle)


def faults(found, exact):
    """The wrong adjacencies, the marks that are false of the model, and those left as circles."""
    assert found.names == exact.truth.names
    marks, truth, dag = found.marks, exact.truth.marks, exact.oracle.dag
    false = 0
    for a, b in np.argwhere(marks[: len(exact.oracle.names), : len(exact.oracle.names)] > CIRCLE):
        is_cause = found.names[b] in dag.ancestors(found.names[a])
        false += is_cause != (marks[a, b] == TAIL)
    wrong = ((marks == NONE) != (truth == NONE)).sum() // 2
    return int(wrong), int(false), int(((marks == CIRCLE) & (truth > CIRCLE)).sum())
