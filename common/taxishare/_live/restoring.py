"""A fleet from a saved state. Every row is checked against the model before an engine sees it."""

import datetime as dt
from dataclasses import asdict, replace
from itertools import pairwise

import numpy as np

from taxishare._live.clock import Clock, checked_zone
from taxishare._live.fleet import Fleet
from taxishare._live.ledger import Entry, Ledger
from taxishare._live.operator import vehicle_rows
from taxishare._live.rebalancer import Answered, Rebalancer, first_planning_after
from taxishare._live.saved_values import Saved
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance, Request, Vehicle
from taxishare._model.replanning import Ride
from taxishare._model.routes import WAYPOINT, Departure, Roads, Route, Stop
from taxishare._model.seam import Decision, Outcome, Problem
from taxishare._model.settings import Settings, rules_of
from taxishare._model.traffic import GREATEST_FACTOR, LEAST_FACTOR, Traffic, find_arcs
from taxishare._model.units import INFINITY, MAX_SEATS, MAX_TICKS, Bools
from taxishare._simulation.choice import Setup
from taxishare._simulation.planning import PLANNING_INTERVAL, Planner

_MOST_STOPS = 2**30  # stops' numbers have 32 bits, and must have room to grow


def saved_settings(state: Saved) -> Settings:
    values = state.value("settings", dict)
    try:
        return Settings(**values)
    except (InputError, TypeError) as error:
        raise state.fault(f"settings: {error}") from None


def differing_settings(saved: Settings, given: Settings) -> list[str]:
    """The names of those that can change an answer."""

    def comparable(settings: Settings) -> dict[str, object]:
        stops = None if settings.stops is None else set(settings.stops)
        return asdict(settings) | rules_of(settings)._asdict() | {"stops": stops}

    given_values = comparable(given)
    return [name for name, value in comparable(saved).items() if value != given_values[name]]


def saved_clock(state: Saved) -> Clock:
    if not state.has("time_zero"):
        return Clock(None)
    text = state.value("time_zero", str)
    zone = state.value("time_zone", str) if state.has("time_zone") else None
    try:
        zero = dt.datetime.fromisoformat(text)
        return Clock(zero if zone is None else zero.astimezone(checked_zone(zone)))
    except ValueError as error:
        raise state.fault(str(error)) from None


def saved_fleet(state: Saved, instance: Instance, problem: Problem, setup: Setup, planner: Planner | None) -> Fleet:
    now = state.ticks("now")
    vehicles = state.parts("vehicles")
    shifts = [_shift(vehicle, problem.car_nodes) for vehicle in vehicles]
    ledger = Ledger(state.ticks("keep_bookings"))
    ledger.last_number = state.whole("last_number", 0, 2**63)
    fleet = Fleet(replace(problem, vehicles=vehicle_rows(shifts)), _ids(vehicles), setup, ledger, planner)
    fleet.now = now
    if fleet.rebalancer is not None:
        _restore_policy(state.part("policy"), fleet.rebalancer, now, problem.car_nodes)
    operator = fleet.operator
    operator.set_traffic(_traffic(state.part("traffic"), instance), now)

    bookings = state.parts("bookings")
    for id, booking in zip(_ids(bookings), bookings, strict=True):
        entry = _entry(booking, now, len(vehicles), problem.car_nodes)
        entry.id = id
        ledger.add(entry)
        if entry.ride is not None and entry.cancelled is None:
            ledger.in_routes[entry.ride.vehicle].append(entry)

    routes = {}
    targets = {}
    for row, (vehicle, shift) in enumerate(zip(vehicles, shifts, strict=True)):
        route = routes[row] = _route(vehicle, shift, problem.car_nodes)
        _check_schedule(vehicle, route.stops, now, operator.roads, problem.rules.stop_time)
        ledger.in_routes[row] = _in_route(ledger.in_routes[row], route.stops)
        _check_riders(vehicle, route.stops, ledger.in_routes[row])
        fleet.follow(row, route)
        fleet.tracks.by_vehicle[row] = _track(vehicle, problem.car_nodes)
        if vehicle.has("target"):
            targets[row] = _target(vehicle, route, problem.car_nodes, operator.roads)
    if any(_is_booked_ahead(route.stops, now) for route in routes.values()):
        fleet.require_bookings_ahead("the saved state, which has rides booked ahead,")
    operator.resume(routes, targets)
    for row, journey in operator.journeys.items():
        fleet.tracks.note_journey(row, journey, now)
    return fleet


