"""Starts Numba's threads, and wraps an algorithm's entry point as an engine."""

import ctypes
import weakref
from dataclasses import asdict
from functools import cache
from importlib import import_module
from types import SimpleNamespace

import numba
import numpy as np

from taxishare.backend import (
    KARRI_VARIANTS,
    STOP_COLUMNS,
    BackendError,
    Batch,
    Int32s,
    Offer,
    Options,
    Problem,
    loading_openmp,
    simd_paths,
    standard_offers,
)
from taxishare_numba._compile import entry_of
from taxishare_numba._language.layout import copy_in, layout_of
from taxishare_numba._session import DESTROY, DISPATCH, LIST_STOPS, QUOTE, START

_LANES = {"baseline": 4, "avx2": 8, "avx512": 16}


def offers() -> dict[str, Offer]:
    if numba.config.DISABLE_JIT:
        raise BackendError("NUMBA_DISABLE_JIT is set, and its kernels only run compiled")
    return standard_offers(simd_paths())


@cache
def threading_layer() -> str:
    """OpenMP, unless the user or an earlier import has chosen: Numba's own first choice depends on what it finds."""
    if numba.config.THREADING_LAYER == "default":
        numba.config.THREADING_LAYER = "omp"
    try:
        with loading_openmp():
            numba.get_num_threads()  # starts them
    except ValueError as error:
        raise BackendError(f"{error} NUMBA_THREADING_LAYER chooses another layer.") from None
    return f"Numba {numba.threading_layer()}"


class _Engine:
    def __init__(self, problem: Problem, options: Options) -> None:
        if "workqueue" in threading_layer() and options.threads > numba.config.NUMBA_NUM_THREADS:
            raise BackendError(f"Numba's workqueue layer needs NUMBA_NUM_THREADS={options.threads} for so many threads")
        self._enter, self._problem = entry_of(options.algorithm), problem
        self._layout = layout_of(import_module(f"taxishare_numba._{options.algorithm}.engine").Engine)
        self._memory = self._layout.ctype()
        codes = {name: options.code(name) for name in KARRI_VARIANTS}
        codes |= {"lanes": _LANES[str(options.simd)], "cores": numba.config.NUMBA_DEFAULT_NUM_THREADS}
        weakref.finalize(
            self, lambda enter, memory: enter(DESTROY, ctypes.addressof(memory)), self._enter, self._memory
        )
        self._call(START, problem=problem, options=SimpleNamespace(**asdict(options) | codes))

    def _call(self, command: int, **fields: object) -> None:
        for name, value in fields.items():
            copy_in(getattr(self._memory, name), self._layout.fields[name], value)
        self._enter(command, ctypes.addressof(self._memory))

    def _run(self, command: int, requests: Int32s) -> Batch:
        batch = Batch.zeros(len(requests))
        self._call(command, batch=SimpleNamespace(requests=requests, **batch._asdict()))
        return batch

    def dispatch(self, requests: Int32s) -> Batch:
        return self._run(DISPATCH, requests)

    def quote(self, requests: Int32s) -> Batch:
        return self._run(QUOTE, requests)

    def stops(self) -> Int32s:
        self._call(LIST_STOPS)
        rows = self._memory.stop_rows
        data = ctypes.string_at(rows.data, rows.size * 4 * len(STOP_COLUMNS))
        return np.frombuffer(data, np.int32).reshape(-1, len(STOP_COLUMNS))


def engine(problem: Problem, options: Options) -> _Engine:
    return _Engine(problem, options)
