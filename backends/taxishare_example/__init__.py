"""The backend `example`: everyday Numba on NumPy arrays, with Dijkstra's algorithm and no preprocessing.

For each request it bounds the cost of every place in every route, and then tries the places in the order of their
bounds. The rules are those of docs/model.md. It leaves a Batch's phase clocks and work counters at zero.
"""

import heapq
from typing import Any, NamedTuple

import numpy as np
from numba import from_dtype, njit, typed
from numpy.typing import NDArray

from taxishare.backend import STOP_COLUMNS, Batch, Decision, Offer, Options, Outcome, Problem, Request, Rules, Vehicle

Array = NDArray[Any]
Arcs = tuple[Array, Array]  # a Graph's first_out and arcs

FAR = 1 << 29  # ticks: longer than any path
NEVER = 1 << 62  # the cost of what is not feasible, and the due of a stop with no promise
WAYPOINT = -1  # in place of a stop's number
NEW = -2  # likewise, until the insertion is applied
TIE_ORDER = ("cost", "vehicle", "pickup_after", "dropoff_after", "pickup_walk", "dropoff_walk", "pickup", "dropoff")
STOP = np.dtype([(name, np.int64) for name in ("node", "arr", "dep", "due", "load", "alighting", "number")])


class Query(NamedTuple):
    request: Request
    rules: Rules
    max_trip: int
    pickups: Array
    pickup_walks: Array
    dropoffs: Array
    dropoff_walks: Array


class Visit(NamedTuple):
    """A pickup or a dropoff at a place in a route."""

    after: int  # the index of the stop before it
    node: int
    walk: int
    drive_in: int
    drive_out: int  # to the next old stop


@njit(cache=True)
def search(graph: Arcs, sources: Array, targets: Array, radius: int = FAR) -> Array:
    """Times from the nearest source. They are exact up to the radius, or up to the farthest of the distinct targets."""
    first_out, arcs = graph
    times = np.full(len(first_out) - 1, FAR, np.int32)
    queue = [(0, source) for source in sources]
    heapq.heapify(queue)
    for source in sources:
        times[source] = 0
    targets_found = 0
    while queue:
        time, node = heapq.heappop(queue)
        if time > times[node]:
            continue
        if node in targets:
            targets_found += 1
            if targets_found == len(targets):
                break
        for arc in range(first_out[node], first_out[node + 1]):
            head, ticks = arcs[arc]
            if time + ticks < times[head] and time + ticks <= radius:
                times[head] = time + ticks
                heapq.heappush(queue, (time + ticks, np.int64(head)))
    return times


@njit(cache=True)
def times_to(graph: Arcs, source: int, targets: Array) -> Array:
    return search(graph, np.array([source]), targets)[targets]  # type: ignore[no-any-return]


@njit(cache=True)
def ahead(route: Array, now: int) -> Array:
    """The stops s0 … sk as a request at this time sees them."""
    while len(route) > 1 and route[1].arr < now:
        route = route[1:]
    return route


@njit(cache=True)
def turning_point(car: Arcs, car_reversed: Arcs, stops: Array, now: int) -> tuple[int, int]:
    """The node and time from which the vehicle can head somewhere new."""
    node, time = stops[0].node, stops[0].dep
    if len(stops) == 1 or time >= now:
        return node, max(time, now)
    first_out, arcs = car
    to_goal = search(car_reversed, np.array([stops[1].node]), np.array([node]))
    while time < now:
        leaving = arcs[first_out[node] : first_out[node + 1]]
        node = min([head for head, ticks in leaving if ticks + to_goal[head] == to_goal[node]])
        time = stops[1].arr - to_goal[node]
    return node, time


@njit(cache=True)
def rider_cost(query: Query, wait: int, trip: int, walk: int) -> int:
    """The terms of the cost that concern the new rider. It never falls when an argument grows."""
    rules = query.rules
    late_pickup = max(0, wait - rules.max_wait)
    late_arrival = max(0, trip - query.max_trip)
    if rules.hard_limits and (late_pickup > 0 or late_arrival > 0):
        return NEVER
    return rules.tau * trip + rules.omega * walk + rules.gamma_wait * late_pickup + rules.gamma_trip * late_arrival


