"""From a problem to the PAG of the best DAG with hidden nodes."""

import math

import numpy as np

from pagjit.arrays import Marks
from pagjit.errors import InputError, listing
from pagjit.kernels.graphs.conversions import mag_of_dag, pag_of_mag
from pagjit.kernels.graphs.marks import ARROW, TAIL, list_edges
from pagjit.kernels.graphs.orientation.separators import separators_of
from pagjit.kernels.score.dags import Dag
from pagjit.search.lv_boss.draft import Draft
from pagjit.search.lv_boss.editor import Editor
from pagjit.search.lv_boss.loop import find_hidden
from pagjit.search.lv_boss.scoring import bic, new_rules
from pagjit.search.runtime.outcome import Model, Outcome
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.starts import find_dag


def pag_of_best_model(problem: Problem) -> Outcome:
    """Run BOSS, add hidden nodes to its DAG, and keep what all equivalent MAGs agree on."""
    _check_model(problem)
    dag = find_dag(problem)
    model, score = _find_model(problem, dag)
    mag = _mag_of(model, problem.size)
    return Outcome(
        graph=pag_of_mag(list_edges(mag)),
        dag=dag,
        bic=score,
        separators=separators_of(mag),
        mag=mag,
        model=model,
    )


def _check_model(problem: Problem) -> None:
    """A category of two levels is one number, so a table that is mixed only by those will do."""
    dataset, asked = problem.dataset, problem.options.model
    if problem.is_exact:
        raise InputError("lv_boss fits a model to a table or a Covariance. For an Oracle use fcit.")
    if asked not in ("auto", "gaussian", "rank"):
        raise InputError(
            f"lv_boss fits linear effects, so model must be 'auto', 'gaussian' or 'rank', not "
            f"{asked!r}. For that model use fcit."
        )
    if wide := sorted(problem.names[v] for v in np.flatnonzero(dataset.widths > 1)):
        raise InputError(
            f"lv_boss fits linear effects, so it cannot use the categories in {listing(wide)}. "
            "Give them as numbers if they have an order, or leave them out, or use fcit."
        )
    if dataset.moments is None:
        raise InputError(
            "Every column is a category, and lv_boss fits linear effects. Use model='gaussian' to "
            "read them as numbers, or use fcit."
        )


def _find_model(problem: Problem, dag: Dag) -> tuple[Model, float]:
    """The best DAG with hidden nodes that is found from this one, and its BIC."""
    moments = problem.dataset.moments
    assert moments is not None
    if problem.control.stopped:
        return Model(arrows=np.argwhere(dag.marks() == ARROW), gains=np.zeros(0)), dag.scores.sum()
    parents = [dag.parents[v, : dag.counts[v]].tolist() for v in range(problem.size)]
    draft = Draft(moments.correlation, moments.n, parents, problem.constraints.most_parents)
    cost = problem.penalty * math.log(moments.n)
    gains = find_hidden(problem, Editor(problem, draft, new_rules(cost, problem.constraints)))
    return _numbered(draft, gains), bic(draft, cost)


def _numbered(draft: Draft, gains: dict[int, float]) -> Model:
    """With the hidden nodes straight after the measured ones, the greatest gain first."""
    hidden = sorted(gains, key=lambda h: -np.nan_to_num(gains[h], nan=math.inf))
    number = np.arange(len(draft.parents))
    number[hidden] = draft.measured + np.arange(len(hidden))
    return Model(arrows=number[draft.arrows()[0]], gains=np.array([gains[h] for h in hidden]))


def _mag_of(model: Model, measured: int) -> Marks:
    marks = np.zeros((measured + len(model.gains),) * 2, np.int8)
    causes, effects = model.arrows.T
    marks[causes, effects], marks[effects, causes] = ARROW, TAIL
    if len(marks) == measured:
        return marks
    return mag_of_dag(list_edges(marks), np.arange(measured), np.zeros(0, np.int64))
