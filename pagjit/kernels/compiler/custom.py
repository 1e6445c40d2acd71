"""The fast way to compile kernels. No other file touches Numba's private parts.

Left to itself, Numba optimises each function with all its callees and makes machine code of it, at
every level of the call tree. Here a function is only translated. The optimiser runs once, on the
whole tree, when Python first calls its root. That halves the time of a first run.
"""

import copy
from contextlib import suppress
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import caching, codegen, compiler, compiler_machinery, ir, typed_passes, types
from numba.core.environment import Environment
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from pagjit.kernels.compiler.common import (
    NOT_FOR_PYTHON,
    STAMP,
    Kernel,
    digest,
    overload_for,
    widen,
)

_OPTIONS = NOT_FOR_PYTHON | {"nopython": True}


class _Unwritable(caching.InTreeCacheLocator):  # type: ignore[misc]
    """Where no folder can be written, Numba would not read a cache either."""

    @classmethod
    def from_function(cls, function: Kernel, file: str) -> Any:
        return cls(function, file)


class _CacheParts(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (*caching.CompileResultCacheImpl._locator_classes, _Unwritable)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's disk cache, made stale by an edit to any kernel and not only to the caller's file.

    Each signature has an index file of its own. Processes that compile different signatures at
    once would otherwise race for one index, and could pair a signature with the wrong code.
    """

    _impl_class = _CacheParts

    def _folders(self) -> set[str]:
        """The one that is written, and the first choice, which a container may only read."""
        is_moved = bool(numba.config.CACHE_DIR)
        locator = caching.UserProvidedCacheLocator if is_moved else caching.InTreeCacheLocator
        first_choice = locator(self._py_func, self._py_func.__code__.co_filename)
        return {self._cache_path, first_choice.get_cache_path()}

    def _choose_file(self, folder: str, signature: Any, target: Any) -> None:
        key = f"{signature} {target.magic_tuple()} {numba.config.BOUNDSCHECK}"
        name = f"{self._impl.filename_base}-{digest(key.encode())}"
        self._cache_file = caching.IndexDataCacheFile(folder, name, STAMP)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first load all that it needs to compile, which is a third of a short run.
        # Cached code needs only the allocator.
        rtsys.initialize(context)
        for folder in self._folders():
            self._choose_file(folder, signature, context.codegen())
            with suppress(OSError):
                if (compiled := self._load_overload(signature, context)) is not None:
                    return compiled
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._choose_file(self._cache_path, signature, compiled.codegen)
        with suppress(OSError):  # a full disk costs the next process time, not this one its result
            super().save_overload(signature, compiled)


class _BodyLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into other code."""

    def _optimize_functions(self, module: Any) -> None:
        """Only tidy up, so that callers have less to copy and the optimiser less to read."""
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.containers.BaseTuple):
        return types.containers.BaseTuple.from_types([_unsigned(part) for part in index])
    return types.uint64 if isinstance(index, types.Integer) else index


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(compiler_machinery.FunctionPass):  # type: ignore[misc]
    """Retype each computed index into an array, so that no code is made for a negative one."""

    _name = "pagjit_unsigned_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for node, call in list(state.calltypes.items()):
            is_access = isinstance(node, ir.SetItem) or getattr(node, "op", "") == "getitem"
            if is_access and isinstance(call.args[0], types.Array):
                array, index, *value = call.args
                del state.calltypes[node]
                state.calltypes[node] = call.replace(args=(array, _unsigned(index), *value))
        return True


# Numba's passes for what no kernel has: closures, `literally`, inlining at its own level, reports
_IDLE_PASSES = {
    "InlineClosureLikes",
    "RewriteDynamicRaises",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "DumpParforDiagnostics",
}


class _Compiler(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_UnsignedIndices, typed_passes.NoPythonSupportedFeatureValidation)
        pipeline.passes = [each for each in pipeline.passes if each[0].__name__ not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]


class _BodyCompiler(_Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.flags.no_compile = True
        self.state.library = _BodyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Body(CPUDispatcher):  # type: ignore[misc]
    """A kernel as other kernels see it."""

    def __init__(self, function: Any, **options: Any) -> None:
        super().__init__(function, targetoptions=_OPTIONS | options, pipeline_class=_BodyCompiler)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(widen, args)), kws)

    def add_overload(self, compiled: Any) -> None:
        key = object()  # callers find a function by its machine code, of which there is none
        self.targetctx.insert_user_function(key, compiled.fndesc, [compiled.library])
        self.overloads[tuple(compiled.signature.args)] = compiled._replace(entry_point=key)

    def __call__(self, *args: Any) -> Any:
        raise TypeError(f"{self.__name__} can be called from compiled code only")


class _EntryLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        # Private functions can shed the many fields of a NamedTuple that they never read.
        for function in self._final_module.functions:
            if not function.is_declaration and function.name != self.name:
                function.linkage = "internal"
        # Our loops are short, so unrolling them would only give the back end more to do.
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_unrolling = tuning.loop_interleaving = tuning.slp_vectorization = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)


class _Entry(CPUDispatcher):  # type: ignore[misc]
    """A kernel as Python sees it: its body, in a wrapper that releases the GIL."""

    def __init__(self, function: Any) -> None:
        super().__init__(function, targetoptions=dict(_OPTIONS))
        self._body = _Body(function, _nrt=True)
        self._compiler.compile = self._wrap
        with suppress(RuntimeError):  # NUMBA_CACHE_LOCATOR_CLASSES may leave no place for it
            self._cache = _Cache(function)

    @property
    def _numba_type_(self) -> Any:
        return self._body._numba_type_

    def _wrap(self, args: Any, _return_type: Any) -> Any:
        self._body.compile(tuple(args))
        body = self._body.overloads[tuple(args)]
        # The wrapper keeps constants in an environment, which Numba shares by name. Under the
        # body's name it could be handed the empty one that a cached caller has loaded.
        context, described = body.target_context, copy.copy(body.fndesc)
        described.env_name += ".wrapper"
        environment = Environment.from_fndesc(described)
        library = _EntryLibrary(context.codegen(), described.llvm_cpython_wrapper_name)
        library.enable_object_caching()
        library.add_linking_library(body.library)
        with context.push_code_library(library):
            context.create_cpython_wrapper(library, described, environment, None, release_gil=True)
        wrapper = context.get_executable(library, described, environment)
        context.insert_user_function(wrapper, described, [library])
        return body._replace(
            library=library,
            entry_point=wrapper,
            fndesc=described,
            environment=environment,
            metadata={},
        )


def entry(function: Kernel) -> Any:
    """A kernel that Python may call."""
    return _Entry(function)


def inner(function: Kernel, forceinline: bool) -> Any:
    """A kernel that only other kernels call."""
    return _Body(function, _nrt=False, forceinline=forceinline)


def implement(
    generic: Kernel, families: tuple[type, ...], function: Kernel, calls_python: bool
) -> None:
    """Give these families their version of `generic`."""
    overload_for(generic, families, function, _nrt=calls_python, pipeline_class=_Compiler)
