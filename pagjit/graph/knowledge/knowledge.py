"""Background knowledge: what is known about causes before the data is seen."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from pagjit.errors import InputError, listing, warn
from pagjit.graph.knowledge.layout import CauseEffect, LaidOut, Stated
from pagjit.graph.knowledge.names import Finder, absence, absent_names, check_counts

_FIELDS = ("tiers", "forbidden", "required", "no_edges_within", "only_causes_next", "exogenous")


class Knowledge(Stated):
    """Tiers of variables, earliest first, and (cause, effect) pairs forbidden or required.

    A later tier cannot cause an earlier one. `no_edges_within` and `only_causes_next` list
    tiers, counted from 0, with those further limits. Nothing causes or confounds an `exogenous`
    variable, such as a randomised arm. `*` in a name stands for any text.
    """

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
        tiers = tuple(_names(tier, "Each tier") for tier in _items(tiers, "tiers"))
        vars(self).update(
            tiers=tiers,
            forbidden=_pairs(forbidden, "forbidden"),
            required=_pairs(required, "required"),
            no_edges_within=_tier_numbers(no_edges_within, len(tiers), "no_edges_within"),
            only_causes_next=_tier_numbers(only_causes_next, len(tiers), "only_causes_next"),
            exogenous=_one_or_many(exogenous, "exogenous"),
        )
        groups = (*self.tiers, *self.forbidden, *self.required, self.exogenous)
        names = tuple(dict.fromkeys(name for group in groups for name in group))
        check_counts(names)
        # Pairs are numbered here, once, so that each search handles them as arrays.
        number = {name: i for i, name in enumerate(names)}
        numbered = tuple(
            np.array([number[name] for pair in pairs for name in pair], np.int64).reshape(-1, 2)
            for pairs in (self.forbidden, self.required)
        )
        vars(self).update(names=names, _numbered=numbered)
        for a, b in self.required:
            if a == b and "*" not in a:
                raise InputError(f"The knowledge requires a cycle: {a!r} --> {b!r}.")
        LaidOut(self, names, [[i] for i in range(len(names))])  # refuses contradictions

    def with_exogenous(self, names: Iterable[object]) -> "Knowledge":
        """This knowledge, with further variables that nothing causes or confounds."""
        arguments = self._arguments()
        arguments["exogenous"] += _one_or_many(names, "names")
        return Knowledge(**arguments)

    def without(self, names: Iterable[object]) -> "Knowledge":
        """This knowledge less all that it says of some variables, such as dropped columns."""
        dropped, finder = _one_or_many(names, "names"), Finder(self.names)
        gone = {self.names[i] for name in dropped for i in finder.alike(name)}
        if respelt := sorted(gone.difference(dropped)):
            warn(f"The knowledge of {listing(respelt)} was left out too: only the case differs.")
        return Knowledge(
            [[name for name in tier if name not in gone] for tier in self.tiers],
            filter(gone.isdisjoint, self.forbidden),
            filter(gone.isdisjoint, self.required),
            no_edges_within=self.no_edges_within,
            only_causes_next=self.only_causes_next,
            exogenous=[name for name in self.exogenous if name not in gone],
        )

    def _arguments(self) -> dict[str, Any]:
        return {field: getattr(self, field) for field in _FIELDS}

    def _meaning(self) -> tuple[object, ...]:
        tiers = tuple(map(frozenset, self.tiers))
        pairs = frozenset(self.forbidden), frozenset(self.required)
        limits = self.no_edges_within, self.only_causes_next
        return tiers, pairs, limits, frozenset(self.exogenous)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Knowledge cannot be changed.")

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_tiers" in state:  # Older pickles have private names, and may lack `exogenous`.
            state = vars(Knowledge(**{field: state.get(f"_{field}", ()) for field in _FIELDS}))
        vars(self).update(state)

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
    return LaidOut(knowledge, names, [finder.meant_by(name) for name in knowledge.names])


def _items(items: object, what: str) -> list[Any]:
    if isinstance(items, str | bytes | Mapping) or not isinstance(items, Iterable):
        raise InputError(f"{what} must be a list, not {items!r}.")
    return list(items)


def _tier_numbers(numbers: object, tiers: int, what: str) -> tuple[int, ...]:
    chosen = _items(numbers, what)
    if any(isinstance(k, bool) or k not in range(tiers) for k in chosen):
        raise InputError(f"{what} must list tiers by position, from 0, not {chosen!r}.")
    return tuple(sorted(set(map(int, chosen))))


def _one_or_many(names: object, what: str) -> tuple[str, ...]:
    return _names([names] if isinstance(names, str) else names, what)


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
