"""What each edge of a PAG says, as a table of plain sentences.

An arrowhead at B says that B causes neither A nor selection into the sample. A tail at A says that
A causes one of the two. A circle leaves it open. "Causes" includes causing through others.
"""

from typing import TYPE_CHECKING

from pagjit.graph.edges import Edge, name_edges
from pagjit.graph.parts import Parts
from pagjit.graph.visibility import visible_edges
from pagjit.kernels.graphs.marks import ARROW

if TYPE_CHECKING:
    import pandas as pd

_VISIBLE = "{a} causes {b}, and no hidden variable confounds this edge."
_CAUSE = "{a} causes {b}; they may also share a hidden cause."
_SENTENCES = {
    "-->": "{a} causes {b} (or selection into the sample); they may also share a hidden cause.",
    "o->": "{b} does not cause {a}: {a} causes {b} (or selection into the sample), "
    "or they share a hidden cause, or both.",
    "<->": "Neither {a} nor {b} causes the other: something hidden links them, "
    "such as a common cause.",
    "o-o": "{a} and {b} are linked, but either may cause the other, "
    "or a hidden cause or selection may link them.",
    "--o": "{a} causes {b} or selection into the sample; {b} may affect selection too.",
    "---": "{a} and {b} both affect selection into the sample (in a CPDAG: one causes the other).",
}


def edge_table(graph: Parts) -> "pd.DataFrame":
    """A row for each edge, with the columns left, edge, right, visible and meaning."""
    import pandas as pd

    marks, names = graph.marks, graph.names
    index = {name: row for row, name in enumerate(names)}
    visible = visible_edges(marks)
    has_arrowhead = (marks == ARROW).any(axis=0)
    rows = []
    for edge in name_edges(marks, names):
        a, b = index[edge.left], index[edge.right]
        rows.append((*edge, visible[a, b], _sentence(edge, visible[a, b], has_arrowhead[a])))
    table = pd.DataFrame(rows, columns=["left", "edge", "right", "visible", "meaning"])
    return table.astype({"visible": bool})


def _sentence(edge: Edge, visible: bool, left_has_arrowhead: bool) -> str:
    template = _SENTENCES[edge.symbol]
    # An arrowhead on any edge rules out that its node causes selection.
    if left_has_arrowhead and edge.symbol == "-->":
        template = _VISIBLE if visible else _CAUSE
    elif left_has_arrowhead:
        template = template.replace(" (or selection into the sample)", "")
    return template.format(a=edge.left, b=edge.right)
