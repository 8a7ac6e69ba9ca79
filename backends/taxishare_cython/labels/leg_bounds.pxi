# Vector bounds on the insertions whose pickup is in a leg, for the legs that the pass has let through.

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

# For each lane of a strip, bounds on the insertions with the dropoff in the pickup's leg, and after that leg's end.
cdef struct StripBounds:
    i32 paired[STRIP]
    i32 later[STRIP]

# The insertions that are still in question.
cdef struct Chances:
    int width  # none has its pickup in this lane or a later one
    bint is_paired
    bint is_later


# Sets the lanes from `begin` up to `end`.
cdef inline void put_leg(LegStrip* strip, LabelsLeg* leg, int begin, int end) noexcept nogil:
    cdef int name
    for name in range(LEG_FIELDS):
        fill_lanes(strip.field[name], begin, end, leg.field[name])


cdef inline void put_dropoffs(LegStrip* strip, ToDropoffs dropoffs) noexcept nogil:
    fill_lanes(strip.end_stop_time, 0, STRIP, dropoffs.end_stop_time)
    fill_lanes(strip.via_dropoff, 0, STRIP, dropoffs.via_dropoff)
    fill_lanes(strip.from_dropoff, 0, STRIP, dropoffs.from_dropoff)
    fill_lanes(strip.paired_from_dropoff, 0, STRIP, dropoffs.paired_from_dropoff)


cdef inline ToDropoffs dropoffs_at(LegStrip* strip, int lane) noexcept nogil:
    return ToDropoffs(
        end_stop_time=strip.end_stop_time[lane],
        via_dropoff=strip.via_dropoff[lane],
        from_dropoff=strip.from_dropoff[lane],
        paired_from_dropoff=strip.paired_from_dropoff[lane],
    )


# Each lane has a leg, a pickup, and the distances from the leg's start to the pickup and from there to its end.
# Only whole registers are written, as far as the chances reach. A kind of insertion that has none gets NO_BOUND.
cdef inline void bound_strip(
    Bounds* bounds,
    LegStrip* legs,
    PickupStrip* pickups,
    i32* to_pickups,
    i32* from_pickups,
    Chances chances,
    StripBounds* result,
) noexcept nogil:
    TAXISHARE_ASSERT(chances.width <= STRIP)
    cdef i32 stop_time = bounds.stop_time
    cdef Ints zero = ints_of(0)
    cdef Ints now = ints_of(bounds.now)
    cdef int lane = 0
    while lane < chances.width:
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
        paired_trip: Ints = wait + load_ints(pickups.onward[ONWARD_TRIP] + lane)

        # Either the dropoff lies in this leg too. It adds its stop time, and doesn't shorten the way.
        paired: Ints = ints_of(NO_BOUND)
        if chances.is_paired:
            dropoff_arr: Ints = wait + load_ints(pickups.onward[ONWARD_DRIVE] + lane)
            by_dropoff: Ints = dropoff_arr + load_ints(legs.from_dropoff + lane)
            paired_end_arr: Ints = greater(by_dropoff, end_arr) + stop_time
            # The cost goes by the drives that `paired_rate` lengthens, but for the delay of further requests.
            paired_drive: Ints = wait + load_ints(pickups.onward[ONWARD_PAIRED] + lane)
            by_paired: Ints = paired_drive + load_ints(legs.paired_from_dropoff + lane)
            paired_work: Ints = greater(work_to_end, by_paired - works_from) + stop_time
            paired_detour: Ints = positive(paired_work - free_work)
            first_delay: Ints = capped(positive(greater(by_paired, end_arr) + stop_time - free_until))
            further_delay: Ints = (alighting - ints_of(1)) * capped(positive(paired_end_arr - free_until))
            paired_delay: Ints = where(alighting > zero, first_delay + further_delay, zero)
            paired = boarding + riding_cost(bounds, paired_detour, paired_drive + paired_delay, paired_trip)
            paired = or_no_bound((paired_end_arr <= latest_arr) & within_limits(bounds, wait, paired_trip), paired)

        # Or the riders stay on board to the leg's end. They arrive no sooner than by way of that stop, and no sooner
        # than directly from the pickup. What of that work the route doesn't have yet is detour.
        later: Ints = ints_of(NO_BOUND)
        if chances.is_later:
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
            later = boarding + riding_cost(bounds, detour, weighted_trip + delay, trip)
            later = or_no_bound((end_arr <= latest_arr) & within_limits(bounds, wait, trip), later)

        store_ints(result.paired + lane, paired)
        store_ints(result.later + lane, later)
        lane += LANES
