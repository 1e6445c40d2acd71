"""The searches that allow hidden causes and selection bias, and return a PAG.

`data` is a pandas or polars frame, a 2-D array, a `Covariance` or an `Oracle`. docs/api.md
describes the options.
"""

from pagjit.graph.graph import Graph
from pagjit.graph.knowledge import Knowledge
from pagjit.kernels.graphs.closure import ALL_RULES, orient
from pagjit.kernels.graphs.marks import list_edges
from pagjit.kernels.graphs.separators import separators_of
from pagjit.search.confounding import find_confounding
from pagjit.search.exhaustive import prune_and_orient
from pagjit.search.options import Columns, Score, Test
from pagjit.search.outcome import Outcome
from pagjit.search.problem import Problem
from pagjit.search.removal import remove_edges
from pagjit.search.result import Result
from pagjit.search.running import run
from pagjit.search.starts import find_dag


def fcit(
    data: object,
    *,
    model: str = "auto",
    discrete: Columns = (),
    alpha: float = 0.01,
    penalty: float = 2.0,
    depth: int | None = None,
    start: str | Graph = "boss",
    restarts: int = 20,
    score_check: bool = True,
    r4: str = "stored",
    score: Score | None = None,
    test: Test | None = None,
    knowledge: Knowledge | None = None,
    missing: str = "drop",
    basis_degree: int = 3,
    seed: int = 0,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Result:
    """FCI with targeted testing: find a DAG by score, then remove the edges that tests separate.

    `data` is a pandas or polars frame, a 2-D array, a `Covariance` or an `Oracle`. The result's
    graph is always a legal PAG. Raise `penalty` or lower `alpha` for fewer edges. With
    `score_check`, a removal must also improve the BIC. `restarts=0, score_check=False` is the
    algorithm as published.
    """
    return run("fcit", _fcit, locals())


def lv_dumb(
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
    """The PAG of BOSS's DAG. It is legal and needs no test, but can never show a <-> edge."""
    return run("lv_dumb", _lv_dumb, locals(), start="boss")


def boss_fci(
    data: object,
    *,
    model: str = "auto",
    discrete: Columns = (),
    alpha: float = 0.01,
    penalty: float = 2.0,
    depth: int | None = None,
    restarts: int = 20,
    possible_dsep: bool = False,
    r4: str = "stored",
    score: Score | None = None,
    test: Test | None = None,
    knowledge: Knowledge | None = None,
    missing: str = "drop",
    basis_degree: int = 3,
    seed: int = 0,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Prune BOSS's DAG by testing sets of neighbours, then orient. May not be a legal PAG."""
    return run("boss_fci", _star_fci, locals(), start="boss")


def grasp_fci(
    data: object,
    *,
    model: str = "auto",
    discrete: Columns = (),
    alpha: float = 0.01,
    penalty: float = 2.0,
    depth: int | None = None,
    restarts: int = 20,
    possible_dsep: bool = False,
    r4: str = "stored",
    tuck_depth: int = 3,
    uncovered_depth: int = 1,
    nonsingular_depth: int = 1,
    score: Score | None = None,
    test: Test | None = None,
    knowledge: Knowledge | None = None,
    missing: str = "drop",
    basis_degree: int = 3,
    seed: int = 0,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Prune GRaSP's DAG by testing sets of neighbours, then orient. May not be a legal PAG."""
    return run("grasp_fci", _star_fci, locals(), start="grasp")


def gfci(
    data: object,
    *,
    model: str = "auto",
    discrete: Columns = (),
    alpha: float = 0.01,
    penalty: float = 2.0,
    depth: int | None = None,
    possible_dsep: bool = False,
    r4: str = "stored",
    score: Score | None = None,
    test: Test | None = None,
    knowledge: Knowledge | None = None,
    missing: str = "drop",
    basis_degree: int = 3,
    seed: int = 0,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Prune FGES's DAG by testing sets of neighbours, then orient. May not be a legal PAG."""
    return run("gfci", _star_fci, locals(), start="fges")


def fci(
    data: object,
    *,
    model: str = "auto",
    discrete: Columns = (),
    alpha: float = 0.01,
    depth: int | None = None,
    possible_dsep: bool = True,
    test: Test | None = None,
    knowledge: Knowledge | None = None,
    missing: str = "drop",
    basis_degree: int = 3,
    seed: int = 0,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Fast causal inference: prune the complete graph by tests alone. May not be a legal PAG."""
    return run("fci", _fci, locals(), r4="stored")


def _fcit(problem: Problem) -> Outcome:
    outcome = remove_edges(problem, find_dag(problem, problem.options.start))
    return find_confounding(problem, outcome) if problem.options.score_check else outcome


def _lv_dumb(problem: Problem) -> Outcome:
    dag = find_dag(problem, problem.options.start)
    separators = separators_of(dag.marks())
    graph = orient(list_edges(separators.reference), separators, ALL_RULES)
    return Outcome(graph, dag, dag.scores.sum(), separators)


def _star_fci(problem: Problem) -> Outcome:
    return prune_and_orient(problem, find_dag(problem, problem.options.start))


def _fci(problem: Problem) -> Outcome:
    return prune_and_orient(problem, None)
