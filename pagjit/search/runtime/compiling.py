"""While kernels compile: tell the user, stop the clocks, and use the other cores."""

import gc
import os
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any
from weakref import WeakSet

import numba

from pagjit.kernels.compiler.jit import COMPILER, on_compile
from pagjit.machine import all_cores, free_memory
from pagjit.parallel.background import Task, can_start, in_background
from pagjit.parallel.progress import status_line, wants_progress

_WAIT = "half a minute" if COMPILER == "custom" else "a few minutes"
NOTICE = "pagjit: compiling for this machine."

_PROCESS_BYTES = 1e9  # to be free for each further process, which takes less than half of it
_handed_out: set[Task] = set()


class _Ahead:
    """Tasks that compile what a call will need later. They start if it has to compile at all."""

    def __init__(self, tasks: Sequence[Task], n_jobs: int | None) -> None:
        self._tasks, self._n_jobs = tasks, n_jobs
        self._processes, self._lock = ExitStack(), threading.Lock()

    def start(self) -> None:
        """Share them among the cores that the caller leaves free, but none a second time."""
        with self._lock, suppress(OSError):
            tasks = [task for task in self._tasks if task not in _handed_out]
            cores = all_cores() if self._n_jobs in (None, -1) else min(self._n_jobs, all_cores())
            count = int(min(len(tasks), cores - 1, free_memory() // _PROCESS_BYTES))
            settings = {"NUMBA_CACHE_DIR": numba.config.CACHE_DIR, "LOKY_MAX_CPU_COUNT": "1"}
            for first in range(count):
                _handed_out.update(tasks[first::count])
                self._processes.enter_context(in_background(tasks[first::count], settings))

    def end(self) -> None:
        """Kill the processes. The cache keeps each kernel that they have finished."""
        with self._lock:
            self._tasks = ()
            self._processes.close()


_calls: list[_Ahead] = []  # those under way, the outermost first


@contextmanager
def compiling_ahead(tasks: Sequence[Task], n_jobs: int | None = None) -> Iterator[None]:
    """If anything has to be compiled meanwhile, run these tasks in other processes."""
    _calls.append(ahead := _Ahead(tasks, n_jobs))
    try:
        yield
    finally:
        _calls.remove(ahead)
        ahead.end()


def _can_share(kernel: Any) -> bool:
    """Processes hand code over through the cache, under locks that keep them from doubling it."""
    has_locks = COMPILER == "custom" and sys.platform != "win32"
    return has_locks and can_start() and os.access(kernel.stats.cache_path or "", os.W_OK)


class _Compiler:
    def __init__(self) -> None:
        self._depth = self._kernels = 0
        self._since = self._total = self._cpu_since = 0.0
        self._by_thread = threading.local()
        self._thread: threading.Thread | None = None  # Numba lets one compile at a time
        self._abandoned = WeakSet[threading.Thread]()
        self._meanwhile, self._lock = ExitStack(), threading.Lock()
        on_compile(self._started, self._ended)

    def _started(self, kernel: Any) -> None:
        if self._depth == 0:
            self._since, self._cpu_since = time.perf_counter(), time.thread_time()
        self._depth += 1
        if self._depth == 1:
            with self._lock:
                self._thread = threading.current_thread()
                if self._thread in self._abandoned:
                    raise KeyboardInterrupt
                self._begin(kernel)

    def _begin(self, kernel: Any) -> None:
        self._kernels += 1
        if self._kernels == 1 and sys.stderr is not None:
            notice = f"{NOTICE} A first search takes up to {_WAIT}; the code is then cached."
            print(notice, file=sys.stderr, flush=True)
        for outermost in _calls[:1] if _can_share(kernel) else ():
            outermost.start()
        if wants_progress(None):
            self._meanwhile.enter_context(status_line(lambda: self._status(kernel.__name__)))
        if gc.isenabled():
            gc.disable()  # Numba makes so many objects that collecting them is a fifth of its time
            self._meanwhile.callback(gc.enable)

    def _ended(self) -> None:
        if self._depth == 1:
            with self._lock:
                self._meanwhile.close()
            self._total += time.perf_counter() - self._since
            self._by_thread.spent = self._spent() + time.thread_time() - self._cpu_since
        self._depth -= 1

    def _spent(self) -> float:
        return getattr(self._by_thread, "spent", 0.0)

    def _status(self, name: str) -> str:
        seconds = time.perf_counter() - self.clock()
        return f"compiling kernel {self._kernels}, {name.strip('_')} [{seconds:.0f} s]"

    def clock(self) -> float:
        """Seconds on a clock that stands still while anything compiles."""
        return (self._since if self._depth else time.perf_counter()) - self._total

    def cpu_clock(self) -> float:
        """This thread's CPU seconds, less those of compiling."""
        return time.thread_time() - self._spent()

    def abandon(self, thread: threading.Thread) -> None:
        """Nobody waits for it any more, so it ends its kernel in silence and begins no other."""
        with self._lock:
            self._abandoned.add(thread)
            if self._thread is thread:
                self._meanwhile.close()


_compiler = _Compiler()
clock, cpu_clock, abandon = _compiler.clock, _compiler.cpu_clock, _compiler.abandon
