"""What a picture shows: a graph, its errors against the truth, or how stable its edges are."""

from collections import Counter
from collections.abc import Iterable, Mapping
from numbers import Real

import numpy as np

from pagjit.arrays import Marks
from pagjit.errors import InputError, listing
from pagjit.graph.drawing.dot import BLUE, INK, ORANGE, VERMILION, Style
from pagjit.graph.drawing.drawing import Drawing
from pagjit.graph.edges import Edge, name_edges
from pagjit.graph.neighbourhood import restrict, rows_near
from pagjit.graph.parts import Names, Parts
from pagjit.graph.validation import rows_of

Stability = Mapping[tuple[str, str], float]
_Styled = list[tuple[Edge, Style]]
_Legend = list[tuple[str, str]]

_BIDIRECTED: Style = {"color": VERMILION, "penwidth": 1.8}
# Each verdict has a line of its own as well as a colour, so it survives a grey printer.
_VERDICTS: dict[str, Style] = {
    "right (thin)": {"color": INK},
    "wrong marks (thick)": {"color": ORANGE, "penwidth": 2.4},
    "extra (dashed)": {"color": VERMILION, "penwidth": 1.8, "style": "dashed"},
    "missing (dotted)": {"color": BLUE, "penwidth": 1.8, "style": "dotted"},
}
_RIGHT, _WRONG_MARKS, _EXTRA, _MISSING = _VERDICTS
_MOST_LABELLED_EDGES = 40


def draw(
    graph: Parts,
    around: str | Iterable[object] | None = None,
    steps: int = 1,
    truth: Parts | None = None,
    stability: Stability | None = None,
) -> Drawing:
    """See `Graph.draw`."""
    if truth is not None and stability is not None:
        raise InputError("A drawing shows either truth or stability. Make one drawing for each.")
    marks, names = graph.marks, graph.names
    true_marks = marks if truth is None else _in_order_of(names, truth.marks, truth.names)
    centres = [] if around is None else rows_of(around, names)
    highlighted = {names[row] for row in centres}
    if around is not None:
        rows = rows_near(marks | true_marks, centres, steps)
        true_marks = true_marks[np.ix_(rows, rows)]
        marks, names, _, _ = restrict(graph, rows)

    edges = name_edges(marks, names)
    if truth is not None:
        styled, legend = _against_truth(edges, name_edges(true_marks, names))
    elif stability is not None:
        styled, legend = _by_stability(edges, stability)
    else:
        styled, legend = [(edge, _plain(edge)) for edge in edges], []
    return Drawing(names, styled, highlighted, legend)


def _plain(edge: Edge) -> Style:
    return _BIDIRECTED if edge.symbol == "<->" else {}


def _in_order_of(names: Names, true_marks: Marks, true_names: Names) -> Marks:
    if unshared := sorted(set(names) ^ set(true_names)):
        raise InputError(
            f"The graph and the truth need the same nodes, but only one has {listing(unshared)}. "
            "If the truth is a DAG with hidden variables, pass dag_to_pag(dag, latent=...)."
        )
    rows = rows_of(names, true_names)
    return true_marks[np.ix_(rows, rows)]


def _against_truth(edges: list[Edge], true_edges: list[Edge]) -> tuple[_Styled, _Legend]:
    unmatched = {frozenset((edge.left, edge.right)): edge for edge in true_edges}
    verdicts = {}
    for edge in edges:
        true = unmatched.pop(frozenset((edge.left, edge.right)), None)
        verdicts[edge] = _EXTRA if true is None else _RIGHT if true == edge else _WRONG_MARKS
    verdicts |= dict.fromkeys(unmatched.values(), _MISSING)
    counts = Counter(verdicts.values())
    legend = [(str(style["color"]), f"{counts[key]} {key}") for key, style in _VERDICTS.items()]
    return [(edge, _VERDICTS[verdict]) for edge, verdict in verdicts.items()], legend


def _by_stability(edges: list[Edge], stability: Stability) -> tuple[_Styled, _Legend]:
    styled: _Styled = []
    for edge in edges:
        share = _share(edge, stability)
        colour = VERMILION if edge.symbol == "<->" else INK
        style = {"color": _faded(colour, share), "penwidth": f"{0.6 + 1.6 * share**2:.2f}"}
        if len(edges) <= _MOST_LABELLED_EDGES:
            style["label"] = f" {share:.0%} "
        styled.append((edge, style))
    return styled, [(_faded(INK, share), f"{share:.0%} stable") for share in (0.25, 0.5, 0.75, 1)]


def _share(edge: Edge, stability: Stability) -> float:
    if not isinstance(stability, Mapping):
        raise InputError("Give stability as a dict from pairs of names to numbers from 0 to 1.")
    share = stability.get((edge.left, edge.right), stability.get((edge.right, edge.left)))
    if not isinstance(share, Real) or not 0 <= float(share) <= 1:
        raise InputError(f"The stability of {edge} must be a number from 0 to 1, not {share!r}.")
    return float(share)


def _faded(colour: str, share: float) -> str:
    """The colour mixed with white, but never so far that the edge vanishes."""
    strength = 0.28 + 0.72 * share**2
    channels = bytes.fromhex(colour[1:])
    return "#" + bytes(round(255 - strength * (255 - value)) for value in channels).hex()
