"""How `model="auto"` chooses between the copula and the columns as they stand.

If the values behind coarse columns act, the columns as they stand fail to block. If the levels
themselves act, the copula's correction overshoots. Either way the wrong model needs more edges, or
leaves more unexplained. So a quick BOSS runs under both, at the same n and penalty.
"""

import math
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from pagjit.arrays import Flags, Floats
from pagjit.data.copula.moments import Coarseness
from pagjit.data.copula.rivals import Rivals
from pagjit.data.covariance import Covariance
from pagjit.data.inputs import as_sample
from pagjit.data.sample import Sample, Typing
from pagjit.errors import holding_warnings, listing
from pagjit.kernels.graphs.marks import ARROW
from pagjit.search.options import Options
from pagjit.search.runtime.control import Control
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.penalty import USUAL_PENALTY
from pagjit.search.score.starts import find_dag

_TRIAL = Options(penalty=USUAL_PENALTY, restarts=20, n_jobs=1)
# What the copula must save: an edge, and more in a dense graph, where BOSS's own luck is larger.
_LEAST_EDGES, _LEAST_SHARE = 1.0, 0.025
_MOST_CHANCE = 3.0  # An overshooting copula makes near copies, whose noise would excuse anything.


class Choice(NamedTuple):
    """Either "copula", or "auto" for the model that the columns' types imply."""

    model: str = "auto"
    reason: str = ""  # empty where there was nothing to choose


def new_problem(data: object, options: Options, control: Control) -> Problem:
    """The problem, under the model that the options name or the data choose."""
    typing = Typing(options.model, options.discrete, options.missing, stop=control.stop)
    sample, choice = as_sample(data, typing), Choice()
    if options.model == "auto" and options.score is None and options.test is None:
        choice = weigh_models(sample, control.stop)
    if choice.model == "copula":
        options = copy(options)
        options.model = "copula"
    problem = Problem(sample, options, control)
    if choice.reason:
        problem.stats["model_reason"] = choice.reason
    return problem


def weigh_models(sample: Sample, stop: Flags) -> Choice:
    """The choice depends on the data alone: on no seed, penalty or knowledge."""
    if (ties := sample.ties(stop)) is None:
        return Choice()
    verb = "is" if len(ties.coarse) == 1 else "are"
    facts = f"{listing(ties.coarse, 4)} {verb} coarse"
    if ties.rivals is None:
        return Choice(reason=f"{facts}, but the copula was not tried: {ties.obstacle}.")
    rivals, (moments, coarseness, of_scores) = ties.rivals, ties.rivals.copula
    exact = coarseness._replace(noise=np.zeros(len(rivals.names)))
    copula = _edges_needed(moments.correlation[:, : len(rivals.names)], coarseness, rivals, stop)
    plain = _edges_needed(rivals.as_they_stand, exact, rivals, stop)
    if stop[0]:
        return Choice(reason=f"{facts}, but the time ran out before the copula was tried.")
    edges = f"a quick search needed {copula.edges:.1f} edges with it and {plain.edges:.1f} without"
    if not copula.beats(plain):
        return Choice(reason=f"{facts}, but the copula did not clearly help: {edges}.")
    if not copula.beats(_edges_needed(of_scores, exact, rivals, stop)):
        return Choice(reason=f"{facts}, but the copula did not clearly help more than ranks do.")
    return Choice("copula", f"{facts}, and the copula explains the data more simply: {edges}.")


class _Need(NamedTuple):
    edges: float
    error: float  # what sampling error may have added or taken

    def beats(self, other: Self) -> bool:
        margin = max(_LEAST_EDGES, _LEAST_SHARE * other.edges, self.error)
        return other.edges - self.edges > margin


def _edges_needed(matrix: Floats, coarseness: Coarseness, rivals: Rivals, stop: Flags) -> _Need:
    """The edges of BOSS's DAG, and the misfit that chance does not explain, in edges' worth."""
    n, control = rivals.copula.moments.n, Control()
    control.stop = stop
    with holding_warnings([]):
        problem = Problem(Covariance(matrix, n, rivals.names), _TRIAL, control)
        dag, columns = find_dag(problem), problem.dataset.columns
    arrows = dag.marks() == ARROW
    families = [(columns[[v]], columns[arrows[:, v]]) for v in range(len(matrix))]
    blurs = np.concatenate([coarseness.blurs(matrix, *family) for family in families])
    # What each missing edge adds to the misfit by chance alone, on average.
    chance = np.outer(blurs, blurs)[np.triu(~(arrows | arrows.T), 1)] * n / coarseness.rows
    chance, cost = np.minimum(chance, _MOST_CHANCE), USUAL_PENALTY * math.log(n)
    beyond_perfect = dag.scores.sum() - n * np.linalg.slogdet(matrix).logabsdet
    edges = max(arrows.sum(), (beyond_perfect - chance.sum()) / cost)
    return _Need(float(edges), math.sqrt(2 * (chance**2).sum()) / cost)
