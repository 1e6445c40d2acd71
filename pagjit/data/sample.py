"""The `Sample`: any input, typed and doubted once. Code above asks it, and never what it is."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import NamedTuple

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.column import NUMBER, Column, Columns
from pagjit.data.conditions import Design
from pagjit.data.copula.rivals import Ties
from pagjit.data.dataset import Dataset, Modelling
from pagjit.data.names import several
from pagjit.data.origin import Origin
from pagjit.errors import InputError
from pagjit.graph.knowledge.knowledge import Knowledge
from pagjit.graph.window import Window, split_name


class Typing(NamedTuple):
    """How to read an input's columns."""

    model: str = "auto"
    discrete: object = ()
    missing: str = "drop"
    like: Columns | None = None  # as a search typed them before
    only: Collection[str] | None = None  # the columns that matter; None for all
    copy: bool = False  # for a sample that is kept, since the caller's array may change
    stop: Flags | None = None

    def refuse_discrete(self, kind: str) -> None:
        """For an input that has no rows."""
        if several(self.discrete):
            raise InputError(f"discrete names columns of a table; {kind} has none.")


class Rows(NamedTuple):
    """Some columns, for a regression."""

    values: Floats  # [rows, columns], with NaN for a gap and 0, 1, ... for categories
    levels: Ints  # how many each column has; 0 for numbers
    groups: Ints | None = None  # for each row; rows of one group need not be independent
    spent: int = 0  # rows that were used up to take the groups' means out of the numbers


class Sample(ABC):
    """What searches, resampling, effects and tests of fit may ask of the data."""

    names: tuple[str, ...]  # a graph's nodes
    columns: Columns
    can_resample = False
    origin: Origin | None = None  # unless the input is a plain table, or was not made from one
    window: Window | None = None  # if the nodes are series at several lags
    design: Design | None = None  # if the rows come from several conditions

    def column(self, name: str) -> Column:
        """Its kind, levels and unit."""
        return self.columns.get(name, NUMBER)

    def has(self, name: str) -> bool:
        """Whether a question may name this: a node, or a series at any lag."""
        series = () if self.window is None else self.window.series
        return name in self.names or split_name(name, series)[0] in series

    @abstractmethod
    def dataset(self, modelling: Modelling) -> Dataset:
        """What a search needs: the model's family, over numbered variables."""

    def ties(self, stop: Flags) -> Ties | None:
        """Its coarse columns, if it has any and `model="auto"` may take the copula for them."""
        return None

    def knowledge(self, given: Knowledge | None) -> Knowledge | None:
        """The user's knowledge, with what the design of the study implies."""
        return given

    def resample(self, seed: int, number: int) -> "Sample":
        """Another sample that the study might have given. It warns of nothing."""
        raise InputError(
            "Only rows can be resampled, so this needs a table. The searches, effect and check_fit "
            "all take a covariance."
        )

    def rows(self, names: Sequence[str]) -> Rows | None:
        """Every row of these columns, gaps and all. None if there is only their `covariance`."""
        return None

    def uncentred(self, name: str) -> "Sample":
        """The sample whose `rows` have this column of few values as it was recorded. That is this
        one, unless the means of groups, units or seasons are taken out of them."""
        return self

    def within(self, strata: Ints) -> "Sample":
        """With a `design`: the rows of the conditions whose stratum is not -1, the control's being
        the last. It has their strata in a further column, named as the conditions' is."""
        return self

    def covariance(self, names: Sequence[str]) -> tuple[Floats, float]:
        """For a sample without `rows`: the covariance of these columns, and the sample size."""
        raise InputError("An Oracle has no numbers. Pass a table or a Covariance.")

    def looking_back(self, lags: int) -> "Sample":
        """With a `window`: the sample with at least so many lags, if the data reach that far."""
        return self

    def vet(self, modelling: Modelling) -> None:
        """Give the warnings that a search would, for work that needs no `dataset`."""
        self.dataset(modelling)

    def suggest_indicators(self) -> None:  # noqa: B027
        """Warn, if the columns look like the items of a questionnaire."""

    def describe(self) -> str:
        """A few lines on how the columns were typed."""
        return f"{len(self.names):,} variables"


class Input(ABC):
    """A kind of input other than a plain table."""

    _origin: Origin | None = None

    @abstractmethod
    def _sample(self, typing: Typing) -> Sample:
        """The input, typed and doubted."""
