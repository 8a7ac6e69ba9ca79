# The pass over all legs. It bounds each by what the pickup alone costs, and the direct way from there to the dropoffs.
#
# It counts beats in 16-bit lanes. The bound is a sum of three weighted durations, which is held against a budget.

cdef enum:
    MAX_BUDGET = (1 << 13) - 1
    MAX_LATENESS = (1 << 11) - 1  # beats. The cap only lowers a bound

# Three terms must add up within a lane, and so must a wait and the delay.
static_assert(3 * (<i64>MAX_BUDGET + MAX_WEIGHT) <= MAX_BEATS)
static_assert(<i64>LAST_BEAT + MAX_COARSE_MARK + <i64>MAX_ALIGHTING * MAX_LATENESS <= MAX_BEATS)

# One of the weighted durations.
cdef struct PassTerm:
    i16 weight
    i16 longest  # so long a duration is over the budget by itself, so the term needs to grow no further

# One request's figures, in the form that the pass needs.
cdef struct Pass:
    u8 to_pickups[MARKS][BYTE_LANES]  # coarse marks, each in every lane
    u8 from_pickups[MARKS][BYTE_LANES]
    i16 time
    i16 stop_time
    i16 max_wait
    i16 onward_work  # from a pickup to the end of the dropoff's stop
    i16 budget
    PassTerm detour
    PassTerm riders_time
    PassTerm excess_wait


cdef inline PassTerm pass_term(i32 term_weight, i32 budget) noexcept nogil:
    return PassTerm(weight=term_weight, longest=budget // <i32>max(1, term_weight) + 1)


# Sets the pass up to find the legs that may have an insertion of at most this cost.
cdef void set_pass(Pass* leg_pass, Beats* beats, Query* query, Bounds* bounds, Cost cost) noexcept nogil:
    cdef int mark
    for mark in range(MARKS):
        store_bytes(leg_pass.to_pickups[mark], bytes_of(coarse_mark(beats, query.pickups.low_marks, mark)))
        store_bytes(leg_pass.from_pickups[mark], bytes_of(coarse_mark(beats, query.pickups.high_marks, mark)))
    cdef i32 weighted_trip = bounds.least_onward.weighted_trip
    leg_pass.time = min(rounded_down(beats, bounds.time - beats.epoch), <i32>LAST_BEAT)
    leg_pass.stop_time = min(rounded_down(beats, bounds.stop_time), <i32>MAX_COARSE_MARK)
    leg_pass.max_wait = rounded_up(beats, bounds.max_wait)
    leg_pass.onward_work = min(rounded_down(beats, weighted_trip + bounds.stop_time), <i32>LAST_BEAT)

    # The trip from the pickup on costs the same in all legs. Halving the budget with all weights loses no leg.
    cdef i64 budget = max(0, as_bound(cost) - <i64>bounds.tau * weighted_trip) // beats.length
    cdef int halvings = 0
    while budget > MAX_BUDGET:
        budget >>= 1
        halvings += 1
    leg_pass.budget = budget
    leg_pass.detour = pass_term(<i64>BOUND_PER_TICK >> halvings, budget)
    leg_pass.riders_time = pass_term(<i64>bounds.tau >> halvings, budget)
    leg_pass.excess_wait = pass_term(<i64>bounds.gamma_wait >> halvings, budget)


# Lower bounds, in beats, on the distances from the starts of a block's legs to the pickups, and on to their ends.
cdef inline void find_coarse_gaps(Pass* leg_pass, LegBlock* block, u8* to_pickups, u8* from_pickups) noexcept nogil:
    cdef int part
    cdef int mark
    for part in range(BLOCK // BYTE_LANES):
        lane = part * BYTE_LANES
        widest_to: Bytes = bytes_of(1)
        widest_from: Bytes = bytes_of(1)
        for mark in range(MARKS):
            start: Bytes = load_bytes(block.start_marks[mark] + lane)
            end: Bytes = load_bytes(block.end_marks[mark] + lane)
            widest_to = greater(widest_to, excess(load_bytes(leg_pass.to_pickups[mark]), start))
            widest_from = greater(widest_from, excess(end, load_bytes(leg_pass.from_pickups[mark])))
        store_bytes(to_pickups + lane, widest_to - bytes_of(1))
        store_bytes(from_pickups + lane, widest_from - bytes_of(1))


cdef inline NarrowShorts clamped(NarrowShorts durations, i16 longest) noexcept nogil:
    return lesser(greater(durations, narrow_of(0)), narrow_of(longest))


cdef inline NarrowShorts weighted(PassTerm term, NarrowShorts durations) noexcept nogil:
    return clamped(durations, term.longest) * narrow_of(term.weight)


# A bit for each leg of a block, set if it has a chance.
cdef inline u32 pass_over_legs(Pass* leg_pass, LegBlock* block) noexcept nogil:
    cdef u8 to_pickups[BLOCK]
    cdef u8 from_pickups[BLOCK]
    find_coarse_gaps(leg_pass, block, to_pickups, from_pickups)
    cdef u32 ruled_out = 0
    cdef int part
    cdef int lane
    for part in range(BLOCK // NARROW_LANES):
        lane = part * NARROW_LANES
        to_pickup: NarrowShorts = widen_bytes(to_pickups + lane)
        from_pickup: NarrowShorts = widen_bytes(from_pickups + lane)
        # At no distance, the pickup may join the leg's start.
        pickup_stop_time: NarrowShorts = lesser(to_pickup, narrow_of(1)) * narrow_of(leg_pass.stop_time)
        arr: NarrowShorts = load_narrow(block.field[START_DEP] + lane) + to_pickup
        dep: NarrowShorts = greater(arr, narrow_of(leg_pass.time)) + pickup_stop_time
        wait: NarrowShorts = dep - narrow_of(leg_pass.time + 1)  # since the time is rounded down
        end_arr: NarrowShorts = dep + from_pickup
        lateness: NarrowShorts = clamped(end_arr - load_narrow(block.field[FREE_UNTIL] + lane), MAX_LATENESS)
        delay: NarrowShorts = load_narrow(block.field[ALIGHTING] + lane) * lateness
        # The vehicle must go on to the leg's end, and also to a dropoff.
        detour_to_end: NarrowShorts = from_pickup - load_narrow(block.field[FREE_WORK] + lane)
        detour_to_dropoff: NarrowShorts = narrow_of(leg_pass.onward_work) - load_narrow(block.field[REST_WORK] + lane)
        detour: NarrowShorts = to_pickup + pickup_stop_time + greater(detour_to_end, detour_to_dropoff)
        cost: NarrowShorts = (
            weighted(leg_pass.detour, detour)
            + weighted(leg_pass.riders_time, wait + delay)
            + weighted(leg_pass.excess_wait, wait - narrow_of(leg_pass.max_wait))
        )
        time_left: NarrowShorts = load_narrow(block.field[LATEST_ARR] + lane) - end_arr
        budget_left: NarrowShorts = narrow_of(leg_pass.budget) - cost
        ruled_out |= sign_bits(lesser(time_left, budget_left)) << lane
    return ~ruled_out
