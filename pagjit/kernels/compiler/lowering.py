"""From typed kernels to LLVM, in far fewer instructions than Numba would use.

Numba passes a NamedTuple as all the fields of all its arrays, which for ours are hundreds, and
copies an array's description to the stack for each access. Making, parsing and tidying that text
is most of the cost of compiling. Here a NamedTuple is passed by address, and a field is read
where it is used. That is safe because a tuple cannot change, and outlives the call.
"""

import operator
from collections import Counter
from functools import cache
from typing import Any

from llvmlite import ir as llvm
from numba.core import cgutils, compiler_machinery, datamodel, ir, lowering, typed_passes, types
from numba.core.datamodel import models
from numba.core.registry import cpu_target

from pagjit.kernels.compiler.shortcuts import find_shortcut

POINTER, BYTE, WORD = llvm.PointerType(), llvm.IntType(8), llvm.IntType(64)

Place = tuple[int, int]  # an argument that is passed by address, and an offset from there


@cache
def size_of(layout: Any) -> int:
    """The bytes of an LLVM type."""
    return int(layout.get_abi_size(cpu_target.target_context.target_data))


@cache
def _offset_of(layout: Any, field: int) -> int:
    if isinstance(layout, llvm.ArrayType):
        return field * size_of(layout.element)
    return int(layout.get_element_offset(cpu_target.target_context.target_data, field))


def read(builder: Any, layout: Any, base: Any, offset: int = 0) -> Any:
    """Load from memory that stays as it is, and remember where, to hand that address on."""
    address = builder.gep(base, [WORD(offset)], True, source_etype=BYTE) if offset else base
    value = builder.load(address, typ=layout)
    value.address = address
    return value


class _ByAddress(models.TupleModel):  # type: ignore[misc]
    def get_argument_type(self) -> Any:
        return POINTER

    def as_argument(self, builder: Any, value: Any) -> Any:
        if hasattr(value, "address"):
            return value.address
        with builder.goto_entry_block():
            copy = builder.alloca(value.type)
            copy.align = 8
        builder.store(value, copy)
        return copy

    def from_argument(self, builder: Any, value: Any) -> Any:
        return read(builder, self.get_value_type(), value)


@datamodel.register_default(types.containers.NamedTuple)  # type: ignore[untyped-decorator]
def _model_of(manager: Any, kind: Any) -> Any:
    """The tuples of other programs in this process stay as Numba has them."""
    is_ours = kind.instance_class.__module__.startswith("pagjit.")
    return (_ByAddress if is_ours else models.TupleModel)(manager, kind)


def _field_of(kind: Any, value: Any) -> int | None:
    """Which field of a tuple of this kind an expression reads, if it does."""
    if isinstance(kind, types.containers.BaseNamedTuple):
        if value.op == "getattr" and value.attr in kind.fields:
            return int(kind.fields.index(value.attr))
        if value.op == "static_getitem" and isinstance(value.index, int):
            return value.index % len(kind)
    return None


def _is_from_end(access: Any) -> bool:
    """Whether an index is a negative constant, or has one in it."""
    parts = access.index if isinstance(access.index, tuple) else [access.index]
    return any(isinstance(part, int) and part < 0 for part in parts)


