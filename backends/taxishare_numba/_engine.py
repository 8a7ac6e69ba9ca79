"""Wraps an algorithm's compiled entry point as an engine."""

import ctypes
import weakref
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from taxishare.backend import Batch, Int32s, Options, Problem
from taxishare_numba._boundary import BatchFields, SpanField, check_rows, copy_in, options_fields, problem_fields
from taxishare_numba._compile import engine_module, entry_of
from taxishare_numba._language.layout import layout_of
from taxishare_numba._layer import started_layer
from taxishare_numba._routes import PlanRow, StopRow
from taxishare_numba._session import DESTROY, DISPATCH, LIST_ROUTES, LIST_STOPS, QUOTE, SET_ROUTES, START, TAKE_PAST


def _destroy(enter: Callable[[int, int], None], memory: ctypes.Structure) -> None:
    enter(DESTROY, ctypes.addressof(memory))


def _copy_of(rows: Any, row_class: type) -> Int32s:
    """Of a vector whose items have only 32-bit fields."""
    layout = layout_of(row_class)
    copy = ctypes.string_at(rows.data, rows.size * layout.size)
    return np.frombuffer(copy, np.int32).reshape(rows.size, len(layout.fields))


class NumbaEngine:
    """Owns the memory of the algorithm's record. Compiled code gets only its address and a command."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem = problem  # keeps the arrays alive
        self._takes_bookings = options.algorithm == "labels"
        self._layer = started_layer()
        self._threads = self._layer.usable_threads(options.threads)
        self._layout = layout_of(engine_module(options.algorithm).Engine)
        self._memory = self._layout.ctype()
        self._address = ctypes.addressof(self._memory)
        self._batch = BatchFields(self._memory.batch, self._layout.fields["batch"])
        self._wanted_vehicles = SpanField(self._memory.wanted, self._layout.fields["wanted"], "vehicles")
        self._new_plans = SpanField(self._memory.routes, self._layout.fields["routes"], "plans")
        self._fill("problem", problem_fields(problem, options.algorithm))
        self._fill("options", options_fields(options, self._threads))
        self._memory.team.steals_work = self._layer.steals_work
        claim = self._claim_threads()  # refuses before compiling, not after
        self._enter = entry_of(options.algorithm, str(options.simd))
        weakref.finalize(self, _destroy, self._enter, self._memory)
        with claim:
            self._call(START)

    def _fill(self, field: str, source: object) -> None:
        copy_in(getattr(self._memory, field), self._layout.fields[field], source, field)

    def _claim_threads(self) -> AbstractContextManager[object]:
        return self._layer.claim() if self._threads > 1 else nullcontext()

    def _call(self, command: int) -> None:
        self._enter(command, self._address)

    def _answer(self, command: int, requests: Int32s, booked: Int32s | None) -> Batch:
        if booked is not None and not self._takes_bookings:
            raise ValueError("the algorithm karri takes no bookings ahead")
        results = Batch.zeros(len(requests))
        self._batch.view(requests, booked, results)
        with self._claim_threads():
            self._call(command)
        return results

    def dispatch(self, requests: Int32s, booked: Int32s | None = None) -> Batch:
        return self._answer(DISPATCH, requests, booked)

    def quote(self, requests: Int32s, booked: Int32s | None = None) -> Batch:
        if len(requests) != 1:
            raise ValueError(f"a quote takes one request, not {len(requests)}")
        return self._answer(QUOTE, requests, booked)

    def stops(self) -> Int32s:
        self._call(LIST_STOPS)
        return _copy_of(self._memory.stop_rows, StopRow)

    def take_past(self) -> Int32s:
        self._call(TAKE_PAST)
        return _copy_of(self._memory.stop_rows, StopRow)

    def routes(self, vehicles: Int32s) -> Int32s:
        self._wanted_vehicles.view(vehicles)
        check_rows(vehicles, len(self._problem.vehicles), "vehicle")
        self._call(LIST_ROUTES)
        return _copy_of(self._memory.plan_rows, PlanRow)

    def set_routes(self, plans: Int32s, now: int) -> None:
        self._new_plans.view(plans)
        self._memory.routes.now = now
        check_rows(plans[:, PlanRow._fields.index("vehicle")], len(self._problem.vehicles), "vehicle")
        check_rows(plans[:, PlanRow._fields.index("node")], len(self._problem.allowed), "node")
        self._call(SET_ROUTES)

    def team(self) -> int:
        return int(self._memory.team.granted)
