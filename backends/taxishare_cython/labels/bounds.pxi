# The vector pass: a lower bound on the cost of every leg and last stop, from landmarks alone.
#
# Every time and distance here is a lower bound, and times count from when the riders can leave. To fit 32-bit lanes, a
# bound counts sixteenths of a tick, weights are rounded down and capped, and durations are capped. All of that only
# lowers a bound. A comparison of vectors gives a mask: `&` joins masks, and `where(mask, a, b)` chooses lane by lane.
#
# In an operation on a vector and a number, the vector comes first, and the number must be an i32. A literal or an enum
# is wider to Cython, so it is cast, or spread over a vector.

cdef enum:
    NO_BOUND = INT32_MAX  # of a lane that has no feasible insertion
    BOUND_PER_TICK = 16  # of detour, whose weight is 1
    MAX_WEIGHT = 64 * BOUND_PER_TICK
    MAX_DURATION = 1 << 18  # ticks, about 7 hours
    # A mark that is shifted by at most this still fits 16 bits, and so does its difference from another.
    SPARE_MARKS = INT16_MAX - MAX_MARK
    # The ratio of a bound to its cost, in lowest terms.
    BOUND_STEP = 4
    COST_STEP = 25
    BOTH_HALVES = (1 << 16) + 1  # a 16-bit value times this stands in both halves of 32 bits

# The detour and three weighted durations must add up within a lane, and the summed delay must fit one beside a trip.
static_assert((<i64>BOUND_PER_TICK + 3 * MAX_WEIGHT) * MAX_DURATION < NO_BOUND)
static_assert(<i64>MAX_ALIGHTING * MAX_DURATION < INFINITY_)
static_assert(BOUND_STEP * <i64>COST_PER_TICK == COST_STEP * <i64>BOUND_PER_TICK)

# The request's sets of marks, each named for the distance that it bounds.
cdef enum:
    TO_PICKUPS
    FROM_PICKUPS
    TO_DROPOFFS
    FROM_DROPOFFS
    VIA_PICKUPS  # to a pickup, plus what its onward weighted trip is longer than the shortest
    VIA_DROPOFFS  # to a dropoff, plus the walk from it
    MARK_SETS  # their number

# For each lane of a block of legs, bounds on any pickup there.
cdef struct Boardings:
    i32 wait[BLOCK]  # when the vehicle leaves the pickup
    i32 end_arr[BLOCK]  # when it can then reach the leg's end
    i32 standing[BLOCK]  # before the drive to the pickup, at most
    i32 old_end_arr[BLOCK]  # when it could reach the leg's end with no pickup and no standing
    i32 added_work[BLOCK]  # in this leg

# One request's figures, in the form that the vector pass needs.
cdef struct Bounds:
    i32 unit  # of the marks
    i32 time
    i32 now  # counted from `time`, so never positive
    i32 riders
    i32 stop_time
    i32 max_wait
    i32 max_trip
    i32 hard_max_wait  # NO_BOUND unless the limits are hard
    i32 hard_max_trip
    i32 tau  # the weights, in sixteenths
    i32 gamma_wait
    i32 gamma_trip
    Onward least_onward
    # Each mark stands twice in its 32 bits: spreading those over a register is a plain load, unlike spreading 16.
    i32 doubled_marks[MARK_SETS][MARKS]


