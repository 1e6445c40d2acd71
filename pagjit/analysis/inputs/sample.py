"""The data that a graph is held against, matched to its nodes by name."""

from collections.abc import Mapping, Sized
from typing import Any

import numpy as np

from pagjit.analysis.inputs.diagram import graph_of
from pagjit.data.covariance import Covariance
from pagjit.data.names import positions
from pagjit.data.oracle import Oracle
from pagjit.data.table.table import Table, as_table
from pagjit.errors import InputError, listing, unknown_name
from pagjit.graph.graph import Graph
from pagjit.kernels.moments.summary import read_only_rows, summarise
from pagjit.search.options import Columns
from pagjit.search.results.result import Result

Sample = Table | Covariance


def as_sample(source: Graph | Result, data: object, discrete: Columns = ()) -> Sample:
    """The columns that the graph has, with every row and its gaps.

    Those that a result's search took as categories are taken so again.
    """
    if isinstance(data, Oracle):
        raise InputError("An Oracle has no numbers. Pass a table or a Covariance.")
    graph = graph_of(source)
    declares = len(discrete) > 0 if isinstance(discrete, Sized) else discrete is not None
    if isinstance(data, Covariance):
        if declares:
            raise InputError("discrete names columns of a table; a Covariance has none.")
        _check_names(graph, data.names)
        return data
    if isinstance(source, Result) and not declares:
        discrete = [graph.names[j] for j in positions(source.options.get("discrete"), graph.names)]
    table = as_table(data, discrete, "em")
    _check_names(graph, table.names)
    wanted = set(graph.names) - set(graph.latent)
    if isinstance(source, Result):  # a column that took no part has no edges, which means nothing
        wanted &= {graph.names[v] for v in source._evidence.order}
    kept = [k for k, name in enumerate(table.active_names) if name in wanted]
    if not kept:
        raise InputError("None of the graph's variables can be used: see the warning for why.")
    active = tuple(table.active[k] for k in kept)
    values = read_only_rows(table.values.take(kept, axis=1))  # a copy, even of every column
    return Table(table.names, active, values, table.levels[kept], summarise(values))


def usable_names(sample: Sample) -> tuple[str, ...]:
    """The variables that vary, and are numbers or categories."""
    if isinstance(sample, Table):
        return sample.active_names
    return tuple(sample.names[j] for j in np.flatnonzero(sample.matrix.diagonal() > 0))


def two_levels(sample: Sample, data: object) -> dict[str, tuple[str, str]]:
    """For each column of two categories, their labels: the one coded 0, then the one coded 1."""
    if not isinstance(sample, Table):
        return {}
    labels = {}
    for k in np.flatnonzero(sample.levels == 2):
        j, codes = sample.active[k], sample.values[:, k]
        first, second = (str(_cell(data, int((codes == code).argmax()), j)) for code in (0, 1))
        labels[sample.names[j]] = first, second
    return labels


def _cell(data: Any, row: int, column: int) -> object:
    if isinstance(data, Mapping):
        import pandas as pd

        data = pd.DataFrame(dict(data))
    if hasattr(data, "iloc"):
        return data.iloc[row, column]
    return data[row][column] if isinstance(data, list | tuple | np.ndarray) else data[row, column]


def _check_names(graph: Graph, columns: tuple[str, ...]) -> None:
    known = {*columns, *graph.latent}
    if absent := [name for name in graph.names if name not in known]:
        more = f" Nor are there {listing(absent[1:])}." if absent[1:] else ""
        raise InputError(
            f"The graph does not match the data. {unknown_name(absent[0], columns, 'column')}{more}"
            " Name the unmeasured nodes of a DAG in Graph.from_edges(..., latent=[...])."
        )
