# The fleet's legs. Each has a record, and a lane in a block that holds what the vector pass reads of it.

cdef enum:
    BLOCK = MASK_LANES  # the lanes of a block, which one call of `at_most` tests
    # The count of alighting requests is capped, so that its product with a delay fits a lane. That only lowers a bound.
    MAX_ALIGHTING = 8
    # Finished legs are cleared out each time that this share of all lanes, and half a block besides, have been entered.
    # So a pass reads little more than it must, and tidying takes constant time a leg.
    TIDY_SHARE = 16

static_assert(BLOCK % (2 * LANES) == 0)  # a block's marks must be whole registers

cdef struct BlockMarks:
    i16 values[MARKS][BLOCK]  # by mark, then by lane

# What bounds know of a leg and of the route after it. The vector pass reads only those before PASS_FIELDS.
cdef enum:
    START_DEP
    LATEST_ARR  # at its end; NONE in a lane that is not in use, since no vehicle is that early
    FREE_UNTIL  # an arrival at its end up to this time is swallowed by waiting for riders, and by later standing
    FREE_WORK  # its drive, and the waiting at its end and later: this much work in it is no detour
    REST_WORK  # all work from its start to the end of the route
    ALIGHTING  # the requests that end at its end or later, but at most MAX_ALIGHTING
    DRIVE
    SETS_OFF  # later than START_DEP if the vehicle stands
    LEG_FIELDS  # their number
    PASS_FIELDS = DRIVE

cdef struct LabelsLeg:
    i16 start_marks[MARKS]
    i16 end_marks[MARKS]
    i32 field[LEG_FIELDS]
    i32 free_seats
    i32 open_until  # no later request can board in it
    i32 vehicle
    i32 position  # of its start in the stored route
    i32 start_node
    i32 end_node
    i32 spacer[2]

static_assert(sizeof(LabelsLeg) % CACHE_LINE == 0)

# Its marks are coarse, and its fields in beats. Each is rounded the way that lowers a bound.
cdef struct LegBlock:
    u8 start_marks[MARKS][BLOCK]
    u8 end_marks[MARKS][BLOCK]
    i16 field[PASS_FIELDS][BLOCK]
    i32 open_until[BLOCK]  # in ticks; NONE in a lane that is not in use

# The legs in which a rider could board, in no order. A leg's number is that of its record and of its lane, and is kept
# in Stop.leg at its start. Once the leg is finished, that number may go to another. A vehicle's legs are removed
# before its route changes, and entered again afterwards.
cdef cppclass Legs:
    aligned_vector[LabelsLeg] records
    aligned_vector[LegBlock] blocks
    int count  # no lane from here on is in use
    vector[i32] unused  # the numbers below `count` that are not in use
    int entered  # legs since the last tidying
    Beats beats
    Fleet* fleet


# The blocks that this many lanes take.
cdef inline int blocks_for(int lanes) noexcept nogil:
    return (lanes + BLOCK - 1) // BLOCK


cdef inline void put_marks(i16* marks, BlockMarks* target, int lane) noexcept nogil:
    cdef int mark
    for mark in range(MARKS):
        target.values[mark][lane] = marks[mark]


cdef inline void fill_lanes(i32* values, int begin, int end, i32 value) noexcept nogil:
    cdef int lane
    for lane in range(begin, end):
        values[lane] = value


