"""Taking turns with other processes at a file of the cache."""

import errno
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_PAUSE = 0.02  # seconds
_MOST_PAUSES = 3000  # the holder may have been suspended


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold a lock that the system frees if this process dies. Where none can be had, do without."""
    with ExitStack() as stack:
        with suppress(OSError):
            file = stack.enter_context(Path(f"{path}.lock").open("ab"))
            for _ in range(_MOST_PAUSES):
                if _take(file):
                    break
                time.sleep(_PAUSE)
        yield


def _take(file: BinaryIO) -> bool:
    """False if another process has it."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in (errno.EACCES, errno.EAGAIN)
    return True
