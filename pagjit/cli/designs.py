"""From the flags that say what the rows are to the input that they stand for."""

from collections.abc import Sequence
from typing import Any

import pagjit
from pagjit.data.column import spelt_as
from pagjit.data.files.cells import MISSING_MARKERS
from pagjit.data.table.frames import as_frame
from pagjit.errors import InputError, listing, warn
from pagjit.files import name_of

_IN_TIME = "time", "lags", "unit", "trend", "period"
DESIGN = "condition", "targets", "control", "group", *_IN_TIME


def label_columns(design: dict[str, Any]) -> list[str]:
    """The columns that must be read as they are written, so that 01 stays 01."""
    for flag in ("targets", "control"):
        if flag in design and "condition" not in design:
            raise InputError(f"--{flag} has no meaning without --condition.")
    kinds: list[str] = [flag for flag in ("condition", "group") if flag in design]
    kinds += [flag for flag in _IN_TIME if flag in design][:1]
    if len(kinds) > 1:
        hint = " A panel's members go in --unit." * ("condition" not in kinds)
        raise InputError(f"--{kinds[0]} and --{kinds[1]} cannot be used together.{hint}")
    condition = [design["condition"]] if "condition" in design else []
    return [*condition, *design.get("group", ()), *design.get("unit", ())]


def designed(data: Any, design: dict[str, Any], dropped: Sequence[str]) -> object:
    """The data, as the kind of input that the flags name."""
    if "group" in design:
        return pagjit.Grouped(data, design["group"])
    if "condition" not in design:
        return pagjit.TimeSeries(data, **design) if design else data
    column, targets = design["condition"], None
    if "targets" in design:
        targets = _read_targets(design["targets"], as_frame(data, "--condition"), column, dropped)
    return pagjit.Experiments(data, column, targets=targets, control=design.get("control"))


def _read_targets(file: str, data: Any, column: str, dropped: Sequence[str]) -> object:
    """The first row is a heading if it names neither a condition nor a column.

    A heading may put the targets first.
    """
    table = pagjit.read_table(file, header=False, discrete=["all"], missing_markers=[""])
    if table.shape[1] != 2:
        raise InputError(
            f"{name_of(file)} must have two columns, a condition and its target, but it has "
            f"{table.shape[1]}. Give a condition with several targets a row for each."
        )
    label, target = map(str, table.iloc[0])
    labels = list(map(str, data[column].unique())) if column in data else []
    is_label = spelt_as([label], labels)[0] in labels
    if not is_label and (column in (label, target) or target not in data):
        table = table.iloc[1:]
        if label != column and (target == column or "target" in label.casefold()):
            table = table.iloc[:, ::-1]
        elif label != column and "target" not in target.casefold():
            warn(f"{name_of(file)} begins with {listing([label, target])}: taken as a heading.")
    aims = table.iloc[:, 1]
    if gone := [name for name in dropped if name in set(aims) and name not in data]:
        raise InputError(
            f"{name_of(file)} has {listing(gone)} as a target, but --drop leaves that out. Keep "
            "the column, or empty those targets."
        )
    return table.mask(table.isin(MISSING_MARKERS - {*data, *labels}))  # R writes NA for no target
