"""Refuse work that the machine has no room for, before the system ends the process for it."""

from pagjit.errors import InputError
from pagjit.limits import SEARCH_BYTES_PER_PAIR
from pagjit.machine import free_memory

_ALWAYS_THERE = 10**8  # bytes, which are not worth the time of asking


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
