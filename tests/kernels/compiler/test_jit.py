"""The private parts of Numba that the custom compiler relies on, and the cache across processes."""

import re
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from pagjit.kernels.compiler.common import source_stamp
from pagjit.kernels.compiler.jit import COMPILER, entry, inner
from pagjit.kernels.models.family import evaluate, new_moves
from pagjit.kernels.models.gaussian import new_gaussian
from pagjit.kernels.models.panel import pad
from pagjit.search.runtime.compiling import NOTICE
from tests.kernels.compiler.processes import ONE_KERNEL, python
from tests.models import ROOT

READ_PAST_THE_END = """
import numpy as np
from pagjit.kernels.graphs.ancestry import TO_PARENTS, reach
from pagjit.kernels.graphs.marks import list_edges
reach(list_edges(np.zeros((2, 2), np.int8)), TO_PARENTS, np.array([2]))
"""
READ_ONLY = """
import tempfile
def refuse(**_): raise PermissionError
tempfile.TemporaryFile = refuse
"""
DIE_WHILE_SAVING = """
import os
os.replace = lambda *_: os._exit(9)
"""

custom_only = pytest.mark.skipif(COMPILER != "custom", reason="needs the custom compiler")


@pytest.fixture
def use_a_copy(tmp_path):
    """A script's first line: use a copy of the package, without the cache of other tests."""
    shutil.copytree(ROOT / "pagjit", tmp_path / "pagjit", ignore=lambda *_: ["__pycache__"])
    return f"import sys; sys.path.insert(0, {str(tmp_path)!r})"


@pytest.mark.compiles_alone
def test_every_kernel_stays_in_bounds_and_a_second_process_finds_it_in_the_cache():
    first, second = (python("-m", "tests.tour", NUMBA_BOUNDSCHECK="1") for _ in range(2))
    assert first.returncode == 0, first.stderr
    assert NOTICE not in second.stderr
    assert second.stdout == first.stdout
    assert "IndexError" in python("-c", READ_PAST_THE_END, NUMBA_BOUNDSCHECK="1").stderr


@pytest.mark.parametrize("stock", ["0", "1"])
def test_the_first_run_says_that_it_compiles_and_any_edit_makes_the_cache_stale(
    stock, use_a_copy, tmp_path
):
    script = use_a_copy + ONE_KERNEL
    settings = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PAGJIT_STOCK_NUMBA": stock}
    runs = [python("-c", script, **settings) for _ in range(2)]
    with (tmp_path / "pagjit" / "kernels" / "sets.py").open("a") as another_file:
        another_file.write("# edited\n")
    runs.append(python("-c", script, **settings))
    assert [NOTICE in run.stderr for run in runs] == [True, False, True]


def test_the_stamp_sees_every_file(tmp_path):
    (tmp_path / "deep").mkdir()
    (tmp_path / "deep" / "callee.py").write_text("one")
    before = source_stamp(tmp_path)
    (tmp_path / "deep" / "callee.py").write_text("two")
    assert source_stamp(tmp_path) != before


def test_the_stamp_sees_another_archive(tmp_path):
    (archive := tmp_path / "package.zip").write_text("one")
    before = source_stamp(archive / "kernels")
    archive.write_text("another")
    assert source_stamp(archive / "kernels") != before


def test_kernels_compile_in_a_package_that_has_no_files_of_its_own(use_a_copy, tmp_path):
    archive = Path(shutil.make_archive(tmp_path / "app", "zip", tmp_path, "pagjit"))
    first_line = f"import sys; sys.path.insert(0, {str(archive.rename(tmp_path / 'app.pyz'))!r})"
    run = python("-c", first_line + ONE_KERNEL, NUMBA_CACHE_LOCATOR_CLASSES="")
    assert (run.stdout, NOTICE in run.stderr) == ("[2 2]\n", True), run.stderr


@pytest.mark.parametrize("stock", ["0", "1"])
def test_kernels_compile_where_no_cache_can_be_written(stock, use_a_copy, tmp_path):
    script = use_a_copy + READ_ONLY + ONE_KERNEL
    run = python("-c", script, NUMBA_CACHE_DIR=str(tmp_path), PAGJIT_STOCK_NUMBA=stock)
    assert run.stdout == "[2 2]\n"
    assert NOTICE in run.stderr


@custom_only
def test_a_cache_that_became_read_only_still_serves(use_a_copy, tmp_path):
    scripts = use_a_copy + ONE_KERNEL, use_a_copy + READ_ONLY + ONE_KERNEL
    runs = [python("-c", script, NUMBA_CACHE_DIR=str(tmp_path)) for script in scripts]
    assert [(run.stdout, NOTICE in run.stderr) for run in runs] == [
        ("[2 2]\n", True),
        ("[2 2]\n", False),
    ]


@custom_only
@pytest.mark.skipif(sys.platform == "win32", reason="takes no locks")
def test_of_two_processes_on_an_empty_cache_only_one_compiles(tmp_path):
    script = ONE_KERNEL + "print(len(list_edges._body.overloads))"
    with ThreadPoolExecutor(2) as pool:
        runs = pool.map(lambda _: python("-c", script, NUMBA_CACHE_DIR=str(tmp_path)), range(2))
    assert sorted(run.stdout for run in runs) == ["[2 2]\n0\n", "[2 2]\n1\n"]


@custom_only
def test_neither_a_death_while_saving_nor_a_damaged_file_spoils_the_cache(tmp_path):
    def run(script):
        return python("-c", script, NUMBA_CACHE_DIR=str(tmp_path))

    assert run(DIE_WHILE_SAVING + ONE_KERNEL).returncode == 9
    assert run(ONE_KERNEL).stdout == "[2 2]\n"
    (file,) = tmp_path.rglob("*.nbi")
    content = bytearray(file.read_bytes())
    content[content.index(b"list_edges") + 1000] ^= 1
    file.write_bytes(content)
    again = run(ONE_KERNEL)
    assert (again.stdout, NOTICE in again.stderr) == ("[2 2]\n", True)


@inner
def _first_of(rows):
    return rows[0][0] if len(rows[1]) else 0.0


@inner
def _allocates():
    return np.zeros(3).sum()


@custom_only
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
