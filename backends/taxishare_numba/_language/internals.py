"""Everything that rests on private parts of Numba. No other file may import or call them, and a test sees to that.

Each use says why `numba.extending` can't do the job. Importing this file checks what can be checked without compiling;
`compile_fragment` checks the rest. When a new Numba breaks the backend, this is the file to mend.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from types import SimpleNamespace
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.extending import infer_getattr, lower_builtin

from taxishare.backend import BackendError

OLDEST_NUMBA = (0, 66)
NEWEST_TESTED_NUMBA = (0, 68)

_ADDRESS_AS_INTEGER = ir.IntType(64)


def unfit(reason: str) -> BackendError:
    oldest = ".".join(map(str, OLDEST_NUMBA))
    newest = ".".join(map(str, NEWEST_TESTED_NUMBA))
    return BackendError(
        f"Numba {numba.__version__} can't compile the kernels: {reason}. "
        f"Install a Numba from {oldest} to {newest}, or choose another backend."
    )


def _private(module: str, name: str, *attributes: str) -> Any:
    """A name from one of Numba's private modules, which must have these attributes."""
    try:
        found = getattr(import_module(module), name)
    except (ImportError, AttributeError) as error:
        raise unfit(f"it has no {module}.{name}") from error
    for attribute in attributes:
        if not hasattr(found, attribute):
            raise unfit(f"it has no {module}.{name}.{attribute}")
    return found


if tuple(numba.version_info.short) < OLDEST_NUMBA:
    raise unfit("it is too old")

_FRAGMENT_FLAGS = {
    "no_compile": True,  # no machine code
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "nrt": False,  # no reference counts
    "error_model": "numpy",  # no test for division by zero
}

_Flags = _private("numba.core.compiler", "Flags", "forceinline", *_FRAGMENT_FLAGS)
_compile_internal = _private("numba.core.compiler", "compile_internal")
_cpu_target = _private("numba.core.registry", "cpu_target", "typing_context", "target_context")
_CodeLibrary = _private(
    "numba.core.codegen", "JITCodeLibrary", "_optimize_final_module", "finalize", "_finalize_final_module", "_finalized"
)
_AttributeTemplate = _private("numba.core.typing.templates", "AttributeTemplate")
_iternext_impl = _private("numba.core.imputils", "iternext_impl")
_RefType = _private("numba.core.imputils", "RefType", "UNTRACKED")
_RAISED = _private("numba.core.callconv", "RETCODE_USEREXC")
_EXCEPTION_POINTER = _private("numba.core.callconv", "excinfo_ptr_t")
_Listener = _private("numba.core.event", "Listener", "on_start", "on_end")
_install_listener = _private("numba.core.event", "install_listener")

# These are reached through the arguments that Numba passes to a code generator.
_private("numba.core.cpu", "CPUContext", "add_linking_libs", "call_internal", "codegen", "get_function", "make_helper")
_private(
    "numba.core.callconv",
    "CPUCallConv",
    "call_function",
    "decode_arguments",
    "get_function_type",
    "return_native_none",
    "return_status_propagate",
    "return_user_exc",
)
_private("numba.core.cpu", "CPUTargetOptions", "_nrt", "no_cfunc_wrapper", "no_cpython_wrapper")


# Fragments. `@njit` and `@overload` optimise and assemble a function once for itself, and again within each caller
# above it. For kernels that call each other ten deep, that takes minutes.


class _UnoptimisedLibrary(_CodeLibrary):  # type: ignore[misc, valid-type]
    """Skips both steps, so that the code stays intermediate until the entry point is compiled as a whole."""

    skipped_optimising = False
    skipped_assembling = False

    def _optimize_final_module(self) -> None:
        self.skipped_optimising = True

    def _finalize_final_module(self) -> None:
        self.skipped_assembling = True
        self._finalized = True


@dataclass(frozen=True)
class Fragment:
    """A function in intermediate code, for one set of argument types."""

    signature: Any
    _descriptor: Any
    _library: _UnoptimisedLibrary

    def emit_call(self, context: Any, builder: Any, arguments: Sequence[Any]) -> Any:
        context.add_linking_libs([self._library])
        return context.call_internal(builder, self._descriptor, self.signature, arguments)


def compile_fragment(function: Callable[..., Any], argument_types: tuple[Any, ...], *, inline: bool) -> Fragment:
    flags = _Flags()
    for name, value in _FRAGMENT_FLAGS.items():
        setattr(flags, name, value)
    flags.forceinline = inline
    library = _UnoptimisedLibrary(_cpu_target.target_context.codegen(), function.__name__)
    compiled = _compile_internal(
        typingctx=_cpu_target.typing_context,
        targetctx=_cpu_target.target_context,
        library=library,
        func=function,
        args=argument_types,
        return_type=None,
        flags=flags,
        locals={},
    )
    library.finalize()
    if not (library.skipped_optimising and library.skipped_assembling):
        raise unfit("it does not finish a code library in the two steps that this backend skips")
    return Fragment(compiled.signature, compiled.fndesc, library)


