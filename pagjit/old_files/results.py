"""Results from a release that kept no record of the knowledge's marks."""

from dataclasses import replace
from typing import Any

import numpy as np

from pagjit.graph.check import edges_of
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs.cpdags import relax
from pagjit.kernels.graphs.marks import UNTESTED
from pagjit.kernels.graphs.orientation.closure import ALL_RULES, orient
from pagjit.search.results.evidence import Evidence
from pagjit.search.results.reasons import Trace, Why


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
