"""How a signature and a driver become a public search."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec

from pagjit.search.results.result import Result
from pagjit.search.runtime.run import Driver, run

Arguments = ParamSpec("Arguments")


class Plan:
    """A search's driver, with the options that its caller cannot choose."""

    def __init__(self, driver: Driver, **fixed: Any) -> None:
        self.driver, self.fixed = driver, fixed


def as_search(declared: Callable[Arguments, Plan]) -> Callable[Arguments, Result]:
    """Turn a function of `data` and keyword options into one that runs its plan on them."""

    @functools.wraps(declared)
    def search(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        plan = declared(*args, **kwargs)  # Python itself refuses a wrong call here
        options = {**(declared.__kwdefaults__ or {}), **kwargs}
        data = args[0] if args else options.pop("data")
        return run(declared.__name__, plan.driver, data, options=options, fixed=plan.fixed)

    search.__signature__ = inspect.signature(declared).replace(return_annotation=Result)  # type: ignore[attr-defined]
    search.__annotations__ = declared.__annotations__ | {"return": Result}
    return search
