"""Refuse work that the machine has no room for, before the system ends the process for it."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pagjit.errors import InputError
from pagjit.limits import SEARCH_BYTES_PER_PAIR

_ALWAYS_THERE = 10**8  # bytes, which are not worth the time of asking
# For each version of control groups: the mount, and the names of the limit, the use and the cache.
_CGROUPS = {
    "": ("sys/fs/cgroup", "memory.max", "memory.current", "inactive_file"),
    "memory": (
        "sys/fs/cgroup/memory",
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        "total_inactive_file",
    ),
}


def check_memory(needed: float, what: str, advice: str) -> None:
    """Refuse `what` if it needs more bytes than this process can get."""
    if needed > _ALWAYS_THERE and needed > (free := free_memory()):
        raise InputError(
            f"{what} needs about {needed / 1e9:.1f} GB of memory, and {max(free, 0) / 1e9:.1f} GB "
            f"is free. {advice}"
        )


def check_search_memory(variables: int, columns: int, matrices: int) -> None:
    """Refuse a search whose preparation holds this many float matrices of `columns` squared."""
    matrix = 8 * columns**2
    searching = min(matrices, 1) * matrix + SEARCH_BYTES_PER_PAIR * variables**2
    wider = f" (as {columns:,} columns)" if columns > variables else ""
    check_memory(
        max(matrices * matrix, searching),
        f"A search of {variables:,} variables{wider}",
        "Choose fewer: half as many need a quarter of that.",
    )


def free_memory(root: Path = Path("/")) -> float:
    """The bytes left under the tightest limit that is known: the machine's, or the process's."""
    return min([*_on_machine(root), *_in_cgroups(root), *_in_address_space(root)], default=1e18)


def _on_machine(root: Path) -> Iterator[int]:
    if (available := _number(root / "proc/meminfo", "MemAvailable:")) is not None:
        yield 1024 * available
    elif sys.platform != "win32":
        with suppress(ValueError, OSError):
            yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _in_cgroups(root: Path) -> Iterator[int]:
    """A container or a batch job is limited by its own group, and by each one above that."""
    for kind, group in re.findall(r"^\d+:(|memory):/(.*)$", _text(root / "proc/self/cgroup"), re.M):
        mount, limit_file, use_file, cache_key = _CGROUPS[kind]
        for folder in (root / mount / each for each in [Path(group), *Path(group).parents]):
            if (limit := _number(folder / limit_file)) is not None:
                cache = _number(folder / "memory.stat", cache_key) or 0
                yield limit - (_number(folder / use_file) or 0) + cache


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
