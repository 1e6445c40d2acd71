"""Trying edits on a draft, keeping those that gain, and taking them back."""

import math
from collections.abc import Callable, Collection, Iterable

import numpy as np

from pagjit.arrays import Ints
from pagjit.kernels.direct import for_types_of
from pagjit.kernels.lv_boss.climbing import Bench, Trial, new_bench, try_edit
from pagjit.kernels.lv_boss.moves import Rules
from pagjit.search.lv_boss.draft import Arc, Draft, Equations
from pagjit.search.lv_boss.edits import NEW, Edit
from pagjit.search.lv_boss.knowledge import allows
from pagjit.search.runtime.problem import Problem

_LEAST_GAIN = 0.5  # in BIC; less may be the error of a fit
_USUAL_NODES, _SETTLING_NODES = 16, 48  # in a patch, beyond which it opens no more neighbours
# In the kernels' count of arithmetic. Sparse tables use about a quarter of the allowance.
_WORK_PER_VARIABLE, _WORK_PER_TRY = 6e6, 1e4
_NONE = np.zeros(0, np.int64)


class Editor:
    """Work is counted and not timed, so that a search cut short by it can be repeated."""

    def __init__(self, problem: Problem, draft: Draft, rules: Rules) -> None:
        self.draft, self.rules, self._problem = draft, rules, problem
        self._benches: dict[int, Bench] = {}
        self._work = [0.0] * problem.control.threads
        self._kernel: Callable[..., tuple[float, int, int]] | None = None
        # The gains that were too small, by a hash of the edit and one of the edges of its patch
        self._failures: dict[int, dict[int, float]] = {}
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
        cuts, adds, firm, around = edit
        edges: Collection[int] = sum(cuts + adds, ())
        if adds and adds[0][0] == NEW:
            if (new := self.draft.free_node()) is None:
                return -math.inf
            edges = [new if v == NEW else v for v in edges]
        failures = self._failures.setdefault(hash((edit, least)), {})
        nodes, failed = _array(around) if around else _NONE, _array(failures) if failures else _NONE
        trial = Trial(_array(edges), len(cuts), firm, nodes, _USUAL_NODES, float(least), failed)
        gain, key = self._try(trial, thread)
        return failures.setdefault(key, gain) if gain <= least else gain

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
        trial = Trial(_NONE, 0, True, _array([h]), _SETTLING_NODES, math.inf, _NONE)
        usual, self.rules = self.rules, self.rules._replace(tolerance=tolerance)
        if self._try(trial, 0)[0] > -math.inf:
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

    def _try(self, trial: Trial, thread: int) -> tuple[float, int]:
        """The gain, and the hash of the patch. One that has failed before takes no work."""
        if thread not in self._benches:
            self._benches[thread] = new_bench(len(self.draft.parents))
        arguments = self._benches[thread], self.draft.network, self.rules, trial
        self._kernel = self._kernel or for_types_of(try_edit, *arguments)
        gain, key, work = self._kernel(*arguments)
        if work or key not in trial.failed:
            self._work[thread] += work + _WORK_PER_TRY
        return gain, key


def _array(numbers: Collection[int]) -> Ints:
    return np.fromiter(numbers, np.int64, len(numbers))
