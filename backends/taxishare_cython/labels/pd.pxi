# Phase pd: bounds on what follows each pickup, and exact PD-distances for the pickups that survive.

# Every shortest path from a pickup to a dropoff has a hub in both tables, so the least over shared hubs is exact.
cdef void find_onward(Slot* slot) noexcept nogil:
    cdef Query* q = &slot.q
    cdef int row, shared, p, width = q.pickups.width, across = q.dropoffs.width
    reshape(&slot.onward, 3, width)
    drive, trip, value = row_at(&slot.onward, 0), row_at(&slot.onward, 1), row_at(&slot.onward, 2)
    fill_infinity(drive, 3 * width)
    for row in range(1, slot.from_pickups.count):
        shared = slot.to_dropoffs.row_of[slot.from_pickups.key_of[row]]
        if shared:
            up, down = row_at(&slot.from_pickups.rows, row), row_at(&slot.to_dropoffs.rows, shared)
            relax(drive, up, least(down, across), width)
            relax(trip, up, least_sum(down, q.dropoffs.walk.data(), across), width)
            relax(value, up, least_sum(down, q.walk_value.data(), across), width)
    for p in range(q.pickups.count):
        q.onward[p] = Onward(drive[p], trip[p], value[p])
        q.least = cover(q.least, q.onward[p])


cdef void need_pd(Replica* worker, Slot* slot, int p) noexcept nogil:
    cdef Query* q = &slot.q
    if q.pd_row[p] >= 0:
        return
    reserve(&q.pd, slot.pd_rows + 1, slot.pd_rows)
    q.pd_row[p] = slot.pd_rows
    slot.pd_rows += 1
    look_up(
        &slot.to_dropoffs, worker.problem.forward_labels, q.pickups.node[p], distances(q, p), &worker.trial.counters
    )
    find_front(q, p)
