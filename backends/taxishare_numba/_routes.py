"""The fleet's routes, and how an insertion changes one."""

from typing import NamedTuple

from taxishare.backend import INFINITY, WAYPOINT
from taxishare_numba._language import I32, Record, Span, Vector, append, clear, grow_to, inlined, kernel, local, shift
from taxishare_numba._problem import NEVER, NONE, Decision, Problem


class Stop(Record):
    node: I32
    number: I32  # counts a vehicle's stops as they are planned, so it outlasts insertions; or WAYPOINT
    drive: I32  # the length of the leg that ends here
    arr: I32
    dep: I32
    open: I32  # the vehicle doesn't arrive before; with time to spare, it stands at the stop before
    due: I32  # the latest arrival promised here; it can be earlier than `arr`
    latest_arr: I32  # the latest arrival that keeps every promise from here on, and the shift
    load: I32  # the riders on board on leaving
    alighting: I32  # the requests that end here
    leg: I32  # where the algorithm keeps the leg that starts here
    # The last turning point found on that leg, and the time that it was found for (INFINITY if none).
    turn_node: I32
    turn_time: I32
    turn_asked: I32


class Route(Record):
    """A vehicle's stops. Those that it has passed are dropped only when it gets its next insertion."""

    stops: Vector[Stop]
    capacity: I32  # 0 for a vehicle that takes no more riders, whatever its load
    shift_end: I32  # never before its last departure
    next_number: I32  # for the next new stop


class RouteAhead(NamedTuple):
    """A route as a request sees it: stops[0] is the stop that the vehicle is at or has last left; stops[last] ends it.

    Looking changes nothing, so a quote leaves no trace. The view is valid until the vehicle's next insertion.
    """

    stops: Span[Stop]
    last: int
    passed: int  # how many stops of the stored route come before stops[0]
    vehicle: int
    capacity: int
    shift_end: int


@inlined
def can_join(route: RouteAhead, position: int, time: int) -> bool:
    """Whether a pickup at this stop's node would join it: the vehicle must still be there when the riders can leave."""
    if position > 0:
        return route.stops[position].dep >= time
    return route.stops[0].dep > time and route.stops[0].number != WAYPOINT


@inlined
def sets_off(route: RouteAhead, position: int) -> int:
    """When the vehicle begins to drive the leg after this stop: just in time."""
    return route.stops[position + 1].arr - route.stops[position + 1].drive


@inlined
def standing(route: RouteAhead, position: int, now: int) -> int:
    """How long it will yet stand before that."""
    return max(0, sets_off(route, position) - max(route.stops[position].dep, now))


@inlined
def free_at(route: RouteAhead, position: int, now: int) -> int:
    """When it could leave this stop's node for a new stop. If it is under way, when it did leave."""
    stays_until = now if position == route.last else min(now, sets_off(route, position))
    return max(route.stops[position].dep, stays_until)


@inlined
def under_way(route: RouteAhead, position: int, now: int) -> bool:
    """Whether the vehicle is already driving the leg after this stop, so that it would set off from a turning point."""
    return position == 0 and route.last > 0 and sets_off(route, 0) < now


class Insertion(Record):
    """A way to serve a request, with the distances that applying it needs."""

    # The model's order compares these, from the first to the last.
    cost: int
    vehicle: I32
    pickup_after: I32  # positions in the RouteAhead
    dropoff_after: I32
    pickup_walk: I32
    dropoff_walk: I32
    pickup: I32  # indices of the query's meeting points
    dropoff: I32

    pickup_arr: I32  # if the vehicle didn't stand
    from_pickup: I32  # to the next old stop; read only if the dropoff comes after that stop
    to_dropoff: I32  # from the stop before it, which may be the pickup
    from_dropoff: I32  # to the next old stop, if there is one
    turn_node: I32  # the turning point; read only if the vehicle is already driving the leg of the pickup
    turn_time: I32


@inlined
def clear_insertion(insertion: Insertion) -> None:
    """Makes it stand for "none found"."""
    insertion.cost = NEVER
    insertion.vehicle = NONE


class Change(Record):
    """An insertion that can be applied without its query. With no vehicle, it changes nothing."""

    insertion: Insertion
    now: I32  # like the time, as in the query
    time: I32
    riders: I32
    pickup_node: I32
    dropoff_node: I32
    pickup_due: I32
    dropoff_due: I32


class StopRow(NamedTuple):
    """A row of the result of `stops()`."""

    vehicle: I32
    node: I32  # a row
    arr: I32
    dep: I32
    load: I32
    number: I32


class PlanRow(NamedTuple):
    """A row of what `routes()` gives and `set_routes()` takes: a stop, and then the fields of its route."""

    vehicle: I32
    node: I32  # a row
    arr: I32
    dep: I32
    number: I32
    drive: I32
    open: I32
    due: I32
    load: I32
    alighting: I32
    capacity: I32
    shift_end: I32
    next_number: I32


