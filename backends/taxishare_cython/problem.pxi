# Views of what the Python side hands over, and of the arrays that go back. taxishare.backend defines them all.

from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

ctypedef i64 Time  # ticks
ctypedef i64 Cost  # hundredths of a tick

cdef extern from *:
    const Cost NEVER "(int64_t{1} << 61)"  # the cost of what is infeasible; two of them still add up

cdef enum:
    MAX_TICKS = 100000000
    MARKS = 16

cdef enum:
    INIT, PD, ELLIPTIC, ORDINARY, PBNS, PALS, DALS, UPDATE, PHASES

cdef enum:
    UNSERVED, WALK, RIDE

cdef struct Arc:
    i32 head, ticks

cdef struct Graph:
    i32* first_out
    Arc* arcs

cdef struct Hierarchy:
    i32* rank
    Graph forward, backward

cdef struct Landmarks:
    i16* marks
    i32 unit

cdef struct Rules:
    i64 radius, max_wait, alpha, beta, stop_time, tau, omega, gamma_wait, gamma_trip
    bint walk_only, hard_limits

cdef struct Vehicle:
    i32 location, capacity, start, end

cdef struct Request:
    i32 origin, destination, time, riders

cdef struct Problem:
    i32 nodes, fleet_size
    i32* node_of_row
    i32* row_of_node
    u8* drivable
    u8* allowed
    Graph car, car_reversed, walk, walk_reversed, forward_labels, backward_labels
    Hierarchy car_hierarchy, walk_hierarchy
    Landmarks car_landmarks, walk_landmarks
    Vehicle* vehicles
    Rules rules

cdef struct Options:
    int threads, bundle, last_stop, pd, allocation
    bint force_threads, timed

cdef struct Decision:
    i64 outcome, vehicle, pickup, dropoff, pickup_after, dropoff_after, cost
    i64 pickup_walk, dropoff_walk, pickup_stop, dropoff_stop, pickups, dropoffs

cdef struct Counters:
    i64 settled, scanned, tried, allocated

cdef struct Batch:
    int size
    Request* requests
    Decision* decisions
    i64* nanoseconds  # PHASES for each request
    Counters* counters

cdef struct Clock:
    bint on
    i64 last


cdef inline Arc* first_arc(Graph graph, i32 node) noexcept nogil:
    return graph.arcs + graph.first_out[node]


cdef inline int degree(Graph graph, i32 node) noexcept nogil:
    return graph.first_out[node + 1] - graph.first_out[node]


cdef inline i16* marks_of(Landmarks landmarks, i64 node) noexcept nogil:
    return landmarks.marks + node * MARKS


# At most the distance between two places with these marks, by the triangle inequality.
cdef inline Time bound_between(Landmarks landmarks, const i16* start, const i16* goal) noexcept nogil:
    cdef i32 gap = -least_lane(lesser(half_at(start) - half_at(goal), half_at(start + 8) - half_at(goal + 8)))
    return <Time>(max(gap, 1) - 1) * landmarks.unit


cdef void move_counts(Counters* counters, Counters* total) noexcept nogil:
    total.settled += counters.settled
    total.scanned += counters.scanned
    total.tried += counters.tried
    total.allocated += counters.allocated
    counters[0] = Counters(0, 0, 0, 0)


# The nanoseconds since the last call.
cdef inline i64 lap(Clock* clock) noexcept nogil:
    cdef timespec now
    cdef i64 before = clock.last
    if not clock.on:
        return 0
    clock_gettime(CLOCK_MONOTONIC, &now)
    clock.last = <i64>now.tv_sec * 1000000000 + now.tv_nsec
    return clock.last - before
