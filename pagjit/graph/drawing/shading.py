"""How numbers show on an edge: doubt makes it pale, and strength makes it thick."""

import math
from collections.abc import Collection, Mapping
from numbers import Real
from typing import NamedTuple

from pagjit.errors import InputError
from pagjit.graph.drawing.dot import BLUE, INK, VERMILION, Entry, Style
from pagjit.graph.edges import Edge
from pagjit.graph.meaning import UNSURE

ByPair = Mapping[tuple[str, str], float]

_MOST_LABELLED_EDGES = 40
_ROOM_FOR_LABELS: Style = {"labeldistance": 2.1, "labelangle": 35, "labelfontsize": 8, "minlen": 2}


class Numbers(NamedTuple):
    """The numbers to show. See `Graph.draw`."""

    stability: ByPair | None = None
    confidence: ByPair | None = None
    support: ByPair | None = None
    strength: ByPair | None = None
    unsigned: Collection[str] = ()
    high: Mapping[str, str] | None = None

    def given(self) -> list[str]:
        """The names of those that are not None."""
        return [name for name in self._fields[:4] if getattr(self, name) is not None]


def shade(edges: list[Edge], numbers: Numbers) -> tuple[list[tuple[Edge, Style]], list[Entry]]:
    """A style for each edge, and the legend that explains them."""
    for name in numbers.given():
        if not isinstance(getattr(numbers, name), Mapping):
            raise InputError(f"Give {name} as a dict from pairs of names to numbers.")
    labelled = len(edges) <= _MOST_LABELLED_EDGES
    signed = (
        e for e in edges if e.left not in numbers.unsigned and e.right not in numbers.unsigned
    )
    shown = {name for edge in signed for name in (edge.left, edge.right)}
    highs = [Entry(f"High {n}: {v}.") for n, v in (numbers.high or {}).items() if n in shown]
    styled = [(edge, _style(edge, numbers, labelled)) for edge in edges]
    return styled, _legend(numbers, labelled) + highs


def _style(edge: Edge, numbers: Numbers, labelled: bool) -> Style:
    stability = _share(edge, "stability", numbers.stability)
    confidence = _share(edge, "confidence", numbers.confidence)
    strength = _strength(edge, numbers.strength)
    at_left, at_right = _support(edge, numbers.support)
    share = _first(confidence, stability)
    signed = edge.left not in numbers.unsigned and edge.right not in numbers.unsigned

    if numbers.strength is None:
        colour = VERMILION if edge.symbol == "<->" else INK
        width = 0.6 + 1.6 * share**2
    else:
        colour, width = colour_of(strength, signed), width_of(strength)
    # Each half of the line, with its mark, has a shade of its own.
    left, right = (faded(colour, _first(end, stability, share)) for end in (at_left, at_right))
    style: dict[str, object] = {
        "color": left if left == right else f"{left};0.5:{right}",
        "penwidth": f"{width:.2f}",
    }
    if min(_first(number) for number in (confidence, at_left, at_right)) < UNSURE:
        style["style"] = "dashed"
    if labelled:
        words = [] if strength is None else [format(strength, "+.2f" if signed else ".2f")]
        words += [] if confidence is None and stability is None else [f"{share:.0%}"]
        style |= {"label": "\n".join(f" {word} " for word in words)} if words else {}
    if labelled and confidence is None:  # a confidence already sums up the marks
        for name, end in ("taillabel", at_left), ("headlabel", at_right):
            style |= {} if end is None else {name: f" {end:.0%} ", **_ROOM_FOR_LABELS}
    return style


def _legend(numbers: Numbers, labelled: bool) -> list[Entry]:
    entries = []
    of_marks = numbers.confidence is not None or numbers.support is not None
    if of_marks or numbers.stability is not None:
        word = "support" if of_marks else "stable"
        entries += [Entry(f"{s:.0%} {word}", faded(INK, s)) for s in (0.25, 0.5, 0.75, 1)]
    if numbers.strength is not None:
        entries += [Entry("positive", BLUE), Entry("negative", VERMILION)]
        entries.append(Entry("Thicker is stronger."))
    if of_marks:
        entries.append(Entry(f"Dashed: the marks have less than {UNSURE:.0%} support."))
    if labelled and numbers.confidence is not None:
        entries.append(Entry("Midway: how often the edge recurs with all its marks."))
    elif labelled and numbers.stability is not None:
        entries.append(Entry("Midway: how often there is an edge, whatever its marks."))
    if labelled and numbers.support is not None and numbers.confidence is None:
        entries.append(Entry("At a mark: how often that mark recurs."))
    return entries


def _share(edge: Edge, name: str, shares: ByPair | None) -> float | None:
    return None if shares is None else _checked_share(_either_way(edge, shares), name, edge)


def _support(edge: Edge, support: ByPair | None) -> list[float | None]:
    """The shares for the marks at the left and at the right."""
    pairs = (edge.right, edge.left), (edge.left, edge.right)
    shares = [(support or {}).get(pair) for pair in pairs]
    return [None if share is None else _checked_share(share, "support", edge) for share in shares]


def _checked_share(share: object, name: str, edge: Edge) -> float:
    if not isinstance(share, Real) or not 0 <= float(share) <= 1:
        raise InputError(f"The {name} of {edge} must be a number from 0 to 1, not {share!r}.")
    return float(share)


def _strength(edge: Edge, strengths: ByPair | None) -> float | None:
    strength = _either_way(edge, strengths or {})
    if strength is None:
        return None
    if not isinstance(strength, Real):
        raise InputError(f"The strength of {edge} must be a number, not {strength!r}.")
    return None if math.isnan(strength) else float(strength)


def _either_way(edge: Edge, numbers: ByPair) -> object:
    return numbers.get((edge.left, edge.right), numbers.get((edge.right, edge.left)))


def _first(*shares: float | None) -> float:
    """The first share that is known. With none, nothing is in doubt."""
    return next((share for share in shares if share is not None), 1.0)


def colour_of(strength: float | None, signed: bool) -> str:
    """The colour for a strength's sign."""
    if not strength or not signed:
        return INK
    return BLUE if strength > 0 else VERMILION


def width_of(strength: float | None) -> float:
    """The width of a line, in points."""
    return 0.9 + 2.6 * min(abs(strength or 0), 1)


def faded(colour: str, share: float) -> str:
    """The colour mixed with white, but never so far that the edge vanishes."""
    depth = 0.28 + 0.72 * share**2
    channels = bytes.fromhex(colour[1:])
    return "#" + bytes(round(255 - depth * (255 - value)) for value in channels).hex()
