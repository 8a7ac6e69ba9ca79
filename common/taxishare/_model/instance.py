"""A city, its fleet and its requests, in ticks, with nodes numbered by row."""

import datetime
import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taxishare._model.columns import columns
from taxishare._model.graph import Graph
from taxishare._model.units import INFINITY, Bools, Floats, Int32s, Texts

if TYPE_CHECKING:
    import pandas as pd


class Vehicle(NamedTuple):
    """A row of a fleet's array.

    Attributes:
        location: The row of the node where it starts.
        capacity: Its seats.
        start: When its shift begins, in ticks.
        end: When it must have left its last stop.
    """

    location: int
    capacity: int
    start: int
    end: int


class Request(NamedTuple):
    """A row of an array of requests.

    Attributes:
        origin: The row of the node where the riders are.
        destination: The row of the node where they want to be.
        time: When they are ready to leave, in ticks. They ask then too, unless they book ahead.
        riders: How many seats they need.
    """

    origin: int
    destination: int
    time: int
    riders: int


class Move(NamedTuple):
    """A row of `Instance.moves`."""

    time: int
    vehicle: int
    target: int


class Factor(NamedTuple):
    """A row of `Instance.traffic`."""

    time: int
    hundredths: int


class EdgeTime(NamedTuple):
    """A row of `Instance.edge_times`. It names an arc of the car graph, or a loop, which has no arc."""

    time: int
    tail: int
    head: int
    ticks: int


