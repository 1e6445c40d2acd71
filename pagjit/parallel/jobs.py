"""Many independent runs: on threads, in local processes, or on a Dask cluster."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing
from functools import partial
from typing import Any, TypeVar

from pagjit.checks import check_choice, check_jobs
from pagjit.errors import InputError
from pagjit.machine import all_cores
from pagjit.parallel.cluster import Cluster, ClusterLostError
from pagjit.parallel.progress import new_bar, wants_progress

Job = TypeVar("Job")
Value = TypeVar("Value")

# A pool takes a function and its arguments, and yields the values as they come. It draws on the
# arguments as it goes, and raises `BrokenExecutor` if a worker dies.
Pool = Callable[[Callable[[Any], Any], Iterable[Any]], Generator[Any, None, None]]

_MOST_NAMED = 3


def run_jobs(
    work: Callable[[Job], Value],
    jobs: Sequence[Job],
    *,
    n_jobs: int | None,
    scheduler: str | None,
    progress: bool | None,
    name: Callable[[Job], str] = str,
    threads: bool = False,
) -> Iterator[tuple[int, Value]]:
    """Yield `(i, work(jobs[i]))` as the jobs finish. Errors call a job by its `name`.

    `threads` saves starting processes. It suits jobs that are thread-safe, and so short that
    Ctrl-C can wait for those in hand.
    """
    check_how(n_jobs, progress)
    if not jobs:
        return
    workers = all_cores() if n_jobs is None or n_jobs == -1 else int(n_jobs)
    with ExitStack() as stack:
        pool: Pool
        if scheduler is not None:
            pool = stack.enter_context(closing(Cluster(scheduler))).run
        elif workers == 1:
            pool = _in_turn
        else:
            pool = partial(_on_threads if threads else _in_processes, workers)
        hidden, delay = not wants_progress(progress), 0 if progress else 1
        bar = stack.enter_context(new_bar(total=len(jobs), disable=hidden, delay=delay))
        outcomes = _outlive_workers(pool, partial(_run_one, work, name), jobs, name)
        for outcome in stack.enter_context(closing(outcomes)):
            bar.update()
            yield outcome


def check_how(n_jobs: object, progress: object) -> None:
    """Refuse what `run_jobs` would, before any work is spent on preparing the jobs."""
    check_jobs(n_jobs)
    check_choice("progress", progress, (True, False, None))


def _run_one(
    work: Callable[[Job], Value], name: Callable[[Job], str], task: tuple[int, Job]
) -> tuple[int, Value]:
    i, job = task
    try:
        return i, work(job)
    except InputError as error:
        raise InputError(f"In {name(job)}: {error}") from None
    except Exception as error:
        error.add_note(f"This happened in {name(job)}.")
        raise


def _outlive_workers(
    pool: Pool, work: Callable[[Any], Any], jobs: Sequence[Job], name: Callable[[Job], str]
) -> Generator[tuple[int, Any], None, None]:
    """Run all the jobs. When a worker dies, those in hand run again one at a time.

    That tells a job that kills its worker from its neighbours, and from bad luck.
    """
    waiting, in_hand = enumerate(jobs), set[int]()

    def hand_out() -> Iterator[tuple[int, Job]]:
        for i, job in waiting:
            in_hand.add(i)
            yield i, job

    def run(tasks: Iterable[tuple[int, Job]]) -> Iterator[tuple[int, Any]]:
        with closing(pool(work, tasks)) as outcomes:
            for i, value in outcomes:
                in_hand.remove(i)
                yield i, value

    def run_alone(i: int) -> Iterator[tuple[int, Any]]:
        try:
            yield from run([(i, jobs[i])])
        except BrokenExecutor:
            raise InputError(
                f"A worker died in {name(jobs[i])}, and again when it ran that alone. It may need "
                "more memory than the worker has, or it crashes Python."
            ) from None

    try:
        while True:
            try:
                return (yield from run(hand_out()))
            except BrokenExecutor:
                suspects = sorted(in_hand)
            for i in suspects:
                yield from run_alone(i)
    except ClusterLostError as lost:
        names = [name(jobs[i]) for i in sorted(in_hand)[:_MOST_NAMED]]
        more = "; and others" if len(in_hand) > _MOST_NAMED else ""
        raise InputError(f"{lost} In hand: {'; '.join(names)}{more}.") from None


def _in_turn(work: Callable[[Job], Value], tasks: Iterable[Job]) -> Generator[Value, None, None]:
    yield from map(work, tasks)


def _on_threads(
    workers: int, work: Callable[[Job], Value], tasks: Iterable[Job]
) -> Generator[Value, None, None]:
    executor = ThreadPoolExecutor(workers, "pagjit")
    try:
        for future in as_completed([executor.submit(work, task) for task in tasks]):
            yield future.result()
    finally:
        executor.shutdown(cancel_futures=True)


def _in_processes(
    workers: int, work: Callable[[Job], Value], tasks: Iterable[Job]
) -> Generator[Value, None, None]:
    from joblib import Parallel, delayed

    yield from Parallel(workers, return_as="generator_unordered")(map(delayed(work), tasks))
