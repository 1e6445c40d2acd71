"""The conditions under which a study's rows came about."""

from typing import NamedTuple


class Design(NamedTuple):
    """Each condition but the control is a cause of the variables whose mechanisms it changes."""

    column: str
    labels: tuple[str, ...]  # of all but the control
    control: str
    known: frozenset[tuple[str, str]]  # (condition, variable): the changes that need no finding
    inherited: frozenset[tuple[str, str]] = frozenset()  # those that only the control targets

    def nodes(self, taken: tuple[str, ...]) -> tuple[str, ...]:
        """The conditions' names in a graph, such as "drug=u0126". No variable has one of them."""
        joint, names = "=", set(taken)
        while not names.isdisjoint(nodes := [f"{self.column}{joint}{c}" for c in self.labels]):
            joint += "="
        return tuple(nodes)
