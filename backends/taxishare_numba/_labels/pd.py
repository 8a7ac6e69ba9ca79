"""Phase pd: bounds on what follows each pickup, and exact PD-distances for the pickups that survive."""

from taxishare.backend import INFINITY
from taxishare_numba._init import RATE_BITS
from taxishare_numba._labels.bounds import (
    ONWARD_DRIVE,
    ONWARD_FIELDS,
    ONWARD_PAIRED,
    ONWARD_TRIP,
    ONWARD_WEIGHTED_TRIP,
    paired_rate,
)
from taxishare_numba._labels.state import Slot, Worker, look_up
from taxishare_numba._labels.tables import (
    STRIP,
    column_of,
    look_up_label,
)
from taxishare_numba._lanes import least, least_sum
from taxishare_numba._language import append, clear, inlined, kernel, stretch
from taxishare_numba._problem import NONE, Arc
from taxishare_numba._query import Onward, cover_onward, find_front
from taxishare_numba._rows import fill, reserve, row_at


@inlined
def _add_onward_hub(worker: Worker, slot: Slot, hub: int) -> None:
    """Adds a hub to the worker's `onward_labels`, with what follows it at best, over all dropoffs."""
    query = slot.query
    table = slot.to_dropoffs
    lanes = query.lanes
    drive = INFINITY
    trip = INFINITY
    weighted_trip = INFINITY
    paired = INFINITY
    first = 0
    while first < query.dropoffs.count:
        from_hub = column_of(table, first)[table.row_start_of[hub] :]
        nearest = least(lanes, from_hub, table.bundle)
        drive = min(drive, nearest)
        # Walks only grow from here on, so most sheets can't lower the sums.
        if nearest + query.dropoffs.walk[first] < trip:
            trip = min(trip, least_sum(lanes, from_hub, query.dropoffs.walk[first:], table.bundle))
        if nearest + query.walk_as_drive[first] < weighted_trip:
            weighted_trip = min(weighted_trip, least_sum(lanes, from_hub, query.walk_as_drive[first:], table.bundle))
        if nearest + slot.paired_walk[first] < paired:
            paired = min(paired, least_sum(lanes, from_hub, slot.paired_walk[first:], table.bundle))
        first += table.bundle
    append(worker.onward_labels[ONWARD_DRIVE], Arc(head=hub, ticks=drive))
    append(worker.onward_labels[ONWARD_TRIP], Arc(head=hub, ticks=trip))
    append(worker.onward_labels[ONWARD_WEIGHTED_TRIP], Arc(head=hub, ticks=weighted_trip))
    append(worker.onward_labels[ONWARD_PAIRED], Arc(head=hub, ticks=paired))


@kernel
def find_onward(worker: Worker, slot: Slot) -> None:
    """Finds each pickup's `onward` without its PD-distances.

    Every shortest path from a pickup to a dropoff has a hub in both tables, so the best dropoff can be chosen once a
    hub, for all pickups together. That gives each field something like a label, which is then looked up.
    """
    query = slot.query
    rate = paired_rate(query.rules)
    stretch(slot.paired_walk, query.dropoffs.width)
    for dropoff in range(query.dropoffs.width):
        slot.paired_walk[dropoff] = (query.dropoffs.walk[dropoff] * rate) >> RATE_BITS
    labels = worker.onward_labels
    for name in range(ONWARD_FIELDS):
        clear(labels[name])
    for hub in slot.from_pickups.hubs[: slot.from_pickups.count]:
        if slot.to_dropoffs.row_start_of[hub] != 0:
            _add_onward_hub(worker, slot, hub)
    stretch(slot.pickup_strips, query.pickups.width // STRIP)
    for first in range(0, query.pickups.width, STRIP):
        strip = slot.pickup_strips[first // STRIP]
        for name in range(ONWARD_FIELDS):
            look_up_label(query.lanes, slot.from_pickups, labels[name][:], first, first + STRIP, strip.onward[name][:])
        fill(strip.walk[:], INFINITY)
        for lane in range(min(STRIP, query.pickups.count - first)):
            strip.walk[lane] = query.pickups.walk[first + lane]
            query.onward[first + lane] = Onward(
                drive=strip.onward[ONWARD_DRIVE][lane],
                trip=strip.onward[ONWARD_TRIP][lane],
                weighted_trip=strip.onward[ONWARD_WEIGHTED_TRIP][lane],
            )
            query.least_onward = cover_onward(query.least_onward, query.onward[first + lane])


@kernel
def need_pd(worker: Worker, slot: Slot, pickup: int) -> None:
    """Finds a pickup's PD-distances and its front, unless that is done already. It may move the other pickups' rows."""
    query = slot.query
    if query.pd_row[pickup] != NONE:
        return
    row = slot.pd_rows
    slot.pd_rows += 1
    reserve(query.pd, slot.pd_rows, kept=row)
    query.pd_row[pickup] = row
    node = query.pickups.node[pickup]
    look_up(
        worker, slot.to_dropoffs, worker.problem.forward_labels, node, 0, query.dropoffs.width, row_at(query.pd, row)
    )
    find_front(query, pickup)