@njit(cache=True)
def is_late(stops: Array, index: int, node_times: Array, departure: int) -> bool:
    """Whether a drive that takes `node_times` breaks the promise at this stop, if there is such a stop."""
    return index < len(stops) and departure + node_times[stops[index].node] > max(stops[index].due, stops[index].arr)


@njit(cache=True)
def bound_places(car: Arcs, car_reversed: Arcs, routes: Any, query: Query) -> list[tuple[int, int, int, int]]:
    """Each (bound, vehicle, pickup_after, dropoff_after) that may be feasible.

    No answer is lost: a bound takes each drive to or from the nearest meeting point, and leaves out stop times, walks
    and delays.
    """
    no_targets = np.empty(0, np.int64)
    to_pickup = search(car_reversed, query.pickups, no_targets)
    from_pickup = search(car, query.pickups, no_targets)
    to_dropoff = search(car_reversed, query.dropoffs, no_targets)
    from_dropoff = search(car, query.dropoffs, no_targets)
    shortest_ride = from_pickup[query.dropoffs].min()
    now = query.request.time
    places = []
    for vehicle, route in enumerate(routes):
        stops = ahead(route, now)
        for pickup_after, before in enumerate(stops):
            # A vehicle with a stop ahead may be on its way to the pickup already. An idle one sets off now.
            sets_off = before.dep if len(stops) > 1 else max(before.dep, now)
            boards = max(sets_off + to_pickup[before.node], now)
            if is_late(stops, pickup_after + 1, from_pickup, boards):
                continue
            for dropoff_after in range(pickup_after, len(stops)):
                alights = max(boards + shortest_ride, stops[dropoff_after].arr + to_dropoff[stops[dropoff_after].node])
                bound = rider_cost(query, boards - now, alights - now, 0)
                if bound == NEVER or is_late(stops, dropoff_after + 1, from_dropoff, alights):
                    continue
                if dropoff_after == len(stops) - 1:
                    bound += 100 * max(0, alights - max(stops[-1].dep, now))
                places.append((bound, vehicle, pickup_after, dropoff_after))
    return places


@njit(cache=True)
def drive_on(route: Array, last: int, node: int, ticks: int, stop_time: int, number: int) -> int:
    """Write a stop after the route's last one, and return its index."""
    stop = route[last + 1]
    stop.node = node
    stop.arr = route[last].dep + ticks
    stop.dep = stop.arr + stop_time
    stop.due = NEVER
    stop.load = route[last].load
    stop.number = number
    return last + 1


