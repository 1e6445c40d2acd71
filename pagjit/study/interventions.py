"""Simulated experiments: a control, and conditions that each act on one measured variable."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.checks import check_whole
from pagjit.errors import InputError
from pagjit.graph.convert import dag_to_pag
from pagjit.graph.graph import Graph
from pagjit.graph.knowledge.knowledge import Knowledge
from pagjit.kernels.graphs.marks import ARROW, TAIL
from pagjit.search.knowledge.marks import with_knowledge

COLUMN, CONTROL = "condition", "control"
_SET, _SHIFTED, _NOISIER = range(3)
_SHIFTS = 1, 2  # in the control's standard deviations


class Interventions(NamedTuple):
    """The control's rows come first, and then so many of each condition."""

    control_rows: int
    rows_each: int
    targets: Ints  # by condition, as are the next two
    ways: Ints
    shifts: Floats

    @property
    def names(self) -> list[str]:
        """Of the conditions."""
        return [f"C{c + 1}" for c in range(len(self.targets))]

    def labels(self) -> np.ndarray:
        """Each row's condition."""
        counts = [self.control_rows, *[self.rows_each] * len(self.targets)]
        return np.repeat([CONTROL, *self.names], counts)

    def act_on(self, node: int, values: Floats, noise: Floats) -> None:
        """Change a node's values in place, in the conditions that target it."""
        usual = values[: self.control_rows]
        for c in np.flatnonzero(self.targets == node):
            first = self.control_rows + c * self.rows_each
            rows, shift = slice(first, first + self.rows_each), self.shifts[c] * usual.std()
            if self.ways[c] == _SET:
                values[rows] = usual.mean() + shift + noise[rows]
            else:
                values[rows] += shift if self.ways[c] == _SHIFTED else noise[rows]


def rows_of_each(conditions: int, given: int | None, n: int, selection: int, kind: str) -> int:
    """Refuse impossible experiments, and return the rows in each condition of possible ones."""
    check_whole("conditions", conditions, 0)
    if not conditions:
        if given is not None:
            raise InputError("condition_rows has no meaning without conditions.")
        return 0
    if selection or kind == "discrete":
        raise InputError("conditions cannot be simulated with selection, or with kind='discrete'.")
    check_whole("n", n, 2)
    check_whole("condition_rows", rows := -(-3 * n // 10) if given is None else given, 1)
    return int(rows)


def random_interventions(
    random: np.random.Generator, measured: Ints, conditions: int, n: int, rows_each: int
) -> Interventions:
    """Each has a target of its own while there are enough. It is set from outside, shifted,
    or given twice the noise."""
    targets = np.resize(random.permutation(measured), conditions)
    shifts = random.choice([-1, 1], conditions) * random.uniform(*_SHIFTS, conditions)
    return Interventions(n, rows_each, targets, random.integers(3, size=conditions), shifts)


def joint_pag(dag: Graph, latent: tuple[str, ...], targets: Mapping[str, tuple[str, ...]]) -> Graph:
    """The true PAG over the measured variables and, after them, the conditions."""
    size, nodes = len(dag.names), tuple(f"{COLUMN}={label}" for label in targets)
    marks = np.pad(dag.marks, (0, len(nodes)))
    for c, names in enumerate(targets.values(), size):
        children = [dag.index(name) for name in names]
        marks[c, children], marks[children, c] = ARROW, TAIL
    pag = dag_to_pag(Graph._trusted(marks, dag.names + nodes, "dag"), latent)
    return with_knowledge(pag, Knowledge(exogenous=nodes))