# No bound above this can beat the cost or tie with it. The cost may be NEVER, so it is divided first. That loses
# less than one BOUND_STEP, which is added back.
cdef inline i32 threshold(Cost cost) noexcept nogil:
    return min(cost // COST_STEP * BOUND_STEP + (BOUND_STEP - 1), <Cost>NO_BOUND - 1)


cdef inline i32 weight(i64 hundredths) noexcept nogil:
    return min(hundredths * BOUND_PER_TICK // HUNDREDTHS, <i64>MAX_WEIGHT)


cdef inline void set_marks(Bounds* bounds, int mark_set, i16* marks) noexcept nogil:
    cdef int mark
    for mark in range(MARKS):
        bounds.doubled_marks[mark_set][mark] = <u32><u16>marks[mark] * <u32>BOTH_HALVES


cdef inline void clear_low_marks(i16* low_marks) noexcept nogil:
    store_half_marks(low_marks, half_marks_of(MAX_MARK))
    store_half_marks(low_marks + HALF_MARKS, half_marks_of(MAX_MARK))


# Lowers `low_marks` so that they bound the distance to a node with these marks, plus some ticks.
cdef inline void cover_shifted(Bounds* bounds, i16* marks, i32 extra_ticks, i16* low_marks) noexcept nogil:
    TAXISHARE_ASSERT(extra_ticks >= 0)
    cdef HalfMarks shift = half_marks_of(min(extra_ticks // bounds.unit, <i32>SPARE_MARKS))
    for half in range(2):
        first = half * HALF_MARKS
        shifted: HalfMarks = load_half_marks(marks + first) + shift
        store_half_marks(low_marks + first, lesser(load_half_marks(low_marks + first), shifted))


cdef void set_bounds(Bounds* bounds, Problem* problem, Query* query) noexcept nogil:
    cdef Landmarks landmarks = problem.car_landmarks
    cdef Rules* rules = &query.rules
    bounds.unit = landmarks.unit
    bounds.time = query.time
    bounds.now = query.now - query.time
    bounds.riders = query.riders
    bounds.stop_time = rules.stop_time
    bounds.max_wait = rules.max_wait
    bounds.max_trip = min(query.max_trip, <Time>INFINITY_)
    bounds.hard_max_wait = bounds.max_wait if rules.hard_limits else <i32>NO_BOUND
    bounds.hard_max_trip = bounds.max_trip if rules.hard_limits else <i32>NO_BOUND
    bounds.tau = weight(rules.tau)
    bounds.gamma_wait = weight(rules.gamma_wait)
    bounds.gamma_trip = weight(rules.gamma_trip)
    bounds.least_onward = query.least_onward
    set_marks(bounds, TO_PICKUPS, query.pickups.low_marks)
    set_marks(bounds, FROM_PICKUPS, query.pickups.high_marks)
    set_marks(bounds, TO_DROPOFFS, query.dropoffs.low_marks)
    set_marks(bounds, FROM_DROPOFFS, query.dropoffs.high_marks)

    # A pickup that is nearer to the vehicle is often farther from the dropoffs. Shifting each pickup's marks by
    # what it has farther to go than the best one bounds both parts at once, which is tighter than each alone.
    cdef i16 low_marks[MARKS]
    clear_low_marks(low_marks)
    for pickup in range(query.pickups.count):
        farther = query.onward[pickup].weighted_trip - query.least_onward.weighted_trip
        cover_shifted(bounds, marks_of(landmarks, query.pickups.node[pickup]), farther, low_marks)
    set_marks(bounds, VIA_PICKUPS, low_marks)

    # Likewise for the walk from a dropoff. The lesser of its two measures bounds the trip and the weighted trip.
    clear_low_marks(low_marks)
    cdef i32 walk
    for dropoff in range(query.dropoffs.count):
        walk = min(query.dropoffs.walk[dropoff], query.walk_as_drive[dropoff])
        cover_shifted(bounds, marks_of(landmarks, query.dropoffs.node[dropoff]), walk, low_marks)
    set_marks(bounds, VIA_DROPOFFS, low_marks)


# `landmark_bound` for each lane of a block, towards the set or from it, in steps of the marks' unit.
cdef inline void find_gaps(Bounds* bounds, BlockMarks* marks, int mark_set, i16* gaps) noexcept nogil:
    cdef bint is_towards = mark_set != FROM_PICKUPS and mark_set != FROM_DROPOFFS
    cdef int part
    cdef int mark
    for part in range(BLOCK // (2 * LANES)):
        lane = part * 2 * LANES
        widest_gap: Shorts = shorts_of(1)
        for mark in range(MARKS):
            of_set = as_shorts(ints_of(bounds.doubled_marks[mark_set][mark]))
            of_block = load_shorts(marks.values[mark] + lane)
            widest_gap = greater(widest_gap, of_set - of_block if is_towards else of_block - of_set)
        store_shorts(gaps + lane, widest_gap - shorts_of(1))


cdef inline Ints ticks(Bounds* bounds, i16* gaps) noexcept nogil:
    return widen(gaps) * bounds.unit


cdef inline Ints positive(Ints values) noexcept nogil:
    return greater(values, ints_of(0))


cdef inline Ints capped(Ints durations) noexcept nogil:
    return lesser(durations, ints_of(MAX_DURATION))


cdef inline Ints or_no_bound(Ints is_feasible, Ints cost) noexcept nogil:
    return where(is_feasible, cost, ints_of(NO_BOUND))


cdef inline Ints lanes_of(LegBlock* block, int name, int lane) noexcept nogil:
    return load_ints(block.field[name] + lane)


cdef inline Ints lane_penalties(Bounds* bounds, Ints wait, Ints trip) noexcept nogil:
    cdef Ints excess_wait = capped(positive(wait - bounds.max_wait))
    cdef Ints excess_trip = capped(positive(trip - bounds.max_trip))
    return excess_wait * bounds.gamma_wait + excess_trip * bounds.gamma_trip


cdef inline Ints within_limits(Bounds* bounds, Ints wait, Ints trip) noexcept nogil:
    return (wait <= bounds.hard_max_wait) & (trip <= bounds.hard_max_trip)


# The model's cost. The weighted trip stands for the trip and the walk, and the real trip decides the penalty.
cdef inline Ints lane_cost(
    Bounds* bounds, Ints detour, Ints summed_delay, Ints wait, Ints trip, Ints weighted_trip
) noexcept nogil:
    cdef Ints cost = (
        capped(detour) * <i32>BOUND_PER_TICK
        + capped(weighted_trip + summed_delay) * bounds.tau
        + lane_penalties(bounds, wait, trip)
    )
    return or_no_bound(within_limits(bounds, wait, trip), cost)


# Writes a bound for each lane on all insertions after its last stop, and returns the least.
cdef i32 bound_last_stops(Bounds* bounds, LastBlock* block, bint is_summary, i32* lane_bounds) noexcept nogil:
    cdef i16 gaps_to_pickups[BLOCK]
    cdef i16 gaps_via_pickups[BLOCK]
    find_gaps(bounds, &block.marks, TO_PICKUPS, gaps_to_pickups)
    find_gaps(bounds, &block.marks, VIA_PICKUPS, gaps_via_pickups)
    # A pickup can join a last stop only if the vehicle is busy now, and until the riders can leave. A summary has its
    # cell's earliest departure, so even if that is too early, another of its vehicles may be busy.
    cdef i32 least_busy_to_join = bounds.now if is_summary else max(0, bounds.now + 1)
    cdef Onward* onward = &bounds.least_onward
    cdef Ints zero = ints_of(0)
    cdef Ints lowest = ints_of(NO_BOUND)
    cdef int part
    for part in range(BLOCK // LANES):
        lane = part * LANES
        to_pickup: Ints = ticks(bounds, gaps_to_pickups + lane)
        busy: Ints = greater(load_ints(block.field[LAST_DEP] + lane) - bounds.time, ints_of(bounds.now))
        may_join: Ints = (to_pickup == zero) & (busy >= least_busy_to_join)
        pickup_stop_time: Ints = where(may_join, zero, ints_of(bounds.stop_time))
        wait: Ints = positive(busy + to_pickup) + pickup_stop_time
        trip: Ints = wait + onward.trip
        # From leaving the last stop to reaching the dropoff, with the walk from there charged as driving.
        via_pickup: Ints = ticks(bounds, gaps_via_pickups + lane)
        from_pickup_on: Ints = pickup_stop_time + onward.weighted_trip
        weighted_drive: Ints = via_pickup + from_pickup_on
        weighted_trip: Ints = positive(busy + via_pickup) + from_pickup_on
        cost: Ints = lane_cost(bounds, weighted_drive + bounds.stop_time, zero, wait, trip, weighted_trip)

        has_seats: Ints = load_ints(block.field[CAPACITY] + lane) >= bounds.riders
        dropoff_dep: Ints = wait + (onward.drive + bounds.stop_time)
        within_shift: Ints = dropoff_dep + bounds.time <= load_ints(block.field[SHIFT_END] + lane)
        bound: Ints = or_no_bound(has_seats & within_shift, cost)
        store_ints(lane_bounds + lane, bound)
        lowest = lesser(lowest, bound)
    return least_lane(lowest)


# The first step for legs. For each lane, it writes the boardings, and a bound: NO_BOUND if no pickup is feasible there,
# else 0. Returns whether one is in any lane.
cdef inline bint bound_boardings(
    Bounds* bounds, LegBlock* block, Boardings* boardings, i32* lane_bounds
) noexcept nogil:
    cdef i16 gaps_to_pickups[BLOCK]
    cdef i16 gaps_from_pickups[BLOCK]
    find_gaps(bounds, &block.start_marks, TO_PICKUPS, gaps_to_pickups)
    find_gaps(bounds, &block.end_marks, FROM_PICKUPS, gaps_from_pickups)
    cdef Ints zero = ints_of(0)
    cdef Ints lowest = ints_of(NO_BOUND)
    cdef int part
    for part in range(BLOCK // LANES):
        lane = part * LANES
        to_pickup: Ints = ticks(bounds, gaps_to_pickups + lane)
        start_dep: Ints = lanes_of(block, START_DEP, lane) - bounds.time
        may_join: Ints = (to_pickup == zero) & (start_dep >= zero)
        pickup_stop_time: Ints = where(may_join, zero, ints_of(bounds.stop_time))
        set_off: Ints = lanes_of(block, SETS_OFF, lane) - bounds.time
        free: Ints = greater(start_dep, lesser(set_off, ints_of(bounds.now)))
        arr: Ints = greater(free + to_pickup, ints_of(bounds.now))
        pickup_standing: Ints = positive(zero - arr)
        wait: Ints = positive(arr) + pickup_stop_time
        # No way by a pickup is shorter than the leg itself.
        old_end_arr: Ints = lanes_of(block, END_ARR, lane) - bounds.time - (set_off - free)
        end_arr: Ints = greater(wait + ticks(bounds, gaps_from_pickups + lane), old_end_arr + pickup_stop_time)

        has_seats: Ints = lanes_of(block, FREE_SEATS, lane) >= bounds.riders
        is_open: Ints = lanes_of(block, OPEN_UNTIL, lane) >= bounds.time + bounds.now
        is_in_time: Ints = end_arr + bounds.time <= lanes_of(block, LATEST_ARR, lane)
        bound: Ints = or_no_bound(has_seats & is_open & is_in_time, zero)
        store_ints(boardings.wait + lane, wait)
        store_ints(boardings.end_arr + lane, end_arr)
        store_ints(boardings.standing + lane, pickup_standing)
        store_ints(boardings.old_end_arr + lane, old_end_arr)
        store_ints(boardings.added_work + lane, greater(end_arr - pickup_standing - old_end_arr, pickup_stop_time))
        store_ints(lane_bounds + lane, bound)
        lowest = lesser(lowest, bound)
    return least_lane(lowest) != NO_BOUND


# Writes a bound for each lane on all insertions with the pickup in its leg, and returns the least.
cdef i32 bound_legs(Bounds* bounds, LegBlock* block, i32* lane_bounds) noexcept nogil:
    cdef Boardings boardings
    # In most blocks no leg has time for a pickup, which spares the rest.
    if not bound_boardings(bounds, block, &boardings, lane_bounds):
        return NO_BOUND

    cdef i16 gaps_to_dropoffs[BLOCK]
    cdef i16 gaps_via_dropoffs[BLOCK]
    cdef i16 gaps_from_dropoffs[BLOCK]
    find_gaps(bounds, &block.end_marks, TO_DROPOFFS, gaps_to_dropoffs)
    find_gaps(bounds, &block.end_marks, VIA_DROPOFFS, gaps_via_dropoffs)
    find_gaps(bounds, &block.end_marks, FROM_DROPOFFS, gaps_from_dropoffs)
    cdef Onward* onward = &bounds.least_onward
    cdef Ints zero = ints_of(0)
    cdef Ints lowest = ints_of(NO_BOUND)
    cdef int part
    for part in range(BLOCK // LANES):
        lane = part * LANES
        wait: Ints = load_ints(boardings.wait + lane)
        end_arr: Ints = load_ints(boardings.end_arr + lane)
        pickup_standing: Ints = load_ints(boardings.standing + lane)
        alighting: Ints = lanes_of(block, ALIGHTING, lane)
        absorbed: Ints = lanes_of(block, ABSORBED, lane)
        # The pickup's own detour. It is negative if the waiting at later stops may outweigh it.
        pickup_detour: Ints = load_ints(boardings.added_work + lane) - absorbed
        # What an arrival at the leg's end is later than the first adds to the detour, and what it is later than the
        # second delays every stop from there on.
        no_detour_until: Ints = load_ints(boardings.old_end_arr + lane) + pickup_standing + absorbed
        free_until: Ints = lanes_of(block, FREE_UNTIL, lane) - bounds.time

        # Either the dropoff lies in this leg too. It adds its stop time, and doesn't shorten the way.
        by_dropoff: Ints = wait + onward.drive + ticks(bounds, gaps_from_dropoffs + lane)
        paired_end_arr: Ints = greater(by_dropoff, end_arr) + bounds.stop_time
        paired_detour: Ints = positive(greater(by_dropoff - no_detour_until, pickup_detour) + bounds.stop_time)
        paired_delay: Ints = alighting * capped(positive(paired_end_arr - free_until))
        paired_trip: Ints = wait + onward.trip
        is_in_time: Ints = paired_end_arr + bounds.time <= lanes_of(block, LATEST_ARR, lane)
        cost: Ints = lane_cost(bounds, paired_detour, paired_delay, wait, paired_trip, paired_trip)
        paired: Ints = or_no_bound(is_in_time, cost)

        # Or the riders stay on board to the leg's end, and sit through that stop unless the dropoff may join it.
        # They arrive no sooner than by way of that stop, and no sooner than directly from the pickup.
        end_stop_time: Ints = where(widen(gaps_to_dropoffs + lane) > zero, ints_of(bounds.stop_time), zero)
        after_end: Ints = ticks(bounds, gaps_via_dropoffs + lane) + end_stop_time
        by_end: Ints = greater(end_arr, lanes_of(block, END_ARR, lane) - bounds.time) + after_end
        weighted_direct: Ints = wait + end_stop_time + onward.weighted_trip
        trip: Ints = greater(by_end, wait + end_stop_time + onward.trip)
        weighted_trip: Ints = greater(by_end, weighted_direct)
        delay: Ints = alighting * capped(positive(end_arr - free_until))
        # If the leg's end is the last stop, all that comes after it is detour too. Up to there, the vehicle can spare
        # no more work than it now stands.
        detour_to_end: Ints = greater(pickup_detour, zero - pickup_standing)
        final_detour: Ints = greater(detour_to_end + after_end, weighted_direct - no_detour_until)
        detour: Ints = positive(where(lanes_of(block, IS_FINAL, lane) > zero, final_detour, pickup_detour))
        later: Ints = lane_cost(bounds, detour, delay, wait, trip, weighted_trip)

        # A lane that the first step has ruled out holds NO_BOUND, and any other 0.
        bound: Ints = greater(lesser(paired, later), load_ints(lane_bounds + lane))
        store_ints(lane_bounds + lane, bound)
        lowest = lesser(lowest, bound)
    return least_lane(lowest)
