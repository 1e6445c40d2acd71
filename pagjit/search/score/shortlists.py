"""Shortlists of parents, which keep the cost of a score from growing with the number of variables.

Moving a variable along an order trades its parents for others close by in the graph. So an order
search may try only those, and the few that a look at all variables shows each one to want.
"""

import numpy as np

from pagjit.kernels.models.family import LONGEST_SHORTLIST, new_moves
from pagjit.kernels.score.dags import Dag
from pagjit.kernels.score.shortlists import Shortlists, strongest_wants
from pagjit.search.runtime.problem import Problem

_LEAST_VARIABLES = 300
_WANTS = 16
_LENIENCE = 0.6  # of the penalty, so that near misses are listed too
_LONGEST = 1 / 4  # of all variables; beyond that, trying them all is quicker


def needs_shortlists(problem: Problem) -> bool:
    """Whether they pay. An oracle and the user's own score always see every variable."""
    is_bic = not problem.is_exact and problem.options.score is None
    return is_bic and problem.size >= _LEAST_VARIABLES


def draw_up_shortlists(problem: Problem, dag: Dag) -> Shortlists:
    """List each variable's wants, parents, grandparents and spouses, and it in turn for them."""
    from scipy.sparse import csr_array

    size, control = problem.size, problem.control
    wants, variables = np.full((size, _WANTS), -1), np.arange(size)

    def look(_thread: int, rows: slice) -> None:
        model = problem.new_score(_LENIENCE)
        strongest_wants(model, new_moves(size), dag, variables[rows], wants, control.stop)

    def matrix(causes: np.ndarray, effects: np.ndarray) -> "csr_array[np.bool_]":
        return csr_array((np.ones(len(causes), np.bool_), (causes, effects)), shape=(size, size))

    control.map(look, control.split(size, least=64))
    wanted, edges = matrix(wants[wants >= 0], np.nonzero(wants >= 0)[0]), matrix(*dag.edges())
    near = wanted + edges + edges @ edges + edges @ edges.T + matrix(variables, variables)
    near = (near + near.T).tocsr()
    near.sort_indices()
    lengths = np.diff(near.indptr)
    is_short = lengths <= min(LONGEST_SHORTLIST, _LONGEST * size)
    starts = np.append(0, np.cumsum(lengths * is_short, dtype=np.int64))
    return Shortlists(starts, near.indices[np.repeat(is_short, lengths)].astype(np.uint16))
