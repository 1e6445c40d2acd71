"""Progress bars, and when to show them."""

import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

_TICK = 0.5  # seconds


def wants_progress(progress: bool | None) -> bool:
    """Whether to show progress: as asked, or else on a terminal or in a notebook."""
    if progress is not None:
        return progress
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def new_bar(**options: Any) -> Any:
    """A progress bar that goes away when it is closed."""
    with warnings.catch_warnings(action="ignore"):  # a notebook without widgets gets plain text
        from tqdm.auto import tqdm
    return _open(tqdm, **options)


def _open(kind: type, **options: Any) -> Any:
    with suppress(AttributeError, OSError, ValueError):
        if sys.stderr.isatty() and 0 in os.get_terminal_size(sys.stderr.fileno()):
            options |= {"ncols": 79, "nrows": 24}  # tqdm draws nothing on a terminal of no size
    return _without_traces(kind)(leave=False, miniters=1, **options)


@cache
def _without_traces(kind: type) -> Any:
    """tqdm would leave a thread, and its lock would fix how `multiprocessing` starts processes."""
    from tqdm import std

    lock = vars(std)["TqdmDefaultWriteLock"].th_lock  # the part that the user's own bars take too
    return type(kind.__name__, (kind,), {"_lock": lock, "monitor_interval": 0})


@contextmanager
def status_line(text: Callable[[], str]) -> Iterator[None]:
    """Show a line, and keep it fresh while this thread is busy. It goes away at the end."""
    from tqdm import tqdm

    ended = threading.Event()

    def refresh() -> None:
        while not ended.wait(_TICK):
            line.set_description_str(text())

    with _open(tqdm, desc=text(), bar_format="{desc}") as line:
        thread = threading.Thread(target=refresh, name="pagjit", daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            thread.join()
