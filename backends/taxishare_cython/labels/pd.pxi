# Phase pd: bounds on what follows each pickup, and exact PD-distances for the pickups that survive.

# Lists the hubs that both tables have as the worker's first `onward_hubs`, and returns their number.
cdef inline int find_onward_hubs(LabelsWorker* worker, Slot* slot) noexcept nogil:
    cdef HubTable* from_pickups = &slot.from_pickups
    if <int>worker.onward_hubs.size() < from_pickups.count:
        worker.onward_hubs.resize(from_pickups.count)
    cdef int count = 0
    cdef int index
    cdef i32 dropoffs_row_start
    for index in range(from_pickups.count):
        # Whether a hub is shared can't be predicted, so both cases do the same writes.
        dropoffs_row_start = slot.to_dropoffs.row_start_of[from_pickups.hubs[index]]
        worker.onward_hubs[count].pickups_row_start = (index + 1) * from_pickups.bundle
        worker.onward_hubs[count].dropoffs_row_start = dropoffs_row_start
        count += <int>(dropoffs_row_start != 0)
    return count


# Finds what follows a hub at best, over all dropoffs.
cdef inline void go_on_from_hub(Slot* slot, OnwardHub* hub) noexcept nogil:
    cdef Query* query = &slot.query
    cdef Ints drive = ints_of(INFINITY_)
    cdef Ints trip = ints_of(INFINITY_)
    cdef Ints weighted_trip = ints_of(INFINITY_)
    cdef Ints paired = ints_of(INFINITY_)
    cdef int lane = 0
    while lane < query.dropoffs.count:
        from_hub: Ints = read_lanes(&slot.to_dropoffs, hub.dropoffs_row_start, lane)
        drive = lesser(drive, from_hub)
        trip = lesser(trip, from_hub + load_ints(&query.dropoffs.walk[lane]))
        weighted_trip = lesser(weighted_trip, from_hub + load_ints(&query.walk_as_drive[lane]))
        paired = lesser(paired, from_hub + load_ints(&slot.paired_walk[lane]))
        lane += LANES
    hub.onward[ONWARD_DRIVE] = least_lane(drive)
    hub.onward[ONWARD_TRIP] = least_lane(trip)
    hub.onward[ONWARD_WEIGHTED_TRIP] = least_lane(weighted_trip)
    hub.onward[ONWARD_PAIRED] = least_lane(paired)


# Finds what follows each pickup of a strip at best, over all hubs. `first` is the strip's first pickup.
cdef inline void go_on_from_pickups(
    Slot* slot, OnwardHub* hubs, int hub_count, int first, PickupStrip* strip
) noexcept nogil:
    cdef int part
    cdef int index
    for part in range(STRIP // LANES):
        lane = part * LANES
        drive: Ints = ints_of(INFINITY_)
        trip: Ints = ints_of(INFINITY_)
        weighted_trip: Ints = ints_of(INFINITY_)
        paired: Ints = ints_of(INFINITY_)
        for index in range(hub_count):
            hub = &hubs[index]
            to_hub: Ints = read_lanes(&slot.from_pickups, hub.pickups_row_start, first + lane)
            drive = lesser(drive, to_hub + hub.onward[ONWARD_DRIVE])
            trip = lesser(trip, to_hub + hub.onward[ONWARD_TRIP])
            weighted_trip = lesser(weighted_trip, to_hub + hub.onward[ONWARD_WEIGHTED_TRIP])
            paired = lesser(paired, to_hub + hub.onward[ONWARD_PAIRED])
        store_ints(strip.onward[ONWARD_DRIVE] + lane, drive)
        store_ints(strip.onward[ONWARD_TRIP] + lane, trip)
        store_ints(strip.onward[ONWARD_WEIGHTED_TRIP] + lane, weighted_trip)
        store_ints(strip.onward[ONWARD_PAIRED] + lane, paired)


# Finds each pickup's `onward` without its PD-distances. Every shortest path from a pickup to a dropoff has a hub in
# both tables, so the best dropoff can be chosen once a hub, for all pickups together.
cdef void find_onward(LabelsWorker* worker, Slot* slot) noexcept nogil:
    cdef Query* query = &slot.query
    cdef int index
    cdef int lane
    cdef int first
    cdef i64 rate = paired_rate(&query.rules)
    slot.paired_walk.resize(query.dropoffs.width)
    for lane in range(query.dropoffs.width):
        slot.paired_walk[lane] = (query.dropoffs.walk[lane] * rate) >> <int>RATE_BITS
    cdef int hub_count = find_onward_hubs(worker, slot)
    cdef OnwardHub* hubs = worker.onward_hubs.data()
    for index in range(hub_count):
        go_on_from_hub(slot, &hubs[index])
    slot.pickup_strips.resize(query.pickups.width // STRIP)
    for index in range(query.pickups.width // STRIP):
        first = index * STRIP
        strip = &slot.pickup_strips[index]
        go_on_from_pickups(slot, hubs, hub_count, first, strip)
        fill_infinity(strip.walk, STRIP)
        for lane in range(min(<int>STRIP, query.pickups.count - first)):
            strip.walk[lane] = query.pickups.walk[first + lane]
            query.onward[first + lane] = Onward(
                drive=strip.onward[ONWARD_DRIVE][lane],
                trip=strip.onward[ONWARD_TRIP][lane],
                weighted_trip=strip.onward[ONWARD_WEIGHTED_TRIP][lane],
            )
            cover_onward(&query.least_onward, query.onward[first + lane])


# Finds a pickup's PD-distances and its front, unless that is done already. It may move the other pickups' rows.
cdef void need_pd(LabelsWorker* worker, Slot* slot, int pickup) noexcept nogil:
    cdef Query* query = &slot.query
    if query.pd_row[pickup] != NONE:
        return
    cdef int row = slot.pd_rows
    slot.pd_rows += 1
    reserve(&query.pd, slot.pd_rows, kept=row)
    query.pd_row[pickup] = row
    cdef HubLabels* labels = &worker.problem.forward_labels
    cdef i32 node = query.pickups.node[pickup]
    look_up(worker, &slot.to_dropoffs, labels, node, 0, query.dropoffs.width, row_at(&query.pd, row))
    find_front(query, pickup)
