"""Which conditions of an experiment an effect may use: as further rows, or as an instrument."""

from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple

import numpy as np

from pagjit.analysis.effects.answer import Size
from pagjit.analysis.effects.instrument import (
    disagree,
    moves_cause,
    slope_between,
    slope_by_link,
    slope_by_spread,
)
from pagjit.analysis.effects.plan import plan_for
from pagjit.analysis.effects.reasons import in_words
from pagjit.analysis.effects.setting import Setting
from pagjit.analysis.inputs.diagram import Diagram
from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.sample import Sample
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs.ancestry import TO_POSSIBLE_CHILDREN, TO_POSSIBLE_PARENTS, reach
from pagjit.kernels.graphs.marks import CIRCLE, NONE
from pagjit.search.results.conditions import are_broad
from pagjit.search.results.reasons import Why
from pagjit.search.results.result import Result

_LINEAR = ", which assumes a linear effect."
_ASIDE = (
    " A hidden confounder could then pass unseen, so the directions that conditions settled are "
    "set aside."
)


class _Revealed(NamedTuple):
    """A slope, the conditions that gave it, and in words how."""

    size: Size
    used: Flags
    how: str


class Conditions:
    """The part that each condition can play in one effect. The control is the last.

    Matrices are `[condition, variable]`. A condition that no search has looked at changes its
    known targets; without any, it may change everything.
    """

    def __init__(self, source: Graph | Result, sample: Sample, diagram: Diagram, setting: Setting):
        assert sample.design is not None
        self._sample, self._design, self._names = sample, sample.design, diagram.names
        self._labels = np.array([*sample.design.labels, sample.design.control], object)
        self._x, self._y, graph = setting.x, setting.y, diagram.edges
        self._known, self._changed = self._changes(source)
        self._later = reach(graph, TO_POSSIBLE_CHILDREN, np.array([self._x]))
        # A hidden confounder makes an edge, but one that cancels the effect may leave no path.
        self._confoundable = self._later & (graph.marks[self._x] != NONE)
        self._confoundable[self._y] |= not self._later[self._y]
        self._later[self._y] = True  # wherever the search has put it
        self._before = reach(graph, TO_POSSIBLE_PARENTS, np.array([self._x, self._y]))
        self._before[self._x] = False
        marks = graph.marks.copy()
        marks[self._x] = marks[:, self._x] = NONE
        self._to_y = reach(graph.with_marks(marks), TO_POSSIBLE_PARENTS, np.array([self._y]))
        is_spoilt, differs = self._any(self._to_y & self._later), self._any(self._before)
        self._strata = np.where(is_spoilt, -1, (differs & ~is_spoilt).cumsum() * differs)
        self._earlier = self._before & ~self._later
        self._links = np.flatnonzero(
            self._earlier & diagram.measured & (graph.marks[self._x] != NONE)
        )
        # Spreads say less than an adjustment does, so they overrule no graph taken on trust.
        is_doubted = setting.learned and diagram.may_hide
        self._means_only = not is_doubted and plan_for(diagram, setting).ground != "blocked"
        self._settled = None
        if is_doubted and isinstance(source, Result) and source._evidence.changed is not None:
            self._settled = source._evidence.changes
        self._in_vain = np.zeros_like(differs)  # aimed at the cause, and found to be no instrument

    def _changes(self, source: Graph | Result) -> tuple[Flags, Flags]:
        known = np.zeros((len(self._labels), len(self._names)), np.bool_)
        changed, seen = known.copy(), np.arange(len(known)) == len(known) - 1
        row = {label: c for c, label in enumerate(self._labels)}
        column = {name: v for v, name in enumerate(self._names)}
        pairs = [(label, name, True) for label, name in self._design.known]
        found = source._evidence.changed if isinstance(source, Result) else None
        if found is not None and found.design.control == self._design.control:
            pairs += [each[:3] for each in found.rows(self._names)]
            seen |= np.isin(self._labels, found.design.labels)
        for label, name, is_known in pairs:
            if label in row and name in column:
                changed[row[label], column[name]] = True
                is_told = is_known and (label, name) not in self._design.inherited
                known[row[label], column[name]] |= is_told
        changed[~seen & ~known.any(axis=1)] = True
        return known, changed

    def usable(self) -> Sample:
        """The rows of the conditions that change neither the outcome nor a step towards it."""
        return self._sample.within(self._strata)

    @property
    def held(self) -> tuple[str, ...]:
        """The column to hold fixed in those, if some change another cause of either variable."""
        return (self._design.column,) * bool(self._strata.max())

    def note(self) -> str:
        """Which conditions were used."""
        is_spoilt, y = self._strata < 0, self._names[self._y]
        line = f"It uses {(~is_spoilt).sum():,} of the {len(is_spoilt):,} conditions"
        line += ", and allows for those that change other causes." if self.held else "."
        if is_spoilt.any():
            line += f" It leaves out {self._named(is_spoilt)}, which may change how {y} follows."
        if self._in_vain.any():
            x, aside = self._names[self._x], _ASIDE * (self._settled is not None)
            line += (
                f"\nThere is no instrument in {self._named(self._in_vain)}: neither the mean of "
                f"{x} nor its link with an earlier variable clearly moves, and its spread singles "
                f"out no one effect.{aside} If you know that {x} varied at random there, search "
                "those rows alone, with it as exogenous."
            )
        return line

    def instrument(self) -> tuple[Size, list[str]] | None:
        """The effect by the conditions that move the cause and nothing else that matters.

        A hidden confounder of the cause and a later variable makes a condition seem to change both.
        So where the cause is the known target, a learned change next after it does not count.
        One that changes most variables cannot be trusted to leave the outcome alone.
        """
        excused = self._confoundable & self._known[:, [self._x]] & ~self._known
        aimed = self._changed[:, self._x] & ~(self._changed & self._to_y & ~excused).any(axis=1)
        aimed &= ~are_broad((self._changed & ~excused).sum(axis=1), len(self._names))
        if (found := self._slope(aimed)) is None:
            self._in_vain = aimed & (not self._means_only)
            return None
        (size, used, how), x, y = found, self._names[self._x], self._names[self._y]
        lines = [
            f"{x} is moved by {self._named(used)}, and nothing else that leads to {y} is. As an "
            f"instrument, that identifies the effect in spite of hidden confounders. {how}"
        ]
        if seen := [
            self._names[v] for v in np.flatnonzero(self._changed[used].any(0) & self._to_y)
        ]:
            lines.append(
                f"Warning: the search also saw a change in {in_words(seen)}, as it would with a "
                f"hidden confounder. The estimate takes your word that the target is {x} alone; "
                "if there are more, give them too."
            )
        if not self._known[used, self._x].all():
            lines.append(
                "That nothing else is changed was learned, and a small change can be missed."
            )
        pair = self._sample.within(np.append(used[:-1], True) - 1).rows([x, y])
        if pair is not None and np.isnan(pair.values).any():
            lines.append(
                f"Warning: it leaves out the rows that lack {x} or {y}. That biases it, unless "
                "those gaps are by chance."
            )
        return size, lines

    def trusted(self, diagram: Diagram) -> Diagram:
        """Without what it owes to the conditions, if those aimed at the cause were no instrument.

        Too weak to give the effect, they are too weak to show that nothing confounds it.
        """
        if self._settled is None or not self._in_vain.any():
            return diagram
        ends, marks = self._settled, diagram.edges.marks.copy()
        owed = (ends.why == Why.CONDITION) & ~diagram.exogenous[ends.far]
        owed &= ~diagram.exogenous[ends.near]
        marks[ends.far[owed], ends.near[owed]] = CIRCLE
        return diagram._replace(edges=diagram.edges.with_marks(marks), changes=None)

    def unconfirmed(self) -> tuple[Size, str, bool] | None:
        """The effect by the conditions whose one target may be the cause, their names, and whether
        that target was given."""
        others = np.delete(self._known, self._x, axis=1).any(axis=1)
        elsewhere = self._any(self._to_y & ~self._later) | others
        if (found := self._slope(self._changed[:, self._x] & ~elsewhere)) is None:
            return None
        size, used, _ = found
        return size, self._named(used), bool(self._known[used, self._x].all())

    def _slope(self, aimed: Flags) -> _Revealed | None:
        """By those of these conditions that do move the cause, against all that touch neither."""
        if not aimed.any():
            return None
        alone = ~self._any(self._before) & ~self._changed[:, self._x]
        reference, *groups = self._pairs(np.where(aimed, aimed.cumsum(), np.where(alone, 0, -1)))
        used = aimed.copy()
        used[aimed] = moved = [moves_cause(reference, rows) for rows in groups]
        if used.any():
            return self._by_means(used, [reference, *compress(groups, moved)])
        if self._means_only:
            return None
        # Each may act in its own way, so they are not pooled: the largest that tells is taken.
        largest = np.flatnonzero(aimed)[np.argsort([-len(rows) for rows in groups], kind="stable")]
        for method in self._by_link, self._by_spread:
            for condition in largest:
                used = np.arange(len(aimed)) == condition
                if found := method(used, np.where(used, 1, alone - 1)):
                    return found
        return None

    def _by_means(self, used: Flags, groups: list[Floats]) -> _Revealed:
        x, y, size = self._names[self._x], self._names[self._y], slope_between(groups)
        how = f"The estimate is the change in the mean of {y} over that in {x}{_LINEAR}"
        if disagree(groups, size.estimate):
            each = [size, *(slope_between([groups[0], rows]) for rows in groups[1:])]
            size = Size(size.estimate, min(s.low for s in each), max(s.high for s in each))
            how += (
                f"\nWarning: the conditions disagree, so some act on {y} in another way, or the "
                "effect is not linear. The interval holds what each gives alone."
            )
        return _Revealed(size, used, how)

    def _by_link(self, used: Flags, strata: Ints) -> _Revealed | None:
        if self._any(self._earlier)[used].any():
            return None
        if (found := slope_by_link(*self._pairs(strata, self._links))) is None:
            return None
        x, y, z = (self._names[v] for v in (self._x, self._y, self._links[found[1]]))
        how = (
            f"By the graph, {x} does not cause {z}. The estimate is the change in the covariance "
            f"of {z} with {y} over that with {x}{_LINEAR}"
        )
        return _Revealed(found[0], used, how)

    def _by_spread(self, used: Flags, strata: Ints) -> _Revealed | None:
        if (size := slope_by_spread(*self._pairs(strata))) is None:
            return None
        x, y = self._names[self._x], self._names[self._y]
        how = (
            f"The estimate supposes that noise was added to {x}, but the interval does not. It "
            f"holds each slope that leaves the rest of {y} with its usual spread{_LINEAR}"
        )
        return _Revealed(size, used, how)

    def _pairs(self, strata: Ints, more: Iterable[int] = ()) -> list[Floats]:
        """The cause, the outcome and any more in each stratum, where all are present."""
        names = [*(self._names[v] for v in (self._x, self._y, *more)), self._design.column]
        rows = self._sample.within(strata).rows(names)
        assert rows is not None
        values = rows.values[~np.isnan(rows.values).any(axis=1)]
        return [values[values[:, -1] == stratum, :-1] for stratum in range(strata.max() + 1)]

    def _any(self, variables: Flags) -> Flags:
        return np.asarray(self._changed[:, variables].any(axis=1))

    def _named(self, chosen: Flags) -> str:
        labels = [repr(label) for label in self._labels[chosen]]
        return f"condition{'s' * (len(labels) > 1)} {in_words(labels)}"
