"""The decorators that compile kernels. No other file touches Numba's private parts.

`entry` kernels may be called from Python and may allocate. `inner` kernels are called from
compiled code only and allocate nothing, so they run without reference counts, which would
otherwise cost more than their work. `implements` gives a model family its version of a function.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event, types
from numba.core.registry import CPUDispatcher
from numba.extending import overload

Function = TypeVar("Function", bound=Callable[..., Any])

_SHARED = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_ENTRY = {**_SHARED, "_nrt": True, "nogil": True}
_INNER = {**_SHARED, "_nrt": False, "no_cpython_wrapper": True, "fastmath": {"contract"}}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def source_stamp(folder: Path) -> str:
    """A hash of every source file below a folder."""
    return _digest(b"".join(path.read_bytes() for path in sorted(folder.rglob("*.py"))))


_STAMP = source_stamp(Path(__file__).parent)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's disk cache, made stale by an edit to any kernel and not only to the caller's file.

    Each signature has an index file of its own. Processes that compile different signatures at
    once would otherwise race for one index, and could pair a signature with the wrong code.
    """

    def _choose_file(self, signature: Any, codegen: Any) -> None:
        key = f"{signature} {codegen.magic_tuple()} {numba.config.BOUNDSCHECK}"
        name = f"{self._impl.filename_base}-{_digest(key.encode())}"
        self._cache_file = caching.IndexDataCacheFile(self._cache_path, name, _STAMP)

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._choose_file(signature, context.codegen())
        return super().load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._choose_file(signature, compiled.codegen)
        with suppress(OSError):  # a full disk costs the next process time, not this one its result
            super().save_overload(signature, compiled)


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Numba would compile a callee again for each constant that it is given.
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class _InnerKernel(_Kernel):
    def __call__(self, *args: Any) -> Any:
        raise TypeError(f"{self.__name__} can be called from compiled code only")


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls. It releases the GIL and is cached on disk."""
    kernel = _Kernel(function, targetoptions=dict(_ENTRY))
    with suppress(RuntimeError):  # no writable folder: compile in every process
        kernel._cache = _Cache(function)
    return cast(Function, kernel)


def inner(function: Function) -> Function:
    """Compile a kernel that allocates nothing and that only other kernels call."""
    return cast(Function, _InnerKernel(function, targetoptions=dict(_INNER)))


def inline(function: Function) -> Function:
    """Compile an `inner` kernel so small or so hot that it should become part of its callers."""
    return cast(Function, _InnerKernel(function, targetoptions={**_INNER, "forceinline": True}))


def implements(
    generic: Callable[..., Any], *families: type, calls_python: bool = False
) -> Callable[[Function], Function]:
    """Use this function for `generic` when the first argument belongs to one of `families`.

    The choice is made while compiling, so only the family in use is ever compiled.
    """

    def register(function: Function) -> Function:
        def choose(model: Any, *args: Any) -> Function | None:
            return function if getattr(model, "instance_class", None) in families else None

        options = {**_INNER, "_nrt": calls_python}
        overload(generic, jit_options=options, strict=False)(choose)
        return function

    return register


def on_compile(started: Callable[[], None], ended: Callable[[], None]) -> None:
    """Call back around each compilation of an entry kernel. Loading from the cache is not one."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, happening: Any) -> None:
            if type(happening.data["dispatcher"]) is _Kernel:
                started()

        def on_end(self, happening: Any) -> None:
            if type(happening.data["dispatcher"]) is _Kernel:
                ended()

    event.register("numba:compile", Listener())
