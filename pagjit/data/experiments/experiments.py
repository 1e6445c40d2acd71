"""The input for pooled experiments: which rows are of which condition, and what each targets."""

import re
from collections.abc import Mapping, Sized
from typing import TYPE_CHECKING, Any

import numpy as np

from pagjit.arrays import Ints
from pagjit.data.column import in_order, spelt_as
from pagjit.data.conditions import Design
from pagjit.data.experiments.sample import PooledSample, check_sizes
from pagjit.data.names import distinct_names, positions, several
from pagjit.data.origin import Origin
from pagjit.data.sample import Input, Sample, Typing
from pagjit.data.table.frames import as_frame
from pagjit.errors import InputError, listing, unknown_name

if TYPE_CHECKING:
    import pandas as pd


class Experiments(Input):
    """Rows from several conditions, each of which may change how some variables come about.

    `condition` is the column of labels, or the labels themselves. `targets` maps a condition to
    the column or columns that it is known to change, or is a table of such pairs; further changes
    are learned. `control` is by default the largest condition without a target.
    """

    def __init__(
        self, data: object, condition: object, *, targets: object = None, control: object = None
    ) -> None:
        self._frame, labels, column = _split(as_frame(data, "Experiments"), condition)
        levels, codes = _code(labels, column)
        counts = np.bincount(codes)
        check_sizes(levels, counts, column)
        self._targets = _checked_targets(targets, levels, self.names, column)
        place = _choose_control(control, levels, counts, self._targets)
        others = levels[:place] + levels[place + 1 :]
        self._codes = np.where(codes == place, len(others), codes - (codes > place))
        # A change is one from the control, so what that targets differs in all the others.
        everywhere = self._targets.get(levels[place], ())
        own = frozenset((c, name) for c in others for name in self._targets.get(c, ()))
        inherited = frozenset((c, name) for c in others for name in everywhere) - own
        self._design = Design(column, others, levels[place], own | inherited, inherited)
        aims = {label: sorted(names) for label, names in sorted(self._targets.items())}
        told = {"condition": column, "targets": aims, "control": self.control}
        self._origin = Origin("Experiments", told)

    @property
    def names(self) -> tuple[str, ...]:
        """The variables: every column but the condition's."""
        return distinct_names(self._frame.columns.tolist())

    @property
    def conditions(self) -> tuple[str, ...]:
        """The labels as text, the control's first."""
        return self._design.control, *self._design.labels

    @property
    def control(self) -> str:
        """The condition that the others are compared with."""
        return self._design.control

    @property
    def targets(self) -> dict[str, tuple[str, ...]]:
        """The known targets of each condition that has some."""
        return dict(self._targets)

    def __repr__(self) -> str:
        size = f"{len(self._frame):,} rows of {len(self.names):,} variables"
        return f"<Experiments: {size}; {len(self.conditions)} conditions, control {self.control!r}>"

    def _sample(self, typing: Typing) -> Sample:
        discrete = [name for name in several(typing.discrete) if name != self._design.column]
        typing = typing._replace(discrete=discrete)
        return PooledSample.of_design(self._frame, typing, self._design, self._codes)


def experiments_again(
    data: object, *, condition: str, targets: dict[str, list[str]], control: str
) -> Experiments:
    """As a search had them, for a table that may lack some of its conditions."""
    labels = Experiments(data, condition).conditions
    targets = {label: names for label, names in targets.items() if label in labels}
    return Experiments(data, condition, targets=targets, control=control)


def labelled_as(frame: "pd.DataFrame", design: Design) -> "pd.DataFrame":
    """The table, with its conditions spelt as a search had them."""
    rest, labels, column = _split(frame, design.column)
    levels, codes = _code(labels, column)
    spelt = spelt_as(levels, [*design.labels, design.control])
    rest = rest.copy(deep=False)
    rest[column] = np.array(spelt, object)[codes]
    return rest


