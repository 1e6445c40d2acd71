"""The CPU time of one piece of work, in a process that may be doing others."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

from pagjit.search.runtime.compiling import cpu_clock

Value = TypeVar("Value")

_charges: ContextVar[list[float] | None] = ContextVar("charges", default=None)


def charge(seconds: float) -> None:
    """Record CPU time that other threads spent on behalf of this one."""
    if (charges := _charges.get()) is not None:
        charges.append(seconds)


def metered(work: Callable[[], Value]) -> tuple[Value, float]:
    """The work's outcome, and the CPU seconds of this thread and of the searches that it ran."""
    charges: list[float] = []
    token, began = _charges.set(charges), cpu_clock()
    try:
        return work(), cpu_clock() - began + sum(charges)
    finally:
        _charges.reset(token)