def _ids(parts: list[Saved]) -> list[str]:
    ids: dict[str, None] = {}
    for part in parts:
        id = part.value("id", str)
        if id in ids:
            raise part.fault(f"id {id!r} is there twice")
        ids[id] = None
    return list(ids)


def _traffic(saved: Saved, instance: Instance) -> Traffic:
    edges = saved.value("edges", list)
    for edge in edges:
        if type(edge) is not list or list(map(type, edge)) != [int, int, int] or min(edge) < 0 or max(edge) > MAX_TICKS:
            raise saved.fault(f"edge {edge!r} is not two nodes and their ticks")
    tail, head, ticks = np.array(edges, np.int32).reshape(-1, 3).T
    if (head >= instance.car.nodes).any() or (find_arcs(instance.car, tail, head) < 0).any():
        raise saved.fault("an edge is no car edge")
    rows = np.column_stack([np.zeros_like(ticks), tail, head, ticks])
    traffic = Traffic(instance.car).changed(saved.whole("hundredths", LEAST_FACTOR, GREATEST_FACTOR), rows)
    if traffic.is_too_slow():
        raise saved.fault("paths would take longer than the limit of time")
    return traffic


def _shift(vehicle: Saved, car_nodes: Bools) -> Vehicle:
    start = vehicle.ticks("start")
    return Vehicle(
        location=vehicle.node("location", car_nodes),
        capacity=vehicle.whole("capacity", 1, MAX_SEATS),
        start=start,
        end=vehicle.ticks("end", least=start),
    )


def _route(vehicle: Saved, shift: Vehicle, car_nodes: Bools) -> Route:
    next_number = vehicle.whole("next_number", 1, _MOST_STOPS)
    stops = [
        Stop(
            node=stop.node("node", car_nodes),
            arr=stop.ticks("arr"),
            dep=stop.ticks("dep", least=stop.ticks("arr")),
            number=stop.whole("number", 1 if position else WAYPOINT, next_number - 1),
            drive=stop.ticks("drive"),
            open=stop.ticks("open"),
            due=stop.whole("due", -MAX_TICKS, INFINITY),
            load=stop.whole("load", 0, shift.capacity),
            alighting=stop.whole("alighting", 0, shift.capacity),
        )
        for position, stop in enumerate(vehicle.parts("stops"))
    ]
    if not stops or len({stop.number for stop in stops}) < len(stops):
        raise vehicle.fault("it has no stop, or two with one number")
    on_duty = shift._replace(capacity=0) if vehicle.value("off_duty", bool) else shift
    return Route(on_duty, stops, next_number=next_number)


def _check_schedule(vehicle: Saved, stops: list[Stop], now: int, roads: Roads, stop_time: int) -> None:
    for position, (before, stop) in enumerate(pairwise(stops), 1):
        if stop.drive != roads.dist(before.node, stop.node):
            raise vehicle.fault(f"the drive to stops[{position}] is not the shortest time")
        if stop.arr != max(before.dep + stop.drive, stop.open) or stop.arr < now or stop.dep < stop.arr + stop_time:
            raise vehicle.fault(f"the times of stops[{position}] don't follow from those before")


def _in_route(entries: list[Entry], stops: list[Stop]) -> list[Entry]:
    """A ride of one of the vehicle's earlier shifts may have the same numbers, so the times must match too."""
    arrivals = {(stop.number, stop.arr) for stop in stops}
    return [entry for entry in entries if entry.ride and (entry.ride.dropoff_stop, entry.dropoff_time) in arrivals]


