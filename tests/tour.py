"""Run every search and model, on awkward input as well as plain, and print a digest of it all."""

import hashlib
import warnings
from itertools import combinations, permutations

import numpy as np

import pagjit
from tests.models import SEARCHES, exact_covariance, random_oracle


def gaussian():
    rng = np.random.default_rng(0)
    plain = pagjit.simulate(33, 6, 6, 3000).data
    copies = plain.iloc[:, :10].assign(copy=plain["X1"], total=plain["X2"] + plain["X3"])
    knowledge = pagjit.Knowledge([["X1"], ["X2"]], [("X3", "X4"), ("X4", "X3")], [("X5", "X6")])
    selected = [exact_covariance(random_oracle(seed), seed) for seed in (1, 3, 5, 7)]
    for search in SEARCHES:
        yield search(copies, knowledge=knowledge)
        for data in [rng.normal(size=(6, 12)), rng.normal(size=(50, 1)), *selected]:
            yield search(data)
        if search is not pagjit.sp:
            yield from (search(plain.iloc[:, :width]) for width in (31, 32, 33))
    yield pagjit.fcit(plain, r4="test", start=pagjit.boss(plain).graph)
    yield pagjit.fcit(plain, score_check=False)
    yield pagjit.fcit(pagjit.simulate(8, 2, 3, 300, lags=2).input, knowledge=knowledge)
    yield pagjit.fcit(pagjit.simulate(330, 4, 20, 300).data, restarts=2)
    yield from (pagjit.lv_boss(data) for data in (plain, copies, rng.normal(size=(6, 12))))


def other_models():
    categories = pagjit.simulate(8, 3, 2, 500, kind="discrete").data
    yield pagjit.fcit(categories)
    yield pagjit.fcit(pagjit.simulate(8, 3, 2, 500).data.assign(C=categories["X1"]), model="basis")
    for width, rows in (8, 300), (330, 20):  # the second keeps rows, not matrices
        study = pagjit.simulate(
            width,
            3,
            2,
            100,
            kind="nongaussian",
            conditions=4 if width == 8 else 160,
            condition_rows=rows,
        )
        yield pagjit.fcit(study.input, restarts=0).with_conditions
    yield from (pagjit.fcit(random_oracle(seed)) for seed in range(10))
    yield pagjit.fci(categories, test=lambda x, y, given: (x + y + len(given)) % 5 / 100, depth=1)


def graphs():
    simulation = pagjit.simulate(12, 4, 3, 100, selection=2)
    pag = simulation.pag
    yield pagjit.evaluate(pag, simulation)["legal"], pag.ancestors("X1") == set()
    yield pagjit.dag_to_cpdag(simulation.dag)
    for x, y in combinations(pag.names, 2):
        yield pagjit.m_separated(pag, x, y, pagjit.block_paths(pag, x, y))
    plain = pagjit.simulate(12, 4, 3, 100).pag
    for x, y in permutations(plain.names, 2):
        yield sorted(pagjit.adjustment(plain, x, y) or ())


if __name__ == "__main__":
    warnings.simplefilter("ignore", pagjit.DataWarning)
    outcomes = [str(each) for part in (gaussian, other_models, graphs) for each in part()]
    print(hashlib.sha256("".join(outcomes).encode()).hexdigest())
