"""What the custom compiler and stock Numba share, so that a kernel means the same under both."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import types
from numba.extending import overload

Kernel = Callable[..., Any]

OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
NOT_FOR_PYTHON = OPTIONS | {"no_cpython_wrapper": True}


def digest(content: bytes) -> str:
    """A short hash, fit for a file's name."""
    return hashlib.sha256(content).hexdigest()[:16]


def source_stamp(folder: Path) -> str:
    """A hash of every source file below a folder, or of the archive or program that holds them."""
    if sources := sorted(folder.rglob("*.py")):
        return digest(b"".join(path.read_bytes() for path in sources))
    holder = next(filter(Path.is_file, folder.parents), Path(sys.executable or "")).stat()
    return digest(f"{holder.st_size} {holder.st_mtime_ns}".encode())


# Numba's cache sees an edit only to the caller's file. With this it sees one to any kernel.
STAMP = source_stamp(Path(__file__).parents[1])


def widen(kind: Any) -> Any:
    """Numba would compile a callee again for each constant, and each width of integer."""
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind != types.int8 else kind


def overload_for(
    generic: Kernel, families: tuple[type, ...], function: Kernel, **options: Any
) -> None:
    """Compile `function` in place of `generic` when the first argument is of these families."""

    def choose(model: Any, *args: Any) -> Kernel | None:
        return function if getattr(model, "instance_class", None) in families else None

    overload(generic, jit_options=NOT_FOR_PYTHON | options, strict=False)(choose)
