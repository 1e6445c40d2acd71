"""One step of FCIT: is the graph without these edges a legal PAG, and does it score better?

The step is made in place and judged near the change. If it is refused, it is undone.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints, Marks
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.fcit.refutation import is_refuted
from pagjit.kernels.fcit.reorientation import (
    CENTRES,
    NEW_OUTLINE,
    OLD_MAG,
    OLD_OUTLINE,
    Region,
    add_centre,
    add_discriminated,
    apply_rules,
    clear_region,
    differs,
    find_first_marks,
    new_region,
    reorient,
    restore,
    save,
)
from pagjit.kernels.graphs.ancestry import forget
from pagjit.kernels.graphs.conversions import zhang_mark
from pagjit.kernels.graphs.cpdags import Extension, extend_among, new_extension
from pagjit.kernels.graphs.legality import LEGAL, Kin, fault_near, new_kin
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, Edges, is_edge, put_edge, set_edge
from pagjit.kernels.graphs.orientation.separators import Separators, separators_of
from pagjit.kernels.models.mag.likelihood import Likelihood, rescore

UNTRIED, ACCEPTED, ILLEGAL, WORSE = range(4)


class Graphs(NamedTuple):
    """FCIT's state, and room for changing it. The two graphs share their lists of neighbours."""

    outline: Edges
    mag: Edges
    of_mag: Separators
    shares: Floats  # of the MAG's misfit; see `rescore`
    touched: Flags  # the nodes at which a step has changed the outline
    cut: Marks  # [removed edge, outline or MAG, end]: the marks that it had
    changed: Ints  # the nodes at which this step has changed the MAG
    is_changed: Flags
    region: Region
    extension: Extension
    kin: Kin
    stop: Flags


