"""A linear DAG over measured and hidden nodes, with the moments that it gives them."""

import math
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.compiler.jit import entry


class Network(NamedTuple):
    """The measured nodes come first. A hidden node without children is a free place for one."""

    measured: int
    n: float
    parents: Ints  # those of v are `parents[v, : counts[v]]`
    weights: Floats  # beside `parents`
    counts: Ints
    children: Ints  # likewise those of a hidden h, which `sort_nodes` lists
    child_counts: Ints
    noise: Floats  # the variance of each node given its parents
    floor: Floats  # the least that its noise may be
    order: Ints  # parents first
    moments: Floats  # the covariance of all nodes that is expected, given the data


@entry
def sort_nodes(network: Network) -> None:
    """Repair the order, moving each node's ancestors up to just before it. List the children."""
    size = len(network.order)
    for v in range(size):
        network.child_counts[v] = 0
    for v in range(size):
        for k in range(network.counts[v]):
            h = network.parents[v, k]
            if h >= network.measured:
                network.children[h, network.child_counts[h]] = v
                network.child_counts[h] += 1
    roots, stack = network.order.copy(), np.empty(size, np.int64)
    followed = np.zeros(size, np.int64)  # one more than the parents followed; 0 until it is met
    placed = 0
    for root in roots:
        depth = 0
        if followed[root] == 0:
            stack[0], followed[root], depth = root, 1, 1
        while depth > 0:
            v = stack[depth - 1]
            if followed[v] > network.counts[v]:
                network.order[placed] = v
                placed, depth = placed + 1, depth - 1
                continue
            x = network.parents[v, followed[v] - 1]
            followed[v] += 1
            if followed[x] == 0:
                stack[depth], followed[x] = x, 1
                depth += 1


@entry
def noise_correlations(network: Network, pairs: Ints) -> Floats:
    """For each pair of nodes, the correlation of their noises. The model expects zero."""
    moments, correlations = network.moments, np.empty(len(pairs))
    for i in range(len(pairs)):
        a, b = pairs[i, 0], pairs[i, 1]
        total = 0.0
        for j in range(-1, network.counts[a]):
            x, share = (a, 1.0) if j < 0 else (network.parents[a, j], -network.weights[a, j])
            total += share * moments[x, b]
            for k in range(network.counts[b]):
                total -= share * network.weights[b, k] * moments[x, network.parents[b, k]]
        correlations[i] = total / math.sqrt(network.noise[a] * network.noise[b])
    return correlations


@entry
def mark_descendants(network: Network, flags: Flags) -> None:
    """Flag every descendant of a flagged node."""
    for v in network.order:
        for k in range(network.counts[v]):
            flags[v] |= flags[network.parents[v, k]]
