"""A window's graph, taken far enough back for a question about some of its nodes."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pagjit.analysis.inputs.diagram import graph_of
from pagjit.errors import InputError
from pagjit.graph.graph import Graph
from pagjit.graph.window import Window, required_window, split_name, with_lags
from pagjit.limits import MAX_VARIABLES
from pagjit.search.results.reasons import NO_CHANGES
from pagjit.search.results.result import Result


def longer(graph: Graph, lags: int) -> Graph:
    """A window's graph, with so many lags."""
    return Graph._trusted(*with_lags(graph._parts, _window(graph), lags))


def reaching_behind(source: Graph | Result, names: Iterable[object]) -> Graph | Result:
    """The graph or result with so many steps that it holds these nodes and all of their parents.

    In the window itself the early nodes lack theirs, and would seem to need no adjustment.
    """
    whole = source._evidence.whole if isinstance(source, Result) else None
    graph = graph_of(source) if whole is None else whole.graph
    window = _window(graph)
    asked = max(split_name(str(name), window.series)[1] or 0 for name in names)
    needed = asked + int(window.links(graph.marks).lag.max(initial=1))
    if (needed + 1) * len(window.series) > MAX_VARIABLES:
        raise InputError(f"A lag of {asked:,} needs a window of over {MAX_VARIABLES:,} nodes.")
    graph = longer(graph, max(needed, window.lags - (whole is not None)))
    if not isinstance(source, Result):
        return graph
    took_part = np.isin(np.arange(len(graph.names)) % len(window.series), source._evidence.order)
    order = np.flatnonzero(took_part)
    evidence = replace(source._evidence, graph=graph, order=order, changes=NO_CHANGES)
    return replace(source, _evidence=evidence)


def _window(graph: Graph) -> Window:
    return required_window(graph._parts, "A TimeSeries as data")
