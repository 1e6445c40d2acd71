"""The score searches, which assume no hidden causes and return a CPDAG.

`data` is a pandas or polars frame, a 2-D array, a `Covariance` or an `Oracle`. docs/api.md
describes the options.
"""

from pagjit.graph.knowledge import Knowledge
from pagjit.kernels.graphs.marks import list_edges
from pagjit.kernels.graphs.patterns import relax
from pagjit.search.options import Columns, Score
from pagjit.search.outcome import Outcome
from pagjit.search.problem import Problem
from pagjit.search.result import Result
from pagjit.search.running import run
from pagjit.search.starts import find_dag


def boss(
    data: object,
    *,
    model: str = "auto",
    discrete: Columns = (),
    penalty: float = 2.0,
    restarts: int = 20,
    score: Score | None = None,
    knowledge: Knowledge | None = None,
    missing: str = "drop",
    basis_degree: int = 3,
    seed: int = 0,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Best order score search: move each variable to its best place in an order, with restarts."""
    return run("boss", _cpdag, locals(), start="boss")


def grasp(
    data: object,
    *,
    model: str = "auto",
    discrete: Columns = (),
    penalty: float = 2.0,
    restarts: int = 20,
    tuck_depth: int = 3,
    uncovered_depth: int = 1,
    nonsingular_depth: int = 1,
    score: Score | None = None,
    knowledge: Knowledge | None = None,
    missing: str = "drop",
    basis_degree: int = 3,
    seed: int = 0,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Greedy relaxations of the sparsest permutation: improve an order by runs of tucks.

    A run has at most `tuck_depth` tucks. Only its first `uncovered_depth` may be of uncovered
    edges, and only its first `nonsingular_depth` of edges with a directed path beside them.
    """
    return run("grasp", _cpdag, locals(), start="grasp")


def fges(
    data: object,
    *,
    model: str = "auto",
    discrete: Columns = (),
    penalty: float = 2.0,
    score: Score | None = None,
    knowledge: Knowledge | None = None,
    missing: str = "drop",
    basis_degree: int = 3,
    seed: int = 0,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Fast greedy equivalence search: add edges while the score improves, then delete them."""
    return run("fges", _cpdag, locals(), start="fges")


def sp(
    data: object,
    *,
    model: str = "auto",
    discrete: Columns = (),
    penalty: float = 2.0,
    score: Score | None = None,
    knowledge: Knowledge | None = None,
    missing: str = "drop",
    basis_degree: int = 3,
    seed: int = 0,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Sparsest permutation: the best-scoring DAG of all, for at most 16 variables."""
    return run("sp", _cpdag, locals(), start="sp")


def _cpdag(problem: Problem) -> Outcome:
    dag = find_dag(problem, problem.options.start)
    graph = list_edges(dag.marks())
    relax(graph, problem.bounds.reversible)
    return Outcome(graph, dag, dag.scores.sum())
