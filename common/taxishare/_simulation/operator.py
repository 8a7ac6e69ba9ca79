"""A fleet under the operations. An engine inserts the requests, and all else rewrites its routes between two slices."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from taxishare._model.columns import columns
from taxishare._model.instance import Vehicle
from taxishare._model.moving import MINUTE, departures, next_minute
from taxishare._model.network import Network
from taxishare._model.plans import routes_of_rows, rows_of_routes, stop_rows, stop_rows_of_plans
from taxishare._model.replanning import Ride, can_cancel, check_finish, reschedule, turn, withdraw
from taxishare._model.routes import Roads, Route
from taxishare._model.seam import Batch, Decision, PlanRow, Problem, RouteEngine
from taxishare._model.traffic import Traffic
from taxishare._model.units import INFINITY, Int32s
from taxishare._preprocess.streets import Streets
from taxishare._preprocess.traffic import retimed
from taxishare._simulation.journeys import Journeys, arrivals
from taxishare._simulation.logbook import Logbook
from taxishare._simulation.rides import Rides

StartEngine = Callable[[Problem], RouteEngine]

_VEHICLE = Decision._fields.index("vehicle")


class Operator:
    """Events must come in order of time. One that has no effect, or is refused, leaves `now` as it is.

    `network` serves for the operator's own paths, and is the problem's if that has one. With None, SciPy finds them.
    The caller keeps `rides` up to date with the requests, if it will ever call `cancel` or `set_traffic`.
    """

    def __init__(
        self,
        problem: Problem,
        start_engine: StartEngine,
        network: Network | None,
        rides: Rides,
        logbook: Logbook | None = None,
    ) -> None:
        self.problem = problem
        self.engine = start_engine(problem)
        self.roads = _roads_of(problem, network)
        self.traffic = Traffic(problem.car)
        self.fleet = [Vehicle(*row) for row in problem.vehicles.tolist()]
        self.now = 0  # the time of the last event
        self.journeys = Journeys()
        self.journeys.compiled.keeps_past = logbook is not None
        self.rides = rides
        self.traffic_seconds = 0.0  # spent on preparing networks for new traffic, and on measuring the old
        self._first_network = network
        self._start_engine = start_engine
        self._logbook = logbook
        self._minute = 0  # that up to which the engine's moving vehicles are committed

    # Routes

    def plans(self) -> Int32s:
        """All routes, as rows of PlanRow."""
        return self.engine.routes(np.arange(len(self.fleet), dtype=np.int32))

    def route(self, vehicle: int) -> Route:
        """A copy."""
        return routes_of_rows(self.engine.routes(np.array([vehicle], np.int32)), self.fleet)[vehicle]

    def put_routes(self, routes: dict[int, Route]) -> None:
        """Give these routes to the engine, and their past stops to the logbook."""
        self._log_past(routes)
        self.engine.set_routes(rows_of_routes(routes.items()), self.now)

    def _log_past(self, routes: dict[int, Route]) -> None:
        """A move's start is older than the engine's past stops of its vehicle, and these are older than the routes'."""
        engines_past = self.engine.take_past()
        if self._logbook is not None:
            if len(left_starts := self.journeys.compiled.take_left_starts()):
                self._logbook.add_past(stop_rows_of_plans(left_starts))
            self._logbook.add_past(engines_past)
            if pasts := [(vehicle, route.past) for vehicle, route in routes.items() if route.past]:
                self._logbook.add_past(stop_rows(pasts))
        for route in routes.values():
            route.past.clear()

    def is_at_rest(self, now: int) -> bool:
        """Whether no vehicle moves or has a stop ahead, so that traffic changes no route."""
        self.advance(now)
        stop = columns(PlanRow, self.plans())
        return not self.journeys and not ((stop.arr >= now) & (stop.number > 0)).any()

    # Time

    def look_at(self, now: int) -> None:
        """Put the moving vehicles where an event at this time finds them. A later look at an earlier time undoes it."""
        if next_minute(now) != self._minute:
            self._minute = next_minute(now)
            if self.journeys:
                self._place()

    def advance(self, now: int) -> None:
        """What comes before every event."""
        is_new_minute = now // MINUTE != self.now // MINUTE
        self.look_at(now)
        self.now = now
        if is_new_minute and self.journeys:
            self.journeys.compiled.end_arrived()

    @property
    def calm_until(self) -> int:
        """Requests that are made before this time need no `advance` between them."""
        return next_minute(self.now) if self.journeys else INFINITY

    # Requests

    def dispatch(self, requests: Int32s, booked: Int32s | None) -> Batch:
        """After `advance` to the first, for requests before `calm_until`."""
        batch = self.engine.dispatch(requests, booked)
        if self._logbook is not None:
            self._logbook.requests_made += len(requests)
        if self.journeys:
            self.journeys.compiled.end(batch.decisions[:, _VEHICLE])
        return batch

    def cancel(self, ride: Ride, now: int) -> bool:
        """Returns whether that was still possible. A ride is cancelled at most once."""
        route = self.route(ride.vehicle)
        if not can_cancel(route, ride, now):
            return False
        self.advance(now)
        turn(route, now, self.roads)
        others = [other for other in self.rides.in_route(ride.vehicle, route) if other is not ride]
        withdraw(route, ride, others, self.roads, self.problem.rules)
        reschedule(route, others, self.roads, self.problem.rules)
        self.rides.keep_only(ride.vehicle, others)
        self.put_routes({ride.vehicle: route})
        return True

    # Moves

    def move(self, vehicle: int, target: int, now: int) -> bool:
        """Returns whether the vehicle sets off. If not, an earlier move goes on."""
        return bool(self.move_all({vehicle: target}, now))

    def move_all(self, targets: dict[int, int], now: int) -> Journeys:
        """Like `move` for each vehicle and its target. Returns the journeys of the vehicles that set off."""
        self.look_at(now)
        if not targets:
            return Journeys()
        vehicles = np.array(list(targets), np.int32)
        goals = np.array(list(targets.values()), np.int32)
        plans = self.engine.routes(vehicles)
        is_idle, starts, is_past = departures(plans, now)
        paths = self.roads.paths(columns(PlanRow, starts).node, goals)
        sets_off = is_idle & (arrivals(starts, paths) <= columns(Vehicle, self.problem.vehicles).end[vehicles])
        if not sets_off.any():
            return Journeys()

        self.advance(now)
        self._log_past({})
        if self._logbook is not None:
            self._logbook.add_moves(now, vehicles[sets_off], goals[sets_off])
            is_moved = np.zeros(len(self.fleet), bool)
            is_moved[vehicles] = sets_off
            self._logbook.add_past(stop_rows_of_plans(plans[is_past & is_moved[columns(PlanRow, plans).vehicle]]))
        journeys = Journeys.along(starts[sets_off], paths.only(sets_off))
        self._begin_journeys(journeys)
        return journeys

    def _journeys_from(self, routes: dict[int, Route], targets: dict[int, int], roads: Roads) -> Journeys:
        """For vehicles that go on moving from their routes' one stop."""
        starts = rows_of_routes((vehicle, routes[vehicle]) for vehicle in targets)
        paths = roads.paths(columns(PlanRow, starts).node, np.array(list(targets.values()), np.int32))
        check_finish(int(arrivals(starts, paths).max(initial=0)))
        return Journeys.along(starts, paths)

    def _begin_journeys(self, journeys: Journeys) -> None:
        self.journeys.compiled.add(journeys.compiled)
        self._place()
        self.journeys.compiled.end_arrived()

    def _place(self) -> None:
        """Give the engine the waypoints that the moving vehicles are committed to."""
        routes = self.journeys.compiled.place(self._minute)
        if len(routes):
            self.engine.set_routes(routes, self.now)

    def _end_journeys(self, vehicles: Iterable[int]) -> None:
        self.journeys.compiled.end(np.array(list(vehicles), np.int64))

    # Traffic

    def set_traffic(self, traffic: Traffic, now: int) -> Journeys:
        """Returns what is left of the moves.

        Raises InputError, and changes no route, if a vehicle would then drive on past the limit of time.
        """
        self.look_at(now)
        routes = routes_of_rows(self.plans(), self.fleet)
        for route in routes.values():
            route.advance(now)
        busy = {vehicle: route for vehicle, route in routes.items() if len(route.stops) > 1}
        rides = {vehicle: self.rides.in_route(vehicle, route) for vehicle, route in busy.items()}
        for vehicle, route in busy.items():
            turn(route, now, self.roads)
            for ride in rides[vehicle]:
                ride.settle_direct(self.roads)

        problem, roads = self._prepared_for(traffic)
        for vehicle, route in busy.items():
            reschedule(route, rides[vehicle], roads, problem.rules)
        journeys = self._journeys_from(routes, dict(self.journeys.compiled.targets().tolist()), roads)

        self._end_journeys(journeys)
        self.advance(now)
        self._log_past(routes)
        self._end_period(stop_rows((vehicle, route.stops[:1]) for vehicle, route in routes.items()))
        if problem is not self.problem:
            self.engine = self._start_engine(problem)
        self.problem = problem
        self.roads = roads
        self.traffic = traffic
        for vehicle in routes:
            self.rides.keep_only(vehicle, rides.get(vehicle, []))
        self.put_routes(routes)
        self._begin_journeys(journeys)
        return journeys

    def _prepared_for(self, traffic: Traffic) -> tuple[Problem, Roads]:
        car = traffic.car
        if np.array_equal(car.arcs, self.problem.car.arcs):
            return self.problem, self.roads
        started = time.perf_counter()
        network = self._first_network
        if network is not None:
            network = retimed(network, car, labels=network.labels is not None)
        problem = replace(self.problem, car=car, network=network if self.problem.network else None)
        self.traffic_seconds += time.perf_counter() - started
        return problem, _roads_of(problem, network)

    def _end_period(self, last_stops: Int32s) -> None:
        if self._logbook is not None:
            started = time.perf_counter()
            self._logbook.end_period(self.roads, last_stops)
            self.traffic_seconds += time.perf_counter() - started

    # The end of a simulation

    def finish(self) -> Int32s:
        """Lets every move arrive. Returns the stops that the logbook doesn't have, as rows of StopRow."""
        self.advance(INFINITY)
        self._log_past({})
        if self._logbook is not None:
            self._logbook.add_move_ends(self.journeys.compiled.take_ends())
        planned = self.engine.stops()
        self._end_period(planned)
        return planned


def _roads_of(problem: Problem, network: Network | None) -> Roads:
    if network is not None:
        return Streets(network)
    from taxishare._reference.distances import Distances  # SciPy takes long to load

    return Distances(problem.car)
