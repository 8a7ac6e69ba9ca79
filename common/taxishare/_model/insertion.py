"""The schedule, constraints and cost of an insertion: the one definition that all backends must match.

It follows docs/model.md and docs/operations.md. Times are ticks, and costs hundredths of a tick. Pickups and dropoffs
may be arrays (a column and a row), to price every pair at once. That is why choices are written with `np.where`, `&`
and `~`.
"""

from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from taxishare._model.instance import Request
from taxishare._model.routes import WAYPOINT, Departure, Roads, Route, Stop, standing, turning_point
from taxishare._model.settings import Rules
from taxishare._model.units import WEIGHT_ONE

Each = Any  # one value, or an array with a value for each pickup, dropoff or pair of them


class Insertion(NamedTuple):
    """Where a request goes in a route. Positions count the stops ahead, from 0."""

    pickup_after: int
    dropoff_after: int
    pickup: Each
    dropoff: Each
    pickup_walk: Each
    dropoff_walk: Each


class Visit(NamedTuple):
    """When the vehicle is at a place, once the insertion is made."""

    arr: Each
    dep: Each
    drive: Each  # the length of the leg to it
    standing: Each  # before that drive
    joins: Each = False  # whether a pickup or dropoff is part of an old stop


class Schedule(NamedTuple):
    start: Departure  # from where the vehicle drives to a new pickup
    pickup: Visit
    dropoff: Visit
    later_stops: dict[int, Visit]  # the old stops after the pickup, by position
    finish: Each  # when the vehicle leaves its last stop


class Price(NamedTuple):
    terms: dict[str, Each]  # each already weighted
    broken: dict[str, Each]  # for each constraint, in the words that `diff` prints, whether it is broken

    @property
    def cost(self) -> Each:
        return sum(self.terms.values())

    @property
    def feasible(self) -> Each:
        return ~reduce(np.logical_or, self.broken.values(), np.False_)


def pickup_due(rules: Rules, time: int, walk: int) -> int:
    """The latest arrival that is promised to riders who can leave at this time, and walk so long to their pickup."""
    return time + max(rules.max_wait, walk) - rules.stop_time


def dropoff_due(max_trip: int, time: int, walk: int) -> int:
    return time + max_trip - walk


