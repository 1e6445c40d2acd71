"""The later steps of each search on a tiny input, so that another process can compile them early.

A step that is missing here, or has other types than the real one, only makes a first run slower.
"""

import numpy as np

from pagjit.data.covariance import Covariance
from pagjit.kernels.fcit.removal import Attempts, new_graphs, try_removals
from pagjit.kernels.graphs.conversions import pag_of_mag
from pagjit.kernels.graphs.marks import ARROW, TAIL, Edges, list_edges
from pagjit.kernels.graphs.orientation.separators import separators_of
from pagjit.kernels.models.mag.likelihood import Likelihood, misfit_shares, new_likelihood
from pagjit.parallel.background import Task
from pagjit.search.fci import fci
from pagjit.search.fcit.confounding import find_confounding
from pagjit.search.fcit.separators import TargetedTests
from pagjit.search.lv_boss.draft import Draft
from pagjit.search.lv_boss.editor import Editor
from pagjit.search.lv_boss.edits import Edit
from pagjit.search.lv_boss.scoring import new_rules
from pagjit.search.options import Options
from pagjit.search.runtime.problem import Problem


def _problem() -> Problem:
    return Problem(Covariance(np.eye(2) + 1, 100), Options())


def _graph() -> Edges:
    return list_edges(np.array([[0, ARROW], [TAIL, 0]], np.int8))


def _likelihood() -> Likelihood:
    return new_likelihood(np.eye(2), np.arange(3), 100.0, 1.0, np.zeros(1, np.bool_))


def _orient() -> None:
    pag_of_mag(_graph())


def _score_mag() -> None:
    misfit_shares(_likelihood(), _graph())


def _remove(likelihood: Likelihood | None = None) -> None:
    graph = _graph()
    graphs = new_graphs(graph, graph, np.zeros(2), np.zeros(1, np.bool_))
    none = Attempts(np.zeros((0, 1, 2), np.int64), np.zeros(0, np.int64), np.zeros(0))
    separators = separators_of(graph.marks)
    try_removals(graphs, none, separators, separators, likelihood)


def _remove_by_score() -> None:
    _remove(_likelihood())


def _confound() -> None:
    find_confounding(_problem(), _graph(), np.zeros(2))


def _find_separators() -> None:
    pairs = np.array([[0, 1]])
    TargetedTests(_problem(), pairs).find(_graph(), pairs)


def _test_neighbours() -> None:
    fci(_problem())


def _edit() -> None:
    problem, draft = _problem(), Draft(np.eye(2), 100.0, [[], []], 1)
    Editor(problem, draft, new_rules(1.0, problem.constraints)).gain(Edit(adds=((0, 1),)), 0.0)


# One process takes them in this order, while the search itself compiles its way towards them.
_STAR = _orient, _test_neighbours
_STEPS: dict[str, tuple[Task, ...]] = {
    "fcit": (_score_mag, _confound, _remove_by_score, _find_separators, _orient),
    "lv_boss": (_edit, _orient),
    "lv_dumb": (_orient, _score_mag),
    **dict.fromkeys(("boss_fci", "grasp_fci", "gfci", "fci"), _STAR),
}
_FCIT_WITHOUT_SCORE = _remove, _find_separators, _orient
LONGEST_STEPS = _score_mag, _confound, _remove_by_score, _edit, _remove


def later_steps(algorithm: str, options: Options) -> tuple[Task, ...]:
    """Those that this search is likely to reach."""
    checks_score = options.score_check and options.score is None and options.model != "discrete"
    if algorithm == "fcit" and not checks_score:
        return _FCIT_WITHOUT_SCORE
    return _STEPS.get(algorithm, ())
