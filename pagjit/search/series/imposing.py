"""The marks that knowledge adds to a window's graph, alike at every step."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Marks
from pagjit.graph.window import Window
from pagjit.kernels.graphs.cpdags import relax
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL, Edges, list_edges
from pagjit.search.knowledge.conflicts import list_conflicts
from pagjit.search.knowledge.constraints import no_constraints
from pagjit.search.knowledge.marks import lay_marks
from pagjit.search.results.reasons import NO_CHANGES, Changes, Trace, Why
from pagjit.search.series.knowledge import Known, over_nodes
from pagjit.search.series.marks import Ends


class Imposed(NamedTuple):
    """What the knowledge did. The flags are for pairs of nodes."""

    changes: Changes = NO_CHANGES
    conflicts: Sequence[str] = ()
    required: Flags | None = None
    excluded: Flags | None = None


def cpdag_of(dag: Marks, window: Window, known: Known | None) -> tuple[Edges, Imposed]:
    """The class of a DAG in which time cannot be reversed, nor can what the knowledge directs."""
    backwards = _backwards(window)

    def relaxed(irreversible: Flags) -> Marks:
        """Only the present has all of its parents in the window, so its marks are those to copy."""
        graph = list_edges(dag.copy())
        relax(graph, np.ascontiguousarray(irreversible))
        return window.repeated(window.links(graph.marks))

    trace = Trace(list_edges(relaxed(backwards.T)))
    if known is None:
        return trace.graph, Imposed()
    forbidden, required = over_nodes(known.forbidden, window), over_nodes(known.required, window)
    far, near, barred = trace.far, trace.near, forbidden | backwards
    added = relaxed(barred.T | required)[far, near] != trace.was
    trace.put(added, ARROW, Why.MEEK)
    trace.put(added & forbidden[near, far], ARROW, Why.FORBIDDEN)
    trace.put(added & required[far, near], ARROW, Why.REQUIRED)
    return trace.graph, Imposed(trace.changes(), (), required, forbidden & barred.T)


def impose_on_pag(pag: Edges, window: Window, known: Known | None, names: Sequence[str]) -> Imposed:
    """Lay the knowledge's marks on in place, as for a plain table, and then copy them."""
    if known is None:
        return Imposed()
    (lag, series), backwards = window.places(), _backwards(window)
    required, exogenous = over_nodes(known.required, window), known.exogenous[series]
    into_exogenous = exogenous & (series[:, None] != series)
    by_design = into_exogenous.T & (pag.marks != NONE) & ~backwards
    constraints = no_constraints(len(lag), len(lag))._replace(
        forbidden=over_nodes(known.forbidden, window) | backwards,
        no_cause=over_nodes(known.no_cause, window) | backwards,
        required=required | by_design,
        earlier=required | by_design,
        known=True,
    )
    before = pag.with_marks(pag.marks.copy())
    laid = lay_marks(constraints, pag)
    is_designed = (by_design & ~required)[laid.far, laid.near]
    is_designed |= (by_design & ~required)[laid.near, laid.far]
    laid = laid._replace(why=np.where(is_designed, Why.EXOGENOUS, laid.why))
    changes = _at_every_step(laid, before, pag.marks, window)

    is_link = np.minimum(lag[:, None], lag) == 0  # so that each conflict is named once
    once = Changes._make(column[is_link[changes.far, changes.near]] for column in changes)
    constraints = constraints._replace(forbidden=constraints.forbidden & is_link)
    conflicts = list_conflicts(constraints, before, pag.marks, once, names)
    excluded = into_exogenous & ~backwards & (into_exogenous | backwards).T
    return Imposed(changes, conflicts, required, excluded)


def _at_every_step(laid: Changes, before: Edges, marks: Marks, window: Window) -> Changes:
    """Give every copy of a changed end the same mark. Where they differ, the weaker claim wins."""
    ends, trace = Ends(window, before, window.places()), Trace(before)
    now, agreed = marks[ends.far, ends.near], np.full(len(ends.far), NONE)
    for mark in (TAIL, CIRCLE, ARROW):
        agreed[ends.kinds[(now == mark) & (now != trace.was)]] = mark
    is_changed = agreed[ends.kinds] != NONE
    marks[ends.far, ends.near] = shared = np.where(is_changed, agreed[ends.kinds], trace.was)
    trace.why[is_changed] = Why.KNOWLEDGE
    own = np.searchsorted(ends.far * len(marks) + ends.near, laid.far * len(marks) + laid.near)
    holds = now[own] == shared[own]
    trace.why[own[holds]], trace.via[own[holds]] = laid.why[holds], laid.via[holds]
    return trace.changes()


def _backwards(window: Window) -> Flags:
    """[a, b]: a comes after b."""
    lag = window.places()[0]
    return np.asarray(lag[:, None] < lag)
