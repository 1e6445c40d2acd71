"""Tables that break the linear model. In each, `weight` adds an edge that the graph lacks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

import pagjit
from pagjit.data.sample import Input
from pagjit.data.table.sample import TableSample

N = 1000
FORK = pagjit.Graph.from_edges(["z --> a", "z --> b", "w --> a", "w --> b"])
APART = pagjit.Graph(np.zeros((20, 20), int), [f"c{i}" for i in range(20)])


class Clustered(Input):
    """A plain table, but for its rows' groups."""

    def __init__(self, table, groups):
        self.table, self.groups = table, groups

    def _sample(self, typing):
        sample = TableSample.of(self.table, typing)
        plain = sample.rows
        sample.rows = lambda names: plain(names)._replace(groups=self.groups)
        return sample


class Case(NamedTuple):
    graph: pagjit.Graph
    table: Callable
    options: dict = {}  # noqa: RUF012

    def draw(self, seed, weight=0.0):
        return self.graph, self.table(np.random.default_rng(seed), weight)

    def fit(self, seed, weight=0.0):
        return pagjit.check_fit(*self.draw(seed, weight), **self.options)


def linked(a, b, weight):
    """b, with a part of a whose standardised weight is about this."""
    return b + weight / np.sqrt(1 - weight**2) * b.std() / a.std() * (a - a.mean())


def fork(mean=lambda z, w: z, spread=lambda z: 1, noise="standard_normal", **options):
    def table(rng, weight):
        z, w = rng.normal(size=(2, N))
        a, b = mean(z, w) + spread(z) * getattr(rng, noise)(size=(2, N))
        return {"z": z, "w": w, "a": a, "b": linked(a, b, weight)}

    return Case(FORK, table, options)


def logistic(odds, levels=2):
    def table(rng, weight):
        z, w = rng.normal(size=(2, N))
        cuts = np.arange(levels - 1)
        a = np.digitize(odds(z, w) + rng.logistic(size=N), cuts)
        b = np.digitize(linked(a, odds(z, w) + rng.logistic(size=N), weight), cuts)
        return {"z": z, "w": w, "a": a, "b": b}

    return Case(FORK, table, {"discrete": ["a", "b"]})


def rare(share, numbers, n=500, value=lambda rng, size: True):
    def table(rng, weight):
        yes = rng.random((n, 20)) < share
        values = yes * value(rng, (n, 20))
        values[:, 2] = np.where(rng.random(n) < weight, values[:, 1], values[:, 2])
        frame = pd.DataFrame(values, columns=APART.names)
        return frame.assign(c0=rng.normal(size=n)) if numbers else frame

    return Case(APART, table)


def rare_children(rng, weight):
    z, w = rng.random((2, N)) < 0.3
    frame = pd.DataFrame(rng.random((N, 18)) < expit(z + w - 4.0)[:, None], columns=CHILDREN)
    frame["c1"] = np.where(rng.random(N) < weight, frame["c0"], frame["c1"])
    return frame.assign(z=z, w=w)


def skewed(rng, weight):
    values = rng.lognormal(size=(N, 20))
    values[:, 1] = linked(values[:, 0], values[:, 1], weight)
    return pd.DataFrame(values, columns=APART.names)


def clustered(cut):
    def table(rng, weight):
        groups = np.arange(N) // 20
        z, w, a, b = rng.normal(size=(4, N)) + rng.normal(size=(4, N // 20))[:, groups]
        if cut:
            z, w = z > 0, w > 0
        a, b = a + z, linked(a + z, b + z, weight)
        a, b = (a > 0, b > 0) if cut else (a, b)
        return Clustered({"z": z, "w": w, "a": a, "b": b}, 7 * groups)

    return Case(FORK, table)


CHILDREN = APART.names[:18]
CASES = {
    "logistic": logistic(lambda z, w: 2 * z - 1),
    "logistic, rare": logistic(lambda z, w: 1.5 * z + w - 4),
    "logistic, curved": logistic(lambda z, w: z**2 + z * w - 1),
    "three levels": logistic(lambda z, w: 2 * z, levels=3),
    "square": fork(lambda z, w: z**2),
    "kink": fork(lambda z, w: 2 * abs(z)),
    "step": fork(lambda z, w: 3 * (z > 0.3)),
    "wave": fork(lambda z, w: 2 * np.sin(2 * z)),
    "wave, little noise": fork(lambda z, w: 2 * np.sin(2 * z), spread=lambda z: 0.1),
    "curved in both": fork(lambda z, w: 3 * np.tanh(z + w) + np.exp(z / 2), spread=lambda z: 0.5),
    "skewed, unequal": fork(spread=lambda z: np.exp(z / 2), noise="lognormal"),
    "product": fork(lambda z, w: z * w),
    "product, by rank": fork(lambda z, w: z * w, model="rank"),
    "product, with basis": fork(lambda z, w: z * w, model="basis"),
    "unequal spread": fork(spread=lambda z: np.exp(z / 2)),
    "very unequal spread": fork(spread=np.exp),
    "skewed": Case(APART, skewed),
    "yes in 5%, mixed": rare(0.05, numbers=True),
    "yes in 2%, mixed": rare(0.02, numbers=True),
    "yes in 5%, discrete": rare(0.05, numbers=False),
    "yes in 2%, discrete": rare(0.02, numbers=False),
    "rare, with parents": Case(
        pagjit.Graph.from_edges([f"{p} --> {c}" for p in "zw" for c in CHILDREN]), rare_children
    ),
    "zero in 95%": rare(0.05, False, N, lambda rng, size: rng.exponential(size=size)),
    "50 groups": clustered(cut=False),
    "50 groups, discrete": clustered(cut=True),
}