@dataclass
class Pricing:
    """One request's view of the model."""

    request: Request
    roads: Roads
    rules: Rules
    now: int  # when the request is made

    def __post_init__(self) -> None:
        direct = int(self.roads.dist(self.request.origin, self.request.destination))
        self.max_trip = self.rules.max_trip(direct)

    # The schedule

    def schedule(self, stops: list[Stop], insertion: Insertion) -> Schedule:
        """Drive the new route from the pickup on."""
        start = self._start(stops, insertion)
        pickup = self._pickup_visit(stops, insertion, start)

        to_dropoff = range(insertion.pickup_after + 1, insertion.dropoff_after + 1)
        between, last = self._drive_on(stops, to_dropoff, insertion.pickup, pickup)
        dropoff = self._dropoff_visit(stops, insertion, last)

        to_end = range(insertion.dropoff_after + 1, len(stops))
        after, last = self._drive_on(stops, to_end, insertion.dropoff, dropoff)
        return Schedule(start, pickup, dropoff, later_stops=between | after, finish=last.dep)

    def _start(self, stops: list[Stop], insertion: Insertion) -> Departure:
        """The vehicle may have left stop 0 already, so there it sets off from its turning point."""
        if insertion.pickup_after == 0:
            return turning_point(stops, self.now, self.roads)
        return stops[insertion.pickup_after].departure

    def _pickup_visit(self, stops: list[Stop], insertion: Insertion, start: Departure) -> Visit:
        """The pickup joins the stop before it at one node, if the vehicle is still there when the riders can leave."""
        before = stops[insertion.pickup_after]
        time = self.request.time
        can_join = before.dep >= time if insertion.pickup_after > 0 else before.dep > time and before.number != WAYPOINT
        joins = np.equal(insertion.pickup, before.node) & can_join

        drive = self.roads.dist(start.node, insertion.pickup)
        stands = np.where(joins, 0, np.maximum(0, time - start.time - drive))
        arrival = np.where(joins, before.arr, start.time + stands + drive)
        vehicle_ready = np.where(joins, before.dep, arrival + self.rules.stop_time)
        rider_ready = time + insertion.pickup_walk
        return Visit(arrival, np.maximum(vehicle_ready, rider_ready), drive, stands, joins)

    def _dropoff_visit(self, stops: list[Stop], insertion: Insertion, before: Visit) -> Visit:
        """The dropoff joins the stop before it if both are at one node, and that is an old stop after the pickup."""
        follows_old_stop = insertion.dropoff_after > insertion.pickup_after
        node_before = stops[insertion.dropoff_after].node if follows_old_stop else insertion.pickup
        joins = np.equal(insertion.dropoff, stops[insertion.dropoff_after].node) & follows_old_stop

        drive = self.roads.dist(node_before, insertion.dropoff)
        arrival = np.where(joins, before.arr, before.dep + drive)
        departure = np.where(joins, before.dep, arrival + self.rules.stop_time)
        return Visit(arrival, departure, drive, standing=0, joins=joins)

    def _drive_on(
        self, stops: list[Stop], positions: range, node: Each, visit: Visit
    ) -> tuple[dict[int, Visit], Visit]:
        """From a visit at a node, through old stops. Returns their visits, and the last visit of all."""
        visits = {}
        for position in positions:
            stop = stops[position]
            is_new_leg = position == positions.start
            drive = self.roads.dist(node, stop.node) if is_new_leg else stop.drive
            arrival = np.maximum(visit.dep + drive, stop.open)
            departure = np.maximum(arrival + self.rules.stop_time, stop.dep)  # never earlier than planned
            visit = Visit(arrival, departure, drive, standing=arrival - drive - visit.dep)
            visits[position] = visit
        return visits, visit

    # Cost and constraints

    def ride(self, route: Route, insertion: Insertion) -> Price:
        """The price of an insertion into this route."""
        rules = self.rules
        stops = route.ahead(self.now)
        schedule = self.schedule(stops, insertion)

        wait = schedule.pickup.dep - self.request.time
        trip = schedule.dropoff.arr + insertion.dropoff_walk - self.request.time
        detour = self._detour(stops, insertion, schedule)
        delay = sum(
            (visit.arr - stops[position].arr) * stops[position].alighting
            for position, visit in schedule.later_stops.items()
        )
        terms = {
            "detour": WEIGHT_ONE * detour,
            "trip": rules.tau * trip,
            "delay": rules.tau * delay,
            "walk": rules.omega * (insertion.pickup_walk + insertion.dropoff_walk),
            "wait penalty": rules.gamma_wait * np.maximum(0, wait - rules.max_wait),
            "trip penalty": rules.gamma_trip * np.maximum(0, trip - self.max_trip),
        }

        broken = {
            "pickup and dropoff are one node": insertion.pickup == insertion.dropoff,
            "the shift ends too early": schedule.finish > route.latest_finish,
        }
        broken |= self._overfull_legs(stops, insertion, schedule, route.vehicle.capacity)
        broken |= _broken_promises(stops, schedule)
        broken |= _doubled_stops(stops, insertion, schedule)
        if rules.hard_limits:
            broken["the wait limit is passed"] = wait > rules.max_wait
            broken["the trip limit is passed"] = trip > self.max_trip
        return Price(terms, broken)

    def _detour(self, stops: list[Stop], insertion: Insertion, schedule: Schedule) -> Each:
        """The work that the insertion adds. Standing is no work, and that before the pickup's leg stays as it is."""
        old_legs = range(insertion.pickup_after, len(stops) - 1)
        old_standing = sum(standing(stops, position, self.now) for position in old_legs)
        new_standing = schedule.pickup.standing + sum(visit.standing for visit in schedule.later_stops.values())
        old_work = max(stops[-1].dep, self.now) - old_standing
        new_work = schedule.finish - new_standing
        return np.maximum(0, new_work - old_work)

    def _overfull_legs(
        self, stops: list[Stop], insertion: Insertion, schedule: Schedule, capacity: int
    ) -> dict[str, Each]:
        """Riders alight before others board, so a dropoff that joins a stop needs no seats on leaving it."""
        broken = {}
        for position in range(insertion.pickup_after, insertion.dropoff_after + 1):
            is_overfull = stops[position].load + self.request.riders > capacity
            if position == insertion.dropoff_after:
                is_overfull &= ~schedule.dropoff.joins
            broken[f"the capacity is passed after stop {position}"] = is_overfull
        return broken

    def walk(self, ticks: int) -> Price:
        """The price of walking all the way, which takes so many ticks."""
        rules = self.rules
        terms = {
            "trip": rules.tau * ticks,
            "walk": rules.omega * ticks,
            "trip penalty": rules.gamma_trip * max(0, ticks - self.max_trip),
        }
        broken = {
            "walking all the way is switched off": not rules.walk_only,
            "the trip limit is passed": rules.hard_limits and ticks > self.max_trip,
        }
        return Price(terms, broken)

    # Changing the route

    def apply(self, route: Route, insertion: Insertion) -> tuple[int, int]:
        """Make one insertion, of plain numbers. Returns the numbers of the pickup stop and the dropoff stop."""
        route.advance(self.now)
        stops = route.stops
        schedule = self.schedule(stops, insertion)
        for position, visit in schedule.later_stops.items():
            stops[position] = stops[position]._replace(arr=int(visit.arr), dep=int(visit.dep), drive=int(visit.drive))

        pickup_at = insertion.pickup_after
        dropoff_at = insertion.dropoff_after
        if schedule.pickup.joins:
            stops[pickup_at] = stops[pickup_at]._replace(dep=int(schedule.pickup.dep))
        else:
            if pickup_at == 0:
                route.turn_at(schedule.start)
            pickup_at += 1
            dropoff_at += 1
            route.add_stop(pickup_at, insertion.pickup, *_times_of(schedule.pickup), opening=self.request.time)
        if not schedule.dropoff.joins:
            dropoff_at += 1
            route.add_stop(dropoff_at, insertion.dropoff, *_times_of(schedule.dropoff))

        self._book(stops, pickup_at, dropoff_at, insertion)
        return stops[pickup_at].number, stops[dropoff_at].number

    def _book(self, stops: list[Stop], pickup_at: int, dropoff_at: int, insertion: Insertion) -> None:
        """Make the promises to the new riders, and seat them."""
        time = self.request.time
        pickup = stops[pickup_at]
        due = min(pickup.due, pickup_due(self.rules, time, insertion.pickup_walk))
        stops[pickup_at] = pickup._replace(due=due)
        dropoff = stops[dropoff_at]
        due = min(dropoff.due, dropoff_due(self.max_trip, time, insertion.dropoff_walk))
        stops[dropoff_at] = dropoff._replace(due=due, alighting=dropoff.alighting + 1)
        for position in range(pickup_at, dropoff_at):
            stops[position] = stops[position]._replace(load=stops[position].load + self.request.riders)


