"""Making a failing case small."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.sparse.csgraph import dijkstra

from taxishare._model.graph import Graph
from taxishare._model.instance import Instance
from taxishare._model.settings import Settings
from taxishare._model.units import Bools, Int64s

_FEW_NODES = 300  # beyond this, removing nodes one by one takes too long
_FEW_PLACES = 60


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
        old, keep = self.instance, keep.copy()
        keep[old.vehicles[:, 0]] = keep[old.requests[:, :2]] = True
        number = (np.cumsum(keep) - 1).astype(np.int32)

        def cut(graph: Graph) -> tuple[Graph, Bools]:
            inside = keep[graph.tail] & keep[graph.head]
            ends = number[graph.tail[inside]], number[graph.head[inside]]
            return Graph.from_arcs(int(keep.sum()), *ends, graph.ticks[inside]), inside

        car, roads = cut(old.car)
        instance = replace(
            old,
            node_ids=old.node_ids[keep],
            lat=old.lat[keep],
            lon=old.lon[keep],
            boarding=None if old.boarding is None else old.boarding[keep],
            car=car,
            car_meters=old.car_meters[roads],
            walk=cut(old.walk)[0],
            vehicles=np.column_stack([number[old.vehicles[:, 0]], old.vehicles[:, 1:]]),
            requests=np.column_stack([number[old.requests[:, :2]], old.requests[:, 2:]]),
        )
        stops = self.settings.stops and [stop for stop in self.settings.stops if stop in instance.node_rows]
        return Case(instance, replace(self.settings, stops=stops))


# Gives both sides' answers up to their first difference, stacked, or None if the case doesn't fail.
Probe = Callable[[Case], Int64s | None]


def _on_paths(graph: Graph, places: Int64s) -> Bools:
    """The nodes of a shortest path between each two places."""
    keep = np.zeros(graph.nodes, bool)
    before = dijkstra(graph.matrix(), indices=places, return_predecessors=True)[1]
    for row, node in product(range(len(places)), places.tolist()):
        while node >= 0:
            keep[node], node = True, before[row, node]
    return keep


class _Shrinker:
    def __init__(self, case: Case, answers: Int64s, probe: Probe, seconds: float) -> None:
        self.case, self.answers = case.with_requests(slice(answers.shape[1])), answers
        self._probe, self._deadline = probe, time.monotonic() + seconds

    def attempt(self, smaller: Case) -> bool:
        valid = smaller.instance.car_nodes[smaller.instance.vehicles[:, 0]].all()
        answers = self._probe(smaller) if valid and time.monotonic() < self._deadline else None
        if answers is not None:
            self.case, self.answers = smaller.with_requests(slice(answers.shape[1])), answers
        return answers is not None

    def keep_vehicles(self, vehicles: Iterable[int]) -> None:
        """Mostly, other vehicles and the requests that they took play no part."""
        chosen = np.isin(np.arange(len(self.case.instance.vehicles)), list(vehicles))
        taken = np.isin(self.answers[0, :, 1], np.flatnonzero(chosen))
        taken[-1] = True
        self.attempt(self.case.with_vehicles(chosen).with_requests(taken))

    def keep_paths(self) -> None:
        instance = self.case.instance
        named = instance.vehicles[:, 0], instance.requests[:, :2].ravel(), self.answers[:, :, 2:4].ravel()
        places = np.intersect1d(np.concatenate(named), np.arange(len(instance.node_ids)))
        if len(places) <= _FEW_PLACES:
            self.attempt(self.case.with_nodes(_on_paths(instance.car, places) | _on_paths(instance.walk, places)))

    def drop(self, part: str, cut: Callable[[Case, Bools], Case]) -> None:
        """Delta debugging: try without each half, then each quarter, and so on."""

        def count(case: Case) -> int:
            return len(getattr(case.instance, part))

        size = count(self.case)
        while size and time.monotonic() < self._deadline:
            size, first = size // 2, 0
            while first < count(self.case) and time.monotonic() < self._deadline:
                keep = np.ones(count(self.case), bool)
                keep[first : first + max(size, 1)] = False
                smaller = cut(self.case, keep)
                if not (count(smaller) < len(keep) and self.attempt(smaller)):
                    first += max(size, 1)


def shrink(case: Case, answers: Int64s, probe: Probe, seconds: float = 60) -> Case:
    """`answers` is what the probe gives for the case."""
    shrinker = _Shrinker(case, answers, probe, seconds)
    shrinker.keep_vehicles(answers[:, -1, 1].tolist())
    for _ in range(2):
        shrinker.keep_paths()
        shrinker.drop("requests", Case.with_requests)
        shrinker.drop("vehicles", Case.with_vehicles)
    if len(shrinker.case.instance.node_ids) <= _FEW_NODES:
        shrinker.drop("node_ids", Case.with_nodes)
    return shrinker.case
