"""Background knowledge: what is known about causes before the data is seen."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from pagjit.errors import InputError, listing, warn
from pagjit.graph.knowledge.layout import LaidOut, Stated
from pagjit.graph.knowledge.names import Finder, absence, absent_names, check_counts

CauseEffect: TypeAlias = tuple[str, str]

_FIELDS = ("tiers", "forbidden", "required", "no_edges_within", "only_causes_next", "exogenous")


class Knowledge:
    """Tiers of variables, earliest first, and (cause, effect) pairs forbidden or required.

    A later tier cannot cause an earlier one. `no_edges_within` and `only_causes_next` list
    tiers, counted from 0, with those further limits. Nothing causes or confounds an `exogenous`
    variable, such as a randomised arm. `*` in a name stands for any text.
    """

    _exogenous: tuple[str, ...] = ()  # for pickles from before there was such an attribute

    def __init__(
        self,
        tiers: Iterable[Iterable[object]] = (),
        forbidden: Iterable[Iterable[object]] = (),
        required: Iterable[Iterable[object]] = (),
        *,
        no_edges_within: Iterable[int] = (),
        only_causes_next: Iterable[int] = (),
        exogenous: Iterable[object] = (),
    ) -> None:
        self._tiers = tuple(_names(tier, "Each tier") for tier in _items(tiers, "tiers"))
        self._forbidden = _pairs(forbidden, "forbidden")
        self._required = _pairs(required, "required")
        self._no_edges_within = self._tier_numbers(no_edges_within, "no_edges_within")
        self._only_causes_next = self._tier_numbers(only_causes_next, "only_causes_next")
        self._exogenous = _names(_one_or_many(exogenous), "exogenous")
        # Pairs are numbered here, once, so that each search handles them as arrays.
        groups = (*self._tiers, *self._forbidden, *self._required, self._exogenous)
        self._mentioned = tuple(dict.fromkeys(name for group in groups for name in group))
        check_counts(self._mentioned)
        number = {name: i for i, name in enumerate(self._mentioned)}
        self._forbidden_numbers, self._required_numbers = (
            np.array([number[name] for pair in pairs for name in pair], np.int64).reshape(-1, 2)
            for pairs in (self._forbidden, self._required)
        )
        for a, b in self._required:
            if a == b and "*" not in a:
                raise InputError(f"The knowledge requires a cycle: {a!r} --> {b!r}.")
        self._laid_out(self._mentioned, [[i] for i in range(len(number))])  # refuses contradictions

    def _laid_out(self, names: Sequence[str], meant: list[list[int]]) -> LaidOut:
        stated = self._arguments()
        stated.update(forbidden=self._forbidden_numbers, required=self._required_numbers)
        return LaidOut(Stated(self._mentioned, **stated), names, meant)

    def _tier_numbers(self, numbers: Iterable[int], what: str) -> tuple[int, ...]:
        chosen = _items(numbers, what)
        if any(isinstance(k, bool) or k not in range(len(self._tiers)) for k in chosen):
            raise InputError(f"{what} must list tiers by position, from 0, not {chosen!r}.")
        return tuple(sorted(set(map(int, chosen))))

    @property
    def tiers(self) -> tuple[tuple[str, ...], ...]:
        """The names in each tier, earliest tier first."""
        return self._tiers

    @property
    def forbidden(self) -> tuple[CauseEffect, ...]:
        """The (cause, effect) pairs that were forbidden by name, not by the tiers."""
        return self._forbidden

    @property
    def required(self) -> tuple[CauseEffect, ...]:
        """The (cause, effect) pairs that must be edges."""
        return self._required

    @property
    def no_edges_within(self) -> tuple[int, ...]:
        """The positions of the tiers in which no member causes another."""
        return self._no_edges_within

    @property
    def only_causes_next(self) -> tuple[int, ...]:
        """The positions of the tiers that are no direct cause of any tier beyond the next."""
        return self._only_causes_next

    @property
    def exogenous(self) -> tuple[str, ...]:
        """The variables that nothing causes or confounds."""
        return self._exogenous

    @property
    def names(self) -> tuple[str, ...]:
        """Every name and wildcard that the knowledge mentions."""
        return self._mentioned

    def with_exogenous(self, names: Iterable[object]) -> "Knowledge":
        """This knowledge, with further variables that nothing causes or confounds."""
        arguments = self._arguments()
        arguments["exogenous"] += _names(_one_or_many(names), "names")
        return Knowledge(**arguments)

    def without(self, names: Iterable[object]) -> "Knowledge":
        """This knowledge less all that it says of some variables, such as dropped columns."""
        dropped, finder = _names(_one_or_many(names), "names"), Finder(self._mentioned)
        gone = {self._mentioned[i] for name in dropped for i in finder.alike(name)}
        if respelt := sorted(gone.difference(dropped)):
            warn(f"The knowledge of {listing(respelt)} was left out too: only the case differs.")
        return Knowledge(
            [[name for name in tier if name not in gone] for tier in self._tiers],
            filter(gone.isdisjoint, self._forbidden),
            filter(gone.isdisjoint, self._required),
            no_edges_within=self._no_edges_within,
            only_causes_next=self._only_causes_next,
            exogenous=[name for name in self._exogenous if name not in gone],
        )

    def _arguments(self) -> dict[str, Any]:
        return {field: getattr(self, field) for field in _FIELDS}

    def _meaning(self) -> tuple[object, ...]:
        tiers = tuple(map(frozenset, self._tiers))
        pairs = frozenset(self._forbidden), frozenset(self._required)
        limits = self._no_edges_within, self._only_causes_next
        return tiers, pairs, limits, frozenset(self._exogenous)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Knowledge):
            return NotImplemented
        return self._meaning() == other._meaning()

    def __hash__(self) -> int:
        return hash(self._meaning())

    def __repr__(self) -> str:
        parts = self._arguments()
        shown = (f"{field}=[{listing(part, 20)}]" for field, part in parts.items() if part)
        return f"Knowledge({', '.join(shown)})"


def knowledge_to_dict(knowledge: Knowledge) -> dict[str, list[Any]]:
    """Knowledge as lists that JSON can hold."""
    parts = knowledge._arguments()
    if not knowledge.exogenous:  # a reader that does not know this key refuses it
        del parts["exogenous"]
    return {f: [list(x) if isinstance(x, tuple) else x for x in part] for f, part in parts.items()}


def knowledge_from_dict(parts: Mapping[str, Any]) -> Knowledge:
    """The inverse of `knowledge_to_dict`."""
    if not isinstance(parts, Mapping) or not set(parts) <= set(_FIELDS):
        raise InputError(f"Saved knowledge must be a mapping with keys among {listing(_FIELDS)}.")
    return Knowledge(**parts)


def lay_out(knowledge: Knowledge, names: Sequence[str], *, quiet: bool = False) -> LaidOut:
    """Match knowledge to the names of a data set, all of its columns included."""
    if not isinstance(knowledge, Knowledge):
        raise InputError(
            f"knowledge must be a Knowledge, not {type(knowledge).__name__}. "
            "For a file, use read_knowledge."
        )
    if absent := absent_names(knowledge.names, names):
        raise InputError(
            f"{absence(absent, names)} To pass over what was left out on purpose, use "
            f"knowledge.without([{listing(absent)}])."
        )
    finder = Finder(names, quiet=quiet)
    return knowledge._laid_out(names, [finder.meant_by(name) for name in knowledge.names])


def _items(items: object, what: str) -> list[Any]:
    if isinstance(items, str | bytes | Mapping) or not isinstance(items, Iterable):
        raise InputError(f"{what} must be a list, not {items!r}.")
    return list(items)


def _one_or_many(names: object) -> object:
    return [names] if isinstance(names, str) else names


def _names(names: object, what: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(str, _items(names, what))))


def _pairs(pairs: object, what: str) -> tuple[CauseEffect, ...]:
    checked = []
    for pair in _items(pairs, what):
        try:
            cause, effect = [] if isinstance(pair, str | set | frozenset) else pair
        except (TypeError, ValueError):
            raise InputError(
                f"{what} must be a list of (cause, effect) pairs, but it holds {pair!r}."
            ) from None
        checked.append((str(cause), str(effect)))
    return tuple(dict.fromkeys(checked))