def new_graphs(outline: Edges, mag: Edges, shares: Floats, stop: Flags) -> Graphs:
    """The state with this outline and MAG, which it will change in place."""
    size = len(mag.marks)
    return Graphs(
        outline=outline,
        mag=mag,
        of_mag=separators_of(mag.marks),
        shares=shares,
        touched=np.zeros(size, np.bool_),
        cut=np.empty((mag.degree.sum() // 2, 2, 2), np.int8),
        changed=np.empty(size, np.int64),
        is_changed=np.zeros(size, np.bool_),
        region=new_region(mag),
        extension=new_extension(size),
        kin=new_kin(size),
        stop=stop,
    )


class Attempts(NamedTuple):
    """Removals to try in turn, and what came of each."""

    removals: Ints  # [step, edge, end]
    verdicts: Ints
    losses: Floats  # in BIC, of a step that is `WORSE`


@inner
def _cut(state: Graphs, pairs: Ints, separators: Separators) -> bool:
    """Remove the edges, and start the region around them. Return False if it is plainly illegal."""
    outline, mag, cut = state.outline, state.mag.marks, state.cut
    clear_region(state.region)
    for i in range(len(pairs)):
        x, y = pairs[i, 0], pairs[i, 1]
        cut[i, 0, 0], cut[i, 0, 1] = outline.marks[y, x], outline.marks[x, y]
        cut[i, 1, 0], cut[i, 1, 1] = mag[y, x], mag[x, y]
        put_edge(outline, x, y, NONE, NONE)
        set_edge(mag, x, y, NONE, NONE)
    for i in range(len(pairs)):
        if is_refuted(outline, separators, pairs[i, 0], pairs[i, 1]):
            return False
    for i in range(len(pairs)):
        for end in range(2):
            add_centre(state.region, pairs[i, end])
            if cut[i, 0, end] == ARROW:
                far, bidirected = pairs[i, 1 - end], cut[i, 0, 1 - end] == ARROW
                add_discriminated(outline, state.region, far, pairs[i, end], bidirected)
    return True


@inner
def _undo(state: Graphs, pairs: Ints) -> None:
    """Put back the outline's marks, and the edges."""
    restore(state.outline.marks, state.region, OLD_OUTLINE)
    for i in range(len(pairs)):
        put_edge(state.outline, pairs[i, 0], pairs[i, 1], state.cut[i, 0, 0], state.cut[i, 0, 1])
        set_edge(state.mag.marks, pairs[i, 0], pairs[i, 1], state.cut[i, 1, 0], state.cut[i, 1, 1])


@entry
def undo(state: Graphs, pairs: Ints) -> None:
    """Take back a step that is half made."""
    _undo(state, pairs)


@inner
def _put_zhang_marks(state: Graphs) -> int:
    """Give the MAG the marks for the centres' new outline, and count the <-> edges that are new."""
    outline, mag, region, claims = state.outline.marks, state.mag.marks, state.region, 0
    save(mag, region, OLD_MAG, 0)
    for i in range(region.edges.length[0]):
        a, b = region.edges.found[i, 0], region.edges.found[i, 1]
        if region.is_centre[a] or region.is_centre[b]:
            claims += is_edge(outline, a, b, ARROW, ARROW) and not is_edge(mag, a, b, ARROW, ARROW)
            mag[b, a] = zhang_mark(outline[b, a], outline[a, b])
            mag[a, b] = zhang_mark(outline[a, b], outline[b, a])
    return claims


@inner
def _list_changed(state: Graphs, pairs: Ints, marks: Marks, copy: int) -> int:
    """List the ends of the edges that are gone or not as in a copy, and count them."""
    region, count = state.region, 0
    for i in range(len(pairs) + region.edges.length[0]):
        edge = i - len(pairs)
        for end in range(2 if edge < 0 or differs(marks, region, copy, edge) else 0):
            v = pairs[i, end] if edge < 0 else region.edges.found[edge, end]
            if not state.is_changed[v]:
                state.is_changed[v], state.changed[count] = True, v
                count += 1
    forget(state.is_changed, state.changed[:count])
    return count


@inner
def _is_pag_of_mag(state: Graphs) -> bool:
    """Whether the MAG's own separators give the region the same outline."""
    outline, region, same = state.outline, state.region, True
    save(outline.marks, region, NEW_OUTLINE, 0)
    find_first_marks(outline, state.of_mag, region, 0)
    apply_rules(outline, state.of_mag, region)
    for i in range(region.edges.length[0]):
        same &= not differs(outline.marks, region, NEW_OUTLINE, i)
    return same


@inner
def _judge(state: Graphs, pairs: Ints, likelihood: Likelihood | None) -> tuple[int, float]:
    """The verdict on the new outline, and its loss in BIC.

    One spare edge usually covers one hidden cause. A step that claims several at once is more often
    a chance cancellation, so it may lose only a small part of the fit that BIC allows. A true step
    loses next to nothing in a large sample, and still passes.
    """
    mag, region, claims = state.mag, state.region, _put_zhang_marks(state)
    if not extend_among(mag, CIRCLE, region.centres[: region.counts[CENTRES]], state.extension):
        return ILLEGAL, 0.0
    changed = state.changed[: _list_changed(state, pairs, mag.marks, OLD_MAG)]
    if fault_near(mag, changed, state.kin).kind != LEGAL:
        return ILLEGAL, 0.0
    if likelihood is not None:
        starts, saving = likelihood.starts, 0.0
        for i in range(len(pairs)):
            x, y = pairs[i, 0], pairs[i, 1]
            saving += likelihood.cost * (starts[x + 1] - starts[x]) * (starts[y + 1] - starts[y])
        rise = rescore(likelihood, mag, changed, state.shares, False)
        if not rise < saving / max(claims / len(pairs), 1.0) ** 4:
            return WORSE, rise - saving
    if not _is_pag_of_mag(state):
        return ILLEGAL, 0.0
    if likelihood is not None:
        rescore(likelihood, mag, changed, state.shares, True)
    return ACCEPTED, 0.0


@entry
def try_removals(
    state: Graphs,
    attempts: Attempts,
    separators: Separators,
    for_r4: Separators,
    likelihood: Likelihood | None,
) -> tuple[int, int]:
    """Make each step in turn, and undo it unless it is accepted. Return -1 twice.

    Steps of several edges may share some, so the first of those to be accepted is the last. If R4
    needs a separator that is `UNDECIDED`, return that pair, with the step half made.
    """
    for i in range(len(attempts.removals)):
        if state.stop[0]:
            break
        pairs, verdict, loss = attempts.removals[i], ILLEGAL, 0.0
        if _cut(state, pairs, separators):
            x, y = reorient(state.outline, pairs, separators, for_r4, state.region)
            if x >= 0:
                return x, y
            verdict, loss = _judge(state, pairs, likelihood)
        if verdict == ACCEPTED or not state.stop[0]:  # a fit that was cut short proves nothing
            attempts.verdicts[i], attempts.losses[i] = verdict, loss
        if verdict == ACCEPTED:
            for v in state.changed[: _list_changed(state, pairs, state.outline.marks, OLD_OUTLINE)]:
                state.touched[v] = True
            if len(pairs) > 1:
                break
        else:
            restore(state.mag.marks, state.region, OLD_MAG)
            _undo(state, pairs)
    return -1, -1
