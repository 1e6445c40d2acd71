"""Which conditions of an experiment an effect may use: as further rows, or as an instrument."""

import numpy as np

from pagjit.analysis.effects.answer import Size
from pagjit.analysis.effects.instrument import moves_cause, slope_between
from pagjit.analysis.effects.reasons import in_words
from pagjit.analysis.effects.setting import Setting
from pagjit.analysis.inputs.diagram import Diagram
from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.sample import Sample
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs.ancestry import TO_POSSIBLE_CHILDREN, TO_POSSIBLE_PARENTS, reach
from pagjit.kernels.graphs.marks import NONE
from pagjit.search.results.result import Result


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
        return line

    def instrument(self) -> tuple[Size, list[str]] | None:
        """The effect by the conditions that move the cause and nothing else that matters.

        A hidden confounder of the cause and a later variable makes a condition seem to change both.
        So where the cause is the known target, a learned change next after it does not count.
        """
        excused = self._confoundable & self._known[:, [self._x]] & ~self._known
        aimed = self._changed[:, self._x] & ~(self._changed & self._to_y & ~excused).any(axis=1)
        if (found := self._slope(aimed)) is None:
            return None
        (size, used), x, y = found, self._names[self._x], self._names[self._y]
        lines = [
            f"{x} is moved by {self._named(used)}, and nothing else that leads to {y} is. As an "
            "instrument, that identifies the effect in spite of hidden confounders. The estimate "
            f"is the change in the mean of {y} over that in {x}, which assumes a linear effect."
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

    def unconfirmed(self) -> tuple[Size, str, bool] | None:
        """The effect by the conditions whose one target may be the cause, their names, and whether
        that target was given."""
        others = np.delete(self._known, self._x, axis=1).any(axis=1)
        elsewhere = self._any(self._to_y & ~self._later) | others
        if (found := self._slope(self._changed[:, self._x] & ~elsewhere)) is None:
            return None
        size, used = found
        return size, self._named(used), bool(self._known[used, self._x].all())

    def _slope(self, aimed: Flags) -> tuple[Size, Flags] | None:
        """By those of these conditions that do move the cause, against all that touch neither."""
        if not aimed.any():
            return None
        alone = ~self._any(self._before) & ~self._changed[:, self._x]
        reference, *groups = self._pairs(np.where(aimed, aimed.cumsum(), np.where(alone, 0, -1)))
        used = aimed.copy()
        used[aimed] = moved = [moves_cause(reference, rows) for rows in groups]
        if not used.any():
            return None
        groups = [rows for rows, counts in zip(groups, moved, strict=True) if counts]
        return slope_between([reference, *groups]), used

    def _pairs(self, strata: Ints) -> list[Floats]:
        """The cause and the outcome in each stratum, where both are present."""
        names = [self._names[self._x], self._names[self._y], self._design.column]
        rows = self._sample.within(strata).rows(names)
        assert rows is not None
        values = rows.values[~np.isnan(rows.values).any(axis=1)]
        return [values[values[:, 2] == stratum, :2] for stratum in range(strata.max() + 1)]

    def _any(self, variables: Flags) -> Flags:
        return np.asarray(self._changed[:, variables].any(axis=1))

    def _named(self, chosen: Flags) -> str:
        labels = [repr(label) for label in self._labels[chosen]]
        return f"condition{'s' * (len(labels) > 1)} {in_words(labels)}"