def _times_of(visit: Visit) -> tuple[int, int, int]:
    return int(visit.arr), int(visit.dep), int(visit.drive)


def _broken_promises(stops: list[Stop], schedule: Schedule) -> dict[str, Each]:
    """A stop that is late already may stay as late as it is."""
    return {
        f"stop {position} is reached later than promised": visit.arr > max(stops[position].due, stops[position].arr)
        for position, visit in schedule.later_stops.items()
    }


def _doubled_stops(stops: list[Stop], insertion: Insertion, schedule: Schedule) -> dict[str, Each]:
    """A new stop may come just before an old one at its own node only if it is over before that one opens."""

    def is_doubled(node: Each, visit: Visit, next_stop: Stop) -> Each:
        return (node == next_stop.node) & ~visit.joins & (visit.dep >= next_stop.open)

    broken = {}
    if insertion.pickup_after < insertion.dropoff_after:
        doubled = is_doubled(insertion.pickup, schedule.pickup, stops[insertion.pickup_after + 1])
        broken["the new pickup comes just before a stop at its node"] = doubled
    if insertion.dropoff_after + 1 < len(stops):
        doubled = is_doubled(insertion.dropoff, schedule.dropoff, stops[insertion.dropoff_after + 1])
        broken["the new dropoff comes just before a stop at its node"] = doubled
    return broken
