"""The one way in for data."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from pagjit.data.conditions import Design
from pagjit.data.dependent.grouped import Grouped
from pagjit.data.dependent.time_series import TimeSeries
from pagjit.data.experiments.experiments import experiments_again, labelled_as
from pagjit.data.origin import Origin
from pagjit.data.sample import Input, Sample, Typing
from pagjit.data.table.frames import as_frame
from pagjit.data.table.sample import TableSample
from pagjit.errors import listing, warn

_MAKERS: dict[str, Callable[..., Input]] = {
    "Grouped": Grouped,
    "TimeSeries": TimeSeries,
    "Experiments": experiments_again,
}


def as_sample(data: object, typing: Typing) -> Sample:
    """Type and doubt an input. What is a sample already stays as it is."""
    if isinstance(data, Sample):
        return data
    if not isinstance(data, Input):
        return TableSample.of(data, typing)
    sample = data._sample(typing)
    sample.origin = data._origin
    return sample


def as_searched(data: object, origin: Origin | None, design: Design | None) -> object:
    """A plain table, as the kind of input that a search was given. Any other stays as it is."""
    if origin is None or origin.rests_on_order or isinstance(data, Input | Sample):
        return data
    frame = as_frame(data, origin.kind)
    present = set(map(str, [*frame.columns, *frame.index.names]))
    if absent := [name for name in origin.keys if name not in present]:
        warn(
            f"The search was of {origin}, but this table lacks {listing(absent)}. So its rows were "
            "taken as independent, and all of one population."
        )
        return data
    frame = frame if design is None else labelled_as(frame, design)
    return _MAKERS[origin.kind](frame, **origin.arguments)


def checked_origin(saved: Mapping[str, Any]) -> Origin:
    """That of a file. It raises KeyError or TypeError if the call could not be made."""
    origin = Origin(saved["kind"], dict(saved["arguments"]))
    inspect.signature(_MAKERS[origin.kind]).bind(None, **origin.arguments)
    return origin
