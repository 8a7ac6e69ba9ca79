"""The bookings that the dispatcher holds, in rows and ticks."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import heappop, heappush

from taxishare._model.instance import Request
from taxishare._model.replanning import Ride
from taxishare._model.routes import Route
from taxishare._model.seam import Decision, Outcome


@dataclass(slots=True, eq=False)
class Entry:
    """A request with its answer. What doesn't apply is None."""

    request: Request
    booked: int
    whole_walk: int | None = None
    ride: Ride | None = None
    pickup: int | None = None
    dropoff: int | None = None
    pickup_time: int | None = None  # when the vehicle leaves the pickup; unknown if the engine gives no routes
    dropoff_time: int | None = None  # when it reaches the dropoff
    cancelled: int | None = None
    id: str = ""  # until it is in a ledger

    @staticmethod
    def of(request: Request, booked: int, answer: Decision) -> "Entry":
        """With no times yet."""
        if answer.outcome == Outcome.UNSERVED:
            return Entry(request, booked)
        if answer.outcome == Outcome.WALK:
            return Entry(request, booked, whole_walk=answer.pickup_walk)
        stops = answer.pickup_stop, answer.dropoff_stop
        ride = Ride(request, answer.vehicle, *stops, answer.pickup_walk, answer.dropoff_walk)
        return Entry(request, booked, ride=ride, pickup=answer.pickup, dropoff=answer.dropoff)

    @property
    def arrival_time(self) -> int | None:
        if self.whole_walk is not None:
            return self.request.time + self.whole_walk
        if self.ride is None or self.dropoff_time is None:
            return None
        return self.dropoff_time + self.ride.dropoff_walk

    @property
    def end(self) -> int:
        """When it is over."""
        if self.cancelled is not None:
            return self.cancelled
        arrival = self.arrival_time
        return self.booked if arrival is None else arrival


class Ledger:
    """It keeps each entry's times up to date, and forgets an entry `keep` ticks after its end."""

    def __init__(self, keep: int) -> None:
        self.keep = keep
        self.last_number = 0  # of the ids that it has made up
        self.entries: dict[str, Entry] = {}  # by id, in the order of booking; some may be due to be forgotten
        self.in_routes: defaultdict[int, list[Entry]] = defaultdict(list)  # by vehicle: those whose dropoff is there
        self._ends: list[tuple[int, str]] = []  # a heap of each entry's end, as last seen, and its id

    def find(self, id: str, now: int) -> Entry | None:
        entry = self.entries.get(id)
        return entry if entry is not None and self._is_kept(entry, now) else None

    def kept(self, now: int) -> Iterator[Entry]:
        return (entry for entry in self.entries.values() if self._is_kept(entry, now))

    def _is_kept(self, entry: Entry, now: int) -> bool:
        return now <= entry.end + self.keep

    def unused_id(self, now: int) -> str:
        self.last_number += 1
        while self.find(str(self.last_number), now):
            self.last_number += 1
        return str(self.last_number)

    def add(self, entry: Entry) -> None:
        self.entries.pop(entry.id, None)  # one that is due to be forgotten, whose place in the order must go too
        self.entries[entry.id] = entry
        heappush(self._ends, (entry.end, entry.id))

    def follow(self, vehicle: int, route: Route) -> None:
        """Call it after each change of a route. A stop that has left the route keeps the times that it last had."""
        stops = {stop.number: stop for stop in route.stops}
        staying = []
        for entry in self.in_routes[vehicle]:
            assert entry.ride is not None
            if entry.cancelled is not None or entry.ride.dropoff_stop not in stops:
                continue
            staying.append(entry)
            entry.dropoff_time = stops[entry.ride.dropoff_stop].arr
            if entry.ride.pickup_stop in stops:
                entry.pickup_time = stops[entry.ride.pickup_stop].dep
        self.in_routes[vehicle] = staying

    def forget(self, now: int) -> None:
        while self._ends and self._ends[0][0] + self.keep < now:
            _, id = heappop(self._ends)
            if entry := self.find(id, now):
                heappush(self._ends, (entry.end, id))
            else:
                self.entries.pop(id, None)
