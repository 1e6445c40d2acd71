"""LV-BOSS's loop: add hidden nodes to BOSS's DAG, and mend the edges around them, by BIC."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import chain

from pagjit.search.lv_boss import edits, sites
from pagjit.search.lv_boss.editor import Editor
from pagjit.search.lv_boss.edits import Edit
from pagjit.search.lv_boss.knowledge import forbidden_edges
from pagjit.search.lv_boss.scoring import least_gain, margin
from pagjit.search.lv_boss.sites import Site
from pagjit.search.runtime.problem import Problem

_MOST_ROUNDS = 6
# A new hidden node seldom pays before it has all its children. It is grown on trial if it loses
# less than this many edges' cost; by the number of its first children.
_CREDIT = {2: 1.2, 3: 1.6}
_BATCH = 256  # sites, between looks at the allowance of work
_FINAL_TOLERANCE, _FINAL_SWEEPS = 1e-4, 3


def find_hidden(problem: Problem, editor: Editor) -> dict[int, float]:
    """Improve the editor's draft. Return each of its hidden nodes, with its gain in BIC."""
    near = set(range(problem.size))
    with problem.control.phase("hidden"):
        for _ in range(_MOST_ROUNDS):
            _add_hidden(problem, editor, near)
            _mend(editor, near | editor.changed())
            near = editor.changed()
            editor.forget()
            if not near or editor.must_stop:
                break
        problem.stats["caps_reached"] += editor.is_spent
        _remove_doubtful(editor)
        _replace_forbidden(problem, editor)
        for h in editor.draft.hidden * _FINAL_SWEEPS:
            if not problem.control.stopped:
                editor.refit(h, _FINAL_TOLERANCE)
        return {h: _gain(editor, h) for h in editor.draft.hidden}


def _add_hidden(problem: Problem, editor: Editor, near: set[int]) -> None:
    """Try a hidden node at every site, on all threads; then add them, the most promising first."""
    draft, gains = editor.draft, dict[Site, float]()
    listed = sites.triples(draft, near, problem.control.stop) + sites.pairs(draft, near)

    def screen(thread: int, site: Site) -> float:
        return -math.inf if problem.control.stopped else _best_birth(editor, site, thread)[0]

    for start in range(0, len(listed), _BATCH):
        if not editor.must_stop:
            batch = listed[start : start + _BATCH]
            gains.update(zip(batch, problem.control.map(screen, batch), strict=True))
    for site in sorted(gains, key=lambda site: -gains[site]):
        if gains[site] > _least(editor, site) and sites.is_intact(draft, site):
            _try_hidden(editor, site)


def _least(editor: Editor, site: Site) -> float:
    return -_CREDIT[len(site)] * editor.rules.edge


def _best_birth(editor: Editor, site: Site, thread: int = 0) -> tuple[float, Edit]:
    births, least = edits.births(editor.draft, site), _least(editor, site)
    return max((editor.gain(birth, least, thread), birth) for birth in births)


def _try_hidden(editor: Editor, site: Site) -> None:
    """Add a hidden node and grow it. Take it back unless it has paid by then."""
    mark, h = editor.mark(), editor.draft.free_node()
    if h is None or editor.must_stop:
        return
    gain = editor.apply(_best_birth(editor, site)[1], _least(editor, site))
    if gain is not None and gain + editor.apply_each(partial(edits.growths, editor.draft, h)) <= 0:
        editor.undo(mark)


def _mend(editor: Editor, near: set[int]) -> None:
    """Try every edit of the hidden nodes that are near, then of the measured ones that changed."""
    draft, cost = editor.draft, editor.rules.edge

    def of_hidden(h: int) -> Iterator[Edit]:
        if draft.children[h]:
            for kind in edits.OF_HIDDEN:
                yield from kind(draft, h)
            yield from edits.additions(draft, h, cost)

    def of_measured(v: int) -> Iterator[Edit]:
        return chain(edits.reversals(draft, v), edits.additions(draft, v, cost))

    for h in draft.hidden:
        if draft.children[h] and not near.isdisjoint(draft.neighbours(h)) and not editor.must_stop:
            editor.apply(Edit(around=(h,)), least=-cost)
            editor.apply_each(partial(of_hidden, h))
    changed = editor.changed()
    for v in sorted(changed.union(*(draft.children[x] for x in changed))):
        if v < draft.measured and not editor.must_stop:
            editor.apply_each(partial(of_measured, v))


def _remove_doubtful(editor: Editor) -> None:
    """Remove the weakest hidden node, until that gains enough for the number that are left."""
    draft, deaths = editor.draft, dict[int, tuple[float, Edit]]()
    while draft.hidden:
        deaths = {h: deaths.get(h) or _best_death(editor, h) for h in draft.hidden}
        weakest = max(deaths, key=deaths.__getitem__)
        gain, death = deaths[weakest]
        if -gain >= least_gain(draft):
            return
        editor.forget()
        if editor.apply(death, least=-math.inf) is None:  # the knowledge needs it
            deaths[weakest] = -math.inf, death
        near = editor.changed()
        deaths = {h: deaths[h] for h in deaths if near.isdisjoint(draft.neighbours(h) | {h})}


def _replace_forbidden(problem: Problem, editor: Editor) -> None:
    """What is dependent, but known to be no direct cause, gets a hidden cause at any price."""
    draft = editor.draft
    for x, v in forbidden_edges(problem.constraints, draft):
        h, birth = draft.free_node(), Edit(((x, v),), ((edits.NEW, x), (edits.NEW, v)))
        if h is not None and x in draft.parents[v] and not problem.control.stopped:
            editor.apply(birth, least=-math.inf)
            editor.apply_each(partial(edits.growths, draft, h))
            editor.apply_each(partial(edits.mergers, draft, h))


def _best_death(editor: Editor, h: int) -> tuple[float, Edit]:
    return max((editor.gain(death, -math.inf), death) for death in edits.deaths(editor.draft, h))


def _gain(editor: Editor, h: int) -> float:
    """By how much the BIC rises if h goes, and the edges near it make up for that as they can."""
    gain = margin(editor.draft, editor.rules, h) - _best_death(editor, h)[0]
    return gain if math.isfinite(gain) else math.nan
