"""A Dask cluster as a pool of workers. No wait on it is without an end."""

import logging
import pickle
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import suppress
from functools import partial
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from pagjit.errors import InputError

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 30  # for a first worker, or for a dead one to be replaced
_ANSWER_SECONDS = 60
_LOOK_SECONDS = 1  # at least, between looks at the cluster's health
_TASKS_PER_THREAD = 2


class ClusterLostError(Exception):
    """The scheduler has gone, or all of its workers have."""


class Cluster:
    """A connection to a scheduler that has workers."""

    def __init__(self, address: str) -> None:
        self._address, self._client = address, _connect(address)
        self._threads, self._staffed_at = 1, time.monotonic()

    def close(self) -> None:
        """Leave. The scheduler then drops whatever tasks of ours remain."""
        log = logging.getLogger("distributed.client")
        log.addFilter(_is_news)
        with suppress(OSError):
            self._client.close(timeout=_CONNECT_SECONDS)
        log.removeFilter(_is_news)

    def run(self, work: Callable[[Any], Any], tasks: Iterable[Any]) -> Generator[Any, None, None]:
        """Yield `work(task)` as the tasks finish, with only a few at a time on the cluster."""
        import cloudpickle

        # Only a worker unpickles these, so the scheduler needs none of the user's modules. They
        # travel with each task, so that no worker's death can lose them.
        sealed_work, sealed_tasks = cloudpickle.dumps(work), map(cloudpickle.dumps, tasks)
        running, finished = set[Any](), SimpleQueue[Any]()
        try:
            self._check_health()
            while True:
                room = max(0, _TASKS_PER_THREAD * self._threads - len(running))
                for task in islice(sealed_tasks, room):
                    future = self._submit(sealed_work, task)
                    future.add_done_callback(finished.put)
                    running.add(future)
                if not running:
                    return
                future = self._wait_for(partial(finished.get, True))
                running.remove(future)
                yield self._value_of(future)
        finally:
            for future in running:
                future.release()

    def _submit(self, work: bytes, task: bytes) -> Any:
        from distributed.client import ClosedClientError

        try:
            return self._client.submit(_run_sealed, work, task, pure=False)
        except ClosedClientError:
            raise self._scheduler_lost() from None

    def _value_of(self, future: Any) -> Any:
        from distributed import KilledWorker

        failed = future.status == "error"  # then any error is the task's own, even a timeout
        try:
            return future.result() if failed else self._wait_for(future.result)
        except KilledWorker:
            raise BrokenExecutor from None
        except Exception as error:
            cut_off = (
                isinstance(error, CancelledError | OSError) or self._client.status != "running"
            )
            if cut_off and not failed:
                raise self._scheduler_lost() from None
            raise

    def _wait_for(self, fetch: Callable[[float], Any]) -> Any:
        """Call `fetch(timeout)` until it gives something, for as long as the cluster can."""
        seconds = _LOOK_SECONDS
        while True:
            if time.monotonic() - self._staffed_at > _LOOK_SECONDS:
                self._check_health()
            with suppress(Empty, TimeoutError):
                return fetch(seconds)
            seconds = min(2 * seconds, _WORKER_SECONDS)  # a value may be slow to arrive

    def _check_health(self) -> None:
        if self._client.status != "running":
            raise self._scheduler_lost()
        try:
            threads = sum(self._client.nthreads(callback_timeout=_ANSWER_SECONDS).values())
        except (OSError, CancelledError, RuntimeError):
            raise self._scheduler_lost() from None
        if threads:
            self._threads, self._staffed_at = threads, time.monotonic()
        elif time.monotonic() - self._staffed_at > _WORKER_SECONDS:
            raise ClusterLostError(
                f"All workers of the Dask scheduler at {self._address!r} have died or left."
            )

    def _scheduler_lost(self) -> ClusterLostError:
        return ClusterLostError(f"The Dask scheduler at {self._address!r} was lost or restarted.")


def _is_news(record: logging.LogRecord) -> bool:
    """Dask logs a traceback when closing cancels its attempts to reach a lost scheduler."""
    import asyncio

    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


def _run_sealed(work: bytes, task: bytes) -> Any:
    try:
        function, argument = pickle.loads(work), pickle.loads(task)
    except (AttributeError, ImportError) as error:
        raise InputError(
            f"A Dask worker cannot load its task: {error}. Each worker needs this version of "
            "pagjit, and the modules of your own algorithms."
        ) from None
    return function(argument)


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
    except OSError:
        client.close()  # type: ignore[no-untyped-call]
        raise InputError(f"The Dask scheduler at {address!r} has no workers.") from None
    return client
