"""The steps around the search of a whole table that `analyze` and `tune` share."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from pagjit.analysis.fit.dependence import new_dependence
from pagjit.analysis.fit.pairs import Pairs
from pagjit.analysis.resampling import Resampler
from pagjit.data.covariance import Covariance
from pagjit.errors import InputError, holding_warnings, warn
from pagjit.search.options import Options
from pagjit.search.results.result import Result
from pagjit.search.results.saving import plain

Value = TypeVar("Value")

_MOST_RESTARTS = 20


def require_rows(data: object, function: str) -> None:
    """Refuse a covariance, and say what can be done with one."""
    if isinstance(data, Covariance):
        raise InputError(
            f"{function} resamples rows, so it needs a table. The searches, effect and check_fit "
            "all take a covariance."
        )


def listed(options: dict[str, Any]) -> dict[str, Any]:
    """The options in a form that can be read more than once."""
    return {name: list(v) if isinstance(v, Iterator) else v for name, v in options.items()}


def with_discrete(result: Result, options: dict[str, Any]) -> Result:
    """The search was handed typed columns, so its result does not yet say which were declared."""
    discrete = plain(options.get("discrete", ()))
    return replace(result, options=result.options | {"discrete": discrete})


def for_resamples(resampler: Resampler, whole: Result) -> Resampler:
    """Unless told how many, resamples make fewer restarts than the whole table did.

    That saves much of the time, and their shares are calibrated as well.
    """
    if whole.options.get("restarts") != "auto":
        return resampler
    restarts = min(whole.stats.get("restarts", 0) // 10, _MOST_RESTARTS)
    return replace(resampler, options={**resampler.options, "restarts": restarts})


def pairs_of(result: Result, resampler: Resampler) -> Pairs:
    """A result's graph against the whole table, under the model of its search."""
    degree = result.options.get("basis_degree", Options.basis_degree)
    with holding_warnings([]):  # the search has given them
        return Pairs(result.graph, new_dependence(resampler.table, result.stats["model"], degree))


def noting_warnings(noted: list[str], work: Callable[[], Value]) -> Value:
    """Do the work, then give its warnings, each once, and keep them."""
    held: list[str] = []
    try:
        with holding_warnings(held):
            return work()
    finally:
        for message in dict.fromkeys(held):
            noted.append(message)
            warn(message)
