"""What goes on beside compiling: a line on the terminal, and processes that work ahead."""

import os
import select
import subprocess
import sys

import pytest

from pagjit.kernels.compiler.jit import COMPILER
from pagjit.machine import all_cores
from tests.models import ROOT

pytestmark = pytest.mark.skipif(
    COMPILER != "custom" or sys.platform == "win32" or all_cores() < 2,
    reason="needs the custom compiler, locks and two cores",
)

# It has no `__main__` guard. The other process holds a pipe open for as long as it lives.
SCRIPT = """
import sys
from functools import partial
import numpy as np
from pagjit.kernels.graphs.marks import list_edges
from pagjit.search.runtime.compiling import compiling_ahead

print("began", flush=True)
task = f"import time; pipe = open({sys.argv[1]!r}, 'w'); print('on', file=pipe, flush=True)"
with compiling_ahead([partial(exec, task + "; time.sleep(600)", {})]):
    list_edges(np.ones((2, 2), np.int8))
    print("compiled", flush=True)
    input()
print("ended", flush=True)
input()
"""


@pytest.mark.parametrize("is_killed", [False, True])
def test_a_process_works_ahead_until_the_call_ends_or_its_parent_dies(is_killed, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    os.mkfifo(fifo := tmp_path / "pipe")
    screen, terminal = os.openpty()
    pytest.importorskip("termios").tcsetwinsize(terminal, (24, 80))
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


def next_output(descriptor):
    assert select.select([descriptor], [], [], 120)[0]
    return os.read(descriptor, 4096)
