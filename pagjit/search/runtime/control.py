"""Running a search: threads, progress, the time limit and Ctrl-C.

Python sees Ctrl-C only between kernels, and one kernel may run for minutes. So the search runs in
a thread of its own while the caller's thread watches it. To end it early the watcher sets a flag,
which the kernels read in their loops.
"""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count
from typing import Any, TypeVar

import numpy as np

from pagjit.parallel.progress import new_bar, wants_progress
from pagjit.search.runtime.compiling import abandon, clock, cpu_clock

Item = TypeVar("Item")
Value = TypeVar("Value")

_TICK = 0.05  # seconds between looks at the search
_GRACE = 5.0  # seconds to wait for the threads after Ctrl-C; the user's own test may never end
_FEW_ITEMS = 1000
_SLOW = 1.0  # seconds after which a run shows its progress


class Control:
    """What a running search shares with whoever watches it."""

    def __init__(self, threads: int = 1) -> None:
        self.stop = np.zeros(1, np.bool_)
        self.threads = threads
        self.seconds: dict[str, float] = {}
        self._phase, self._done, self._total = "", 0, 0
        self._cpu_seconds: list[float] = []
        self._pool: ThreadPoolExecutor | None = None

    @property
    def stopped(self) -> bool:
        """Whether the search has been told to end."""
        return bool(self.stop[0])

    @property
    def cpu_seconds(self) -> float:
        """The CPU time of the threads that were started for this search."""
        return sum(self._cpu_seconds)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Name a part of the search, and time it."""
        self._phase, self._done, self._total, began = name, 0, 0, clock()
        yield
        self.seconds[name] = self.seconds.get(name, 0.0) + clock() - began

    def split(self, items: int, least: int, most: int = sys.maxsize) -> list[slice]:
        """Batches between two sizes: enough to even out the threads and show progress."""
        batches = 1 if self.threads == 1 and items < _FEW_ITEMS else 4 * self.threads
        step = min(most, max(least, -(-items // batches)))
        return [slice(start, start + step) for start in range(0, items, step)]

    def map(self, work: Callable[[int, Item], Value], items: Sequence[Item]) -> list[Value]:
        """`work(thread, item)` for each item, in order. Threads are numbered from 0."""
        outcomes: dict[int, Value] = {}
        tickets = count()
        self._total += len(items)

        def serve(thread: int) -> None:
            try:
                while (i := next(tickets)) < len(items):
                    outcomes[i] = work(thread, items[i])
                    self._done += 1
            except BaseException:
                self.stop[0] = True
                raise

        helpers = []
        for thread in range(1, min(self.threads, len(items))):
            self._pool = self._pool or ThreadPoolExecutor(self.threads - 1, "pagjit")
            helpers.append(self._pool.submit(self._metered, serve, thread))
        serve(0)
        for helper in helpers:
            helper.result()
        return [outcomes[i] for i in range(len(items))]

    def _metered(self, work: Callable[[Item], Value], item: Item) -> Value:
        began = cpu_clock()
        try:
            return work(item)
        finally:
            self._cpu_seconds.append(cpu_clock() - began)

    def run_here(self, search: Callable[[], Value]) -> Value:
        """Run the search in this thread, and leave no other behind."""
        try:
            return search()
        finally:
            if self._pool:
                self._pool.shutdown()

    def watch(
        self, search: Callable[[], Value], time_limit: float | None, progress: bool | None
    ) -> Value:
        """Run the search to its end, or to where it can end once the time is up."""
        outcome: list[Value] = []
        failure: list[BaseException] = []
        ended = threading.Event()

        def run() -> None:
            try:
                outcome.append(self._metered(self.run_here, search))
            except BaseException as error:
                failure.append(error)
            finally:
                ended.set()

        began, bar, limit = clock(), None, time_limit or np.inf
        thread = threading.Thread(target=run, name="pagjit", daemon=True)
        self.stop[0] |= clock() - began >= limit  # a quick search may end before the first look
        try:
            thread.start()
            while not ended.wait(min(_TICK, max(limit / 4, 0.001))):
                self.stop[0] |= clock() - began >= limit
                if wants_progress(progress) and (progress or clock() - began > _SLOW):
                    bar = self._show(bar)
        except BaseException:
            self.stop[0] = True
            abandon(thread)
            ended.wait(_GRACE)
            raise
        finally:
            if bar is not None:
                bar.close()
        if failure:
            raise failure[0]
        return outcome[0]

    def _show(self, bar: Any) -> Any:
        if bar is None:
            bar = new_bar(bar_format="{desc} {bar} {n_fmt}/{total_fmt} [{elapsed}]")
        bar.total, bar.n = max(self._total, self._done, 1), self._done
        bar.set_description_str(self._phase)
        return bar
