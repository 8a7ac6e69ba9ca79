"""An instance's events in their order, with the requests between two of them dispatched as one slice."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from enum import IntEnum
from heapq import merge
from typing import Any, NamedTuple, cast

import numpy as np

from taxishare._model.instance import Instance, Move
from taxishare._model.seam import Batch, Engine, Problem, RouteEngine
from taxishare._model.settings import Settings
from taxishare._model.traffic import Traffic, change_times, changes
from taxishare._model.units import INFINITY, Int32s
from taxishare._preprocess.network import prepare
from taxishare._simulation.abilities import check_abilities
from taxishare._simulation.choice import Setup
from taxishare._simulation.driver import Happenings, Result, drive, feed, make_problem, network_for, start_engine
from taxishare._simulation.logbook import Logbook
from taxishare._simulation.measures import Surveyor
from taxishare._simulation.operator import Operator, StartEngine
from taxishare._simulation.planning import PLANNING_INTERVAL, Outlook, Planner
from taxishare._simulation.policy import planner_for
from taxishare._simulation.rides import RidesOfDay


class _Kind(IntEnum):
    """In the order that events of one time happen in. Requests come after them all."""

    TRAFFIC = 0
    CANCELLATION = 1
    MOVE = 2
    PLANNING = 3


class _Event(NamedTuple):
    time: int
    kind: _Kind
    subject: Any = None  # the cancelled request's row, or the Move


_NO_EVENT = _Event(INFINITY, _Kind.PLANNING)


def _events(instance: Instance, has_planner: bool) -> Iterator[_Event]:
    kinds = [[_Event(time, _Kind.TRAFFIC) for time in change_times(instance).tolist()]]
    if instance.cancelled is not None:
        rows = np.flatnonzero(instance.cancelled < INFINITY)
        times = instance.cancelled[rows]
        kinds.append(sorted(map(_Event, times.tolist(), [_Kind.CANCELLATION] * len(rows), rows.tolist())))
    if instance.moves is not None:
        kinds.append([_Event(move.time, _Kind.MOVE, move) for move in map(Move._make, instance.moves.tolist())])
    if has_planner and len(instance.requests):
        booked = instance.booking_times
        first = (int(booked[0]) // PLANNING_INTERVAL + 1) * PLANNING_INTERVAL
        kinds.append([_Event(time, _Kind.PLANNING) for time in range(first, int(booked[-1]) + 1, PLANNING_INTERVAL)])
    return merge(*kinds, key=lambda event: (event.time, event.kind))


class OperatedDay:
    """A day with bookings ahead, cancellations, moves or traffic. With `measures`, its legs are measured as it goes."""

    def __init__(
        self,
        instance: Instance,
        problem: Problem,
        start: StartEngine,
        planner: Planner | None,
        *,
        measures: bool,
        cache: bool = True,
    ) -> None:
        has_traffic = len(change_times(instance)) > 0
        surveyor = Surveyor(instance) if measures and has_traffic else None
        network = problem.network
        if network is None and (surveyor or planner):
            network = prepare(instance, labels=False, cache=cache)
        self._logbook = Logbook(surveyor)
        self.whole = Batch.zeros(len(instance.requests))
        self._instance = instance
        self._requests = np.ascontiguousarray(instance.requests)
        self._rides = RidesOfDay(self._requests, self.whole.decisions)
        self._needs_rides = has_traffic or instance.cancelled is not None
        self.operator = Operator(problem, start, network, self._rides, self._logbook)
        self._booked = np.ascontiguousarray(instance.booking_times)
        self._planner = planner
        self._events = _events(instance, planner is not None)
        self._next_event = next(self._events, _NO_EVENT)
        self._changes = changes(instance)
        self._waiting_traffic: Traffic | None = None  # a change that no route or request has needed yet
        self.was_cancelled = np.zeros(len(instance.requests), bool)
        self._done = 0

    @property
    def engine(self) -> Engine:
        return self.operator.engine

    @property
    def traffic_seconds(self) -> float:
        return self.operator.traffic_seconds

    def dispatch_to(self, last: int) -> None:
        """Dispatch the requests before this row, each after the events that precede it."""
        booked = self._booked.data
        while self._done < last:
            self.happen_until(booked[self._done])
            until = min(self._next_event.time, self.operator.calm_until)
            self._dispatch(slice(self._done, bisect_left(booked, until, self._done, last)))

    def happen_until(self, now: int) -> None:
        """Make the fleet what a request that is made at this time finds."""
        while self._next_event.time <= now:
            self._handle_next_event()
        self._apply_waiting_traffic(now)
        self.operator.advance(now)

    def _dispatch(self, part: slice) -> None:
        booked = None if self._instance.booked is None else self._booked[part]
        batch = self.operator.dispatch(self._requests[part], booked)
        self.whole.decisions[part] = batch.decisions
        self.whole.nanoseconds[part] = batch.nanoseconds
        self.whole.counters[:] += batch.counters
        if self._needs_rides:
            self._rides.note(part)
        self._done = part.stop

    def _handle_next_event(self) -> None:
        now, kind, subject = self._next_event
        self._next_event = next(self._events, _NO_EVENT)
        if kind == _Kind.TRAFFIC:
            _, self._waiting_traffic = next(self._changes)
            if not self.operator.is_at_rest(now):
                self._apply_waiting_traffic(now)
        elif kind == _Kind.CANCELLATION:
            if subject < self._done and (ride := self._rides.of_row(subject)):
                self.was_cancelled[subject] = self.operator.cancel(ride, now)
        elif kind == _Kind.MOVE:
            self._apply_waiting_traffic(now)
            self.operator.move(subject.vehicle, subject.target, now)
        else:
            self._apply_waiting_traffic(now)
            self._plan(now)

    def _apply_waiting_traffic(self, now: int) -> None:
        if self._waiting_traffic is not None:
            self.operator.set_traffic(self._waiting_traffic, now)
            self._waiting_traffic = None

    def _plan(self, now: int) -> None:
        assert self._planner is not None
        self.operator.advance(now)
        past = slice(self._done)
        outlook = Outlook(now, self.operator, self._requests[past], self._booked[past], self.whole.decisions[past])
        self.operator.move_all(dict(self._planner(outlook)), now)

    def finish(self) -> tuple[Int32s, Happenings]:
        """Let the events after the last request happen. Returns all stops, by vehicle and in the order driven."""
        while self._next_event is not _NO_EVENT:
            self._handle_next_event()
        stops = self._logbook.all_stops(self.operator.finish())
        surveyor = self._logbook.surveyor
        return stops, Happenings(
            cancelled=self.was_cancelled,
            moves=self._logbook.moves,
            ends_a_move=self._logbook.ends_a_move(stops),
            measures=surveyor.measures(stops) if surveyor else None,
            traffic_seconds=self.traffic_seconds,
        )


def start_day(
    instance: Instance,
    problem: Problem,
    setup: Setup,
    planner: Planner | None,
    *,
    measures: bool,
    cache: bool = True,
    on_start: Callable[[], object] = lambda: None,
) -> OperatedDay:
    """`on_start` is called for each new engine: the first, and that of each change of traffic."""

    def start(problem: Problem) -> RouteEngine:
        on_start()
        return cast(RouteEngine, start_engine(problem, setup))

    return OperatedDay(instance, problem, start, planner, measures=measures, cache=cache)


def drive_day(
    instance: Instance,
    settings: Settings,
    setup: Setup,
    report: Callable[[int], object] | None = None,
    *,
    problem: Problem | None = None,
    planner: Planner | None = None,
    measures: bool = False,
    cache: bool = True,
) -> Result:
    """Like `drive`, with all of the instance's events. Raises InputError if the setup can't do what the day needs.

    A caller that has made the problem already may pass it. A planner takes the place of the built-in policy.
    Without `cache`, no preprocessing leaves a file. After a change of traffic, `report` is told of 0 more requests.
    """
    planner = planner or planner_for(settings)
    check_abilities(setup, instance, has_planner=planner is not None)
    problem = problem or make_problem(instance, settings, network_for(instance, setup.options.algorithm, cache=cache))
    if not instance.operations and planner is None:
        return drive(problem, instance.requests, setup, report)

    def give_sign_of_life() -> None:
        if report is not None:
            report(0)

    day = start_day(instance, problem, setup, planner, measures=measures, cache=cache, on_start=give_sign_of_life)
    return feed(day, setup, report)
