"""Price every insertion of every vehicle, and take the least."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from taxishare._model.insertion import Insertion, Pricing
from taxishare._model.instance import Request, Vehicle
from taxishare._model.routes import Route
from taxishare._model.seam import COUNTERS, Batch, Decision, Outcome, Problem
from taxishare._model.units import INFINITY, Int32s, Int64s
from taxishare._reference.distances import Distances


class Reference:
    def __init__(self, problem: Problem, roads: Distances | None = None) -> None:
        self.problem = problem
        self.roads = roads or Distances(problem.car)
        self.paths = Distances(problem.walk)
        self.routes = [Route.begin(Vehicle(*row)) for row in problem.vehicles.tolist()]
        self.tried = 0

    def pricing(self, request: Request) -> Pricing:
        return Pricing(request, self.roads, self.problem.rules)

    def meeting_points(self, node: int, towards: bool) -> tuple[Int64s, Int64s]:
        walk = self.paths.tree(node, towards)
        points = np.flatnonzero(self.problem.allowed & (walk <= self.problem.rules.radius))
        return points, walk[points]

    def rides(self, request: Request) -> Iterator[Decision]:
        """For each vehicle and pair of places in its route, the feasible insertions of least cost."""
        p, wp = self.meeting_points(request.origin, False)
        d, wd = self.meeting_points(request.destination, True)
        if not (len(p) and len(d)):
            return
        pricing = self.pricing(request)
        for vehicle, route in enumerate(self.routes):
            for i, j in combinations_with_replacement(range(len(route.ahead(request.time))), 2):
                price = pricing.ride(route, Insertion(i, j, p[:, None], d[None, :], wp[:, None], wd[None, :]))
                cost, feasible = price.cost, price.feasible
                self.tried += feasible.size
                if feasible.any():
                    least = cost[feasible].min()
                    for a, b in np.argwhere(feasible & (cost == least)):
                        yield Decision(Outcome.RIDE, *map(int, (vehicle, p[a], d[b], i, j, least, wp[a], wd[b])))

    def decide(self, request: Request) -> Decision:
        origin, destination = request.origin, request.destination
        if origin == destination:
            return Decision(Outcome.WALK, cost=0, pickup_walk=0)
        if not self.problem.car_nodes[[origin, destination]].all():
            return Decision()
        best = min(self.rides(request), key=tie_order, default=Decision())
        ticks = self.paths.between(origin, destination)
        walk = self.pricing(request).walk(ticks)
        if ticks < INFINITY and walk.feasible and (best.outcome != Outcome.RIDE or walk.cost < best.cost):
            best = Decision(Outcome.WALK, cost=walk.cost, pickup_walk=ticks)
        pickups, dropoffs = self.meeting_points(origin, False)[0], self.meeting_points(destination, True)[0]
        return best._replace(pickups=len(pickups), dropoffs=len(dropoffs))

    def commit(self, request: Request, decision: Decision) -> Decision:
        if decision.outcome != Outcome.RIDE:
            return decision
        numbers = self.pricing(request).apply(self.routes[decision.vehicle], insertion_of(decision))
        return decision._replace(pickup_stop=numbers[0], dropoff_stop=numbers[1])

    def dispatch(self, requests: Int32s) -> Batch:
        batch, self.tried = Batch.zeros(len(requests)), 0
        for row, request in enumerate(map(Request._make, requests.tolist())):
            batch.decisions[row] = self.commit(request, self.decide(request))
        batch.counters[COUNTERS.index("insertions_tried")] = self.tried
        return batch

    def quote(self, requests: Int32s) -> Batch:
        batch = Batch.zeros(1)
        batch.decisions[0] = self.decide(Request(*requests[0].tolist()))
        return batch

    def stops(self) -> Int32s:
        rows = [
            (vehicle, stop.node, stop.arr, stop.dep, stop.load, stop.number)
            for vehicle, route in enumerate(self.routes)
            for stop in route.past + route.stops
        ]
        return np.array(rows, np.int32).reshape(-1, 6)


def tie_order(ride: Decision) -> tuple[int, ...]:
    where = ride.vehicle, ride.pickup_after, ride.dropoff_after
    return ride.cost, *where, ride.pickup_walk, ride.dropoff_walk, ride.pickup, ride.dropoff


def insertion_of(ride: Decision) -> Insertion:
    return Insertion(
        ride.pickup_after, ride.dropoff_after, ride.pickup, ride.dropoff, ride.pickup_walk, ride.dropoff_walk
    )
