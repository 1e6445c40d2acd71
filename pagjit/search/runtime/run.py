"""From a call to a `Result`: check the input, and run a driver under watch."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from pagjit.errors import warn
from pagjit.search.options import Options
from pagjit.search.results.result import Result
from pagjit.search.runtime.assembly import assemble, warn_about
from pagjit.search.runtime.compiling import clock
from pagjit.search.runtime.outcome import Outcome
from pagjit.search.runtime.problem import Problem

Driver = Callable[[Problem], Outcome]


def run(
    algorithm: str, driver: Driver, data: object, *, options: dict[str, Any], fixed: dict[str, Any]
) -> Result:
    """Run a driver with a public function's arguments, and with options that it fixes."""
    began, cpu_began = clock(), time.process_time()
    given: dict[str, Any] = {
        name: list(v) if isinstance(v, Iterator) else v for name, v in options.items()
    }
    checked = Options(**given, **fixed)
    problem = Problem(data, checked)
    problem.control.seconds["data"] = clock() - began

    def search() -> Result:
        outcome = driver(problem)
        problem.stats["complete"] = not problem.control.stopped
        problem.stats.update(model=problem.dataset.model, n=problem.dataset.n)
        result = assemble(algorithm, problem, outcome, given)
        problem.stats["seconds"] = {**problem.control.seconds, "total": clock() - began}
        problem.stats["cpu_seconds"] = time.process_time() - cpu_began
        return result

    result = problem.control.watch(search, checked.time_limit, checked.progress)
    if not result.stats["complete"]:
        warn(f"The time limit of {checked.time_limit:g} s was reached; this is the graph so far.")
    warn_about(result)
    return result
