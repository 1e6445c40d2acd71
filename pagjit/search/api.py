"""The public searches: first those that return a PAG, then those that return a CPDAG.

Each function here states a search's options and names its driver; `as_search` makes it run that
driver and return a `Result`. `data` is a pandas or polars frame, a 2-D array, a `Covariance` or an
`Oracle`. docs/api.md describes the options, and `Options` holds their defaults.
"""

from pagjit.graph.graph import Graph
from pagjit.graph.knowledge.knowledge import Knowledge
from pagjit.search.fci import fci as fci_loop
from pagjit.search.fci import star_fci
from pagjit.search.fcit.loop import fcit as fcit_loop
from pagjit.search.lv_dumb import pag_of_best_dag
from pagjit.search.options import Columns, Options, Score, Test
from pagjit.search.runtime.plan import Plan, as_search
from pagjit.search.score.starts import cpdag_of_best_dag


@as_search
def fcit(
    data: object,
    *,
    model: str = Options.model,
    discrete: Columns = (),
    alpha: float = Options.alpha,
    penalty: float | str = Options.penalty,
    depth: int | None = None,
    start: str | Graph = Options.start,
    restarts: int | str = Options.restarts,
    score_check: bool = Options.score_check,
    r4: str = Options.r4,
    score: Score | None = None,
    test: Test | None = None,
    knowledge: Knowledge | None = None,
    missing: str = Options.missing,
    basis_degree: int = Options.basis_degree,
    seed: int = Options.seed,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Plan:
    """FCI with targeted testing: find a DAG by score, then remove the edges that tests separate.

    `data` is a pandas or polars frame, a 2-D array, a `Covariance` or an `Oracle`. The result's
    graph is always a legal PAG. Raise `penalty` or lower `alpha` for fewer edges. With
    `score_check`, a removal must also improve the BIC. `penalty=2, restarts=0, score_check=False`
    is the algorithm as published.
    """
    return Plan(fcit_loop)


@as_search
def lv_dumb(
    data: object,
    *,
    model: str = Options.model,
    discrete: Columns = (),
    penalty: float | str = Options.penalty,
    restarts: int | str = Options.restarts,
    score: Score | None = None,
    knowledge: Knowledge | None = None,
    missing: str = Options.missing,
    basis_degree: int = Options.basis_degree,
    seed: int = Options.seed,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Plan:
    """The PAG of BOSS's DAG. It is legal and needs no test, but can never show a <-> edge."""
    return Plan(pag_of_best_dag, start="boss")


@as_search
def boss_fci(
    data: object,
    *,
    model: str = Options.model,
    discrete: Columns = (),
    alpha: float = Options.alpha,
    penalty: float | str = Options.penalty,
    depth: int | None = None,
    restarts: int | str = Options.restarts,
    possible_dsep: bool = Options.possible_dsep,
    r4: str = Options.r4,
    score: Score | None = None,
    test: Test | None = None,
    knowledge: Knowledge | None = None,
    missing: str = Options.missing,
    basis_degree: int = Options.basis_degree,
    seed: int = Options.seed,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Plan:
    """Prune BOSS's DAG by testing sets of neighbours, then orient. May not be a legal PAG."""
    return Plan(star_fci, start="boss")


@as_search
def grasp_fci(
    data: object,
    *,
    model: str = Options.model,
    discrete: Columns = (),
    alpha: float = Options.alpha,
    penalty: float | str = Options.penalty,
    depth: int | None = None,
    restarts: int | str = Options.restarts,
    possible_dsep: bool = Options.possible_dsep,
    r4: str = Options.r4,
    tuck_depth: int = Options.tuck_depth,
    uncovered_depth: int = Options.uncovered_depth,
    nonsingular_depth: int = Options.nonsingular_depth,
    score: Score | None = None,
    test: Test | None = None,
    knowledge: Knowledge | None = None,
    missing: str = Options.missing,
    basis_degree: int = Options.basis_degree,
    seed: int = Options.seed,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Plan:
    """Prune GRaSP's DAG by testing sets of neighbours, then orient. May not be a legal PAG."""
    return Plan(star_fci, start="grasp")


@as_search
def gfci(
    data: object,
    *,
    model: str = Options.model,
    discrete: Columns = (),
    alpha: float = Options.alpha,
    penalty: float | str = Options.penalty,
    depth: int | None = None,
    possible_dsep: bool = Options.possible_dsep,
    r4: str = Options.r4,
    score: Score | None = None,
    test: Test | None = None,
    knowledge: Knowledge | None = None,
    missing: str = Options.missing,
    basis_degree: int = Options.basis_degree,
    seed: int = Options.seed,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Plan:
    """Prune FGES's DAG by testing sets of neighbours, then orient. May not be a legal PAG."""
    return Plan(star_fci, start="fges")


@as_search
def fci(
    data: object,
    *,
    model: str = Options.model,
    discrete: Columns = (),
    alpha: float = Options.alpha,
    depth: int | None = None,
    possible_dsep: bool = True,
    test: Test | None = None,
    knowledge: Knowledge | None = None,
    missing: str = Options.missing,
    basis_degree: int = Options.basis_degree,
    seed: int = Options.seed,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Plan:
    """Fast causal inference: prune the complete graph by tests alone. May not be a legal PAG."""
    return Plan(fci_loop)


@as_search
def boss(
    data: object,
    *,
    model: str = Options.model,
    discrete: Columns = (),
    penalty: float | str = Options.penalty,
    restarts: int | str = Options.restarts,
    score: Score | None = None,
    knowledge: Knowledge | None = None,
    missing: str = Options.missing,
    basis_degree: int = Options.basis_degree,
    seed: int = Options.seed,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Plan:
    """Best order score search: move each variable to its best place in an order, with restarts."""
    return Plan(cpdag_of_best_dag, start="boss")


@as_search
def grasp(
    data: object,
    *,
    model: str = Options.model,
    discrete: Columns = (),
    penalty: float | str = Options.penalty,
    restarts: int | str = Options.restarts,
    tuck_depth: int = Options.tuck_depth,
    uncovered_depth: int = Options.uncovered_depth,
    nonsingular_depth: int = Options.nonsingular_depth,
    score: Score | None = None,
    knowledge: Knowledge | None = None,
    missing: str = Options.missing,
    basis_degree: int = Options.basis_degree,
    seed: int = Options.seed,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Plan:
    """Greedy relaxations of the sparsest permutation: improve an order by runs of tucks.

    A run has at most `tuck_depth` tucks. Only its first `uncovered_depth` may be of uncovered
    edges, and only its first `nonsingular_depth` of edges with a directed path beside them.
    """
    return Plan(cpdag_of_best_dag, start="grasp")


@as_search
def fges(
    data: object,
    *,
    model: str = Options.model,
    discrete: Columns = (),
    penalty: float | str = Options.penalty,
    score: Score | None = None,
    knowledge: Knowledge | None = None,
    missing: str = Options.missing,
    basis_degree: int = Options.basis_degree,
    seed: int = Options.seed,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Plan:
    """Fast greedy equivalence search: add edges while the score improves, then delete them."""
    return Plan(cpdag_of_best_dag, start="fges")


@as_search
def sp(
    data: object,
    *,
    model: str = Options.model,
    discrete: Columns = (),
    penalty: float | str = Options.penalty,
    score: Score | None = None,
    knowledge: Knowledge | None = None,
    missing: str = Options.missing,
    basis_degree: int = Options.basis_degree,
    seed: int = Options.seed,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Plan:
    """Sparsest permutation: the best-scoring DAG of all, for at most 16 variables."""
    return Plan(cpdag_of_best_dag, start="sp")
