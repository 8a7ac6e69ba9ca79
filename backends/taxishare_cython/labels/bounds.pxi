# The vector pass: a lower bound on cost for every leg and last stop, from landmarks.
#
# To fit 32-bit lanes, bounds are in sixteenths of a tick, weights are rounded down and capped, and so are durations.

cdef enum:
    NO_BOUND = 2147483647
    LONGEST = 262144
    SPARE_MARKS = 767  # what 16 bits hold beyond the range of the marks

cdef enum:
    TO_PICKUPS, FROM_PICKUPS, TO_DROPOFFS, FROM_DROPOFFS, AHEAD, HOME, SETS

cdef struct Bounds:
    i32 unit, t, riders, stop_time, max_wait, max_trip, hard_wait, hard_trip, tau, gamma_wait, gamma_trip
    Onward least
    i32 doubled[SETS][MARKS]  # each mark twice, so that broadcasting it is a plain load


# The greatest bound that may still beat this cost.
cdef inline i32 threshold(Cost cost) noexcept nogil:
    return min(cost // 25 * 4 + 3, NO_BOUND - 1)


cdef inline i32 weight(i64 hundredths) noexcept nogil:
    return min(hundredths * 16 // 100, 1024)


cdef inline void set_marks(Bounds* b, int which, i16* marks) noexcept nogil:
    cdef int index
    for index in range(MARKS):
        b.doubled[which][index] = <u32>(marks[index] & 0xFFFF) * 0x10001u


# A pickup nearer to the vehicle is often farther from the dropoffs. Moving each pickup's marks by what it has more to
# go than the best one bounds both parts at once. Likewise for the walk from a dropoff.
cdef inline void set_shifted(Bounds* b, int which, Landmarks marks, Query* q) noexcept nogil:
    cdef Points* points = &q.pickups if which == AHEAD else &q.dropoffs
    cdef HalfMarks more, first = half_of(32000), second = first
    cdef i16 low[MARKS]
    cdef i32 index, ticks
    for index in range(points.count):
        if which == AHEAD:
            ticks = q.onward[index].value - q.least.value
        else:
            ticks = min(points.walk[index], q.walk_value[index])
        own, more = marks_of(marks, points.node[index]), half_of(min(ticks // marks.unit, <i32>SPARE_MARKS))
        first, second = lesser(first, half_at(own) + more), lesser(second, half_at(own + 8) + more)
    put_half(low, first)
    put_half(low + 8, second)
    set_marks(b, which, low)


cdef void set_bounds(Bounds* b, Landmarks marks, Query* q) noexcept nogil:
    cdef Rules* rules = &q.rules
    b.unit, b.t, b.riders, b.least = marks.unit, q.t, q.riders, q.least
    b.stop_time, b.max_wait, b.max_trip = rules.stop_time, rules.max_wait, min(q.max_trip, <Time>INFINITY_)
    b.hard_wait = b.max_wait if rules.hard_limits else <i32>NO_BOUND
    b.hard_trip = b.max_trip if rules.hard_limits else <i32>NO_BOUND
    b.tau, b.gamma_wait, b.gamma_trip = weight(rules.tau), weight(rules.gamma_wait), weight(rules.gamma_trip)
    set_marks(b, TO_PICKUPS, q.pickups.low)
    set_marks(b, FROM_PICKUPS, q.pickups.high)
    set_marks(b, TO_DROPOFFS, q.dropoffs.low)
    set_marks(b, FROM_DROPOFFS, q.dropoffs.high)
    set_shifted(b, AHEAD, marks, q)
    set_shifted(b, HOME, marks, q)


# For each lane, the greatest difference of marks towards the set, or from it.
cdef inline void find_gaps(Bounds* b, i16* marks, int which, i16* out) noexcept nogil:
    cdef Shorts gap, theirs, ours
    cdef int part, index
    for part in range(BLOCK // (2 * LANES)):
        gap = shorts_of(1)
        for index in range(MARKS):
            theirs = as_shorts(ints_of(b.doubled[which][index]))
            ours = shorts_at(marks + index * BLOCK + part * 2 * LANES)
            gap = greater(gap, ours - theirs if which == FROM_PICKUPS or which == FROM_DROPOFFS else theirs - ours)
        put_shorts(out + part * 2 * LANES, gap - shorts_of(1))


cdef inline Ints positive(Ints x) noexcept nogil:
    return greater(x, ints_of(0))


cdef inline Ints capped(Ints x) noexcept nogil:
    return lesser(x, ints_of(LONGEST))


cdef inline Ints if_feasible(Ints feasible, Ints cost) noexcept nogil:
    return where(feasible, cost, ints_of(NO_BOUND))


cdef inline Ints total_bound(Bounds* b, Ints detour, Ints weighed, Ints wait, Ints trip) noexcept nogil:
    cdef Ints cost = capped(detour) * <i32>16 + capped(weighed) * b.tau
    cost = cost + capped(positive(wait - b.max_wait)) * b.gamma_wait
    cost = cost + capped(positive(trip - b.max_trip)) * b.gamma_trip
    return if_feasible((wait <= b.hard_wait) & (trip <= b.hard_trip), cost)


# Each pass returns the least bound of its block. A summary can't tell whether a vehicle is idle.
cdef i32 bound_last_stops(Bounds* b, LastBlock* block, i32 is_summary, i32* out) noexcept nogil:
    cdef i16 gaps[SETS][BLOCK]
    cdef Ints to, busy, stop, wait, drive, bound, in_shift, lowest = ints_of(NO_BOUND)
    cdef i32 part, at, zero = 0
    find_gaps(b, block.marks, TO_PICKUPS, gaps[TO_PICKUPS])
    find_gaps(b, block.marks, AHEAD, gaps[AHEAD])
    for part in range(BLOCK // LANES):
        at = part * LANES
        to, busy = widened(gaps[TO_PICKUPS] + at) * b.unit, positive(ints_at(block.field[LAST_DEP] + at) - b.t)
        stop = where((to == zero) & (busy + is_summary > zero), ints_of(0), ints_of(b.stop_time))
        wait, drive = busy + to + stop, widened(gaps[AHEAD] + at) * b.unit + stop + b.least.value
        in_shift = wait + (b.t + b.least.drive + b.stop_time) <= ints_at(block.field[SHIFT_END] + at)
        bound = total_bound(b, drive + b.stop_time, busy + drive, wait, wait + b.least.trip)
        bound = if_feasible(in_shift & (ints_at(block.field[CAPACITY] + at) >= b.riders), bound)
        put_ints(out + at, bound)
        lowest = lesser(lowest, bound)
    return least_lane(lowest)


cdef inline i32 bound_boardings(Bounds* b, LegBlock* block, i32* readies, i32* reaches, i32* out) noexcept nogil:
    cdef i16 gaps[SETS][BLOCK]
    cdef Ints to, dep, stop, ready, reach, is_open, bound, lowest = ints_of(NO_BOUND)
    cdef i32 part, at, zero = 0
    find_gaps(b, block.start, TO_PICKUPS, gaps[TO_PICKUPS])
    find_gaps(b, block.end, FROM_PICKUPS, gaps[FROM_PICKUPS])
    for part in range(BLOCK // LANES):
        at = part * LANES
        to, dep = widened(gaps[TO_PICKUPS] + at) * b.unit, ints_at(block.field[DEP] + at) - b.t
        stop = where((to == zero) & (dep >= zero), ints_of(0), ints_of(b.stop_time))
        ready = positive(dep + to) + stop
        # No way by a pickup is shorter than the leg itself.
        reach = greater(ready + widened(gaps[FROM_PICKUPS] + at) * b.unit, ints_at(block.field[ARR] + at) - b.t + stop)
        is_open = (ints_at(block.field[SEATS] + at) >= b.riders) & (ints_at(block.field[UNTIL] + at) >= b.t)
        bound = if_feasible(is_open & (reach + b.t <= ints_at(block.field[LATEST] + at)), ints_of(0))
        put_ints(readies + at, ready)
        put_ints(reaches + at, reach)
        put_ints(out + at, bound)
        lowest = lesser(lowest, bound)
    return least_lane(lowest)


cdef i32 bound_legs(Bounds* b, LegBlock* block, i32* out) noexcept nogil:
    cdef i16 gaps[SETS][BLOCK]
    cdef i32 readies[BLOCK]
    cdef i32 reaches[BLOCK]
    cdef Ints ready, reach, slack, alighting, back, delay, trip, paired, stop, onward, arrival, detour, later, bound
    cdef Ints lowest = ints_of(NO_BOUND)
    cdef i32 part, at, zero = 0
    if bound_boardings(b, block, readies, reaches, out) == NO_BOUND:
        return NO_BOUND
    find_gaps(b, block.end, TO_DROPOFFS, gaps[TO_DROPOFFS])
    find_gaps(b, block.end, HOME, gaps[HOME])
    find_gaps(b, block.end, FROM_DROPOFFS, gaps[FROM_DROPOFFS])
    for part in range(BLOCK // LANES):
        at = part * LANES
        ready, reach, alighting = ints_at(readies + at), ints_at(reaches + at), ints_at(block.field[ALIGHTING] + at)
        slack = ints_at(block.field[ARR] + at) + ints_at(block.field[ABSORBED] + at) - b.t
        # Either the dropoff lies in this leg too.
        back = greater(ready + b.least.drive + widened(gaps[FROM_DROPOFFS] + at) * b.unit, reach) + b.stop_time
        delay, trip = positive(back - slack), ready + b.least.trip
        paired = total_bound(b, delay, trip + alighting * capped(delay), ready, trip)
        paired = if_feasible(back + b.t <= ints_at(block.field[LATEST] + at), paired)
        # Or the riders stay on board to its end. They arrive no sooner than from there, nor than directly.
        # The walk counts as driving here, so the full walk may enter the penalty alone.
        stop = where(widened(gaps[TO_DROPOFFS] + at) > zero, ints_of(b.stop_time), ints_of(0))
        onward, delay = widened(gaps[HOME] + at) * b.unit + stop, positive(reach - slack)
        arrival, trip = greater(reach + onward, ready + stop + b.least.value), greater(reach + onward, trip + stop)
        detour = where(ints_at(block.field[FINAL] + at) > zero, greater(delay + onward, arrival - slack), delay)
        later = total_bound(b, detour, arrival + alighting * capped(delay), ready, trip)
        bound = greater(lesser(paired, later), ints_at(out + at))
        put_ints(out + at, bound)
        lowest = lesser(lowest, bound)
    return least_lane(lowest)
