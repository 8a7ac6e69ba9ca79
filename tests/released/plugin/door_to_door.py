"""A backend written against the `taxishare.backend` of 00644af. Don't adapt it to later changes.

It is exact for a radius of 0 and no walking all the way, as long as no vehicle is asked while it has a ride to make.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from taxishare.backend import COUNTERS, PHASES, STOP_COLUMNS, Batch, Decision, Offer, Outcome, Request, Vehicle


def offers():
    return {"in-turn": Offer(True, {"bundle": (8, 1)})}


def threading_layer():
    return "none"


def engine(problem, options):
    assert problem.network is None
    assert (options.algorithm, options.bundle, options.code("bundle"), options.pd) == ("in-turn", 8, 1, None)
    return Engine(problem)


class Engine:
    def __init__(self, problem):
        car = problem.car
        heads, ticks = car.arcs.T.copy()
        self.drive = dijkstra(csr_array((ticks, heads, car.first_out.copy()), shape=(car.nodes, car.nodes)))
        self.rules = problem.rules
        self.fleet = [Vehicle(*row) for row in problem.vehicles.tolist()]
        # A vehicle's stops, as (node, arr, dep, load, number).
        self.routes = [[(vehicle.location, vehicle.start, vehicle.start, 0, 0)] for vehicle in self.fleet]

    def ride(self, row, request):
        """The decision and the stops that this vehicle would add after its last one."""
        rules = self.rules
        node, _, free_at, _, number = self.routes[row][-1]
        sets_off = max(free_at, request.time)
        direct = int(self.drive[request.origin, request.destination])
        at_pickup = sets_off + int(self.drive[node, request.origin])
        leaves = at_pickup + rules.stop_time
        arrives = leaves + direct
        done = arrives + rules.stop_time
        trip = arrives - request.time
        cost = 100 * (done - sets_off) + rules.tau * trip
        cost += rules.gamma_wait * max(0, leaves - request.time - rules.max_wait)
        cost += rules.gamma_trip * max(0, trip - rules.max_trip(direct))
        stops = [
            (node, sets_off, sets_off, 0, -1),
            (request.origin, at_pickup, leaves, request.riders, number + 1),
            (request.destination, arrives, done, 0, number + 2),
        ]
        places = request.origin, request.destination, 0, 0
        return Decision(Outcome.RIDE, row, *places, cost, 0, 0, number + 1, number + 2, 1, 1), stops

    def answer(self, requests, apply):
        batch = Batch.zeros(len(requests))
        for index, request in enumerate(map(Request._make, requests.tolist())):
            rides = [self.ride(row, request) for row in range(len(self.fleet))]
            decision, stops = min(rides, key=lambda ride: ride[0].cost)
            batch.decisions[index] = decision
            batch.nanoseconds[index, PHASES.index("pals")] = 1000
            batch.counters[COUNTERS.index("insertions_tried")] += len(rides)
            if apply:
                self.routes[decision.vehicle] += stops
        return Batch(batch.decisions, batch.nanoseconds, batch.counters)

    def dispatch(self, requests):
        return self.answer(requests, apply=True)

    def quote(self, requests):
        return self.answer(requests, apply=False)

    def stops(self):
        rows = [(row, *stop) for row, route in enumerate(self.routes) for stop in route]
        return np.array(rows, np.int32).reshape(-1, len(STOP_COLUMNS))
