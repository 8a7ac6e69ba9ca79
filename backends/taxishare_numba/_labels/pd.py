"""Phase pd: bounds on what follows each pickup, and exact PD-distances for the pickups that survive."""

from taxishare.backend import INFINITY
from taxishare_numba._init import RATE_BITS
from taxishare_numba._labels.bounds import (
    ONWARD_DRIVE,
    ONWARD_PAIRED,
    ONWARD_TRIP,
    ONWARD_WEIGHTED_TRIP,
    PickupStrip,
    paired_rate,
)
from taxishare_numba._labels.state import OnwardHub, Slot, Worker, look_up
from taxishare_numba._labels.tables import STRIP, read_lanes
from taxishare_numba._lanes import zero_ints
from taxishare_numba._language import Span, inlined, kernel, lane_count, least_lane, lesser, load, store, stretch
from taxishare_numba._problem import NONE
from taxishare_numba._query import Onward, cover_onward, find_front
from taxishare_numba._rows import fill, reserve, row_at


@inlined
def _find_onward_hubs(worker: Worker, slot: Slot) -> Span[OnwardHub]:
    """The hubs that both tables have."""
    from_pickups = slot.from_pickups
    stretch(worker.onward_hubs, from_pickups.count)
    count = 0
    for index in range(from_pickups.count):
        # Whether a hub is shared can't be predicted, so both cases do the same writes.
        dropoffs_row_start = slot.to_dropoffs.row_start_of[from_pickups.hubs[index]]
        worker.onward_hubs[count].pickups_row_start = (index + 1) * from_pickups.bundle
        worker.onward_hubs[count].dropoffs_row_start = dropoffs_row_start
        count += 1 if dropoffs_row_start != 0 else 0
    return worker.onward_hubs[:count]


@inlined
def _go_on_from_hubs(slot: Slot, hubs: Span[OnwardHub]) -> None:
    """Finds what follows each hub at best, over all dropoffs."""
    zero = zero_ints()
    query = slot.query
    for hub in hubs:
        drive = zero + INFINITY
        trip = zero + INFINITY
        weighted_trip = zero + INFINITY
        paired = zero + INFINITY
        for lane in range(0, query.dropoffs.count, lane_count(zero)):
            from_hub = read_lanes(slot.to_dropoffs, hub.dropoffs_row_start, lane)
            drive = lesser(drive, from_hub)
            trip = lesser(trip, from_hub + load(zero, query.dropoffs.walk, lane))
            weighted_trip = lesser(weighted_trip, from_hub + load(zero, query.walk_as_drive, lane))
            paired = lesser(paired, from_hub + load(zero, slot.paired_walk, lane))
        hub.onward[ONWARD_DRIVE] = least_lane(drive)
        hub.onward[ONWARD_TRIP] = least_lane(trip)
        hub.onward[ONWARD_WEIGHTED_TRIP] = least_lane(weighted_trip)
        hub.onward[ONWARD_PAIRED] = least_lane(paired)


@inlined
def _go_on_from_pickups(slot: Slot, hubs: Span[OnwardHub], first: int, strip: PickupStrip) -> None:
    """Finds what follows each pickup of a strip at best, over all hubs. `first` is the strip's first pickup."""
    zero = zero_ints()
    for lane in range(0, STRIP, lane_count(zero)):
        drive = zero + INFINITY
        trip = zero + INFINITY
        weighted_trip = zero + INFINITY
        paired = zero + INFINITY
        for hub in hubs:
            to_hub = read_lanes(slot.from_pickups, hub.pickups_row_start, first + lane)
            drive = lesser(drive, to_hub + hub.onward[ONWARD_DRIVE])
            trip = lesser(trip, to_hub + hub.onward[ONWARD_TRIP])
            weighted_trip = lesser(weighted_trip, to_hub + hub.onward[ONWARD_WEIGHTED_TRIP])
            paired = lesser(paired, to_hub + hub.onward[ONWARD_PAIRED])
        store(strip.onward[ONWARD_DRIVE], lane, drive)
        store(strip.onward[ONWARD_TRIP], lane, trip)
        store(strip.onward[ONWARD_WEIGHTED_TRIP], lane, weighted_trip)
        store(strip.onward[ONWARD_PAIRED], lane, paired)


@kernel
def find_onward(worker: Worker, slot: Slot) -> None:
    """Finds each pickup's `onward` without its PD-distances.

    Every shortest path from a pickup to a dropoff has a hub in both tables, so the best dropoff can be chosen once a
    hub, for all pickups together.
    """
    query = slot.query
    rate = paired_rate(query.rules)
    stretch(slot.paired_walk, query.dropoffs.width)
    for dropoff in range(query.dropoffs.width):
        slot.paired_walk[dropoff] = (query.dropoffs.walk[dropoff] * rate) >> RATE_BITS
    hubs = _find_onward_hubs(worker, slot)
    _go_on_from_hubs(slot, hubs)
    stretch(slot.pickup_strips, query.pickups.width // STRIP)
    for first in range(0, query.pickups.width, STRIP):
        strip = slot.pickup_strips[first // STRIP]
        _go_on_from_pickups(slot, hubs, first, strip)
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
