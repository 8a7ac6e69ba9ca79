"""Making a failing case small."""

import time
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from taxishare._harness.cases import Case, named_nodes
from taxishare._model.columns import columns
from taxishare._model.graph import Graph
from taxishare._model.seam import Decision
from taxishare._model.units import Bools, Int64s

_FEW_NODES = 300  # beyond this, removing nodes one by one takes too long
_FEW_PLACES = 60  # beyond this, the paths between them keep most of the network anyway


class _Part(NamedTuple):
    """Things of one kind, which a case may do without."""

    count_in: Callable[[Case], int]
    cut: Callable[[Case, Bools], Case]  # it takes a flag for each: whether it stays


def _table(name: str) -> _Part:
    return _Part(lambda case: len(case.instance.operations.get(name, ())), partial(Case.with_rows, table=name))


_REQUESTS = _Part(lambda case: len(case.instance.requests), Case.with_requests)
_VEHICLES = _Part(lambda case: len(case.instance.vehicles), Case.with_vehicles)
_NODES = _Part(lambda case: len(case.instance.node_ids), Case.with_nodes)
_OPERATIONS = (  # changes of traffic come first, since they make a trial slow
    _table("edge_times"),
    _table("traffic"),
    _table("moves"),
    _Part(lambda case: int(case.is_cancelled.sum()), Case.with_cancellations),
    _Part(lambda case: int(case.is_booked_ahead.sum()), Case.with_bookings),
)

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
        if not (self._has_time() and smaller.is_valid()):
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
        named = np.concatenate([named_nodes(instance), *meeting_points])
        # An answer may name no node, or a wrong one.
        places = np.intersect1d(named, np.arange(len(instance.node_ids))).astype(np.int64)
        if len(places) <= _FEW_PLACES:
            self.attempt(self.case.with_nodes(_on_paths(instance.car, places) | _on_paths(instance.walk, places)))

    def drop_all(self, part: _Part) -> None:
        if count := part.count_in(self.case):
            self.attempt(part.cut(self.case, np.zeros(count, bool)))

    def drop(self, part: _Part) -> None:
        """Delta debugging: try without each half of a part, then each quarter, and so on."""
        size = part.count_in(self.case)
        while size > 0 and self._has_time():
            size //= 2
            step = max(size, 1)
            first = 0
            while first < part.count_in(self.case) and self._has_time():
                keep = np.ones(part.count_in(self.case), bool)
                keep[first : first + step] = False
                smaller = part.cut(self.case, keep)
                has_shrunk = part.count_in(smaller) < len(keep) and self.attempt(smaller)
                if not has_shrunk:
                    first += step


def shrink(case: Case, answers: Int64s, probe: Probe, seconds: float = 60) -> Case:
    """`answers` is what the probe gives for the case."""
    shrinker = _Shrinker(case, answers, probe, seconds)
    shrinker.keep_disputed_vehicles()
    for part in _OPERATIONS:
        shrinker.drop_all(part)
    for _ in range(2):
        shrinker.keep_paths()
        for part in _REQUESTS, _VEHICLES, *_OPERATIONS:
            shrinker.drop(part)
    if len(shrinker.case.instance.node_ids) <= _FEW_NODES:
        shrinker.drop(_NODES)
    return shrinker.case
