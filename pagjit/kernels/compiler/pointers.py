"""One type for every family of models, so that a search is compiled once for them all.

A family is copied to a block of memory, behind the addresses of its own versions of the generic
functions. The block holds on to the family's arrays for as long as it lives.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, type_callable

from pagjit.kernels.compiler.common import Kernel
from pagjit.kernels.compiler.custom import entry
from pagjit.kernels.compiler.lowering import BYTE, POINTER, WORD, read, size_of

_BLOCK = types.int64[::1]
_CALLS: dict[Kernel, tuple[Any, ...]] = {}  # the types that each generic takes after the family


def _function_type(context: Any, args: tuple[Any, ...]) -> Any:
    """Of a version, whose first argument is the address of the family."""
    return context.call_conv.get_function_type(types.float64, (types.voidptr, *args))


def _define(module: Any, function_type: Any) -> Any:
    function = ir.Function(module, function_type, module.get_unique_name("version"))
    function.linkage = "internal"
    return ir.IRBuilder(function.append_basic_block())


def _define_version(context: Any, module: Any, generic: Kernel, args: tuple[Any, ...]) -> Any:
    """A function that calls `generic` on these types, given the address of the first."""
    family, *others = args
    builder = _define(module, _function_type(context, tuple(others)))
    address, *values = context.call_conv.decode_arguments(
        builder, (types.voidptr, *others), builder.function
    )
    typed = context.typing_context.resolve_value_type(generic)
    call = typed.get_call_type(context.typing_context, args, {})
    model = read(builder, context.get_value_type(family), address)
    value = context.get_function(typed, call)(builder, [model, *values])
    context.call_conv.return_value(
        builder, context.cast(builder, value, call.return_type, types.float64)
    )
    return builder.function


def _define_release(context: Any, module: Any, family: Any, offset: int) -> Any:
    """What runs when a block is freed."""
    builder = _define(module, ir.FunctionType(ir.VoidType(), [BYTE.as_pointer(), WORD, POINTER]))
    model = read(builder, context.get_value_type(family), builder.function.args[0], offset)
    context.nrt.decref(builder, family, model)
    builder.ret_void()
    return builder.function


@intrinsic  # type: ignore[untyped-decorator]
def _pack(_: Any, family: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        module, slots = builder.module, len(_CALLS)
        versions = [_define_version(context, module, f, (family, *_CALLS[f])) for f in _CALLS]
        content = cgutils.make_anonymous_struct(builder, [*versions, values[0]])
        context.nrt.incref(builder, family, values[0])
        release = _define_release(context, module, family, 8 * slots)
        owner = context.nrt.meminfo_alloc_dtor(builder, WORD(size_of(content.type)), release)
        memory = context.nrt.meminfo_data(builder, owner)
        builder.store(content, builder.bitcast(memory, content.type.as_pointer()))
        block = context.make_array(_BLOCK)(context, builder)
        data = builder.bitcast(memory, WORD.as_pointer())
        context.populate_array(
            block, data=data, shape=[WORD(slots)], strides=[WORD(8)], itemsize=8, meminfo=owner
        )
        return block._getvalue()

    return _BLOCK(family), emit


@entry
def score_and_test(family: Any) -> Any:
    """The block for a family."""
    return _pack(family)


def _call_through(generic: Kernel, holder: Any, slot: int, slots: int, args: Any) -> None:
    """Let `generic`, given a holder, call the version whose address is in this slot."""

    @type_callable(generic)  # type: ignore[untyped-decorator]
    def typing(_: Any) -> Any:
        def typer(model, *given):  # type: ignore[no-untyped-def]
            is_held = getattr(model, "instance_class", None) is holder
            return types.float64(model, *args) if is_held else None

        typer.pysig = inspect.signature(generic)  # type: ignore[attr-defined]
        return typer

    any_call = types.containers.NamedUniTuple, types.misc.VarArg(types.Any)

    @lower_builtin(generic, *any_call)  # type: ignore[untyped-decorator]
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        block = builder.extract_value(values[0], 0)
        memory = context.make_array(_BLOCK)(context, builder, block).data
        address = builder.load(builder.gep(memory, [WORD(slot)]))
        version = builder.inttoptr(address, _function_type(context, args).as_pointer())
        family = builder.bitcast(builder.gep(memory, [WORD(slots)]), BYTE.as_pointer())
        status, value = context.call_conv.call_function(
            builder, version, types.float64, (types.voidptr, *args), [family, *values[1:]]
        )
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        return value


def one_type(holder: Any, examples: Mapping[Kernel, tuple[Any, ...]]) -> Callable[[Any], Any]:
    """What makes a `holder`, a NamedTuple of one array, from any family."""
    calls = {generic: tuple(map(numba.typeof, given)) for generic, given in examples.items()}
    for slot, (generic, args) in enumerate(calls.items()):
        _call_through(generic, holder, slot, len(calls), args)
    _CALLS.update(calls)
    return lambda family: holder(score_and_test(family))
