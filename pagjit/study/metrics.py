"""How close an estimated graph is to the truth: the paper's measures, and more of hidden causes."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.graph.check import check_pag, edges_of
from pagjit.graph.convert import dag_to_pag
from pagjit.graph.graph import Graph
from pagjit.graph.parts import edge_ends
from pagjit.graph.window import required_window, with_lags
from pagjit.kernels.graphs.ancestry import TO_PARENTS, reach_from_each
from pagjit.kernels.graphs.marks import ARROW, NONE, TAIL
from pagjit.search.results.result import Result
from pagjit.study.series import links_between_series, true_window
from pagjit.study.simulation import Simulation
from pagjit.study.truth import Reference, check_shared, truth_for

COUNTS = (
    *("wrong_marks", "bidirected_shared", "bidirected_right", "bidirected_claimed", "tests"),
    *("hidden_found", "hidden_true", "hidden_exact", "hidden_false"),
)
METRICS = (
    *("AP", "AR", "AHP", "AHR", "AHPC", "AHRC", "tail_precision", "tail_recall", "wrong_marks"),
    *("arrow_path_precision", "tail_path_precision", "bidirected_precision", "bidirected_right"),
    *("bidirected_claimed", "legal", "tests", "cpu_seconds", "BP", "BR", "bidirected_shared"),
    *("hidden_found", "hidden_true", "hidden_exact", "hidden_false"),
    *("hidden_precision", "hidden_recall"),
)


def evaluate(graph: Graph | Result, simulation: Simulation | Graph) -> dict[str, float]:
    """Measure a graph against a simulation's truth, or against a reference graph.

    docs/simulation.md has the terms. A ratio with nothing to count is NaN. So is what needs the
    true DAG where there is none, and so are `tests` and `cpu_seconds` unless given a result.
    """
    stats = graph.stats if isinstance(graph, Result) else {}
    estimate, model = _graph_and_model(graph)
    if isinstance(simulation, Simulation) and simulation.lags:
        figures = dict.fromkeys(METRICS, math.nan) | _against_series(estimate, simulation)
        return figures | _of_the_search(estimate, stats)
    truth = truth_for(estimate, simulation)
    figures = dict.fromkeys(METRICS, math.nan) | _against_graph(estimate, truth.graph)
    if truth.dag is not None:
        figures |= _against_dag(estimate, truth)
        found = [] if model is None else _hidden_causes(model, model.latent, estimate.names)
        figures |= _against_hidden(found, _hidden_causes(truth.dag, truth.latent, estimate.names))
    if isinstance(simulation, Simulation) and simulation.targets:
        figures["link_recall"] = link_recall(estimate, simulation.dag)
        figures |= _against_targets(graph, simulation)
    return figures | _of_the_search(estimate, stats)


def _against_series(estimate: Graph, simulation: Simulation) -> dict[str, float]:
    """Each link between two series counts once, over the longer of the two windows."""
    lags = max(simulation.lags, len(estimate.names) // simulation.data.shape[1] - 1)
    pag = simulation.pag if lags == simulation.lags else true_window(simulation.dag, lags)
    estimate, direct = (links_between_series(each, lags) for each in (estimate, simulation.dag))
    truth = Reference(links_between_series(pag, lags))
    check_shared(set(estimate.names) ^ set(truth.graph.names))
    window = required_window(simulation.dag._parts, "A simulation with lags")
    dag = Graph._trusted(*with_lags(simulation.dag._parts, window, lags))
    recall = link_recall(estimate, direct)
    figures = _against_dag(estimate, Reference(truth.graph, dag, dag.latent))
    return _against_graph(estimate, truth.graph) | figures | {"link_recall": recall}


def _of_the_search(estimate: Graph, stats: dict[str, Any]) -> dict[str, float]:
    return {
        "legal": float(stats["legal"] if "legal" in stats else bool(check_pag(estimate))),
        "tests": stats.get("tests", math.nan),
        "cpu_seconds": stats.get("cpu_seconds", math.nan),
    }


def _graph_and_model(graph: Graph | Result) -> tuple[Graph, Graph | None]:
    """The graph over the measured variables, and the DAG with hidden nodes if it names any."""
    if isinstance(graph, Result):
        return graph.graph, graph.model
    if not isinstance(graph, Graph):
        edges_of(graph)  # which refuses it
    if graph.kind == "dag" and graph.latent:
        return dag_to_pag(graph, graph.latent), graph
    return graph, None


def _rows(graph: Graph, names: Iterable[str]) -> Ints:
    return np.array([graph.index(name) for name in names], np.int64)


def _ratio(part: int, whole: int) -> float:
    return part / whole if whole else math.nan


def _share(part: Flags, whole: Flags) -> float:
    return _ratio(int((part & whole).sum()), int(whole.sum()))


def _against_graph(estimate: Graph, truth: Graph) -> dict[str, float]:
    """Over the ends of the edges that either graph has, since all other pairs agree."""
    there = _rows(truth, estimate.names)
    ends = np.hstack(
        [edge_ends(estimate.marks), np.argsort(there)[np.array(edge_ends(truth.marks))]]
    )
    a, b = np.unique(ends, axis=1)
    marks, true_marks = estimate.marks[a, b], truth.marks[there[a], there[b]]
    adjacent, true_adjacent = marks != NONE, true_marks != NONE
    arrows, true_arrows = marks == ARROW, true_marks == ARROW
    tails, true_tails = marks == TAIL, true_marks == TAIL
    bidirected = arrows & (estimate.marks[b, a] == ARROW)
    true_bidirected = true_arrows & (truth.marks[there[b], there[a]] == ARROW)
    return {
        "AP": _share(true_adjacent, adjacent),
        "AR": _share(adjacent, true_adjacent),
        "AHP": _share(true_arrows, arrows),
        "AHR": _share(arrows, true_arrows),
        "AHPC": _share(true_arrows, arrows & true_adjacent),
        "AHRC": _share(arrows, true_arrows & adjacent),
        "tail_precision": _share(true_tails, tails),
        "tail_recall": _share(tails, true_tails),
        "wrong_marks": int((marks != true_marks).sum()),
        "BP": _share(true_bidirected, bidirected),
        "BR": _share(bidirected, true_bidirected),
        "bidirected_shared": int((bidirected & true_bidirected).sum()) // 2,
    }


def _against_dag(estimate: Graph, truth: Reference) -> dict[str, float]:
    assert truth.dag is not None
    a, b = edge_ends(estimate.marks)
    arrows, at_a = estimate.marks[a, b] == ARROW, estimate.marks[b, a]
    x, y = _rows(truth.dag, estimate.names)[[a, b]]
    ancestors = reach_from_each(edges_of(truth.dag), TO_PARENTS)  # [y, x]: x causes y
    bidirected = arrows & (at_a == ARROW) & (a < b)
    children = truth.dag.marks[_rows(truth.dag, truth.latent)] == ARROW
    right = int((children[:, x[bidirected]] & children[:, y[bidirected]]).any(axis=0).sum())
    return {
        "arrow_path_precision": _share(~ancestors[x, y], arrows),
        "tail_path_precision": _share(ancestors[y, x], arrows & (at_a == TAIL)),
        "bidirected_precision": _ratio(right, int(bidirected.sum())),
        "bidirected_right": right,
        "bidirected_claimed": int(bidirected.sum()),
    }


def link_recall(estimate: Graph, dag: Graph) -> float:
    """The share of the DAG's edges among the estimate's variables that it has as -->."""
    rows = _rows(dag, estimate.names)
    named = (estimate.marks == ARROW) & (estimate.marks.T == TAIL)
    return _share(named, dag.marks[np.ix_(rows, rows)] == ARROW)


def _against_targets(result: Graph | Result, simulation: Simulation) -> dict[str, float]:
    if not isinstance(result, Result):
        return {"target_precision": math.nan, "target_recall": math.nan}
    found = set(zip(result.changes["condition"], result.changes["variable"], strict=True))
    true = {(label, name) for label, names in simulation.targets.items() for name in names}
    return {
        "target_precision": _ratio(len(found & true), len(found)),
        "target_recall": _ratio(len(found & true), len(true)),
    }


def _hidden_causes(dag: Graph, latent: Iterable[str], measured: Iterable[str]) -> list[set[str]]:
    """Each hidden node's measured children.

    One with fewer than two goes by all that it reaches through other hidden nodes, as a factor of
    factors must. If those too are fewer, it confounds nothing and is left out.
    """
    shown, causes = set(measured), []
    children = {
        name: {dag.names[v] for v in np.flatnonzero(dag.marks[dag.index(name)] == ARROW)}
        for name in latent
    }
    for own in children.values():
        reached, waiting = set(own), own & children.keys() if len(own & shown) < 2 else set()
        while waiting:
            new = children[waiting.pop()] - reached
            reached |= new
            waiting |= new & children.keys()
        causes.append(reached & shown)
    return [each for each in causes if len(each) >= 2]


def _against_hidden(found: list[set[str]], true: list[set[str]]) -> dict[str, float]:
    matches = _match(found, true) if found and true else []
    shared = sum(len(one & other) for one, other in matches)
    return {
        "hidden_found": len(found),
        "hidden_true": len(true),
        "hidden_exact": sum(one == other for one, other in matches),
        "hidden_false": len(found) - len(matches),
        "hidden_precision": _ratio(shared, sum(map(len, found))),
        "hidden_recall": _ratio(shared, sum(map(len, true))),
    }


def _match(found: list[set[str]], true: list[set[str]]) -> list[tuple[set[str], set[str]]]:
    """Pair them one to one, the most alike by their children. A pair must share two."""
    from scipy.optimize import linear_sum_assignment

    shared = np.array([[len(one & other) for other in true] for one in found])
    either = np.add.outer([len(one) for one in found], [len(other) for other in true]) - shared
    likeness = np.where(shared >= 2, shared / either, 0)
    pairs = zip(*linear_sum_assignment(likeness, maximize=True), strict=True)
    return [(found[i], true[j]) for i, j in pairs if likeness[i, j]]