def _check_riders(vehicle: Saved, stops: list[Stop], entries: list[Entry]) -> None:
    positions = {stop.number: position for position, stop in enumerate(stops)}
    loads = [0] * len(stops)
    alighting = [0] * len(stops)
    for entry in entries:
        assert entry.ride is not None and entry.pickup_time is not None
        pickup_at = positions.get(entry.ride.pickup_stop)
        dropoff_at = positions[entry.ride.dropoff_stop]
        if pickup_at is None:
            boards_there = entry.pickup_time <= stops[0].dep
        else:
            boards_there = pickup_at < dropoff_at and stops[pickup_at].node == entry.pickup
        is_ready = entry.request.time + entry.ride.pickup_walk <= entry.pickup_time
        if not (boards_there and is_ready and stops[dropoff_at].node == entry.dropoff):
            raise vehicle.fault(f"its stops are not those of booking {entry.id!r}")
        for position in range(pickup_at or 0, dropoff_at):
            loads[position] += entry.request.riders
        alighting[dropoff_at] += 1
    # Those who alighted at the first stop may be forgotten.
    if loads != [stop.load for stop in stops] or alighting[1:] != [stop.alighting for stop in stops[1:]]:
        raise vehicle.fault("the riders at its stops are not those of its bookings")


def _is_booked_ahead(stops: list[Stop], now: int) -> bool:
    return any(stop.open > now or stop.set_off > before.dep for before, stop in pairwise(stops))


def _track(vehicle: Saved, car_nodes: Bools) -> list[Departure]:
    track = [Departure(point.node("node", car_nodes), point.ticks("time")) for point in vehicle.parts("track")]
    if any(before.time >= point.time for before, point in pairwise(track)):
        raise vehicle.fault("the times of its track don't rise")
    return track


def _target(vehicle: Saved, route: Route, car_nodes: Bools, roads: Roads) -> int:
    target = vehicle.node("target", car_nodes)
    first, *later = route.stops
    if later or first.dep + roads.dist(first.node, target) > MAX_TICKS:
        raise vehicle.fault("it can't be moving to its target")
    return target


def _restore_policy(policy: Saved, rebalancer: Rebalancer, now: int, car_nodes: Bools) -> None:
    rebalancer.next_planning = policy.whole("next_planning", now, first_planning_after(now))
    if rebalancer.next_planning % PLANNING_INTERVAL:
        raise policy.fault("next_planning is no time of a planning")
    booked = 0
    for saved in policy.parts("history"):
        booked = saved.whole("booked", booked, now)
        values = saved.part("answer")
        answer = Decision._make(values.whole(name, -1, 2**63 - 1) for name in Decision._fields)
        rebalancer.note(Answered(booked, _request(saved, booked, car_nodes, answer.outcome == Outcome.RIDE), answer))


def _request(saved: Saved, booked: int, car_nodes: Bools, is_ride: bool) -> Request:
    def node(name: str) -> int:
        return saved.node(name, car_nodes) if is_ride else saved.whole(name, 0, len(car_nodes) - 1)

    return Request(
        origin=node("origin"),
        destination=node("destination"),
        time=saved.ticks("time", least=booked),
        riders=saved.whole("riders", 1, MAX_SEATS),
    )


def _entry(booking: Saved, now: int, vehicles: int, car_nodes: Bools) -> Entry:
    booked = booking.whole("booked", 0, now)
    request = _request(booking, booked, car_nodes, booking.has("ride"))
    if not booking.has("ride"):
        return Entry(request, booked, whole_walk=booking.ticks("walk") if booking.has("walk") else None)
    saved = booking.part("ride")
    ride = Ride(
        request,
        vehicle=saved.whole("vehicle", 0, vehicles - 1),
        pickup_stop=saved.whole("pickup_stop", 0, _MOST_STOPS),
        dropoff_stop=saved.whole("dropoff_stop", 1, _MOST_STOPS),
        pickup_walk=saved.ticks("pickup_walk"),
        dropoff_walk=saved.ticks("dropoff_walk"),
        direct=saved.ticks("direct") if saved.has("direct") else None,
    )
    entry = Entry(request, booked, ride=ride)
    entry.pickup = saved.node("pickup", car_nodes)
    entry.dropoff = saved.node("dropoff", car_nodes)
    if saved.has("cancelled"):
        entry.cancelled = saved.whole("cancelled", booked, now)
    else:
        entry.pickup_time = saved.ticks("pickup_time")
        entry.dropoff_time = saved.ticks("dropoff_time", least=entry.pickup_time)
    return entry
