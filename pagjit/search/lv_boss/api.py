"""The public search, declared like those of `search.api`."""

from pagjit.graph.knowledge.knowledge import Knowledge
from pagjit.search.lv_boss.driver import pag_of_best_model
from pagjit.search.options import Columns, Options
from pagjit.search.runtime.plan import Plan, as_search


@as_search
def lv_boss(
    data: object,
    *,
    model: str = Options.model,
    discrete: Columns = (),
    penalty: float | str = Options.penalty,
    restarts: int | str = Options.restarts,
    knowledge: Knowledge | None = None,
    missing: str = Options.missing,
    seed: int = Options.seed,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Plan:
    """Find the hidden causes themselves: the PAG of the best linear DAG with hidden nodes.

    `data` is a table of numbers or a `Covariance`. The result's `.hidden` lists the hidden causes,
    `.model` is the DAG that has them, and `.graph` is always a legal PAG. The search assumes linear
    effects and no selection. For skewed or ordinal columns use `model="rank"`.
    """
    return Plan(pag_of_best_model, start="boss")
