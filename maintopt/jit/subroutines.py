"""Let kernels call plain functions, which are optimised only once, as parts of the whole kernel.

`numba.njit` optimises each function together with all that it calls, and makes machine code for it. In a kernel whose
calls go six deep, most of the compiling would then be spent on code that is never run.
"""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types
from numba.core import codegen, compiler, registry
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

_NEEDLESS_PASSES = {
    *("with_lifting", "inline_closure_likes", "Rewrite dynamic raises", "make_function_op_code_to_jit_function"),
    *("inline_inlinables", "inline_overloads", "find_literally", "literal_unroll", "LiteralPropagation"),
    *("nopython_supported_feature_validation", "dump_parfor_diagnostics"),
}


class _UnoptimisedLibrary(codegen.JITCodeLibrary):
    """It only holds one function's code, which is linked into the kernel together with all that it `needs`."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.needs: list[codegen.CodeLibrary] = []

    def add_linking_library(self, library: codegen.CodeLibrary) -> None:
        if library not in self.needs:
            self.needs.append(library)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LeanCompiler(compiler.CompilerBase):
    """numba's compiler, without the passes for what no kernel has: closures, `with`, exceptions and the like."""

    def define_pipelines(self) -> list:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [step for step in pipeline.passes if step[0].name() not in _NEEDLESS_PASSES]
        pipeline.finalize()
        return [pipeline]


def inlined(function: Callable) -> Any:
    """Make a function callable from compiled code, with its body in place of each call. Arguments go by position."""
    return _subroutine(function, inline=True)


def outlined(function: Callable) -> Any:
    """Make a function callable from compiled code, and leave it to the compiler whether to inline it."""
    return _subroutine(function, inline=False)


def _subroutine(function: Callable, *, inline: bool) -> Callable:
    @cache
    def compiled(arguments: tuple) -> Any:
        target = registry.cpu_target
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.error_model = "numpy"
        flags.nrt = False
        flags.forceinline = inline
        flags.no_rewrites = True  # they serve whole arrays, which no kernel computes with
        library = _UnoptimisedLibrary(target.target_context.codegen(), function.__qualname__)
        contexts = target.typing_context, target.target_context
        return compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library, _LeanCompiler)

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: tuple, keywords: dict) -> Any:
            if keywords or len(arguments) != len(inspect.signature(function).parameters):
                return None
            return compiled(tuple(map(types.unliteral, arguments))).signature

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        callee = compiled(signature.args)
        context.add_linking_libs([callee.library, *callee.library.needs])
        return context.call_internal(builder, callee.fndesc, callee.signature, values)

    infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(emit)
    return function
