"""Random stationary series with hidden ones, by the design of Gerhardus and Runge (2020)."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.errors import InputError
from pagjit.graph.check import edges_of
from pagjit.graph.graph import Graph
from pagjit.graph.window import Links, Window, required_window, with_lags
from pagjit.kernels.graphs.conversions import mag_of_dag
from pagjit.kernels.graphs.marks import ARROW, TAIL, list_edges
from pagjit.kernels.graphs.orientation.separators import separators_of
from pagjit.search.series.marks import Ends, orient_window

_WITHIN_A_STEP = 0.3  # of the links between series
_MOST_TRIES = 2000
_SLOWEST = 0.99  # the share of a shock that may outlast a step
_WARM_UP = 500  # steps
_MOST_NODES = 8000  # of the unrolled DAG behind a true PAG


class Process(NamedTuple):
    """A linear model of series: each link has a weight, and each series a noise."""

    links: Links
    weights: Floats
    deviations: Floats

    def by_lag(self) -> Floats:
        """The weights, as `[lag, effect, cause]`."""
        size = len(self.deviations)
        matrices = np.zeros((self.links.lag.max() + 1, size, size))
        matrices[self.links.lag, self.links.right, self.links.left] = self.weights
        return matrices


def random_process(random: np.random.Generator, size: int, count: int, lags: int) -> Process:
    """Each series depends on its last value by 0.6 to 0.9, and `count` links of 0.2 to 0.8, of
    either sign, join different ones. Models that would explode are drawn again."""
    own = np.arange(size)
    for _ in range(_MOST_TRIES):
        left, other = np.divmod(random.choice(size * (size - 1), count, replace=False), size - 1)
        right = other + (other >= left)
        lag = np.where(
            random.random(count) < _WITHIN_A_STEP, 0, random.integers(1, lags + 1, count)
        )
        place = random.permutation(size)  # within a step, links go down this order
        turned = (lag == 0) & (place[left] > place[right])
        left, right = np.where(turned, right, left), np.where(turned, left, right)
        ends = np.unique(np.column_stack([left, lag, right]), axis=0)
        ends = np.vstack([np.column_stack([own, np.ones_like(own), own]), ends])
        across = random.uniform(0.2, 0.8, len(ends) - size) * random.choice(
            [-1, 1], len(ends) - size
        )
        process = Process(
            links=Links._make([*ends.T, np.full(len(ends), TAIL), np.full(len(ends), ARROW)]),
            weights=np.append(random.uniform(0.6, 0.9, size), across),
            deviations=random.uniform(0.5, 2, size),
        )
        if _is_stationary(process):
            return process
    raise InputError("Series with so many links explode. Use a lower degree, such as 2.")


def companion(matrices: Floats) -> tuple[Floats, Floats]:
    """The matrix that takes the last few steps one step on; and the one that spreads a noise."""
    size, lags = matrices.shape[1], len(matrices) - 1
    spread = np.linalg.inv(np.eye(size) - matrices[0])
    step = np.eye(lags * size, k=-size)
    step[:size] = spread @ np.hstack(list(matrices[1:]))
    return step, spread


def _is_stationary(process: Process) -> bool:
    """Only feedback can explode, so each group of series that reach one another is tried alone."""
    from scipy.sparse.csgraph import connected_components

    matrices = process.by_lag()
    labels = connected_components(np.abs(matrices).sum(axis=0), connection="strong")[1]
    groups = (np.flatnonzero(labels == k) for k in np.flatnonzero(np.bincount(labels) > 1))
    steps = (companion(matrices[:, group[:, None], group])[0] for group in groups)
    return all(np.abs(np.linalg.eigvals(step)).max() < _SLOWEST for step in steps)


def run_process(random: np.random.Generator, process: Process, steps: int, kind: str) -> Floats:
    """`[steps, series]`, once the start is forgotten."""
    from scipy.sparse import csr_array

    matrices = process.by_lag()
    step, spread = companion(matrices)
    lags, size = len(matrices) - 1, len(spread)
    shape = _WARM_UP + steps, size
    noise = random.normal(size=shape) if kind == "gaussian" else random.exponential(size=shape) - 1
    rows = (noise * process.deviations) @ spread.T
    onward = step[:size] if size < 100 else csr_array(step[:size])
    for t in range(lags, len(rows)):
        rows[t] += onward @ rows[t - lags : t][::-1].ravel()
    return np.asarray(rows[_WARM_UP:])


def true_window(dag: Graph, lags: int) -> Graph:
    """The PAG that a perfect search with so many lags would give of a window's DAG.

    The steps before the window are hidden, as the hidden series are. They go as far back as any
    chain of links does, within a limit on the nodes.
    """
    window = required_window(dag._parts, "A true window")
    links, count = window.links(dag.marks), len(window.series)
    depth = min(
        int(links.lag[links.left != links.right].sum()) + 1, 40, _MOST_NODES // count - lags
    )
    long = Window.of(window.series, lags + 1 + max(depth, window.lags))
    shown: Ints = np.flatnonzero([name not in dag.latent for name in window.series])
    observed = long.nodes[: lags + 2, shown].ravel()
    mag = mag_of_dag(list_edges(long.repeated(links)), observed, observed[:0])
    seen = Window.of([window.series[j] for j in shown], lags + 1)
    skeleton = edges_of(Graph._trusted(seen.repeated(seen.links(mag)), seen.names))
    pag = orient_window(
        Ends(seen, skeleton, seen.places()), skeleton, separators_of(skeleton.marks)
    )
    assert pag is not None, "the separators of a MAG agree"
    return Graph._trusted(
        *with_lags(Graph._trusted(pag.marks, seen.names, "pag")._parts, seen, lags)
    )


def links_between_series(graph: Graph, lags: int) -> Graph:
    """A window of so many lags with only the edges that are measured: those that end in the
    present and join different series. A series' own past is too easy to count."""
    window = required_window(graph._parts, "Measuring against simulated series")
    marks, names, kind, latent = with_lags(graph._parts, window, lags)
    lag, series = Window.of(window.series, lags).places()
    marks *= (np.minimum(lag[:, None], lag) == 0) & (series[:, None] != series)
    return Graph._trusted(marks, names, kind, latent)
