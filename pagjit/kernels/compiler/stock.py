"""The kernels through ordinary `njit`, for any release of Numba."""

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
        return _njit(function, cache=True, **options)
    except RuntimeError:  # no writable folder: compile in every process
        return _njit(function, **options)


def inner(function: Kernel, forceinline: bool) -> Any:
    """A kernel that only other kernels call."""
    return _njit(function, _nrt=False, forceinline=forceinline, **NOT_FOR_PYTHON)


def implement(
    generic: Kernel, families: tuple[type, ...], function: Kernel, calls_python: bool
) -> None:
    """Give these families their version of `generic`."""
    overload_for(generic, families, function, _nrt=calls_python)
