"""How an input was made from a table. A result keeps that, so that it can be made again."""

from typing import Any, NamedTuple

from pagjit.data.names import several


class Origin(NamedTuple):
    """The call `pagjit.<kind>(data, **arguments)`, in values that JSON can hold."""

    kind: str
    arguments: dict[str, Any]

    @property
    def labels(self) -> list[str]:
        """The columns that say what a row belongs to, which a reader must leave as written."""
        return self._named("by", "unit", "condition")

    @property
    def keys(self) -> list[str]:
        """All the columns that place the rows."""
        return self.labels + self._named("time")

    @property
    def rests_on_order(self) -> bool:
        """Whether the order of the rows was their time, which no other table need share."""
        return self.kind == "TimeSeries" and "time" not in self.arguments

    def _named(self, *roles: str) -> list[str]:
        return [str(name) for role in roles for name in several(self.arguments.get(role))]

    def __str__(self) -> str:
        told = "".join(f", {name}={value!r}" for name, value in self.arguments.items())
        return f"pagjit.{self.kind}(data{told})"
