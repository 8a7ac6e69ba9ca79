"""The schedule, constraints and cost of an insertion: the one definition that all backends must match.

Pickups and dropoffs may be arrays (a column and a row), to price every pair at once.
"""

from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from taxishare._model.instance import Request
from taxishare._model.routes import WAYPOINT, Roads, Route, Stop, turning_point
from taxishare._model.settings import Rules


class Insertion(NamedTuple):
    i: int
    j: int
    pickup: Any
    dropoff: Any
    pickup_walk: Any
    dropoff_walk: Any


class Visit(NamedTuple):
    arr: Any
    dep: Any
    joins: Any = False


class Schedule(NamedTuple):
    start: tuple[int, int]  # the node and time from which the vehicle drives to a new pickup
    pickup: Visit
    dropoff: Visit
    old: dict[int, Visit]  # the stops after i
    finish: Any


class Price(NamedTuple):
    terms: dict[str, Any]  # each already weighted
    broken: dict[str, Any]  # by constraint

    @property
    def cost(self) -> Any:
        return sum(self.terms.values())

    @property
    def feasible(self) -> Any:
        return ~reduce(np.logical_or, self.broken.values(), np.False_)


@dataclass
class Pricing:
    """One request's view of the model."""

    request: Request
    roads: Roads
    rules: Rules

    def __post_init__(self) -> None:
        self.max_trip = self.rules.max_trip(int(self.roads.dist(self.request.origin, self.request.destination)))

    def schedule(self, stops: list[Stop], insertion: Insertion) -> Schedule:
        i, j, p, d, wp, _ = insertion
        t, stop_time, dist = self.request.time, self.rules.stop_time, self.roads.dist
        start = turning_point(stops, t, self.roads) if i == 0 else (stops[i].node, stops[i].dep)
        joins = (p == stops[i].node) & (i > 0 or (stops[0].dep > t and stops[0].number != WAYPOINT))
        arr = np.where(joins, stops[i].arr, start[1] + dist(start[0], p))
        pickup = Visit(arr, np.maximum(np.where(joins, stops[i].dep, arr + stop_time), t + wp), joins)
        here, visit, old = p, pickup, {}
        for m in range(i, len(stops)):
            if m > i:
                leg = dist(here, stops[m].node) if m - 1 in (i, j) else stops[m].arr - stops[m - 1].dep
                arr = visit.dep + leg
                here, visit = stops[m].node, Visit(arr, np.maximum(arr + stop_time, stops[m].dep))
                old[m] = visit
            if m == j:
                joins = (d == stops[j].node) & (j > i)
                arr = np.where(joins, visit.arr, visit.dep + dist(here, d))
                dropoff = Visit(arr, np.where(joins, visit.dep, arr + stop_time), joins)
                here, visit = d, dropoff
        return Schedule(start, pickup, dropoff, old, visit.dep)

    def ride(self, route: Route, insertion: Insertion) -> Price:
        i, j, p, d, wp, wd = insertion
        t, rules, stops = self.request.time, self.rules, route.ahead(self.request.time)
        _, pickup, dropoff, old, finish = self.schedule(stops, insertion)
        wait, trip = pickup.dep - t, dropoff.arr + wd - t
        terms = {
            "detour": 100 * (finish - max(stops[-1].dep, t)),
            "trip": rules.tau * trip,
            "delay": rules.tau * sum((old[m].arr - stops[m].arr) * stops[m].alighting for m in old),
            "walk": rules.omega * (wp + wd),
            "wait penalty": rules.gamma_wait * np.maximum(0, wait - rules.max_wait),
            "trip penalty": rules.gamma_trip * np.maximum(0, trip - self.max_trip),
        }
        broken = {"pickup and dropoff are one node": p == d, "the shift ends too early": finish > route.vehicle.end}
        for m in range(i, j + 1):
            full = stops[m].load + self.request.riders > route.vehicle.capacity
            broken[f"the capacity is passed after stop {m}"] = full & ~(dropoff.joins & np.bool_(m == j))
        for m, visit in old.items():
            broken[f"stop {m} is reached later than promised"] = visit.arr > max(stops[m].due, stops[m].arr)
        if i < j:
            broken["the new pickup comes just before a stop at its node"] = (p == stops[i + 1].node) > pickup.joins
        if j + 1 < len(stops):
            broken["the new dropoff comes just before a stop at its node"] = (d == stops[j + 1].node) > dropoff.joins
        if rules.hard_limits:
            broken["the wait limit is passed"] = wait > rules.max_wait
            broken["the trip limit is passed"] = trip > self.max_trip
        return Price(terms, broken)

    def walk(self, ticks: int) -> Price:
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

    def apply(self, route: Route, insertion: Insertion) -> tuple[int, int]:
        """Change the route. Returns the numbers of the pickup stop and the dropoff stop."""
        i, j, p, d, wp, wd = map(int, insertion)
        t, rules, stops = self.request.time, self.rules, route.ahead(self.request.time)
        start, pickup, dropoff, old, _ = self.schedule(stops, insertion)
        route.past += route.stops[: -len(stops)]
        if not pickup.joins and start != (stops[i].node, stops[i].dep):
            route.past.append(stops[0])
            stops[0] = Stop(start[0], start[1], start[1], WAYPOINT, load=stops[0].load)
        for m, visit in old.items():
            stops[m] = replace(stops[m], arr=int(visit.arr), dep=int(visit.dep))
        if not pickup.joins:
            i, j = i + 1, j + 1
            stops.insert(i, Stop(p, int(pickup.arr), 0, route.planned, load=stops[i - 1].load))
            route.planned += 1
        if not dropoff.joins:
            j += 1
            stops.insert(j, Stop(d, int(dropoff.arr), int(dropoff.dep), route.planned, load=stops[j - 1].load))
            route.planned += 1
        due = t + max(rules.max_wait, wp) - rules.stop_time
        stops[i] = replace(stops[i], dep=int(pickup.dep), due=min(stops[i].due, due))
        stops[j] = replace(stops[j], due=min(stops[j].due, t + self.max_trip - wd), alighting=stops[j].alighting + 1)
        stops[i:j] = [replace(stop, load=stop.load + self.request.riders) for stop in stops[i:j]]
        route.stops = stops
        return stops[i].number, stops[j].number
