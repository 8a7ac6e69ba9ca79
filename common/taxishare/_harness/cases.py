"""An instance with its settings, and the ways to take a part out of it."""

from dataclasses import dataclass, replace

import numpy as np

from taxishare._formats.operations import first_too_slow
from taxishare._model.columns import columns
from taxishare._model.graph import Graph
from taxishare._model.instance import EdgeTime, Instance, Move, Request, Vehicle
from taxishare._model.settings import Settings
from taxishare._model.traffic import change_times
from taxishare._model.units import INFINITY, Bools, Int32s


@dataclass(frozen=True)
class Case:
    instance: Instance
    settings: Settings

    def is_valid(self) -> bool:
        """Whether its folder would load. Taking nodes or changes of traffic out can spoil that."""
        instance = self.instance
        if not instance.car_nodes[_places_of_vehicles(instance)].all():
            return False
        return first_too_slow(instance, change_times(instance).astype(np.int64)) is None

    @property
    def is_booked_ahead(self) -> Bools:
        is_ahead: Bools = self.instance.booking_times < columns(Request, self.instance.requests).time
        return is_ahead

    @property
    def is_cancelled(self) -> Bools:
        if self.instance.cancelled is None:
            return np.zeros(len(self.instance.requests), bool)
        return self.instance.cancelled < INFINITY

    def with_requests(self, keep: Bools | slice) -> "Case":
        return replace(self, instance=self.instance.with_requests(keep))

    def with_vehicles(self, keep: Bools) -> "Case":
        return replace(self, instance=self.instance.with_vehicles(keep))

    def with_rows(self, keep: Bools, table: str) -> "Case":
        """Of `moves`, `traffic` or `edge_times`."""
        return replace(self, instance=replace(self.instance, **{table: getattr(self.instance, table)[keep]}))

    def with_cancellations(self, keep: Bools) -> "Case":
        """`keep` has a flag for each request that is cancelled."""
        assert self.instance.cancelled is not None
        cancelled = self.instance.cancelled.copy()
        cancelled[np.flatnonzero(self.is_cancelled)[~keep]] = INFINITY
        return replace(self, instance=replace(self.instance, cancelled=cancelled))

    def with_bookings(self, keep: Bools) -> "Case":
        """`keep` has a flag for each request that is booked ahead. A cancellation stays after its booking."""
        old = self.instance
        dropped = np.flatnonzero(self.is_booked_ahead)[~keep]
        booked = old.booking_times.copy()
        booked[dropped] = columns(Request, old.requests).time[dropped]
        cancelled = None if old.cancelled is None else np.maximum(old.cancelled, booked + 1)
        instance = replace(old, booked=booked, cancelled=cancelled, states_booked=None)
        return replace(self, instance=instance.in_dispatch_order())

    def without_bookings(self) -> "Case":
        return self.with_bookings(np.zeros(np.count_nonzero(self.is_booked_ahead), bool))

    def with_made_moves(self, moves: Int32s) -> "Case":
        """With the moves that took effect in a run, in place of its policy and its own table."""
        return Case(replace(self.instance, moves=moves), replace(self.settings, rebalance=False))

    def with_nodes(self, keep: Bools) -> "Case":
        """The nodes that vehicles, requests and moves name always stay. An edge takes its changes with it."""
        old = self.instance
        keep = keep.copy()
        keep[named_nodes(old)] = True
        number = (np.cumsum(keep) - 1).astype(np.int32)
        fleet = columns(Vehicle, old.vehicles)
        request = columns(Request, old.requests)

        def cut(graph: Graph) -> tuple[Graph, Bools]:
            """The graph of the kept nodes, and which arcs it has kept."""
            inside = keep[graph.tail] & keep[graph.head]
            ends = number[graph.tail[inside]], number[graph.head[inside]]
            return Graph.from_arcs(int(keep.sum()), *ends, graph.ticks[inside]), inside

        car, kept_roads = cut(old.car)
        walk, _ = cut(old.walk)
        instance = replace(
            old,
            node_ids=old.node_ids[keep],
            lat=old.lat[keep],
            lon=old.lon[keep],
            boarding=None if old.boarding is None else old.boarding[keep],
            car=car,
            car_meters=old.car_meters[kept_roads],
            car_loops=tuple(int(number[node]) for node in old.car_loops if keep[node]),
            walk=walk,
            vehicles=np.column_stack(fleet._replace(location=number[fleet.location])),
            requests=np.column_stack(
                request._replace(origin=number[request.origin], destination=number[request.destination])
            ),
            moves=_renumbered_moves(old.moves, number),
            edge_times=_renumbered_edge_times(old.edge_times, keep, number),
        )
        if self.settings.stops is None:
            return Case(instance, self.settings)
        stops = [stop for stop in self.settings.stops if stop in instance.node_rows]
        return Case(instance, replace(self.settings, stops=stops))


def _renumbered_moves(moves: Int32s | None, number: Int32s) -> Int32s | None:
    if moves is None:
        return None
    move = columns(Move, moves)
    return np.column_stack(move._replace(target=number[move.target]))


def _renumbered_edge_times(edge_times: Int32s | None, keep: Bools, number: Int32s) -> Int32s | None:
    if edge_times is None:
        return None
    edge = columns(EdgeTime, edge_times)
    renumbered: Int32s = np.column_stack(edge._replace(tail=number[edge.tail], head=number[edge.head]))
    return np.compress(keep[edge.tail] & keep[edge.head], renumbered, axis=0)


def _places_of_vehicles(instance: Instance) -> Int32s:
    """Where they start, and where they are sent."""
    starts: Int32s = columns(Vehicle, instance.vehicles).location
    return starts if instance.moves is None else np.concatenate([starts, columns(Move, instance.moves).target])


def named_nodes(instance: Instance) -> Int32s:
    request = columns(Request, instance.requests)
    return np.concatenate([_places_of_vehicles(instance), request.origin, request.destination])
