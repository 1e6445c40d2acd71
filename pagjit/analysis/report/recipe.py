"""The Python that repeats an analysis."""

from collections.abc import Mapping
from pprint import pformat
from textwrap import indent

from pagjit.data.origin import Origin
from pagjit.graph.edges import name_edges
from pagjit.graph.graph import Graph
from pagjit.graph.knowledge.knowledge import Knowledge, knowledge_to_dict
from pagjit.search.results.saving import plain


def recipe(settings: Mapping[str, object], origin: Origin | None) -> str:
    """A call of `analyze` on `data`, with every setting written out in full."""
    return _call("analyze", settings, "data" if origin is None else str(origin))


def _call(function: str, arguments: Mapping[str, object], *leading: str) -> str:
    lines = [*leading, *(f"{name}={_source(value)}" for name, value in arguments.items())]
    body = "".join(f"{line},\n" for line in lines)
    return f"pagjit.{function}(\n{indent(body, '    ')})"


def _source(value: object) -> str:
    if isinstance(value, Knowledge):
        return _call("Knowledge", {k: part for k, part in knowledge_to_dict(value).items() if part})
    if isinstance(value, Graph):
        edges = [str(edge) for edge in name_edges(value.marks, value.names)]
        return _call("Graph.from_edges", {"edges": edges, "names": value.names})
    return pformat(value if isinstance(value, dict) else plain(value), compact=True)
