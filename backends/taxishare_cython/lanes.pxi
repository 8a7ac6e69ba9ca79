# Vector operations on rows of distances. LANES is the number of 32-bit lanes in this build's registers.
# A row is whole bundles, so only bundles of 1 leave scalar steps.

cdef enum:
    INFINITY_ = 536870912  # 2 ** 29; the plain name is a macro of C


cdef inline bint has_eight(int left) noexcept nogil:
    return LANES > 8 and left >= 8


# out = min(out, row + add)
cdef inline void relax(i32* out, const i32* row, i32 add, int width) noexcept nogil:
    cdef int at = 0
    while at + LANES <= width:
        put_ints(out + at, lesser(ints_at(out + at), ints_at(row + at) + add))
        at += LANES
    if at == width:
        return
    if has_eight(width - at):
        put_eight(out + at, lesser(eight_at(out + at), eight_at(row + at) + add))
        at += 8
    while at < width:
        out[at] = min(out[at], row[at] + add)
        at += 1


cdef inline void fill_infinity(i32* out, i64 width) noexcept nogil:
    cdef i64 at = 0
    while at + LANES <= width:
        put_ints(out + at, ints_of(INFINITY_))
        at += LANES
    while at < width:
        out[at] = INFINITY_
        at += 1


cdef inline void copy_row(i32* out, const i32* row, int width) noexcept nogil:
    cdef int at = 0
    while at + LANES <= width:
        put_ints(out + at, ints_at(row + at))
        at += LANES
    while at < width:
        out[at] = row[at]
        at += 1


# min(a + b), or min(a) if there is no b
cdef inline i32 least_of(const i32* a, const i32* b, bint summed, int width) noexcept nogil:
    cdef Ints wide = ints_of(INFINITY_)
    cdef int at = 0
    while at + LANES <= width:
        wide = lesser(wide, ints_at(a + at) + (ints_at(b + at) if summed else ints_of(0)))
        at += LANES
    cdef i32 result = least_lane(wide) if at else <i32>INFINITY_
    if has_eight(width - at):
        result = min(result, least_lane(eight_at(a + at) + (eight_at(b + at) if summed else eight_of(0))))
        at += 8
    while at < width:
        result = min(result, a[at] + (b[at] if summed else 0))
        at += 1
    return result


cdef inline i32 least(const i32* row, int width) noexcept nogil:
    return least_of(row, row, False, width)


cdef inline i32 least_sum(const i32* a, const i32* b, int width) noexcept nogil:
    return least_of(a, b, True, width)


cdef u32[32] LANE_BITS = [1 << lane for lane in range(32)]


# A bit for each of 32 values that is at most `most`.
cdef inline u32 at_most(const i32* values, i32 most) noexcept nogil:
    cdef u32 mask = 0
    cdef int lane
    for lane in range(32):
        mask |= LANE_BITS[lane] & <u32>-<i32>(values[lane] <= most)
    return mask
