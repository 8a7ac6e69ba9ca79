# Vector bounds on the insertions whose pickup is in a leg: a quick one for the pass over all legs, and a full one.

# What the pass finds for each lane of a block.
cdef struct Passed:
    i32 bounds[BLOCK]
    i32 to_pickup[BLOCK]
    i32 from_pickup[BLOCK]

# Lower bounds on the distances between a leg's end and the dropoffs.
cdef struct ToDropoffs:
    i32 end_stop_time  # what the riders sit through at the leg's end: nothing if the dropoff may join it
    i32 via_dropoff  # from there to a dropoff, plus the walk as in Bounds.via_dropoffs
    i32 from_dropoff
    i32 paired_from_dropoff  # as in Bounds.paired_dropoffs

# A lane for each of some legs, or one leg in every lane.
cdef struct LegStrip:
    i32 field[LEG_FIELDS][STRIP]
    i32 end_stop_time[STRIP]
    i32 via_dropoff[STRIP]
    i32 from_dropoff[STRIP]
    i32 paired_from_dropoff[STRIP]

# For each lane of a strip, bounds on the insertions with the dropoff after the end of the pickup's leg, and anywhere.
cdef struct StripBounds:
    i32 later[STRIP]
    i32 any[STRIP]


# Bounds each leg of a block by what the pickup alone costs, and the direct way from there to the dropoffs.
cdef inline void pass_over_legs(Bounds* bounds, LegBlock* block, Passed* passed) noexcept nogil:
    cdef i16 gaps_to_pickups[BLOCK]
    cdef i16 gaps_from_pickups[BLOCK]
    find_gaps(&block.start_marks, &bounds.to_pickups, is_towards=True, gaps=gaps_to_pickups)
    find_gaps(&block.end_marks, &bounds.from_pickups, is_towards=False, gaps=gaps_from_pickups)
    cdef i32 weighted_trip = bounds.least_onward.weighted_trip
    cdef int part
    for part in range(BLOCK // LANES):
        lane = part * LANES
        to_pickup: Ints = gap_ticks(bounds, gaps_to_pickups + lane)
        from_pickup: Ints = gap_ticks(bounds, gaps_from_pickups + lane)
        pickup_stop_time: Ints = where(to_pickup == ints_of(0), ints_of(0), ints_of(bounds.stop_time))
        dep: Ints = greater(ints_of(bounds.time), load_ints(block.field[START_DEP] + lane) + to_pickup)
        dep = dep + pickup_stop_time
        wait: Ints = dep - bounds.time
        end_arr: Ints = dep + from_pickup
        late: Ints = capped(positive(end_arr - load_ints(block.field[FREE_UNTIL] + lane)))
        delay: Ints = load_ints(block.field[ALIGHTING] + lane) * late
        # The vehicle must go on to the leg's end, and also to a dropoff.
        detour_to_end: Ints = from_pickup - load_ints(block.field[FREE_WORK] + lane)
        detour_to_dropoff: Ints = ints_of(weighted_trip + bounds.stop_time) - load_ints(block.field[REST_WORK] + lane)
        detour: Ints = positive(to_pickup + pickup_stop_time + greater(detour_to_end, detour_to_dropoff))
        cost: Ints = (
            capped(detour) * ints_of(BOUND_PER_TICK)
            + capped(wait + weighted_trip + delay) * bounds.tau
            + capped(positive(wait - bounds.max_wait)) * bounds.gamma_wait
        )
        store_ints(passed.bounds + lane, or_no_bound(end_arr <= load_ints(block.field[LATEST_ARR] + lane), cost))
        store_ints(passed.to_pickup + lane, to_pickup)
        store_ints(passed.from_pickup + lane, from_pickup)


# Sets the lanes from `begin` up to `end`.
cdef inline void put_leg(LegStrip* strip, LabelsLeg* leg, int begin, int end) noexcept nogil:
    cdef int name
    for name in range(LEG_FIELDS):
        fill_lanes(strip.field[name], begin, end, leg.field[name])


cdef inline void put_dropoffs(LegStrip* strip, ToDropoffs dropoffs, int begin, int end) noexcept nogil:
    fill_lanes(strip.end_stop_time, begin, end, dropoffs.end_stop_time)
    fill_lanes(strip.via_dropoff, begin, end, dropoffs.via_dropoff)
    fill_lanes(strip.from_dropoff, begin, end, dropoffs.from_dropoff)
    fill_lanes(strip.paired_from_dropoff, begin, end, dropoffs.paired_from_dropoff)


# Each lane has a leg, a pickup, and the distances from the leg's start to the pickup and from there to its end.
cdef void bound_strip(
    Bounds* bounds, LegStrip* legs, PickupStrip* pickups, i32* to_pickups, i32* from_pickups, StripBounds* result
) noexcept nogil:
    cdef i32 stop_time = bounds.stop_time
    cdef Ints zero = ints_of(0)
    cdef Ints now = ints_of(bounds.now)
    cdef int part
    for part in range(STRIP // LANES):
        lane = part * LANES
        to_pickup: Ints = load_ints(to_pickups + lane)
        walk: Ints = load_ints(pickups.walk + lane)
        start_dep: Ints = load_ints(legs.field[START_DEP] + lane) - bounds.time
        set_off: Ints = load_ints(legs.field[SETS_OFF] + lane) - bounds.time
        latest_arr: Ints = load_ints(legs.field[LATEST_ARR] + lane) - bounds.time
        free_until: Ints = load_ints(legs.field[FREE_UNTIL] + lane) - bounds.time
        drive: Ints = load_ints(legs.field[DRIVE] + lane)
        free_work: Ints = load_ints(legs.field[FREE_WORK] + lane)
        alighting: Ints = load_ints(legs.field[ALIGHTING] + lane)

        may_join: Ints = (to_pickup == zero) & (start_dep >= zero)
        pickup_stop_time: Ints = where(may_join, zero, ints_of(stop_time))
        free_from: Ints = greater(start_dep, lesser(set_off, now))
        arr: Ints = greater(now, free_from + to_pickup)
        wait: Ints = greater(walk, positive(arr) + pickup_stop_time)
        boarding: Ints = boarding_cost(bounds, wait, walk)
        # The vehicle stands if it would be early, and works from this time on. No way by a pickup is shorter than the
        # leg itself.
        works_from: Ints = free_from + positive(zero - arr)
        by_pickup: Ints = wait + load_ints(from_pickups + lane)
        shortest_work: Ints = drive + pickup_stop_time
        end_arr: Ints = greater(by_pickup, free_from + shortest_work)
        work_to_end: Ints = greater(shortest_work, by_pickup - works_from)

        # Either the dropoff lies in this leg too. It adds its stop time, and doesn't shorten the way.
        by_dropoff: Ints = wait + load_ints(pickups.onward[ONWARD_DRIVE] + lane) + load_ints(legs.from_dropoff + lane)
        paired_end_arr: Ints = greater(by_dropoff, end_arr) + stop_time
        # The cost goes by the drives that `paired_rate` lengthens, but for the delay of further requests.
        paired_drive: Ints = wait + load_ints(pickups.onward[ONWARD_PAIRED] + lane)
        by_paired: Ints = paired_drive + load_ints(legs.paired_from_dropoff + lane)
        paired_work: Ints = greater(work_to_end, by_paired - works_from) + stop_time
        paired_detour: Ints = positive(paired_work - free_work)
        first_delay: Ints = capped(positive(greater(by_paired, end_arr) + stop_time - free_until))
        further_delay: Ints = (alighting - ints_of(1)) * capped(positive(paired_end_arr - free_until))
        paired_delay: Ints = where(alighting > zero, first_delay + further_delay, zero)
        paired_trip: Ints = wait + load_ints(pickups.onward[ONWARD_TRIP] + lane)
        paired: Ints = boarding + riding_cost(bounds, paired_detour, paired_drive + paired_delay, paired_trip)
        paired = or_no_bound((paired_end_arr <= latest_arr) & within_limits(bounds, wait, paired_trip), paired)

        # Or the riders stay on board to the leg's end. They arrive no sooner than by way of that stop, and no sooner
        # than directly from the pickup. What of that work the route doesn't have yet is detour.
        end_stop_time: Ints = load_ints(legs.end_stop_time + lane)
        after_end: Ints = load_ints(legs.via_dropoff + lane) + end_stop_time
        by_end: Ints = greater(end_arr, set_off + drive) + after_end
        weighted_direct: Ints = wait + end_stop_time + load_ints(pickups.onward[ONWARD_WEIGHTED_TRIP] + lane)
        trip: Ints = greater(by_end, paired_trip + end_stop_time)
        weighted_trip: Ints = greater(by_end, weighted_direct)
        work_by_end: Ints = work_to_end + after_end
        whole_work: Ints = greater(work_by_end, weighted_direct - works_from) + stop_time
        new_work: Ints = whole_work - load_ints(legs.field[REST_WORK] + lane)
        detour: Ints = positive(greater(new_work, work_to_end - free_work))
        delay: Ints = alighting * capped(positive(end_arr - free_until))
        later: Ints = boarding + riding_cost(bounds, detour, weighted_trip + delay, trip)
        later = or_no_bound((end_arr <= latest_arr) & within_limits(bounds, wait, trip), later)

        store_ints(result.later + lane, later)
        store_ints(result.any + lane, lesser(paired, later))
