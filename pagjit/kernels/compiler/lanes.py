"""A vector of `WIDTH` doubles that lives in registers, with the few operations the panel needs.

Left to itself, the compiler vectorises one loop at a time and sends every partial sum through
memory. A `Lanes` value stays in registers across a loop. LLVM splits it into whatever vector
instructions the processor has, so nothing here is tied to one architecture.

Each operation is given twice: in NumPy, for when compiling is off, and as LLVM instructions.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen
from numba.extending import intrinsic, models, register_model

from pagjit.arrays import Floats
from pagjit.kernels.compiler.common import Kernel
from pagjit.kernels.compiler.jit import COMPILER

WIDTH = 32
SEVERAL_FIT: bool = "+avx512f" in codegen.get_host_cpu_features()  # in the registers at once
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class Lanes(types.Type):  # type: ignore[misc]
    """The type of such a vector."""


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, _VECTOR)


_LANES = Lanes("Lanes")


def new_rows(rows: int, columns: int) -> Floats:
    """An unset matrix whose rows begin on cache lines and hold a whole number of vectors."""
    columns += -columns % WIDTH
    memory = np.empty(rows * columns + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + rows * columns].reshape(rows, columns)


def _address(context: Any, builder: Any, kind: Any, matrix: Any, row: Any, start: Any) -> Any:
    """A pointer to the vector at `matrix[row, start]`."""
    array = context.make_array(kind)(context, builder, matrix)
    if context.enable_boundscheck:
        last = [row, builder.add(start, start.type(WIDTH - 1))]
        cgutils.get_item_pointer(context, builder, kind, array, last, boundscheck=True)
    first = cgutils.get_item_pointer(context, builder, kind, array, [row, start])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _vector(builder: Any, value: Any) -> Any:
    """A vector as it is, or a number in every lane."""
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _operation(in_numpy: Kernel) -> Callable[[Kernel], Kernel]:
    return lambda typing: in_numpy if COMPILER == "interpreted" else intrinsic(typing)


def _lanes(start: int) -> Any:
    return int(start) + np.arange(WIDTH)


def _spread(value: Any) -> Any:
    return np.broadcast_to(value, WIDTH)


@_operation(lambda matrix, row, start: matrix[row, _lanes(start)])
def load(_: Any, matrix: Any, row: Any, start: Any) -> Any:
    """`matrix[row, start : start + WIDTH]`."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, matrix, *args), align=8, typ=_VECTOR)

    return _LANES(matrix, types.intp, types.intp), emit


@_operation(lambda matrix, row, start, value: np.put(matrix[row], _lanes(start), value))
def store(_: Any, matrix: Any, row: Any, start: Any, value: Any) -> Any:
    """`matrix[row, start : start + WIDTH] = value`."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        builder.store(args[3], _address(context, builder, matrix, *args[:3]), align=8)

    return types.none(matrix, types.intp, types.intp, _LANES), emit


@_operation(lambda a, b: _spread(a * b))
def times(_: Any, a: Any, b: Any) -> Any:
    """`a * b`, where either may be a number."""

    def emit(_context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.fmul(*(_vector(builder, arg) for arg in args), flags=["contract"])

    return _LANES(a, b), emit


@_operation(lambda a, b: _spread(a - b))
def minus(_: Any, a: Any, b: Any) -> Any:
    """`a - b`, where either may be a number."""

    def emit(_context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.fsub(*(_vector(builder, arg) for arg in args), flags=["contract"])

    return _LANES(a, b), emit


@_operation(np.sum)
def total(_: Any, a: Any) -> Any:
    """The sum of the lanes, added by halves."""

    def emit(_context: Any, builder: Any, _: Any, args: Any) -> Any:
        value, indices = args[0], ir.VectorType(ir.IntType(32), WIDTH)
        for half in (WIDTH >> k for k in range(1, WIDTH.bit_length())):
            moved = indices([(lane + half) % WIDTH for lane in range(WIDTH)])
            value = builder.fadd(value, builder.shuffle_vector(value, value, moved))
        return builder.extract_element(value, ir.IntType(32)(0))

    return types.float64(_LANES), emit


@_operation(lambda a, b: np.sum(1 << np.flatnonzero(_spread(a > b))))
def above(_: Any, a: Any, b: Any) -> Any:
    """An integer whose bit i says whether `a > b` in lane i. Either may be a number."""

    def emit(_context: Any, builder: Any, _: Any, args: Any) -> Any:
        flags = builder.fcmp_ordered(">", *(_vector(builder, arg) for arg in args))
        return builder.zext(builder.bitcast(flags, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(a, b), emit


@_operation(lambda bits: int(bits & -bits).bit_length() - 1)
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest bit that is set."""

    def emit(_context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit
