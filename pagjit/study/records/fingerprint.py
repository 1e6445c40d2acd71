"""A short name for what an algorithm does, which is the same in any process.

A function is known by its code and by the values that it reads, and not by its name. Where in
doubt, two things differ: that costs a run, while the other mistake returns the wrong rows.
"""

import base64
import dis
import hashlib
import re
import sys
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from numbers import Real
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from pagjit.graph.graph import Graph
from pagjit.graph.knowledge.knowledge import Knowledge, knowledge_to_dict
from pagjit.search.catalogue import SEARCHES

_DEEPEST = 40
_LOADS = "LOAD_GLOBAL", "LOAD_DEREF"
_ADDING = "append", "extend"


def fingerprint(value: object) -> str:
    """Sixteen letters and digits that stand for a value's content."""
    return _Reader().digest(value)


class _Reader:
    def __init__(self) -> None:
        self._seen: dict[int, tuple[object, str]] = {}  # holds each value, lest its id be reused
        self._depth = 0

    def digest(self, value: object) -> str:
        if id(value) not in self._seen and self._depth < _DEEPEST:
            self._seen[id(value)] = value, "itself"
            self._depth += 1
            content = hashlib.blake2b(repr(self._content(value)).encode(), digest_size=10)
            self._depth -= 1
            self._seen[id(value)] = value, base64.b32encode(content.digest()).decode()
        return self._seen.get(id(value), (None, "too deep"))[1]

    def _each(self, *values: object) -> list[str]:
        return [self.digest(value) for value in values]

    def _content(self, value: Any) -> object:
        match value:
            case None | bool() | str() | bytes():
                return value
            case Real():  # 2 and 2.0 are one penalty
                return "number", str(value).removesuffix(".0")
            case list() | tuple() | deque():
                return self._each(*value)
            case set() | frozenset():
                return "set", sorted(self._each(*value))
            case Mapping():
                return "mapping", sorted(self._each(*value.items()))
            case Knowledge():
                parts = knowledge_to_dict(value)
                tiers = [sorted(tier) for tier in parts.pop("tiers")]
                return tiers, sorted((name, sorted(part)) for name, part in parts.items())
            case Graph():
                return value.names, str(value)
            case partial():
                return self._each(value.func, value.args, value.keywords)
            case MethodType():
                return self._each(value.__self__, value.__func__)
            case FunctionType() if value not in SEARCHES.values():
                return self._each(value.__code__, value.__defaults__, *_what_it_reads(value))
            case CodeType():
                return value.co_code, value.co_names, self._each(*value.co_consts)
            case FunctionType() | ModuleType() | type():
                return _full_name(value)
        return self._instance(value)

    def _instance(self, value: Any) -> object:
        kind = type(value)
        package = kind.__module__.partition(".")[0]
        if isinstance(value, np.ndarray) or package in ("pandas", "polars"):
            import joblib

            return joblib.hash(value)
        state = getattr(value, "__dict__", None)
        if state and "__wrapped__" in state:
            return self.digest(state["__wrapped__"])
        if state is None or package in sys.stdlib_module_names:
            return re.sub(r" at 0x\w+", "", repr(value))
        classes = kind.__mro__ if callable(value) else ()
        methods = [m for each in classes for m in vars(each).values() if type(m) is FunctionType]
        return _full_name(kind), self._each(state, methods)


def _full_name(value: Any) -> str:
    return f"{getattr(value, '__module__', '')}.{getattr(value, '__qualname__', value.__name__)}"


def _what_it_reads(function: FunctionType) -> Iterator[object]:
    """Its keyword defaults, and the outer variables that it uses other than to keep a tally.

    A function that was imported from another file is known by its name.
    """
    yield function.__kwdefaults__
    steps = list(_instructions(function.__code__))
    tallying = {_start(step) for step in steps if _adds(step)}
    tallies = {step.argval for step in steps if step.opname in _LOADS and _start(step) in tallying}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not yet assigned
            yield None if name in tallies else cell.cell_contents
    for name in dict.fromkeys(step.argval for step in steps if step.opname == "LOAD_GLOBAL"):
        value = None if name in tallies else function.__globals__.get(name)
        plain = isinstance(value, FunctionType) and not value.__closure__
        yield _full_name(value) if plain and value.__module__ != function.__module__ else value


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _adds(step: dis.Instruction) -> bool:
    calls_method = step.opname in ("LOAD_METHOD", "LOAD_ATTR")
    return step.argval in _ADDING if calls_method else step.argrepr == "+="


def _start(step: dis.Instruction) -> tuple[int | None, int | None]:
    """Where a step's expression begins: `calls.append` and `calls[0] += 1` begin at `calls`."""
    where = step.positions or dis.Positions()
    return where.lineno, where.col_offset
