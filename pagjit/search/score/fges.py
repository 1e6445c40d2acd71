"""FGES: greedy search over equivalence classes, forward and then backward."""

import numpy as np

from pagjit.kernels.constraints import Constraints
from pagjit.kernels.graphs.ancestry import causal_order
from pagjit.kernels.graphs.cpdags import extend, relax
from pagjit.kernels.graphs.marks import ARROW, NONE, TAIL, Edges, put_edge
from pagjit.kernels.score.dags import Dag, dag_with
from pagjit.kernels.score.fges import Queue, new_queue, refresh
from pagjit.search.knowledge.constraints import irreversible
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.cache import ParentSetTable

_ROUNDS = 2  # in a finite sample, deletions can make room for insertions


def search_classes(problem: Problem, constraints: Constraints) -> Dag:
    """Start from the required edges; add edges while that helps, then delete them."""
    size, table = problem.size, ParentSetTable(problem, constraints)
    pattern = Edges(
        np.zeros((size, size), np.int8), np.empty((size, size), np.uint16), np.zeros(size, np.int64)
    )
    for x, y in np.argwhere(constraints.required) if constraints.known else ():
        put_edge(pattern, x, y, TAIL, ARROW)
    for _ in range(_ROUNDS):
        _take_best_moves(problem, constraints, table, pattern, forward=True)
        if not _take_best_moves(problem, constraints, table, pattern, forward=False):
            break
    extend(pattern, TAIL)
    return table.score(dag_with(pattern.marks == ARROW, causal_order(pattern)))


def _take_best_moves(
    problem: Problem, constraints: Constraints, table: ParentSetTable, pattern: Edges, forward: bool
) -> bool:
    """Make the best move until there is none, and return whether there was one.

    A move in the queue may have been spoilt, or made possible, by a change far away. So the best
    is found again before it is made, and all are before the queue counts as empty.
    """
    queue, directed = new_queue(problem.size), irreversible(constraints)
    moves, moves_when_emptied, fresh = 0, 0, -1
    while not problem.control.stopped:
        table.run(lambda sets: refresh(sets, pattern, forward, queue))
        y = int(queue.gain.argmax())
        if queue.gain[y] <= 0:
            if moves == moves_when_emptied:
                break
            queue.surroundings[:], moves_when_emptied = 0, moves
        elif y != fresh:
            queue.surroundings[y], fresh = 0, y
        elif not problem.control.stopped:
            moves += _make_move(pattern, queue, y, forward, constraints.known)
            relax(pattern, directed)
            queue.surroundings[y], fresh = 0, -1
    return moves > 0


def _make_move(pattern: Edges, queue: Queue, y: int, forward: bool, careful: bool) -> bool:
    """Make the move and direct all edges. Knowledge can leave no way to; then undo and bar it."""
    x, marks = int(queue.source[y]), pattern.marks
    before = marks.copy() if careful else marks
    for w in pattern.neighbours[y, : pattern.degree[y]].tolist():
        if w == x or not marks[y, w] == marks[w, y] == TAIL:
            continue
        if forward and queue.clique[w, y] and marks[x, w] == NONE:
            marks[w, y] = ARROW
        elif not forward and not queue.clique[w, y] and marks[x, w] != NONE:
            marks[y, w] = ARROW
            if marks[x, w] == marks[w, x] == TAIL:
                marks[x, w] = ARROW
    put_edge(pattern, x, y, *((TAIL, ARROW) if forward else (NONE, NONE)))
    if extend(pattern, TAIL):
        return True
    assert careful, "Chickering's conditions guarantee an extension"
    marks[:] = before
    put_edge(pattern, x, y, marks[y, x], marks[x, y])
    extend(pattern, TAIL)
    queue.barred[x, y] = True
    return False
