"""Background knowledge: what is known about causes before the data is seen."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any, TypeAlias

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.errors import InputError, listing, unknown_name, warn
from pagjit.kernels.constraints import Constraints

Pair: TypeAlias = tuple[str, str]

_FIELDS = ("tiers", "forbidden", "required", "no_edges_within", "only_causes_next")


class Knowledge:
    """Tiers of variables, earliest first, and (cause, effect) pairs forbidden or required.

    A later tier cannot cause an earlier one. `no_edges_within` and `only_causes_next` list
    tiers, counted from 0, with those further limits. `*` in a name stands for any text.
    """

    def __init__(
        self,
        tiers: Iterable[Iterable[object]] = (),
        forbidden: Iterable[Iterable[object]] = (),
        required: Iterable[Iterable[object]] = (),
        *,
        no_edges_within: Iterable[int] = (),
        only_causes_next: Iterable[int] = (),
    ) -> None:
        self._tiers = tuple(_tier(tier) for tier in _items(tiers, "tiers"))
        self._forbidden = _pairs(forbidden, "forbidden")
        self._required = _pairs(required, "required")
        self._no_edges_within = self._tier_numbers(no_edges_within, "no_edges_within")
        self._only_causes_next = self._tier_numbers(only_causes_next, "only_causes_next")
        # Pairs are numbered here, once, so that each search handles them as arrays.
        groups = (*self._tiers, *self._forbidden, *self._required)
        self._mentioned = tuple(dict.fromkeys(name for group in groups for name in group))
        number = {name: i for i, name in enumerate(self._mentioned)}
        self._forbidden_numbers, self._required_numbers = (
            np.array([number[name] for pair in pairs for name in pair], np.int64).reshape(-1, 2)
            for pairs in (self._forbidden, self._required)
        )
        _lay_out(self, self._mentioned, [[i] for i in range(len(number))])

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
    def forbidden(self) -> tuple[Pair, ...]:
        """The (cause, effect) pairs that were forbidden by name, not by the tiers."""
        return self._forbidden

    @property
    def required(self) -> tuple[Pair, ...]:
        """The (cause, effect) pairs that must be edges."""
        return self._required

    def without(self, names: Iterable[object]) -> "Knowledge":
        """This knowledge less all that it says of some variables, such as dropped columns."""
        dropped = [names] if isinstance(names, str) else list(map(str, _items(names, "names")))
        found = _Finder(self._mentioned)
        gone = {self._mentioned[i] for name in dropped for i in found.alike(name)}
        if respelt := sorted(gone.difference(dropped)):
            warn(f"The knowledge of {listing(respelt)} was left out too: only the case differs.")
        return Knowledge(
            [[name for name in tier if name not in gone] for tier in self._tiers],
            filter(gone.isdisjoint, self._forbidden),
            filter(gone.isdisjoint, self._required),
            no_edges_within=self._no_edges_within,
            only_causes_next=self._only_causes_next,
        )

    def _meaning(self) -> tuple[object, ...]:
        tiers = tuple(map(frozenset, self._tiers))
        pairs = frozenset(self._forbidden), frozenset(self._required)
        return tiers, pairs, self._no_edges_within, self._only_causes_next

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Knowledge):
            return NotImplemented
        return self._meaning() == other._meaning()

    def __hash__(self) -> int:
        return hash(self._meaning())

    def __repr__(self) -> str:
        parts = {field: getattr(self, f"_{field}") for field in _FIELDS}
        shown = (f"{field}=[{listing(part, 20)}]" for field, part in parts.items() if part)
        return f"Knowledge({', '.join(shown)})"


def knowledge_to_dict(knowledge: Knowledge) -> dict[str, list[Any]]:
    """Knowledge as lists that JSON can hold."""
    parts = {field: getattr(knowledge, f"_{field}") for field in _FIELDS}
    return {f: [list(x) if isinstance(x, tuple) else x for x in part] for f, part in parts.items()}


def knowledge_from_dict(parts: Mapping[str, Any]) -> Knowledge:
    """The inverse of `knowledge_to_dict`."""
    if not isinstance(parts, Mapping) or not set(parts) <= set(_FIELDS):
        raise InputError(f"Saved knowledge must be a mapping with keys among {listing(_FIELDS)}.")
    return Knowledge(**parts)


def _items(items: object, what: str) -> list[Any]:
    if isinstance(items, str | bytes | Mapping) or not isinstance(items, Iterable):
        raise InputError(f"{what} must be a list, not {items!r}.")
    return list(items)


def _tier(names: object) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(str, _items(names, "Each tier"))))


def _pairs(pairs: object, what: str) -> tuple[Pair, ...]:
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


def constraints(knowledge: Knowledge, names: Sequence[str]) -> Constraints:
    """Match knowledge to the names of a data set, all of its columns included."""
    if not isinstance(knowledge, Knowledge):
        raise InputError(
            f"knowledge must be a Knowledge, not {type(knowledge).__name__}. "
            "For a file, use read_knowledge."
        )
    finder = _Finder(names)
    return _lay_out(knowledge, names, [finder.meant_by(name) for name in knowledge._mentioned])


class _Finder:
    """Looks names up exactly, then whatever their case, then as wildcards."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._exact = {name: i for i, name in enumerate(names)}
        self._folded: dict[str, list[int]] = {}
        for i, name in enumerate(names):
            self._folded.setdefault(_fold(name), []).append(i)

    def alike(self, name: str) -> list[int]:
        return [self._exact[name]] if name in self._exact else self._folded.get(_fold(name), [])

    def meant_by(self, name: str) -> list[int]:
        found = self.alike(name)
        spellings = [self._names[i] for i in found]
        if len(found) > 1:
            raise InputError(f"The knowledge's {name!r} could be any of {listing(spellings)}.")
        if found and spellings != [name]:
            warn(f"The knowledge's {name!r} was taken to mean the column {spellings[0]!r}.")
        if found:
            return found
        if "*" not in name:
            raise InputError(
                f"{unknown_name(name, self._names)} The knowledge names it; if you left that "
                f"column out on purpose, pass knowledge.without([{name!r}])."
            )
        pattern = re.compile(".*".join(map(re.escape, re.split(r"\*+", name))), re.DOTALL)
        found = [i for i, candidate in enumerate(self._names) if pattern.fullmatch(candidate)]
        if not found:
            warn(f"The knowledge's wildcard {name!r} matches no column.")
        return found


