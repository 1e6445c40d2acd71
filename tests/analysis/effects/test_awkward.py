"""Small tables with every kind of column, rare levels and gaps: an answer or a plain error."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest

import pagjit
from tests.analysis.causal_models import how_many


def awkward_column(rng, values):
    ranks = values.argsort().argsort() / len(values)
    column = [
        values * 10.0 ** rng.integers(-12, 12),
        np.exp(3 * values),
        ranks > rng.choice([0.5, 0.95]),
        np.digitize(ranks, [0.5, 0.97]),
        np.array([*"abcd"])[np.digitize(ranks, [0.02, 0.4, 0.7])],
        pd.cut(ranks, 3, labels=["low", "mid", "high"]),
        pd.to_timedelta(np.abs(values), unit="h"),
    ][rng.integers(7)]
    return pd.Series(column).where(rng.random(len(values)) >= rng.choice([0, 0, 0.1, 0.6]))


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::pagjit.DataWarning")
def test_every_answer_is_whole_and_prints():
    statuses = set()
    for seed in range(how_many(24)):
        rng = np.random.default_rng(seed)
        values = rng.normal(size=(4, rng.choice([8, 30, 300]))).cumsum(axis=0) / 2
        data = pd.DataFrame(
            {n: awkward_column(rng, v) for n, v in zip("wzxy", values, strict=True)}
        )
        edges = ["w --> x", "w --> y", "z --> x", "z --> y", "x --> y"]
        if seed % 3 == 1:
            edges = [edge.replace("-->", "o-o") for edge in [*edges, "w --> z"]]
        options = {"missing": str(rng.choice(["em", "drop"])), "exogenous": ["x"] * (seed % 9 == 1)}
        try:
            graph = pagjit.Graph.from_edges(edges)
            source = pagjit.lv_dumb(data, missing="em", n_jobs=1) if seed % 3 == 2 else graph
            found = pagjit.effect(source, data, "x", "y", **options)
        except pagjit.InputError:
            continue
        statuses.add(found.status)
        assert "nan" not in repr(found) + repr(found.assumed), seed
        assert repr(pickle.loads(pickle.dumps(found))) == repr(found)
        for *_, estimate, low, high in [
            (found.estimate, found.low, found.high),
            *found.contrasts.to_numpy(),
        ]:
            assert math.isnan(estimate) or low <= estimate <= high, seed
    assert statuses == {"identified", "zero", "unidentified"}
