# The coarse units of the pass over all legs, in which a mark fits 8 bits and a time 16.
#
# A beat is about the 256th part of the longest drive. Between any car nodes, the distance in beats is at least the
# widest gap between their coarse marks, less 1. Times count beats from an epoch, which moves on with the day.

cdef enum:
    MAX_COARSE_MARK = UINT8_MAX
    MAX_BEATS = INT16_MAX
    SHORTEST_BEAT = 50  # ticks. So a booking can be over 14 hours ahead and not pass LAST_BEAT
    LAST_BEAT = 14_000  # the pass takes any later request to be at this beat, which only lowers its bounds
    COARSE_BITS = 32  # a fixed-point rate with this many bits after the point divides a mark exactly

cdef struct Beats:
    i32 length  # of a beat, in ticks
    i16 lowest[MARKS]  # of each mark, over the car nodes
    i64 per_step  # of the marks
    i32 epoch


# No request will be made before `now`. The epoch lies further back than any gap between coarse marks reaches, so it
# does no harm that an earlier departure counts as being at the epoch.
cdef inline void move_epoch(Beats* beats, Time now) noexcept nogil:
    beats.epoch = now - beats.length * <i32>MAX_COARSE_MARK


cdef inline bint has_old_epoch(Beats* beats, Time now) noexcept nogil:
    return now - beats.epoch > <Time>beats.length * (LAST_BEAT // 4)


cdef void start_beats(Beats* beats, Problem* problem) noexcept nogil:
    cdef i16 highest[MARKS]
    cdef int mark
    cdef i32 node
    for mark in range(MARKS):
        beats.lowest[mark] = MAX_MARK
        highest[mark] = -MAX_MARK
    for node in range(problem.nodes):
        if not problem.drivable[node]:
            continue
        marks = marks_of(problem.car_landmarks, node)
        for mark in range(MARKS):
            beats.lowest[mark] = min(beats.lowest[mark], marks[mark])
            highest[mark] = max(highest[mark], marks[mark])
    cdef i32 unit = problem.car_landmarks.unit
    cdef i32 steps = (<i32>SHORTEST_BEAT + unit - 1) // unit  # of the marks, in a beat
    for mark in range(MARKS):
        steps = max(steps, <i32>((highest[mark] - beats.lowest[mark]) // (<i32>MAX_COARSE_MARK + 1) + 1))
    beats.length = steps * unit
    beats.per_step = (<i64>1 << <int>COARSE_BITS) // steps + 1
    move_epoch(beats, 0)


# One of a car node's marks.
cdef inline u8 coarse_mark(Beats* beats, i16* marks, int mark) noexcept nogil:
    return ((marks[mark] - beats.lowest[mark]) * beats.per_step) >> <int>COARSE_BITS


# A duration in beats. A negative one counts as 0, and a very long one as MAX_BEATS.
cdef inline i32 rounded_down(Beats* beats, i32 ticks) noexcept nogil:
    return min(<i32>max(0, ticks) // beats.length, <i32>MAX_BEATS)


cdef inline i32 rounded_up(Beats* beats, i32 ticks) noexcept nogil:
    return rounded_down(beats, ticks + beats.length - 1)