@kernel
def is_sound(route: Route, stop_time: int) -> bool:
    """Whether a route keeps the model's schedule, promises, capacity and shift. For assertions after an insertion."""
    for position in range(1, len(route.stops)):
        before = route.stops[position - 1]
        stop = route.stops[position]
        if stop.drive < 0 or stop.arr != max(before.dep + stop.drive, stop.open):
            return False
        if stop.dep < stop.arr + stop_time or stop.arr > stop.latest_arr:
            return False
        if before.load < 0 or 0 < route.capacity < before.load:
            return False
    last = route.stops[len(route.stops) - 1]
    return last.load == 0 and last.dep <= route.shift_end


class Fleet(Record):
    routes: Vector[Route]  # by vehicle
    keeps_past: bool  # only such a fleet can list all its stops
    past: Vector[StopRow]


@kernel
def _insert_stop(route: Route, position: int, node: int, drive: int) -> None:
    """Adds a stop that is `drive` ticks after the one before it. `_reschedule` gives it its times."""
    stop = local(Stop)
    stop.node = node
    stop.number = route.next_number
    stop.drive = drive
    stop.due = INFINITY
    stop.load = route.stops[position - 1].load if position > 0 else 0
    stop.leg = NONE
    stop.turn_asked = INFINITY
    route.next_number += 1
    shift(route.stops, position, by=1)
    route.stops[position] = stop


@kernel
def init_fleet(fleet: Fleet, problem: Problem, keeps_past: bool) -> None:
    fleet.keeps_past = keeps_past
    grow_to(fleet.routes, len(problem.vehicles))
    for index in range(len(problem.vehicles)):
        vehicle = problem.vehicles[index]
        route = fleet.routes[index]
        route.capacity = vehicle.capacity
        route.shift_end = vehicle.end
        _insert_stop(route, 0, problem.node_of_row[vehicle.location], drive=0)
        route.stops[0].arr = vehicle.start
        route.stops[0].dep = vehicle.start


@inlined
def ahead(fleet: Fleet, vehicle: int, now: int) -> RouteAhead:
    """The vehicle's route as a request that is made now sees it."""
    route = fleet.routes[vehicle]
    last = len(route.stops) - 1
    passed = 0
    while passed < last and route.stops[passed + 1].arr < now:
        passed += 1
    return RouteAhead(
        stops=route.stops[passed:],
        last=last - passed,
        passed=passed,
        vehicle=vehicle,
        capacity=route.capacity,
        shift_end=route.shift_end,
    )


@inlined
def last_stop(fleet: Fleet, vehicle: int) -> Stop:
    stops = fleet.routes[vehicle].stops
    return stops[len(stops) - 1]


@kernel
def _append_rows(rows: Vector[StopRow], problem: Problem, vehicle: int, stops: Span[Stop]) -> None:
    for stop in stops:
        row = StopRow(
            vehicle=vehicle,
            node=problem.row_of_node[stop.node],
            arr=stop.arr,
            dep=stop.dep,
            load=stop.load,
            number=stop.number,
        )
        append(rows, row)


@kernel
def list_stops(fleet: Fleet, problem: Problem, rows: Vector[StopRow]) -> None:
    """All stops, past and planned. Those of a vehicle come in the order driven."""
    assert fleet.keeps_past
    clear(rows)
    for row in fleet.past:
        append(rows, row)
    for vehicle in range(len(fleet.routes)):
        _append_rows(rows, problem, vehicle, fleet.routes[vehicle].stops[:])


@inlined
def _retire(fleet: Fleet, problem: Problem, vehicle: int, stops: Span[Stop]) -> None:
    if fleet.keeps_past:
        _append_rows(fleet.past, problem, vehicle, stops)


@inlined
def _set_off_from_waypoint(fleet: Fleet, problem: Problem, route: Route, change: Change, is_under_way: bool) -> None:
    """Replaces the first stop, whose departure has passed, by the turning point. A standing vehicle turns there."""
    _retire(fleet, problem, change.insertion.vehicle, route.stops[:1])
    start = route.stops[0]
    if is_under_way:
        start.node = change.insertion.turn_node
        start.dep = change.insertion.turn_time
    else:
        start.dep = change.now
    assert start.dep >= change.now
    start.arr = start.dep
    start.number = WAYPOINT


@kernel
def _reschedule(route: Route, after: int, stop_time: int) -> None:
    """Renews the times of the stops after this position, and then all latest arrivals, from the last backwards."""
    stops = route.stops
    for position in range(after + 1, len(stops)):
        before = stops[position - 1]
        stop = stops[position]
        before.turn_asked = INFINITY  # the leg has changed, or its times have
        stop.arr = max(before.dep + stop.drive, stop.open)
        stop.dep = max(stop.dep, stop.arr + stop_time)
    latest_dep = route.shift_end
    for position in range(len(stops) - 1, 0, -1):
        stop = stops[position]
        # A stop that is already later than its due may stay as late as it is.
        stop.latest_arr = min(max(stop.due, stop.arr), latest_dep - stop_time)
        latest_dep = stop.latest_arr - stop.drive


