"""The memory and the cores that this process may use, which a container or a batch job limits."""

import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

# The names of the limit, the use and the cache, in each version of control groups.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def all_cores() -> int:
    """Counted as joblib counts them. Importing that would add a tenth to a short command."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    chosen = os.environ.get("LOKY_MAX_CPU_COUNT", "")
    return max(1, min(cores, *cpu_quotas(), int(chosen) if chosen.isdecimal() else cores))


@cache
def cpu_quotas(root: Path = Path("/")) -> list[int]:
    """In whole cores, rounded up."""
    texts = (
        _text(at / "cpu.max") or _text(at / "cpu.cfs_quota_us") + _text(at / "cpu.cfs_period_us")
        for at in _cgroups(root, "cpu")
    )
    found = (re.match(r"(\d+)\s+(\d+)", text) for text in texts)
    return [math.ceil(int(quota[1]) / int(quota[2])) for quota in found if quota]


def free_memory(root: Path = Path("/")) -> float:
    """The bytes left under the tightest limit that is known: the machine's, or the process's."""
    return min([*_on_machine(root), *_in_cgroups(root), *_in_address_space(root)], default=1e18)


def _on_machine(root: Path) -> Iterator[int]:
    if (available := _number(root / "proc/meminfo", "MemAvailable:")) is not None:
        yield 1024 * available
    elif sys.platform != "win32":
        with suppress(ValueError, OSError):
            yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _cgroups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of the process's own group, and of each one above it: all of them limit it."""
    for kinds, group in re.findall(r"^\d+:([^:]*):/(.*)$", _text(root / "proc/self/cgroup"), re.M):
        if not kinds or controller in kinds.split(","):
            mount = root / "sys/fs/cgroup" / (kinds and controller)
            yield from (mount / each for each in [Path(group), *Path(group).parents])


def _in_cgroups(root: Path) -> Iterator[int]:
    for folder in _cgroups(root, "memory"):
        for limit_file, use_file, cache_key in _MEMORY_FILES:
            if (limit := _number(folder / limit_file)) is not None:
                cached = _number(folder / "memory.stat", cache_key) or 0
                yield limit - (_number(folder / use_file) or 0) + cached


def _in_address_space(root: Path) -> Iterator[int]:
    for name, use_key in (("Max address space", "VmSize:"), ("Max data size", "VmData:")):
        if (limit := _number(root / "proc/self/limits", name)) is not None:
            yield limit - 1024 * (_number(root / "proc/self/status", use_key) or 0)


def _number(path: Path, key: str = "") -> int | None:
    """The number that follows `key` at the start of a line of a system file."""
    found = re.search(rf"^{key}\s*(\d+)", _text(path), re.M)
    return int(found[1]) if found else None


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
