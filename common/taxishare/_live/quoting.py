"""Turning an engine's decision into a quote."""

from contextlib import AbstractContextManager
from typing import Any
from weakref import ref

import numpy as np

from taxishare._live.bookings import booking_of
from taxishare._live.clock import Clock
from taxishare._live.fleet import Fleet
from taxishare._live.ledger import Entry
from taxishare._live.operator import vehicle_rows
from taxishare._live.quotes import Deadlines, Details, Quote, Terms, quote_of
from taxishare._model.insertion import Insertion, Pricing
from taxishare._model.instance import Instance, Request
from taxishare._model.plans import routes_of_rows
from taxishare._model.seam import Decision, Outcome
from taxishare._model.settings import Settings
from taxishare._model.units import COST_PER_SECOND, TICKS_PER_SECOND, Int32s
from taxishare._simulation.outcomes import reason_column

_RIDE = int(Outcome.RIDE)  # an enum's member is slow to look up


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
        self._rides: set[ref[Terms]] = set()  # those quoted by the present traffic that somebody still holds
        self._reasons: dict[tuple[bool, ...], str] = {}

    def quote(self, request: Request, now: int) -> Quote:
        fleet = self._fleet
        answer = fleet.quote(request, now)
        is_ride = answer.outcome == _RIDE
        plan = fleet.operator.plan(answer.vehicle) if is_ride and fleet.offer.takes_routes else None
        terms = Terms(request, now, answer, plan, fleet.version, self._lock, self._details)
        if is_ride:
            self._rides.add(ref(terms, self._rides.discard))
            return quote_of(self._ride_fields(answer), terms)
        if answer.outcome == Outcome.WALK:
            cost = answer.cost / COST_PER_SECOND
            return quote_of({"outcome": "walk", "cost": cost, "walk": answer.pickup_walk / TICKS_PER_SECOND}, terms)
        return quote_of({"outcome": "unserved", "reason": self._reason(request, answer)}, terms)

    def settle(self) -> None:
        """This must be called before the traffic changes, since a quote's times are those of its own traffic."""
        for held in self._rides.copy():
            if terms := held():
                terms.details()
        self._rides.clear()

    def _ride_fields(self, answer: Decision) -> dict[str, object]:
        return {
            "outcome": "ride",
            "vehicle": self._fleet.ids[answer.vehicle],
            "pickup": self._instance.node_ids[answer.pickup],
            "dropoff": self._instance.node_ids[answer.dropoff],
            "pickup_after": answer.pickup_after,
            "dropoff_after": answer.dropoff_after,
            "cost": answer.cost / COST_PER_SECOND,
            "walk_to_pickup": answer.pickup_walk / TICKS_PER_SECOND,
            "walk_from_dropoff": answer.dropoff_walk / TICKS_PER_SECOND,
            "walk": (answer.pickup_walk + answer.dropoff_walk) / TICKS_PER_SECOND,
        }

    def _reason(self, request: Request, answer: Decision) -> str:
        """A day's refusals are of a few kinds, and the reason of each is found once."""
        shifts = self._fleet.operator.last_shifts
        car_nodes = self._instance.car_nodes
        done = request.time + self._fleet.operator.problem.rules.stop_time
        seats = max((vehicle.capacity for vehicle in shifts if vehicle.end >= done), default=0)
        on_streets = bool(car_nodes[request.origin]), bool(car_nodes[request.destination])
        kind = (*on_streets, answer.pickups > 0, answer.dropoffs > 0, bool(shifts), seats > 0, request.riders > seats)
        if kind not in self._reasons:
            rows = vehicle_rows(shifts), np.array([request], np.int32), np.array([answer], np.int64)
            self._reasons[kind] = np.asarray(reason_column(self._instance, self._settings, *rows)).item()
        return self._reasons[kind]

    def _details(self, terms: Terms) -> Details:
        entry = Entry.of(terms.request, terms.now, terms.answer)
        quoted = None
        limits = None
        if terms.plan is not None:
            quoted, limits = self._times(terms.request, terms.now, terms.answer, terms.plan)
            entry.pickup_time = quoted.pickup
            entry.dropoff_time = quoted.arrival - terms.answer.dropoff_walk
        return Details(booking_of(entry, terms.now, self._instance, self._fleet.ids, self._clock), quoted, limits)

    def _times(self, request: Request, now: int, answer: Decision, plan: Int32s) -> tuple[Deadlines, Deadlines]:
        """As quoted, and at the riders' limits."""
        operator = self._fleet.operator
        rules = operator.problem.rules
        stops = routes_of_rows(plan, operator.fleet)[answer.vehicle].ahead(now)
        pricing = Pricing(request, operator.roads, rules, now)
        schedule = pricing.schedule(stops, Insertion(*(getattr(answer, name) for name in Insertion._fields)))
        quoted = Deadlines(int(schedule.pickup.dep), int(schedule.dropoff.arr) + answer.dropoff_walk)
        return quoted, Deadlines(request.time + rules.max_wait, request.time + pricing.max_trip)
