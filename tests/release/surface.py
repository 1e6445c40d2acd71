"""List the public surface of whichever pagjit is imported, as a set of promises in plain words."""

import argparse
import dataclasses
import inspect

import pagjit
from pagjit.cli import build_parser

SEARCHES = "fcit lv_boss lv_dumb boss_fci grasp_fci gfci fci boss grasp fges sp".split()  # noqa: SIM905
PROTOCOLS = "__bool__", "__eq__", "__getitem__", "__iter__", "__len__", "__str__", "_repr_svg_"


def parameters(name, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name.startswith("_") or each.name == "self":
            continue
        if each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            yield f"{name} takes {each.kind.description} arguments"
            continue
        if each.kind != each.POSITIONAL_ONLY:
            yield f"{name} takes {each.name}="
        if each.kind != each.KEYWORD_ONLY:
            yield f"{name} takes {each.name} at position {position}"
        if each.default is each.empty:
            yield f"{name} requires {each.name}"
        else:
            yield f"{name} has the default {each.name}={each.default!r}"


def members(name, value):
    """Of an instance, since some attributes exist only there."""
    inherited = dir(tuple) if isinstance(value, tuple) else ()
    for member in dir(value):
        if not member.startswith("_") and member not in inherited:
            try:
                found = getattr(value, member)
            except pagjit.InputError:  # such as `links`, which only a series has
                continue
            yield f"{name}.{member} is {'a method' if inspect.ismethod(found) else 'a value'}"
            if inspect.ismethod(found):
                yield from parameters(f"{name}.{member}", found)
    for member in PROTOCOLS:
        if getattr(type(value), member, None) is not getattr(object, member, None):
            yield f"{name} has {member}"


def names():
    for name in pagjit.__all__:
        value = getattr(pagjit, name)
        yield f"pagjit exports {name}"
        if inspect.isclass(value) and issubclass(value, Exception):
            yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-1])
        elif not dataclasses.is_dataclass(value):  # those are returned, never built by users
            yield from parameters(name, value)


def returned():
    simulation = pagjit.simulate(6, 2, 1, 300)
    data, graph = simulation.data, simulation.pag
    results = {name: getattr(pagjit, name)(data) for name in SEARCHES}
    resampled = pagjit.bootstrap(data, resamples=2, n_jobs=1)
    runs = pagjit.compare("fcit", measured=6, degree=2, latents=1, runs=2, n_jobs=1)
    analysis = pagjit.analyze(data, resamples=2, n_jobs=1)
    tuning = pagjit.tune(data, penalties=[1, 2], alphas=[0.01], resamples=2, n_jobs=1)
    values = {
        "Analysis": analysis,
        "Bootstrap": resampled,
        "Covariance": pagjit.Covariance(data.cov(), 300),
        "Effect": pagjit.effect(graph, data, "X1", "X2"),
        "Fit": analysis.fit,
        "Graph": graph,
        "Graph.draw()": graph.draw(),
        "Knowledge": pagjit.Knowledge(),
        "Oracle": pagjit.Oracle(simulation.dag),
        "Result": results["fcit"],
        "Simulation": simulation,
        "Tuning": tuning,
        "check_pag()": pagjit.check_pag(graph),
        "is_adjustment()": pagjit.is_adjustment(graph, "X1", "X2"),
    }
    for name, value in values.items():
        yield from members(name, value)
    keyed = {
        "Analysis.edges()": analysis.edges(),
        "Analysis.settings": analysis.settings,
        "Bootstrap.edges()": resampled.edges(),
        "Bootstrap.frequencies": resampled.frequencies,
        "Fit.violations": analysis.fit.violations,
        "Graph.edges()": graph.edges(),
        "Result.hidden": results["lv_boss"].hidden,
        "Tuning.best": tuning.best,
        "Tuning.table": tuning.table,
        "compare()": runs,
        "evaluate()": pagjit.evaluate(results["fcit"], simulation),
        "summarize()": pagjit.summarize(runs),
    }
    for name, result in results.items():
        keyed[f"{name}().stats"] = result.stats
        keyed[f"{name}().stats['seconds']"] = result.stats["seconds"]
        keyed[f"{name}().options"] = result.options
    for name, table in keyed.items():
        yield from (f"{name} has the key {key}" for key in table)


def flags():
    parser = build_parser()
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in {"": parser, **commands.choices}.items():
        call = f"`pagjit {name}".strip() + "`"
        positionals = [action for action in command._actions if not action.option_strings]
        for position, action in enumerate(positionals):
            yield f"{call} requires {action.dest} at position {position}"
            yield f"{call} takes {action.dest} at position {position}"
        for action in command._actions:
            for flag in action.option_strings:
                yield f"{call} takes {flag} with {'no' if action.nargs == 0 else 'a'} value"
                yield from (f"{call} takes {flag} {choice}" for choice in action.choices or ())
                if isinstance(action, argparse._AppendAction):
                    yield f"{call} takes {flag} repeatedly"
                if action.required:
                    yield f"{call} requires {flag}"


def surface():
    return {*names(), *returned(), *flags()}
