"""Everything that rests on private parts of Numba. No other file may import or call them, and a test sees to that.

Each use says why `numba.extending` can't do the job. Importing this file checks what can be checked without compiling.
When a new Numba breaks the backend, this is the file to mend.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import SimpleNamespace
from typing import Any

import numba
from llvmlite import binding as llvm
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
_CompilerBase = _private("numba.core.compiler", "CompilerBase", "compile_extra", "define_pipelines")
_Compiler = _private("numba.core.compiler", "Compiler", "define_pipelines")
_PassManager = _private("numba.core.compiler_machinery", "PassManager", "_ENFORCING")
_register_pass = _private("numba.core.compiler_machinery", "register_pass")
_GenericRewrites = _private("numba.core.untyped_passes", "GenericRewrites", "run_pass")
_NativeLowering = _private("numba.core.typed_passes", "NativeLowering", "lowering_class")
_Lower = _private("numba.core.lowering", "Lower", "lower_block", "lower_inst", "pre_block", "post_block")
_REWRITES = (
    _private("numba.core.rewrites.static_getitem", "RewriteConstGetitems"),
    _private("numba.core.rewrites.static_raise", "RewriteConstRaises"),
)
_compiler_lock = _private("numba.core.compiler_lock", "global_compiler_lock")
_BaseFunction = _private("numba.core.types.functions", "BaseFunction", "get_call_type")
_cpu_target = _private("numba.core.registry", "cpu_target", "typing_context", "target_context")
_CodeLibrary = _private(
    "numba.core.codegen",
    "JITCodeLibrary",
    "add_ir_module",
    "add_linking_library",
    "enable_object_caching",
    "_optimize_final_module",
    "_ensure_finalized",
    "_get_module_for_linking",
)
_AttributeTemplate = _private("numba.core.typing.templates", "AttributeTemplate")
_iternext_impl = _private("numba.core.imputils", "iternext_impl")
_RefType = _private("numba.core.imputils", "RefType", "UNTRACKED")
_FINE = (_private("numba.core.callconv", "RETCODE_OK"), _private("numba.core.callconv", "RETCODE_NONE"))
_RAISED = _private("numba.core.callconv", "RETCODE_USEREXC")
_EXCEPTION_POINTER = _private("numba.core.callconv", "excinfo_ptr_t")
_Listener = _private("numba.core.event", "Listener", "on_start", "on_end")
_install_listener = _private("numba.core.event", "install_listener")

# These are reached through the arguments that Numba passes to a code generator.
_private(
    "numba.core.cpu",
    "CPUContext",
    "add_linking_libs",
    "codegen",
    "declare_function",
    "get_arg_packer",
    "get_dummy_value",
    "get_function",
    "get_returned_value",
    "get_value_type",
    "make_helper",
)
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


class _FragmentLibrary(_CodeLibrary):  # type: ignore[misc, valid-type]
    """Takes all fragments, as intermediate code. Whoever links it gets a copy of those that it calls, and no others."""

    def __init__(self) -> None:
        super().__init__(_cpu_target.target_context.codegen(), "fragments")
        self.pending: list[Any] = []  # modules that have yet to be linked into this library's own
        self.latest: Any = None  # the module that was added last, as llvmlite's objects

    def add_ir_module(self, module: Any) -> None:
        self.latest = module
        parsed = llvm.parse_assembly(str(module))
        parsed.verify()
        self.pending.append(parsed)

    def add_linking_library(self, library: Any) -> None:
        if library is not self:
            super().add_linking_library(library)

    def _ensure_finalized(self) -> None:
        """It stays open for more fragments."""

    def _get_module_for_linking(self) -> Any:
        if self.pending:
            self._final_module.link_in(_joined(self.pending))
            self.pending.clear()
            for library in dict.fromkeys(self._linking_libraries):
                self._final_module.link_in(library._get_module_for_linking(), preserve=True)
            self._shared_module = None
        return super()._get_module_for_linking()


def _joined(modules: Sequence[Any]) -> Any:
    """By halves, since each link reads the whole of its target."""
    if len(modules) == 1:
        return modules[0]
    middle = len(modules) // 2
    whole = _joined(modules[:middle])
    whole.link_in(_joined(modules[middle:]))
    return whole


@cache
def _fragments() -> _FragmentLibrary:
    return _FragmentLibrary()


class _FindConstants(_GenericRewrites):  # type: ignore[misc, valid-type]
    """Of all Numba's rewrites, kernels need those for constant indices and exceptions."""

    _name = "taxishare_find_constants"

    def run_pass(self, state: Any) -> bool:
        blocks = state.func_ir.blocks
        for rewrite_class in _REWRITES:
            rewrite = rewrite_class(state)
            for label in blocks:
                if rewrite.match(state.func_ir, blocks[label], None, None):
                    blocks[label] = rewrite.apply()
        return True


class _Lowerer(_Lower):  # type: ignore[misc, valid-type]
    def lower_block(self, block: Any) -> None:
        """Numba's own prepares an error message for each instruction."""
        self.pre_block(block)
        for instruction in block.body:
            self.loc = instruction.loc
            self.lower_inst(instruction)
        self.post_block(block)


class _Lowering(_NativeLowering):  # type: ignore[misc, valid-type]
    _name = "taxishare_lowering"
    lowering_class = _Lowerer


