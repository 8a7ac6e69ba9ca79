# Phase pals: pickup and dropoff after a vehicle's last stop.

# Tries all insertions after a last stop, which is at this node and is left at `dep`. The vehicle must have enough
# seats. Its route, which is seldom in the cache, is read only if the distances leave it a chance.
cdef void visit_last_stop(LabelsWorker* worker, Slot* slot, int vehicle, i32 node, Time dep) noexcept nogil:
    cdef Query* query = &slot.query
    cdef Rules* rules = &query.rules
    cdef Trial* trial = &worker.trial
    cdef int width = query.pickups.width
    cdef i32* to_pickups = row_to(worker, &slot.to_pickups, node)
    cdef i32* weighted_trips = row_at(&slot.onward, WEIGHTED_TRIP_ROW)

    # Every insertion here pays for the dropoff's stop time, and for the rider's wait while the vehicle is busy. Each
    # further tick adds to both detour and trip, so the best cost leaves room for only so many.
    cdef Time busy = max(dep, query.now) - query.time  # negative if it has time to spare
    cdef bint may_join = dep > query.now and busy >= 0 and least(to_pickups, width) == 0
    cdef Time pickup_stop_time = 0 if may_join else rules.stop_time
    cdef Cost budget = trial.best.cost - COST_PER_TICK * rules.stop_time
    cdef Time longest_drive = (budget - rules.tau * busy) // (COST_PER_TICK + rules.tau) - pickup_stop_time
    if busy < 0:
        # With time to spare, the drive to the pickup may add to the detour alone.
        least_trip_cost = rules.tau * (pickup_stop_time + query.least_onward.weighted_trip)
        longest_drive = min(longest_drive, (budget - least_trip_cost) // COST_PER_TICK - pickup_stop_time)
    if least_sum(to_pickups, weighted_trips, width) > longest_drive:
        return

    cdef RouteAhead route = ahead(&worker.fleet, vehicle, query.now)
    TAXISHARE_ASSERT(route.stops[route.last].node == node and route.stops[route.last].dep == dep)
    for pickup in range(query.pickups.count):
        to_pickup = to_pickups[pickup]
        if to_pickup + weighted_trips[pickup] > longest_drive:
            continue
        bound = after_last_bound(query, &route, to_pickup, query.pickups.walk[pickup], query.onward[pickup])
        if not may_beat(bound, &trial.best):
            continue
        need_pd(worker, slot, pickup)
        try_after_last(query, trial, &route, pickup, to_pickup)
