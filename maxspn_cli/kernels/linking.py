"""How kernels become machine code: once, with their callees, inside the kernel that Python calls.

Left alone, numba optimises and assembles every kernel by itself, and then again inside each of its callers.
"""

import functools
import itertools
import os
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import bytecode, codegen, compiler

# A callee with more basic blocks stays a call. One huge function is slower both to compile and to run.
MOST_BLOCKS_TO_INLINE = 12


class _Library(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in _kernels_in(module):
            # Python's way in is long, has no loop, and is optimised with all the rest in any case.
            if not function.name.startswith("_ZN7cpython"):
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _OuterLibrary(_Library):
    def __init__(self, *arguments: Any):
        super().__init__(*arguments)
        self._exported: set[str] = set()

    def add_llvm_module(self, module: Any) -> None:
        self._exported |= {function.name for function in _kernels_in(module)}
        super().add_llvm_module(module)

    def _optimize_final_module(self) -> None:
        for callee in _kernels_in(self._final_module):
            if callee.name not in self._exported:
                # So it loses the arguments that it ignores, which are most of a circuit's array headers.
                callee.linkage = "internal"
                if _is_worth_a_call(callee) and _can_mark_functions():
                    callee.add_function_attribute("noinline")
        # The first stage only inlines, and drops needless reference counting.
        for passes, builder in self._codegen._module_pass_manager(opt=0), self._full_passes():
            passes.run(self._final_module, builder)

    def _full_passes(self) -> tuple[Any, Any]:
        return self._codegen._module_pass_manager()


class _EntryLibrary(_OuterLibrary):
    def _full_passes(self) -> tuple[Any, Any]:
        """Loops over quads are too short to gain by unrolling, which is a quarter of the time to compile.

        A loop whose own kernel fixes its length has been unrolled already.
        """
        tuning = llvm.create_pipeline_tuning_options(speed_level=int(numba.config.OPT))
        tuning.loop_vectorization = bool(numba.config.LOOP_VECTORIZE)
        tuning.slp_vectorization = bool(numba.config.SLP_VECTORIZE)
        tuning.loop_unrolling = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        return builder.getModulePassManager(), builder


class _InnerLibrary(_Library):
    """Only bitcode, for callers to link to."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # takes its copy now
        for function in _kernels_in(self._final_module):
            function.linkage = "available_externally"  # for which no machine code is made
        super()._finalize_final_module()


def _kernels_in(module: Any) -> list[Any]:
    """What numba compiled, and not its runtime, whose functions LLVM's passes know by name."""
    return [each for each in module.functions if not each.is_declaration and each.name.startswith("_ZN")]


def _is_worth_a_call(function: Any) -> bool:
    if function.name.startswith("_ZN5numba") or b"alwaysinline" in b" ".join(function.attributes):
        return False
    return len(list(function.blocks)) > MOST_BLOCKS_TO_INLINE


@functools.cache
def _can_mark_functions() -> bool:
    """Earlier releases of llvmlite mark the return value instead, which can abort LLVM."""
    module = llvm.parse_assembly("declare i32 @f()")
    module.get_function("f").add_function_attribute("noinline")
    return "noinline i32" not in str(module)


class OuterCompiler(compiler.Compiler):
    library_class: type = _OuterLibrary

    def compile_extra(self, function: Any) -> Any:
        # Closures differ only by a serial number. Two from two processes could get the same, and be merged.
        bytecode.FunctionIdentity._unique_ids = itertools.count(int.from_bytes(os.urandom(6)))
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class EntryCompiler(OuterCompiler):
    library_class = _EntryLibrary


class InnerCompiler(OuterCompiler):
    library_class = _InnerLibrary
