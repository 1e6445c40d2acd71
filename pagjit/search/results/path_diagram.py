"""LV-BOSS's model as people are shown it: the hidden nodes, but no direction that is arbitrary."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from pagjit.arrays import Ints
from pagjit.graph.drawing.drawing import Drawing
from pagjit.graph.edges import name_edges
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs.marks import ARROW
from pagjit.search.results.evidence import Evidence


class PathDiagram:
    """The model's edges. One that a PAG has too has that PAG's marks, and a shared error is <->."""

    def __init__(self, evidence: Evidence) -> None:
        assert evidence.model is not None
        self.model, self.has_factors = evidence.model, evidence.structure is not None
        self.pag = evidence.graph if evidence.structure is None else evidence.structure.graph

    @cached_property
    def graph(self) -> Graph:
        """Over the columns, and then the hidden nodes."""
        model = self.model
        names = model.columns + model.hidden
        marks = model.graph.marks[: len(names), : len(names)].copy()
        rows = [model.graph.index(name) for name in self.pag.names]
        within = np.ix_(rows, rows)
        marks[within] = np.where(marks[within], self.pag.marks, 0)
        a, b = model.shared.T
        marks[a, b] = marks[b, a] = ARROW
        return Graph._trusted(marks, names, "pag", model.hidden)

    @cached_property
    def weights(self) -> dict[tuple[str, str], float]:
        """The standardised weight of each edge, by its left and right ends."""
        graph = self.graph
        ends = [(edge.left, edge.right) for edge in name_edges(graph.marks, graph.names)]
        return {(a, b): self.model.weight(graph.index(a), graph.index(b)) for a, b in ends}

    @cached_property
    def main_factors(self) -> dict[str, str]:
        """For each indicator that has one, the factor on which it loads most."""
        if not (self.has_factors and self.model.hidden):
            return {}
        model, others = self.model, set(self.pag.names)
        return {
            name: model.hidden[sizes.argmax()]
            for name, sizes in zip(model.columns, np.abs(model.loadings), strict=True)
            if name not in others and sizes.any()
        }

    def signatures(self) -> list[Ints]:
        """The columns by which each hidden node is known in another search: a factor's own items,
        or else its children, or if those are all hidden its descendants."""
        model, found = self.model, []
        for h, name in enumerate(model.hidden, len(model.columns)):
            items = [item for item, factor in self.main_factors.items() if factor == name]
            children = [model.columns[v] for v in model.children(h) if v < len(model.columns)]
            below = items or children or model.graph.descendants(name) - set(model.hidden)
            found.append(np.array(sorted(map(model.graph.index, below)), np.int64))
        return found

    def draw(self, around: str | Iterable[object] | None = None, **more: Any) -> Drawing:
        """With each edge's weight. `more` is for `Graph.draw`."""
        return self.graph.draw(around, strength=self.weights, **more)