@njit(cache=True)
def insert(
    query: Query, vehicle: Any, stops: Array, start: tuple[int, int], pickup: Visit, dropoff: Visit
) -> tuple[int, Array, int, int]:
    """The cost, the new route, and the indices there of the pickup's and the dropoff's stop."""
    rules, now, riders = query.rules, query.request.time, query.request.riders
    route = np.zeros(len(stops) + 3, STOP)  # with room for a waypoint, a pickup and a dropoff
    last = pickup.after
    for index in range(last + 1):
        route[index] = stops[index]
    before = stops[last]
    can_join = pickup.after > 0 or (before.dep > now and before.number != WAYPOINT)
    feasible = pickup.node != dropoff.node
    if not (can_join and pickup.node == before.node):
        if start != (before.node, before.dep):
            last = drive_on(route, last, start[0], start[1] - before.dep, 0, WAYPOINT)
        last = drive_on(route, last, pickup.node, pickup.drive_in, rules.stop_time, NEW)
        feasible &= pickup.after == dropoff.after or pickup.node != stops[pickup.after + 1].node
    boards = last
    route[boards].dep = max(route[boards].dep, now + pickup.walk)
    route[boards].due = min(route[boards].due, now + max(rules.max_wait, pickup.walk) - rules.stop_time)
    route[boards].load += riders
    delay = 0
    drive = pickup.drive_out
    for index in range(pickup.after, len(stops)):
        old = stops[index]
        is_last = index == len(stops) - 1
        if index > pickup.after:
            last = drive_on(route, last, old.node, drive, rules.stop_time, old.number)
            route[last].dep = max(route[last].dep, old.dep)
            route[last].due = old.due
            route[last].load = old.load + riders if index <= dropoff.after else old.load
            route[last].alighting = old.alighting
            feasible &= route[last].arr <= max(old.due, old.arr)
            delay += (route[last].arr - old.arr) * old.alighting
            drive = 0 if is_last else stops[index + 1].arr - old.dep
        if index == dropoff.after:
            if index == pickup.after or dropoff.node != old.node:
                last = drive_on(route, last, dropoff.node, dropoff.drive_in, rules.stop_time, NEW)
                feasible &= is_last or dropoff.node != stops[index + 1].node
            alights = last
            route[alights].due = min(route[alights].due, now + query.max_trip - dropoff.walk)
            route[alights].load -= riders
            route[alights].alighting += 1
            drive = dropoff.drive_out
    trip = route[alights].arr + dropoff.walk - now
    cost = rider_cost(query, route[boards].dep - now, trip, pickup.walk + dropoff.walk)
    if not feasible or cost == NEVER or route["load"].max() > vehicle.capacity or route[last].dep > vehicle.end:
        return NEVER, route, boards, alights
    detour = route[last].dep - max(stops[-1].dep, now)
    return cost + 100 * detour + rules.tau * delay, route[: last + 1], boards, alights


@njit(cache=True)
def best_ride(car: Arcs, car_reversed: Arcs, fleet: Array, routes: Any, query: Query, limit: int) -> Any:
    """The best insertion that costs at most `limit`, as the tuple that breaks ties, with what `insert` gave for it."""
    pickups, dropoffs = query.pickups, query.dropoffs
    rides = [times_to(car, node, dropoffs) for node in pickups]
    best = (NEVER, 0, 0, 0, 0, 0, 0, 0)
    inserted = (NEVER, routes[0], 0, 0)
    places = bound_places(car, car_reversed, routes, query)
    heapq.heapify(places)
    while places:
        bound, vehicle, pickup_after, dropoff_after = heapq.heappop(places)
        if bound > min(best[0], limit):
            break
        stops = ahead(routes[vehicle], query.request.time)
        start = (stops[pickup_after].node, stops[pickup_after].dep)
        if pickup_after == 0:
            start = turning_point(car, car_reversed, stops, query.request.time)
        to_pickups = times_to(car, start[0], pickups)
        from_pickups = np.zeros_like(to_pickups)
        to_dropoffs = from_dropoffs = np.zeros(len(dropoffs), np.int32)
        if pickup_after < dropoff_after:
            from_pickups = times_to(car_reversed, stops[pickup_after + 1].node, pickups)
            to_dropoffs = times_to(car, stops[dropoff_after].node, dropoffs)
        if dropoff_after < len(stops) - 1:
            from_dropoffs = times_to(car_reversed, stops[dropoff_after + 1].node, dropoffs)
        for row, node in enumerate(pickups):
            pickup = Visit(pickup_after, node, query.pickup_walks[row], to_pickups[row], from_pickups[row])
            drives_in = rides[row] if pickup_after == dropoff_after else to_dropoffs
            for column, walk in enumerate(query.dropoff_walks):
                dropoff = Visit(dropoff_after, dropoffs[column], walk, drives_in[column], from_dropoffs[column])
                tried = insert(query, fleet[vehicle], stops, start, pickup, dropoff)
                ride = (tried[0], vehicle, pickup_after, dropoff_after, pickup.walk, walk, node, dropoff.node)
                if tried[0] < NEVER and ride < best:
                    best, inserted = ride, tried
    return best, inserted


