"""The decorators that make kernels, on whichever compiler suits this installation.

`entry` kernels may be called from Python and may allocate. `inner` kernels are called from
compiled code only and allocate nothing, so they run without reference counts, which would
otherwise cost more than their work. `implements` gives a model family its version of a function.

In a kernel a computed index must not be negative: unlike a literal `[-1]`, it does not count from
the end. Allowing for that would add several instructions to every access.
"""

import importlib
import os
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

TESTED_RELEASES = ("0.68",)  # those whose private parts the custom compiler is known to fit


def choose_compiler(version: str) -> str:
    """The name of the module beside this one that runs the kernels."""
    if numba.config.DISABLE_JIT:
        return "interpreted"
    is_tested = ".".join(version.split(".")[:2]) in TESTED_RELEASES
    wants_stock = os.environ.get("PAGJIT_STOCK_NUMBA", "0") not in ("", "0")
    return "custom" if is_tested and not wants_stock else "stock"


COMPILER = choose_compiler(numba.__version__)
_compiler = importlib.import_module(f"{__package__}.{COMPILER}")


def entry(function: Function) -> Function:
    """Compile a kernel that may allocate, and that Python may call. It is cached on disk."""
    kernel = _compiler.entry(function)
    kernel.is_entry = True
    return cast(Function, kernel)


def inner(function: Function) -> Function:
    """Compile a kernel that allocates nothing and that only other kernels call."""
    return cast(Function, _compiler.inner(function, forceinline=False))


def inline(function: Function) -> Function:
    """Compile an `inner` kernel so small or so hot that it should become part of its callers."""
    return cast(Function, _compiler.inner(function, forceinline=True))


def implements(
    generic: Callable[..., Any], *families: type, calls_python: bool = False
) -> Callable[[Function], Function]:
    """Use this function for `generic` when the first argument belongs to one of `families`.

    The choice is made while compiling, so only the family in use is ever compiled.
    """

    def register(function: Function) -> Function:
        _compiler.implement(generic, families, function, calls_python=calls_python)
        return function

    return register


def one_type(
    holder: type, examples: Mapping[Callable[..., float], tuple[Any, ...]]
) -> Callable[[Any], Any]:
    """What puts any family in a `holder`, a NamedTuple of one array, on which these generics work.

    A kernel that takes the holder is compiled once for all families. `examples` have the types of
    each generic's further arguments. The other compilers leave a family as it is.
    """
    if COMPILER != "custom":
        return lambda family: family
    from pagjit.kernels.compiler import pointers

    return pointers.one_type(holder, examples)


def on_compile(started: Callable[[Any], None], ended: Callable[[], None]) -> None:
    """Call back with each entry kernel that the cache lacks, and again once it is compiled."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, happening: Any) -> None:
            if hasattr(happening.data["dispatcher"], "is_entry"):
                started(happening.data["dispatcher"])

        def on_end(self, happening: Any) -> None:
            if hasattr(happening.data["dispatcher"], "is_entry"):
                ended()

    event.register("numba:compile", Listener())
