"""Knowledge about series. A name alone speaks of every lag; `X:1` of one, and `X:0` of one step."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.errors import InputError
from pagjit.graph.knowledge.knowledge import Knowledge, lay_out
from pagjit.graph.knowledge.names import Finder
from pagjit.graph.window import Window, split_name


class Known(NamedTuple):
    """Flags over the series of a window. The first three are `[lag, cause, effect]`."""

    forbidden: Flags
    no_cause: Flags
    required: Flags
    wanted: Flags  # [cause, effect]: required, at a lag that the data are to choose
    earlier: Flags  # [cause, effect], within a step
    exogenous: Flags  # by series: no other one causes or confounds it


def known_of(knowledge: Knowledge, names: tuple[str, ...], window: Window) -> Known:
    """Lay the knowledge out over the window's series, which are among those named."""
    if not isinstance(knowledge, Knowledge):
        lay_out(knowledge, names)  # which refuses it
    parts = {name: split_name(name, names) for name in knowledge.names}
    lay_out(Knowledge([[stem for stem, _ in parts.values()]]), names)  # refuses unknown names
    for name in knowledge.exogenous:
        if parts[name][1] is not None:
            raise InputError(f"A whole series is exogenous, not one lag such as {name!r}.")
    tier_lags = {parts[name][1] for tier in knowledge.tiers for name in tier}
    if tier_lags not in (set(), {None}, {0}):
        raise InputError(
            "Time already orders the lags. Put the series' own names in tiers, for all lags; or "
            "name them all as X:0, for their order within a step."
        )
    columns = np.array([names.index(name) for name in window.series], np.int64)
    by_name = Knowledge(
        [[parts[name][0] for name in tier] for tier in knowledge.tiers],
        no_edges_within=knowledge.no_edges_within,
        only_causes_next=knowledge.only_causes_next,
    )
    tiers = lay_out(by_name, names, quiet=True).constraints(columns, len(columns))
    shape, finder = (window.lags + 1, *tiers.forbidden.shape), Finder(window.series, quiet=True)
    known = Known(
        forbidden=np.zeros(shape, np.bool_),
        no_cause=np.zeros(shape, np.bool_),
        required=np.zeros(shape, np.bool_),
        wanted=np.zeros(shape[1:], np.bool_),
        earlier=tiers.earlier,
        exogenous=np.zeros(shape[1], np.bool_),
    )
    ordered = slice(1) if tier_lags == {0} else slice(None)
    known.forbidden[ordered], known.no_cause[ordered] = tiers.forbidden, tiers.no_cause
    for name in knowledge.exogenous:
        known.exogenous[finder.meant_by(name)] = True
    known.no_cause[:] |= known.exogenous & ~np.eye(shape[1], dtype=np.bool_)
    known.forbidden[:] |= known.no_cause

    for pairs, is_required in (knowledge.forbidden, False), (knowledge.required, True):
        for cause, effect in pairs:
            (a, back), (b, later) = parts[cause], parts[effect]
            causes, effects = (np.array(finder.meant_by(name), np.int64) for name in (a, b))
            lag = None if back is later is None else (back or 0) - (later or 0)
            if is_required:
                _require(known, (cause, effect), lag, causes, effects)
            elif lag is None or 0 <= lag <= window.lags:
                known.forbidden[slice(None) if lag is None else lag, causes[:, None], effects] = (
                    True
                )
    _refuse_contradictions(known, window)
    return known


def _require(
    known: Known, pair: tuple[str, str], lag: int | None, causes: Ints, effects: Ints
) -> None:
    edge, lags = f"{pair[0]!r} --> {pair[1]!r}", len(known.required) - 2
    if not (len(causes) and len(effects)) and "*" not in edge:
        raise InputError(f"The knowledge requires {edge}, but one cannot take part in the search.")
    if lag is not None and not 0 <= lag <= lags:
        why = "goes back in time" if lag < 0 else f"is longer than lags={lags}"
        raise InputError(f"The knowledge requires {edge}, which {why}.")
    (known.wanted if lag is None else known.required[lag])[causes[:, None], effects] = True
    np.fill_diagonal(known.required[0], False)
    np.fill_diagonal(known.wanted, False)


def _refuse_contradictions(known: Known, window: Window) -> None:
    banned = (known.required & known.forbidden).any(axis=0)
    for a, b in np.argwhere(banned | known.wanted & known.forbidden[:-1].all(axis=0)):
        raise InputError(
            f"The knowledge contradicts itself: it requires {window.series[a]!r} --> "
            f"{window.series[b]!r}, but also rules that out."
        )


def over_nodes(flags: Flags, window: Window) -> Flags:
    """From `[lag, cause, effect]` to `[cause, effect]` over the window's nodes, at every step."""
    matrix = np.zeros((window.nodes.size,) * 2, np.bool_)
    for back, effects in enumerate(window.nodes):
        causes = window.nodes[back:].ravel()
        matrix[np.ix_(causes, effects)] = flags[: len(flags) - back].reshape(len(causes), -1)
    return matrix
