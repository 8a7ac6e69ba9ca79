"""Wraps an algorithm's compiled entry point as an engine."""

import ctypes
import weakref
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from taxishare.backend import STOP_COLUMNS, Batch, Int32s, Options, Problem
from taxishare_numba._boundary import batch_fields, copy_in, options_fields, problem_fields
from taxishare_numba._compile import engine_module, entry_of
from taxishare_numba._language.layout import layout_of
from taxishare_numba._layer import started_layer
from taxishare_numba._routes import StopRow
from taxishare_numba._session import DESTROY, DISPATCH, LIST_STOPS, QUOTE, START


def _destroy(enter: Callable[[int, int], None], memory: ctypes.Structure) -> None:
    enter(DESTROY, ctypes.addressof(memory))


class NumbaEngine:
    """Owns the memory of the algorithm's record. Compiled code gets only its address and a command."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem = problem  # keeps the arrays alive
        self._layer = started_layer()
        self._threads = self._layer.usable_threads(options.threads)
        self._layout = layout_of(engine_module(options.algorithm).Engine)
        self._memory = self._layout.ctype()
        self._fill("problem", problem_fields(problem, options.algorithm))
        self._fill("options", options_fields(options, self._threads))
        self._memory.team.steals_work = self._layer.steals_work
        claim = self._claim_threads()  # refuses before compiling, not after
        self._enter = entry_of(options.algorithm)
        weakref.finalize(self, _destroy, self._enter, self._memory)
        with claim:
            self._call(START)

    def _fill(self, field: str, source: object) -> None:
        copy_in(getattr(self._memory, field), self._layout.fields[field], source, field)

    def _claim_threads(self) -> AbstractContextManager[object]:
        return self._layer.claim() if self._threads > 1 else nullcontext()

    def _call(self, command: int) -> None:
        self._enter(command, ctypes.addressof(self._memory))

    def _answer(self, command: int, requests: Int32s) -> Batch:
        results = Batch.zeros(len(requests))
        self._fill("batch", batch_fields(requests, results))
        with self._claim_threads():
            self._call(command)
        return results

    def dispatch(self, requests: Int32s) -> Batch:
        return self._answer(DISPATCH, requests)

    def quote(self, requests: Int32s) -> Batch:
        if len(requests) != 1:
            raise ValueError(f"a quote takes one request, not {len(requests)}")
        return self._answer(QUOTE, requests)

    def stops(self) -> Int32s:
        self._call(LIST_STOPS)
        rows = self._memory.stop_rows
        copy = ctypes.string_at(rows.data, rows.size * layout_of(StopRow).size)
        return np.frombuffer(copy, np.int32).reshape(rows.size, len(STOP_COLUMNS))

    def team(self) -> int:
        return int(self._memory.team.granted)