class _Lower(lowering.Lower):  # type: ignore[misc]
    def pre_lower(self) -> None:
        super().pre_lower()
        for value in self.fnargs:
            if hasattr(value, "address"):  # these let a read be moved out of a loop
                for promise in ("noalias", "captures(none)", "nonnull", "noundef"):
                    value.address.add_attribute(promise)
                value.address.attributes.dereferenceable = size_of(value.type)
                value.address.attributes.align = 8
        self._places: dict[str, Place] = {}
        steps = [step for _, block in self.blocks.items() for step in block.find_insts(ir.Assign)]
        times_set = Counter(step.target.name for step in steps)
        for step in steps:
            if times_set[name := step.target.name] == 1 and (found := self._find(step.value)):
                kind, place = found
                if kind == self.typeof(name):
                    self._places[name] = place

    def _find(self, value: Any) -> tuple[Any, Place] | None:
        """The type and place of a value that is part of an argument passed by address."""
        if isinstance(value, ir.Arg):
            by_address = hasattr(self.fnargs[value.index], "address")
            return (self.fndesc.argtypes[value.index], (value.index, 0)) if by_address else None
        is_part = isinstance(value, ir.Expr) and value.op in ("getattr", "static_getitem")
        is_unpacked = isinstance(value, ir.Expr) and value.op == "exhaust_iter"
        whole = value.value if is_part or is_unpacked else value
        if not isinstance(whole, ir.Var) or whole.name not in self._places:
            return None
        kind, (argument, offset) = self.typeof(whole.name), self._places[whole.name]
        if not is_part:
            return kind, (argument, offset)
        if (field := _field_of(kind, value)) is None:
            return None
        return kind[field], (argument, offset + _offset_of(self._layout(whole.name), field))

    def _layout(self, name: str) -> Any:
        return self.context.get_value_type(self.typeof(name))

    def _read(self, name: str, layout: Any, further: int = 0) -> Any:
        argument, offset = self._places[name]
        return read(self.builder, layout, self.fnargs[argument].address, offset + further)

    def loadvar(self, name: str) -> Any:
        if name in self._places:
            return self._read(name, self._layout(name))
        return super().loadvar(name)

    def _alloca_var(self, name: str, kind: Any) -> None:
        if name not in self._places:
            super()._alloca_var(name, kind)

    def lower_inst(self, step: Any) -> None:
        if isinstance(step, ir.Del):
            model = self.context.data_model_manager[self.typeof(step.value)]
            is_counted = self.context.enable_nrt and model.contains_nrt_meminfo()
            if step.value in self._places or not is_counted:
                return
        elif isinstance(step, ir.Assign) and step.target.name in self._places:
            return
        self._step = step
        super().lower_inst(step)

    def lower_binop(self, kind: Any, expr: Any, op: Any) -> Any:
        is_square = op is operator.pow and self.typeof(expr.rhs.name) == types.misc.literal(2)
        if is_square and self.typeof(expr.lhs.name) == kind == types.float64:
            value = self.loadvar(expr.lhs.name)
            return self.builder.fmul(value, value)  # Numba would loop over the exponent's bits
        expr.static_lhs = expr.static_rhs = ir.UNDEFINED  # no operator has a version for constants
        return super().lower_binop(kind, expr, op)

    def lower_call(self, kind: Any, expr: Any) -> Any:
        call, function = self.fndesc.calltypes[expr], self.typeof(expr.func.name)
        shortcut = find_shortcut(self.context.typing_context, function, call.args)
        if shortcut is None or expr.kws or expr.vararg:
            return super().lower_call(kind, expr)
        values = [self._cast_var(*each) for each in zip(expr.args, call.args, strict=True)]
        value = shortcut[1](self.context, self.builder, call, values)
        return self.context.cast(self.builder, value, call.return_type, kind)

    def lower_getitem(self, kind: Any, expr: Any, array: Any, index: Any, call: Any) -> Any:
        if _is_from_end(expr) or (element := self._element(array.name, index.name)) is None:
            return super().lower_getitem(kind, expr, array, index, call)
        value = self.context.unpack_value(self.builder, call.return_type, element)
        return self.context.cast(self.builder, value, call.return_type, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, call: Any) -> Any:
        if _is_from_end(self._step) or (element := self._element(array.name, index.name)) is None:
            return super().lower_setitem(array, index, value, call)
        kind = call.args[0].dtype
        given = self._cast_var(value, call.args[2])
        stored = self.context.cast(self.builder, given, call.args[2], kind)
        return self.context.pack_value(self.builder, kind, stored, element)

    def _element(self, array: str, index: str) -> Any:
        """The address of one element of a contiguous array; None for any other access."""
        kind, builder = self.typeof(array), self.builder
        is_tuple = isinstance(self.typeof(index), types.containers.BaseTuple)
        parts = list(self.typeof(index)) if is_tuple else [self.typeof(index)]
        is_plain = isinstance(kind, types.Array) and kind.layout == "C" and kind.aligned
        if not is_plain or kind.ndim != len(parts) or self.context.enable_boundscheck:
            return None
        if not all(isinstance(part, types.Integer) for part in parts):
            return None
        values = self.loadvar(index)
        values = cgutils.unpack_tuple(builder, values, len(parts)) if is_tuple else [values]
        flat, *others = (
            self.context.cast(builder, value, part, types.intp)
            for value, part in zip(values, parts, strict=True)
        )
        for axis, value in enumerate(others, 1):
            flat = builder.add(builder.mul(flat, self._describe(array, "shape", axis)), value)
        return builder.gep(self._describe(array, "data"), [flat])

    def _describe(self, array: str, what: str, *axis: int) -> Any:
        """One number from an array's description."""
        path = [self.context.data_model_manager[self.typeof(array)].get_field_position(what), *axis]
        if array not in self._places:
            return self.builder.extract_value(self.loadvar(array), path)
        layout, offset = self._layout(array), 0
        for field in path:
            layout, offset = layout.elements[field], offset + _offset_of(layout, field)
        return self._read(array, layout, offset)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class Lowering(typed_passes.BaseNativeLowering):  # type: ignore[misc]
    """The pass that takes the place of Numba's own."""

    _name = "pagjit_lowering"
    lowering_class = _Lower