_FRAGMENT_PASSES = (
    _private("numba.core.untyped_passes", "TranslateByteCode"),
    _private("numba.core.untyped_passes", "FixupArgs"),
    _register_pass(mutates_CFG=False, analysis_only=False)(_FindConstants),
    _private("numba.core.untyped_passes", "ReconstructSSA"),
    _private("numba.core.typed_passes", "NopythonTypeInference"),
    _private("numba.core.typed_passes", "PreLowerStripPhis"),
    _register_pass(mutates_CFG=True, analysis_only=False)(_Lowering),
    _private("numba.core.typed_passes", "NoPythonBackend"),
)


class _FragmentCompiler(_CompilerBase):  # type: ignore[misc, valid-type]
    """Most of Numba's passes are for arrays, closures and reference counts, none of which a kernel has."""

    def define_pipelines(self) -> list[Any]:
        pipeline = _PassManager("fragment")
        pipeline._ENFORCING = False  # else it analyses the whole function again after each pass
        for compiler_pass in _FRAGMENT_PASSES:
            pipeline.add_pass(compiler_pass)
        pipeline.finalize()
        return [pipeline]


@dataclass(frozen=True)
class Fragment:
    """A function in intermediate code, for one set of argument types."""

    signature: Any
    _descriptor: Any
    _may_raise: bool

    def emit_call(self, context: Any, builder: Any, arguments: Sequence[Any]) -> Any:
        """Numba's own `call_internal` takes five times as many instructions, mostly for `try`, which kernels lack."""
        context.add_linking_libs([_fragments()])
        callee = context.declare_function(builder.module, self._descriptor)
        result_parameter, *_ = callee.args
        _, exception_parameter, *_ = builder.function.args
        with builder.goto_entry_block():
            result = builder.alloca(result_parameter.type.pointee)
        packed = context.get_arg_packer(self.signature.args).as_arguments(builder, arguments)
        code = builder.call(callee, [result, exception_parameter, *packed])
        if self._may_raise:
            is_fine = builder.or_(*(builder.icmp_signed("==", code, fine) for fine in _FINE))
            with builder.if_then(builder.not_(is_fine), likely=False):
                builder.ret(code)
        if self.signature.return_type == types.none:
            return context.get_dummy_value()
        return context.get_returned_value(builder, self.signature.return_type, builder.load(result))


def _may_raise(function: Any) -> bool:
    codes = [block.terminator.return_value for block in function.blocks if isinstance(block.terminator, ir.Ret)]
    return not all(code in _FINE for code in codes)


def compile_fragment(function: Callable[..., Any], argument_types: tuple[Any, ...], *, inline: bool) -> Fragment:
    flags = _Flags()
    for name, value in _FRAGMENT_FLAGS.items():
        setattr(flags, name, value)
    flags.forceinline = inline
    compiler = _FragmentCompiler(
        typingctx=_cpu_target.typing_context,
        targetctx=_cpu_target.target_context,
        library=_fragments(),
        args=argument_types,
        return_type=None,
        flags=flags,
        locals={},
    )
    compiled = compiler.compile_extra(function)
    definition = _fragments().latest.get_global(compiled.fndesc.mangled_name)
    return Fragment(compiled.signature, compiled.fndesc, _may_raise(definition))


class _EntryLibrary(_CodeLibrary):  # type: ignore[misc, valid-type]
    """Optimises once. Numba's two earlier rounds are there to prune reference counts."""

    def _optimize_final_module(self) -> None:
        tuning = llvm.create_pipeline_tuning_options()
        tuning.speed_level = int(numba.config.OPT)
        tuning.slp_vectorization = False
        tuning.loop_interleaving = False
        tuning.loop_unrolling = True  # without it, karri takes 7% longer
        pass_builder = llvm.create_pass_builder(self.codegen._tm, tuning)
        pass_builder.getModulePassManager().run(self._final_module, pass_builder)


class EntryCompiler(_Compiler):  # type: ignore[misc, valid-type]
    """The `pipeline_class` of a function that Python calls."""

    def define_pipelines(self) -> Any:
        self.state.library = _EntryLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


@contextmanager
def remembering_call_types() -> Iterator[None]:
    """Numba types each `a + b` anew, and several times, by trying all that it knows of `+`. Meanwhile it does so once.

    It holds the compiler's lock, so no other thread compiles under this change.
    """
    look_up = _BaseFunction.get_call_type
    known: dict[tuple[Any, ...], Any] = {}

    def get_call_type(function: Any, context: Any, positional: Any, named: Any) -> Any:
        key = (function, context, tuple(positional), tuple(dict(named).items()))
        if key not in known:
            known[key] = look_up(function, context, positional, named)
        return known[key]

    with _compiler_lock:
        _BaseFunction.get_call_type = get_call_type
        try:
            yield
        finally:
            _BaseFunction.get_call_type = look_up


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


def lower_count(iterator_class: type, count_on: Callable[[Any, Any], tuple[Any, Any]]) -> None:
    """The same without a branch. `count_on` takes a builder and the iterator, and gives a value and its validity."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value, is_valid = count_on(builder, arguments[0])
        pair = context.get_value_type(signature.return_type)(ir.Undefined)
        return builder.insert_value(builder.insert_value(pair, value, 0), is_valid, 1)

    lower_builtin("iternext", iterator_class)(generate)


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
