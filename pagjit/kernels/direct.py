"""Calling a kernel many thousands of times, without working out its arguments' types each time."""

from typing import Any, cast

import numba

from pagjit.kernels.compiler.jit import COMPILER, Function


def for_types_of(kernel: Function, *arguments: Any) -> Function:
    """The kernel, for arguments with just the types of these. Nothing checks that they have.

    For NamedTuples of some dozens of arrays, finding the types takes longer than a short kernel.
    """
    if COMPILER == "interpreted":
        return kernel
    return cast(Function, cast(Any, kernel).compile(tuple(map(numba.typeof, arguments))))
