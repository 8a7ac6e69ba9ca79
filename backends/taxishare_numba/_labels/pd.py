"""Phase pd: bounds on what follows each pickup, and exact PD-distances for the pickups that survive."""

from taxishare_numba._labels.state import DRIVE_ROW, ONWARD_ROWS, TRIP_ROW, WEIGHTED_TRIP_ROW, Slot, Worker
from taxishare_numba._labels.tables import look_up
from taxishare_numba._lanes import fill_infinity, least, least_sum, relax
from taxishare_numba._language import kernel
from taxishare_numba._problem import NONE, arcs_of
from taxishare_numba._query import Onward, cover_onward, find_front
from taxishare_numba._rows import FIRST_ROW, SPARE_ROW, reserve, reshape, row_at


@kernel
def find_onward(slot: Slot) -> None:
    """Finds each pickup's `onward` without its PD-distances.

    Every shortest path from a pickup to a dropoff has a hub in both tables, so the best dropoff can be chosen once a
    hub, for all pickups together.
    """
    query = slot.query
    lanes = query.lanes
    pickups_width = query.pickups.width
    dropoffs_width = query.dropoffs.width
    reshape(slot.onward, ONWARD_ROWS, pickups_width)
    fill_infinity(lanes, row_at(slot.onward, 0), ONWARD_ROWS * pickups_width)
    drives = row_at(slot.onward, DRIVE_ROW)
    trips = row_at(slot.onward, TRIP_ROW)
    weighted_trips = row_at(slot.onward, WEIGHTED_TRIP_ROW)
    walks = query.dropoffs.walk[:]
    walks_as_drives = query.walk_as_drive[:]
    for pickups_row in range(FIRST_ROW, slot.from_pickups.count):
        hub = slot.from_pickups.key_of[pickups_row]
        dropoffs_row = slot.to_dropoffs.row_of[hub]
        if dropoffs_row == SPARE_ROW:
            continue
        to_hub = row_at(slot.from_pickups.rows, pickups_row)
        from_hub = row_at(slot.to_dropoffs.rows, dropoffs_row)
        relax(lanes, drives, to_hub, least(lanes, from_hub, dropoffs_width), pickups_width)
        relax(lanes, trips, to_hub, least_sum(lanes, from_hub, walks, dropoffs_width), pickups_width)
        relax(lanes, weighted_trips, to_hub, least_sum(lanes, from_hub, walks_as_drives, dropoffs_width), pickups_width)
    for pickup in range(query.pickups.count):
        query.onward[pickup] = Onward(drive=drives[pickup], trip=trips[pickup], weighted_trip=weighted_trips[pickup])
        query.least_onward = cover_onward(query.least_onward, query.onward[pickup])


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
    label = arcs_of(worker.problem.forward_labels, query.pickups.node[pickup])
    look_up(query.lanes, slot.to_dropoffs, label, row_at(query.pd, row), worker.trial.counters)
    find_front(query, pickup)
