# Phase pd: bounds on what follows each pickup, and exact PD-distances for the pickups that survive.

# Finds each pickup's `onward` without its PD-distances. Every shortest path from a pickup to a dropoff has a hub in
# both tables, so the best dropoff can be chosen once a hub, for all pickups together.
cdef void find_onward(Slot* slot) noexcept nogil:
    cdef Query* query = &slot.query
    cdef int pickups_width = query.pickups.width
    cdef int dropoffs_width = query.dropoffs.width
    reshape(&slot.onward, ONWARD_ROWS, pickups_width)
    fill_infinity(row_at(&slot.onward, 0), ONWARD_ROWS * pickups_width)
    cdef i32* drives = row_at(&slot.onward, DRIVE_ROW)
    cdef i32* trips = row_at(&slot.onward, TRIP_ROW)
    cdef i32* weighted_trips = row_at(&slot.onward, WEIGHTED_TRIP_ROW)
    cdef int pickups_row
    for pickups_row in range(FIRST_ROW, slot.from_pickups.count):
        hub = slot.from_pickups.key_of[pickups_row]
        dropoffs_row = slot.to_dropoffs.row_of[hub]
        if dropoffs_row == SPARE_ROW:
            continue
        to_hub = row_at(&slot.from_pickups.rows, pickups_row)
        from_hub = row_at(&slot.to_dropoffs.rows, dropoffs_row)
        relax(drives, to_hub, least(from_hub, dropoffs_width), pickups_width)
        relax(trips, to_hub, least_sum(from_hub, query.dropoffs.walk.data(), dropoffs_width), pickups_width)
        relax(weighted_trips, to_hub, least_sum(from_hub, query.walk_as_drive.data(), dropoffs_width), pickups_width)
    for pickup in range(query.pickups.count):
        query.onward[pickup] = Onward(drive=drives[pickup], trip=trips[pickup], weighted_trip=weighted_trips[pickup])
        cover_onward(&query.least_onward, query.onward[pickup])


# Finds a pickup's PD-distances and its front, unless that is done already. It may move the other pickups' rows.
cdef void need_pd(LabelsWorker* worker, Slot* slot, int pickup) noexcept nogil:
    cdef Query* query = &slot.query
    if query.pd_row[pickup] != NONE:
        return
    cdef int row = slot.pd_rows
    slot.pd_rows += 1
    reserve(&query.pd, slot.pd_rows, kept=row)
    query.pd_row[pickup] = row
    cdef span[Arc] label = arcs_of(worker.problem.forward_labels, query.pickups.node[pickup])
    look_up(&slot.to_dropoffs, label, row_at(&query.pd, row), &worker.trial.counters)
    find_front(query, pickup)
