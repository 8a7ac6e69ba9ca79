"""Making a failing case small."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.sparse.csgraph import dijkstra

from taxishare._model.columns import columns
from taxishare._model.graph import Graph
from taxishare._model.instance import Instance, Request, Vehicle
from taxishare._model.seam import Decision
from taxishare._model.settings import Settings
from taxishare._model.units import Bools, Int32s, Int64s

_FEW_NODES = 300  # beyond this, removing nodes one by one takes too long
_FEW_PLACES = 60  # beyond this, the paths between them keep most of the network anyway


@dataclass(frozen=True)
class Case:
    instance: Instance
    settings: Settings

    def with_requests(self, keep: Bools | slice) -> "Case":
        return replace(self, instance=self.instance.with_requests(keep))

    def with_vehicles(self, keep: Bools) -> "Case":
        return replace(self, instance=self.instance.with_vehicles(keep))

    def with_nodes(self, keep: Bools) -> "Case":
        """The nodes that vehicles and requests name always stay."""
        old = self.instance
        keep = keep.copy()
        keep[_named_nodes(old)] = True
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
            walk=walk,
            vehicles=np.column_stack(fleet._replace(location=number[fleet.location])),
            requests=np.column_stack(
                request._replace(origin=number[request.origin], destination=number[request.destination])
            ),
        )
        if self.settings.stops is None:
            return Case(instance, self.settings)
        stops = [stop for stop in self.settings.stops if stop in instance.node_rows]
        return Case(instance, replace(self.settings, stops=stops))


def _named_nodes(instance: Instance) -> Int32s:
    request = columns(Request, instance.requests)
    return np.concatenate([columns(Vehicle, instance.vehicles).location, request.origin, request.destination])


# Gives the answers of the right and of the wrong side, stacked, up to and with their first difference.
# It gives None if the case doesn't fail.
Probe = Callable[[Case], Int64s | None]


def _on_paths(graph: Graph, places: Int64s) -> Bools:
    """The nodes of a shortest path between each two places."""
    keep = np.zeros(graph.nodes, bool)
    _, before = dijkstra(graph.matrix(), indices=places, return_predecessors=True)
    for row, node in product(range(len(places)), places.tolist()):
        while node >= 0:
            keep[node] = True
            node = before[row, node]
    return keep


class _Shrinker:
    """Holds the smallest case so far that still fails. It ends with the request at which the sides differ."""

    def __init__(self, case: Case, answers: Int64s, probe: Probe, seconds: float) -> None:
        self._probe = probe
        self._deadline = time.monotonic() + seconds
        self._adopt(case, answers)

    def _adopt(self, case: Case, answers: Int64s) -> None:
        right, wrong = answers
        self.case = case.with_requests(slice(len(right)))
        self.right = columns(Decision, right)
        self.wrong = columns(Decision, wrong)

    def _has_time(self) -> bool:
        return time.monotonic() < self._deadline

    def attempt(self, smaller: Case) -> bool:
        """Adopts the smaller case if it is valid and still fails."""
        locations = columns(Vehicle, smaller.instance.vehicles).location
        if not (smaller.instance.car_nodes[locations].all() and self._has_time()):
            return False
        answers = self._probe(smaller)
        if answers is None:
            return False
        self._adopt(smaller, answers)
        return True

    def keep_disputed_vehicles(self) -> None:
        """Mostly, other vehicles and the requests that they took play no part."""
        disputed = [self.right.vehicle[-1], self.wrong.vehicle[-1]]
        vehicles = np.isin(np.arange(len(self.case.instance.vehicles)), disputed)
        requests = np.isin(self.right.vehicle, np.flatnonzero(vehicles))
        requests[-1] = True
        self.attempt(self.case.with_vehicles(vehicles).with_requests(requests))

    def keep_paths(self) -> None:
        """Mostly, only the shortest paths between the places that the case names play a part."""
        instance = self.case.instance
        meeting_points = self.right.pickup, self.right.dropoff, self.wrong.pickup, self.wrong.dropoff
        named = np.concatenate([_named_nodes(instance), *meeting_points])
        # An answer may name no node, or a wrong one.
        places = np.intersect1d(named, np.arange(len(instance.node_ids))).astype(np.int64)
        if len(places) <= _FEW_PLACES:
            self.attempt(self.case.with_nodes(_on_paths(instance.car, places) | _on_paths(instance.walk, places)))

    def drop(self, part: str, cut: Callable[[Case, Bools], Case]) -> None:
        """Delta debugging: try without each half of an instance's part, then each quarter, and so on."""

        def count(case: Case) -> int:
            return len(getattr(case.instance, part))

        size = count(self.case)
        while size > 0 and self._has_time():
            size //= 2
            step = max(size, 1)
            first = 0
            while first < count(self.case) and self._has_time():
                keep = np.ones(count(self.case), bool)
                keep[first : first + step] = False
                smaller = cut(self.case, keep)
                has_shrunk = count(smaller) < len(keep) and self.attempt(smaller)
                if not has_shrunk:
                    first += step


def shrink(case: Case, answers: Int64s, probe: Probe, seconds: float = 60) -> Case:
    """`answers` is what the probe gives for the case."""
    shrinker = _Shrinker(case, answers, probe, seconds)
    shrinker.keep_disputed_vehicles()
    for _ in range(2):
        shrinker.keep_paths()
        shrinker.drop("requests", Case.with_requests)
        shrinker.drop("vehicles", Case.with_vehicles)
    if len(shrinker.case.instance.node_ids) <= _FEW_NODES:
        shrinker.drop("node_ids", Case.with_nodes)
    return shrinker.case
