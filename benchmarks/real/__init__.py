"""What pagjit says on public tables whose answers are known.

To add a table, add a module here with a function `findings(folder)` that yields `Finding`s.
"""

from typing import NamedTuple


class Finding(NamedTuple):
    """A row of docs/real-data.md."""

    table: str
    told: str  # the knowledge and options that pagjit was given
    known: str
    found: str


def in_brief(effect):
    """An effect's answer, what it would be if assumed, and whether the groups overlap."""
    text = " ".join(effect._sizes().replace("95% interval ", "").split())
    if effect.status == "unidentified" and effect.assumed:
        text += f"; assumed {in_brief(effect.assumed)}"
    elif "do not overlap" in effect.reason:
        text += ", with a warning of no overlap"
    return text


def against_network(edges, true):
    """Count the rows of an `edges()` table that agree with a list of (cause, effect) pairs."""
    true, pairs = set(true), list(zip(edges.left, edges.right, strict=True))
    joined = sum(pair in true or pair[::-1] in true for pair in pairs)
    arrows = [pair for pair, edge in zip(pairs, edges.edge, strict=True) if edge in ("-->", "o->")]
    right, reverse = (sum(pair[::way] in true for pair in arrows) for way in (1, -1))
    return (
        f"{joined} true edges and {len(pairs) - joined} false; "
        f"of the true ones, {right} point the right way and {reverse} the wrong way"
    )
