"""Pickles name the modules and the attributes that their release had."""

import sys
from collections import namedtuple
from dataclasses import replace
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from pagjit.data.column import Column
from pagjit.data.table.sample import TableSample
from pagjit.data.table.table import new_table
from pagjit.old_files.results import completed
from pagjit.search.results.evidence import Evidence, MarkList, Refusal
from pagjit.search.results.reasons import NO_CHANGES
from pagjit.search.results.tested import TestLog


def _stand_in(module: str, **members: object) -> None:
    sys.modules[module] = ModuleType(module)
    vars(sys.modules[module]).update(members)


_stand_in("pagjit.search.results.test_log", TestLog=TestLog)
_stand_in(
    "pagjit.search.evidence",
    Evidence=SimpleNamespace,
    Refusal=Refusal,
    Tested=namedtuple("Tested", "pairs counts p starts sets"),
)


def open_results_as(result_class: type) -> None:
    """Let `pickle` make this class of a result that has no record of the knowledge's marks."""

    class OldResult:
        def __setstate__(self, state: dict[str, Any]) -> None:
            evidence = completed(_unpickled(state["_evidence"]), state["stats"], state["options"])
            vars(self).update(state, _evidence=evidence)
            self.__class__ = result_class

    _stand_in("pagjit.search.result", Result=OldResult)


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


def analysis_state(old: dict[str, Any]) -> dict[str, Any]:
    """From that of an `Analysis` that held two tables, and the labels of two-level columns."""
    table, resampler = vars(old["_sample"]), old["_resampler"]
    names, columns = table["names"], {}
    for j, name in enumerate(names):
        if j not in table["active"]:
            columns[name] = Column("unused")
        elif count := table["levels"][table["active"].index(j)]:
            columns[name] = Column(
                "category", old["_labels"].get(name, tuple(map(str, range(count))))
            )
    whole = new_table(names, table["active"], table["values"], columns)
    vars(resampler)["sample"] = TableSample(whole, resampler.options.get("missing", "drop"))
    kept = "result", "fit", "warnings", "settings", "source", "command", "_resamples"
    return {name: old[name] for name in kept} | {"_resampler": replace(resampler)}
