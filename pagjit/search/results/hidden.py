"""A model with hidden causes, as a result keeps, lists and explains it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs.marks import ARROW, TAIL

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class HiddenModel:
    """A DAG over the columns, and then the hidden nodes."""

    columns: tuple[str, ...]
    hidden: tuple[str, ...]
    arrows: Ints  # rows (cause, effect)
    gains: Floats  # in BIC, of each hidden node

    @cached_property
    def graph(self) -> Graph:
        """The DAG, with its hidden nodes as `latent`."""
        names, (causes, effects) = self.columns + self.hidden, self.arrows.T
        marks = np.zeros((len(names), len(names)), np.int8)
        marks[causes, effects], marks[effects, causes] = ARROW, TAIL
        return Graph._trusted(marks, names, "dag", self.hidden)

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
        if shared := [names[h] for h in sorted(above[x] & above[y])]:
            many = len(shared) > 1
            sentences.append(
                f"The hidden cause{'s' * many} {_both(shared)} affect{'s' * (not many)} both."
            )
        return " ".join(sentences) or self._inducing(above[x] | above[y])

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


def hidden_names(count: int, columns: Sequence[str]) -> tuple[str, ...]:
    """H1, H2, ..., with more H's if a column has such a name."""
    prefix, taken = "H", set(columns)
    while taken.intersection(names := tuple(f"{prefix}{i + 1}" for i in range(count))):
        prefix += "H"
    return names


def hidden_table(model: HiddenModel | None) -> "pd.DataFrame":
    """A row for each hidden node."""
    import pandas as pd

    rows = []
    if model is not None:
        names = model.columns + model.hidden
        for h, gain in enumerate(model.gains.tolist(), len(model.columns)):
            children = tuple(names[v] for v in model.children(h))
            rows.append((names[h], children, tuple(names[v] for v in model.parents(h)), gain))
    return pd.DataFrame(rows, columns=["name", "children", "parents", "gain"]).astype(
        {"gain": float}
    )


def _both(names: list[str]) -> str:
    return " and ".join(names)
