"""Progress bars, and when to show them."""

import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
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
    return tqdm(leave=False, **options)


@contextmanager
def status_line(text: Callable[[], str]) -> Iterator[None]:
    """Show a line, and keep it fresh while this thread is busy. It goes away at the end."""
    from tqdm import tqdm

    ended = threading.Event()

    def refresh() -> None:
        while not ended.wait(_TICK):
            line.set_description_str(text())

    with tqdm(desc=text(), bar_format="{desc}", leave=False) as line:
        thread = threading.Thread(target=refresh, name="pagjit", daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            thread.join()
