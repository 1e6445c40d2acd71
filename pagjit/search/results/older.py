"""Results from a release that kept no record of the knowledge's marks: its files and pickles."""

import sys
from collections import namedtuple
from dataclasses import replace
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from pagjit.graph.check import edges_of
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs.cpdags import relax
from pagjit.kernels.graphs.marks import UNTESTED
from pagjit.kernels.graphs.orientation.closure import ALL_RULES, orient
from pagjit.search.results.evidence import Evidence, MarkList, Refusal
from pagjit.search.results.reasons import NO_CHANGES, Trace, Why
from pagjit.search.results.test_log import TestLog


def completed(evidence: Evidence, stats: dict[str, Any], options: dict[str, Any]) -> Evidence:
    """The evidence with its graph's kind, and with the marks that must be the knowledge's."""
    graph = evidence.graph
    kinded = Graph._trusted(graph.marks, graph.names, "pag" if "legal" in stats else "cpdag")
    evidence = replace(evidence, graph=kinded)
    if options.get("knowledge") is None:
        return evidence
    if kinded.kind == "cpdag" and evidence.dag is not None:
        before = edges_of(evidence.dag)
        relax(before, np.zeros(before.marks.shape, np.bool_))
    else:
        skeleton = edges_of(graph)
        if evidence.dag is None:  # FCI drew no collider between a pair that it had not separated
            x, y = evidence.excluded[evidence.tested.find(evidence.excluded) < 0].T
            skeleton.marks[x, y] = skeleton.marks[y, x] = UNTESTED
        before = orient(skeleton, evidence.separators(), ALL_RULES)
    trace = Trace(before)
    trace.why[trace.was != graph.marks[trace.far, trace.near]] = Why.KNOWLEDGE
    return replace(evidence, changes=trace.changes())


def open_pickles_as(result_class: type) -> None:
    """Give `pickle` the modules that such a result names."""

    class OldResult:
        def __setstate__(self, state: dict[str, Any]) -> None:
            evidence = completed(_unpickled(state["_evidence"]), state["stats"], state["options"])
            vars(self).update(state, _evidence=evidence)
            self.__class__ = result_class

    modules: dict[str, dict[str, type]] = {
        "pagjit.search.result": {"Result": OldResult},
        "pagjit.search.evidence": {
            "Evidence": SimpleNamespace,
            "Refusal": Refusal,
            "Tested": namedtuple("Tested", "pairs counts p starts sets"),
        },
    }
    for name, members in modules.items():
        sys.modules[name] = ModuleType(name)
        vars(sys.modules[name]).update(members)


def _unpickled(old: SimpleNamespace) -> Evidence:
    log, tested = TestLog(), old.tested
    sets = [tested.sets[start + 1 : start + 1 + tested.sets[start]] for start in tested.starts]
    log.assign_each(tested.pairs, sets, tested.p)
    log.counts[log.find(tested.pairs)] = tested.counts
    return Evidence(
        graph=old.graph,
        dag_marks=None if old.dag is None else MarkList.of(old.dag),
        mag_marks=None if old.mag is None else MarkList.of(old.mag),
        order=old.order,
        log=log,
        log_columns=np.arange(len(old.graph.names)),
        refusals=old.refusals,
        confounded=old.confounded,
        excluded=old.excluded,
        required=old.required,
        changes=NO_CHANGES,
    )
