"""Capacity, promises and shifts, checked on the routes with SciPy's distances and nothing of the model."""

from itertools import pairwise, product

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from helpers import ALGORITHMS, BACKENDS
from taxishare._cities.towns import random_town
from taxishare._simulation.choice import Selection, choose
from taxishare._simulation.driver import make_problem, network_for, start_engine
from taxishare.backend import Decision, Outcome


def numbered_stops(engine):
    return {(vehicle, number): (node, arr, dep) for vehicle, node, arr, dep, _, number in engine.stops().tolist()}


@pytest.mark.parametrize(("backend", "algorithm"), list(product(BACKENDS, ALGORITHMS)))
def test_finished_routes(backend, algorithm):
    rides = 0
    for seed in range(1000, 1060):
        town, settings = random_town(seed)
        problem = make_problem(town, settings, network_for(town, algorithm, cache=False))
        rules, drive, walk = problem.rules, dijkstra(town.car.matrix()), dijkstra(town.walk.matrix())
        engine, promises, change = (
            start_engine(problem, choose(Selection(backend=backend, algorithm=algorithm))),
            [],
            {},
        )
        for index, (origin, destination, time, riders) in enumerate(town.requests.tolist()):
            ride = Decision(*engine.dispatch(town.requests[index : index + 1]).decisions[0].tolist())
            if ride.outcome != Outcome.RIDE:
                continue
            rides += 1
            first, last, stops = (
                (ride.vehicle, ride.pickup_stop),
                (ride.vehicle, ride.dropoff_stop),
                numbered_stops(engine),
            )
            to_pickup, from_dropoff = walk[origin, ride.pickup], walk[ride.dropoff, destination]
            assert max(to_pickup, from_dropoff) <= rules.radius
            assert (stops[first][0], stops[last][0]) == (ride.pickup, ride.dropoff)
            assert time + to_pickup <= stops[first][2] < stops[last][1]
            longest = rules.alpha * int(drive[origin, destination]) // 100 + rules.beta
            if rules.hard_limits:
                assert stops[first][2] - time <= rules.max_wait and stops[last][1] + from_dropoff - time <= longest
            promises.append((first, max(stops[first][1], time + max(rules.max_wait, to_pickup) - rules.stop_time)))
            promises.append((last, max(stops[last][1], time + longest - from_dropoff)))
            change[first], change[last] = change.get(first, 0) + riders, change.get(last, 0) - riders

        stops, rows = numbered_stops(engine), engine.stops()
        assert all(stops[stop][1] <= latest for stop, latest in promises)
        for vehicle, (location, capacity, start, end) in enumerate(town.vehicles.tolist()):
            route = rows[rows[:, 0] == vehicle]
            assert route[0, 1] == location and route[0, 3] >= start and route[-1, 3] <= end
            loads = np.cumsum([change.get((vehicle, number), 0) for number in route[:, 5].tolist()])
            assert loads.tolist() == route[:, 4].tolist() and 0 == loads[-1] <= loads.max() <= capacity
            for (_, here, _, dep, _, _), (_, there, arr, leaves, _, number) in pairwise(route.tolist()):
                is_idle = number < 0 and here == there
                assert arr >= dep if is_idle else arr == dep + drive[here, there]
                assert leaves - arr >= (rules.stop_time if number > 0 else 0)
    assert rides > 300
