"""The kernels as plain Python, under NUMBA_DISABLE_JIT=1, for stepping through in a debugger.

Python does not compute as compiled code does. An element of an int8 or uint16 array overflows at
its own width, while Python's integers never do, and a hash needs them to wrap at 64 bits. So each
operand in a kernel is first made a 64-bit NumPy number. The lines stay where they are in the
source, and no Python function is called for it, so a debugger shows only the kernel.
"""

import ast
import functools
import inspect
import textwrap
from types import CodeType
from typing import Any, cast

import numpy as np

from pagjit.kernels.compiler.common import Kernel

_INTEGERS = int, np.int8, np.int16, np.int32, np.uint8, np.uint16, np.uint32
_WIDER: dict[type, Any] = dict.fromkeys(_INTEGERS, np.int64) | {float: np.float64}
_GLOBALS = {
    "_FOR_BITS": _WIDER | {bool: np.bool_},
    "_FOR_SUMS": _WIDER | {bool: np.int64, np.bool_: np.int64},
    "_NUMPY": np,
}
_BITWISE = ast.BitAnd, ast.BitOr, ast.BitXor, ast.Invert
_RAISING = {"log", "log1p", "log2", "sqrt", "exp", "expm1"}  # in `math`, where C gives inf or NaN


def _widened(operand: ast.expr, operator: ast.AST) -> ast.expr:
    table = "_FOR_BITS" if isinstance(operator, _BITWISE) else "_FOR_SUMS"
    text = f"{table}[type(_x)](_x) if type(_x := ...) in {table} else _x"
    choice = cast(Any, ast.parse(text, mode="eval").body)
    for node in ast.walk(choice):
        ast.copy_location(node, operand)
    choice.test.left.args[0].value = operand
    return cast(ast.expr, choice)


class _MachineArithmetic(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        node.left, node.right = _widened(node.left, node.op), _widened(node.right, node.op)
        return node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        if not isinstance(node.op, ast.Not):
            node.operand = _widened(node.operand, node.op)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        self.generic_visit(node)
        node.value = _widened(node.value, node.op)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        module = node.value
        if isinstance(module, ast.Name) and module.id == "math" and node.attr in _RAISING:
            module.id = "_NUMPY"
        return self.generic_visit(node)

    def visit_comprehension(self, node: ast.comprehension) -> ast.AST:
        return node  # Python allows no := in its iterable


def _with_machine_arithmetic(function: Kernel) -> Kernel:
    code = function.__code__
    if code.co_freevars or function.__name__ == "<lambda>":  # neither compiles on its own
        return function
    try:
        source = textwrap.dedent(inspect.getsource(function))
    except OSError:  # typed at a prompt
        return function
    tree = ast.increment_lineno(ast.parse(source), code.co_firstlineno - 1)
    module = compile(_MachineArithmetic().visit(tree), code.co_filename, "exec")
    function.__code__ = next(each for each in module.co_consts if _is_code_of(each, function))
    function.__globals__.update(_GLOBALS)
    return function


def _is_code_of(constant: object, function: Kernel) -> bool:
    return isinstance(constant, CodeType) and constant.co_name == function.__name__


def _for_python(value: Any) -> Any:
    """A compiled kernel gives Python's numbers, not NumPy's."""
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_for_python, value))
    return value.item() if isinstance(value, np.generic) else value


def entry(function: Kernel) -> Kernel:
    """A kernel that Python may call."""
    body = _with_machine_arithmetic(function)

    @functools.wraps(function)
    def kernel(*args: Any, **keywords: Any) -> Any:
        with np.errstate(all="ignore"):
            return _for_python(body(*args, **keywords))

    return kernel


def inner(function: Kernel, forceinline: bool) -> Kernel:
    """A kernel that only other kernels call."""
    return _with_machine_arithmetic(function)


def _dispatch(model: Any, *args: Any, versions: dict[type, Kernel]) -> Any:
    return versions[type(model)](model, *args)


def implement(
    generic: Kernel, families: tuple[type, ...], function: Kernel, calls_python: bool
) -> None:
    """Give these families their version of `generic`."""
    # Callers have imported `generic` already, so it is changed in place.
    versions = (generic.__kwdefaults__ or {}).get("versions", {})
    versions |= dict.fromkeys(families, _with_machine_arithmetic(function))
    generic.__code__, generic.__kwdefaults__ = _dispatch.__code__, {"versions": versions}
