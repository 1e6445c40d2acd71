"""LV-Dumb: read a score search's DAG as a MAG."""

from pagjit.kernels.graphs.conversions import pag_of_mag
from pagjit.kernels.graphs.marks import list_edges
from pagjit.kernels.graphs.orientation.separators import separators_of
from pagjit.search.runtime.outcome import Outcome
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.starts import find_dag


def pag_of_best_dag(problem: Problem) -> Outcome:
    """Keep only the marks that every MAG equivalent to the DAG has."""
    dag = find_dag(problem)
    marks = dag.marks()
    graph = pag_of_mag(list_edges(marks))
    return Outcome(graph=graph, dag=dag, bic=dag.scores.sum(), separators=separators_of(marks))
