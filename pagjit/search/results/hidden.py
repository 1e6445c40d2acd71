"""A model with hidden causes, as a result keeps, lists and explains it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pagjit.arrays import Floats, Ints, Marks
from pagjit.errors import InputError
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs.marks import ARROW, TAIL
from pagjit.showing import frame_of

if TYPE_CHECKING:
    import pandas as pd

NO_PAIRS, NO_WEIGHTS = np.zeros((0, 2), np.int64), np.zeros(0)


@dataclass(frozen=True, eq=False)
class HiddenModel:
    """A DAG over the columns, and then the hidden nodes."""

    columns: tuple[str, ...]
    hidden: tuple[str, ...]
    arrows: Ints  # rows (cause, effect)
    gains: Floats  # in BIC, of each hidden node
    weights: Floats | None = None  # standardised, of each arrow; an older file does not have them
    shared: Ints = field(default_factory=NO_PAIRS.copy)  # the indicators that share an error
    shared_weights: Floats = field(default_factory=NO_WEIGHTS.copy)  # those errors' correlations

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({"shared": NO_PAIRS, "shared_weights": NO_WEIGHTS} | state)

    @cached_property
    def graph(self) -> Graph:
        """The DAG. Its `latent` are the hidden nodes, and then Error1, ... for shared errors."""
        names = self.columns + self.hidden
        errors = hidden_names(len(self.shared), names, "Error")
        pairs = np.array(sorted(map(sorted, self.shared.tolist())), np.int64)
        marks = marks_of_model(self.arrows, pairs, len(names))
        return Graph._trusted(marks, names + errors, "dag", self.hidden + errors)

    @cached_property
    def loadings(self) -> Floats:
        """`[column, hidden node]`: the weight of the arrow, or 0."""
        if self.weights is None:
            raise InputError("This result was saved by a release that kept no loadings.")
        size, (causes, effects) = len(self.columns), self.arrows.T
        table, loads = np.zeros((size, len(self.hidden))), (causes >= size) & (effects < size)
        table[effects[loads], causes[loads] - size] = self.weights[loads]
        return table

    def weight(self, a: int, b: int) -> float:
        """That of the arrow or the shared error between two nodes; NaN if there is none."""
        for pairs, weights in (self.arrows, self.weights), (self.shared, self.shared_weights):
            rows = np.flatnonzero((np.sort(pairs) == sorted((a, b))).all(axis=1))
            if len(rows) and weights is not None:
                return float(weights[rows[0]])
        return np.nan

    def parents(self, node: int) -> list[int]:
        """In the order of the nodes."""
        return sorted(self.arrows[self.arrows[:, 1] == node, 0].tolist())

    def children(self, node: int) -> list[int]:
        """In the order of the nodes."""
        return sorted(self.arrows[self.arrows[:, 0] == node, 1].tolist())

    def why_adjacent(self, x: int, y: int) -> str:
        """What joins two measured variables that no set separates."""
        names, sentences = self.columns + self.hidden, []
        above = {x: self._hidden_above(x), y: self._hidden_above(y)}
        for cause, effect in (x, y), (y, x):
            if cause in self.parents(effect):
                sentences.append(f"In the model, {names[cause]} affects {names[effect]} directly.")
            if ways := [names[h] for h in self.children(cause) if h in above[effect]]:
                sentences.append(
                    f"In the model, {names[cause]} affects {names[effect]} by way of the hidden "
                    f"{_both(ways)}."
                )
        common = above[x] & above[y]
        direct = common.intersection(self.parents(x), self.parents(y))
        if shared := [names[h] for h in sorted(direct or common)]:
            many = len(shared) > 1
            sentences.append(
                f"The hidden cause{'s' * many} {_both(shared)} affect{'s' * (not many)} both."
            )
        if sorted((x, y)) in np.sort(self.shared).tolist():
            sentences.append(
                f"They share an error, with a correlation of {self.weight(x, y):+.2f}."
            )
        return " ".join(sentences) or self._inducing(above[x] | above[y])

    def why_hidden(self, first: str, second: str) -> str:
        """What the model says of two nodes, of which one at least is hidden."""
        a, b, names = self.graph.index(first), self.graph.index(second), self.graph.names
        if a == b:
            raise InputError(f"Name two different variables, not {first!r} twice.")
        if not self.graph.marks[a, b]:
            return f"The model has no edge between {first} and {second}."
        cause, effect = (a, b) if self.graph.marks[a, b] == ARROW else (b, a)
        weight = self.weight(a, b)
        size = "" if np.isnan(weight) else f", with a standardised weight of {weight:+.2f}"
        return f"In the model, {names[cause]} affects {names[effect]} directly{size}."

    def _inducing(self, hidden: set[int]) -> str:
        near = [self.hidden[h - len(self.columns)] for h in sorted(hidden)]
        through = f" It passes through the hidden {' or '.join(near)}." * bool(near)
        return f"The model joins them only by a path that no set of variables blocks.{through}"

    def _hidden_above(self, node: int) -> set[int]:
        """The hidden nodes with a directed path to this one that passes no measured node."""
        found, stack = set[int](), [node]
        while stack:
            new = {h for h in self.parents(stack.pop()) if h >= len(self.columns)} - found
            found |= new
            stack += new
        return found


def marks_of_model(arrows: Ints, shared: Ints, size: int) -> Marks:
    """The DAG over so many nodes, and then one more for each pair that shares an error."""
    errors = np.column_stack([size + np.arange(shared.size) // 2, shared.ravel()])
    causes, effects = np.vstack([arrows, errors]).T
    marks = np.zeros((size + len(shared),) * 2, np.int8)
    marks[causes, effects], marks[effects, causes] = ARROW, TAIL
    return marks


def hidden_names(count: int, columns: Sequence[str], letter: str = "H") -> tuple[str, ...]:
    """H1, H2, ..., with more H's if a column has such a name."""
    prefix, taken = letter, set(columns)
    while taken.intersection(names := tuple(f"{prefix}{i + 1}" for i in range(count))):
        prefix += letter
    return names


