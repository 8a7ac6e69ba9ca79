"""Price every insertion of every vehicle, and take the least."""

from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from taxishare._model.insertion import Insertion, Pricing
from taxishare._model.instance import Request, Vehicle
from taxishare._model.plans import routes_of_rows, rows_of_routes, stop_rows
from taxishare._model.routes import Route
from taxishare._model.seam import COUNTERS, Batch, Decision, Outcome, PlanRow, Problem
from taxishare._model.units import INFINITY, Int32s, Int64s
from taxishare._reference.distances import Distances


class MeetingPoints(NamedTuple):
    nodes: Int64s
    walks: Int64s  # from the origin, or to the destination


class Reference:
    """The engine of the backend `reference`."""

    def __init__(self, problem: Problem, roads: Distances | None = None) -> None:
        self.problem = problem
        self.roads = roads or Distances(problem.car)
        self.footpaths = Distances(problem.walk)
        self.fleet = [Route.begin(Vehicle(*row)) for row in problem.vehicles.tolist()]
        self.tried = 0

    def pricing(self, request: Request, now: int) -> Pricing:
        return Pricing(request, self.roads, self.problem.rules, now)

    def pickups(self, request: Request) -> MeetingPoints:
        return self._within_radius(self.footpaths.from_node(request.origin))

    def dropoffs(self, request: Request) -> MeetingPoints:
        return self._within_radius(self.footpaths.to_node(request.destination))

    def _within_radius(self, walks: Int64s) -> MeetingPoints:
        nodes = np.flatnonzero(self.problem.allowed & (walks <= self.problem.rules.radius))
        return MeetingPoints(nodes, walks[nodes])

    def rides(self, request: Request, now: int) -> Iterator[Decision]:
        """For each vehicle and pair of positions in its route, the feasible insertions of least cost."""
        pickups = self.pickups(request)
        dropoffs = self.dropoffs(request)
        if len(pickups.nodes) == 0 or len(dropoffs.nodes) == 0:
            return
        pricing = self.pricing(request, now)
        for vehicle, route in enumerate(self.fleet):
            positions = range(len(route.ahead(now)))
            for pickup_after, dropoff_after in combinations_with_replacement(positions, 2):
                every_pair = Insertion(
                    pickup_after,
                    dropoff_after,
                    pickup=pickups.nodes[:, np.newaxis],
                    dropoff=dropoffs.nodes[np.newaxis, :],
                    pickup_walk=pickups.walks[:, np.newaxis],
                    dropoff_walk=dropoffs.walks[np.newaxis, :],
                )
                price = pricing.ride(route, every_pair)
                cost = price.cost
                feasible = price.feasible
                self.tried += feasible.size
                if not feasible.any():
                    continue
                least = int(cost[feasible].min())
                for row, column in np.argwhere(feasible & (cost == least)):
                    yield Decision(
                        Outcome.RIDE,
                        vehicle=vehicle,
                        pickup=int(pickups.nodes[row]),
                        dropoff=int(dropoffs.nodes[column]),
                        pickup_after=pickup_after,
                        dropoff_after=dropoff_after,
                        cost=least,
                        pickup_walk=int(pickups.walks[row]),
                        dropoff_walk=int(dropoffs.walks[column]),
                    )

    def decide(self, request: Request, now: int) -> Decision:
        """The steps of "The answer" in docs/model.md."""
        if request.origin == request.destination:
            return Decision(Outcome.WALK, cost=0, pickup_walk=0)
        if not self.problem.car_nodes[[request.origin, request.destination]].all():
            return Decision(Outcome.UNSERVED)
        best = min(self.rides(request, now), key=tie_order, default=Decision(Outcome.UNSERVED))

        ticks = self.footpaths.between(request.origin, request.destination)
        walk = self.pricing(request, now).walk(ticks)
        can_walk = ticks < INFINITY and walk.feasible
        if can_walk and (best.outcome == Outcome.UNSERVED or walk.cost < best.cost):
            best = Decision(Outcome.WALK, cost=walk.cost, pickup_walk=ticks)
        return best._replace(pickups=len(self.pickups(request).nodes), dropoffs=len(self.dropoffs(request).nodes))

    def commit(self, request: Request, now: int, decision: Decision) -> Decision:
        """Apply a ride to its route. Returns the decision with the numbers of its stops."""
        if decision.outcome != Outcome.RIDE:
            return decision
        pickup_stop, dropoff_stop = self.pricing(request, now).apply(
            self.fleet[decision.vehicle], insertion_of(decision)
        )
        return decision._replace(pickup_stop=pickup_stop, dropoff_stop=dropoff_stop)

    def dispatch(self, requests: Int32s, booked: Int32s | None = None) -> Batch:
        batch = Batch.zeros(len(requests))
        self.tried = 0
        for row, (request, now) in enumerate(_with_bookings(requests, booked)):
            batch.decisions[row] = self.commit(request, now, self.decide(request, now))
        batch.counters[COUNTERS.index("insertions_tried")] = self.tried
        return batch

    def quote(self, requests: Int32s, booked: Int32s | None = None) -> Batch:
        batch = Batch.zeros(1)
        ((request, now),) = _with_bookings(requests, booked)
        batch.decisions[0] = self.decide(request, now)
        return batch

    def stops(self) -> Int32s:
        return stop_rows((vehicle, route.past + route.stops) for vehicle, route in enumerate(self.fleet))

    def take_past(self) -> Int32s:
        rows = stop_rows((vehicle, route.past) for vehicle, route in enumerate(self.fleet))
        for route in self.fleet:
            route.past.clear()
        return rows

    def routes(self, vehicles: Int32s) -> Int32s:
        return rows_of_routes((vehicle, self.fleet[vehicle]) for vehicle in vehicles.tolist())

    def set_routes(self, plans: Int32s, now: int) -> None:
        vehicles = [route.vehicle for route in self.fleet]
        for row in map(PlanRow._make, plans.tolist()):
            vehicles[row.vehicle] = vehicles[row.vehicle]._replace(capacity=row.capacity, end=row.shift_end)
        for vehicle, route in routes_of_rows(plans, vehicles).items():
            route.past = self.fleet[vehicle].past
            self.fleet[vehicle] = route


def _with_bookings(requests: Int32s, booked: Int32s | None) -> list[tuple[Request, int]]:
    """Each request, with the time at which it is made."""
    rows = [Request(*row) for row in requests.tolist()]
    times = [request.time for request in rows] if booked is None else booked.tolist()
    return list(zip(rows, times, strict=True))


def tie_order(ride: Decision) -> tuple[int, ...]:
    return (
        ride.cost,
        ride.vehicle,
        ride.pickup_after,
        ride.dropoff_after,
        ride.pickup_walk,
        ride.dropoff_walk,
        ride.pickup,
        ride.dropoff,
    )


def insertion_of(ride: Decision) -> Insertion:
    return Insertion(
        pickup_after=ride.pickup_after,
        dropoff_after=ride.dropoff_after,
        pickup=ride.pickup,
        dropoff=ride.dropoff,
        pickup_walk=ride.pickup_walk,
        dropoff_walk=ride.dropoff_walk,
    )
