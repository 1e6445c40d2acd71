"""The kernels through ordinary `njit`, for any release of Numba."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from pagjit.kernels.compiler.common import (
    NOT_FOR_PYTHON,
    OPTIONS,
    STAMP,
    Kernel,
    overload_for,
    widen,
)
from pagjit.kernels.compiler.locks import locked


def _njit(function: Kernel, **options: Any) -> Any:
    """A kernel whose integer arguments are widened when another kernel calls it."""
    kernel = numba.njit(**options)(function)
    template_for = kernel.get_call_template
    kernel.get_call_template = lambda args, kws: template_for(tuple(map(widen, args)), kws)
    return kernel


def entry(function: Kernel) -> Any:
    """A kernel that Python may call."""
    # Numba names the cache's files after the function, so other sources give other files.
    function.__qualname__ += f"_{STAMP}{'_checked' if numba.config.BOUNDSCHECK else ''}"
    options = OPTIONS | {"nogil": True, "_nrt": True}
    try:
        kernel = _njit(function, cache=True, **options)
    except RuntimeError:  # no writable folder: compile in every process
        return _njit(function, **options)
    # Two processes that saved at once could pair one's signature with the other's code.
    with suppress(AttributeError):
        in_turn = locked(Path(kernel.stats.cache_path, function.__name__))
        kernel._cache.save_overload = in_turn(kernel._cache.save_overload)
    return kernel


def inner(function: Kernel, forceinline: bool) -> Any:
    """A kernel that only other kernels call."""
    return _njit(function, _nrt=False, forceinline=forceinline, **NOT_FOR_PYTHON)


def implement(
    generic: Kernel, families: tuple[type, ...], function: Kernel, calls_python: bool
) -> None:
    """Give these families their version of `generic`."""
    overload_for(generic, families, function, _nrt=calls_python)
