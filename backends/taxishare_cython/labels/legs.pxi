# The fleet's legs, laid out for a vector pass.

cdef enum:
    BLOCK = 32
    BLOCK_MARKS = 512  # MARKS * BLOCK
    MOST_ALIGHTING = 8

cdef enum:
    DEP  # at the leg's start
    ARR  # at its end, like the next two
    LATEST
    ALIGHTING  # the requests that end there or later, but at most MOST_ALIGHTING
    ABSORBED  # the waiting at its end and later, which swallows delay
    FINAL  # 1 if it ends at the last stop
    SEATS  # free ones; 0 marks a lane that is not in use
    UNTIL  # no later request can board in it
    VEHICLE, POSITION, START_NODE, END_NODE, LEG_FIELDS

cdef struct LegBlock:
    i16 start[BLOCK_MARKS]
    i16 end[BLOCK_MARKS]
    i32 field[LEG_FIELDS][BLOCK]

cdef cppclass Legs:
    lines[LegBlock] blocks
    int count, tidy_count


cdef inline void copy_marks(i16* target, int step, i16* source, int source_step) noexcept nogil:
    cdef int index
    for index in range(MARKS):
        target[index * step] = source[index * source_step]


cdef inline i32* leg_field(Legs* legs, u32 leg, int field) noexcept nogil:
    return legs.blocks[leg // BLOCK].field[field] + leg % BLOCK


cdef inline Stop* start_of(Legs* legs, Fleet* fleet, int leg) noexcept nogil:
    return &fleet.routes[leg_field(legs, leg, VEHICLE)[0]].stops[leg_field(legs, leg, POSITION)[0]]


cdef void remove_legs(Legs* legs, Route* route) noexcept nogil:
    cdef int m
    for m in range(route.stops.size()):
        if route.stops[m].leg >= 0:
            leg_field(legs, route.stops[m].leg, SEATS)[0] = 0
            route.stops[m].leg = -1


# Fills the lanes of replaced and finished legs from the end.
cdef void tidy(Legs* legs, Fleet* fleet, Time t) noexcept nogil:
    cdef int leg, last, field
    for leg in range(legs.count - 1, -1, -1):
        if leg_field(legs, leg, SEATS)[0]:
            if leg_field(legs, leg, UNTIL)[0] >= t:
                continue
            start_of(legs, fleet, leg).leg = -1
        legs.count -= 1
        last = legs.count
        if leg < last:
            hole, filler = &legs.blocks[leg // BLOCK], &legs.blocks[last // BLOCK]
            copy_marks(hole.start + leg % BLOCK, BLOCK, filler.start + last % BLOCK, BLOCK)
            copy_marks(hole.end + leg % BLOCK, BLOCK, filler.end + last % BLOCK, BLOCK)
            for field in range(LEG_FIELDS):
                leg_field(legs, leg, field)[0] = leg_field(legs, last, field)[0]
            start_of(legs, fleet, leg).leg = leg
        leg_field(legs, last, SEATS)[0] = 0
    legs.tidy_count = legs.count


cdef void enter_legs(Legs* legs, Problem* problem, Fleet* fleet, int vehicle, Time t) noexcept nogil:
    cdef Route* route = &fleet.routes[vehicle]
    cdef i32 m, lane, field, k = route.stops.size() - 1, stop_time = problem.rules.stop_time
    cdef i32 absorbed = 0, alighting = 0
    cdef i32 values[LEG_FIELDS]
    cdef bint tight
    for m in range(k - 1, -1, -1):
        start, end = &route.stops[m], &route.stops[m + 1]
        absorbed += end.dep - end.arr - stop_time
        alighting = min(alighting + end.alighting, <i32>MOST_ALIGHTING)
        tight = end.latest - end.arr < stop_time  # with no time for a new stop, only joining its start is left
        if start.load == route.capacity or (tight and start.number == WAYPOINT):
            continue
        start.leg, lane = legs.count, legs.count % BLOCK
        legs.count += 1
        if start.leg // BLOCK == <i64>legs.blocks.size():
            legs.blocks.resize(legs.blocks.size() + 1)
            memset(&legs.blocks[start.leg // BLOCK], 0, sizeof(LegBlock))
        block = &legs.blocks[start.leg // BLOCK]
        copy_marks(block.start + lane, BLOCK, marks_of(problem.car_landmarks, start.node), 1)
        copy_marks(block.end + lane, BLOCK, marks_of(problem.car_landmarks, end.node), 1)
        values[:] = [
            start.dep, end.arr, end.latest, alighting, absorbed, m + 1 == k, route.capacity - start.load,
            start.dep if tight else end.arr, vehicle, m, start.node, end.node,
        ]
        for field in range(LEG_FIELDS):
            block.field[field][lane] = values[field]
    # A pass then reads at most about a sixteenth more than it must.
    if legs.count > legs.tidy_count + legs.tidy_count // 16 + BLOCK // 2:
        tidy(legs, fleet, t)
