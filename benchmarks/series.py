"""Time series: accuracy and speed beside LPCMCI, and the checks behind docs/time-series.md.

    python -m benchmarks.series [PART ...] [--seed N]

The parts `lpcmci` and `speed` need `pip install andrey-core`. All run on one thread.
"""

import argparse
import time
import tracemalloc
import warnings

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import pagjit
from pagjit import TimeSeries
from pagjit.graph.window import Window
from tests.processes_in_time import EXACT_ALPHA, exact_model, false_marks

DESIGNS = (5, 2, 500), (12, 4, 1000)  # series, hidden ones, steps
LAGS = 3


def simulated(shown, hidden, steps, seed):
    return pagjit.simulate(shown, 2, hidden, steps, seed, lags=LAGS)


def fcit(frame):
    return pagjit.fcit(TimeSeries(frame, LAGS), n_jobs=1).graph


def lpcmci(frame):
    import andrey

    found = andrey.lpcmci(frame.to_numpy(), tau_max=LAGS, pc_alpha=0.01, n_preliminary_iterations=1)
    array = np.array(found.metadata["links"]).transpose(1, 2, 0)
    return pagjit.Graph.from_tigramite(array, frame.columns)


def tallies(graph, simulation):
    """Of the links between different series: how many are right, out of how many, three ways."""
    size, truth, dag = simulation.data.shape[1], simulation.pag, simulation.dag
    window = Window.of(graph.names[:size], LAGS)
    links = [each for each in zip(*window.links(graph.marks), strict=True) if each[0] != each[2]]
    pairs = {(graph.names[k * size + i], graph.names[j]): marks for i, k, j, *marks in links}
    named = {pair for pair, marks in pairs.items() if marks == [3, 2]}
    direct = {(a, b) for a, b in simulation.weights if {a, b} <= set(graph.names)}
    direct = {(a, b) for a, b in direct if a.partition(":")[0] != b}
    return [
        (sum(truth.marks[truth.index(a), truth.index(b)] != 0 for a, b in pairs), len(pairs)),
        (len(direct & named), len(direct)),
        (sum(a in dag.ancestors(b) for a, b in named), len(named)),
    ]


def accuracy(seed, searches=(fcit,), runs=(1500, 500)):
    for design, count in zip(DESIGNS, runs, strict=True):
        simulations = [simulated(*design, seed + run) for run in range(count)]
        for search in searches:
            right, out_of = np.sum([tallies(search(s.data), s) for s in simulations], axis=0).T
            true, named, causes = right / out_of
            print(
                f"{design}, {count} runs, {search.__name__}: edges true {true:.3f}, "
                f"direct links named {named:.3f}, --> that are causes {causes:.3f}"
            )


def beside_lpcmci(seed):
    accuracy(seed, (fcit, lpcmci), runs=(60, 15))


def seconds(search, frame, repeats=1):
    times = []
    for _ in range(repeats):
        began = time.process_time()
        search(frame)
        times.append(time.process_time() - began)
    return min(times)


def peak(frame):
    tracemalloc.start()
    fcit(frame)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most


def speed(seed):
    for search, width in (fcit, 70), (lpcmci, 4):  # to load the kernels
        search(simulated(width, 1, 300, seed).data)
    frames = [simulated(30, 10, 1000, seed + run).data for run in range(3)]
    turns = [[(seconds(fcit, f, 3), seconds(lpcmci, f)) for f in frames] for _ in range(3)]
    ours, theirs = np.min(turns, axis=0).mean(axis=0)
    print(f"30 series: {ours:.3f} s; LPCMCI {theirs:.1f} s, or {theirs / ours:.0f} times that")
    wide = seconds(fcit, simulated(500, 166, 1000, seed).data)
    print(f"500 series: {wide:.2f} s, or {wide / theirs:.2f} of LPCMCI's time for 30")
    frames = [simulated(30, 10, steps, seed).data for steps in (1000, 10_000, 100_000)]
    for what, costs in (
        ("time", [seconds(fcit, f, 2) for f in frames]),
        ("memory", [*map(peak, frames)]),
    ):
        ratios = " and ".join(f"{ratio:.1f}" for ratio in np.divide(costs[1:], costs[:-1]))
        print(f"From 1,000 steps to 10,000 and to 100,000: {ratios} times the {what}")


