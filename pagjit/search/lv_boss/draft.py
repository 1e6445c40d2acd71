"""The DAG with hidden nodes that the search improves, with a way back from each change."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.lv_boss.climbing import Bench
from pagjit.kernels.lv_boss.network import Network, mark_descendants, sort_nodes
from pagjit.kernels.lv_boss.patch import MOST_NODES
from pagjit.kernels.models.linear import SINGULAR

Arc = tuple[int, int]  # cause and effect

_SPARE_PARENTS = 8
# Fits do run to a noise of zero. The least allowed is this share of what the other variables leave
# unexplained of a measured node, and this share of the variance of a hidden one.
_FLOOR, _HIDDEN_FLOOR = 0.02, 0.01


class Equations(NamedTuple):
    """Those of some nodes, with the moments of the first few, which are hidden."""

    nodes: Ints
    parents: Ints
    weights: Floats
    counts: Ints
    noise: Floats
    moments: Floats


class Draft:
    """A network for the kernels, and its edges as sets. Hidden nodes count from `measured` on."""

    def __init__(self, correlation: Floats, n: float, parents: list[list[int]], most: int) -> None:
        """Fit a DAG over the measured nodes. No node is to get more than `most` parents."""
        self.measured = measured = len(parents)
        size, widest = measured + max(1, measured // 2), max(map(len, parents))
        width = max(widest, min(most, widest + _SPARE_PARENTS))
        self.network = network = Network(
            measured=measured,
            n=float(n),
            parents=np.zeros((size, width), np.int64),
            weights=np.zeros((size, width)),
            counts=np.zeros(size, np.int64),
            children=np.zeros((size, MOST_NODES), np.int64),
            child_counts=np.zeros(size, np.int64),
            noise=np.ones(size),
            floor=np.full(size, _HIDDEN_FLOOR),
            order=np.arange(size),
            moments=np.zeros((size, size)),
        )
        # Without the ridge, huge weights on collinear columns could gain from rounding errors.
        correlation = correlation[:measured, :measured] + SINGULAR * np.eye(measured)
        network.moments[:measured, :measured] = correlation
        self.parents: list[frozenset[int]] = [frozenset()] * size
        self.children: list[set[int]] = [set() for _ in range(size)]
        precision = np.zeros(measured)
        for v, causes in enumerate(parents):
            weights = np.linalg.solve(correlation[np.ix_(causes, causes)], correlation[v, causes])
            network.parents[v, : len(causes)], network.weights[v, : len(causes)] = causes, weights
            network.counts[v] = len(causes)
            network.noise[v] = max(SINGULAR, correlation[v, v] - weights @ correlation[v, causes])
            precision[[v, *causes]] += np.append(1, weights**2) / network.noise[v]
            self._relink(v, frozenset(causes))
        network.floor[:measured] = _FLOOR / precision
        sort_nodes(network)

    @property
    def hidden(self) -> list[int]:
        """The hidden nodes in use."""
        return [h for h in range(self.measured, len(self.parents)) if self.children[h]]

    def free_node(self) -> int | None:
        """A hidden node that is not in use."""
        unused = (h for h in range(self.measured, len(self.parents)) if not self.children[h])
        return next(unused, None)

    def neighbours(self, v: int) -> frozenset[int]:
        """Its parents and children."""
        return self.parents[v] | self.children[v]

    def between(self, these: Iterable[int], those: Collection[int]) -> tuple[Arc, ...]:
        """The edges, either way, with an end in each group."""
        edges = set[Arc]()
        for v in these:
            for x in self.parents[v].intersection(those):
                edges.add((x, v))
            for y in self.children[v].intersection(those):
                edges.add((v, y))
        return tuple(sorted(edges))

    def descendants(self, v: int) -> Flags:
        """Which nodes are v or its descendants."""
        flags = np.zeros(len(self.parents), np.bool_)
        flags[v] = True
        mark_descendants(self.network, flags)
        return flags

    def adopt(self, bench: Bench) -> Equations:
        """Take on the bench's patch. Return what it replaced, for `restore`."""
        network, patch, posterior = self.network, bench.patch, bench.posterior
        opened, count, columns, _, size = patch.sizes.tolist()
        members, nodes = patch.member[:columns], patch.member[:count].copy()
        old = Equations(
            nodes=nodes,
            parents=network.parents[nodes],
            weights=network.weights[nodes],
            counts=network.counts[nodes],
            noise=network.noise[nodes],
            moments=network.moments[nodes[:opened]],
        )
        source, target = patch.source[count:size], patch.target[count:size]
        value = patch.value[count:size]
        among = patch.moments[:opened, :opened] + posterior.spread[:opened, :opened]
        scale = np.ones(columns)  # that gives each hidden node a variance of 1
        scale[:opened] = among.diagonal() ** -0.5
        edges = np.zeros((count, columns), np.bool_)
        edges[target, source] = True
        slot = edges.cumsum(axis=1)[target, source] - 1
        parents, weights = np.zeros_like(old.parents), np.zeros_like(old.weights)
        parents[target, slot] = members[source]
        weights[target, slot] = value * scale[target] / scale[source]
        # An open node's expectation is linear in the other columns, so its moments follow theirs.
        residuals = np.eye(count, columns)
        residuals[target, source] = -value
        expectation = -posterior.filter[:opened, :count] @ residuals[:, opened:]
        moments = expectation @ network.moments[members[opened:]]
        moments[:, nodes[:opened]] = among * scale[:opened]
        moments *= scale[:opened, None]
        noise = patch.value[:count] * scale[:count] ** 2
        self.restore(Equations(nodes, parents, weights, edges.sum(axis=1), noise, moments))
        return old

    def restore(self, equations: Equations) -> None:
        """Put these equations in place."""
        network, nodes = self.network, equations.nodes
        network.parents[nodes], network.weights[nodes] = equations.parents, equations.weights
        network.counts[nodes], network.noise[nodes] = equations.counts, equations.noise
        listed = zip(equations.parents.tolist(), equations.counts.tolist(), strict=True)
        for v, (parents, count) in zip(nodes.tolist(), listed, strict=True):
            self._relink(v, frozenset(parents[:count]))
        for h, row in zip(nodes.tolist(), equations.moments, strict=False):
            network.moments[h] = network.moments[:, h] = row
            network.floor[h] = min(network.noise[h], _HIDDEN_FLOOR)
        sort_nodes(network)

    def _relink(self, v: int, parents: frozenset[int]) -> None:
        if parents != self.parents[v]:
            for x in self.parents[v] ^ parents:
                self.children[x] ^= {v}
            self.parents[v] = parents

    def arrows(self) -> tuple[Ints, Floats]:
        """The edges, as rows of cause and effect, and their weights."""
        network = self.network
        effects, slots = np.nonzero(np.arange(network.parents.shape[1]) < network.counts[:, None])
        arrows = np.column_stack([network.parents[effects, slots], effects])
        return arrows, network.weights[effects, slots]

    def misfit(self) -> float:
        """That of one row, as `kernels.lv_boss.fitting` defines it, with every hidden node open."""
        network, measured, nodes = (
            self.network,
            self.measured,
            [*range(self.measured), *self.hidden],
        )
        arrows, weights = self.arrows()
        mixing = np.eye(len(self.parents))  # from the nodes to their standardised noises
        mixing[arrows[:, 1], arrows[:, 0]] = -weights
        mixing = mixing[nodes] / np.sqrt(network.noise[nodes, None])
        seen, unseen = mixing[:, :measured], mixing[:, self.hidden]
        correlation, total = network.moments[:measured, :measured], -float(measured)
        for row in seen:
            ends = np.flatnonzero(row)
            total += row[ends] @ correlation[ends[:, None], ends] @ row[ends]
        precision, pull = unseen.T @ unseen, unseen.T @ seen
        total -= np.sum(np.linalg.solve(precision, pull) * (pull @ correlation))
        return float(total + np.log(network.noise[nodes]).sum() + np.linalg.slogdet(precision)[1])
