# The fleet's legs, laid out for a vector pass: in blocks, with a lane for each leg and an array for each field.

cdef enum:
    BLOCK = MASK_LANES  # the lanes of a block, which one call of `at_most` tests
    # The count of alighting requests is capped, so that its product with a delay fits a lane. That only lowers a bound.
    MAX_ALIGHTING = 8
    # Dead lanes are cleared out once the list has grown by this share of its tidy length, and by half a block besides.
    # So a pass reads little more than it must, and tidying takes constant time a leg.
    TIDY_SHARE = 16

static_assert(BLOCK % (2 * LANES) == 0)  # a block's marks must be whole registers

cdef struct BlockMarks:
    i16 values[MARKS][BLOCK]  # by mark, then by lane

cdef enum:  # the fields of a LegBlock
    START_DEP
    SETS_OFF  # later than that if the vehicle stands
    END_ARR
    LATEST_ARR  # at its end
    ALIGHTING  # the requests that end at its end or later, but at most MAX_ALIGHTING
    ABSORBED  # the waiting at its end and later, which swallows delay and spares work
    FREE_UNTIL  # an arrival at its end up to this time is swallowed by that waiting, and by standing on later legs
    IS_FINAL  # 1 if it ends at the last stop, else 0
    FREE_SEATS  # 0 marks a lane that is not in use, since no request fits in there
    OPEN_UNTIL  # no later request can board in it
    VEHICLE
    POSITION  # of its start in the stored route
    START_NODE
    END_NODE
    LEG_FIELDS  # their number

cdef struct LegBlock:
    BlockMarks start_marks
    BlockMarks end_marks
    i32 field[LEG_FIELDS][BLOCK]

# The legs in which a rider could board, in no order. A lane in use and the stop at its leg's start name each other:
# by VEHICLE and POSITION, and by Stop.leg. So a vehicle's legs are removed before its route changes, and entered
# again afterwards.
cdef cppclass Legs:
    aligned_vector[LegBlock] blocks
    int count  # no lane from here on is in use
    int tidy_count  # `count` after the last tidying
    Fleet* fleet


# The blocks that this many lanes take.
cdef inline int blocks_for(int lanes) noexcept nogil:
    return (lanes + BLOCK - 1) // BLOCK


cdef inline void put_marks(Landmarks landmarks, i32 node, BlockMarks* marks, int lane) noexcept nogil:
    cdef i16* source = marks_of(landmarks, node)
    cdef int mark
    for mark in range(MARKS):
        marks.values[mark][lane] = source[mark]


cdef inline void copy_marks(BlockMarks* source, int source_lane, BlockMarks* target, int target_lane) noexcept nogil:
    cdef int mark
    for mark in range(MARKS):
        target.values[mark][target_lane] = source.values[mark][source_lane]


