# Views of what the Python side hands over, and of the arrays that go back. taxishare.backend defines them all, and
# boundary.pxi checks that both sides agree.
#
# A node has two numbers. Its `row` is its place in the instance: requests, vehicles and decisions use it, and it
# breaks ties. Everywhere else, `node` is its number in the prepared network.

from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

ctypedef i64 Time  # ticks
ctypedef i64 Cost  # hundredths of a tick

cdef enum:
    HUNDREDTHS = 100  # alpha and the four weights are given in hundredths
    COST_PER_TICK = HUNDREDTHS  # of detour, whose weight is 1
    MAX_TICKS = 100_000_000  # no time of an instance is later, and no shortest path is longer
    NONE = -1  # in place of a vehicle, node, leg, row or index
    MARKS = 16  # of each node
    HALF_MARKS = MARKS // 2
    MAX_MARK = 32_000  # no mark is farther from 0, and no two marks of one landmark differ by more

# Cython's enums hold no more than an int, so a wider constant is spelled in C++.
cdef extern from *:
    const Cost NEVER "(int64_t{1} << 61)"  # the cost of what is infeasible

static_assert(NEVER <= INT64_MAX // 3)  # two infeasible parts and a real one must add up
static_assert(<i32>MAX_TICKS < <i32>INFINITY_)
static_assert(MAX_MARK <= INT16_MAX)
static_assert(sizeof(HalfMarks) == HALF_MARKS * sizeof(i16))

cdef struct Arc:
    i32 head
    i32 ticks

# Arcs, grouped by their tails.
cdef struct Graph:
    i32* first_out
    Arc* arcs

cdef struct PackedArc:
    u16 head
    u16 ticks

# The hub labels of one direction: a graph with an arc from each node to each of its hubs. If all arcs fit half the
# bytes, they are read in that form, which has its own numbers for the hubs.
cdef struct HubLabels:
    i32* first_out
    Arc* arcs
    PackedArc* packed_arcs
    bint is_packed

# The car nodes within a short walk of each, by walk and then by row. A node with too many has none.
cdef struct Neighbourhoods:
    Graph pickups
    Graph dropoffs
    i32 radius  # the longest walk that they hold; NONE if there are none

# A contraction hierarchy. Its graphs number nodes by rank, and all their arcs lead to higher ranks.
cdef struct Hierarchy:
    i32* rank  # by node
    Graph forward  # for searches from a node
    Graph backward  # for searches to a node

# Each node's marks: its time from a landmark, or its negated time to one, in steps of `unit` ticks.
cdef struct Landmarks:
    i16* marks
    i32 unit

# The model's settings. Durations are in ticks, and alpha and the weights are in hundredths.
cdef struct Rules:
    i64 radius
    i64 max_wait
    i64 alpha
    i64 beta
    i64 stop_time
    i64 tau
    i64 omega
    i64 gamma_wait
    i64 gamma_trip
    i64 walk_only  # whether walking all the way is an option
    i64 hard_limits  # whether the new rider's limits can't be passed

cdef struct Vehicle:
    i32 location  # a row
    i32 capacity
    i32 start  # of its shift
    i32 end

cdef struct Request:
    i32 origin  # a row, like the destination
    i32 destination
    i32 time  # when the riders can leave
    i32 riders

# All that stays the same during a simulation. The arrays belong to Python, and no kernel writes to them.
cdef struct Problem:
    i32 nodes
    i32 fleet_size
    i32* node_of_row
    i32* row_of_node
    u8* drivable  # by node: whether it is a car node
    u8* allowed  # by row: whether riders may board or leave there
    Graph car  # a node's arcs are sorted by their heads' rows
    Graph car_reversed
    Graph walk
    Graph walk_reversed
    HubLabels forward_labels  # distances from a node to its hubs; only for algorithm `labels`
    HubLabels backward_labels  # distances from its hubs to a node
    Neighbourhoods neighbourhoods
    Hierarchy car_hierarchy
    Hierarchy walk_hierarchy
    Landmarks car_landmarks
    Landmarks walk_landmarks
    Vehicle* vehicles
    Rules rules

# The variants of algorithm `karri`, in the order of their choices in taxishare.backend.
cdef enum LastStopStrategy:
    INDIVIDUAL
    COLLECTIVE
    DIJKSTRA

cdef enum PdStrategy:
    BCH
    CH

cdef enum Allocation:
    DYNAMIC
    SEMI_STATIC
    STATIC

# How to search. No option changes an answer.
cdef struct Options:
    int threads
    int cores  # that this process may use
    int bundle  # the meeting points that one search serves
    LastStopStrategy last_stop
    PdStrategy pd
    Allocation allocation
    bint force_threads  # use all threads however small the work, so that tests reach the parallel code
    bint timed  # whether the phase clocks run

cdef enum Outcome:
    UNSERVED
    WALK
    RIDE

# The answer to a request, with NONE for what doesn't apply.
cdef struct Decision:
    i64 outcome
    i64 vehicle
    i64 pickup  # a row, like the dropoff
    i64 dropoff
    i64 pickup_after
    i64 dropoff_after
    i64 cost
    i64 pickup_walk  # for outcome WALK, the whole walk
    i64 dropoff_walk
    i64 pickup_stop  # the stop's number among its vehicle's
    i64 dropoff_stop
    i64 pickups  # how many there were to choose from
    i64 dropoffs

# The work done. On one thread, all backends count the same.
cdef struct Counters:
    i64 nodes_settled
    i64 entries_scanned
    i64 insertions_tried
    i64 results_allocated

# The phases of a request.
cdef enum:
    INIT
    PD  # the distances from pickups to dropoffs
    ELLIPTIC  # the distances between meeting points and legs
    ORDINARY
    PBNS  # pickup before next stop
    PALS  # pickup after last stop
    DALS  # dropoff after last stop
    UPDATE
    PHASES  # their number

# Requests in order of booking, and the zeroed arrays that take their results.
cdef struct Batch:
    int size
    Request* requests
    i32* booked  # by request; NULL if none is booked ahead
    Decision* decisions  # by request
    i64* nanoseconds  # by request, and then by phase
    Counters* counters  # one sum for the batch

# A stopwatch for the phases.
cdef struct Clock:
    bint is_on
    i64 last


# When a request is made.
cdef inline i32 now_of(Batch* batch, int index) noexcept nogil:
    return batch.requests[index].time if batch.booked == NULL else batch.booked[index]


cdef inline span[Arc] arcs_of(Graph graph, i32 node) noexcept nogil:
    return span[Arc](graph.arcs + graph.first_out[node], graph.first_out[node + 1] - graph.first_out[node])


cdef inline i16* marks_of(Landmarks landmarks, i64 node) noexcept nogil:
    return landmarks.marks + node * MARKS


# The most that any mark grows from one place to another.
cdef inline i16 widest_gap(const i16* start, const i16* end) noexcept nogil:
    cdef HalfMarks lower = load_half_marks(end) - load_half_marks(start)
    cdef HalfMarks upper = load_half_marks(end + HALF_MARKS) - load_half_marks(start + HALF_MARKS)
    return greatest_lane(greater(lower, upper))


# A lower bound on the distance between two places with these marks. By the triangle inequality, no mark grows
# along a path by more than the path's length. Marks are rounded, which can add one step to their difference.
cdef inline Time landmark_bound(Landmarks landmarks, const i16* start, const i16* end) noexcept nogil:
    return <Time>(max(<i32>widest_gap(start, end), 1) - 1) * landmarks.unit


cdef inline Decision unserved() noexcept nogil:
    return Decision(
        outcome=UNSERVED,
        vehicle=NONE,
        pickup=NONE,
        dropoff=NONE,
        pickup_after=NONE,
        dropoff_after=NONE,
        cost=NONE,
        pickup_walk=NONE,
        dropoff_walk=NONE,
        pickup_stop=NONE,
        dropoff_stop=NONE,
        pickups=0,
        dropoffs=0,
    )


cdef inline void clear_counts(Counters* counters) noexcept nogil:
    memset(counters, 0, sizeof(Counters))


# Adds these counts to the total, and starts again from zero.
cdef void move_counts(Counters* counters, Counters* total) noexcept nogil:
    total.nodes_settled += counters.nodes_settled
    total.entries_scanned += counters.entries_scanned
    total.insertions_tried += counters.insertions_tried
    total.results_allocated += counters.results_allocated
    clear_counts(counters)


# A request's nanoseconds, by phase.
cdef inline i64* spent_on(Batch* batch, i64 request) noexcept nogil:
    return batch.nanoseconds + request * PHASES


# The nanoseconds since the last call, or 0 if the clock is off.
cdef inline i64 lap(Clock* clock) noexcept nogil:
    if not clock.is_on:
        return 0
    cdef i64 before = clock.last
    cdef timespec now
    clock_gettime(CLOCK_MONOTONIC, &now)
    clock.last = <i64>now.tv_sec * 1_000_000_000 + now.tv_nsec
    return clock.last - before
