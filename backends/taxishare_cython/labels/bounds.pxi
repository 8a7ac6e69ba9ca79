# What the vector bounds on legs and on last stops have in common.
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
    STEP_BITS = 30  # ticks become steps of the marks by a rate with this many bits after the point, to spare a division

# The detour and four weighted durations must add up within a lane, and the summed delay must fit one beside a trip.
static_assert((<i64>BOUND_PER_TICK + 4 * MAX_WEIGHT) * MAX_DURATION < NO_BOUND)
static_assert(<i64>MAX_ALIGHTING * MAX_DURATION < INFINITY_)
static_assert(BOUND_STEP * <i64>COST_PER_TICK == COST_STEP * <i64>BOUND_PER_TICK)

cdef enum:  # the fields of Onward
    ONWARD_DRIVE
    ONWARD_TRIP
    ONWARD_WEIGHTED_TRIP
    ONWARD_PAIRED  # and the drive plus the dropoff's walk at the `paired_rate`
    ONWARD_FIELDS  # their number

# A lane for each of some pickups. One that only pads the strip has an infinite walk, which no vehicle awaits.
cdef struct PickupStrip:
    i32 walk[STRIP]
    i32 onward[ONWARD_FIELDS][STRIP]

cdef struct PickupMarks:
    i16 marks[MARKS][STRIP]  # by mark, then by lane

# Marks in the form that `find_gaps` needs. Each stands twice in its 32 bits: spreading those over a register is a
# plain load, unlike spreading 16.
cdef struct DoubledMarks:
    i32 values[MARKS]

# One request's figures, in the form that the vector bounds need.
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
    i32 omega
    i32 gamma_wait
    i32 gamma_trip
    Onward least_onward
    PickupStrip any_pickup  # each lane is as good in every respect as any pickup
    # Sets of marks, each named for the distance that it bounds.
    DoubledMarks to_pickups
    DoubledMarks via_pickups  # to a pickup, plus what its onward weighted trip is longer than the shortest
    i16 via_dropoffs[MARKS]  # to a dropoff, plus the walk from it
    i16 paired_dropoffs[MARKS]  # from a dropoff, plus its walk at the `paired_rate`


# No bound above this can beat the cost or tie with it. The cost may be NEVER, so it is divided first. That loses
# less than one BOUND_STEP, which is added back.
cdef inline i64 as_bound(Cost cost) noexcept nogil:
    return cost // COST_STEP * BOUND_STEP + (BOUND_STEP - 1)


# The same for the bounds in 32-bit lanes.
cdef inline i32 threshold(Cost cost) noexcept nogil:
    return min(as_bound(cost), <i64>NO_BOUND - 1)


# A dropoff in the pickup's own leg lengthens the drive to it and the drive from it. The first adds to the detour, the
# trip and an earlier request's delay, and the second to the detour and that delay. Adding this share of the dropoff's
# walk to both drives charges no more than the walk costs, and then mostly one dropoff is the best for both.
cdef inline i64 paired_rate(Rules* rules) noexcept nogil:
    cdef i64 rate = ((rules.tau + rules.omega) << <int>RATE_BITS) // (2 * <i64>COST_PER_TICK + 3 * rules.tau)
    return min(rate, <i64>1 << <int>RATE_BITS)


