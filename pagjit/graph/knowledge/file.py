"""Tetrad's knowledge files."""

import re
from itertools import product
from typing import NamedTuple

from pagjit.errors import InputError, listing, unknown_name
from pagjit.files import Source, name_of, read_text
from pagjit.graph.knowledge.knowledge import Knowledge
from pagjit.graph.knowledge.layout import CauseEffect
from pagjit.graph.knowledge.names import check_expansion

_SECTIONS = ("addtemporal", "forbiddirect", "requiredirect", "forbiddengroup", "requiredgroup")
_TIER_NUMBER = re.compile(r"(\d{1,9})([*-]{0,2})[.:]?")
_COVARIANCE = re.compile(r"/covariance|\d+(\.0*)?", re.IGNORECASE)
_STRAIGHT_QUOTES = str.maketrans("\u201c\u201d\u201e", '"""')
_WORD = re.compile(r'"(?P<quoted>[^"]*)"|(?P<comment>//.*|#(?:\s.*|$))|(?P<bare>[^\s,;"]+)|"')


class _Line(NamedTuple):
    place: str
    words: list[str]


def read_knowledge(source: Source, *, encoding: str | None = None) -> Knowledge:
    """Read a Tetrad knowledge file from a path, an open file or "-" (standard input).

    Of a covariance file, this reads the /knowledge section that follows the matrix.
    """
    name = name_of(source)
    sections = _sections(read_text(source, encoding), name)
    tiers, flags = _tiers(sections["addtemporal"])
    forbidden = _pairs(sections["forbiddirect"]) + _groups(sections["forbiddengroup"])
    required = _pairs(sections["requiredirect"]) + _groups(sections["requiredgroup"])
    within, only_next = ([k for k, marks in enumerate(flags) if mark in marks] for mark in "*-")
    try:
        return Knowledge(
            tiers, forbidden, required, no_edges_within=within, only_causes_next=only_next
        )
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _start(lines: list[str]) -> int:
    """The first line to read: in a covariance file, the one that says /knowledge."""
    plain = [line.strip(' \t,;"').lower() for line in lines]
    first = next((line for line in plain if line and not line.startswith(("//", "#"))), "")
    return (
        plain.index("/knowledge") if _COVARIANCE.fullmatch(first) and "/knowledge" in plain else 0
    )


def _sections(text: str, name: str) -> dict[str, list[_Line]]:
    sections: dict[str, list[_Line]] = {section: [] for section in _SECTIONS}
    current, tagged = None, False
    lines = text.split("\n")
    start = _start(lines)
    for number, content in enumerate(lines[start:], start + 1):
        place = f"{name}, line {number}"
        if not (words := _words(content.translate(_STRAIGHT_QUOTES), place)):
            continue
        heading = words[0].lower().removesuffix(":") if len(words) == 1 else None
        if heading == "/knowledge":
            tagged = True
        elif heading in sections:
            current = sections[heading]
        elif current is not None:
            current.append(_Line(place, words))
        else:
            raise InputError(
                f"{place}: {content.strip()[:40]!r} comes before any section. A knowledge file "
                f"has the sections {listing(_SECTIONS)}, and comments start with //."
            )
    if current is None and not tagged:
        raise InputError(f"{name} holds no knowledge: it is empty.")
    return sections


def _words(line: str, place: str) -> list[str]:
    if line.lstrip().startswith("#"):
        return []
    words = []
    for match in _WORD.finditer(line):
        if match.lastgroup is None:
            raise InputError(f"{place}: a quote is not closed.")
        if match.lastgroup != "comment":
            words.append(match[match.lastgroup])
    return words


def _tiers(lines: list[_Line]) -> tuple[list[list[str]], list[str]]:
    """The tiers in the order of their numbers, and the marks that follow each number."""
    members: dict[int, list[str]] = {}
    flags: dict[int, str] = {}
    for line in lines:
        if not (match := _TIER_NUMBER.fullmatch(line.words[0])):
            raise _unexpected(line, "a tier is its number and then its names, as in: 1 age sex")
        number = int(match[1])
        members.setdefault(number, []).extend(line.words[1:])
        flags[number] = flags.get(number, "") + match[2]
    # The next tier is the one with the next number, even if it is empty and not listed.
    last = max(members, default=0)
    numbers = sorted({*members, *(k + 1 for k in members if "-" in flags[k] and k < last)})
    return [members.get(k, []) for k in numbers], [flags.get(k, "") for k in numbers]


def _pairs(lines: list[_Line]) -> list[CauseEffect]:
    for line in lines:
        if len(line.words) != 2:
            raise _unexpected(line, "an edge is two names, the cause and then the effect")
    return [(cause, effect) for _, (cause, effect) in lines]


def _groups(lines: list[_Line]) -> list[CauseEffect]:
    if len(lines) % 2:
        raise _unexpected(lines[-1], "a group is a line of causes and then a line of effects")
    groups, count = list(zip(lines[::2], lines[1::2], strict=True)), 0
    for causes, effects in groups:
        count += len(causes.words) * len(effects.words)
        check_expansion(count, f"{effects.place}: the groups up to here")
    pairs = (pair for causes, effects in groups for pair in product(causes.words, effects.words))
    return [(cause, effect) for cause, effect in pairs if cause != effect or "*" in cause]


def _unexpected(line: _Line, rule: str) -> InputError:
    if len(line.words) == 1 and line.words[0].lower().startswith(("add", "forbid", "requir")):
        return InputError(f"{line.place}: {unknown_name(line.words[0], _SECTIONS, 'section')}")
    return InputError(
        f"{line.place}: found {listing(line.words)}, but {rule}. "
        "Put double quotes around a name with spaces."
    )
