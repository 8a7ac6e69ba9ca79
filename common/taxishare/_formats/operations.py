"""The optional columns and tables of an instance: bookings, cancellations, moves and traffic."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from taxishare._formats.numbers import numbers
from taxishare._formats.reading import read_table
from taxishare._formats.table import Table, Wanted, match_header, table_of_frame
from taxishare._formats.timeline import ticks_since
from taxishare._formats.times import Times, durations, read_times
from taxishare._model.columns import columns
from taxishare._model.errors import InputError
from taxishare._model.instance import EdgeTime, Factor, Instance
from taxishare._model.traffic import GREATEST_FACTOR, LEAST_FACTOR, Traffic, find_arcs
from taxishare._model.units import INFINITY, MAX_SECONDS, WEIGHT_ONE, Int32s, Int64s

if TYPE_CHECKING:
    import pandas as pd

OPERATION_TABLES: dict[str, Wanted] = {
    "moves": {"time": (), "vehicle": (), "target": ()},
    "traffic": {"time": (), "factor": ()},
    "edge_times": {"time": (), "from": (), "to": (), "seconds": ()},
}
NOT_A_CAR_NODE = "is not a car node: it lies outside the largest strongly connected part of the car network"
TOO_SLOW = f"is too large: with it, paths may take longer than the limit of {MAX_SECONDS:,} s"

_FACTOR_TOLERANCE = 1e-6  # hundredths: what a float's last digits may be off


class Timed(NamedTuple):
    """A table, with its column `time` on the instance's clock."""

    table: Table
    ticks: Int64s


def operation_times(tables: Mapping[str, Table]) -> dict[str, Times]:
    """Each column of times that the operations add, by the name of its field in Instance. Empty cells are left out."""
    requests = tables["requests"]
    times = {}
    for column in "booked", "cancelled":
        if column in requests:
            times[column] = read_times(requests.select(~requests.blank(column)), column)
    for name, wanted in OPERATION_TABLES.items():
        if name in tables:
            times[name] = read_times(tables[name].require(*wanted), "time")
    return times


def read_bookings(requests: Table, ticks: Mapping[str, Int64s]) -> tuple[Int64s, Int64s]:
    """For each row, when it is booked and when it is cancelled. `ticks` holds the filled cells of each column."""
    booked = ticks["time"].copy()
    if "booked" in ticks:
        booked[~requests.blank("booked")] = ticks["booked"]
        cause = "is later than the request's time; a request is made at the latest when its riders can leave"
        requests.refuse(booked > ticks["time"], "booked", cause)
    cancelled = np.full(len(requests), INFINITY, np.int64)
    if "cancelled" in ticks:
        cancelled[~requests.blank("cancelled")] = ticks["cancelled"]
        cause = "is not later than the booking (booked, or else time); leave it empty if the request is not withdrawn"
        requests.refuse(cancelled <= booked, "cancelled", cause)
    return booked, cancelled


def _by_time(rows: Int32s) -> Int32s:
    """The time is the first column of each of the tables."""
    time, *_ = rows.T
    return rows[np.argsort(time, kind="stable")]


def _node_rows(table: Table, column: str, instance: Instance) -> Int64s:
    return table.lookup(column, instance.node_ids, "the id of a node")


def read_moves(moves: Timed, instance: Instance) -> Int32s:
    vehicle = moves.table.lookup("vehicle", instance.vehicle_ids, "the id of a vehicle")
    target = _node_rows(moves.table, "target", instance)
    moves.table.refuse(~instance.car_nodes[target], "target", NOT_A_CAR_NODE)
    return _by_time(np.column_stack([moves.ticks, vehicle, target]).astype(np.int32))


def _read_factors(factors: Timed | None) -> Int32s:
    """Rows of Factor, in the table's order."""
    if factors is None:
        return np.zeros((0, len(Factor._fields)), np.int32)
    table = factors.table
    if len(match_header(table.header, {"from": (), "to": ()})) == 2:
        cause = "a factor holds for all edges, so it can't go with the columns 'from' and 'to'"
        raise InputError(f"{table.source}: {cause}; single edges take a table of time, from, to, seconds")
    given = numbers(table, "factor", below_1000=True)
    least = LEAST_FACTOR / WEIGHT_ONE
    greatest = GREATEST_FACTOR / WEIGHT_ONE
    table.refuse((given < least) | (given > greatest), "factor", f"is not from {least:g} to {greatest:g}")
    hundredths = np.rint(given * WEIGHT_ONE)
    table.refuse(np.abs(given * WEIGHT_ONE - hundredths) > _FACTOR_TOLERANCE, "factor", "is not a multiple of 0.01")
    return np.column_stack([factors.ticks, hundredths]).astype(np.int32)


