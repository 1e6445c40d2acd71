"""Random knowledge of every kind that is true of a model, or has no regard for the truth."""

import os
from itertools import pairwise, permutations, product

import numpy as np

from pagjit import Knowledge
from tests import naive

SEEDS = range(int(os.environ.get("PAGJIT_MODELS", "60")))


def direct_causes(oracle):
    """The pairs joined by a directed path that passes only hidden nodes."""
    dag = oracle.dag
    step = (dag.marks == naive.ARROW).astype(int)
    hidden = np.isin(dag.names, oracle.latent)
    paths = step
    for _ in oracle.latent:
        paths = np.minimum(paths + (paths * hidden) @ step, 1)
    return {(a, b) for a, b in permutations(oracle.names, 2) if paths[dag.index(a), dag.index(b)]}


def true_knowledge(oracle, seed):
    """Each kind comes with a chance of a half, in an amount that varies from a little to all."""
    rng, dag, direct = np.random.default_rng([seed, 11]), oracle.dag, direct_causes(oracle)
    above = {name: dag.ancestors(name) for name in oracle.names}

    def some(items):
        share = rng.choice([0, 0, 0, 0.15, 0.5, 1])
        return [item for item in items if rng.random() < share]

    order, left = [], list(oracle.names)
    while left:
        ready = [name for name in left if not above[name].intersection(left)]
        order.append(ready[rng.integers(len(ready))])
        left.remove(order[-1])
    share = rng.choice([0, 0.4, 0.8, 1])
    tiered = [name for name in order if rng.random() < share]
    cuts = sorted(rng.integers(len(tiered) + 1, size=rng.integers(1, 6)))
    tiers = [tiered[a:b] for a, b in pairwise([0, *cuts, len(tiered)])]
    sealed = [k for k, tier in enumerate(tiers) if not any(above[v] & set(tier) for v in tier)]
    near = [
        k
        for k, tier in enumerate(tiers)
        if not any(direct.intersection(product(tier, beyond)) for beyond in tiers[k + 2 :])
    ]
    return Knowledge(
        tiers,
        forbidden=some(pair for pair in permutations(oracle.names, 2) if pair not in direct),
        required=some(sorted(direct)),
        no_edges_within=[k for k in sealed if rng.random() < 0.7],
        only_causes_next=[k for k in near if rng.random() < 0.7],
        exogenous=some(name for name in oracle.names if not above[name]),
    )


def any_knowledge(names, seed):
    """Knowledge of every kind that does not contradict itself, and has no regard for the truth."""
    rng = np.random.default_rng([seed, 12])
    a, b, c, d, e, f, g, *_ = order = rng.permutation(names).tolist()
    required = [(a, c), (c, d), (g, f)][: rng.integers(4)]
    pairs = [pair for pair in permutations(order, 2) if pair not in required]
    return Knowledge(
        [[a, b], [c, d], [e], [f]],
        [pair for pair in pairs if rng.random() < 0.2],
        required,
        no_edges_within=[0] * rng.integers(2),
        only_causes_next=[0] * rng.integers(2),
        exogenous=[name for name in (a, e, order[-1]) if rng.random() < 0.4],
    )
