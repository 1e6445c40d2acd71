"""Processes that work ahead for as long as they are wanted, and that nobody waits for.

They are fresh interpreters, which never import the user's script. What they do must be safe to cut
short, and to leave undone: no failure is reported.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

Task = Callable[[], object]

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


def can_start() -> bool:
    """Not where Python is frozen or embedded, since `sys.executable` is then another program."""
    return Path(sys.executable or "").name.startswith("python") and not hasattr(sys, "frozen")


@contextmanager
def in_background(tasks: Sequence[Task], settings: dict[str, str]) -> Iterator[None]:
    """Run the tasks in turn, in one process with these environment variables, until the end."""
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | settings,
        bufsize=0,
    )
    with process:
        try:
            assert process.stdin is not None
            with suppress(BrokenPipeError):
                process.stdin.write(pickle.dumps(tasks))
            yield
        finally:
            process.kill()


def serve() -> None:
    """What such a process runs."""
    tasks = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    for task in tasks:
        with suppress(Exception):
            task()


def _end_with_parent() -> None:
    os.read(0, 1)  # this returns when the pipe closes, even if the parent was killed
    os._exit(0)