# The number of the leg that starts at this position of a stored route, or NONE.
cdef inline int find_leg(Legs* legs, int vehicle, int position) noexcept nogil:
    cdef int number = legs.fleet.routes[vehicle].stops[position].leg
    if number == NONE or legs.blocks[number // BLOCK].open_until[number % BLOCK] == NONE:
        return NONE
    if legs.records[number].vehicle != vehicle or legs.records[number].position != position:
        return NONE
    return number


cdef int take_leg_number(Legs* legs) noexcept nogil:
    cdef int number
    cdef int lane
    legs.entered += 1
    if not legs.unused.empty():
        number = legs.unused.back()
        legs.unused.pop_back()
        return number
    if legs.count == <i64>legs.records.size():
        legs.records.resize(legs.count + BLOCK)
        legs.blocks.resize(legs.blocks.size() + 1)
        block = &legs.blocks.back()
        memset(block, 0, sizeof(LegBlock))
        for lane in range(BLOCK):
            block.field[LATEST_ARR][lane] = NONE
            block.open_until[lane] = NONE
    legs.count += 1
    return legs.count - 1


cdef inline void fill_leg_lane(Legs* legs, int number) noexcept nogil:
    cdef LabelsLeg* leg = &legs.records[number]
    cdef LegBlock* block = &legs.blocks[number // BLOCK]
    cdef int lane = number % BLOCK
    cdef Beats* beats = &legs.beats
    cdef int mark
    for mark in range(MARKS):
        block.start_marks[mark][lane] = coarse_mark(beats, leg.start_marks, mark)
        block.end_marks[mark][lane] = coarse_mark(beats, leg.end_marks, mark)
    # The cap keeps a vehicle from seeming late for a request that has been moved back to LAST_BEAT.
    cdef i32 start_dep = rounded_down(beats, leg.field[START_DEP] - beats.epoch)
    block.field[START_DEP][lane] = min(start_dep, <i32>(LAST_BEAT - MAX_COARSE_MARK))
    block.field[LATEST_ARR][lane] = rounded_down(beats, leg.field[LATEST_ARR] - beats.epoch)
    block.field[FREE_UNTIL][lane] = rounded_up(beats, leg.field[FREE_UNTIL] - beats.epoch)
    block.field[FREE_WORK][lane] = rounded_up(beats, leg.field[FREE_WORK])
    block.field[REST_WORK][lane] = rounded_up(beats, leg.field[REST_WORK])
    block.field[ALIGHTING][lane] = leg.field[ALIGHTING]
    block.open_until[lane] = leg.open_until


cdef void move_legs_epoch(Legs* legs, Time now) noexcept nogil:
    cdef int number
    move_epoch(&legs.beats, now)
    for number in range(legs.count):
        if legs.blocks[number // BLOCK].open_until[number % BLOCK] != NONE:
            fill_leg_lane(legs, number)


cdef inline void release_number(Legs* legs, int number) noexcept nogil:
    cdef LegBlock* block = &legs.blocks[number // BLOCK]
    block.field[LATEST_ARR][number % BLOCK] = NONE
    block.open_until[number % BLOCK] = NONE
    legs.unused.push_back(number)


# Releases the finished legs. The lowest numbers will be taken first, so that `count` falls when legs get fewer.
cdef void tidy(Legs* legs, Time now) noexcept nogil:
    cdef int number
    cdef int old_count = legs.count
    legs.entered = 0
    legs.unused.clear()
    for number in reversed(range(old_count)):
        if legs.blocks[number // BLOCK].open_until[number % BLOCK] >= now:
            continue
        release_number(legs, number)
        if number == legs.count - 1:
            legs.unused.pop_back()
            legs.count -= 1


cdef void remove_legs(Legs* legs, int vehicle) noexcept nogil:
    cdef Route* route = &legs.fleet.routes[vehicle]
    for position in range(<int>route.stops.size()):
        number = find_leg(legs, vehicle, position)
        if number != NONE:
            release_number(legs, number)
        route.stops[position].leg = NONE


# No request will be made before `now`.
cdef void enter_legs(Legs* legs, int vehicle, Time now) noexcept nogil:
    cdef Problem* problem = legs.fleet.problem
    cdef Route* route = &legs.fleet.routes[vehicle]
    cdef i32 stop_time = problem.rules.stop_time
    cdef int last = route.stops.size() - 1
    cdef i32 waiting = 0
    cdef i32 rest_work = 0
    cdef i32 later_standing = 0
    cdef i32 alighting = 0
    cdef int position
    cdef bint is_tight
    for position in reversed(range(last)):
        start = &route.stops[position]
        end = &route.stops[position + 1]
        TAXISHARE_ASSERT(start.leg == NONE)
        waiting += end.dep - end.arr - stop_time
        rest_work += end.drive + end.dep - end.arr
        alighting = min(alighting + end.alighting, <i32>MAX_ALIGHTING)
        set_off = end.arr - end.drive
        free_until = end.arr + waiting + later_standing
        later_standing += set_off - start.dep
        # A new stop makes the leg longer by at least the stop time. Without room for that, a rider can only join
        # the leg's start: until the vehicle leaves it, and never at a waypoint.
        is_tight = start.dep + end.drive + stop_time > end.latest_arr
        if start.load >= route.capacity or (is_tight and start.number == WAYPOINT):
            continue

        start.leg = take_leg_number(legs)
        leg = &legs.records[start.leg]
        memcpy(leg.start_marks, marks_of(problem.car_landmarks, start.node), sizeof(leg.start_marks))
        memcpy(leg.end_marks, marks_of(problem.car_landmarks, end.node), sizeof(leg.end_marks))
        leg.field[START_DEP] = start.dep
        leg.field[LATEST_ARR] = end.latest_arr
        leg.field[FREE_UNTIL] = free_until
        leg.field[FREE_WORK] = end.drive + waiting
        leg.field[REST_WORK] = rest_work
        leg.field[ALIGHTING] = alighting
        leg.field[DRIVE] = end.drive
        leg.field[SETS_OFF] = set_off
        leg.free_seats = route.capacity - start.load
        leg.open_until = start.dep if is_tight else end.arr
        leg.vehicle = vehicle
        leg.position = position
        leg.start_node = start.node
        leg.end_node = end.node
        fill_leg_lane(legs, start.leg)
    if legs.entered > legs.count // TIDY_SHARE + BLOCK // 2:
        tidy(legs, now)
    if has_old_epoch(&legs.beats, now):
        move_legs_epoch(legs, now)
