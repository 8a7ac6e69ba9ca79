# Phase pals: pickup and dropoff after a vehicle's last stop.

# The vehicle must have enough seats. Its route is read only if the distances leave it a chance.
cdef void visit_last_stop(Replica* worker, Slot* slot, int vehicle, i32 node, Time dep) noexcept nogil:
    cdef Query* q = &slot.q
    cdef Trial* trial = &worker.trial
    cdef i32* to = row_to(worker, &slot.to_pickups, node)
    cdef i32* value = row_at(&slot.onward, 2)
    cdef int p, width = q.pickups.width
    # Each tick of driving adds to both detour and trip. This is what the best cost leaves for them.
    cdef Time busy = max(0, dep - q.t), stop = q.rules.stop_time if not busy or least(to, width) > 0 else 0
    cdef Time room = (trial.best.cost - 100 * q.rules.stop_time - q.rules.tau * busy) // (100 + q.rules.tau) - stop
    if least_sum(to, value, width) > room:
        return
    cdef Ahead route = ahead(&worker.fleet, vehicle, q.t)
    for p in range(q.pickups.count):
        if to[p] + value[p] > room:
            continue
        if may_beat(after_last_bound(q, &route, to[p], q.pickups.walk[p], q.onward[p]), &trial.best):
            need_pd(worker, slot, p)
            try_after_last(q, trial, &route, p, to[p])