@kernel
def apply_change(fleet: Fleet, problem: Problem, change: Change, decision: Decision) -> None:
    """Applies a feasible insertion, and notes the numbers of its pickup stop and dropoff stop in the decision."""
    insertion = change.insertion
    pickup_after = insertion.pickup_after
    dropoff_after = insertion.dropoff_after
    old = ahead(fleet, insertion.vehicle, change.now)
    assert 0 <= pickup_after <= dropoff_after <= old.last
    assert change.pickup_node != change.dropoff_node
    pickup_joins = change.pickup_node == old.stops[pickup_after].node and can_join(old, pickup_after, change.time)
    dropoff_joins = dropoff_after > pickup_after and change.dropoff_node == old.stops[dropoff_after].node
    is_under_way = under_way(old, pickup_after, change.now)

    # From here on, positions in the stored route are those of the insertion, and `old.stops` is invalid.
    route = fleet.routes[insertion.vehicle]
    stops = route.stops
    _retire(fleet, problem, insertion.vehicle, stops[: old.passed])
    shift(stops, old.passed, by=-old.passed)
    if pickup_after == 0 and stops[0].dep < change.now:
        _set_off_from_waypoint(fleet, problem, route, change, is_under_way)

    # The old stops that follow the pickup and the dropoff are reached from these.
    if pickup_after < dropoff_after:
        stops[pickup_after + 1].drive = insertion.from_pickup
    if not dropoff_joins and dropoff_after < old.last:
        stops[dropoff_after + 1].drive = insertion.from_dropoff

    pickup_position = pickup_after
    dropoff_position = dropoff_after
    if not pickup_joins:
        pickup_position += 1
        dropoff_position += 1
        _insert_stop(route, pickup_position, change.pickup_node, insertion.pickup_arr - stops[pickup_after].dep)
        stops[pickup_position].open = change.time
    if not dropoff_joins:
        dropoff_position += 1
        _insert_stop(route, dropoff_position, change.dropoff_node, insertion.to_dropoff)

    pickup_stop = stops[pickup_position]
    dropoff_stop = stops[dropoff_position]
    pickup_stop.dep = max(pickup_stop.dep, change.time + insertion.pickup_walk)
    pickup_stop.due = min(pickup_stop.due, change.pickup_due)
    dropoff_stop.due = min(dropoff_stop.due, change.dropoff_due)
    dropoff_stop.alighting += 1
    for stop in stops[pickup_position:dropoff_position]:
        stop.load += change.riders
    _reschedule(route, pickup_after, problem.rules.stop_time)
    assert is_sound(route, problem.rules.stop_time)
    decision.pickup_stop = pickup_stop.number
    decision.dropoff_stop = dropoff_stop.number


@kernel
def list_plans(fleet: Fleet, problem: Problem, vehicles: Span[I32], rows: Vector[PlanRow]) -> None:
    """The stored routes of these vehicles."""
    clear(rows)
    for vehicle in vehicles:
        route = fleet.routes[vehicle]
        for stop in route.stops:
            row = PlanRow(
                vehicle=vehicle,
                node=problem.row_of_node[stop.node],
                arr=stop.arr,
                dep=stop.dep,
                number=stop.number,
                drive=stop.drive,
                open=stop.open,
                due=stop.due,
                load=stop.load,
                alighting=stop.alighting,
                capacity=route.capacity,
                shift_end=route.shift_end,
                next_number=route.next_number,
            )
            append(rows, row)


@kernel
def plan_at(rows: Span[PlanRow], first: int) -> Span[PlanRow]:
    """The rows from `first` on that belong to one vehicle."""
    end = first + 1
    while end < len(rows) and rows[end].vehicle == rows[first].vehicle:
        end += 1
    return rows[first:end]


@kernel
def set_plan(fleet: Fleet, problem: Problem, plan: Span[PlanRow]) -> None:
    """Replaces a vehicle's route. None of its old stops goes to the past."""
    route = fleet.routes[plan[0].vehicle]
    clear(route.stops)
    for position in range(len(plan)):
        row = plan[position]
        _insert_stop(route, position, problem.node_of_row[row.node], row.drive)
        stop = route.stops[position]
        stop.number = row.number
        stop.arr = row.arr
        stop.dep = row.dep
        stop.open = row.open
        stop.due = row.due
        stop.load = row.load
        stop.alighting = row.alighting
    route.capacity = plan[0].capacity
    route.shift_end = plan[0].shift_end
    route.next_number = plan[0].next_number
    _reschedule(route, 0, problem.rules.stop_time)
    assert is_sound(route, problem.rules.stop_time)