cdef inline i32 weight(i64 hundredths) noexcept nogil:
    return min(hundredths * BOUND_PER_TICK // HUNDREDTHS, <i64>MAX_WEIGHT)


# Takes the lowest lane out of a mask, which must have one.
cdef inline int pop_lane(u32* lanes) noexcept nogil:
    cdef int lane = lowest_bit(lanes[0])
    lanes[0] &= lanes[0] - 1  # clears the lowest bit
    return lane


# The least of `count` bounds, which must be whole registers.
cdef inline i32 least_bound(i32* lane_bounds, int count) noexcept nogil:
    cdef Ints lowest = load_ints(lane_bounds)
    cdef int part
    for part in range(1, count // LANES):
        lowest = lesser(lowest, load_ints(lane_bounds + part * LANES))
    return least_lane(lowest)


cdef inline void double_marks(i16* marks, DoubledMarks* doubled) noexcept nogil:
    cdef int mark
    for mark in range(MARKS):
        doubled.values[mark] = <u32><u16>marks[mark] * <u32>BOTH_HALVES


cdef inline void clear_low_marks(i16* low_marks) noexcept nogil:
    store_half_marks(low_marks, half_marks_of(MAX_MARK))
    store_half_marks(low_marks + HALF_MARKS, half_marks_of(MAX_MARK))


# Lowers `low_marks` so that they bound the distance to a node with these marks, plus some ticks.
cdef inline void cover_shifted(i16* marks, i32 extra_ticks, i64 steps_per_tick, i16* low_marks) noexcept nogil:
    TAXISHARE_ASSERT(extra_ticks >= 0)
    cdef HalfMarks shift = half_marks_of(min((extra_ticks * steps_per_tick) >> <int>STEP_BITS, <i64>SPARE_MARKS))
    for half in range(2):
        first = half * HALF_MARKS
        shifted: HalfMarks = load_half_marks(marks + first) + shift
        store_half_marks(low_marks + first, lesser(load_half_marks(low_marks + first), shifted))


cdef void set_bounds(
    Bounds* bounds, Problem* problem, Query* query, PickupStrip* strips, i32* paired_walk
) noexcept nogil:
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
    bounds.omega = weight(rules.omega)
    bounds.gamma_wait = weight(rules.gamma_wait)
    bounds.gamma_trip = weight(rules.gamma_trip)
    bounds.least_onward = query.least_onward
    fill_lanes(bounds.any_pickup.walk, 0, STRIP, query.pickups.walk[0])
    fill_lanes(bounds.any_pickup.onward[ONWARD_DRIVE], 0, STRIP, query.least_onward.drive)
    fill_lanes(bounds.any_pickup.onward[ONWARD_TRIP], 0, STRIP, query.least_onward.trip)
    fill_lanes(bounds.any_pickup.onward[ONWARD_WEIGHTED_TRIP], 0, STRIP, query.least_onward.weighted_trip)
    cdef i32 least_paired = INFINITY_
    for index in range(query.pickups.width // STRIP):
        least_paired = min(least_paired, least_bound(strips[index].onward[ONWARD_PAIRED], STRIP))
    fill_lanes(bounds.any_pickup.onward[ONWARD_PAIRED], 0, STRIP, least_paired)
    double_marks(query.pickups.low_marks, &bounds.to_pickups)

    # A pickup that is nearer to the vehicle is often farther from the dropoffs. Shifting each pickup's marks by
    # what it has farther to go than the best one bounds both parts at once, which is tighter than each alone.
    cdef i64 steps_per_tick = (<i64>1 << <int>STEP_BITS) // landmarks.unit
    cdef i16 low_marks[MARKS]
    clear_low_marks(low_marks)
    for pickup in range(query.pickups.count):
        farther = query.onward[pickup].weighted_trip - query.least_onward.weighted_trip
        cover_shifted(marks_of(landmarks, query.pickups.node[pickup]), farther, steps_per_tick, low_marks)
    double_marks(low_marks, &bounds.via_pickups)

    # Likewise for the walk from a dropoff. The lesser of its two measures bounds the trip and the weighted trip.
    clear_low_marks(bounds.via_dropoffs)
    cdef i32 walk
    for dropoff in range(query.dropoffs.count):
        walk = min(query.dropoffs.walk[dropoff], query.walk_as_drive[dropoff])
        cover_shifted(marks_of(landmarks, query.dropoffs.node[dropoff]), walk, steps_per_tick, bounds.via_dropoffs)
    cdef HalfMarks high
    cdef HalfMarks shifted
    cdef i16 shift
    cdef int first
    for half in range(2):
        first = half * HALF_MARKS
        high = half_marks_of(-MAX_MARK)
        for dropoff in range(query.dropoffs.count):
            shift = min((paired_walk[dropoff] * steps_per_tick) >> <int>STEP_BITS, <i64>SPARE_MARKS)
            shifted = load_half_marks(marks_of(landmarks, query.dropoffs.node[dropoff]) + first) - half_marks_of(shift)
            high = greater(high, shifted)
        store_half_marks(bounds.paired_dropoffs + first, high)


# `landmark_bound` from each lane of a block to a place, in steps of the marks' unit.
cdef inline void find_gaps(BlockMarks* marks, DoubledMarks* place, i16* gaps) noexcept nogil:
    cdef int part
    cdef int mark
    for part in range(BLOCK // (2 * LANES)):
        lane = part * 2 * LANES
        widest: Shorts = shorts_of(1)
        for mark in range(MARKS):
            widest = greater(widest, as_shorts(ints_of(place.values[mark])) - load_shorts(marks.values[mark] + lane))
        store_shorts(gaps + lane, widest - shorts_of(1))


cdef inline Ints gap_ticks(Bounds* bounds, i16* gaps) noexcept nogil:
    return widen(gaps) * bounds.unit


cdef inline Ints positive(Ints values) noexcept nogil:
    return greater(values, ints_of(0))


# What `landmark_bound` makes of results of `widest_gap`.
cdef inline Ints widest_gap_ticks(Bounds* bounds, i16* gaps) noexcept nogil:
    return positive(widen(gaps) - ints_of(1)) * bounds.unit


cdef inline Ints capped(Ints durations) noexcept nogil:
    return lesser(durations, ints_of(MAX_DURATION))


cdef inline Ints or_no_bound(Ints is_feasible, Ints cost) noexcept nogil:
    return where(is_feasible, cost, ints_of(NO_BOUND))


# The part of the cost that is settled once the riders have boarded.
cdef inline Ints boarding_cost(Bounds* bounds, Ints wait, Ints walk) noexcept nogil:
    return capped(positive(wait - bounds.max_wait)) * bounds.gamma_wait + capped(walk) * bounds.omega


# The rest of the cost. `riders_time` is the earlier requests' delay plus the weighted trip, which stands for the trip
# and the walk from the dropoff. The real trip decides the penalty.
cdef inline Ints riding_cost(Bounds* bounds, Ints detour, Ints riders_time, Ints trip) noexcept nogil:
    cdef Ints penalty = capped(positive(trip - bounds.max_trip)) * bounds.gamma_trip
    return capped(detour) * ints_of(BOUND_PER_TICK) + capped(riders_time) * bounds.tau + penalty


cdef inline Ints within_limits(Bounds* bounds, Ints wait, Ints trip) noexcept nogil:
    return (wait <= bounds.hard_max_wait) & (trip <= bounds.hard_max_trip)
