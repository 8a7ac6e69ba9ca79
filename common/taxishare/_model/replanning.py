"""How a cancellation or a change of traffic alters a route. It follows "Replanning" in docs/operations.md."""

from collections.abc import Sequence
from dataclasses import dataclass

from taxishare._model.errors import InputError
from taxishare._model.insertion import dropoff_due, pickup_due
from taxishare._model.instance import Request
from taxishare._model.routes import ALWAYS_OPEN, Roads, Route, turning_point
from taxishare._model.settings import Rules
from taxishare._model.units import INFINITY, MAX_SECONDS, MAX_TICKS


@dataclass(slots=True, eq=False)
class Ride:
    """What replanning must know about a request that was given a ride."""

    request: Request
    vehicle: int
    pickup_stop: int  # the stops' numbers
    dropoff_stop: int
    pickup_walk: int
    dropoff_walk: int
    direct: int | None = None  # the drive from origin to destination when it was booked; None until it is needed

    def settle_direct(self, roads: Roads) -> int:
        """This must be called before the traffic of the booking changes."""
        if self.direct is None:
            self.direct = int(roads.dist(self.request.origin, self.request.destination))
        return self.direct


def unfinished(rides: Sequence[Ride], route: Route) -> list[Ride]:
    """Those whose dropoff stop is still in the route."""
    numbers = {stop.number for stop in route.stops}
    return [ride for ride in rides if ride.dropoff_stop in numbers]


def turn(route: Route, now: int, roads: Roads) -> None:
    """The first step of replanning: the route begins at its turning point."""
    route.advance(now)
    route.turn_at(turning_point(route.stops, now, roads))


def reschedule(route: Route, rides: Sequence[Ride], roads: Roads, rules: Rules) -> None:
    """The last step: each stop after the first gets the earliest times that its riders allow."""
    ready: dict[int, int] = {}
    for ride in rides:
        at_pickup = ride.request.time + ride.pickup_walk
        ready[ride.pickup_stop] = max(ready.get(ride.pickup_stop, 0), at_pickup)
    stops = route.stops
    for position in range(1, len(stops)):
        before = stops[position - 1]
        stop = stops[position]
        drive = int(roads.dist(before.node, stop.node))
        arrival = max(before.dep + drive, stop.open)
        departure = max(arrival + rules.stop_time, ready.get(stop.number, 0))
        stops[position] = stop._replace(arr=arrival, dep=departure, drive=drive)
    check_finish(stops[-1].dep)


def check_finish(time: int) -> None:
    if time > MAX_TICKS:
        raise InputError(f"the traffic is so slow that a vehicle would drive on past the limit of {MAX_SECONDS:,} s")


def can_cancel(route: Route, ride: Ride, now: int) -> bool:
    """Whether the vehicle has yet to leave the ride's pickup."""
    first, *later = route.ahead(now)
    if first.number == ride.pickup_stop:
        return first.dep > now
    return any(stop.number == ride.pickup_stop for stop in later)


def withdraw(route: Route, ride: Ride, others: Sequence[Ride], roads: Roads, rules: Rules) -> None:
    """The change that a cancellation makes. `others` are the vehicle's other rides."""
    stops = route.stops
    numbers = [stop.number for stop in stops]
    pickup_at = numbers.index(ride.pickup_stop)
    dropoff_at = numbers.index(ride.dropoff_stop)
    for position in range(pickup_at, dropoff_at):
        stops[position] = stops[position]._replace(load=stops[position].load - ride.request.riders)
    if not any(other.pickup_stop == ride.pickup_stop for other in others):
        stops[pickup_at] = stops[pickup_at]._replace(open=ALWAYS_OPEN)
    stops[dropoff_at] = stops[dropoff_at]._replace(alighting=stops[dropoff_at].alighting - 1)

    for position in (dropoff_at, pickup_at):  # the later one first, so that removing it shifts nothing
        dues = _dues_at(numbers[position], others, roads, rules)
        if dues or position == 0:
            stops[position] = stops[position]._replace(due=min([*dues, INFINITY]))
        else:
            del stops[position]


def _dues_at(number: int, rides: Sequence[Ride], roads: Roads, rules: Rules) -> list[int]:
    """What the rides that board or alight at this stop were promised there."""
    dues = []
    for ride in rides:
        if ride.pickup_stop == number:
            dues.append(pickup_due(rules, ride.request.time, ride.pickup_walk))
        if ride.dropoff_stop == number:
            max_trip = rules.max_trip(ride.settle_direct(roads))
            dues.append(dropoff_due(max_trip, ride.request.time, ride.dropoff_walk))
    return dues
