"""Time one entrant in a process of its own, which can be ended when it takes too long."""

import multiprocessing
import os
import time

import pagjit

_WARM_UP_SECONDS = 300  # long enough to compile
_WIDE = 320  # variables: a table this wide needs further kernels
# A search under a second counts its best of three, or of as many as fit in a tenth of a second.
_REPEATS, _REPEAT_BELOW, _LEAST_SECONDS = 3, 1.0, 0.1


def _serve(run, pipe, wide):
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # some peers print as they go
    for seed in range(3):
        run(pagjit.simulate(40, 4, 4, 2000, seed).data.to_numpy().copy())
    if wide == _WIDE:
        run(pagjit.simulate(wide, 2, 4, 1000).data.to_numpy().copy())
    pipe.send(None)
    while True:
        rows, times = pipe.recv(), []
        while sum(times) < _LEAST_SECONDS or (len(times) < _REPEATS and max(times) < _REPEAT_BELOW):
            began = time.perf_counter()
            marks = run(rows)
            times.append(time.perf_counter() - began)
        pipe.send((min(times), marks))


class Stopwatch:
    """A warmed-up entrant."""

    def __init__(self, run, widest):
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        arguments = run, theirs, min(widest, _WIDE)
        self._process = context.Process(target=_serve, args=arguments, daemon=True)
        self._process.start()
        theirs.close()
        self._wait(_WARM_UP_SECONDS)

    def time(self, rows, limit):
        """Seconds and marks, or None from the first time that the entrant fails or is too slow."""
        if not self._process.is_alive():
            return None
        self._pipe.send(rows)
        return self._wait(limit)

    def close(self):
        self._process.kill()
        self._process.join()

    def _wait(self, limit):
        try:
            if self._pipe.poll(limit):
                return self._pipe.recv()
        except EOFError:
            pass  # its traceback is on stderr
        self.close()
        return None
