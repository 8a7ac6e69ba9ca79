"""The rides of each vehicle, for replanning."""

from collections import defaultdict
from typing import Protocol

from taxishare._model.instance import Request
from taxishare._model.replanning import Ride, unfinished
from taxishare._model.routes import Route
from taxishare._model.seam import Decision, Outcome
from taxishare._model.units import Int32s, Int64s

_VEHICLE = Decision._fields.index("vehicle")
_DROPOFF_STOP = Decision._fields.index("dropoff_stop")


class Rides(Protocol):
    def in_route(self, vehicle: int, route: Route) -> list[Ride]:
        """Those whose dropoff stop is still in the vehicle's route."""

    def keep_only(self, vehicle: int, rides: list[Ride]) -> None:
        """The vehicle's other rides are over, or cancelled."""


class ListedRides:
    """Its owner hands it each vehicle's rides whenever they change."""

    def __init__(self) -> None:
        self._by_vehicle: defaultdict[int, list[Ride]] = defaultdict(list)

    def in_route(self, vehicle: int, route: Route) -> list[Ride]:
        return unfinished(self._by_vehicle[vehicle], route)

    def keep_only(self, vehicle: int, rides: list[Ride]) -> None:
        self._by_vehicle[vehicle] = rides


class RidesOfDay(ListedRides):
    """Reads them from a day's requests and decisions. Most rides are never replanned, and never become a Ride."""

    def __init__(self, requests: Int32s, decisions: Int64s) -> None:
        super().__init__()
        self._requests = requests
        self._decisions = decisions
        self._new_rows: defaultdict[int, list[int]] = defaultdict(list)  # by vehicle: those that are not yet listed
        self._made: dict[int, Ride] = {}  # by row

    def note(self, part: slice) -> None:
        """These rows are now decided."""
        for row, vehicle in enumerate(self._decisions[part, _VEHICLE].tolist(), part.start):
            if vehicle >= 0:
                self._new_rows[vehicle].append(row)

    def of_row(self, row: int) -> Ride | None:
        """The same object each time. The row must be decided."""
        if row not in self._made:
            answer = Decision._make(self._decisions[row].tolist())
            if answer.outcome != Outcome.RIDE:
                return None
            self._made[row] = Ride(
                request=Request._make(self._requests[row].tolist()),
                vehicle=answer.vehicle,
                pickup_stop=answer.pickup_stop,
                dropoff_stop=answer.dropoff_stop,
                pickup_walk=answer.pickup_walk,
                dropoff_walk=answer.dropoff_walk,
            )
        return self._made[row]

    def in_route(self, vehicle: int, route: Route) -> list[Ride]:
        numbers = {stop.number for stop in route.stops}
        for row in self._new_rows.pop(vehicle, ()):
            if self._decisions.item(row, _DROPOFF_STOP) in numbers and (ride := self.of_row(row)):
                self._by_vehicle[vehicle].append(ride)
        return super().in_route(vehicle, route)

    def keep_only(self, vehicle: int, rides: list[Ride]) -> None:
        self._new_rows.pop(vehicle, None)
        super().keep_only(vehicle, rides)
