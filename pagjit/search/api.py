"""The public searches: first those that return a PAG, then those that return a CPDAG.

`data` is a pandas or polars frame, a 2-D array, a `Covariance` or an `Oracle`. docs/api.md
describes the options.
"""

from typing import Any

from pagjit.data.names import several
from pagjit.search import options as of
from pagjit.search.factors.driver import pag_of_factor_model
from pagjit.search.fci import fci as fci_loop
from pagjit.search.fci import star_fci
from pagjit.search.fcit.loop import fcit as fcit_loop
from pagjit.search.lv_boss.driver import pag_of_best_model
from pagjit.search.lv_dumb import pag_of_best_dag
from pagjit.search.results.result import Result
from pagjit.search.runtime.run import run, taking
from pagjit.search.score.starts import cpdag_of_best_dag


@taking(of.FcitOptions)
def fcit(data: object, **options: Any) -> Result:
    """FCI with targeted testing: find a DAG by score, then remove the edges that tests separate.

    `data` is a pandas or polars frame, a 2-D array, a `Covariance` or an `Oracle`. The result's
    graph is always a legal PAG. Raise `penalty` or lower `alpha` for fewer edges. With
    `score_check`, a removal must also improve the BIC. `penalty=2, restarts=0, score_check=False`
    is the algorithm as published.
    """
    return run("fcit", fcit_loop, data, options)


@taking(of.BossOptions)
def lv_dumb(data: object, **options: Any) -> Result:
    """The PAG of BOSS's DAG. It is legal and needs no test, but can never show a <-> edge."""
    return run("lv_dumb", pag_of_best_dag, data, options, start="boss")


@taking(of.BossFciOptions)
def boss_fci(data: object, **options: Any) -> Result:
    """Prune BOSS's DAG by testing sets of neighbours, then orient. May not be a legal PAG."""
    return run("boss_fci", star_fci, data, options, start="boss")


@taking(of.GraspFciOptions)
def grasp_fci(data: object, **options: Any) -> Result:
    """Prune GRaSP's DAG by testing sets of neighbours, then orient. May not be a legal PAG."""
    return run("grasp_fci", star_fci, data, options, start="grasp")


@taking(of.GfciOptions)
def gfci(data: object, **options: Any) -> Result:
    """Prune FGES's DAG by testing sets of neighbours, then orient. May not be a legal PAG."""
    return run("gfci", star_fci, data, options, start="fges")


@taking(of.FciOptions)
def fci(data: object, **options: Any) -> Result:
    """Fast causal inference: prune the complete graph by tests alone. May not be a legal PAG."""
    return run("fci", fci_loop, data, options)


@taking(of.LvBossOptions)
def lv_boss(data: object, **options: Any) -> Result:
    """Find the hidden causes themselves: the PAG of the best linear DAG with hidden nodes.

    `data` is a table of numbers or a `Covariance`. The result's `.hidden` lists the hidden causes,
    `.model` is the DAG that has them, and `.graph` is always a legal PAG. The search assumes linear
    effects and no selection. Use `model="rank"` for skewed columns, `"copula"` for ordinal ones.

    `indicators` names the columns, or "all", that only measure hidden causes, as the items of a
    questionnaire do. Then `.loadings` has the factors, and `.structure` is the PAG over those and
    the other columns.
    """
    driver = pag_of_factor_model if several(options["indicators"]) else pag_of_best_model
    return run("lv_boss", driver, data, options, start="boss")


@taking(of.BossOptions)
def boss(data: object, **options: Any) -> Result:
    """Best order score search: move each variable to its best place in an order, with restarts."""
    return run("boss", cpdag_of_best_dag, data, options, start="boss")


@taking(of.GraspOptions)
def grasp(data: object, **options: Any) -> Result:
    """Greedy relaxations of the sparsest permutation: improve an order by runs of tucks.

    A run has at most `tuck_depth` tucks. Only its first `uncovered_depth` may be of uncovered
    edges, and only its first `nonsingular_depth` of edges with a directed path beside them.
    """
    return run("grasp", cpdag_of_best_dag, data, options, start="grasp")


@taking(of.ScoreOptions)
def fges(data: object, **options: Any) -> Result:
    """Fast greedy equivalence search: add edges while the score improves, then delete them."""
    return run("fges", cpdag_of_best_dag, data, options, start="fges")


@taking(of.ScoreOptions)
def sp(data: object, **options: Any) -> Result:
    """Sparsest permutation: the best-scoring DAG of all, for at most 16 variables."""
    return run("sp", cpdag_of_best_dag, data, options, start="sp")
