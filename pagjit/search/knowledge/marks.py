"""The marks that background knowledge adds to a PAG or a CPDAG.

If the PAG is right and the knowledge is true, so is every mark that is added. Where the two
disagree, the knowledge wins.
"""

import numpy as np

from pagjit.arrays import Flags
from pagjit.graph.check import edges_of
from pagjit.graph.graph import Graph
from pagjit.graph.knowledge.knowledge import Knowledge, lay_out
from pagjit.kernels.constraints import Constraints
from pagjit.kernels.graphs.ancestry import TO_PARENTS, TO_POSSIBLE_CHILDREN, reach, reach_from_each
from pagjit.kernels.graphs.cpdags import relax
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL, UNTESTED, Edges, list_edges
from pagjit.kernels.graphs.orientation.separators import separators_of
from pagjit.search.knowledge.constraints import irreversible, least_dag
from pagjit.search.results.reasons import Changes, Trace, Why


def with_knowledge(pag: Graph, knowledge: Knowledge) -> Graph:
    """Any PAG with the knowledge's marks laid on."""
    size, graph = len(pag.names), edges_of(pag)
    lay_marks(lay_out(knowledge, pag.names, quiet=True).constraints(np.arange(size), size), graph)
    return Graph._trusted(graph.marks, pag.names, "pag")


def lay_marks(constraints: Constraints, pag: Edges, *, follow: bool = True) -> Changes:
    """Lay the marks on in place. With `follow`, add all that they imply.

    An edge that an exogenous variable cannot have loses its marks, but stays in the lists.
    """
    trace, no_cause = Trace(pag), _no_cause(constraints)
    apart = _lay_certain_marks(constraints, no_cause, trace)
    # A collider on a discriminating path is one in every MAG of the class, so the PAG shows it
    # already (Zhao, Zheng and Liu 2005). What R4 still has to decide is therefore no collider.
    never_colliders = separators_of(np.full_like(pag.marks, TAIL))
    while follow and (
        _ban_direct_causes(constraints, trace, apart)
        or trace.apply_rules(never_colliders)
        or _cut_paths(constraints, no_cause, trace)
    ):
        pass
    # A tail would be read as the very edge that is forbidden.
    banned = constraints.forbidden[trace.near, trace.far] & ~constraints.exogenous[trace.near]
    trace.put(banned & (trace.marks() != ARROW), CIRCLE, Why.INDIRECT)
    trace.put(apart, NONE, Why.APART)
    return trace.changes()


def _no_cause(constraints: Constraints) -> Flags:
    """[a, b]: a is no cause of b at all, given the chains that the required edges make."""
    required = constraints.required
    barred = constraints.no_cause | required.T
    order = least_dag(constraints).order
    for v in order[required[order].any(axis=1)][::-1]:
        barred[:, v] |= barred[:, required[v]].any(axis=1)
    for v in order[required[:, order].any(axis=0)]:
        barred[v] |= barred[required[:, v]].any(axis=0)
    return barred & ~required


def _lay_certain_marks(constraints: Constraints, no_cause: Flags, trace: Trace) -> Flags:
    """Lay on the marks that need no look at the graph. Return the ends of the edges that go."""
    near, far, exogenous = trace.near, trace.far, constraints.exogenous
    for ends, mark, why in (  # the later overrule the earlier
        (no_cause[near, far], ARROW, Why.NO_CAUSE),
        (exogenous[far], ARROW, Why.EXOGENOUS),
        (exogenous[near], TAIL, Why.EXOGENOUS),
        (constraints.required[far, near], ARROW, Why.REQUIRED),
        (constraints.required[near, far], TAIL, Why.REQUIRED),
    ):
        trace.put(ends & ((trace.was != mark) | (trace.why != Why.OPEN)), mark, why)
    apart = (exogenous[near] & no_cause[near, far]) | (exogenous[far] & no_cause[far, near])
    _set_aside(trace, apart)
    return np.asarray(apart)


def _set_aside(trace: Trace, ends: Flags) -> None:
    """Hide some edges from the rules. No set separated their pairs, so they still shield."""
    if ends.any():
        trace.put(ends, UNTESTED, Why.APART)
        trace.graph = list_edges(trace.graph.marks)


def _ban_direct_causes(constraints: Constraints, trace: Trace, apart: Flags) -> bool:
    """Put an arrowhead at each forbidden cause that has no other way to its effect.

    A true directed path is made of direct causes, so it takes no forbidden step.
    """
    near, far = trace.near, trace.far
    banned = constraints.forbidden[near, far] & (trace.marks() != ARROW) & ~apart
    if not banned.any():
        return False
    allowed = trace.graph.with_marks(trace.graph.marks.copy())
    allowed.marks[far[banned], near[banned]] = ARROW
    stranded = banned.copy()
    for cause in np.unique(near[banned]):
        ends = np.flatnonzero(banned & (near == cause))
        stranded[ends] = ~reach(allowed, TO_POSSIBLE_CHILDREN, np.array([cause]))[far[ends]]
    trace.put(stranded, ARROW, Why.FORBIDDEN)
    pointed_at = constraints.exogenous[near] & stranded
    apart |= pointed_at | pointed_at[np.lexsort((far, near))]  # and the edges' other ends
    _set_aside(trace, apart)
    return bool(stranded.any())


def _cut_paths(constraints: Constraints, no_cause: Flags, trace: Trace) -> bool:
    """Break each directed path that the knowledge rules out, and any cycle that its marks made.

    The last edge that is not required gets a second arrowhead.
    """
    near, far, marks = trace.near, trace.far, trace.graph.marks
    tails = (trace.marks() == TAIL) & (marks[near, far] == ARROW)
    tails &= ~constraints.required[near, far] & ~constraints.exogenous[near]
    ancestors = reach_from_each(trace.graph, TO_PARENTS)
    cuts = [i for i in np.flatnonzero(tails) if (ancestors[near[i]] & no_cause[:, far[i]]).any()]
    for i in cuts:
        trace.put(np.array([i]), ARROW, Why.PATH)
        trace.via[i] = (ancestors[near[i]] & no_cause[:, far[i]]).argmax()
    on_cycle = np.flatnonzero(tails & ancestors[near, far] & (trace.was != TAIL))
    if not cuts:
        trace.put(on_cycle[:1], ARROW, Why.PATH)
    return bool(cuts) or len(on_cycle) > 0


def directed_by_knowledge(constraints: Constraints, dag: Edges, cpdag: Edges) -> Changes:
    """The arrowheads of a search's CPDAG that its DAG's class lacks. The DAG is used up."""
    relax(dag, np.zeros(dag.marks.shape, np.bool_))
    trace = Trace(dag)
    far, near = trace.far, trace.near
    added = cpdag.marks[far, near] != trace.was
    trace.put(added, ARROW, Why.MEEK)
    trace.put(added & irreversible(constraints)[far, near], ARROW, Why.FORBIDDEN)
    trace.put(added & constraints.no_cause[near, far], ARROW, Why.NO_CAUSE)
    trace.put(added & constraints.exogenous[far], ARROW, Why.EXOGENOUS)
    trace.put(added & constraints.required[far, near], ARROW, Why.REQUIRED)
    return trace.changes()
