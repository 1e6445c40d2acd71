"""Write a release's fixtures: its surface, its examples, and one of each file that it saves.

Run it with that release first on the path, and never again for the same folder:

    PYTHONPATH=path/to/release python tests/release/record.py tests/release/COMMIT
"""

import json
import pickle
import sys
from collections.abc import Mapping
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

import pagjit

NAMES = ["dose", "blood pressure", "größe", 'a "quoted", name', "=sum", "F", "G", "alone"]
KINDS_OF_EDGE = [(2, 3), (2, 2), (2, 1), (1, 1), (3, 3), (1, 3)]
GRAPH_SUFFIXES = ".json", ".txt", ".csv", ".dagitty"
WITH_KNOWLEDGE = "fcit", "gfci", "boss"
QUESTION = "dose", "outcome"
STUDY = {"measured": 6, "degree": 2, "latents": 1, "n": 300, "runs": 2, "n_jobs": 1}


def every_kind_of_edge():
    marks = [[0] * len(NAMES) for _ in NAMES]
    for i, (ahead, behind) in enumerate(KINDS_OF_EDGE):
        marks[i][i + 1], marks[i + 1][i] = ahead, behind
    return pagjit.Graph(marks, NAMES)


def every_kind_of_knowledge():
    tiers = [["X1", "X2"], ["X3"], ["X4", "X8*"]]
    limits = {"no_edges_within": [0], "only_causes_next": [1]}
    return pagjit.Knowledge(tiers, [("X5", "X6")], [("X1", "X3")], **limits)


def typed_table():
    """Numbers with a gap, two levels, text categories, and codes for `discrete=`."""
    rng = np.random.default_rng(0)
    lot, age, *noise = rng.normal(size=(6, 300))
    smokes, site, ward = rng.integers(2, size=300), *rng.integers(3, size=(2, 300))
    dose = lot + age + smokes + noise[0]
    numbers = {
        "lot": lot,
        "age": age,
        "dose": dose,
        "outcome": 2 * age - dose + noise[1],
        "wait": 2 * (site == 1) + 2 * (ward == 1) + noise[2],
        "gappy": np.where(np.arange(300) == 7, np.nan, noise[3]),
    }
    return (
        pd.DataFrame(numbers)
        .round(2)
        .assign(
            smokes=np.array(["no", "yes"])[smokes],
            site=np.array(["east", "north", "west"])[site],
            ward=10 * ward,
        )
    )


def searches(table):
    data, knowledge = pagjit.simulate(8, 3, 2, 2000, seed=1).data, every_kind_of_knowledge()
    return {name: getattr(pagjit, name)(data, knowledge=knowledge) for name in WITH_KNOWLEDGE} | {
        "fci": pagjit.fci(data),
        "lv_boss": pagjit.lv_boss(pagjit.simulate(factors=2, items=4, n=2000).data),
        "typed": pagjit.fcit(table, discrete=["ward"]),
    }


def objects(table, results):
    """One of each kind that a user may have pickled."""
    numbers, few = table[["lot", "age", "dose", "outcome"]], {"resamples": 5, "n_jobs": 1}
    known = pagjit.Knowledge(exogenous=["lot"])
    wrong = pagjit.Graph.from_edges(["lot --> dose", "age --> dose", "dose --> outcome"])
    shown = pagjit.analyze(numbers, knowledge=known, **few)
    shown.draw()  # this fills its cached properties, which are pickled too
    return {
        "result": results["fcit"],
        "result-lv_boss": results["lv_boss"],
        "result-typed": results["typed"],
        "analysis": shown,
        "analysis-typed": pagjit.analyze(table, discrete=["ward"], **few),
        "bootstrap": pagjit.bootstrap(table, discrete=["ward"], **few),
        "effect": pagjit.effect(results["typed"], table, *QUESTION),
        "fit": pagjit.check_fit(wrong, numbers),
        "tuning": pagjit.tune(numbers, penalties=[1, 2], alphas=[0.01], **few),
        "covariance": pagjit.Covariance(numbers.cov(), len(numbers)),
        "simulation": pagjit.simulate(5, 2, 1, 10),
    }


MEMBERS = {
    "Result": "algorithm graph dag bic stats conflicts before_knowledge exogenous hidden model",
    "Analysis": "result graph fit warnings resamples unsigned support",
    "Bootstrap": "graph resamples frequencies support",
    "Effect": "cause effect status reason estimate low high adjust possible",
    "Fit": "p violations tests untestable",
    "Tuning": "table best result results rule",
    "Covariance": "matrix n names",
    "Simulation": "data dag pag latent selection weights variances",
}


def contents(value):
    """All that an object holds, as JSON's types."""
    if (kind := type(value).__name__) in MEMBERS:
        held = {name: getattr(value, name) for name in MEMBERS[kind].split()}
        if kind == "Result":
            held["options"] = {name: v for name, v in value.options.items() if name != "knowledge"}
            pairs = combinations(value.graph.names, 2)
            held["sepsets"] = {p: sorted(value.sepsets[p]) for p in pairs if p in value.sepsets}
        return contents(held)
    if isinstance(value, pagjit.Graph):
        return value.marks.tolist()
    if isinstance(value, pd.DataFrame):
        return contents(value.to_dict("list"))
    if isinstance(value, Mapping):
        return {" ".join(k) if isinstance(k, tuple) else k: contents(v) for k, v in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(value)
    if isinstance(value, list | tuple | np.ndarray):
        return [contents(each) for each in value]
    return None if pd.isna(value) else np.asarray(value).item()


def answers(value):
    """What an object works out when asked. A later release may word or estimate it better."""
    if isinstance(value, pagjit.Result):
        pairs = combinations(value.graph.names, 2)
        return {"explain": {" ".join(pair): value.explain(*pair) for pair in pairs}}
    if isinstance(value, pagjit.Analysis):
        return {"answers": contents({"edges": value.edges(), "effect": value.effect(*QUESTION)})}
    return {}


def record(folder):
    from examples import examples
    from surface import surface

    folder.mkdir()
    (folder / "surface.txt").write_text("\n".join(sorted(surface())) + "\n")
    scripts = examples(Path(pagjit.__file__).parents[1])
    (folder / "examples.json").write_text(json.dumps(scripts, indent=0) + "\n")
    (folder / "pandas.txt").write_text(pd.__version__ + "\n")

    graph, knowledge = every_kind_of_edge(), every_kind_of_knowledge()
    for suffix in GRAPH_SUFFIXES:
        graph.save(folder / f"graph{suffix}")
    (folder / "graph.pickle").write_bytes(pickle.dumps(graph))
    (folder / "knowledge.pickle").write_bytes(pickle.dumps(knowledge))

    typed_table().to_csv(folder / "table.csv", index=False)
    table = pagjit.read_table(folder / "table.csv")
    results = searches(table)
    for name, result in results.items():
        result.save(folder / f"{name}.json")
    pickled = {f"{name}.pickle": value for name, value in objects(table, results).items()}
    for name, value in pickled.items():
        (folder / name).write_bytes(pickle.dumps(value))
    held = {name: contents(value) | answers(value) for name, value in (results | pickled).items()}
    (folder / "contents.json").write_text(json.dumps(held) + "\n")

    pickled["analysis-typed.pickle"].save(folder / "edges.csv")
    pickled["bootstrap.pickle"].save(folder / "frequencies.csv")
    pagjit.compare(["fcit", "fci"], **STUDY, out=folder / "compare.csv")
    pagjit.compare("fcit", **STUDY, alpha=0.05, knowledge=None, out=folder / "compare.csv")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