def read_edge_times(edge_times: Timed | None, instance: Instance) -> Int32s:
    """Rows of EdgeTime, in the table's order."""
    if edge_times is None:
        return np.zeros((0, len(EdgeTime._fields)), np.int32)
    table = edge_times.table
    tail = _node_rows(table, "from", instance)
    head = _node_rows(table, "to", instance)
    is_loop = (tail == head) & np.isin(tail, instance.car_loops)
    is_unknown = (find_arcs(instance.car, tail, head) < 0) & ~is_loop
    if is_unknown.any():
        first_tail = instance.node_ids[tail[is_unknown.argmax()]]
        table.refuse(is_unknown, "to", f"is not the end of a car edge from {first_tail!r}")
    ticks = np.maximum(durations(table, "seconds"), 1)
    return np.column_stack([edge_times.ticks, tail, head, ticks]).astype(np.int32)


def _slowest_traffic(instance: Instance, first: int, last: int) -> Traffic:
    """On each edge, at least as slow as the traffic from time `first` to `last`. If they are equal, it is that."""
    hundredths = WEIGHT_ONE
    if instance.traffic is not None:
        factor = columns(Factor, instance.traffic)
        at_first = np.append(WEIGHT_ONE, factor.hundredths[factor.time <= first])[-1]
        hundredths = int(factor.hundredths[(first < factor.time) & (factor.time <= last)].max(initial=at_first))
    if instance.edge_times is None:
        return Traffic(instance.car, hundredths)

    time = columns(EdgeTime, instance.edge_times).time
    traffic = Traffic(instance.car).changed(hundredths, instance.edge_times[time <= first])
    later = instance.edge_times[(first < time) & (time <= last)]
    edge = columns(EdgeTime, later)
    ticks_at_first = np.append(traffic.own.ticks, 0)[find_arcs(instance.car, edge.tail, edge.head)]
    slower = later[edge.ticks > ticks_at_first]
    return traffic.changed(None, slower[np.argsort(columns(EdgeTime, slower).ticks)])  # the last row wins


def first_too_slow(instance: Instance, times: Int64s) -> int | None:
    """The first of these changes after which paths may pass the limit. Usually one check clears them all."""
    if not len(times) or not _slowest_traffic(instance, times[0], times[-1]).is_too_slow():
        return None
    if len(times) == 1:
        return int(times[0])
    earlier, later = np.array_split(times, 2)
    found = first_too_slow(instance, earlier)
    return first_too_slow(instance, later) if found is None else found


def with_traffic_tables(instance: Instance, factors: Timed | None, edge_times: Timed | None) -> Instance:
    """The instance with these tables in place of its own."""
    factor_rows = _read_factors(factors)
    edge_rows = read_edge_times(edge_times, instance)
    changed = replace(instance, traffic=_by_time(factor_rows), edge_times=_by_time(edge_rows))
    factor = columns(Factor, factor_rows)
    edge = columns(EdgeTime, edge_rows)
    time = first_too_slow(changed, np.union1d(factor.time, edge.time))
    if time is None:
        return changed

    new_factors = np.flatnonzero(factor.time == time)
    new_edges = np.flatnonzero(edge.time == time)
    without_factor = Traffic(_slowest_traffic(changed, time, time).own)
    if edge_times and len(new_edges) and (not len(new_factors) or without_factor.is_too_slow()):
        raise edge_times.table.fault(new_edges[edge.ticks[new_edges].argmax()], "seconds", TOO_SLOW)
    assert factors is not None
    raise factors.table.fault(new_factors[-1], "factor", TOO_SLOW)


def read_traffic(source: str | Path | pd.DataFrame, instance: Instance) -> Instance:
    """The instance with a table of `time, factor` or of `time, from, to, seconds` in place of both of its own."""
    wanted = {**OPERATION_TABLES["traffic"], **OPERATION_TABLES["edge_times"]}
    if isinstance(source, str | Path):
        table = read_table(Path(source), wanted)
    else:
        table = table_of_frame(source, "traffic", wanted)
    if not any(column in table for column in ("factor", "from", "to")):
        kinds = "a table of traffic has the columns time, factor or else time, from, to, seconds"
        raise InputError(f"{table.source}: {kinds}; its header is: {', '.join(table.header)[:600]}")

    has_factors = "factor" in table
    table.require(*OPERATION_TABLES["traffic" if has_factors else "edge_times"])
    timed = Timed(table, ticks_since(instance.time_zero, read_times(table, "time")))
    if has_factors:
        return with_traffic_tables(instance, factors=timed, edge_times=None)
    return with_traffic_tables(instance, factors=None, edge_times=timed)
