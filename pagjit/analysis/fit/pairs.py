"""A graph held against data, pair by pair."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pagjit.analysis.consensus import consensus
from pagjit.analysis.fit.blankets import Blankets
from pagjit.analysis.fit.dependence import new_dependence
from pagjit.analysis.fit.measures import Measures
from pagjit.analysis.fit.scrutiny import Look
from pagjit.analysis.inputs.diagram import as_diagram
from pagjit.analysis.inputs.in_time import longer
from pagjit.analysis.inputs.members import find_member
from pagjit.arrays import Ints
from pagjit.data.column import high_levels
from pagjit.data.dataset import Modelling
from pagjit.data.sample import Sample
from pagjit.errors import InputError, holding_warnings, listing
from pagjit.graph.convert import dag_to_mag
from pagjit.graph.graph import Graph
from pagjit.graph.window import in_the_present, split_name
from pagjit.kernels.graphs.marks import NONE, list_edges
from pagjit.search.options import Options
from pagjit.search.results.result import Result


class PairTest(NamedTuple):
    """The dependence of two variables given others. NaN where the data cannot tell."""

    given: tuple[str, ...]
    size: float
    signed: bool
    p: float


class Pairs:
    """Tests of pairs, each given a set that blocks every path but the pair's own edge."""

    def __init__(self, graph: Graph, sample: Sample, modelling: Modelling) -> None:
        self._graph, self._sample, self._modelling = graph, sample, modelling
        self._dependence = dependence = new_dependence(sample, modelling)
        self.names, self._columns = dependence.names, sample.columns
        self.unsigned = frozenset(self.named(np.flatnonzero(~dependence.signed)))
        self._series = frozenset(sample.window.series if sample.window else ())
        if sample.window is not None:  # with the one step more that a search has
            graph = longer(graph, sample.window.lags + 1)
        diagram = as_diagram(_measured_part(graph, set(self.names)))
        rows = {name: row for row, name in enumerate(diagram.names)}
        # In the data's own numbering, so that the order of the nodes decides no tie.
        theirs = [rows[name] for name in self.names if name in rows]
        self._variables = np.array([v for v, name in enumerate(self.names) if name in rows])
        self._nodes = {self.names[v]: node for node, v in enumerate(self._variables)}
        marks = diagram.edges.marks[np.ix_(theirs, theirs)]

        mag = find_member(list_edges(marks), diagram.may_hide)
        self.legal = mag is not None
        if mag is None:
            mag = consensus((marks == np.arange(4)[:, None, None]).astype(np.float64))
        lags = [split_name(name, self._series)[1] or 0 for name in self._nodes]
        self._blankets = Blankets(mag, np.array(lags) if self._series else None)

    def strength(self, a: str, b: str) -> float:
        """The partial correlation of one pair, or its like for categories and curves."""
        if (found := self._question(a, b)) is None:
            return np.nan
        return float(self._dependence.strength(*found)[0])

    def test(self, a: str, b: str, *, curves: bool) -> PairTest:
        """One pair, adjacent or not, by the screen and by a second look."""
        if (found := self._question(a, b)) is None:
            return PairTest((), np.nan, False, np.nan)
        y, (x,), given = found
        (size,), (p,), (signed,) = self._dependence.measure(*found)
        if look := self.look_again(y, x, given, curves=curves):
            p = np.maximum(p, look.p)
        return PairTest(self.named(given), float(size), bool(signed), float(p))

    def look_again(self, y: int, x: int, given: Ints, *, curves: bool = True) -> Look | None:
        """A slower test that assumes less than the screen, if the data allow one."""
        return self._dependence.look_again(y, x, given, curves=curves)

    def independences(self) -> Iterator[tuple[int, Ints, Ints, Measures]]:
        """Every pair that is not adjacent: a variable, others, what is given, and their screen."""
        for y, xs, given in self._blankets.independences():
            tested = int(self._variables[y]), self._variables[xs], self._variables[given]
            yield *tested, self._dependence.measure(*tested)

    def coarse(self, model: str) -> frozenset[str]:
        """The coarse columns, if this is the model that was asked for."""
        is_asked = self._modelling.model == model
        ties = self._sample.ties(self._modelling.crew.stop) if is_asked else None
        return frozenset(ties.coarse if ties else ())

    def under_copula(self) -> "Pairs | None":
        """The same pairs, if the columns allow that model."""
        try:
            with holding_warnings([]):
                return Pairs(self._graph, self._sample, self._modelling._replace(model="copula"))
        except InputError:
            return None

    def high(self, a: str, b: str) -> str:
        """The levels that count as high in the pair's sign, if it has one."""
        return high_levels(self._columns, (a, b)) if self.unsigned.isdisjoint((a, b)) else ""

    def named(self, variables: Ints) -> tuple[str, ...]:
        """Their names, sorted."""
        return tuple(sorted(self.names[v] for v in variables))

    def _question(self, a: str, b: str) -> tuple[int, Ints, Ints] | None:
        if a not in self._nodes or b not in self._nodes:
            return None
        a, b = in_the_present(a, b, self._series) if self._series else (a, b)
        x, y = sorted((self._nodes[a], self._nodes[b]))
        given = self._variables[self._blankets.of_pair(x, y)]
        return int(self._variables[y]), self._variables[[x]], given


def pairs_of(result: Result, sample: Sample) -> Pairs:
    """A result's graph against the sample that was searched, under the model of that search."""
    degree = result.options.get("basis_degree", Options.basis_degree)
    model = "copula" if result.stats["model"] == "copula" else result.options["model"]
    with holding_warnings([]):  # the search has given them
        return Pairs(result.graph, sample, Modelling(model, degree))


def _measured_part(graph: Graph, usable: set[str]) -> Graph:
    """A graph whose edges are all among variables that can be tested."""
    joined = (graph.marks != NONE).any(axis=0)
    absent = [name for v, name in enumerate(graph.names) if joined[v] and name not in usable]
    if unusable := [name for name in absent if name not in graph.latent]:
        raise InputError(
            f"The graph has edges at {listing(unusable)}, but the data cannot test them: such a "
            "column is constant, or cannot take part for another reason. Take it out of the graph, "
            "or name it as latent in a DAG."
        )
    return dag_to_mag(graph, absent) if absent else graph