class Engine:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        graphs = problem.car, problem.car.reversed(), problem.walk, problem.walk.reversed()
        self.car, self.car_reversed, self.walk, self.walk_reversed = ((one.first_out, one.arcs) for one in graphs)
        self.fleet = np.rec.fromarrays(problem.vehicles.T, [(name, np.int32) for name in Vehicle._fields])
        self.routes = typed.List.empty_list(from_dtype(STOP)[::1])
        for vehicle in self.fleet:
            self.routes.append(np.array([(vehicle.location, vehicle.start, vehicle.start, NEVER, 0, 0, 0)], STOP))
        self.past: list[list[Any]] = [[] for _ in self.fleet]
        self.stops_planned = [1] * len(self.fleet)

    def meeting_points(self, graph: Arcs, node: int) -> tuple[Array, Array]:
        walks = search(graph, np.array([node]), np.empty(0, np.int64), self.problem.rules.radius)
        points = np.flatnonzero(self.problem.allowed & (walks < FAR))
        return points, walks[points].astype(np.int64)

    def answer(self, request: Request, commit: bool) -> Decision:
        rules = self.problem.rules
        if request.origin == request.destination:
            return Decision(Outcome.WALK, cost=0, pickup_walk=0)
        if not self.problem.car_nodes[[request.origin, request.destination]].all():
            return Decision(Outcome.UNSERVED)
        destination = np.array([request.destination])
        max_trip = rules.max_trip(int(times_to(self.car, request.origin, destination)[0]))
        pickups, pickup_walks = self.meeting_points(self.walk, request.origin)
        dropoffs, dropoff_walks = self.meeting_points(self.walk_reversed, request.destination)
        query = Query(request, rules, max_trip, pickups, pickup_walks, dropoffs, dropoff_walks)
        no_ride = Decision(Outcome.UNSERVED, pickups=len(pickups), dropoffs=len(dropoffs))
        walk = int(times_to(self.walk, request.origin, destination)[0])
        walk_cost = rider_cost(query, 0, walk, walk) if rules.walk_only and walk < FAR else NEVER
        if walk_cost < NEVER:
            no_ride = no_ride._replace(outcome=Outcome.WALK, cost=walk_cost, pickup_walk=walk)
        if not (len(pickups) and len(dropoffs) and len(self.fleet)):
            return no_ride
        best, inserted = best_ride(self.car, self.car_reversed, self.fleet, self.routes, query, walk_cost)
        ride = no_ride._replace(outcome=Outcome.RIDE, **dict(zip(TIE_ORDER, best, strict=True)))
        if ride.cost == NEVER or walk_cost < ride.cost:
            return no_ride
        return self.apply(request, ride, *inserted[1:]) if commit else ride

    def apply(self, request: Request, ride: Decision, route: Array, boards: int, alights: int) -> Decision:
        for index in boards, alights:
            if route[index]["number"] == NEW:
                route[index]["number"] = self.stops_planned[ride.vehicle]
                self.stops_planned[ride.vehicle] += 1
        old_route = self.routes[ride.vehicle]
        replaced = 1 if route[1]["number"] == WAYPOINT else 0  # a waypoint takes the place of s0
        self.past[ride.vehicle].extend(old_route[: len(old_route) - len(ahead(old_route, request.time)) + replaced])
        self.routes[ride.vehicle] = route[replaced:]
        return ride._replace(pickup_stop=route[boards]["number"], dropoff_stop=route[alights]["number"])

    def dispatch(self, requests: Array, commit: bool = True) -> Batch:
        batch = Batch.zeros(len(requests))
        for row, request in enumerate(requests.tolist()):
            batch.decisions[row] = self.answer(Request(*request), commit)
        return batch

    def quote(self, requests: Array) -> Batch:
        return self.dispatch(requests, commit=False)

    def stops(self) -> Array:
        rows = [
            [vehicle if column == "vehicle" else stop[column] for column in STOP_COLUMNS]
            for vehicle, route in enumerate(self.routes)
            for stop in [*self.past[vehicle], *route]
        ]
        return np.array(rows, np.int32).reshape(-1, len(STOP_COLUMNS))


def offers() -> dict[str, Offer]:
    return {"dijkstra": Offer(threaded=False)}


def threading_layer() -> str:
    return "none"


def engine(problem: Problem, options: Options) -> Engine:
    return Engine(problem)
