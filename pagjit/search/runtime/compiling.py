"""Tell the user, once, why a first run is slow; and keep that time out of time limits."""

import gc
import sys
import time

from pagjit.kernels.compiler.jit import COMPILER, on_compile

_WAIT = "a minute" if COMPILER == "custom" else "a few minutes"
NOTICE = "pagjit: compiling for this machine."


class _Compiler:
    def __init__(self) -> None:
        self._announced = self._was_collecting = False
        self._depth = 0
        self._since = self._total = 0.0
        on_compile(self._started, self._ended)

    def _started(self) -> None:
        if not self._announced and sys.stderr is not None:
            self._announced = True
            print(
                f"{NOTICE} This takes up to {_WAIT}, and is then cached.",
                file=sys.stderr,
                flush=True,
            )
        if self._depth == 0:
            self._since, self._was_collecting = time.perf_counter(), gc.isenabled()
            gc.disable()  # Numba makes so many objects that collecting them is a fifth of its time
        self._depth += 1

    def _ended(self) -> None:
        if self._depth == 1:
            self._total += time.perf_counter() - self._since
            if self._was_collecting:
                gc.enable()
        self._depth -= 1

    def clock(self) -> float:
        """Seconds on a clock that stands still while anything compiles."""
        return (self._since if self._depth else time.perf_counter()) - self._total


clock = _Compiler().clock
