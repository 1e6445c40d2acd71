"""Measure `lv_boss(indicators=...)`, its hint, and the confidence in hidden causes.

    python -m benchmarks.questionnaires factors hint confidence

Each part prints the figures that the docs quote. `--share` scales the number of tables.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import pagjit
from benchmarks.hidden_causes import seeds
from benchmarks.questionnaire_models import links_found, on_a_scale, questionnaire


def factors(options):
    print("| Rows | Items to a factor | Right factors | Edges that are true | Links found |")
    for n, items in (300, (4, 6)), (1000, (4, 6)), (5000, (4, 6)), (1000, (3, 4)):
        counts = []
        for seed in (tables := seeds(100, options)):
            truth = questionnaire(seed, n, items=items)
            result = pagjit.lv_boss(truth.data, indicators="all", model=options.model, n_jobs=1)
            if (found := links_found(result, truth)) is not None:
                counts.append((len(found & truth.links), len(found), len(truth.links)))
        right, edges, links = np.sum(counts, axis=0)
        shares = len(counts) / len(tables), right / edges, right / links
        cells = f"{n:,}", f"{items[0]} to {items[1]}", *(f"{share:.0%}" for share in shares)
        print(f"| {' | '.join(cells)} |", flush=True)


def hint(options):
    def is_hinted(table):
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            pagjit.boss(table, model="gaussian", restarts=0, n_jobs=1)
        return any("questionnaire" in str(each.message) for each in said)

    tables = seeds(100, options)
    for n in 200, 1000:
        share = np.mean([is_hinted(questionnaire(seed, n).data) for seed in tables])
        print(f"questionnaires of {n} rows: {share:.0%}")
    for shape in (8, 3, 2, 300), (10, 6, 0, 1000), (20, 4, 2, 5000), (20, 10, 4, 1000):
        plain = (pagjit.simulate(*shape, seed).data.to_numpy() for seed in tables)
        rng = np.random.default_rng(0)
        share = np.mean([is_hinted(on_a_scale(values, 5, rng)) for values in plain])
        print(f"simulate{shape} on five points: {share:.0%}", flush=True)


def confidence(options):
    """A cause is true if most of its measured children, and two at least, share a hidden parent."""
    rows = []
    for seed in seeds(40, options):
        truth = pagjit.simulate(20, 4, 4, 1000, seed)
        dag, found = truth.dag, pagjit.analyze(truth.data, "lv_boss", 20, n_jobs=1).hidden
        families = [set(np.array(dag.names)[dag.marks[dag.index(h)] == 2]) for h in dag.latent]
        for cause in found.itertuples():
            children = set(cause.children) & set(truth.data)
            common = max(len(children & family) for family in families)
            rows.append((cause.confidence, common >= 2 and 2 * common > len(children)))
    causes = pd.DataFrame(rows, columns=["confidence", "true"])
    bands = pd.cut(causes["confidence"], [0, 0.5, 0.9, 2], right=False)
    print(causes.groupby(bands, observed=False)["true"].agg(["sum", "count"]))


PARTS = {part.__name__: part for part in (factors, hint, confidence)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--share", type=float, default=1.0)
    parser.add_argument("--seed", type=int, default=2000, help="the first")
    parser.add_argument("--model", default="auto", help="for the factors")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pagjit.DataWarning)
    for chosen in arguments.parts:
        PARTS[chosen](arguments)
