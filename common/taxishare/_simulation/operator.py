"""A fleet under the operations. An engine inserts the requests, and all else rewrites its routes between two slices."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from operator import itemgetter

import numpy as np

from taxishare._model.columns import columns
from taxishare._model.instance import Move, Request, Vehicle
from taxishare._model.moving import Journey, next_minute
from taxishare._model.network import Network
from taxishare._model.plans import routes_of_rows, rows_of_routes, stop_rows, waypoint_row
from taxishare._model.replanning import Ride, can_cancel, check_finish, reschedule, turn, unfinished, withdraw
from taxishare._model.routes import Roads, Route, turning_point
from taxishare._model.seam import Batch, Decision, Outcome, PlanRow, Problem, RouteEngine
from taxishare._model.traffic import Traffic
from taxishare._model.units import INFINITY, Int32s
from taxishare._preprocess.streets import Streets
from taxishare._preprocess.traffic import retimed
from taxishare._simulation.logbook import Logbook

StartEngine = Callable[[Problem], RouteEngine]

# Every request of a day with cancellations is read with these, which is quicker than making a Decision of it.
_OUTCOME = Decision._fields.index("outcome")
_RIDE = int(Outcome.RIDE)
_facts_of_ride = itemgetter(
    *map(Decision._fields.index, ["vehicle", "pickup_stop", "dropoff_stop", "pickup_walk", "dropoff_walk"])
)


class Operator:
    """Events must come in order of time. One that has no effect, or is refused, leaves `now` as it is.

    `network` serves for the operator's own paths, and is the problem's if that has one. With None, SciPy finds them.
    Without `remembers_rides`, requests are quicker, but neither `cancel` nor `set_traffic` may be called.
    """

    def __init__(
        self,
        problem: Problem,
        start_engine: StartEngine,
        network: Network | None,
        logbook: Logbook | None = None,
        *,
        remembers_rides: bool = True,
    ) -> None:
        self.problem = problem
        self.engine = start_engine(problem)
        self.roads = _roads_of(problem, network)
        self.traffic = Traffic(problem.car)
        self.fleet = [Vehicle(*row) for row in problem.vehicles.tolist()]
        self.now = 0  # the time of the last event
        self.journeys: dict[int, Journey] = {}  # by vehicle
        self.rides: defaultdict[int, list[Ride]] = defaultdict(list)  # by vehicle; some may be over
        self.traffic_seconds = 0.0  # spent on preparing networks for new traffic, and on measuring the old
        self._first_problem = problem
        self._first_network = network
        self._start_engine = start_engine
        self._logbook = logbook
        self._remembers_rides = remembers_rides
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
        """The engine's past stops are the older ones, so they go first."""
        engines_past = self.engine.take_past()
        if self._logbook is not None:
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
            self._place(self.journeys, now)

    def advance(self, now: int) -> None:
        """What comes before every event."""
        is_new_minute = next_minute(now) != next_minute(self.now)
        self.look_at(now)
        self.now = now
        if is_new_minute:
            self._end_journeys([vehicle for vehicle, journey in self.journeys.items() if journey.has_arrived])

    @property
    def calm_until(self) -> int:
        """Requests that are made before this time need no `advance` between them."""
        return next_minute(self.now) if self.journeys else INFINITY

    # Requests

    def dispatch(self, requests: Int32s, booked: Int32s | None) -> tuple[Batch, dict[int, Ride]]:
        """After `advance` to the first, for requests before `calm_until`. Also returns their rides, by row."""
        batch = self.engine.dispatch(requests, booked)
        if self._logbook is not None:
            self._logbook.requests_made += len(requests)
        if self.journeys:
            vehicles = batch.decisions[:, Decision._fields.index("vehicle")].tolist()
            self._end_journeys(self.journeys.keys() & vehicles)
        return batch, self._remember(requests, batch) if self._remembers_rides else {}

    def _remember(self, requests: Int32s, batch: Batch) -> dict[int, Ride]:
        rides = {}
        answers = batch.decisions.tolist()
        for row, request in enumerate(requests.tolist()):
            answer = answers[row]
            if answer[_OUTCOME] == _RIDE:
                ride = Ride(Request._make(request), *_facts_of_ride(answer))
                rides[row] = ride
                self.rides[ride.vehicle].append(ride)
        return rides

    def cancel(self, ride: Ride, now: int) -> bool:
        """Returns whether that was still possible. A ride is cancelled at most once."""
        route = self.route(ride.vehicle)
        if not can_cancel(route, ride, now):
            return False
        self.advance(now)
        turn(route, now, self.roads)
        others = [other for other in unfinished(self.rides[ride.vehicle], route) if other is not ride]
        withdraw(route, ride, others, self.roads, self.problem.rules)
        reschedule(route, others, self.roads, self.problem.rules)
        self.rides[ride.vehicle] = others
        self.put_routes({ride.vehicle: route})
        return True

    # Moves

    def move(self, vehicle: int, target: int, now: int) -> bool:
        """Returns whether the vehicle sets off. If not, an earlier move goes on."""
        return bool(self.move_all({vehicle: target}, now))

    def move_all(self, targets: dict[int, int], now: int) -> dict[int, Journey]:
        """Like `move` for each vehicle and its target. Returns the journeys of the vehicles that set off."""
        self.look_at(now)
        if not targets:
            return {}
        routes = routes_of_rows(self.engine.routes(np.array(list(targets), np.int32)), self.fleet)
        journeys = {}
        for vehicle, target in targets.items():
            route = routes[vehicle]
            route.advance(now)
            if len(route.stops) > 1:
                continue
            route.turn_at(turning_point(route.stops, now, self.roads))
            journey = Journey.begin(route, target, self.roads)
            if journey.times[-1] <= route.vehicle.end:
                journeys[vehicle] = journey
        if not journeys:
            return {}
        self.advance(now)
        if self._logbook is not None:
            self._logbook.moves += [Move(now, vehicle, targets[vehicle]) for vehicle in journeys]
        self._end_journeys(self.journeys.keys() & journeys.keys())
        self._log_past({vehicle: routes[vehicle] for vehicle in journeys})
        # The others get their first waypoint at once.
        staying = [(vehicle, routes[vehicle]) for vehicle, new in journeys.items() if new.position_at(now) == 0]
        if staying:
            self.engine.set_routes(rows_of_routes(staying), now)
        self._begin_journeys(journeys)
        return journeys

    def _begin_journeys(self, journeys: dict[int, Journey]) -> None:
        self.journeys |= journeys
        self._place(journeys, self.now)
        self._end_journeys([vehicle for vehicle, journey in journeys.items() if journey.has_arrived])

    def _place(self, journeys: dict[int, Journey], now: int) -> None:
        """Only the stop that a move begins at goes to the past. Each later waypoint just replaces the one before."""
        waypoints: list[int] = []
        left = []
        for vehicle, journey in journeys.items():
            position = journey.position_at(now)
            if position == journey.position:
                continue
            if journey.position == 0:
                left.append((vehicle, journey.route.stops))
            journey.position = position
            if position == 0:
                start = replace(journey.route, vehicle=self.fleet[vehicle])
                self.engine.set_routes(rows_of_routes([(vehicle, start)]), self.now)
            else:
                node = journey.nodes[position]
                arrival = journey.times[position]
                waypoints += waypoint_row(vehicle, self.fleet[vehicle], node, arrival, journey.route.next_number)
        if left and self._logbook is not None:
            self._logbook.add_past(stop_rows(left))
        if waypoints:
            self.engine.set_routes(np.array(waypoints, np.int32).reshape(-1, len(PlanRow._fields)), self.now)

    def _end_journeys(self, vehicles: Iterable[int]) -> None:
        for vehicle in vehicles:
            journey = self.journeys.pop(vehicle)
            if journey.position > 0 and self._logbook is not None:
                self._logbook.add_move_end(vehicle, journey.times[journey.position])

    # Traffic

    def set_traffic(self, traffic: Traffic, now: int) -> dict[int, Journey]:
        """Returns what is left of the moves.

        Raises InputError, and changes no route, if a vehicle would then drive on past the limit of time.
        """
        self.look_at(now)
        routes = routes_of_rows(self.plans(), self.fleet)
        for route in routes.values():
            route.advance(now)
        busy = {vehicle: route for vehicle, route in routes.items() if len(route.stops) > 1}
        rides = {vehicle: unfinished(self.rides[vehicle], route) for vehicle, route in busy.items()}
        for vehicle, route in busy.items():
            turn(route, now, self.roads)
            for ride in rides[vehicle]:
                ride.settle_direct(self.roads)

        problem, roads = self._prepared_for(traffic)
        for vehicle, route in busy.items():
            reschedule(route, rides[vehicle], roads, problem.rules)
        journeys = {
            vehicle: Journey.begin(routes[vehicle], old.target, roads) for vehicle, old in self.journeys.items()
        }
        for journey in journeys.values():
            check_finish(journey.times[-1])

        self._end_journeys(journeys)
        self.advance(now)
        self._log_past(routes)
        self._end_period(stop_rows((vehicle, route.stops[:1]) for vehicle, route in routes.items()))
        if problem is not self.problem:
            self.engine = self._start_engine(problem)
        self.problem = problem
        self.roads = roads
        self.traffic = traffic
        self.rides = defaultdict(list, rides)
        self.put_routes(routes)
        self._begin_journeys(journeys)
        return journeys

    def _prepared_for(self, traffic: Traffic) -> tuple[Problem, Roads]:
        car = traffic.car
        if np.array_equal(car.arcs, self.problem.car.arcs):
            return self.problem, self.roads
        started = time.perf_counter()
        network = self._first_network
        if network is not None and not np.array_equal(car.arcs, self._first_problem.car.arcs):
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
        planned = self.engine.stops()
        self._end_period(planned)
        return planned


def _roads_of(problem: Problem, network: Network | None) -> Roads:
    if network is not None:
        return Streets(network)
    from taxishare._reference.distances import Distances  # SciPy takes long to load

    return Distances(problem.car)
