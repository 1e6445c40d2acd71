"""The data that a graph is held against, matched to its nodes by name."""

from typing import Any

from pagjit.analysis.inputs.diagram import graph_of
from pagjit.data.dataset import Modelling
from pagjit.data.inputs import as_sample, as_searched
from pagjit.data.names import discrete_positions, several
from pagjit.data.sample import Sample, Typing
from pagjit.errors import InputError, listing, unknown_name
from pagjit.graph.graph import Graph
from pagjit.graph.window import window_of
from pagjit.search.choice import weigh_models
from pagjit.search.options import Options
from pagjit.search.results.result import Result

_KEPT = "model", "missing", "basis_degree"


def sample_for(source: Graph | Result, data: object, **asked: Any) -> tuple[Sample, Modelling]:
    """The graph's columns and their model: for a result, as its search had them, unless `asked`."""
    graph, asked = graph_of(source), {name: v for name, v in asked.items() if v is not None}
    discrete, only = several(asked.pop("discrete", None)), set(graph.names) - set(graph.latent)
    like, found_with = None, {}
    if isinstance(source, Result):
        found_with = {name: source.options[name] for name in _KEPT if name in source.options}
        changed = source._evidence.changed
        data = as_searched(data, source._origin, None if changed is None else changed.design)
        only &= {graph.names[v] for v in source._evidence.order}  # the others took no part
        if found_with["model"] != "discrete" or asked.get("model", "discrete") == "discrete":
            like = source._columns
        if like is None and not discrete:
            declared = discrete_positions(source.options.get("discrete"), graph.names)
            discrete = [graph.names[j] for j in declared]
    options = Options(**found_with | asked).check()
    sample = as_sample(data, Typing(options.model, discrete, options.missing, like, only))
    _check_names(graph, sample.names)
    return sample, Modelling(options.model, options.basis_degree)


def as_chosen(modelling: Modelling, source: Graph | Result, sample: Sample) -> Modelling:
    """With "auto" settled: as a result's search settled it, if these data allow, or else anew."""
    if modelling.model != "auto":
        return modelling
    stop = modelling.crew.stop
    if not isinstance(source, Result) or source.options["model"] != "auto":
        return modelling._replace(model=weigh_models(sample, stop).model)
    is_ordered = all(c.kind != "category" or len(c.levels) <= 2 for c in sample.columns.values())
    is_kept = source.stats["model"] == "copula" and is_ordered and sample.ties(stop) is not None
    return modelling._replace(model="copula" if is_kept else "auto")


def labelled(source: Graph | Result) -> list[str]:
    """The columns whose cells a search took as labels, which a reader must leave as written."""
    if not isinstance(source, Result):
        return []
    names = [name for name, column in (source._columns or {}).items() if column.levels]
    return names if source._origin is None else names + source._origin.labels


def _check_names(graph: Graph, columns: tuple[str, ...]) -> None:
    known = {*columns, *graph.latent}
    if absent := [name for name in graph.names if name not in known]:
        if window_of(graph._parts) is not None and absent[0].endswith(":1"):
            raise InputError(
                "The graph is of a time series, so give the data as it was searched: as a "
                "TimeSeries (with --time or --lags)."
            )
        more = f" Nor are there {listing(absent[1:])}." if absent[1:] else ""
        raise InputError(
            f"The graph does not match the data. {unknown_name(absent[0], columns, 'column')}{more}"
            " Name the unmeasured nodes of a DAG in Graph.from_edges(..., latent=[...])."
        )