def _fold(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _lay_out(knowledge: Knowledge, names: Sequence[str], meant: list[list[int]]) -> Constraints:
    """The checked constraints, where `meant` has the variables behind each mentioned name."""
    tier = _tier_of_each(knowledge, names, dict(zip(knowledge._mentioned, meant, strict=True)))
    listed = _pair_matrix(knowledge._forbidden_numbers, meant, len(names))
    required = _pair_matrix(knowledge._required_numbers, meant, len(names))
    cause, effect = tier[:, None], tier[None, :]
    bans = {
        "it is also forbidden": listed,
        "its cause is in a later tier than its effect": (cause > effect) & (effect >= 0),
    }
    if within := knowledge._no_edges_within:
        bans["their tier has no edges within it"] = np.isin(cause, within) & (cause == effect)
    if near := knowledge._only_causes_next:
        bans["that tier can cause only the next"] = np.isin(cause, near) & (effect > cause + 1)
    for a, b in knowledge._required:
        if a == b and "*" not in a:
            raise InputError(f"The knowledge requires a cycle: {a!r} --> {b!r}.")
    np.fill_diagonal(required, False)
    forbidden = np.zeros_like(required)
    for reason, banned in bans.items():
        if (clash := banned & required).any():
            edges = ", ".join(_path(pair, names) for pair in np.argwhere(clash)[:8])
            raise InputError(
                f"The knowledge contradicts itself: it requires {edges}, but {reason}."
            )
        forbidden |= banned
    np.fill_diagonal(forbidden, False)
    _refuse_cycles(required, tier, names)
    return Constraints(
        forbidden=forbidden,
        required=required,
        earlier=required | ((cause < effect) & (cause >= 0)),
        tier=tier,
        most_parents=len(names),
        known=True,
    )


def _tier_of_each(knowledge: Knowledge, names: Sequence[str], meant: dict[str, list[int]]) -> Ints:
    by_name: dict[int, int] = {}
    by_wildcard: dict[int, int] = {}
    entries = [(name, k) for k, tier in enumerate(knowledge.tiers) for name in tier]
    for name, k in sorted(entries, key=lambda entry: "*" in entry[0]):
        for i in meant[name]:
            wild = "*" in name and name != names[i]
            if wild and i in by_name:
                continue  # A wildcard takes only what no tier has named.
            if (by_wildcard if wild else by_name).setdefault(i, k) != k:
                raise InputError(f"The knowledge puts {names[i]!r} in two tiers. Choose one.")
    placed = by_wildcard | by_name
    return np.array([placed.get(i, -1) for i in range(len(names))], dtype=np.int64)


def _pair_matrix(pairs: Ints, meant: list[list[int]], size: int) -> Flags:
    matrix = np.zeros((size, size), dtype=np.bool_)
    single = np.array([found[0] if len(found) == 1 else -1 for found in meant], dtype=np.int64)
    causes, effects = single[pairs].T
    plain = (causes >= 0) & (effects >= 0)
    matrix[causes[plain], effects[plain]] = True
    for cause, effect in pairs[~plain]:
        matrix[np.ix_(meant[cause], meant[effect])] = True
    return matrix


def _refuse_cycles(required: Flags, tier: Ints, names: Sequence[str]) -> None:
    """No chain of required edges may return to its start, or lead to an earlier tier."""
    effects = np.flatnonzero(required.any(axis=0)).tolist()
    causes = {b: np.flatnonzero(required[:, b]).tolist() for b in effects}
    try:
        order = list(TopologicalSorter(causes).static_order())
    except CycleError as error:
        cycle = _path(error.args[1], names)
        raise InputError(f"The knowledge requires a cycle: {cycle}.") from None
    chains: dict[int, list[int]] = {}  # to each variable from its ancestor of the latest tier
    for b in order:
        arriving = [chains[a] for a in causes.get(b, ())]
        chain = chains[b] = [*max([[], *arriving], key=lambda c: tier[c[0] if c else b]), b]
        if 0 <= tier[b] < tier[chain[0]]:
            raise InputError(
                f"The knowledge contradicts itself: it requires {_path(chain, names)}, but "
                f"{names[chain[0]]!r} is in a later tier than {names[b]!r}."
            )


def _path(nodes: Iterable[int], names: Sequence[str]) -> str:
    return " --> ".join(repr(names[i]) for i in nodes)
