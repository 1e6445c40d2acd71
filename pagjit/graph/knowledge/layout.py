"""Knowledge over numbered variables: the checks that it is consistent, and its matrices."""

from collections.abc import Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.errors import InputError
from pagjit.graph.knowledge.names import check_expansion
from pagjit.kernels.constraints import Constraints
from pagjit.limits import MAX_KNOWLEDGE_PAIRS

CauseEffect = tuple[str, str]

# Forbidden wildcards fill blocks of a matrix, which costs far less than listing their pairs.
_MOST_FORBIDDEN = 1000 * MAX_KNOWLEDGE_PAIRS


class Stated:
    """What a `Knowledge` says."""

    tiers: tuple[tuple[str, ...], ...]  # the earliest first
    forbidden: tuple[CauseEffect, ...]  # by name, not by the tiers
    required: tuple[CauseEffect, ...]
    no_edges_within: tuple[int, ...]  # the tiers in which no member causes another
    only_causes_next: tuple[int, ...]  # those that are no direct cause of any beyond the next
    exogenous: tuple[str, ...]
    names: tuple[str, ...]  # every name and wildcard that is mentioned
    _numbered: tuple[Ints, ...]  # the forbidden and the required pairs, by their places in `names`


class _Pairs(NamedTuple):
    """(cause, effect) pairs: those that were named outright, and those of each wildcard."""

    plain: Ints
    blocks: list[tuple[Ints, Ints]]


class LaidOut:
    """Checked knowledge, where `meant` has the variables behind each name that it mentions."""

    def __init__(self, knowledge: Stated, names: Sequence[str], meant: list[list[int]]) -> None:
        self._knowledge, self._names = knowledge, names
        by_name = dict(zip(knowledge.names, meant, strict=True))
        self.tier = _tier_of_each(knowledge.tiers, names, by_name)
        self.exogenous = np.zeros(len(names), np.bool_)
        for name in knowledge.exogenous:
            self.exogenous[by_name[name]] = True
        forbidden, required = knowledge._numbered
        self._forbidden = _resolve(forbidden, meant, _MOST_FORBIDDEN)
        self._required = _listed(_resolve(required, meant, MAX_KNOWLEDGE_PAIRS))
        if len(self._required):
            self._refuse_banned_requirements()
            _refuse_cycles(self._required, self.tier, names)

    def constraints(self, columns: Ints, most_parents: int) -> Constraints:
        """The matrices over some of the variables, in the order given."""
        place = np.full(len(self._names), -1)
        place[columns] = np.arange(len(columns))
        for a, b in self._required[(place[self._required] < 0).any(axis=1)]:
            raise InputError(
                f"The knowledge requires {_path((a, b), self._names)}, but "
                f"{self._names[a if place[a] < 0 else b]!r} cannot take part in the search. "
                "Remove that requirement."
            )
        cause, effect = columns[:, None], columns[None, :]
        required = _matrix(_Pairs(self._required, []), place)
        no_cause = np.zeros_like(required)
        for banned in self._total_bans(cause, effect).values():
            no_cause |= banned
        forbidden = no_cause | _matrix(self._forbidden, place) | self._beyond_next(cause, effect)
        np.fill_diagonal(no_cause, False)
        np.fill_diagonal(forbidden, False)
        tier, exogenous = self.tier[columns], self.exogenous[columns]
        earlier = required | ((tier[:, None] < tier) & (tier[:, None] >= 0))
        earlier[exogenous] |= (tier[exogenous, None] <= tier) & ~exogenous
        return Constraints(
            forbidden=forbidden,
            no_cause=no_cause,
            required=required,
            earlier=earlier,
            tier=tier,
            exogenous=exogenous,
            most_parents=most_parents,
            known=True,
        )

    def rules_out(self, cause: int, effect: int) -> bool:
        """Whether one variable is known to be no cause of another, not even by way of others."""
        above, below = _led_to(cause, self._required[:, ::-1]), _led_to(effect, self._required)
        bans = self._total_bans(above[:, None], below)
        return cause in below or any(banned.any() for banned in bans.values())

    def _total_bans(self, cause: Ints, effect: Ints) -> dict[str, Flags]:
        """For each reason why one variable is no cause of another at all, where it holds."""
        first, second = self.tier[cause], self.tier[effect]
        sealed = np.isin(first, self._knowledge.no_edges_within)
        return {
            "its cause is in a later tier than its effect": (first > second) & (second >= 0),
            "their tier has no edges within it": sealed & (first == second),
            "its effect is exogenous": self.exogenous[effect],
        }

    def _beyond_next(self, cause: Ints, effect: Ints) -> Flags:
        first, second = self.tier[cause], self.tier[effect]
        return np.asarray(np.isin(first, self._knowledge.only_causes_next) & (second > first + 1))

    def _refuse_banned_requirements(self) -> None:
        cause, effect = self._required.T
        code = np.array([len(self._names), 1])
        listed = np.isin(self._required @ code, self._forbidden.plain @ code)
        for causes, effects in self._forbidden.blocks:
            listed |= np.isin(cause, causes) & np.isin(effect, effects)
        bans = {
            "it is also forbidden": listed,
            **self._total_bans(cause, effect),
            "that tier can cause only the next": self._beyond_next(cause, effect),
        }
        for reason, banned in bans.items():
            if banned.any():
                edges = ", ".join(_path(pair, self._names) for pair in self._required[banned][:8])
                raise InputError(
                    f"The knowledge contradicts itself: it requires {edges}, but {reason}."
                )