# Undocumented options of `@njit`.

WITHOUT_REFERENCE_COUNTS = {"_nrt": False}
WITHOUT_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}  # only compiled code may call it


# The threading layer's own functions. `numba.set_num_threads` refuses more threads than there are cores, and compiled
# code that calls it can't be cached.

set_team_size: Callable[[int], None] = types.ExternalFunction("set_num_threads", types.void(types.int32))
get_team_size: Callable[[], int] = types.ExternalFunction("get_num_threads", types.int32())


# Typing and lowering that `numba.extending` has no decorator for.


def type_attributes(owner_class: type, type_of_attribute: Callable[[Any, str], Any]) -> None:
    """Types all attributes of a class of types at once. `overload_attribute` takes one name, and can't assign."""

    @infer_getattr
    class Attributes(_AttributeTemplate):  # type: ignore[misc, valid-type]
        key = owner_class

        def generic_resolve(self, owner: Any, name: str) -> Any:
            return type_of_attribute(owner, name)


def lower_next(iterator_class: type, has_next: Callable[..., Any], take_next: Callable[..., Any]) -> None:
    """Lowers a step of a `for` loop. Both functions take a builder, the iterator's type and its value."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
        is_valid = has_next(builder, signature.args[0], arguments[0])
        result.set_valid(is_valid)
        with builder.if_then(is_valid):
            result.yield_(take_next(builder, signature.args[0], arguments[0]))

    lower_builtin("iternext", iterator_class)(_iternext_impl(_RefType.UNTRACKED)(generate))


def slice_ends(context: Any, builder: Any, value: Any) -> tuple[Any, Any]:
    """The start and stop of a slice without a step. An open start is 0, and an open stop is sys.maxsize."""
    parts = context.make_helper(builder, types.slice2_type, value)
    return parts.start, parts.stop


# Numba's calling convention. An exception is an error code and a pointer to constant data, so another thread can raise
# it again. First-class functions can't be used instead: each needs machine code of its own, and they can't be cached.


def emit_raise(context: Any, builder: Any, exception: type[Exception], message: str) -> None:
    context.call_conv.return_user_exc(builder, exception, (message,))


def emit_address_of(context: Any, builder: Any, function_type: Any, argument_types: tuple[Any, ...]) -> Any:
    """The address of a new function that passes its arguments on to this one."""
    convention = context.call_conv
    llvm_type = convention.get_function_type(types.none, argument_types)
    relay = ir.Function(builder.module, llvm_type, builder.module.get_unique_name("job"))
    relay.linkage = "private"
    relay_builder = ir.IRBuilder(relay.append_basic_block())
    signature = context.typing_context.resolve_function_type(function_type, argument_types, {})
    emit_call = context.get_function(function_type, signature)
    emit_call(relay_builder, convention.decode_arguments(relay_builder, argument_types, relay))
    convention.return_native_none(relay_builder)
    return builder.ptrtoint(relay, _ADDRESS_AS_INTEGER)


def emit_try_call(
    context: Any, builder: Any, address: Any, argument_types: tuple[Any, ...], arguments: Sequence[Any]
) -> Any:
    """Calls what `emit_address_of` gave. The result is the address of the exception that it raised, or 0."""
    convention = context.call_conv
    callee = builder.inttoptr(address, convention.get_function_type(types.none, argument_types).as_pointer())
    status, _ = convention.call_function(builder, callee, types.none, argument_types, arguments)
    exception = builder.ptrtoint(status.excinfoptr, _ADDRESS_AS_INTEGER)
    return builder.select(status.is_error, exception, _ADDRESS_AS_INTEGER(0))


def emit_raise_again(context: Any, builder: Any, exception: Any) -> None:
    status = SimpleNamespace(code=_RAISED, excinfoptr=builder.inttoptr(exception, _EXCEPTION_POINTER))
    context.call_conv.return_status_propagate(builder, status)


# Progress.


@contextmanager
def on_each_pass(tick: Callable[[], object]) -> Iterator[None]:
    """Calls a function whenever the compiler starts a pass."""

    class Ticker(_Listener):  # type: ignore[misc, valid-type]
        def on_start(self, event: Any) -> None:
            tick()

        def on_end(self, event: Any) -> None:
            pass

    with _install_listener("numba:run_pass", Ticker()):
        yield
