# Vector bounds on the insertions after last stops: for a block of them from landmarks, and for one from its distances.

# Writes a bound for each lane on all insertions after its last stop.
cdef void bound_last_stops(Bounds* bounds, LastBlock* block, bint is_summary, i32* lane_bounds) noexcept nogil:
    cdef i16 gaps_to_pickups[BLOCK]
    cdef i16 gaps_via_pickups[BLOCK]
    find_gaps(&block.marks, &bounds.to_pickups, gaps_to_pickups)
    find_gaps(&block.marks, &bounds.via_pickups, gaps_via_pickups)
    # A pickup can join a last stop only if the vehicle is busy now, and until the riders can leave. A summary has its
    # cell's earliest departure, so even if that is too early, another of its vehicles may be busy.
    cdef i32 least_busy_to_join = bounds.now if is_summary else max(0, bounds.now + 1)
    cdef Onward onward = bounds.least_onward
    cdef int part
    for part in range(BLOCK // LANES):
        lane = part * LANES
        to_pickup: Ints = gap_ticks(bounds, gaps_to_pickups + lane)
        last_dep: Ints = load_ints(block.field[LAST_DEP] + lane) - bounds.time
        busy: Ints = greater(last_dep, ints_of(bounds.now))
        may_join: Ints = (to_pickup == ints_of(0)) & (busy >= least_busy_to_join)
        pickup_stop_time: Ints = where(may_join, ints_of(0), ints_of(bounds.stop_time))
        wait: Ints = positive(busy + to_pickup) + pickup_stop_time
        trip: Ints = wait + onward.trip
        # From leaving the last stop to reaching the dropoff, with the walk from there charged as driving.
        via_pickup: Ints = gap_ticks(bounds, gaps_via_pickups + lane)
        from_pickup_on: Ints = pickup_stop_time + onward.weighted_trip
        detour: Ints = via_pickup + from_pickup_on + bounds.stop_time
        weighted_trip: Ints = positive(busy + via_pickup) + from_pickup_on
        cost: Ints = boarding_cost(bounds, wait, ints_of(0)) + riding_cost(bounds, detour, weighted_trip, trip)

        has_seats: Ints = load_ints(block.field[CAPACITY] + lane) >= bounds.riders
        dropoff_dep: Ints = wait + onward.drive + bounds.stop_time
        within_shift: Ints = dropoff_dep + bounds.time <= load_ints(block.field[SHIFT_END] + lane)
        store_ints(lane_bounds + lane, or_no_bound(has_seats & within_limits(bounds, wait, trip) & within_shift, cost))


# Writes a bound for each pickup of a strip on all insertions after one last stop, which is left at `dep`.
cdef inline void bound_pickups_after_last(
    Bounds* bounds, PickupStrip* pickups, i32* to_pickups, i32 dep, i32 shift_end, i32* lane_bounds
) noexcept nogil:
    cdef i32 busy = max(dep - bounds.time, bounds.now)  # negative if it has time to spare
    cdef i32 stop_time_on_the_spot = 0 if busy >= max(0, bounds.now + 1) else bounds.stop_time
    cdef int part
    for part in range(STRIP // LANES):
        lane = part * LANES
        to_pickup: Ints = load_ints(to_pickups + lane)
        walk: Ints = load_ints(pickups.walk + lane)
        is_on_the_spot: Ints = to_pickup == ints_of(0)
        pickup_stop_time: Ints = where(is_on_the_spot, ints_of(stop_time_on_the_spot), ints_of(bounds.stop_time))
        arr: Ints = positive(to_pickup + busy)
        wait: Ints = greater(walk, arr + pickup_stop_time)
        trip: Ints = wait + load_ints(pickups.onward[ONWARD_TRIP] + lane)
        weighted_trip: Ints = wait + load_ints(pickups.onward[ONWARD_WEIGHTED_TRIP] + lane)
        detour: Ints = to_pickup + (weighted_trip - arr) + bounds.stop_time
        cost: Ints = boarding_cost(bounds, wait, walk) + riding_cost(bounds, detour, weighted_trip, trip)

        dropoff_dep: Ints = wait + load_ints(pickups.onward[ONWARD_DRIVE] + lane) + bounds.stop_time
        within_shift: Ints = dropoff_dep + bounds.time <= shift_end
        store_ints(lane_bounds + lane, or_no_bound(within_limits(bounds, wait, trip) & within_shift, cost))