def _led_to(start: int, edges: Ints) -> Ints:
    """A variable, and all that these (from, to) pairs lead to from it."""
    found, count = np.array([start]), 0
    while len(found) > count:
        count = len(found)
        found = np.union1d(found, edges[np.isin(edges[:, 0], found), 1])
    return found


def _tier_of_each(
    tiers: Sequence[Sequence[str]], names: Sequence[str], meant: dict[str, list[int]]
) -> Ints:
    by_name: dict[int, int] = {}
    by_wildcard: dict[int, int] = {}
    entries = [(name, k) for k, tier in enumerate(tiers) for name in tier]
    for name, k in sorted(entries, key=lambda entry: "*" in entry[0]):
        for i in meant[name]:
            wild = "*" in name and name != names[i]
            if wild and i in by_name:
                continue  # A wildcard takes only what no tier has named.
            if (by_wildcard if wild else by_name).setdefault(i, k) != k:
                raise InputError(f"The knowledge puts {names[i]!r} in two tiers. Choose one.")
    placed = by_wildcard | by_name
    return np.array([placed.get(i, -1) for i in range(len(names))], dtype=np.int64)


def _resolve(pairs: Ints, meant: list[list[int]], most: int) -> _Pairs:
    """From pairs of names, by number, to pairs of variables."""
    counts = np.array([len(found) for found in meant], np.int64)
    sizes = counts[pairs].prod(axis=1)
    check_expansion(int(sizes[sizes > 1].sum()), "The knowledge's wildcards", most)
    first = np.array([found[0] if found else -1 for found in meant], np.int64)
    blocks = [(np.array(meant[a]), np.array(meant[b])) for a, b in pairs[sizes > 1]]
    return _Pairs(first[pairs[sizes == 1]], blocks)


def _listed(pairs: _Pairs) -> Ints:
    """Every pair of two different variables."""
    blocks = [np.stack(np.meshgrid(*block), axis=-1).reshape(-1, 2) for block in pairs.blocks]
    whole = np.concatenate([pairs.plain, *blocks])
    return np.asarray(whole[whole[:, 0] != whole[:, 1]])


def _matrix(pairs: _Pairs, place: Ints) -> Flags:
    """Flag the pairs, by the places of their variables. A variable at -1 has none."""
    matrix = np.zeros((place.max(initial=-1) + 1,) * 2, np.bool_)
    plain = place[pairs.plain]
    matrix[tuple(plain[(plain >= 0).all(axis=1)].T)] = True
    for block in pairs.blocks:
        causes, effects = (place[side][place[side] >= 0] for side in block)
        matrix[np.ix_(causes, effects)] = True
    return matrix


def _refuse_cycles(required: Ints, tier: Ints, names: Sequence[str]) -> None:
    """No chain of required edges may return to its start, or lead to an earlier tier."""
    causes: dict[int, list[int]] = {}
    for a, b in required.tolist():
        causes.setdefault(b, []).append(a)
    try:
        order = list(TopologicalSorter(causes).static_order())
    except CycleError as error:
        cycle = _path(error.args[1], names)
        raise InputError(f"The knowledge requires a cycle: {cycle}.") from None
    latest = tier.tolist()  # of each variable and its required ancestors
    source: dict[int, int] = {}  # the parent on the way from that ancestor
    for b in order:
        for a in causes.get(b, ()):
            if latest[a] > latest[b]:
                latest[b], source[b] = latest[a], a
        if 0 <= tier[b] < latest[b]:
            chain = [b]
            while chain[-1] in source:
                chain.append(source[chain[-1]])
            raise InputError(
                f"The knowledge contradicts itself: it requires {_path(chain[::-1], names)}, but "
                f"{names[chain[-1]]!r} is in a later tier than {names[b]!r}."
            )


def _path(nodes: Iterable[int], names: Sequence[str]) -> str:
    return " --> ".join(repr(names[i]) for i in nodes)
