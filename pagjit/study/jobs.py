"""Many independent runs through joblib: in local processes, or on a Dask cluster."""

import pickle
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from pagjit.errors import DataWarning, InputError
from pagjit.search.options import check_choice, check_jobs
from pagjit.search.runtime.control import new_bar, wants_progress

Job = TypeVar("Job")
Value = TypeVar("Value")

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 30


def run_jobs(
    work: Callable[[Job], Value],
    jobs: Sequence[Job],
    n_jobs: int | None,
    scheduler: str | None,
    progress: bool | None,
) -> Iterator[Value]:
    """Yield `work(job)` for each job, as they finish."""
    import joblib

    check_jobs(n_jobs)
    check_choice("progress", progress, (True, False, None))
    tasks = (joblib.delayed(work)(job) for job in jobs)
    with ExitStack() as stack:
        if scheduler is not None:
            client = stack.enter_context(_connect(scheduler))
            stack.enter_context(joblib.parallel_config(backend="dask", client=client))
            tasks = (joblib.delayed(_run_sealed)(_seal(work, job)) for job in jobs)
        hidden, delay = not wants_progress(progress), 0 if progress else 1
        bar = stack.enter_context(new_bar(total=len(jobs), disable=hidden, delay=delay))
        parallel = joblib.Parallel(n_jobs or -1, return_as="generator_unordered")
        for outcome in parallel(tasks):
            bar.update()
            yield outcome


@contextmanager
def quietly() -> Iterator[None]:
    """Silence the warnings that every one of many runs would repeat."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        yield


def _seal(work: Callable[[Job], Value], job: Job) -> tuple[bytes]:
    """A task that only its worker unpickles: if the scheduler failed to, joblib would hang.

    It is a tuple because joblib hands other large arguments to one worker for keeping, and they
    would be lost with that worker. A tuple travels with its task, which Dask can run again.
    """
    import cloudpickle

    return (cloudpickle.dumps((work, job)),)


def _run_sealed(sealed: tuple[bytes]) -> Any:
    try:
        work, job = pickle.loads(sealed[0])
    except (AttributeError, ImportError) as error:
        raise InputError(
            f"A Dask worker cannot load its task: {error}. Each worker needs this version of "
            "pagjit, and the modules of your own algorithms."
        ) from None
    return work(job)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError('A scheduler needs Dask: run pip install ".[dask]" in a clone.') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, TypeError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address!r}: {error}") from None
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        client.close()  # type: ignore[no-untyped-call]
        raise InputError(f"The Dask scheduler at {address!r} has no workers.") from None
    return client