def exact(seed):
    wrong = extra = missing = differing = edges = 0
    for run in range(500):
        data, truth, dag = exact_model(seed + run, *[(3, 1), (4, 2), (5, 2), (6, 3)][run % 4])
        graph = pagjit.fcit(data, alpha=EXACT_ALPHA, n_jobs=1).graph
        found, due = (each.to_tigramite().transpose(2, 0, 1) != "" for each in (graph, truth))
        found[0], due[0] = np.triu(found[0]), np.triu(due[0])
        wrong, differing = wrong + len(false_marks(graph, dag)), differing + (graph != truth)
        extra, missing = extra + (found & ~due).sum(), missing + (due & ~found).sum()
        edges += due.sum()
    print(
        f"500 exact models with {edges:,} links: {wrong} false marks, {extra} links too many, "
        f"{missing} too few; {differing} graphs differ from the true window's"
    )


def unrelated(seed):
    def walks(random):
        return TimeSeries(random.normal(size=(1000, 6)).cumsum(axis=0))

    def seasons(random):
        season = 3 * random.normal(size=(12, 6))[np.arange(480) % 12]
        return TimeSeries(season + random.normal(size=(480, 6)), period=12)

    def panels(random):
        rows = random.normal(size=(45, 40, 6))
        for year in range(1, 45):
            rows[year] += 0.6 * rows[year - 1]
        frame = pd.DataFrame((rows[20:] + 2 * random.normal(size=(40, 6))).reshape(-1, 6))
        return TimeSeries(frame.assign(firm=np.arange(1000) % 40), unit="firm")

    for kind in walks, seasons, panels:
        found = (pagjit.fcit(kind(np.random.default_rng([seed, k])), n_jobs=1) for k in range(100))
        false = np.mean([(each.links.left != each.links.right).sum() for each in found])
        print(f"Unrelated {kind.__name__}: {false:.2f} false links a table")


def confidence(seed):
    """Whether sure links and their marks are true, and effects lie in their intervals."""
    sure, right, covered = [], [], []
    for run in range(40):
        simulation = simulated(*DESIGNS[0], seed + run)
        analysis = pagjit.analyze(simulation.input, resamples=30, n_jobs=1)
        truth, edges = simulation.pag, analysis.edges().query("confidence >= 0.9")
        wrong = {frozenset(pair) for pair in false_marks(analysis.graph, simulation.dag)}
        for a, b in zip(edges.left, edges.right, strict=True):
            if a.partition(":")[0] != b.partition(":")[0]:
                sure.append(truth.marks[truth.index(a), truth.index(b)] != 0)
                right.append(sure[-1] and frozenset((a, b)) not in wrong)
        effects = total_effects(simulation)
        for a, b in simulation.weights:
            if {a, b} <= set(truth.names) and ":" in a and a.partition(":")[0] != b:
                found = analysis.effect(a, b)
                if found.status != "unidentified":
                    covered.append(found.low <= effects.loc[a, b] <= found.high)
    print(f"{len(sure)} sure links: {np.mean(sure):.3f} true, {np.mean(right):.3f} marks too")
    print(f"{len(covered)} intervals of lagged effects: {np.mean(covered):.3f} cover")


def total_effects(simulation):
    dag = simulation.dag
    size, weights = len(dag.names) // (LAGS + 1), np.zeros(dag.marks.shape)
    for (a, b), weight in simulation.weights.items():
        back = np.arange(0, len(weights) - dag.index(a), size)
        weights[dag.index(a) + back, dag.index(b) + back] = weight
    return pd.DataFrame(np.linalg.inv(np.eye(len(weights)) - weights), dag.names, dag.names)


PARTS = {part.__name__: part for part in (accuracy, speed, exact, unrelated, confidence)}
PARTS["lpcmci"] = beside_lpcmci


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--seed", type=int, default=70_000)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)!r}")
    warnings.simplefilter("ignore", pagjit.DataWarning)
    with threadpool_limits(1):
        for name in options.parts or PARTS:
            PARTS[name](options.seed)


if __name__ == "__main__":
    main()
