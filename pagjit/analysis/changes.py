"""How sure each change of an experiment is, and the conditions as nodes of a picture."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pagjit.analysis.resampling import Resample
from pagjit.search.results.result import Result
from pagjit.showing import frame_of

if TYPE_CHECKING:
    import pandas as pd


def changes_with_confidence(result: Result, resamples: Sequence[Resample]) -> "pd.DataFrame":
    """`Result.changes`, with the share of resamples that have each."""
    votes, table = Counter(pair for each in resamples for pair in each.changes), result.changes
    pairs = zip(table["condition"], table["variable"], strict=True)
    return table.assign(confidence=[votes[pair] / len(resamples) for pair in pairs])


def changes_as_edges(result: Result, changes: "pd.DataFrame") -> "pd.DataFrame":
    """Those, as rows of a table like `Analysis.edges()`."""
    changed, names = result._evidence.changed, result.graph.names
    assert changed is not None
    node_of = dict(zip(changed.design.labels, changed.design.nodes(names), strict=True))
    rows = [
        (node_of[label], "-->", name, f"Condition {label} changes how {name} comes about.")
        for label, name in zip(changes["condition"], changes["variable"], strict=True)
    ]
    return frame_of(rows, ["left", "edge", "right", "meaning"]).assign(
        strength=float("nan"), adjacent=changes["confidence"], confidence=changes["confidence"]
    )
