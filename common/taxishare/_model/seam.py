"""What a backend is given, and what it returns. Nodes and vehicles are rows, and times are ticks."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np

from taxishare._model.graph import Graph
from taxishare._model.network import Network
from taxishare._model.options import Offer, Options
from taxishare._model.settings import Rules
from taxishare._model.units import Bools, Int32s, Int64s

PHASES = ("init", "pd", "elliptic", "ordinary", "pbns", "pals", "dals", "update")
COUNTERS = ("nodes_settled", "entries_scanned", "insertions_tried", "results_allocated")


class StopRow(NamedTuple):
    """A row of `Engine.stops()`."""

    vehicle: int
    node: int
    arr: int
    dep: int
    load: int
    number: int


STOP_COLUMNS: tuple[str, ...] = StopRow._fields


class PlanRow(NamedTuple):
    """A row of `RouteEngine.routes()`: a stop, and then three fields that are the same for all stops of its route.

    Attributes:
        vehicle: The vehicle's row.
        node: The node's row.
        arr: When the vehicle arrives.
        dep: When it may leave.
        number: The stop's number among its vehicle's, or `WAYPOINT`.
        drive: The ticks of the leg that ends here. For the first stop it means nothing.
        open: The vehicle doesn't arrive before this time. It is 0 where nothing holds it back.
        due: The latest arrival that has been promised, or `INFINITY`.
        load: The riders on board on leaving.
        alighting: The requests that end here.
        capacity: The vehicle's seats. With 0 it takes no more riders, whatever its load.
        shift_end: When it must have left its last stop. It is never before that stop's `dep`.
        next_number: The number that its next new stop gets.
    """

    vehicle: int
    node: int
    arr: int
    dep: int
    number: int
    drive: int
    open: int
    due: int
    load: int
    alighting: int
    capacity: int
    shift_end: int
    next_number: int


class Outcome(IntEnum):
    """What becomes of a request: `UNSERVED` (0), `WALK` all the way (1), or `RIDE` (2)."""

    UNSERVED = 0
    WALK = 1
    RIDE = 2


class Decision(NamedTuple):
    """A row of `Batch.decisions`, with -1 for what doesn't apply. The fields up to `cost` are the answer.

    Attributes:
        outcome: An `Outcome`.
        vehicle: The vehicle's row.
        pickup: The row of the node where the riders board.
        dropoff: The row of the node where they alight.
        pickup_after: The position, among the stops ahead, of the stop that the pickup follows or joins.
        dropoff_after: The same for the dropoff.
        cost: In hundredths of a tick.
        pickup_walk: The ticks from the origin to the pickup. For the outcome `WALK`, those of the whole walk.
        dropoff_walk: The ticks from the dropoff to the destination.
        pickup_stop: The number of the pickup's stop among its vehicle's.
        dropoff_stop: The number of the dropoff's stop.
        pickups: How many pickups there were to choose from.
        dropoffs: How many dropoffs there were to choose from.
    """

    outcome: int = Outcome.UNSERVED
    vehicle: int = -1
    pickup: int = -1
    dropoff: int = -1
    pickup_after: int = -1
    dropoff_after: int = -1
    cost: int = -1
    pickup_walk: int = -1
    dropoff_walk: int = -1
    pickup_stop: int = -1
    dropoff_stop: int = -1
    pickups: int = 0
    dropoffs: int = 0


ANSWER = slice(Decision._fields.index("cost") + 1)


class Batch(NamedTuple):
    """What an engine returns for a slice of requests.

    Attributes:
        decisions: A row for each request, by the fields of `Decision`.
        nanoseconds: A row for each request, by `PHASES`.
        counters: The work done, by `COUNTERS`, summed over the slice.
    """

    decisions: Int64s
    nanoseconds: Int64s
    counters: Int64s

    @staticmethod
    def zeros(requests: int) -> "Batch":
        """A batch for an engine to fill.

        Args:
            requests: How many rows it has.
        """
        return Batch(
            decisions=np.zeros((requests, len(Decision._fields)), np.int64),
            nanoseconds=np.zeros((requests, len(PHASES)), np.int64),
            counters=np.zeros(len(COUNTERS), np.int64),
        )


@dataclass(frozen=True, eq=False)
class Problem:
    """All that stays the same during a simulation. The arrays are checked and read-only.

    Attributes:
        car: The streets for cars.
        walk: The streets on foot.
        car_nodes: For each node, whether it lies in the largest strongly connected part of `car`.
        allowed: For each node, whether riders may board or leave there. Only car nodes are allowed.
        vehicles: A row for each, by the fields of `Vehicle`.
        rules: The settings, as integers.
        network: What preprocessing made, for an algorithm named `karri` or `labels`. None for any other.
    """

    car: Graph
    walk: Graph
    car_nodes: Bools
    allowed: Bools
    vehicles: Int32s
    rules: Rules
    network: Network | None

    def __repr__(self) -> str:
        return f"<Problem: {self.car.nodes:,} nodes, {len(self.vehicles):,} vehicles, {self.rules}>"


class Engine(Protocol):
    """A fleet in mid-simulation.

    An engine may also have a method `team() -> int`: the number of threads that its runtime really gives it. That is
    the smallest team that any of its parallel regions got, probed at the start. Results record it. An engine without
    the method counts as running on the threads that were asked for.
    """

    def dispatch(self, requests: Int32s) -> Batch:
        """Answer each request, and apply its insertion.

        Args:
            requests: Rows by the fields of `Request`. Their times never fall, within a call or between calls.
        """

    def quote(self, requests: Int32s) -> Batch:
        """Answer one request, and change nothing.

        Args:
            requests: One row, no earlier than the last request that was dispatched.
        """

    def stops(self) -> Int32s:
        """All stops, past and planned, by `STOP_COLUMNS`. Those of a vehicle come in the order driven."""


class RouteEngine(Engine, Protocol):
    """An engine whose `Offer` has `takes_routes`. Between slices, taxishare may read and replace its routes.

    That is all that cancelling, moving and traffic need. A change of traffic starts a new engine, on a new network.
    """

    def dispatch(self, requests: Int32s, booked: Int32s | None = None) -> Batch:
        """Answer each request, and apply its insertion.

        Args:
            requests: Rows by the fields of `Request`.
            booked: For each, when it is made; these times never fall. None stands for the requests' own times, and
                only an `Offer` with `takes_bookings` gets anything else.
        """

    def quote(self, requests: Int32s, booked: Int32s | None = None) -> Batch:
        """Answer one request, and change nothing.

        Args:
            requests: One row.
            booked: As for `dispatch`.
        """

    def routes(self, vehicles: Int32s) -> Int32s:
        """Rows by the fields of `PlanRow`: each vehicle's stops in order, but for those that insertions have dropped.

        Args:
            vehicles: Their rows.
        """

    def set_routes(self, plans: Int32s, now: int) -> None:
        """Replace the routes of some vehicles. The old stops are forgotten.

        Args:
            plans: Rows as `routes` gives them. The times keep the model's schedule.
            now: No request will be made before this time.
        """

    def take_past(self) -> Int32s:
        """The stops that insertions have dropped since the last call, as in `stops`, which then leaves them out."""


class Backend(Protocol):
    """The object behind an entry point of the group `taxishare.backends`; a module will do."""

    def offers(self) -> Mapping[str, Offer]:
        """An offer for each algorithm, fastest first. Raises BackendError if the backend can't run here."""

    def threading_layer(self) -> str:
        """The name of what runs its threads, for the record of a result."""

    def engine(self, problem: Problem, options: Options) -> Engine:
        """A fleet with no requests yet.

        Args:
            problem: The city, fleet and rules.
            options: How to search. They are among those that `offers` gives.
        """
