"""Short ways through Numba's typing, which otherwise tries dozens of templates for each `+`.

Numba also has `min`, `max`, `int` and the makers of arrays as Python functions, which it compiles
to machine code for each mix of types. For numbers, they are a few instructions in the caller.
"""

import operator
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from numba.core import cgutils, compiler_machinery, typed_passes, types
from numba.core.typing.npydecl import parse_dtype, parse_shape

Shortcut = tuple[Any, Callable[..., Any]]  # a result's type, and what emits the instructions

_NUMBERS = types.Integer, types.Float
_OPERATORS = {len, range, bool, *(getattr(operator, name) for name in operator.__all__)}


def _extreme(beats: Any, context: Any, builder: Any, call: Any, values: Any) -> Any:
    from numba.cpython.builtins import do_minmax  # slow to load, and needed only to compile

    return do_minmax(context, builder, call.args, values, beats)


def _convert(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return context.cast(builder, values[0], call.args[0], call.return_type)


def _allocate(zeroed: bool, context: Any, builder: Any, call: Any, values: Any) -> Any:
    from numba.np import arrayobj  # likewise

    array = arrayobj._empty_nd_impl(
        context, builder, *arrayobj._parse_empty_args(context, builder, call, values)
    )
    if zeroed:
        cgutils.memset(builder, array.data, builder.mul(array.itemsize, array.nitems), 0)
    return array._getvalue()


def find_shortcut(context: Any, function: Any, args: tuple[Any, ...]) -> Shortcut | None:
    """For a call without keywords, if there is one."""
    key: Any = function.typing_key if isinstance(function, types.Function) else None
    are_numbers = all(isinstance(kind, _NUMBERS) for kind in args)
    if key in (min, max) and are_numbers and len(args) > 1:
        beats = operator.lt if key is min else operator.gt
        return context.unify_types(*args), partial(_extreme, beats)
    if key is int and len(args) == 1 and isinstance(args[0], (*_NUMBERS, types.Boolean)):
        return args[0] if isinstance(args[0], types.Integer) else types.intp, _convert
    if key in (np.empty, np.zeros) and len(args) in (1, 2) and (axes := parse_shape(args[0])):
        element = parse_dtype(args[1]) if len(args) == 2 else types.float64
        if element is not None:
            return types.Array(element, axes, "C"), partial(_allocate, key is np.zeros)
    return None


@cache
def _resolve(context: Any, function: Any, args: tuple[Any, ...]) -> Any:
    return context.resolve_function_type(function, args, {})


class _Remembering:
    """A typing context that resolves each operation only once."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, args: Any, keywords: Any) -> Any:
        plain = tuple(map(types.misc.unliteral, args))
        if not keywords and (shortcut := find_shortcut(self._context, function, plain)):
            return shortcut[0](*plain)
        if isinstance(function, types.Function) and function.typing_key in _OPERATORS:
            return _resolve(self._context, function, tuple(args))
        return self._context.resolve_function_type(function, args, keywords)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class Typing(typed_passes.NopythonTypeInference):  # type: ignore[misc]
    """The pass that takes the place of Numba's own."""

    _name = "pagjit_typing"

    def run_pass(self, state: Any) -> Any:
        context, state.typingctx = state.typingctx, _Remembering(state.typingctx)
        try:
            return super().run_pass(state)
        finally:
            state.typingctx = context