OPERATIONS = ("booked", "cancelled", "moves", "traffic", "edge_times")  # the fields of Instance that hold them


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A checked city with vehicles and requests. Get one from `load_instance` or `make_instance`.

    Read it through `tables`; its attributes are internal.
    """

    name: str
    node_ids: Texts
    lat: Floats
    lon: Floats
    car: Graph
    car_meters: Floats  # by arc; NaN where the table gives none
    walk: Graph
    vehicle_ids: Texts
    vehicles: Int32s
    request_ids: Texts  # in dispatch order, like `requests`: by the time of booking, and then by row
    requests: Int32s
    boarding: Bools | None = None  # by node: false where no rider may board or leave. None bars no node.
    # The operations. Each is None if the instance doesn't use it. The tables are sorted by time, and then by row.
    booked: Int32s | None = None  # by request: when it is made
    cancelled: Int32s | None = None  # by request: when it is withdrawn; INFINITY for never
    moves: Int32s | None = None
    traffic: Int32s | None = None
    edge_times: Int32s | None = None
    # What booking the requests anew must know of their table. Neither changes an answer, so neither is hashed.
    request_rows: Int32s | None = None  # by request: its row. None if the rows are in dispatch order.
    states_booked: Bools | None = (
        None  # by request: whether its row has a `booked`. None if just those booked ahead do.
    )
    scenario: dict[str, float | str] = field(default_factory=dict)  # how it was changed after loading, for the record
    credit: str = ""  # whom a map of it must name; empty if that isn't known
    # These serve only to read further tables, and are no part of the hash.
    car_loops: tuple[int, ...] = ()  # the nodes that have a car edge to themselves
    time_zero: datetime.datetime | None = None  # the midnight that times count from, if they were given as dates

    def __post_init__(self) -> None:
        self.vehicles.flags.writeable = False
        self.requests.flags.writeable = False
        for name, array in self.operations.items():
            array.flags.writeable = False
            if self._changes_nothing(name, array):
                object.__setattr__(self, name, None)

    def _changes_nothing(self, operation: str, array: Int32s) -> bool:
        if operation == "booked":
            return np.array_equal(array, columns(Request, self.requests).time)
        if operation == "cancelled":
            return bool((array == INFINITY).all())
        return len(array) == 0

    @property
    def operations(self) -> dict[str, Int32s]:
        """Those that the instance uses, by name."""
        return {name: getattr(self, name) for name in OPERATIONS if getattr(self, name) is not None}

    @property
    def booking_times(self) -> Int32s:
        """For each request, when it is made."""
        times: Int32s = columns(Request, self.requests).time
        return times if self.booked is None else self.booked

    @property
    def has_booked(self) -> Bools:
        """For each request, whether it has a `booked` of its own, even one that equals its time."""
        is_ahead: Bools = self.booking_times < columns(Request, self.requests).time
        return is_ahead if self.states_booked is None else is_ahead | self.states_booked

    def __repr__(self) -> str:
        sizes = f"{len(self.node_ids):,} nodes, {len(self.vehicles):,} vehicles, {len(self.requests):,} requests"
        uses = f"; with {', '.join(self.operations)}" if self.operations else ""
        return f"<Instance {self.name}: {sizes}{uses}>"

    def tables(self) -> "dict[str, pd.DataFrame]":
        """New DataFrames with the tables of its folder, by name, with ids and seconds.

        `make_instance(**instance.tables())` gives the same answers. Requests are in dispatch order, and edges are those
        that count: no loops, and of parallel edges the fastest.
        """
        from taxishare._formats.instance_writing import frames_of  # which imports this module

        return frames_of(self)

    @cached_property
    def car_nodes(self) -> Bools:
        return self.car.largest_component()

    @cached_property
    def boarding_nodes(self) -> Bools:
        """The car nodes where riders may board or leave."""
        return self.car_nodes if self.boarding is None else self.car_nodes & self.boarding

    @cached_property
    def node_rows(self) -> dict[str, int]:
        return {node: row for row, node in enumerate(self.node_ids.tolist())}

    @cached_property
    def digest(self) -> str:
        """A hash of all that can change an assignment."""
        arrays: list[NDArray[Any]] = [self.car.first_out, self.car.arcs, self.walk.first_out, self.walk.arcs]
        arrays += [self.vehicles, self.requests]
        for ids in (self.node_ids, self.vehicle_ids, self.request_ids):
            arrays.append(np.frombuffer("\0".join(ids).encode(), np.uint8))
        if self.boarding is not None and not self.boarding.all():
            arrays.append(self.boarding)
        for name, array in self.operations.items():
            arrays += [np.frombuffer(name.encode(), np.uint8), array]
        return digest_arrays(*arrays)

    def with_requests(self, keep: slice | NDArray[Any]) -> "Instance":
        return replace(
            self,
            request_ids=self.request_ids[keep],
            requests=self.requests[keep],
            booked=None if self.booked is None else self.booked[keep],
            cancelled=None if self.cancelled is None else self.cancelled[keep],
            request_rows=None if self.request_rows is None else self.request_rows[keep],
            states_booked=None if self.states_booked is None else self.states_booked[keep],
        )

    def in_dispatch_order(self) -> "Instance":
        """With the requests sorted by the time of booking, and then by row."""
        rows = np.arange(len(self.requests), dtype=np.int32) if self.request_rows is None else self.request_rows
        return replace(self, request_rows=rows).with_requests(np.lexsort((rows, self.booking_times)))

    def with_vehicles(self, keep: slice | NDArray[Any]) -> "Instance":
        """The moves of the other vehicles are dropped."""
        moves = self.moves
        if moves is not None:
            kept_rows = np.arange(len(self.vehicles))[keep]
            new_row = np.full(len(self.vehicles), -1, np.int32)
            new_row[kept_rows] = np.arange(len(kept_rows))
            move = columns(Move, moves)
            vehicle = new_row[move.vehicle]
            moves = np.column_stack([move.time, vehicle, move.target])[vehicle >= 0]
        return replace(self, vehicle_ids=self.vehicle_ids[keep], vehicles=self.vehicles[keep], moves=moves)


def digest_arrays(*arrays: NDArray[Any]) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(repr(array.shape).encode())
        digest.update(array.tobytes())
    return digest.hexdigest()[:24]
