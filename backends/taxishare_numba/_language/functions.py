"""Functions that only compiled code calls."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

F = TypeVar("F", bound=Callable[..., Any])
# The result's type, and emit(context, builder, *values), which generates the code.
Plan = tuple[Any, Callable[..., Any]]

BYTE, INT, LONG = ir.IntType(8), ir.IntType(32), ir.IntType(64)
ADDRESS = BYTE.as_pointer()


def define(function: Any, plan: Callable[..., Plan | None], *patterns: tuple[Any, ...]) -> None:
    """Teach Numba a function or operator. plan(*types) gives None for argument types that it doesn't take."""

    def generic(self: Any, args: Any, keywords: Any) -> Any:
        args = [types.unliteral(kind) for kind in args]
        planned = plan(*args)
        return planned and planned[0](*args)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        planned = plan(*signature.args)
        assert planned
        result = planned[1](context, builder, *values)
        return context.get_dummy_value() if result is None else result

    infer_global(function, types.Function(type("Template", (AbstractTemplate,), {"generic": generic, "key": function})))
    for pattern in patterns or [(types.VarArg(types.Any),)]:
        lower_builtin(function, *pattern)(lower)


def primitive(plan: Callable[..., Plan]) -> Callable[..., Any]:
    define(plan, plan)
    return plan


class _Fragment(JITCodeLibrary):  # type: ignore[misc]
    """Left to itself, Numba optimises and assembles a function again for each caller above it, which takes minutes.

    A fragment stays intermediate code until the entry point that uses it is compiled as a whole.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _compiled(function: F, inline: bool) -> F:
    @cache
    def plan(*kinds: Any) -> Plan:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model, flags.forceinline = False, "numpy", inline
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _Fragment(target.codegen(), function.__name__)
        done = compiler.compile_internal(typing, target, library, function, kinds, None, flags, {})

        def emit(context: Any, builder: Any, *values: Any) -> Any:
            context.add_linking_libs([library])
            return context.call_internal(builder, done.fndesc, done.signature, values)

        return done.signature.return_type, emit

    define(function, plan)
    return function


def kernel(function: F) -> F:
    """Compiled once for each set of argument types. Arguments go by position, and may be other kernels."""
    return _compiled(function, inline=False)


def inlined(function: F) -> F:
    return _compiled(function, inline=True)


@primitive
def address_of(job: Any, *kinds: Any) -> Plan:
    """The address of a kernel that takes arguments like these and returns nothing."""

    def emit(context: Any, builder: Any, *values: Any) -> Any:
        convention, module = context.call_conv, builder.module
        thunk = ir.Function(module, convention.get_function_type(types.none, kinds), module.get_unique_name("job"))
        thunk.linkage = "private"
        inner = ir.IRBuilder(thunk.append_basic_block())
        signature = context.typing_context.resolve_function_type(job, kinds, {})
        context.get_function(job, signature)(inner, convention.decode_arguments(inner, kinds, thunk))
        convention.return_native_none(inner)
        return builder.ptrtoint(thunk, LONG)

    return types.int64, emit


@primitive
def fails(address: Any, *kinds: Any) -> Plan:
    """Call the kernel at an address, and tell whether it raised."""

    def emit(context: Any, builder: Any, job: Any, *values: Any) -> Any:
        callee = builder.inttoptr(job, context.call_conv.get_function_type(types.none, kinds).as_pointer())
        return context.call_conv.call_function(builder, callee, types.none, kinds, values)[0].is_error

    return types.boolean, emit
