"""Turning an engine's decision into a quote."""

from contextlib import AbstractContextManager
from functools import partial
from typing import Any
from weakref import WeakSet

import numpy as np

from taxishare._live.bookings import booking_of
from taxishare._live.clock import Clock
from taxishare._live.fleet import Fleet
from taxishare._live.ledger import Entry
from taxishare._live.quotes import Deadlines, Details, Quote, Terms
from taxishare._model.insertion import Insertion, Pricing
from taxishare._model.instance import Instance, Request
from taxishare._model.plans import routes_of_rows
from taxishare._model.seam import Decision, Outcome
from taxishare._model.settings import Settings
from taxishare._model.units import COST_PER_SECOND, TICKS_PER_SECOND, Int32s
from taxishare._simulation.outcomes import reason_column


class QuoteDesk:
    """Its callers hold the lock. A quote takes it later, to work out its details from a copy of its vehicle's route."""

    def __init__(
        self, instance: Instance, settings: Settings, fleet: Fleet, clock: Clock, lock: AbstractContextManager[Any]
    ) -> None:
        self._instance = instance
        self._settings = settings
        self._fleet = fleet
        self._clock = clock
        self._lock = lock
        self._rides: WeakSet[Terms] = WeakSet()  # those quoted by the present traffic that somebody still holds

    def quote(self, request: Request, now: int) -> Quote:
        fleet = self._fleet
        answer = fleet.quote(request, now)
        is_ride = answer.outcome == Outcome.RIDE
        plan = fleet.operator.plan(answer.vehicle) if is_ride and fleet.offer.takes_routes else None
        work_out = partial(self._details, request, now, answer, plan)
        terms = Terms(request, now, answer, fleet.version, self._lock, work_out)
        if answer.outcome == Outcome.UNSERVED:
            return Quote(outcome="unserved", reason=self._reason(request, answer), _terms=terms)
        cost = answer.cost / COST_PER_SECOND
        if not is_ride:
            return Quote(outcome="walk", cost=cost, walk=answer.pickup_walk / TICKS_PER_SECOND, _terms=terms)
        self._rides.add(terms)
        return Quote(
            outcome="ride",
            vehicle=fleet.ids[answer.vehicle],
            pickup=self._instance.node_ids[answer.pickup],
            dropoff=self._instance.node_ids[answer.dropoff],
            pickup_after=answer.pickup_after,
            dropoff_after=answer.dropoff_after,
            cost=cost,
            walk_to_pickup=answer.pickup_walk / TICKS_PER_SECOND,
            walk_from_dropoff=answer.dropoff_walk / TICKS_PER_SECOND,
            walk=(answer.pickup_walk + answer.dropoff_walk) / TICKS_PER_SECOND,
            _terms=terms,
        )

    def settle(self) -> None:
        """This must be called before the traffic changes, since a quote's times are those of its own traffic."""
        for terms in list(self._rides):
            terms.details()
        self._rides.clear()

    def _reason(self, request: Request, answer: Decision) -> str:
        rows = np.array([request], np.int32), np.array([answer], np.int64)
        reasons = reason_column(self._instance, self._settings, self._fleet.operator.last_shifts, *rows)
        return str(np.asarray(reasons).item())

    def _details(self, request: Request, now: int, answer: Decision, plan: Int32s | None) -> Details:
        entry = Entry.of(request, now, answer)
        quoted = limits = None
        if plan is not None:
            quoted, limits = self._times(request, now, answer, plan)
            entry.pickup_time = quoted.pickup
            entry.dropoff_time = quoted.arrival - answer.dropoff_walk
        return Details(booking_of(entry, now, self._instance, self._fleet.ids, self._clock), quoted, limits)

    def _times(self, request: Request, now: int, answer: Decision, plan: Int32s) -> tuple[Deadlines, Deadlines]:
        """As quoted, and at the riders' limits."""
        operator = self._fleet.operator
        rules = operator.problem.rules
        stops = routes_of_rows(plan, operator.fleet)[answer.vehicle].ahead(now)
        pricing = Pricing(request, operator.roads, rules, now)
        schedule = pricing.schedule(stops, Insertion(*(getattr(answer, name) for name in Insertion._fields)))
        quoted = Deadlines(int(schedule.pickup.dep), int(schedule.dropoff.arr) + answer.dropoff_walk)
        return quoted, Deadlines(request.time + rules.max_wait, request.time + pricing.max_trip)
