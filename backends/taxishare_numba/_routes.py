"""The fleet's routes, and how an insertion changes one."""

from typing import NamedTuple

from taxishare.backend import INFINITY, WAYPOINT
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.layout import I32, Record, Span, Vector
from taxishare_numba._language.records import temporary
from taxishare_numba._language.vectors import append, resize, shift
from taxishare_numba._problem import NEVER, Decision, Problem


class Stop(Record):
    node: I32
    number: I32
    drive: I32  # the leg that ends here
    arr: I32
    dep: I32
    due: I32
    latest: I32  # the latest arrival that keeps every promise from here on, and the shift
    load: I32
    alighting: I32
    leg: I32  # where the algorithm keeps the leg that starts here
    turn_node: I32  # the last turning point found on that leg
    turn_time: I32
    turn_asked: I32


class Route(Record):
    stops: Vector[Stop]
    capacity: I32
    end: I32
    planned: I32


class Ahead(NamedTuple):
    """A route as a request sees it: s[0] … s[k]. Looking changes nothing, so a quote leaves no trace."""

    s: Span[Stop]
    k: int
    first: int
    vehicle: int
    capacity: int
    end: int


@inlined
def can_join(route: Ahead, i: int, t: int) -> bool:
    return i > 0 or (route.s[0].dep > t and route.s[0].number != WAYPOINT)


class Insertion(Record):
    """Places in a route, with the distances that applying them needs. `p` and `d` index the meeting points."""

    cost: int
    vehicle: I32
    i: I32
    j: I32
    pickup_walk: I32
    dropoff_walk: I32
    p: I32
    d: I32
    arrival: I32  # at the pickup
    from_pickup: I32
    to_dropoff: I32
    from_dropoff: I32
    turn_node: I32
    turn_time: I32


@inlined
def clear_insertion(insertion: Insertion) -> None:
    insertion.cost, insertion.vehicle = NEVER, -1


class Change(Record):
    """An insertion that needs nothing else to be applied. With no vehicle, it changes nothing."""

    at: Insertion
    time: I32
    riders: I32
    pickup: I32
    dropoff: I32
    pickup_due: I32
    dropoff_due: I32


class StopRow(NamedTuple):
    vehicle: I32
    node: I32
    arr: I32
    dep: I32
    load: I32
    number: I32


class Fleet(Record):
    routes: Vector[Route]
    keeps_past: bool
    past: Vector[StopRow]


new_insertion, _new_stop = temporary(Insertion), temporary(Stop)


@kernel
def _insert(route: Route, position: int, node: int, drive: int) -> None:
    stop = _new_stop()
    stop.node, stop.number, stop.drive = node, route.planned, drive
    stop.due, stop.leg, stop.turn_asked = INFINITY, -1, INFINITY
    stop.load = route.stops[position - 1].load if position else 0
    route.planned += 1
    shift(route.stops, position, 1)
    route.stops[position] = stop


@kernel
def start_fleet(fleet: Fleet, problem: Problem, keeps_past: bool) -> None:
    fleet.keeps_past = keeps_past
    resize(fleet.routes, len(problem.vehicles))
    for index in range(len(problem.vehicles)):
        vehicle, route = problem.vehicles[index], fleet.routes[index]
        route.capacity, route.end = vehicle.capacity, vehicle.end
        _insert(route, 0, problem.network.node_of_row[vehicle.location], 0)
        route.stops[0].arr = route.stops[0].dep = vehicle.start


@inlined
def ahead(fleet: Fleet, vehicle: int, t: int) -> Ahead:
    route = fleet.routes[vehicle]
    first, last = 0, len(route.stops) - 1
    while first < last and route.stops[first + 1].arr < t:
        first += 1
    return Ahead(route.stops[first:], last - first, first, vehicle, route.capacity, route.end)


@inlined
def last_stop(fleet: Fleet, vehicle: int) -> Stop:
    stops = fleet.routes[vehicle].stops
    return stops[len(stops) - 1]


@kernel
def _note(rows: Vector[StopRow], problem: Problem, vehicle: int, stops: Span[Stop]) -> None:
    for stop in stops:
        row = problem.network.row_of_node[stop.node]
        append(rows, StopRow(vehicle, row, stop.arr, stop.dep, stop.load, stop.number))


@kernel
def list_stops(fleet: Fleet, problem: Problem, rows: Vector[StopRow]) -> None:
    rows.size = 0
    for row in fleet.past[:]:
        append(rows, row)
    for vehicle in range(len(fleet.routes)):
        _note(rows, problem, vehicle, fleet.routes[vehicle].stops[:])


@kernel
def _reschedule(route: Route, after: int, stop_time: int) -> None:
    s = route.stops
    for m in range(after + 1, len(s)):
        s[m - 1].turn_asked = INFINITY
        s[m].arr = s[m - 1].dep + s[m].drive
        s[m].dep = max(s[m].dep, s[m].arr + stop_time)
    latest_dep = route.end
    for m in range(len(s) - 1, 0, -1):
        s[m].latest = min(max(s[m].due, s[m].arr), latest_dep - stop_time)
        latest_dep = s[m].latest - s[m].drive


@kernel
def apply_change(fleet: Fleet, problem: Problem, change: Change, decision: Decision) -> None:
    """Notes the numbers of the pickup stop and the dropoff stop in the decision."""
    at = change.at
    old, route = ahead(fleet, at.vehicle, change.time), fleet.routes[at.vehicle]
    new_pickup = change.pickup != old.s[at.i].node or not can_join(old, at.i, change.time)
    new_dropoff = at.i == at.j or change.dropoff != old.s[at.j].node
    s, turns = route.stops, at.i == 0 and old.s[0].dep < change.time
    if fleet.keeps_past:
        _note(fleet.past, problem, at.vehicle, s[: old.first + turns])
    shift(s, old.first, -old.first)
    if turns:
        s[0].node = at.turn_node if old.k else s[0].node
        s[0].arr = s[0].dep = at.turn_time if old.k else change.time
        s[0].number = WAYPOINT
    if at.i < at.j:
        s[at.i + 1].drive = at.from_pickup
    if new_dropoff and at.j < old.k:
        s[at.j + 1].drive = at.from_dropoff
    pickup, dropoff = at.i + new_pickup, at.j + new_pickup + new_dropoff
    if new_pickup:
        _insert(route, pickup, change.pickup, at.arrival - s[at.i].dep)
    if new_dropoff:
        _insert(route, dropoff, change.dropoff, at.to_dropoff)
    s[pickup].dep = max(s[pickup].dep, change.time + at.pickup_walk)
    s[pickup].due = min(s[pickup].due, change.pickup_due)
    s[dropoff].due = min(s[dropoff].due, change.dropoff_due)
    s[dropoff].alighting += 1
    for stop in s[pickup:dropoff]:
        stop.load += change.riders
    _reschedule(route, at.i, problem.rules.stop_time)
    decision.pickup_stop, decision.dropoff_stop = s[pickup].number, s[dropoff].number