def _split(frame: "pd.DataFrame", condition: Any) -> tuple["pd.DataFrame", "pd.Series", str]:
    """The variables, each row's label, and what the labels are called."""
    import pandas as pd

    names = distinct_names(frame.columns.tolist())
    if isinstance(condition, Sized) and not isinstance(condition, str):
        if np.ndim(condition) != 1 or len(condition) != len(frame):  # type: ignore[arg-type]
            raise InputError(
                f"condition must name one column, or give a label for each of the {len(frame):,} "
                f"rows; it has {len(condition):,}."
            )
        column = str(getattr(condition, "name", None) or "condition")
        labels = pd.Series(np.asarray(condition, object))
        return frame.loc[:, [name != column for name in names]], labels, column
    if condition is None:
        raise InputError("condition must name the column that says which rows belong together.")
    (place,) = positions([condition], names)
    others = [j for j in range(len(names)) if j != place]
    return frame.iloc[:, others], frame.iloc[:, place], names[place]


def _text(label: object) -> str:
    """A label as the columns' levels are written; empty for a gap."""
    import pandas as pd

    from pagjit.data.table.series import as_text

    return "" if pd.isna(label) is True else as_text(label)


def _code(labels: "pd.Series", column: str) -> tuple[tuple[str, ...], Ints]:
    """The conditions in order, and each row's place among them."""
    try:
        codes, distinct = labels.factorize()
    except TypeError:
        raise InputError(f"The condition {column!r} holds nested values, not labels.") from None
    texts = [*map(_text, distinct.tolist()), ""]  # the code of a gap is -1
    levels = in_order(set(texts) - {""})
    place = {level: code for code, level in enumerate(levels)}
    codes = np.array([place.get(text, -1) for text in texts])[codes]
    if len(gaps := np.flatnonzero(codes < 0)):
        raise InputError(
            f"The condition column {column!r} has a gap: its label is missing in {len(gaps):,} of "
            f"{len(codes):,} rows, first in row {gaps[0]}, counting from 0. Give those rows a "
            "label, such as 'control', or leave them out."
        )
    if len(levels) < 2:
        held = f"only one condition, {levels[0]!r}" if levels else "no rows"
        raise InputError(f"The column {column!r} has {held}. Search the table itself.")
    return levels, codes


def _checked_targets(
    targets: Any, levels: tuple[str, ...], names: tuple[str, ...], column: str
) -> dict[str, tuple[str, ...]]:
    if targets is None:
        return {}
    if isinstance(targets, Mapping):
        pairs = list(targets.items())
    elif len(getattr(targets, "columns", ())) == 2:
        pairs = as_frame(targets, "targets").to_numpy(object).tolist()
    else:
        raise InputError(
            "targets must map each condition to the columns that it changes, or be a table of two "
            "columns: a condition, and its target."
        )
    found: dict[str, dict[str, None]] = {}
    known = {_text(name): name for name in names} | {name: name for name in names}
    written = list(dict.fromkeys(_text(label) for label, _ in pairs))
    spelt = dict(zip(written, spelt_as(written, levels), strict=True))
    for label, aimed_at in pairs:
        if (condition := spelt[_text(label)]) not in levels:
            absent = unknown_name(condition, levels, "condition")
            raise InputError(f"targets names a condition that no row of {column!r} has. {absent}")
        for target in filter(_text, several(aimed_at)):
            if (name := known.get(str(target), known.get(_text(target)))) is None:
                hint = str(unknown_name(target, names, "column"))
                if set(re.split(r"[,;|+\s]+", str(target))) <= set(names):
                    hint = f"Give each of {target!r} a row, or a list item, of its own."
                raise InputError(f"The target of {condition!r} is no variable. {hint}")
            found.setdefault(condition, {})[name] = None
    return {condition: tuple(each) for condition, each in found.items()}


def _choose_control(
    control: object, levels: tuple[str, ...], counts: Ints, targets: Mapping[str, object]
) -> int:
    if control is not None:
        if (label := spelt_as([_text(control)], levels)[0]) not in levels:
            absent = unknown_name(label, levels, "condition")
            raise InputError(f"The control has no rows. {absent}")
        return levels.index(label)
    if not (untouched := [c for c, level in enumerate(levels) if level not in targets]):
        raise InputError(
            f"Every condition has a target, so none is a control. Name the one to compare the "
            f"others with in control= (--control): {listing(levels)}."
        )
    return max(untouched, key=counts.__getitem__)
