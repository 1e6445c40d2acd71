"""What a picture shows: a graph, its errors against the truth, or numbers on its edges."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from pagjit.arrays import Marks
from pagjit.errors import InputError, listing
from pagjit.graph.drawing.dot import BLUE, INK, ORANGE, VERMILION, Entry, Style
from pagjit.graph.drawing.drawing import Drawing
from pagjit.graph.drawing.in_time import between_series, links_among, on_a_grid
from pagjit.graph.drawing.shading import Numbers, shade
from pagjit.graph.edges import Edge, name_edges
from pagjit.graph.meaning import key_to_marks
from pagjit.graph.neighbourhood import restrict, rows_around
from pagjit.graph.parts import NodeNames, Parts
from pagjit.graph.validation import rows_of
from pagjit.graph.window import required_window, window_of

_Styled = list[tuple[Edge, Style]]

_PLAIN: dict[str, Style] = {"<->": {"color": VERMILION, "penwidth": 1.8}}
# Each verdict has a line of its own as well as a colour, so it survives a grey printer.
_VERDICTS: dict[str, Style] = {
    "right (thin)": {"color": INK},
    "wrong marks (thick)": {"color": ORANGE, "penwidth": 2.4},
    "extra (dashed)": {"color": VERMILION, "penwidth": 1.8, "style": "dashed"},
    "missing (dotted)": {"color": BLUE, "penwidth": 1.8, "style": "dotted"},
}
_RIGHT, _WRONG_MARKS, _EXTRA, _MISSING = _VERDICTS
_NO_NUMBERS = Numbers()


def draw(
    graph: Parts,
    around: str | Iterable[object] | None = None,
    *,
    steps: int = 1,
    truth: Parts | None = None,
    numbers: Numbers = _NO_NUMBERS,
    key: bool = True,
    by_step: bool = False,
) -> Drawing:
    """See `Graph.draw`."""
    if truth is not None and numbers.given():
        raise InputError(
            f"A drawing shows either truth or {numbers.given()[0]}. Make one drawing for each."
        )
    true_marks = None if truth is None else _in_order_of(graph.names, truth)
    centres = [] if around is None else rows_of(around, graph.names)
    highlighted = {graph.names[row] for row in centres}
    if around is not None:
        either = graph.marks if true_marks is None else graph.marks | true_marks
        rows = rows_around(graph._replace(marks=either), centres, steps)
        true_marks = None if true_marks is None else true_marks[np.ix_(rows, rows)]
        graph = restrict(graph, rows)

    edges = name_edges(graph.marks, graph.names)
    true_edges = [] if true_marks is None else name_edges(true_marks, graph.names)
    window = required_window(graph, "window=True") if by_step else window_of(graph)
    if window is not None and not by_step:
        edges, true_edges = links_among(edges, window), links_among(true_edges, window)
    if true_marks is not None:
        styled, legend = _against_truth(edges, true_edges)
    elif numbers.given():
        styled, legend = shade(edges, numbers)
    else:
        styled, legend = [(edge, _PLAIN.get(edge.symbol, {})) for edge in edges], []
    captions = key_to_marks([edge for edge, _ in styled], graph.kind)
    marks = [Entry(caption, symbol=symbol) for symbol, caption in captions.items()]
    hidden = [Entry("A dashed oval is a hidden variable.")] if graph.latent else []
    legend = [*marks, *legend, *hidden] if key else []
    if window is not None and by_step:
        return Drawing(graph.names, styled, highlighted, legend, graph.latent, on_a_grid(window))
    if window is not None:
        legend += [Entry("Lag 2 on an edge from A to B joins A to B two steps later.")] * key
        graph, styled = graph._replace(names=window.series), between_series(styled, window)
    return Drawing(graph.names, styled, highlighted, legend, graph.latent)


def _in_order_of(names: NodeNames, truth: Parts) -> Marks:
    if unshared := sorted(set(names) ^ set(truth.names)):
        raise InputError(
            f"The graph and the truth need the same nodes, but only one has {listing(unshared)}. "
            "If the truth is a DAG with hidden variables, pass dag_to_pag(dag, latent=...)."
        )
    rows = rows_of(names, truth.names)
    return truth.marks[np.ix_(rows, rows)]


def _against_truth(edges: list[Edge], true_edges: list[Edge]) -> tuple[_Styled, list[Entry]]:
    unmatched = {frozenset((edge.left, edge.right)): edge for edge in true_edges}
    verdicts = {}
    for edge in edges:
        true = unmatched.pop(frozenset((edge.left, edge.right)), None)
        verdicts[edge] = _EXTRA if true is None else _RIGHT if true == edge else _WRONG_MARKS
    verdicts |= dict.fromkeys(unmatched.values(), _MISSING)
    counts = Counter(verdicts.values())
    legend = [Entry(f"{counts[v]} {v}", str(style["color"])) for v, style in _VERDICTS.items()]
    return [(edge, _VERDICTS[verdict]) for edge, verdict in verdicts.items()], legend
