"""A cause and an effect among a graph's nodes, with what is known of them apart from the graph."""

from typing import NamedTuple

import numpy as np

from pagjit.analysis.inputs.diagram import Diagram, as_diagram, flags_of, graph_of
from pagjit.arrays import Flags, Ints
from pagjit.data.sample import Sample
from pagjit.errors import InputError
from pagjit.graph.convert import Names
from pagjit.graph.graph import Graph
from pagjit.graph.knowledge.knowledge import Knowledge, lay_out
from pagjit.graph.knowledge.names import Finder
from pagjit.graph.window import node_named, split_name
from pagjit.search.results.result import Result


class Setting(NamedTuple):
    """The pair, and what is known apart from the graph. Nodes are the diagram's."""

    x: int
    y: int
    tier: Ints  # -1 for a node in none
    exogenous: Flags
    ruled_out: bool  # the knowledge says that x is no cause of y
    learned: bool  # a search found the graph, so it may lack weak edges
    series: tuple[str, ...]  # whose lags the nodes are, if they are in time

    @property
    def before(self) -> Flags:
        """The nodes that are known not to follow from the cause."""
        before: Flags = (self.tier >= 0) & (self.tier < self.tier[self.x])
        if not self.series:  # an exogenous series may follow its own past
            before |= self.exogenous
        before[[self.x, self.y]] = False
        return before

    @property
    def after(self) -> Flags:
        """The nodes that are known to come later than the cause."""
        return self.later_than(self.x)

    def later_than(self, v: int) -> Flags:
        """The nodes in a later tier than this one's."""
        return np.asarray((self.tier > self.tier[v]) & (self.tier[v] >= 0))


def setting_for(
    source: Graph | Result, sample: Sample, cause: str, effect: str, exogenous: Names
) -> tuple[Diagram, Setting]:
    """Read the graph and the knowledge, and refuse a pair that can have no estimate."""
    graph, learned = graph_of(source), isinstance(source, Result)
    x, y = pair_of(graph.names, cause, effect)
    given = source.options.get("knowledge") if isinstance(source, Result) else None
    known = lay_out(sample.knowledge(given) or Knowledge(), graph.names, quiet=True)
    series = () if sample.window is None else sample.window.series
    designed = known.exogenous | flags_of(graph, exogenous, "exogenous")
    if series:
        stems = np.array([split_name(name, series)[0] for name in graph.names])
        designed = np.isin(stems, _whole_series(graph, designed, given, series))
        designed &= stems[x] != stems[y]  # which says nothing of a series' effect on itself
        exogenous = ()
    ruled_out = known.rules_out(x, y) or designed[y]
    setting = Setting(x, y, known.tier, designed, ruled_out, learned, series)

    # Whatever marks a search put at an exogenous cause, they do not count against it.
    diagram = as_diagram(source, () if learned and designed[x] else exogenous)
    usable = {name for name in sample.names if sample.column(name).kind != "unused"}
    measured = diagram.measured & np.array([name in usable for name in graph.names])
    for v in (x, y):
        if not measured[v]:
            raise InputError(
                f"No effect of or on {graph.names[v]!r} can be estimated: it is latent, or "
                "constant, or could not take part for another reason."
            )
    outcome = sample.column(graph.names[y])
    if outcome.kind == "category" and len(outcome.levels) > 2:
        raise InputError(
            f"{graph.names[y]!r} has {len(outcome.levels)} categories, so no one number is the "
            "effect on it. Make it a column that says whether a row has the level of interest."
        )
    return diagram._replace(measured=measured), setting


def _whole_series(
    graph: Graph, named: Flags, given: Knowledge | None, series: tuple[str, ...]
) -> list[str]:
    """The series that are exogenous, by the argument or by the search's knowledge."""
    names = [graph.names[v] for v in np.flatnonzero(named)]
    for name in (name for name in names if name not in series):
        raise InputError(f"A whole series is exogenous, not one lag such as {name!r}.")
    finder, told = Finder(series, quiet=True), () if given is None else given.exogenous
    return names + [series[j] for name in told for j in finder.meant_by(name)]


def pair_of(names: tuple[str, ...], cause: str, effect: str) -> tuple[int, int]:
    """The nodes of the cause and of the effect."""
    places = {name: v for v, name in enumerate(names)}
    x, y = node_named(cause, places), node_named(effect, places)
    if x == y:
        raise InputError(f"The cause and the effect must differ, but both are {cause!r}.")
    return x, y