def hidden_table(model: HiddenModel | None, apart: Collection[str] = ()) -> "pd.DataFrame":
    """A row for each hidden node. Edges within `apart` are left out: a PAG tells of those."""
    rows = []
    if model is not None:
        names = model.columns + model.hidden
        for h, gain in enumerate(model.gains.tolist(), len(model.columns)):
            below = [v for v in model.children(h) if names[v] not in apart or names[h] not in apart]
            above = [v for v in model.parents(h) if names[v] not in apart or names[h] not in apart]
            rows.append((names[h], *(tuple(names[v] for v in vs) for vs in (below, above)), gain))
    return frame_of(rows, ["name", "children", "parents", "gain"]).astype({"gain": float})


def cause_in_words(cause: Mapping[Any, Any]) -> str:
    """A row of `hidden_table`, with its confidence if it has one."""
    caused = f"; caused by {', '.join(cause['parents'])}" if cause["parents"] else ""
    share = cause.get("confidence", np.nan)
    figures = f"gain in BIC {cause['gain']:,.1f}" + f", confidence {share:.2f}" * (share >= 0)
    return f"{cause['name']} --> {', '.join(cause['children'])}{caused} ({figures})"


def by_factor(loadings: "pd.DataFrame", structure: Graph) -> "pd.DataFrame":
    """The items' loadings on the factors: those of each factor together, the strongest first.

    An arrow from a factor to another column is no loading, and its direction may be arbitrary.
    """
    loadings = loadings.loc[
        ~loadings.index.isin(structure.names), loadings.columns.isin(structure.names)
    ]
    sizes = np.abs(loadings.to_numpy())
    largest = sizes.max(axis=1, initial=0)
    rows = np.lexsort((-largest, (sizes < largest[:, None]).cumprod(axis=1).sum(axis=1)))
    return loadings.take(rows[largest[rows] > 0].tolist())


def _both(names: list[str]) -> str:
    return " and ".join(names)
