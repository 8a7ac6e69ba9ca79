"""From the changing speeds of MATSim's links to the table `edge_times`."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from taxishare._formats.operations import first_too_slow
from taxishare._formats.streams import check_count
from taxishare._importers.matsim_changes import SpeedChanges, read_speed_changes
from taxishare._importers.matsim_layout import Layout, driving_seconds
from taxishare._importers.matsim_network import Network
from taxishare._importers.outcome import Imported
from taxishare._importers.plausibility import format_time
from taxishare._model.errors import InputError
from taxishare._model.traffic import change_times, find_arcs
from taxishare._model.units import MAX_SECONDS, Int32s, Int64s, to_ticks

_CLOSED_HOURS = 6  # what a closed link takes, since the car network itself never changes
_MANY_CHANGES = 500


class _Rows(NamedTuple):
    """From `time` on, the layout's edge takes `ticks`."""

    edge: Int64s
    time: Int64s
    ticks: Int64s

    def select(self, keep: Int64s) -> "_Rows":
        return _Rows(self.edge[keep], self.time[keep], self.ticks[keep])


def _link_ticks(changes: SpeedChanges, network: Network, layout: Layout, imported: Imported) -> Int64s:
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        seconds = np.where(changes.speed > 0, network.meters[changes.link] / changes.speed, np.inf)
    longest = np.maximum(network.seconds[changes.link], _CLOSED_HOURS * 3600)
    if closed := len(np.unique(changes.link[seconds > longest])):
        imported.account.warn(
            f"events close {closed:,} links, or nearly so. Such a link takes {_CLOSED_HOURS} hours, so vehicles go "
            "round it where they can"
        )
    return np.maximum(to_ticks(driving_seconds(np.minimum(seconds, longest), layout.time_step)), 1)


def _rows_by_edge(changes: SpeedChanges, ticks: Int64s, layout: Layout, source: Path) -> _Rows:
    """Each change, once for every edge that takes the link's time. On links, those are all the turns into it."""
    first = np.searchsorted(changes.link, layout.drives.link, "left")
    counts = np.searchsorted(changes.link, layout.drives.link, "right") - first
    check_count(source, int(counts.sum()), "changes of an edge's time")
    edge = np.repeat(np.arange(len(counts)), counts)
    number_within_edge = np.arange(len(edge)) - np.repeat(np.cumsum(counts) - counts, counts)
    change = first[edge] + number_within_edge
    return _Rows(edge, to_ticks(changes.seconds[change]), ticks[change])


def _fastest_of_parallel(rows: _Rows, arc_of_edge: Int64s, layout: Layout) -> Int64s:
    """After each row, the least ticks of the edges behind its arc. An arc's rows must be in order of time."""
    by_arc = np.argsort(arc_of_edge)
    place_of_edge = np.argsort(by_arc)
    present = np.maximum(to_ticks(layout.drives.seconds[by_arc]), 1)  # parallel edges lie side by side
    first = np.searchsorted(arc_of_edge[by_arc], arc_of_edge, "left")
    end = np.searchsorted(arc_of_edge[by_arc], arc_of_edge, "right")
    fastest = rows.ticks.copy()
    for row in np.flatnonzero((end - first)[rows.edge] > 1).tolist():
        edge = rows.edge[row]
        present[place_of_edge[edge]] = rows.ticks[row]
        fastest[row] = present[first[edge] : end[edge]].min()
    return fastest


def _edge_times(rows: _Rows, layout: Layout) -> Int32s:
    """Only the rows that change an arc's time."""
    car = layout.instance.car
    arc_of_edge = find_arcs(car, layout.drives.tail, layout.drives.head)
    rows = rows.select(np.flatnonzero(arc_of_edge[rows.edge] >= 0))  # a loop has no arc
    rows = rows.select(np.lexsort((rows.time, arc_of_edge[rows.edge])))
    rows = rows._replace(ticks=_fastest_of_parallel(rows, arc_of_edge, layout))

    arc = arc_of_edge[rows.edge]
    is_last_at_its_time = (np.diff(arc, append=-1) != 0) | (np.diff(rows.time, append=-1) != 0)
    rows = rows.select(np.flatnonzero(is_last_at_its_time))
    arc = arc_of_edge[rows.edge]
    before = np.where(np.diff(arc, prepend=-1) != 0, car.ticks[arc], np.roll(rows.ticks, 1))
    rows = rows.select(np.flatnonzero(rows.ticks != before))

    rows = rows.select(np.argsort(rows.time, kind="stable"))
    table = np.column_stack([rows.time, layout.drives.tail[rows.edge], layout.drives.head[rows.edge], rows.ticks])
    return table.astype(np.int32)


def add_change_events(imported: Imported, path: Path, network: Network, layout: Layout) -> None:
    changes = read_speed_changes(path, network, imported.account)
    rows = _rows_by_edge(changes, _link_ticks(changes, network, layout, imported), layout, path)
    edge_times = _edge_times(rows, layout)
    imported.instance = replace(imported.instance, edge_times=edge_times)
    times = change_times(imported.instance)
    if (time := first_too_slow(imported.instance, times.astype(np.int64))) is not None:
        raise InputError(
            f"{path}: so many links are slow or closed at {format_time(time, None)} that paths may take longer than "
            f"the limit of {MAX_SECONDS:,} s"
        )
    if not len(times):
        imported.notes.append("traffic: no event changes the time of a car edge")
        return
    span = f"from {format_time(times[0], None)} to {format_time(times[-1], None)}"
    imported.notes.append(f"traffic: {len(times):,} changes {span}, in {len(edge_times):,} rows of edge_times")
    if len(times) > _MANY_CHANGES:
        imported.account.warn(
            f"a run prepares the network anew for each of the {len(times):,} changes of traffic, which may take long. "
            "Events that share a startTime are one change"
        )
