"""Write a release's fixtures: its surface, and one of each file that it saves.

Run it with that release first on the path, and never again for the same folder:

    PYTHONPATH=path/to/release python tests/release/record.py tests/release/COMMIT
"""

import json
import pickle
import sys
from itertools import combinations
from pathlib import Path

import pagjit

NAMES = ["dose", "blood pressure", "größe", 'a "quoted", name', "=sum", "F", "G", "alone"]
KINDS_OF_EDGE = [(2, 3), (2, 2), (2, 1), (1, 1), (3, 3), (1, 3)]
GRAPH_SUFFIXES = ".json", ".txt", ".csv", ".dagitty"
SAVED_SEARCHES = "fcit", "fci", "gfci", "boss"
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


def contents(result):
    """All that a result holds, as JSON's types."""
    pairs = list(combinations(result.graph.names, 2))
    return {
        "algorithm": result.algorithm,
        "graph": result.graph.marks.tolist(),
        "dag": None if result.dag is None else result.dag.marks.tolist(),
        "bic": result.bic,
        "stats": result.stats,
        "options": {name: v for name, v in result.options.items() if name != "knowledge"},
        "conflicts": list(result.conflicts),
        "sepsets": {" ".join(p): sorted(result.sepsets[p]) for p in pairs if p in result.sepsets},
        "explain": {" ".join(pair): result.explain(*pair) for pair in pairs},
    }


def record(folder):
    from surface import surface

    folder.mkdir()
    (folder / "surface.txt").write_text("\n".join(sorted(surface())) + "\n")
    graph, knowledge = every_kind_of_edge(), every_kind_of_knowledge()
    for suffix in GRAPH_SUFFIXES:
        graph.save(folder / f"graph{suffix}")
    (folder / "graph.pickle").write_bytes(pickle.dumps(graph))
    (folder / "knowledge.pickle").write_bytes(pickle.dumps(knowledge))
    data, held = pagjit.simulate(8, 3, 2, 2000, seed=1).data, {}
    for name in SAVED_SEARCHES:
        result = getattr(pagjit, name)(data, knowledge=knowledge if name != "fci" else None)
        result.save(folder / f"{name}.json")
        held[name] = contents(result)
    (folder / "contents.json").write_text(json.dumps(held) + "\n")
    pagjit.compare(["fcit", "fci"], **STUDY, out=folder / "compare.csv")
    pagjit.compare("fcit", **STUDY, alpha=0.05, knowledge=None, out=folder / "compare.csv")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
