"""Tables that look like the answers to a questionnaire, whose items do not cause one another."""

import numpy as np

from pagjit.arrays import Flags, Floats
from pagjit.data.table.table import Table
from pagjit.errors import listing, warn

_STEPS = 3, 10  # from the lowest answer to the highest
_LEAST_ITEMS, _MOST_ITEMS, _MOST_ROWS = 6, 200, 2000
_MOST_OF_THEM, _FEW_OF_THEM = 0.75, 0.2
_LINKED, _KEPT, _RAISED = 0.2, 0.25, 0.15


def warn_of_questionnaire(table: Table) -> None:
    """Suggest `indicators` if the columns on short scales go together as items do."""
    if not table.summary.may_be_whole:
        return
    low, steps = table.summary.low, table.summary.high / 2 - table.summary.low / 2
    is_short = (steps >= _STEPS[0] / 2) & (steps <= _STEPS[1] / 2) & (low == low.round())
    if np.count_nonzero(is_short) < _LEAST_ITEMS:
        return
    names = table.active_names
    chosen = np.array(sorted(np.flatnonzero(is_short), key=names.__getitem__)[:_MOST_ITEMS])
    values = table.values[:: -(-len(table.values) // _MOST_ROWS), chosen]
    answers = np.ma.masked_invalid(values)
    is_scale = ((answers == answers.round()).all(axis=0) & (answers.std(axis=0) > 0)).filled(False)
    chosen, answers = chosen[is_scale], answers[:, is_scale]
    if not _LEAST_ITEMS <= len(chosen) <= len(values) / 2:
        return
    correlation = np.corrcoef((answers - answers.mean(axis=0)).filled(0).T)
    correlation += 1e-6 * np.eye(len(chosen))
    is_item = _in_triads(correlation, len(values))
    if is_item.mean() >= _MOST_OF_THEM and _collide(correlation, len(values)).mean() < _FEW_OF_THEM:
        warn(
            f"The columns {listing((names[j] for j in chosen[is_item]), 4)} look like the items of "
            "a questionnaire. If they only measure hidden traits, the edges among them are not "
            'causes. To find the traits, name the items in lv_boss(indicators=...), or give "all" '
            "(--algorithm lv_boss --indicators all)."
        )


def _in_triads(correlation: Floats, n: int) -> Flags:
    """Which columns form, with their two nearest, a trio of which none explains the other two.

    Three measures of one cause do so. Along a chain or a fork, the middle one explains the ends.
    """
    own = np.arange(len(correlation))
    first, second = np.argsort(-np.abs(correlation - np.eye(len(own))), axis=1)[:, :2].T
    sides = np.array(
        [correlation[own, first], correlation[own, second], correlation[first, second]]
    )
    b, c = np.roll(sides, 1, axis=0), np.roll(sides, 2, axis=0)
    partial = (sides - b * c) / np.sqrt(((1 - b**2) * (1 - c**2)).clip(min=0) + 1e-12)
    is_linked = (sides.prod(axis=0) > 0) & (np.abs(sides[1]) > max(_LINKED, 3 / np.sqrt(n)))
    return np.asarray(is_linked & (partial * sides > _KEPT * sides**2).all(axis=0))


def _collide(correlation: Floats, n: int) -> Flags:
    """Which columns gain a link once the others are held fixed, as the causes of one effect do."""
    precision = np.linalg.inv(correlation)
    partial = -precision / np.sqrt(np.outer(precision.diagonal(), precision.diagonal()))
    np.fill_diagonal(partial, 0)
    is_clear = np.abs(partial) > max(_RAISED, 4 / np.sqrt(n - len(partial)))
    return np.asarray((is_clear & (partial * correlation < partial**2)).any(axis=1))
