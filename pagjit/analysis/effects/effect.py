"""The total effect of one variable on another: a plan, then its numbers, then the words."""

from collections.abc import Sequence
from dataclasses import replace

from pagjit.analysis.effects import cautions
from pagjit.analysis.effects.answer import Effect
from pagjit.analysis.effects.answering import Answerer
from pagjit.analysis.effects.conditions import Conditions
from pagjit.analysis.effects.doubt import plans_of
from pagjit.analysis.effects.measuring import Measurer, Question
from pagjit.analysis.effects.plan import plan_for
from pagjit.analysis.effects.setting import setting_for
from pagjit.analysis.fit.check import Fit, fit_either_way
from pagjit.analysis.fit.pairs import Pairs
from pagjit.analysis.inputs.diagram import graph_of
from pagjit.analysis.inputs.in_time import reaching_behind
from pagjit.analysis.inputs.matching import as_chosen, sample_for
from pagjit.analysis.resampling import Resample
from pagjit.data.dataset import Modelling
from pagjit.data.names import Chosen
from pagjit.data.sample import Sample
from pagjit.errors import InputError, holding_warnings
from pagjit.graph.convert import Names
from pagjit.graph.graph import Graph
from pagjit.search.results.result import Result

__all__ = ["Effect", "effect", "estimate_effect"]

_MOST_TESTED = 200  # variables; beyond, testing the graph costs far more than the effect


def effect(
    graph_or_result: Graph | Result,
    data: object,
    cause: str,
    effect: str,
    *,
    exogenous: Names = (),
    discrete: Chosen = (),
    baseline: object = None,
    missing: str | None = None,
) -> Effect:
    """The average total effect of `cause` on `effect`, adjusting flexibly for a valid set.

    A cause's levels are compared with `baseline`, by default the first. `missing="em"` allows for
    gaps that depend on what is seen; it is the default, but a result keeps its search's choice.
    The interval takes the graph as right; that of `analyze(data).effect` includes that doubt.
    """
    source, missing = graph_or_result, missing_for(graph_or_result, missing)
    sample, modelling = sample_for(source, data, discrete=discrete, missing=missing)
    sample.vet(modelling)
    question = Question(cause, effect, baseline, missing)
    return estimate_effect(source, sample, question, _fit(source, sample, modelling), exogenous)


def missing_for(source: Graph | Result, asked: str | None) -> str:
    """How an effect treats gaps: as asked, or else as a result's search did, or else by EM."""
    usual = source.options.get("missing", "drop") if isinstance(source, Result) else "em"
    return usual if asked is None else asked


def estimate_effect(
    source: Graph | Result,
    sample: Sample,
    question: Question,
    fit: Fit | None,
    exogenous: Names = (),
    resamples: Sequence[Resample] = (),
) -> Effect:
    """The effect that a graph and a sample give, with the doubt that any resamples show."""
    if sample.window is not None:
        source = reaching_behind(source, [question.cause, question.effect])
        lags = len(graph_of(source).names) // len(sample.window.series) - 1
        resamples = [each.with_lags(sample.window, lags) for each in resamples]
        sample = sample.looking_back(lags)
    diagram, setting = setting_for(source, sample, question.cause, question.effect, exogenous)
    question = question._replace(cause=diagram.names[setting.x], effect=diagram.names[setting.y])
    plan = plan_for(diagram, setting)
    conditions = None if sample.design is None else Conditions(source, sample, diagram, setting)
    instrument = conditions.instrument() if conditions and plan.criterion else None
    if conditions is not None:
        sample, question = conditions.usable(), question._replace(strata=conditions.held)
        diagram = conditions.trusted(diagram)
        plan = plan_for(diagram, setting)
    others = plans_of(resamples, diagram, setting) if plan.ground != "ruled out" else []
    answerer = Answerer(diagram, setting, Measurer(sample, question), others)
    if instrument and (found := answerer.instrumented(*instrument)):
        return found
    found = answerer.answer(plan)
    if conditions and plan.criterion and (doubtful := conditions.unconfirmed()):
        found = answerer.beside(found, *doubtful)
    more = [conditions.note()] if conditions and not setting.ruled_out else []
    more += cautions.of_coarse_records(found, fit) if plan.criterion else []
    if isinstance(source, Result):
        more += cautions.of_an_indicator(source, question.cause)
    more += cautions.of_the_graph(plan, found.status, fit, is_resampled=bool(resamples))
    return replace(found, reason="\n".join([found.reason, *more]))


def _fit(source: Graph | Result, sample: Sample, modelling: Modelling) -> Fit | None:
    """None if the graph is too large to test in passing, or these data cannot test it."""
    graph = graph_of(source)
    if len(graph.names) > _MOST_TESTED:
        return None
    try:
        with holding_warnings([]):
            return fit_either_way(Pairs(graph, sample, as_chosen(modelling, source, sample)))
    except InputError:
        return None
