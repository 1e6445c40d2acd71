"""A result's options and evidence as JSON values, and back. docs/formats.md has the layout."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pagjit.arrays import Ints
from pagjit.graph.graph import Graph
from pagjit.graph.knowledge import Knowledge, knowledge_from_dict, knowledge_to_dict
from pagjit.graph.loading import graph_from_dict, graph_to_dict
from pagjit.search.results.evidence import Evidence, Pair, Refusal
from pagjit.search.results.test_log import TestLog


def plain(value: Any) -> Any:
    """An option as a result keeps it. A function is kept by name only."""
    if isinstance(value, np.generic):
        value = value.item()
    if callable(value):
        return f"<function {getattr(value, '__qualname__', type(value).__name__)}>"
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and math.isinf(value) else value


def options_to_dict(options: Mapping[str, Any]) -> dict[str, Any]:
    """The "options" section."""
    saved = dict(options)
    if isinstance(saved.get("start"), Graph):
        saved["start"] = graph_to_dict(saved["start"])
    if isinstance(saved.get("knowledge"), Knowledge):
        saved["knowledge"] = knowledge_to_dict(saved["knowledge"])
    return saved


def options_from_dict(saved: Mapping[str, Any]) -> dict[str, Any]:
    """The inverse of `options_to_dict`."""
    options = dict(saved)
    if isinstance(options.get("start"), dict):
        options["start"] = graph_from_dict(options["start"])
    if options.get("knowledge") is not None:
        options["knowledge"] = knowledge_from_dict(options["knowledge"])
    return options


def evidence_to_dict(evidence: Evidence) -> dict[str, Any]:
    """The sections that separating sets and explanations come from."""
    tested = evidence.tested

    def named(nodes: Iterable[int]) -> list[str]:
        return [evidence.graph.names[v] for v in nodes]

    return {
        "dag": None if evidence.dag is None else graph_to_dict(evidence.dag),
        "order": named(evidence.order),
        "tested": [
            {
                "pair": named(pair),
                "given": named(tested.members(row)),
                "p": float(tested.p[row]),
                "tests": int(tested.counts[row]),
            }
            for row, pair in enumerate(tested.pairs[: len(tested)].tolist())
        ],
        "refused": [
            {"pair": named(pair), **why._asdict()} for pair, why in evidence.refusals.items()
        ],
        "confounded": [{"pair": named(p), "gain": gain} for p, gain in evidence.confounded.items()],
        "mag": None if evidence.mag is None else graph_to_dict(evidence.mag),
        "excluded": [named(pair) for pair in evidence.excluded],
        "required": [named(pair) for pair in evidence.required],
    }


def evidence_from_dict(saved: Mapping[str, Any], graph: Graph) -> Evidence:
    """The inverse of `evidence_to_dict`."""

    def numbered(names: Iterable[str]) -> list[int]:
        return [graph.index(name) for name in names]

    def pairs(listed: list[list[str]]) -> Ints:
        return np.array([sorted(numbered(pair)) for pair in listed], np.int64).reshape(
            len(listed), 2
        )

    def companion(key: str) -> Graph | None:
        other = None if saved[key] is None else graph_from_dict(saved[key])
        if other is not None and other.names != graph.names:
            raise ValueError(f"the nodes of {key} are not those of the graph")
        return other

    def by_pair(key: str) -> dict[Pair, Any]:
        keys = pairs([row["pair"] for row in saved[key]]).tolist()
        return {(x, y): row for (x, y), row in zip(keys, saved[key], strict=True)}

    rows = saved["tested"]
    tested, tested_pairs = TestLog(), pairs([row["pair"] for row in rows])
    sets = [np.array(numbered(row["given"]), np.int64) for row in rows]
    tested.assign_each(tested_pairs, sets, np.array([float(row["p"]) for row in rows]))
    tested.counts[tested.find(tested_pairs)] = [int(row["tests"]) for row in rows]
    refusals = {
        pair: Refusal(row["reason"], None if row["loss"] is None else float(row["loss"]))
        for pair, row in by_pair("refused").items()
    }
    return Evidence(
        graph=graph,
        dag=companion("dag"),
        order=np.array(numbered(saved["order"]), np.int64),
        tested=tested,
        refusals=refusals,
        confounded={pair: float(row["gain"]) for pair, row in by_pair("confounded").items()},
        mag=companion("mag"),
        excluded=pairs(saved["excluded"]),
        required=pairs(saved["required"]),
    )
