"""The driving times that are in force, and how a change of traffic alters them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from taxishare._model.columns import columns
from taxishare._model.graph import Graph
from taxishare._model.instance import EdgeTime, Factor, Instance
from taxishare._model.units import INFINITY, MAX_TICKS, WEIGHT_ONE, Int32s, Int64s

LEAST_FACTOR = 10  # hundredths
GREATEST_FACTOR = 10_000


@dataclass(frozen=True, eq=False)
class Traffic:
    """Each arc's own time, and the factor on all of them."""

    own: Graph
    hundredths: int = WEIGHT_ONE

    @cached_property
    def car(self) -> Graph:
        """The times in force. They are capped to fit the graph; `is_too_slow` tells if that happened."""
        if self.hundredths == WEIGHT_ONE:
            return self.own
        rounded = (self.own.ticks.astype(np.int64) * self.hundredths + WEIGHT_ONE // 2) // WEIGHT_ONE
        return _with_ticks(self.own, np.clip(rounded, 1, INFINITY))

    def is_too_slow(self) -> bool:
        """Whether a shortest path may take longer than the kernels allow."""
        return self.car.paths_may_pass(MAX_TICKS)

    def changed(self, hundredths: int | None, edge_times: Int32s) -> "Traffic":
        """With a new factor, unless that is None, and these rows of EdgeTime, of which later ones win."""
        own = self.own
        if len(edge_times):
            row = columns(EdgeTime, edge_times[::-1])
            arcs, latest_rows = np.unique(find_arcs(own, row.tail, row.head), return_index=True)
            is_arc = arcs >= 0
            ticks = own.ticks.astype(np.int64)
            ticks[arcs[is_arc]] = np.maximum(row.ticks[latest_rows[is_arc]], 1)
            own = _with_ticks(own, ticks)
        return Traffic(own, self.hundredths if hundredths is None else hundredths)


def _with_ticks(graph: Graph, ticks: Int64s) -> Graph:
    return Graph(graph.first_out, np.column_stack([graph.head, ticks]).astype(np.int32))


def find_arcs(graph: Graph, tail: Int32s | Int64s, head: Int32s | Int64s) -> Int64s:
    """The arc from each tail to its head, or -1. Each node's arcs must be sorted by head, as an instance's are."""
    known = graph.tail.astype(np.int64) * graph.nodes + graph.head
    wanted = tail.astype(np.int64) * graph.nodes + head
    arcs = np.searchsorted(known, wanted)
    found = np.append(known, -1)[arcs]
    return np.where(found == wanted, arcs, -1)


def change_times(instance: Instance) -> Int32s:
    """When the instance's traffic changes, in order. All rows with one time are one change."""
    factor_times = columns(Factor, _rows(instance.traffic, Factor._fields)).time
    edge_times = columns(EdgeTime, _rows(instance.edge_times, EdgeTime._fields)).time
    return np.union1d(factor_times, edge_times)


def changes(instance: Instance) -> Iterator[tuple[int, Traffic]]:
    """The time of each change, and the traffic from then on."""
    factors = _rows(instance.traffic, Factor._fields)
    edge_times = _rows(instance.edge_times, EdgeTime._fields)
    traffic = Traffic(instance.car)
    for time in change_times(instance).tolist():
        new_factors = _at(factors, columns(Factor, factors).time, time)
        hundredths = int(columns(Factor, new_factors).hundredths[-1]) if len(new_factors) else None
        traffic = traffic.changed(hundredths, _at(edge_times, columns(EdgeTime, edge_times).time, time))
        yield time, traffic


def _rows(table: Int32s | None, names: tuple[str, ...]) -> Int32s:
    return np.zeros((0, len(names)), np.int32) if table is None else table


def _at(rows: Int32s, times: Int32s, time: int) -> Int32s:
    return rows[bisect_left(times, time) : bisect_right(times, time)]
