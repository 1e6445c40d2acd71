"""Keep BLAS on the thread that calls it.

Its own threads would ignore `n_jobs`, go on spinning while the search runs, and split a product in
ways that change its rounding.
"""

import os
import sys
import threading
from functools import cache
from typing import Any


@cache
def _libraries() -> list[Any]:
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def _set_threads(library: Any, threads: int) -> None:
    """From 3.8 on, threadpoolctl ignores all threads but the first to ask, until that lets go."""
    if library.get_num_threads() != threads:
        let_go = getattr(library, "clear_controlling_thread", lambda force: None)
        let_go(force=True)
        library.set_num_threads(threads)
        let_go(force=True)


class _OneThread:
    """A context. The setting is the whole process's, so the last thread to leave puts it back."""

    def __init__(self) -> None:
        self._lock, self._inside, self._usual = threading.Lock(), 0, list[int]()

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._usual = [library.get_num_threads() for library in _libraries()]
            self._inside += 1
            for library in _libraries():  # each time, since some builds keep it by thread
                _set_threads(library, 1)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._restore()

    def _restore(self) -> None:
        for library, threads in zip(_libraries(), self._usual, strict=True):
            _set_threads(library, threads)

    def after_fork(self) -> None:
        """The threads that were inside are not in the child."""
        if self._inside:
            self._restore()
        self._lock, self._inside = threading.Lock(), 0


one_blas_thread = _OneThread()
if sys.platform != "win32":
    os.register_at_fork(after_in_child=one_blas_thread.after_fork)
