"""FCIT's loop: remove the edges that a test separates, staying among legal PAGs."""

from collections import defaultdict
from itertools import combinations, islice

from pagjit.search.fcit.separators import Proposer
from pagjit.search.fcit.state import State
from pagjit.search.runtime.outcome import Outcome
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.starts import find_dag

_MOST_TOGETHER = 100  # attempts with data, where they seldom succeed


def fcit(problem: Problem) -> Outcome:
    """Start from the PAG of a score search's DAG, and pass over its edges until none goes."""
    state = State(problem, find_dag(problem))
    edges = state.edges_to_test()
    proposer = Proposer(problem, edges)
    while len(edges) and not problem.control.stopped:
        for separated in proposer.rounds(state.pag(), edges, state.refusals):
            state.try_to_remove_each(separated)  # reorient; undo if illegal or the score is worse
        if not state.has_changed:
            _remove_together(problem, state)
        edges = state.edges_to_test()
    state.confound_by_score()
    return state.outcome()


def _remove_together(problem: Problem, state: State) -> None:
    """Two spare edges can each be illegal to remove alone. Try all such, then two that meet."""
    stuck = state.illegal_removals()
    if len(stuck) < 2 or state.try_to_remove_one_of([stuck]) or len(stuck) == 2:
        return
    at_node = defaultdict(list)
    for edge in stuck:
        for node in edge:
            at_node[node].append(edge)
    meeting = (list(two) for edges in at_node.values() for two in combinations(edges, 2))
    most_attempts = len(stuck) - 1  # so that this costs no more than a pass
    if not problem.is_exact:
        most_attempts = min(most_attempts, _MOST_TOGETHER)
    state.try_to_remove_one_of(list(islice(meeting, most_attempts)))
