"""What the conditions of an experiment changed, and which of them settled each mark."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.conditions import Design
from pagjit.errors import listing
from pagjit.graph.check import edges_of
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, TAIL
from pagjit.kernels.graphs.orientation.separators import separators_of
from pagjit.search.results.reasons import Trace, Why

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = {"condition": str, "variable": str, "known": bool, "gain": float}
_LEAST_BROAD = 3  # changes


class Changed(NamedTuple):
    """For each mechanism that a condition changes: the condition, the variable, the gain in BIC."""

    design: Design
    conditions: Ints
    variables: Ints
    gains: Floats

    def rows(self, names: tuple[str, ...]) -> list[tuple[str, str, bool, float]]:
        """Those of `Result.changes`."""
        labels, known = self.design.labels, self.design.known
        found = zip(self.conditions, self.variables, self.gains.tolist(), strict=True)
        return [(labels[c], names[v], (labels[c], names[v]) in known, gain) for c, v, gain in found]

    def joined(self, graph: Graph) -> Graph:
        """The graph, and after its nodes one for each condition, pointing at what it changes."""
        nodes, size = self.design.nodes(graph.names), len(graph.names)
        marks = np.pad(graph.marks, (0, len(nodes)))
        marks[size + self.conditions, self.variables] = ARROW
        marks[self.variables, size + self.conditions] = TAIL
        return Graph._trusted(marks, graph.names + nodes, graph.kind)

    def explain(self, names: tuple[str, ...], first: object, second: object) -> str | None:
        """The story of a condition, by its label or its node, and a variable. None for others."""
        labels, pair = self.design.labels, (str(first), str(second))
        label_of = dict(zip(labels + self.design.nodes(names), labels * 2, strict=True))
        for condition, name in pair, pair[::-1]:
            if condition in label_of and condition not in names and name in names:
                return self._story(label_of[condition], name, names)
        return None

    def _story(self, label: str, name: str, names: tuple[str, ...]) -> str:
        against = f"{name} comes about, compared with {self.design.control!r}"
        for _, _, known, gain in (row for row in self.rows(names) if row[:2] == (label, name)):
            how = "That was given as a target" if known else "That was learned"
            return (
                f"Condition {label!r} changes how {against}. {how}; a mechanism of its own gains "
                f"{gain:.3g} in BIC."
            )
        return (
            f"Condition {label!r} was not found to change how {against}. It may still move it "
            "by way of other variables."
        )

    def only(self, changed: int, unchanged: int) -> str:
        """The conditions that change the first variable and not the second, as the subject of
        "change". Empty if there is none."""
        found = self.conditions[self.variables == changed]
        found = found[~np.isin(found, self.conditions[self.variables == unchanged])]
        labels = listing((self.design.labels[c] for c in found), 3)
        if len(found) > 1:
            return f"conditions {labels} change"
        return f"condition {labels} changes" if labels else ""


def are_broad(counts: Ints, size: int) -> Flags:
    """Whether conditions with so many changes change most of this many variables."""
    return np.asarray((2 * counts > size) & (counts >= _LEAST_BROAD))


def changes_table(changed: Changed | None, names: tuple[str, ...]) -> "pd.DataFrame":
    """`Result.changes`."""
    import pandas as pd

    rows = [] if changed is None else changed.rows(names)
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def settled_at_once(changed: Changed, graph: Graph, far: int, near: int) -> str | None:
    """Why the mark at `near` is so, if a condition that changes just one of the ends shows it."""
    marks, names = graph.marks, graph.names
    if marks[far, near] == ARROW and (subject := changed.only(near, far)):
        return f"{subject} {names[near]}, and that does not carry on to {names[far]}"
    tail, head = (far, near) if marks[far, near] == ARROW else (near, far)
    is_directed = marks[head, tail] == TAIL and marks[tail, head] == ARROW
    if is_directed and (subject := changed.only(tail, head)):
        return f"{subject} {names[tail]}, and that carries on to {names[head]} along this edge"
    return None


def settled_in_turn(changed: Changed, before: Graph, graph: Graph) -> tuple[Trace, Ints]:
    """Lay on the marks next to each condition in turn, and what the rules then add.

    Return the trace, and for each of its ends the condition after which it was settled, or -1.
    """
    trace, never_colliders = Trace(edges_of(before)), separators_of(np.full_like(graph.marks, TAIL))
    if graph.kind == "cpdag":  # as circles, so that R1 to R3 are Meek's rules
        trace.graph.marks[trace.graph.marks == TAIL] = CIRCLE
    final, source = graph.marks[trace.far, trace.near], np.full(len(trace.far), -1)
    for c in np.unique(changed.conditions):
        hit = np.isin(np.arange(len(graph.names)), changed.variables[changed.conditions == c])
        was = trace.marks()
        ends = hit[trace.near] & ~hit[trace.far] & (final != was) & (was == CIRCLE)
        if ends.any():
            trace.put(ends & (final == ARROW), ARROW, Why.CONDITION)
            trace.put(ends & (final == TAIL), TAIL, Why.CONDITION)
            back = np.lexsort((trace.far, trace.near))  # each edge's other end
            trace.put((ends & (final == TAIL))[back] & (final == ARROW), ARROW, Why.CONDITION)
            trace.apply_rules(never_colliders)
            source[trace.marks() != was] = c
    return trace, source


def changed_to_dict(changed: Changed | None, names: tuple[str, ...]) -> dict[str, Any]:
    """The "conditions" section, for experiments."""
    if changed is None:
        return {}
    column, labels, control = changed.design[:3]
    rows = [
        dict(zip(_COLUMNS, (*row, None if math.isnan(gain) else gain), strict=True))
        for *row, gain in changed.rows(names)
    ]
    section = {"column": column, "labels": list(labels), "control": control, "changes": rows}
    return {"conditions": section}


def changed_from_dict(saved: Mapping[str, Any], graph: Graph) -> Changed | None:
    """The inverse of `changed_to_dict`."""
    if "conditions" not in saved:
        return None
    section = saved["conditions"]
    labels, rows = tuple(map(str, section["labels"])), section["changes"]
    known = frozenset((row["condition"], row["variable"]) for row in rows if row["known"])
    return Changed(
        design=Design(str(section["column"]), labels, str(section["control"]), known),
        conditions=np.array([labels.index(row["condition"]) for row in rows], np.int64),
        variables=np.array([graph.index(row["variable"]) for row in rows], np.int64),
        gains=np.array([math.nan if row["gain"] is None else float(row["gain"]) for row in rows]),
    )
