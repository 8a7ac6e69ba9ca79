"""The whole state of a live dispatcher, in rows and ticks. Its callers check the arguments, and take turns."""

from typing import cast

import numpy as np

from taxishare._live.confirming import keeping_insertion
from taxishare._live.ledger import Entry, Ledger
from taxishare._live.operator import LiveOperator
from taxishare._live.quotes import Deadlines
from taxishare._live.rebalancer import Answered, Rebalancer
from taxishare._live.tracks import Tracks
from taxishare._model.errors import InputError
from taxishare._model.insertion import Pricing
from taxishare._model.instance import Request, Vehicle
from taxishare._model.routes import Route
from taxishare._model.seam import Decision, Outcome, Problem, RouteEngine
from taxishare._model.settings import check_cost_range
from taxishare._model.traffic import Traffic
from taxishare._model.units import MAX_DELAY_COST, MAX_TICKS, Int32s
from taxishare._simulation.choice import Setup, load_backend
from taxishare._simulation.driver import start_engine
from taxishare._simulation.planning import Planner
from taxishare._simulation.rides import ListedRides


class Fleet:
    """An event that has no effect leaves the clock and the version as they are."""

    def __init__(self, problem: Problem, ids: list[str], setup: Setup, ledger: Ledger, planner: Planner | None) -> None:
        def start(problem: Problem) -> RouteEngine:
            return cast(RouteEngine, start_engine(problem, setup))

        self.setup = setup
        self.offer = load_backend(setup.backend).offers()[setup.options.algorithm]
        self.ids = ids
        self.rows = {id: row for row, id in enumerate(ids)}
        self.ledger = ledger
        self.tracks = Tracks()
        self.rebalancer = None if planner is None else Rebalancer(planner)
        self.now = 0  # the time of the last event
        self.version = object()  # replaced by each change; a quote can be accepted only for the one that it saw
        self._operator = LiveOperator(problem, start, problem.network, ListedRides())
        self._new_shifts: dict[int, Vehicle] = {}  # by row. They need a new engine, so they wait to share one.
        # With no more rides than this, no cost can overflow, whatever the shifts.
        self._safe_rides = MAX_DELAY_COST // max(problem.rules.tau * MAX_TICKS, 1)

    @property
    def operator(self) -> LiveOperator:
        if self._new_shifts:
            self._operator.begin_shifts(self._new_shifts)
            self._new_shifts = {}
        return self._operator

    def for_request(self, now: int) -> LiveOperator:
        """The operator, as a request at this time finds it. An earlier time afterwards undoes that."""
        if self.rebalancer is not None:
            self._plan_up_to(now)
        operator = self.operator
        if operator.journeys:
            operator.look_at(now)
        return operator

    def for_event(self, now: int) -> LiveOperator:
        """The same for any other event, which comes before a planning of its own time."""
        self._plan_up_to(now - 1)
        operator = self.operator
        operator.look_at(now)
        return operator

    def _plan_up_to(self, time: int) -> None:
        if self.rebalancer is not None and not self.rebalancer.is_up_to(time):
            self.rebalancer.plan_up_to(time, self.operator, self.tracks)

    def require_routes(self, subject: str) -> None:
        if not self.offer.takes_routes:
            raise self._refusal(subject, "gives and takes no routes")

    def require_bookings_ahead(self, subject: str) -> None:
        if not (self.offer.takes_bookings and self.offer.takes_routes):
            raise self._refusal(subject, "takes no bookings ahead")

    def _refusal(self, subject: str, lack: str) -> InputError:
        return InputError(
            f"{subject} is refused: the backend {self.setup.backend} with the algorithm {self.setup.options.algorithm} "
            f"{lack}; the algorithm labels of the backends tbb, cython and numba takes everything"
        )

    def advance(self, now: int) -> None:
        if now > self.now:
            self.for_event(now).advance(now)
            self._commit(now)

    def _commit(self, now: int) -> None:
        self.now = now
        self.version = object()
        self.ledger.forget(now)
        if self.rebalancer is not None:
            self.rebalancer.commit()

    def follow(self, vehicle: int, route: Route) -> None:
        """After a change of the route, bring its bookings up to date, and let go of the rides that left it."""
        self.ledger.follow(vehicle, route)
        self._operator.rides.keep_only(vehicle, [entry.ride for entry in self.ledger.in_routes[vehicle] if entry.ride])

    # Requests

    def quote(self, request: Request, now: int) -> Decision:
        operator = self.for_request(now)
        if len(self.ledger.entries) > self._safe_rides:
            rides = sum(entry.ride is not None for entry in self.ledger.entries.values())
            check_cost_range(operator.problem.rules, operator.problem.vehicles, rides)
        return Decision._make(operator.engine.quote(*_engine_arguments(request, now)).decisions[0].tolist())

    def accept(self, request: Request, now: int, answer: Decision, id: str | None) -> Entry:
        """`answer` is what `quote` gives in this version, or no ride."""
        operator = self.for_request(now)
        operator.advance(now)
        if answer.outcome != Outcome.RIDE:
            return self._enter(request, now, answer, id)
        if self.offer.takes_routes and answer.pickup_after == 0:
            self._note_turn(answer.vehicle, now)
        batch = operator.engine.dispatch(*_engine_arguments(request, now))
        if self.offer.takes_routes:
            operator.stop_moving(answer.vehicle)
            operator.engine.take_past()
        return self._enter(request, now, Decision._make(batch.decisions[0].tolist()), id)

    def keep(self, request: Request, now: int, answer: Decision, deadlines: Deadlines, id: str | None) -> Entry | None:
        """Book the vehicle and meeting points of an older answer, if that can be done by the deadlines."""
        operator = self.for_request(now)
        pricing = Pricing(request, operator.roads, operator.problem.rules, now)
        insertion = keeping_insertion(pricing, operator.route_at(answer.vehicle, now), answer, deadlines)
        if insertion is None:
            return None
        self._note_turn(answer.vehicle, now)
        pickup_stop, dropoff_stop = operator.insert(pricing, answer.vehicle, insertion)
        answer = answer._replace(pickup_stop=pickup_stop, dropoff_stop=dropoff_stop)
        return self._enter(request, now, answer, id)

    def _enter(self, request: Request, now: int, answer: Decision, id: str | None) -> Entry:
        entry = Entry.of(request, now, answer)
        entry.id = self.ledger.unused_id(now) if id is None else id
        if entry.ride is not None and self.offer.takes_routes:
            vehicle = entry.ride.vehicle
            self.ledger.in_routes[vehicle].append(entry)
            self.follow(vehicle, self._operator.route(vehicle))
        self.ledger.add(entry)
        if self.rebalancer is not None:
            self.rebalancer.note(Answered(now, request, answer))
        self._commit(now)
        return entry

    def cancel(self, entry: Entry, now: int) -> bool:
        ride = entry.ride
        if ride is None or entry not in self.ledger.in_routes[ride.vehicle]:
            return False
        operator = self.for_event(now)
        stops = operator.route_at(ride.vehicle, now).stops
        if not operator.cancel(ride, now):
            return False
        self.tracks.note_turn(ride.vehicle, stops, now, operator.roads)
        entry.cancelled = now
        entry.pickup_time = None
        entry.dropoff_time = None
        self.follow(ride.vehicle, operator.route(ride.vehicle))
        self._commit(now)
        return True

    def _note_turn(self, vehicle: int, now: int) -> None:
        self.tracks.note_turn(vehicle, self._operator.route_at(vehicle, now).stops, now, self._operator.roads)

    # Vehicles

    def is_done(self, vehicle: int) -> bool:
        """Whether its duty has ended, and it has nothing left to drive."""
        if vehicle in self._new_shifts:
            return False
        self._plan_up_to(self.now - 1)
        operator = self._operator  # without the new shifts, which still wait
        operator.look_at(self.now)
        route = operator.route(vehicle)
        is_on_duty = route.vehicle.capacity > 0 and route.vehicle.end > self.now
        last = route.stops[-1]
        is_unused = last.number == 0  # so its time is only that at which the shift was to begin
        return not is_on_duty and vehicle not in operator.journeys and (is_unused or last.dep <= self.now)

    def add_vehicle(self, id: str, vehicle: Vehicle) -> None:
        """A known vehicle must be done, and keeps its row."""
        self._plan_up_to(self.now - 1)
        if id not in self.rows:
            self.rows[id] = len(self.ids)
            self.ids.append(id)
        row = self.rows[id]
        self._new_shifts[row] = vehicle
        self.follow(row, Route.begin(vehicle))
        self._commit(self.now)

    def take_off_duty(self, vehicle: int, now: int) -> None:
        self.for_event(now).take_off_duty(vehicle, now)
        self._commit(now)

    def move(self, vehicle: int, target: int, now: int) -> bool:
        operator = self.for_event(now)
        if operator.fleet[vehicle].capacity == 0:
            return False
        journey = operator.move_all({vehicle: target}, now).get(vehicle)
        if journey is None:
            return False
        self.tracks.note_journey(vehicle, journey, now)
        self._commit(now)
        return True

    # Traffic

    def set_traffic(self, traffic: Traffic, now: int) -> None:
        """Raises InputError, and changes nothing, if a vehicle would then drive on past the limit of time."""
        operator = self.for_event(now)
        old_routes = operator.routes()
        old_roads = operator.roads
        journeys = operator.set_traffic(traffic, now)
        for vehicle, route in operator.routes().items():
            self.tracks.note_turn(vehicle, old_routes[vehicle].ahead(now), now, old_roads)
            self.follow(vehicle, route)
        for vehicle, journey in journeys.items():
            self.tracks.note_journey(vehicle, journey, now)
        self._commit(now)


def _engine_arguments(request: Request, now: int) -> tuple[Int32s, ...]:
    """An engine that takes no bookings ahead may have no parameter for them."""
    row = np.array([tuple(request)], np.int32)  # NumPy reads a plain tuple much faster
    return (row,) if request.time == now else (row, np.array([now], np.int32))
