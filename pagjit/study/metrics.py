"""How close an estimated graph is to the truth, by the measures of Ramsey, Andrews and Spirtes."""

import math

import numpy as np

from pagjit.arrays import Flags, Marks
from pagjit.errors import InputError, listing
from pagjit.graph.check import check_pag, edges_of
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs.ancestry import TO_PARENTS, reach_from_each
from pagjit.kernels.graphs.marks import ARROW, NONE, TAIL
from pagjit.search.results.result import Result
from pagjit.study.simulation import Simulation

COUNTS = "wrong_marks", "bidirected_right", "bidirected_claimed", "tests"


def evaluate(graph: Graph | Result, simulation: Simulation) -> dict[str, float]:
    """Measure a graph against a simulation's true PAG and DAG. docs/simulation.md has the terms.

    A ratio with nothing to count is NaN. So are `tests` and `cpu_seconds`, unless given a result.
    """
    stats = graph.stats if isinstance(graph, Result) else {}
    estimate = graph.graph if isinstance(graph, Result) else graph
    marks = _aligned(estimate, simulation)
    return {
        **_against_pag(marks, simulation.pag.marks),
        **_against_dag(marks, simulation),
        "legal": float(stats["legal"] if "legal" in stats else bool(check_pag(estimate))),
        "tests": stats.get("tests", math.nan),
        "cpu_seconds": stats.get("cpu_seconds", math.nan),
    }


def _aligned(graph: Graph, simulation: Simulation) -> Marks:
    if not isinstance(simulation, Simulation):
        raise InputError(f"Expected what simulate returns, not a {type(simulation).__name__}.")
    marks, names = edges_of(graph).marks, simulation.pag.names
    if odd := sorted(set(graph.names) ^ set(names)):
        raise InputError(f"The graph and the simulation's data do not share {listing(odd)}.")
    rows = [graph.index(name) for name in names]
    return marks[rows][:, rows]


def _share(part: Flags, whole: Flags) -> float:
    total = int(whole.sum())
    return int((part & whole).sum()) / total if total else math.nan


def _against_pag(marks: Marks, truth: Marks) -> dict[str, float]:
    adjacent, true_adjacent = marks != NONE, truth != NONE
    arrows, true_arrows = marks == ARROW, truth == ARROW
    tails, true_tails = marks == TAIL, truth == TAIL
    return {
        "AP": _share(true_adjacent, adjacent),
        "AR": _share(adjacent, true_adjacent),
        "AHP": _share(true_arrows, arrows),
        "AHR": _share(arrows, true_arrows),
        "AHPC": _share(true_arrows, arrows & true_adjacent),
        "AHRC": _share(arrows, true_arrows & adjacent),
        "tail_precision": _share(true_tails, tails),
        "tail_recall": _share(tails, true_tails),
        "wrong_marks": int((marks != truth).sum()),
    }


def _against_dag(marks: Marks, simulation: Simulation) -> dict[str, float]:
    dag = simulation.dag
    rows = [dag.index(name) for name in simulation.pag.names]
    descends = reach_from_each(edges_of(dag), TO_PARENTS)[rows][:, rows]  # [y, x]: x causes y
    children = dag.marks[[dag.index(name) for name in simulation.latent]][:, rows] == ARROW
    confounded = children.T.astype(np.float32) @ children > 0
    arrows = marks == ARROW
    bidirected = np.triu(arrows & arrows.T)
    return {
        "arrow_path_precision": _share(~descends, arrows),
        "tail_path_precision": _share(descends.T, arrows & (marks.T == TAIL)),
        "bidirected_precision": _share(confounded, bidirected),
        "bidirected_right": int((confounded & bidirected).sum()),
        "bidirected_claimed": int(bidirected.sum()),
    }
