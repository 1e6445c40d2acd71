"""What goes on beside compiling: a line on the terminal, and processes that work ahead."""

import os
import select
import subprocess
import sys
import threading
import time
from itertools import count

import pytest

from pagjit.kernels.compiler.jit import COMPILER, entry
from pagjit.machine import all_cores
from pagjit.search.runtime.control import Control
from tests.models import ROOT

pytestmark = pytest.mark.skipif(
    COMPILER != "custom" or sys.platform == "win32" or all_cores() < 2,
    reason="needs the custom compiler, locks and two cores",
)

# It has no `__main__` guard. The other process holds a pipe open for as long as it lives.
SCRIPT = """
import multiprocessing, sys, threading
from functools import partial
import numpy as np
from pagjit.kernels.graphs.marks import list_edges
from pagjit.search.runtime.compiling import compiling_ahead

print("began", flush=True)
task = f"import time; pipe = open({sys.argv[1]!r}, 'w'); print('on', file=pipe, flush=True)"
with compiling_ahead([partial(exec, task + "; time.sleep(600)", {})]):
    list_edges(np.ones((2, 2), np.int8))
    multiprocessing.set_start_method("spawn")  # the line of progress has left that open
    assert threading.active_count() == 1
    print("compiled", flush=True)
    input()
print("ended", flush=True)
input()
"""


@pytest.mark.parametrize(("is_killed", "size"), [(False, (24, 80)), (True, (0, 0))])
def test_a_process_works_ahead_until_the_call_ends_or_its_parent_dies(is_killed, size, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    os.mkfifo(fifo := tmp_path / "pipe")
    screen, terminal = os.openpty()
    pytest.importorskip("termios").tcsetwinsize(terminal, size)
    command = [sys.executable, tmp_path / "script.py", fifo]
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(ROOT)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": terminal}
    pipe = os.open(fifo, os.O_RDONLY | os.O_NONBLOCK)
    with subprocess.Popen(command, env=settings, text=True, **pipes) as script:
        try:
            assert [script.stdout.readline() for _ in range(2)] == ["began\n", "compiled\n"]
            assert b"compiling kernel 1, list_edges" in next_output(screen)
            assert next_output(pipe) == b"on\n"
            if is_killed:
                script.kill()
            else:
                print(file=script.stdin, flush=True)
                assert script.stdout.readline() == "ended\n"
            assert next_output(pipe) == b""
        finally:
            script.kill()
            for each in (screen, terminal, pipe):
                os.close(each)


def new_kernel():
    kernel = entry(lambda: 1)
    kernel._cache.disable()
    return kernel


def test_compiling_is_not_counted_as_the_cpu_time_of_a_search(monkeypatch):
    monkeypatch.setattr(time, "thread_time", count().__next__)  # a second for each look
    plain, compiling = Control(), Control()
    plain.watch(lambda: 1, None, False)
    compiling.watch(new_kernel(), None, False)
    assert (plain.cpu_seconds, compiling.cpu_seconds) == (1, 2)  # of 3, with 1 in the compiler


def test_after_ctrl_c_a_search_begins_no_further_kernel(monkeypatch):
    control, kernel, was_left, threads = Control(), new_kernel(), threading.Event(), []

    def search():
        threads.append(threading.current_thread())
        assert was_left.wait(60)
        kernel()

    def interrupt(_):
        if threads:
            raise KeyboardInterrupt

    monkeypatch.setattr(control, "_show", interrupt)
    monkeypatch.setattr("pagjit.search.runtime.control._GRACE", 0)
    with pytest.raises(KeyboardInterrupt):
        control.watch(search, None, True)
    was_left.set()
    threads[0].join()
    assert not kernel.signatures
    assert kernel() == 1


def next_output(descriptor):
    assert select.select([descriptor], [], [], 120)[0]
    return os.read(descriptor, 4096)
