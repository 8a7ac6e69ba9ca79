"""Compiling an algorithm's entry point once for a SIMD path, and finding it again."""

import gc
import hashlib
import logging
import pickle
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from enum import EnumMeta
from functools import cache
from importlib import import_module
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numba

import taxishare.backend as seam
from taxishare_numba._boundary import LANES
from taxishare_numba._language import CHECKED, compiling_for, internals
from taxishare_numba._layer import started_layer

log = logging.getLogger("taxishare")

_SIGNATURE = "void(int64, int64)"
_OBJECTS_PER_COLLECTION = 20_000


def engine_module(algorithm: str) -> ModuleType:
    """It has the record `Engine` and the entry point `enter`."""
    return import_module(f"taxishare_numba._{algorithm}.engine")


def _seam_constants() -> dict[str, object]:
    """All that a kernel could take from taxishare.backend, and have compiled in."""
    constants: dict[str, object] = {}
    for name in seam.__all__:
        value = getattr(seam, name)
        if isinstance(value, EnumMeta):
            constants[name] = dict(value.__members__)
        elif isinstance(value, int | str | tuple | Mapping):
            constants[name] = value
    return constants


def cache_key() -> str:
    """Covers what Numba's cache overlooks. By itself, it notices only edits to the entry point's own file."""
    digest = hashlib.sha256(repr((CHECKED, _seam_constants())).encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def _entry_point(function: Callable[[int, int], None], *, cached: bool) -> Any:
    """Not yet compiled."""
    options = {
        "nogil": True,
        "error_model": "numpy",
        "pipeline_class": internals.EntryCompiler,
        **internals.WITHOUT_REFERENCE_COUNTS,
    }
    if cached:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:
            log.warning("Numba has no folder for its cache, so it compiles on every run; set NUMBA_CACHE_DIR")
    return numba.njit(**options)(function)


@contextmanager
def _collecting_rarely() -> Iterator[None]:
    """The compiler makes millions of small objects, which the garbage collector would walk again and again."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_PER_COLLECTION, _OBJECTS_PER_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _load_or_compile(entry: Any) -> None:
    try:
        entry.compile(_SIGNATURE)
    except (EOFError, pickle.UnpicklingError, ValueError) as error:
        log.warning("rebuilding Numba's damaged cache (%s)", error)
        entry.recompile()  # empties the cache
        entry.compile(_SIGNATURE)
    entry.disable_compile()


def compile_entry(algorithm: str, simd: str, *, cached: bool) -> Any:
    started_layer()  # the code is linked to the layer's functions
    original = engine_module(algorithm).enter
    function = FunctionType(original.__code__, original.__globals__)
    function.__qualname__ = f"enter_{simd}_{cache_key()}"  # Numba names its cache files after this
    try:
        entry = _entry_point(function, cached=cached)
        with (
            seam.progress(f"compiling {algorithm} with Numba, once", None, "passes") as bar,
            internals.on_each_pass(bar.update),
            internals.remembering_call_types(),
            _collecting_rarely(),
            compiling_for(LANES[simd]),
        ):
            _load_or_compile(entry)
    except (seam.BackendError, OSError, MemoryError):
        raise
    except Exception as error:  # a changed compiler can fail in any way
        raise internals.unfit(f"{type(error).__name__}: {error}") from error
    return entry


@cache
def entry_of(algorithm: str, simd: str) -> Callable[[int, int], None]:
    """Takes a command and the address of an engine."""
    entry: Callable[[int, int], None] = compile_entry(algorithm, simd, cached=True)
    return entry


def compile_all_paths(algorithm: str) -> None:
    """Fills the cache for every SIMD path that this processor runs."""
    for simd in seam.simd_paths():
        entry_of(algorithm, simd)
