"""The fast way to compile kernels, with Numba's private parts.

Left to itself, Numba optimises each function with all its callees and makes machine code of it, at
every level of the call tree. Here a function is only translated. The optimiser runs once, on the
whole tree, when Python first calls its root. That halves the time of a first run.
"""

import copy
from contextlib import suppress
from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen, compiler, compiler_machinery, ir, typed_passes, types
from numba.core.environment import Environment
from numba.core.registry import CPUDispatcher

from pagjit.kernels.compiler.cache import Cache
from pagjit.kernels.compiler.common import NOT_FOR_PYTHON, Kernel, overload_for, widen
from pagjit.kernels.compiler.lowering import Lowering
from pagjit.kernels.compiler.shortcuts import Typing

_OPTIONS = NOT_FOR_PYTHON | {"nopython": True}


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Only tidy up, so that callers have less to copy and the optimiser less to read."""
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())


class _BodyLibrary(_Library):
    """Code that is only ever linked into other code."""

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


# Numba's passes for what no kernel has (closures, `literally`, inlining at its own level, array
# expressions, reports), and the two that ours replace
_IDLE_PASSES = {
    "InlineClosureLikes",
    "RewriteDynamicRaises",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "DumpParforDiagnostics",
    "NopythonRewrites",
    "NativeLowering",
    "NopythonTypeInference",
}


class _Compiler(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_UnsignedIndices, typed_passes.NoPythonSupportedFeatureValidation)
        pipeline.add_pass_after(Typing, typed_passes.NopythonTypeInference)
        pipeline.add_pass_after(Lowering, typed_passes.NativeLowering)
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


class _EntryLibrary(_Library):
    def _optimize_final_module(self) -> None:
        # Private functions can shed the many fields of a NamedTuple that they never read.
        for function in self._final_module.functions:
            if not function.is_declaration and function.name != self.name:
                function.linkage = "internal"
        for variable in self._final_module.global_variables:
            if variable.linkage == llvm.Linkage.common:  # an environment, which few functions use
                variable.linkage = "linkonce_odr"
        # Our loops are short, so unrolling them would only give the back end more to do.
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_unrolling = tuning.loop_interleaving = tuning.slp_vectorization = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)

    def _get_module_for_linking(self) -> Any:
        """Callers link the body, so the cache needs only this name beside the machine code."""
        return llvm.parse_assembly(f'define void @"{self.name}"() {{ ret void }}')


class _Entry(CPUDispatcher):  # type: ignore[misc]
    """A kernel as Python sees it: its body, in a wrapper that releases the GIL."""

    is_entry = True

    def __init__(self, function: Any) -> None:
        super().__init__(function, targetoptions=dict(_OPTIONS))
        self._body = _Body(function, _nrt=True)
        self._compiler.compile = self._on_miss
        with suppress(RuntimeError):  # it may have no place, as in a package without sources
            self._cache = Cache(function)

    @property
    def _numba_type_(self) -> Any:
        return self._body._numba_type_

    def _on_miss(self, args: Any, _return_type: Any) -> Any:
        if not isinstance(self._cache, Cache):
            return self._wrap(args)
        return self._cache.fill(args, self.targetctx, lambda: self._wrap(args))

    def _wrap(self, args: Any) -> Any:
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
        # Unless an array is returned, those of the arguments are only lent, and need no counts.
        may_keep = context.data_model_manager[described.restype].contains_nrt_meminfo()
        unboxing = context.subtarget(enable_nrt=may_keep)
        with unboxing.push_code_library(library):
            unboxing.create_cpython_wrapper(library, described, environment, None, release_gil=True)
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
