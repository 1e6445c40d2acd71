"""The one way in for data."""

from pagjit.data.sample import Input, Sample, Typing
from pagjit.data.table.sample import TableSample


def as_sample(data: object, typing: Typing) -> Sample:
    """Type and doubt an input. What is a sample already stays as it is."""
    if isinstance(data, Sample):
        return data
    return data._sample(typing) if isinstance(data, Input) else TableSample.of(data, typing)
