"""From a call to a `Result`: check the input, and run a driver under watch."""

import functools
from collections.abc import Callable
from inspect import Parameter, Signature, get_annotations
from typing import Any, ParamSpec, Protocol, cast

from pagjit.data.names import listed
from pagjit.errors import holding_warnings, warn
from pagjit.search.choice import new_problem
from pagjit.search.conditions import search_with_conditions
from pagjit.search.options import ORDER, Group, Options
from pagjit.search.rehearsals import later_steps
from pagjit.search.results.result import Result
from pagjit.search.runtime import meter
from pagjit.search.runtime.assembly import to_result, warn_about
from pagjit.search.runtime.compiling import clock, compiling_ahead, cpu_clock
from pagjit.search.runtime.control import Control
from pagjit.search.runtime.outcome import Outcome
from pagjit.search.runtime.problem import Problem
from pagjit.search.series.driver import search_in_time

Driver = Callable[[Problem], Outcome]
Own = ParamSpec("Own")

_SMALL_COLUMNS, _SMALL_ROWS = 128, 5000


class SearchTaking(Protocol[Own]):
    """A search, as a type checker sees it."""

    __name__: str

    def __call__(self, data: object, *args: Own.args, **options: Own.kwargs) -> Result: ...


def taking(group: Callable[Own, Group]) -> Callable[[Callable[..., Result]], SearchTaking[Own]]:
    """Give `search(data, **options)` this group's options, with their types and defaults."""
    parts = reversed(cast(type, group).__mro__)
    types = {name: kind for part in parts for name, kind in get_annotations(part).items()}
    defaults = {name: getattr(group, name) for name in types}
    parameters = [Parameter("data", Parameter.POSITIONAL_OR_KEYWORD, annotation=object)] + [
        Parameter(name, Parameter.KEYWORD_ONLY, default=defaults[name], annotation=types[name])
        for name in sorted(types, key=[*ORDER, *types].index)
    ]

    def decorate(declared: Callable[..., Result]) -> SearchTaking[Own]:
        @functools.wraps(declared)
        def search(data: object, **options: Any) -> Result:
            for name in options.keys() - defaults:
                raise TypeError(f"{search.__name__}() got an unexpected keyword argument {name!r}")
            return declared(data, **defaults | listed(options))

        vars(search)["__signature__"] = Signature(parameters, return_annotation=Result)
        search.__annotations__ = {"data": object, **types, "return": Result}
        return cast(SearchTaking[Own], search)

    return decorate


def run(
    algorithm: str, driver: Driver, data: object, given: dict[str, Any], **fixed: Any
) -> Result:
    """Run a driver with a public function's options, and with those that it fixes."""
    began, cpu_began, control = clock(), cpu_clock(), Control()
    checked, warnings = Options(**given, **fixed).check(), list[str]()

    def search() -> Result:
        with holding_warnings(warnings):
            with control.phase("data"):
                problem = new_problem(data, checked, control)
            if problem.dataset.window is not None:
                return search_in_time(algorithm, problem, given)
            if problem.design is not None:
                return search_with_conditions(algorithm, driver, problem, given)
            outcome = driver(problem)
            problem.stats["complete"] = not control.stopped
            return to_result(algorithm, problem, outcome, given)

    try:
        with compiling_ahead(later_steps(algorithm, checked), checked.n_jobs):
            if _is_brief(algorithm, data, checked):
                result = control.run_here(search)
            else:
                result = control.watch(search, checked.time_limit, checked.progress)
    finally:
        meter.charge(control.cpu_seconds)
        for message in warnings:
            warn(message)
    result.stats["seconds"] = {**control.seconds, "total": clock() - began}
    result.stats["cpu_seconds"] = cpu_clock() - cpu_began + control.cpu_seconds
    if not result.stats["complete"]:
        warn(f"The time limit of {checked.time_limit:g} s was reached; this is the graph so far.")
    warn_about(result)
    return result


def _is_brief(algorithm: str, data: object, options: Options) -> bool:
    """Whether the search is so short that starting a thread to watch would be a good part of it."""
    shape: tuple[int, ...] = getattr(data, "shape", ())
    is_small = len(shape) == 2 and shape[0] <= _SMALL_ROWS and shape[1] <= _SMALL_COLUMNS
    is_plain = options.restarts == 0 and options.score is None and options.missing != "em"
    is_watched = options.time_limit is not None or bool(options.progress)
    return algorithm in ("boss", "lv_dumb") and is_small and is_plain and not is_watched
