"""Kernels: functions that only compiled code calls."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from numba import extending, types
from numba.extending import lower_builtin, type_callable

from taxishare_numba._language import internals
from taxishare_numba._language.integers import REPLACEMENTS
from taxishare_numba._language.source import as_compiled
from taxishare_numba._language.target import target_lanes

Function = TypeVar("Function", bound=Callable[..., Any])

# What an intrinsic's definition returns: a signature, and generate(context, builder, signature, arguments).
Definition = tuple[Any, Callable[..., Any]]

# Numba's decorator, with types for mypy.
intrinsic: Callable[[Callable[..., Definition]], Callable[..., Any]] = extending.intrinsic
integer_intrinsic: Callable[[Callable[..., Definition]], Callable[..., int]] = extending.intrinsic


def _register(function: Callable[..., Any], *, inline: bool) -> None:
    parameters = inspect.signature(function)

    @cache
    def fragment_for(argument_types: tuple[Any, ...], lanes: int) -> internals.Fragment:
        for_path = as_compiled(function, REPLACEMENTS)
        for_path.__qualname__ += f"_{lanes}"  # or a process that loads two paths could link one's kernel to the other
        return internals.compile_fragment(for_path, argument_types, inline=inline)

    def signature_for(*positional: Any, **named: Any) -> Any:
        argument_types = parameters.bind(*positional, **named).args
        # Numba gives each constant a type of its own, which would compile the kernel once for each.
        return fragment_for(tuple(map(types.unliteral, argument_types)), target_lanes()).signature

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return fragment_for(signature.args, target_lanes()).emit_call(context, builder, arguments)

    signature_for.__signature__ = parameters  # type: ignore[attr-defined]  # Numba places named arguments by it
    type_callable(function)(lambda typing_context: signature_for)
    lower_builtin(function, types.VarArg(types.Any))(generate)


def kernel(function: Function) -> Function:
    """Compiled once for each set of argument types and SIMD path, like a template. Arguments may be kernels."""
    _register(function, inline=False)
    return function


def inlined(function: Function) -> Function:
    """A kernel that is always inlined, so that constant arguments fold and its loops can be unrolled."""
    _register(function, inline=True)
    return function


@integer_intrinsic
def address_of(typing_context: Any, job: Any, example: Any) -> Definition:
    """The address of a kernel that returns nothing, compiled for arguments like those in the tuple `example`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return internals.emit_address_of(context, builder, job, tuple(map(types.unliteral, example)))

    return types.int64(job, example), generate


@integer_intrinsic
def try_call(typing_context: Any, address: Any, operands: Any) -> Definition:
    """Calls the kernel at an address with a tuple of arguments. Returns the exception that it raised, or 0.

    Nothing checks that the arguments are like those that `address_of` was given.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = [builder.extract_value(arguments[1], index) for index in range(len(operands))]
        return internals.emit_try_call(context, builder, arguments[0], tuple(map(types.unliteral, operands)), values)

    return types.int64(types.int64, operands), generate


@intrinsic
def raise_if_any(typing_context: Any, exception: Any) -> Definition:
    """Raises what `try_call` returned, on whichever thread, unless that is 0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        (address,) = arguments
        with builder.if_then(builder.icmp_unsigned("!=", address, address.type(0)), likely=False):
            internals.emit_raise_again(context, builder, address)

    return types.none(types.int64), generate
