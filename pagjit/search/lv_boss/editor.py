"""Trying edits on a draft, keeping those that gain, and taking them back."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from pagjit.kernels.lv_boss.climbing import Bench, new_bench, try_edit
from pagjit.kernels.lv_boss.moves import Rules
from pagjit.kernels.lv_boss.patch import Scope
from pagjit.search.lv_boss.draft import Arc, Draft, Equations
from pagjit.search.lv_boss.edits import NEW, Edit
from pagjit.search.lv_boss.knowledge import allows
from pagjit.search.runtime.problem import Problem

_LEAST_GAIN = 0.5  # in BIC; less may be the error of a fit
_USUAL_NODES, _SETTLING_NODES = 16, 48  # in a patch, beyond which it opens no more neighbours
# In the kernels' count of arithmetic. Sparse tables use about a quarter of the allowance.
_WORK_PER_VARIABLE, _WORK_PER_TRY = 6e6, 1e4


class Editor:
    """Work is counted and not timed, so that a search cut short by it can be repeated."""

    def __init__(self, problem: Problem, draft: Draft, rules: Rules) -> None:
        self.draft, self.rules, self._problem = draft, rules, problem
        self._benches: dict[int, Bench] = {}
        self._work = [0.0] * problem.control.threads
        self._gains: dict[int, float] = {}  # by a hash of the edit and the edges of its patch
        self._history: list[tuple[Equations, set[Arc]]] = []

    @property
    def is_spent(self) -> bool:
        """Whether the allowance of work is used up."""
        return sum(self._work) > _WORK_PER_VARIABLE * self.draft.measured

    @property
    def must_stop(self) -> bool:
        """Whether the work or the time is up."""
        return self.is_spent or self._problem.control.stopped

    def gain(self, edit: Edit, least: float, thread: int = 0) -> float:
        """What the edit would gain. Any answer up to `least` means only "not enough"."""
        new = self.draft.free_node() if edit.adds and edit.adds[0][0] == NEW else NEW
        if new is None:
            return -math.inf
        edges = [new if v == NEW else v for edge in edit.cuts + edit.adds for v in edge]
        scope = self._scope(edges, edit.around, _USUAL_NODES)
        key = hash((edit, least, *[self.draft.parents[v] for v in scope.nodes.tolist()]))
        if self._gains.get(key, math.inf) <= least:
            return self._gains[key]
        self._gains[key] = gain = self._try(edit, scope, edges, least, thread)
        return gain

    def apply(self, edit: Edit, least: float = _LEAST_GAIN) -> float | None:
        """Make the edit if it gains more than `least`, and return the gain."""
        gain, draft = self.gain(edit, least), self.draft
        if gain <= least:
            return None
        before = list(draft.parents)
        old = draft.adopt(self._benches[0])
        changed = {(x, v) for v in old.nodes.tolist() for x in before[v] ^ draft.parents[v]}
        if not allows(self._problem.constraints, draft, changed):
            draft.restore(old)
            return None
        self._history.append((old, changed))
        return gain

    def apply_each(self, edits: Callable[[], Iterable[Edit]]) -> float:
        """Make each edit that gains, listing them anew after each, but trying none twice."""
        total, tried = 0.0, set[object]()
        listed = iter(edits())
        while (edit := next(listed, None)) and not self.must_stop:
            if (purpose := (edit.adds, len(edit.cuts))) not in tried:
                tried.add(purpose)
                if (gain := self.apply(edit)) is not None:
                    total, listed = total + gain, iter(edits())
        return total

    def refit(self, h: int, tolerance: float) -> None:
        """Fit the weights around a hidden node, and change no edge."""
        scope = self._scope([], (h,), _SETTLING_NODES)
        usual, self.rules = self.rules, self.rules._replace(tolerance=tolerance)
        if self._try(Edit(), scope, [], math.inf, 0) > -math.inf:
            self.draft.adopt(self._benches[0])
        self.rules = usual

    def mark(self) -> int:
        """A point in the history, for `undo`."""
        return len(self._history)

    def undo(self, mark: int) -> None:
        """Take back the edits since the mark."""
        while len(self._history) > mark:
            self.draft.restore(self._history.pop()[0])

    def changed(self) -> set[int]:
        """The ends of the edges that have come or gone in the history."""
        return {v for _, edges in self._history for edge in edges for v in edge}

    def forget(self) -> None:
        """Start a new history."""
        self._history.clear()

    def _try(self, edit: Edit, scope: Scope, edges: list[int], least: float, thread: int) -> float:
        if thread not in self._benches:
            self._benches[thread] = new_bench(len(self.draft.parents))
        bench, network, listed = (
            self._benches[thread],
            self.draft.network,
            np.array(edges, np.int64),
        )
        gain = try_edit(bench, network, self.rules, scope, listed, len(edit.cuts), edit.firm, least)
        self._work[thread] += int(bench.posterior.work[0]) + _WORK_PER_TRY
        return round(gain, 3)  # so that rounding noise does not order equal gains

    def _scope(self, edges: list[int], around: tuple[int, ...], most: int) -> Scope:
        """Open the hidden nodes that an edit names, and the nearest others up to `most` nodes."""
        draft, measured = self.draft, self.draft.measured
        named = {*edges[1::2], *around, *(x for x in edges[::2] if x >= measured)}
        opened = sorted(h for h in named if h >= measured)
        nodes = named.union(*(draft.children[h] for h in opened))
        core = {v for v in nodes if v < measured}.union(opened)
        queue = sorted(named) + sorted(nodes - named)
        for v in queue:
            for h in sorted(x for x in draft.parents[v] | {v} if x >= measured):
                if h not in opened and len(wider := nodes | draft.children[h] | {h}) <= most:
                    queue += sorted(wider - nodes) if around else []
                    nodes = wider
                    opened.append(h)
        if around:
            core = {v for v in nodes if v < measured}.union(opened)
        listed = opened + sorted(nodes.difference(opened))
        return Scope(np.array(listed), len(opened), np.array([v in core for v in listed]))
