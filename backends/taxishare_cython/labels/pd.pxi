# Phase pd: bounds on what follows each pickup, and exact PD-distances for the pickups that survive.

# Adds a hub to the worker's `onward_labels`, with what follows it at best, over all dropoffs.
cdef inline void add_onward_hub(LabelsWorker* worker, Slot* slot, i32 hub) noexcept nogil:
    cdef Query* query = &slot.query
    cdef HubTable* table = &slot.to_dropoffs
    cdef i32 drive = INFINITY_
    cdef i32 trip = INFINITY_
    cdef i32 weighted_trip = INFINITY_
    cdef i32 paired = INFINITY_
    cdef int first = 0
    while first < query.dropoffs.count:
        from_hub = column_of(table, first) + table.row_start_of[hub]
        nearest = least(from_hub, table.bundle)
        drive = min(drive, nearest)
        # Walks only grow from here on, so most sheets can't lower the sums.
        if nearest + query.dropoffs.walk[first] < trip:
            trip = min(trip, least_sum(from_hub, &query.dropoffs.walk[first], table.bundle))
        if nearest + query.walk_as_drive[first] < weighted_trip:
            weighted_trip = min(weighted_trip, least_sum(from_hub, &query.walk_as_drive[first], table.bundle))
        if nearest + slot.paired_walk[first] < paired:
            paired = min(paired, least_sum(from_hub, &slot.paired_walk[first], table.bundle))
        first += table.bundle
    worker.onward_labels[ONWARD_DRIVE].push_back(Arc(head=hub, ticks=drive))
    worker.onward_labels[ONWARD_TRIP].push_back(Arc(head=hub, ticks=trip))
    worker.onward_labels[ONWARD_WEIGHTED_TRIP].push_back(Arc(head=hub, ticks=weighted_trip))
    worker.onward_labels[ONWARD_PAIRED].push_back(Arc(head=hub, ticks=paired))


# Finds each pickup's `onward` without its PD-distances. Every shortest path from a pickup to a dropoff has a hub in
# both tables, so the best dropoff can be chosen once a hub, for all pickups together. That gives each field something
# like a label, which is then looked up.
cdef void find_onward(LabelsWorker* worker, Slot* slot) noexcept nogil:
    cdef Query* query = &slot.query
    cdef int name
    cdef int index
    cdef int lane
    cdef int first
    cdef i32 hub
    cdef Arc* label
    cdef i64 rate = paired_rate(&query.rules)
    slot.paired_walk.resize(query.dropoffs.width)
    for lane in range(query.dropoffs.width):
        slot.paired_walk[lane] = (query.dropoffs.walk[lane] * rate) >> <int>RATE_BITS
    for name in range(ONWARD_FIELDS):
        worker.onward_labels[name].clear()
    for index in range(slot.from_pickups.count):
        hub = slot.from_pickups.hubs[index]
        if slot.to_dropoffs.row_start_of[hub] != 0:
            add_onward_hub(worker, slot, hub)
    cdef int size = worker.onward_labels[ONWARD_DRIVE].size()
    slot.pickup_strips.resize(query.pickups.width // STRIP)
    for index in range(query.pickups.width // STRIP):
        first = index * STRIP
        strip = &slot.pickup_strips[index]
        for name in range(ONWARD_FIELDS):
            label = worker.onward_labels[name].data()
            look_up_label(&slot.from_pickups, label, size, first, first + STRIP, strip.onward[name])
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
