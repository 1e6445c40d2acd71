"""Compiled kernels on disk, in a form that no crash and no other process can spoil.

Numba keeps an index and numbered files of code, and writes one after the other. A process that
dies or reads in between pairs a signature with the wrong code. Here each signature has one file,
which appears whole or not at all.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize
from numba.core.runtime import rtsys

from pagjit.kernels.compiler.common import STAMP, Kernel, digest
from pagjit.kernels.compiler.locks import locked


def _seal(content: bytes) -> bytes:
    """Changed by an edit to any kernel, by another Numba, and by damage."""
    return digest(f"{STAMP} {numba.__version__}".encode() + content).encode()


class _File(caching.IndexDataCacheFile):  # type: ignore[misc]
    def load(self, key: Any) -> Any:
        seal, _, content = Path(self._index_path).read_bytes().partition(b"\n")
        return pickle.loads(content).get(key) if seal == _seal(content) else None

    def save(self, key: Any, compiled: Any) -> None:
        content = serialize.dumps({key: compiled})
        with self._open_for_write(self._index_path) as file:
            file.write(_seal(content) + b"\n" + content)


class _Unwritable(caching.InTreeCacheLocator):  # type: ignore[misc]
    """Where no folder can be written, Numba would not read a cache either."""

    @classmethod
    def from_function(cls, function: Kernel, file: str) -> Any:
        return cls(function, file) if Path(file).exists() else None


class _Parts(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (*caching.CompileResultCacheImpl._locator_classes, _Unwritable)


class Cache(caching.FunctionCache):  # type: ignore[misc]
    """That of one kernel."""

    _impl_class = _Parts

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None."""
        # Numba would first load all that it needs to compile, which is a third of a short run.
        # Cached code needs only the allocator.
        rtsys.initialize(context)
        for folder in self._folders():
            self._cache_file = _File(folder, self._name_for(signature, context), STAMP)
            with suppress(OSError):
                if (compiled := self._load_overload(signature, context)) is not None:
                    return compiled
        return None

    def fill(self, signature: Any, context: Any, build: Callable[[], Any]) -> Any:
        """Build the kernel and save it; or, if another process is at that, wait for its code."""
        name = self._name_for(signature, context)
        with locked(Path(self._cache_path, name)):
            if (compiled := self.load_overload(signature, context)) is None:
                compiled = build()
                self._cache_file = _File(self._cache_path, name, STAMP)
                with suppress(OSError):  # a full disk costs the next process time, and no more
                    self._save_overload(signature, compiled)
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """`fill` has done that, before it let others look."""

    def _folders(self) -> set[str]:
        """The one that is written, and the first choice, which a container may only read."""
        is_moved = bool(numba.config.CACHE_DIR)
        locator = caching.UserProvidedCacheLocator if is_moved else caching.InTreeCacheLocator
        first_choice = locator(self._py_func, self._py_func.__code__.co_filename)
        return {self._cache_path, first_choice.get_cache_path()}

    def _name_for(self, signature: Any, context: Any) -> str:
        key = f"{signature} {context.codegen().magic_tuple()} {numba.config.BOUNDSCHECK}"
        return f"{self._impl.filename_base}-{digest(key.encode())}"
