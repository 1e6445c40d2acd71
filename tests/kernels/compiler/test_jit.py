"""The private parts of Numba that kernels/jit.py relies on, and the cache across processes."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest

from pagjit.kernels.compiler.common import source_stamp
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.models.family import evaluate, new_moves
from pagjit.kernels.models.gaussian import new_gaussian
from pagjit.kernels.models.panel import pad
from pagjit.search.runtime.compiling import NOTICE
from tests.models import ROOT

READ_PAST_THE_END = """
import numpy as np
from pagjit.kernels.graphs.ancestry import TO_PARENTS, reach
from pagjit.kernels.graphs.marks import list_edges
reach(list_edges(np.zeros((2, 2), np.int8)), TO_PARENTS, np.array([2]))
"""
ONE_KERNEL = """
import numpy as np
from pagjit.kernels.graphs.marks import list_edges
print(list_edges(np.ones((2, 2), np.int8)).degree)
"""


def python(*arguments, **environment):
    command, environment = [sys.executable, *arguments], os.environ | environment
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


def test_every_kernel_stays_in_bounds_and_a_second_process_finds_it_in_the_cache():
    first, second = (python("-m", "tests.tour", NUMBA_BOUNDSCHECK="1") for _ in range(2))
    assert first.returncode == 0, first.stderr
    assert NOTICE not in second.stderr
    assert second.stdout == first.stdout
    assert "IndexError" in python("-c", READ_PAST_THE_END, NUMBA_BOUNDSCHECK="1").stderr


def test_the_first_run_says_that_it_compiles_and_an_edit_makes_the_cache_stale(tmp_path):
    edited = "import pagjit.kernels.compiler.jit as jit; jit._STAMP = 'edited'\n" + ONE_KERNEL
    scripts = ONE_KERNEL, ONE_KERNEL, edited
    runs = [python("-c", script, NUMBA_CACHE_DIR=str(tmp_path)) for script in scripts]
    assert [NOTICE in run.stderr for run in runs] == [True, False, True]


def test_the_stamp_sees_every_file(tmp_path):
    (tmp_path / "deep").mkdir()
    (tmp_path / "deep" / "callee.py").write_text("one")
    before = source_stamp(tmp_path)
    (tmp_path / "deep" / "callee.py").write_text("two")
    assert source_stamp(tmp_path) != before


def test_kernels_compile_where_no_cache_can_be_written():
    refuse = "import tempfile\ndef refuse(**_): raise PermissionError\n"
    run = python("-c", f"{refuse}tempfile.TemporaryFile = refuse\n{ONE_KERNEL}")
    assert run.stdout == "[2 2]\n"
    assert NOTICE in run.stderr


@inner
def _first_of(rows):
    return rows[0][0] if len(rows[1]) else 0.0


@inner
def _allocates():
    return np.zeros(3).sum()


def test_inner_kernels_count_no_references_and_cannot_allocate():
    assert entry(lambda rows: _first_of(rows))(np.ones((2, 2))) == 1
    (compiled,) = _first_of.overloads.values()
    assert "NRT_incref" not in compiled.library.get_llvm_str()
    with pytest.raises(Exception, match="NRT"):
        entry(lambda: _allocates())()
    with pytest.raises(TypeError, match="compiled code only"):
        _first_of(np.ones((2, 2)))


def test_the_panel_compiles_to_vector_instructions():
    kernel = entry(lambda model, parents, flags, moves: evaluate(model, 0, parents, flags, moves))
    kernel._cache.disable()  # a cached kernel does not show its code
    model = new_gaussian(pad(np.eye(4)), 100.0, 2.0)
    kernel(model, np.array([1]), np.zeros(4, np.bool_), new_moves(4))
    (compiled,) = kernel.overloads.values()
    packed_multiply = r"v?(fn?madd\d+|mul)pd|fml[as]\.2d|fml[as]\s+v\d+\.2d"  # x86 or ARM
    assert len(re.findall(packed_multiply, compiled.library.get_asm_str())) >= 8
