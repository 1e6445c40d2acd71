"""From a problem to the PAG of the best DAG with hidden nodes."""

import math
from dataclasses import replace

import numpy as np

from pagjit.arrays import Marks
from pagjit.data.moments.moments import Moments
from pagjit.errors import InputError, listing, warn
from pagjit.kernels.graphs.conversions import mag_of_dag, pag_of_mag
from pagjit.kernels.graphs.marks import ARROW, list_edges
from pagjit.kernels.graphs.orientation.separators import separators_of
from pagjit.kernels.score.dags import Dag
from pagjit.search.lv_boss.draft import Draft
from pagjit.search.lv_boss.editor import Editor
from pagjit.search.lv_boss.loop import find_hidden
from pagjit.search.lv_boss.scoring import bic, new_rules
from pagjit.search.results.hidden import marks_of_model
from pagjit.search.runtime.outcome import Model, Outcome
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.starts import find_dag


def pag_of_best_model(problem: Problem) -> Outcome:
    """Run BOSS, add hidden nodes to its DAG, and keep what all equivalent MAGs agree on."""
    linear_moments(problem)
    dag = find_dag(problem)
    model, score = find_model(problem, dag)
    return replace(outcome_of(model, problem.size), dag=dag, bic=score)


def outcome_of(model: Model, measured: int) -> Outcome:
    """The model's PAG."""
    mag = _mag_of(model, measured)
    return Outcome(
        graph=pag_of_mag(list_edges(mag)),
        dag=None,
        bic=None,
        separators=separators_of(mag),
        mag=mag,
        model=model,
    )


def linear_moments(problem: Problem) -> Moments:
    """A category of two levels is one number, so a table that is mixed only by those will do."""
    dataset, asked = problem.dataset, problem.options.model
    if problem.is_exact:
        raise InputError("lv_boss fits a model to a table or a Covariance. For an Oracle use fcit.")
    if asked in ("discrete", "basis"):  # "mixed" is what resamples are given for such a table
        raise InputError(
            "lv_boss fits linear effects, so model must be 'auto', 'gaussian', 'rank' or 'copula', "
            f"not {asked!r}. For that model use fcit."
        )
    if wide := sorted(problem.names[v] for v in np.flatnonzero(dataset.widths > 1)):
        raise InputError(
            f"lv_boss fits linear effects, so it cannot use the categories in {listing(wide)}. "
            "Give them as numbers if they have an order, or leave them out, or use fcit."
        )
    if dataset.moments is None:
        raise InputError(
            "Every column is a category, and lv_boss fits linear effects. Use model='gaussian' to "
            "read them as numbers, or 'copula' for yes-or-no items, or use fcit."
        )
    return dataset.moments


def find_model(problem: Problem, dag: Dag) -> tuple[Model, float]:
    """The best DAG with hidden nodes that is found from this one, and its BIC."""
    if problem.control.stopped:
        arrows = np.argwhere(dag.marks() == ARROW)
        return Model(arrows, np.full(len(arrows), np.nan), np.zeros(0)), dag.scores.sum()
    draft = _draft_of(problem, dag)
    cost = problem.penalty * math.log(draft.network.n)
    gains = find_hidden(problem, Editor(problem, draft, new_rules(cost, problem.constraints)))
    if problem.stats["caps_reached"]:
        warn(
            "LV-BOSS ran out of its allowance of work, as it can where most columns are linked. "
            "This is the best model so far: it may lack hidden causes, and have edges in their "
            "place. Try a higher penalty, or for the items of a questionnaire, indicators=."
        )
    return _numbered(draft, gains), bic(draft, cost)


def model_of_dag(problem: Problem, dag: Dag) -> Model:
    """The DAG as it is, with its weights."""
    return _numbered(_draft_of(problem, dag), {})


def _draft_of(problem: Problem, dag: Dag) -> Draft:
    correlation, _, n, _ = linear_moments(problem)
    parents = [dag.parents[v, : dag.counts[v]].tolist() for v in range(problem.size)]
    return Draft(correlation, n, parents, problem.constraints.most_parents)


def _numbered(draft: Draft, gains: dict[int, float]) -> Model:
    """With the hidden nodes straight after the measured ones, the greatest gain first.

    Each has a variance of 1, and is turned so that it raises its measured children on the whole.
    """
    hidden = sorted(gains, key=lambda h: -np.nan_to_num(gains[h], nan=math.inf))
    number, sign = np.arange(len(draft.parents)), np.ones(len(draft.parents))
    number[hidden] = draft.measured + np.arange(len(hidden))
    arrows, weights = draft.arrows()
    causes, effects = arrows.T
    for h in hidden:
        sign[h] = np.copysign(1, weights[(causes == h) & (effects < draft.measured)].sum())
    return Model(
        arrows=number[arrows],
        weights=weights * sign[causes] * sign[effects],
        gains=np.array([gains[h] for h in hidden]),
    )


def _mag_of(model: Model, measured: int) -> Marks:
    marks = marks_of_model(model.arrows, model.shared, measured + len(model.gains))
    if len(marks) == measured:
        return marks
    return mag_of_dag(list_edges(marks), np.arange(measured), np.zeros(0, np.int64))
