"""What is free is read from a mock of the system's files."""

import numpy as np
import pytest

from pagjit import machine
from pagjit.data import memory
from pagjit.errors import InputError
from pagjit.search.options import Options
from pagjit.search.runtime.problem import Problem
from tests.data.preparing import prepare

MACHINE = {"proc/meminfo": "MemTotal: 9000 kB\nMemAvailable:   8000 kB\n"}
GROUPS_V2 = {
    "proc/self/cgroup": "0::/job/step\n",
    "sys/fs/cgroup/job/step/memory.max": "max\n",
    "sys/fs/cgroup/job/memory.max": "5000\n",
    "sys/fs/cgroup/job/memory.current": "3000\n",
    "sys/fs/cgroup/job/memory.stat": "anon 2500\ninactive_file 400\n",
}
GROUPS_V1 = {
    "proc/self/cgroup": "5:cpu:/other\n4:memory:/host/name\n",
    "sys/fs/cgroup/memory/memory.limit_in_bytes": "7000\n",
    "sys/fs/cgroup/memory/memory.usage_in_bytes": "1000\n",
}
CPU_V1 = "sys/fs/cgroup/cpu/cpu.cfs_"
ADDRESS_SPACE = {
    "proc/self/limits": "Max data size  unlimited  unlimited\nMax address space  4096  unlimited\n",
    "proc/self/status": "VmPeak:\t 3 kB\nVmSize:\t 1 kB\n",
}


def mock(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


@pytest.mark.parametrize(
    ("files", "free"),
    [({}, 8000 * 1024), (GROUPS_V2, 2400), (GROUPS_V1, 6000), (ADDRESS_SPACE, 3072)],
)
def test_the_tightest_limit_counts(files, free, tmp_path):
    assert machine.free_memory(mock(tmp_path, MACHINE | files)) == free


@pytest.mark.parametrize(
    ("files", "quotas"),
    [
        ({"sys/fs/cgroup/job/step/cpu.max": "max 100000\n"} | GROUPS_V2, []),
        ({"sys/fs/cgroup/job/cpu.max": "150000 100000\n"} | GROUPS_V2, [2]),
        ({f"{CPU_V1}quota_us": "-1\n", f"{CPU_V1}period_us": "100000\n"} | GROUPS_V1, []),
        ({f"{CPU_V1}quota_us": "50000\n", f"{CPU_V1}period_us": "100000\n"} | GROUPS_V1, [1]),
    ],
)
def test_a_cpu_quota_is_read(files, quotas, tmp_path):
    assert machine.cpu_quotas(mock(tmp_path, files)) == quotas


def test_a_search_keeps_to_the_quota(monkeypatch):
    monkeypatch.setattr(machine, "cpu_quotas", lambda: [1])
    wide = np.random.default_rng(0).normal(size=(100, 40))
    assert Problem(wide, Options()).control.threads == 1


@pytest.mark.parametrize("model", ["gaussian", "basis", "discrete"])
def test_a_search_that_cannot_fit_is_refused(model, monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: 10**8)
    with pytest.raises(InputError, match=r"6,000 variables.* GB of memory, and 0.1 GB is free"):
        prepare(np.arange(5 * 6000).reshape(5, 6000) % 7 + 2, model=model)