cdef inline i32 field_of(Legs* legs, u32 leg, int name) noexcept nogil:
    TAXISHARE_ASSERT(leg // BLOCK < <i64>legs.blocks.size())
    return legs.blocks[leg // BLOCK].field[name][leg % BLOCK]


cdef inline void free_lane(Legs* legs, u32 leg) noexcept nogil:
    legs.blocks[leg // BLOCK].field[FREE_SEATS][leg % BLOCK] = 0


cdef inline Stop* start_of(Legs* legs, int leg) noexcept nogil:
    return &legs.fleet.routes[field_of(legs, leg, VEHICLE)].stops[field_of(legs, leg, POSITION)]


cdef inline void move_leg(Legs* legs, int source, int target) noexcept nogil:
    TAXISHARE_ASSERT(field_of(legs, source, FREE_SEATS) > 0 and start_of(legs, source).leg == source)
    cdef LegBlock* source_block = &legs.blocks[source // BLOCK]
    cdef LegBlock* target_block = &legs.blocks[target // BLOCK]
    copy_marks(&source_block.start_marks, source % BLOCK, &target_block.start_marks, target % BLOCK)
    copy_marks(&source_block.end_marks, source % BLOCK, &target_block.end_marks, target % BLOCK)
    cdef int name
    for name in range(LEG_FIELDS):
        target_block.field[name][target % BLOCK] = source_block.field[name][source % BLOCK]
    start_of(legs, target).leg = target


# Fills the lanes of removed and finished legs with the last ones. It goes backwards, so those are in use.
cdef void tidy(Legs* legs, Time now) noexcept nogil:
    cdef int leg
    cdef bint is_in_use
    for leg in reversed(range(legs.count)):
        is_in_use = field_of(legs, leg, FREE_SEATS) > 0
        if is_in_use and field_of(legs, leg, OPEN_UNTIL) >= now:
            continue
        if is_in_use:
            start_of(legs, leg).leg = NONE
        legs.count -= 1
        if leg < legs.count:
            move_leg(legs, legs.count, leg)
        free_lane(legs, legs.count)
    legs.tidy_count = legs.count


cdef void remove_legs(Legs* legs, int vehicle) noexcept nogil:
    cdef Route* route = &legs.fleet.routes[vehicle]
    for position in range(<int>route.stops.size()):
        stop = &route.stops[position]
        if stop.leg == NONE:
            continue
        TAXISHARE_ASSERT(start_of(legs, stop.leg) == stop)
        free_lane(legs, stop.leg)
        stop.leg = NONE


# No request will be made before `now`.
cdef void enter_legs(Legs* legs, int vehicle, Time now) noexcept nogil:
    cdef Problem* problem = legs.fleet.problem
    cdef Route* route = &legs.fleet.routes[vehicle]
    cdef i32 stop_time = problem.rules.stop_time
    cdef int last = route.stops.size() - 1
    cdef i32 absorbed = 0
    cdef i32 later_standing = 0
    cdef i32 alighting = 0
    cdef int position
    cdef bint is_tight
    for position in reversed(range(last)):
        start = &route.stops[position]
        end = &route.stops[position + 1]
        TAXISHARE_ASSERT(start.leg == NONE)
        absorbed += end.dep - end.arr - stop_time
        alighting = min(alighting + end.alighting, <i32>MAX_ALIGHTING)
        set_off = end.arr - end.drive
        free_until = end.arr + absorbed + later_standing
        later_standing += set_off - start.dep
        # A new stop makes the leg longer by at least the stop time. Without room for that, a rider can only join
        # the leg's start: until the vehicle leaves it, and never at a waypoint.
        is_tight = start.dep + end.drive + stop_time > end.latest_arr
        if start.load >= route.capacity or (is_tight and start.number == WAYPOINT):
            continue

        start.leg = legs.count
        legs.count += 1
        if start.leg // BLOCK == <i64>legs.blocks.size():
            legs.blocks.resize(legs.blocks.size() + 1)
            memset(&legs.blocks.back(), 0, sizeof(LegBlock))
        block = &legs.blocks[start.leg // BLOCK]
        lane = start.leg % BLOCK
        put_marks(problem.car_landmarks, start.node, &block.start_marks, lane)
        put_marks(problem.car_landmarks, end.node, &block.end_marks, lane)
        block.field[START_DEP][lane] = start.dep
        block.field[SETS_OFF][lane] = set_off
        block.field[END_ARR][lane] = end.arr
        block.field[LATEST_ARR][lane] = end.latest_arr
        block.field[ALIGHTING][lane] = alighting
        block.field[ABSORBED][lane] = absorbed
        block.field[FREE_UNTIL][lane] = free_until
        block.field[IS_FINAL][lane] = 1 if position + 1 == last else 0
        block.field[FREE_SEATS][lane] = route.capacity - start.load
        block.field[OPEN_UNTIL][lane] = start.dep if is_tight else end.arr
        block.field[VEHICLE][lane] = vehicle
        block.field[POSITION][lane] = position
        block.field[START_NODE][lane] = start.node
        block.field[END_NODE][lane] = end.node
    if legs.count > legs.tidy_count + legs.tidy_count // TIDY_SHARE + BLOCK // 2:
        tidy(legs, now)
