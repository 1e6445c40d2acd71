"""Many independent runs through joblib: in local processes, or on a Dask cluster."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from pagjit.errors import DataWarning, InputError
from pagjit.search.control import new_bar, wants_progress
from pagjit.search.options import check_choice, check_jobs

Job = TypeVar("Job", bound=tuple[Any, ...])
Outcome = TypeVar("Outcome")

_CONNECT_SECONDS = 10


def run_jobs(
    work: Callable[[Job], Outcome],
    jobs: Sequence[Job],
    n_jobs: int | None,
    scheduler: str | None,
    progress: bool | None,
) -> Iterator[Outcome]:
    """Yield `work(job)` for each job, as they finish.

    A job is a tuple because joblib hands other large arguments to one Dask worker for keeping, and
    they would be lost with that worker. A tuple travels with its task, which Dask can run again.
    """
    import joblib

    check_jobs(n_jobs)
    check_choice("progress", progress, (True, False, None))
    with ExitStack() as stack:
        if scheduler is not None:
            client = stack.enter_context(_connect(scheduler))
            stack.enter_context(joblib.parallel_config(backend="dask", client=client))
        hidden, delay = not wants_progress(progress), 0 if progress else 1
        bar = stack.enter_context(new_bar(total=len(jobs), disable=hidden, delay=delay))
        parallel = joblib.Parallel(n_jobs or -1, return_as="generator_unordered")
        for outcome in parallel(joblib.delayed(work)(job) for job in jobs):
            bar.update()
            yield outcome


@contextmanager
def quietly() -> Iterator[None]:
    """Silence the warnings that every one of many runs would repeat."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        yield


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError('A scheduler needs Dask: run pip install ".[dask]" in a clone.') from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, TypeError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address!r}: {error}") from None
