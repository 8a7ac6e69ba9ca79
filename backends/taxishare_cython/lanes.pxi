# Vector operations on rows of distances.
#
# A row has a lane for each meeting point, and its width is a whole number of bundles. A bundle has 1, 8, 16 or 32
# lanes, so a row is whole registers, then perhaps eight lanes, and single lanes only if the bundle is 1.

cdef enum:
    MAX_BUNDLE = 32
    MASK_LANES = 32  # the values that `at_most` tests at once, one for each bit of its result
    INFINITY_ = 1 << 29  # "no path" and "no promise"; the plain name is a macro of C

static_assert(3 * <i64>INFINITY_ <= INT32_MAX)  # three distances must add up within a lane


# Whether what is left of a row after its whole registers begins with eight lanes.
cdef inline bint has_eight_lanes(int lanes_left) noexcept nogil:
    return LANES > 8 and lanes_left >= 8


# In each lane, target = min(target, row + ticks).
cdef inline void relax(i32* target, const i32* row, i32 ticks, int width) noexcept nogil:
    cdef int lane = 0
    while lane + LANES <= width:
        store_ints(target + lane, lesser(load_ints(target + lane), load_ints(row + lane) + ticks))
        lane += LANES
    if lane == width:
        return
    if has_eight_lanes(width - lane):
        store_eight_ints(target + lane, lesser(load_eight_ints(target + lane), load_eight_ints(row + lane) + ticks))
        lane += 8
    while lane < width:
        target[lane] = min(target[lane], row[lane] + ticks)
        lane += 1


cdef inline void fill_infinity(i32* target, i64 width) noexcept nogil:
    cdef i64 lane = 0
    while lane + LANES <= width:
        store_ints(target + lane, ints_of(INFINITY_))
        lane += LANES
    while lane < width:
        target[lane] = INFINITY_
        lane += 1


cdef inline void copy_row(i32* target, const i32* row, int width) noexcept nogil:
    cdef int lane = 0
    while lane + LANES <= width:
        store_ints(target + lane, load_ints(row + lane))
        lane += LANES
    while lane < width:
        target[lane] = row[lane]
        lane += 1


# The least value of a row, but at most INFINITY_.
cdef inline i32 least(const i32* row, int width) noexcept nogil:
    cdef Ints lowest = ints_of(INFINITY_)
    cdef int lane = 0
    while lane + LANES <= width:
        lowest = lesser(lowest, load_ints(row + lane))
        lane += LANES
    cdef i32 result = least_lane(lowest) if lane > 0 else <i32>INFINITY_
    if has_eight_lanes(width - lane):
        result = min(result, least_lane(load_eight_ints(row + lane)))
        lane += 8
    while lane < width:
        result = min(result, row[lane])
        lane += 1
    return result


# The least sum of two rows in any lane, but at most INFINITY_.
cdef inline i32 least_sum(const i32* first, const i32* second, int width) noexcept nogil:
    cdef Ints lowest = ints_of(INFINITY_)
    cdef int lane = 0
    while lane + LANES <= width:
        lowest = lesser(lowest, load_ints(first + lane) + load_ints(second + lane))
        lane += LANES
    cdef i32 result = least_lane(lowest) if lane > 0 else <i32>INFINITY_
    if has_eight_lanes(width - lane):
        result = min(result, least_lane(load_eight_ints(first + lane) + load_eight_ints(second + lane)))
        lane += 8
    while lane < width:
        result = min(result, first[lane] + second[lane])
        lane += 1
    return result


cdef u32[MASK_LANES] LANE_BITS = [1 << lane for lane in range(MASK_LANES)]


# A bit for each value, set if it is at most the limit. The count must be a constant, and at most MASK_LANES.
cdef inline u32 at_most(const i32* values, int count, i32 limit) noexcept nogil:
    cdef u32 mask = 0
    cdef int lane
    for lane in range(count):
        # Negating true sets all bits. With that and a table in place of a branch and a shift, the loop vectorises.
        passes = <u32>-<i32>(values[lane] <= limit)
        mask |= LANE_BITS[lane] & passes
    return mask
