"""A result's options and evidence as JSON values, and back. docs/formats.md has the layout."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.data.column import NUMBER, Column, Columns
from pagjit.graph.formats.loading import graph_from_dict, graph_to_dict
from pagjit.graph.graph import Graph
from pagjit.graph.knowledge.knowledge import Knowledge, knowledge_from_dict, knowledge_to_dict
from pagjit.graph.parts import Kind, NodeNames
from pagjit.kernels.graphs.marks import ARROW
from pagjit.search.results.conditions import changed_from_dict, changed_to_dict
from pagjit.search.results.evidence import Evidence, MarkList, Pair, Refusal
from pagjit.search.results.hidden import HiddenModel
from pagjit.search.results.reasons import MARK_NAMES, NOBODY, Changes, Why
from pagjit.search.results.tested import TestLog

_MOST_ROWS = 10_000  # of tests to write one to a line; a longer log is packed into columns


def plain(value: Any) -> Any:
    """An option as a result keeps it. A function is kept by name only."""
    if value is None or type(value) in (str, int, bool):
        return value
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


def columns_to_dict(columns: Columns | None, names: Iterable[str]) -> dict[str, Any]:
    """The "columns" section, if they are known."""
    if columns is None:
        return {}
    parts = ({"name": name, **columns.get(name, NUMBER)._asdict()} for name in names)
    return {
        "columns": [{key: v for key, v in each.items() if v not in ((), None)} for each in parts]
    }


def columns_from_dict(saved: Mapping[str, Any]) -> Columns | None:
    """The inverse of `columns_to_dict`."""
    if "columns" not in saved:
        return None
    columns = {}
    for row in saved["columns"]:
        column = Column(row["kind"], tuple(map(str, row.get("levels", ()))), row.get("unit"))
        if column.kind not in ("number", "unused", *["ordinal", "category"] * bool(column.levels)):
            raise ValueError(f"column {row['name']!r} is of no known kind")
        columns[row["name"]] = column
    return {name: column for name, column in columns.items() if column != NUMBER}


def evidence_to_dict(evidence: Evidence) -> dict[str, Any]:
    """The sections that separating sets and explanations come from."""
    names, tested = evidence.graph.names, evidence.tested

    def named(nodes: Iterable[int]) -> list[str]:
        return [names[v] for v in nodes]

    def companion(marks: MarkList | None, kind: Kind) -> dict[str, Any] | None:
        return None if marks is None else graph_to_dict(marks.graph(names, kind))

    is_short = len(tested) <= _MOST_ROWS
    return {
        "dag": companion(evidence.dag_marks, "dag"),
        "order": named(evidence.order),
        **({"tested": _rows(tested, names)} if is_short else {"packed": _packed(tested)}),
        "refused": [
            {"pair": named(pair), **why._asdict()} for pair, why in evidence.refusals.items()
        ],
        "confounded": [{"pair": named(p), "gain": gain} for p, gain in evidence.confounded.items()],
        "mag": companion(evidence.mag_marks, "mag"),
        "excluded": [named(pair) for pair in evidence.excluded.tolist()],
        "required": [named(pair) for pair in evidence.required.tolist()],
        "imposed": _changes_to_rows(evidence.changes, names),
        **_model_to_dict(evidence.model),
        **_structure_to_dict(evidence.structure),
        **changed_to_dict(evidence.changed, names),
    }


def evidence_from_dict(saved: Mapping[str, Any], graph: Graph) -> Evidence:
    """The inverse of `evidence_to_dict`."""

    def companion(key: str) -> MarkList | None:
        other = None if saved[key] is None else graph_from_dict(saved[key])
        if other is not None and other.names != graph.names:
            raise ValueError(f"the nodes of {key} are not those of the graph")
        return None if other is None else MarkList.of(other)

    def by_pair(key: str) -> dict[Pair, Any]:
        keys = _pairs([row["pair"] for row in saved[key]], graph).tolist()
        return {(x, y): row for (x, y), row in zip(keys, saved[key], strict=True)}

    refusals = {
        pair: Refusal(row["reason"], None if row["loss"] is None else float(row["loss"]))
        for pair, row in by_pair("refused").items()
    }
    columns = saved["packed"] if "packed" in saved else _columns(saved["tested"], graph)
    return Evidence(
        graph=graph,
        dag_marks=companion("dag"),
        mag_marks=companion("mag"),
        order=_numbered(saved["order"], graph),
        log=_unpacked(columns, len(graph.names)),
        log_columns=np.arange(len(graph.names)),
        refusals=refusals,
        confounded={pair: float(row["gain"]) for pair, row in by_pair("confounded").items()},
        excluded=_pairs(saved["excluded"], graph),
        required=_pairs(saved["required"], graph),
        changes=_changes_from_rows(saved.get("imposed", []), graph),
        model=_model_from_dict(saved, graph) if "model" in saved else None,
        structure=_structure_from_dict(saved["structure"]) if "structure" in saved else None,
        changed=changed_from_dict(saved, graph),
    )


def _numbered(names: Iterable[str], graph: Graph) -> Ints:
    return np.array([graph.index(name) for name in names], np.int64)


def _pairs(listed: list[list[str]], graph: Graph) -> Ints:
    pairs = np.array([sorted(map(graph.index, pair)) for pair in listed], np.int64)
    return pairs.reshape(len(listed), 2)


def _rows(log: TestLog, names: NodeNames) -> list[dict[str, Any]]:
    return [
        {
            "pair": [names[x], names[y]],
            "given": [names[v] for v in log.members(row)],
            "p": float(log.p[row]),
            "tests": int(log.counts[row]),
        }
        for row, (x, y) in enumerate(log.pairs[: len(log)].tolist())
    ]


def _packed(log: TestLog) -> dict[str, list[Any]]:
    """The log as columns of numbers, with p-values to the three digits that `explain` shows."""
    count = len(log)
    starts = log.starts[:count]
    sizes = log.sets[starts]
    places = np.arange(sizes.sum()) + np.repeat(starts + 1 - (sizes.cumsum() - sizes), sizes)
    return {
        "pairs": log.pairs[:count].ravel().tolist(),
        "sizes": sizes.tolist(),
        "given": log.sets[places].tolist(),
        "p": [float(f"{p:.3g}") for p in log.p[:count].tolist()],
        "tests": log.counts[:count].tolist(),
    }


def _columns(rows: list[dict[str, Any]], graph: Graph) -> dict[str, Any]:
    """From `_rows` to `_packed`."""
    return {
        "pairs": _pairs([row["pair"] for row in rows], graph),
        "sizes": [len(row["given"]) for row in rows],
        "given": [graph.index(name) for row in rows for name in row["given"]],
        "p": [float(row["p"]) for row in rows],
        "tests": [int(row["tests"]) for row in rows],
    }


def _unpacked(columns: Mapping[str, Any], size: int) -> TestLog:
    ends, sizes, given, counts = (
        np.array(columns[key], np.int64).ravel() for key in ("pairs", "sizes", "given", "tests")
    )
    pairs, p = ends.reshape(-1, 2), np.array(columns["p"], np.float64).ravel()
    # Kernels will index by these numbers, and check nothing.
    fits = len(pairs) == len(sizes) == len(p) == len(counts) and sizes.sum() == len(given)
    in_range = all(((each >= 0) & (each < size)).all() for each in (pairs, sizes, given))
    if not (fits and in_range and (pairs[:, 0] < pairs[:, 1]).all()):
        raise ValueError("the records of the tests do not fit the graph")
    log = TestLog()
    rows = log.add(pairs)
    log.assign(rows, sizes, given, p)
    log.counts[rows] = counts
    return log


def _changes_to_rows(changes: Changes, names: NodeNames) -> list[dict[str, Any]]:
    rows = sorted(zip(*(column.tolist() for column in changes), strict=True))
    return [
        {
            "from": names[far],
            "at": names[near],
            "was": MARK_NAMES[was],
            "why": Why(why).name.lower(),
            **({} if via == NOBODY else {"via": names[via]}),
        }
        for far, near, was, why, via in rows
    ]


def _changes_from_rows(rows: list[dict[str, Any]], graph: Graph) -> Changes:
    marks = {name: mark for mark, name in MARK_NAMES.items()}
    via = [graph.index(row["via"]) if "via" in row else NOBODY for row in rows]
    changes = Changes(
        far=_numbered((row["from"] for row in rows), graph),
        near=_numbered((row["at"] for row in rows), graph),
        was=np.array([marks[row["was"]] for row in rows], np.int8),
        why=np.array([Why[row["why"].upper()] for row in rows], np.int64),
        via=np.array(via, np.int64),
    )
    gone = {(a, b) for a, b in zip(changes.far, changes.near, strict=True) if not graph.marks[a, b]}
    if any(a == b or (b, a) not in gone for a, b in gone):
        raise ValueError("an imposed mark is on no edge")
    return changes


def _structure_to_dict(among: Evidence | None) -> dict[str, Any]:
    if among is None:
        return {}
    return {"structure": {"graph": graph_to_dict(among.graph), **evidence_to_dict(among)}}


def _structure_from_dict(saved: Mapping[str, Any]) -> Evidence:
    return evidence_from_dict(saved, graph_from_dict(saved["graph"]))


def _model_to_dict(model: HiddenModel | None) -> dict[str, Any]:
    if model is None:
        return {}
    names = model.columns + model.hidden

    def rows(pairs: Ints, weights: Floats) -> list[dict[str, Any]]:
        each = sorted(zip(pairs.tolist(), weights.tolist(), strict=True))
        return [{"pair": [names[a], names[b]], "weight": _or_null(w)} for (a, b), w in each]

    gains = zip(model.hidden, model.gains.tolist(), strict=True)
    saved = {
        "model": graph_to_dict(model.graph),
        "hidden": [{"name": name, "gain": _or_null(gain)} for name, gain in gains],
    }
    if model.weights is not None:
        saved["weights"] = rows(model.arrows, model.weights)
        saved["shared_errors"] = rows(np.sort(model.shared), model.shared_weights)
    return saved


def _model_from_dict(saved: Mapping[str, Any], graph: Graph) -> HiddenModel:
    def numbers(key: str, field: str) -> Floats:
        return np.array(
            [math.nan if row[field] is None else float(row[field]) for row in saved[key]]
        )

    def pairs(key: str) -> Ints:
        ends = [[dag.index(name) for name in row["pair"]] for row in saved[key]]
        return np.array(ends, np.int64).reshape(len(ends), 2)

    dag, hidden = graph_from_dict(saved["model"]), tuple(row["name"] for row in saved["hidden"])
    arrows = np.argwhere(dag.marks == ARROW)
    model = HiddenModel(graph.names, hidden, arrows, numbers("hidden", "gain"))
    if "weights" in saved:
        model = replace(
            model,
            arrows=pairs("weights"),
            weights=numbers("weights", "weight"),
            shared=pairs("shared_errors"),
            shared_weights=numbers("shared_errors", "weight"),
        )
    size = len(graph.names + hidden)
    is_within = max(model.arrows.max(initial=0), model.shared.max(initial=0)) < size
    if not is_within or dag.names != model.graph.names or dag != model.graph:
        raise ValueError("model does not fit the graph, the hidden nodes or the weights")
    return model


def _or_null(number: float) -> float | None:
    return None if math.isnan(number) else number
