# Phase init: the meeting points, the option of walking all the way, and the decision between walking and riding.
#
# Both algorithms call `open_query`, `find_points` for each end and `complete_query`, then search the fleet, and end
# with `whole_walk` and `conclude`.

# No feasible trip gets this long: it is a time within a shift plus a walk. Capping `max_trip` here thus
# changes no penalty, and keeps its product with a weight within 64 bits.
cdef Time LONGEST_TRIP = 4 * <Time>INFINITY_

# `walk_as_drive` multiplies by a fixed-point rate with this many bits after the point, to spare a division a dropoff.
cdef enum:
    RATE_BITS = 16

cdef extern from *:
    const i64 MAX_RATE "(int64_t{1} << 32)"

static_assert(MAX_RATE <= INT64_MAX // INFINITY_)  # a walk times the rate must fit 64 bits


# Starts the query afresh for a request. Returns false if the answer needs no search of the fleet.
cdef bint open_query(Problem* problem, Request request, Time now, Query* query) noexcept nogil:
    TAXISHARE_ASSERT(0 <= request.origin < problem.nodes)
    TAXISHARE_ASSERT(0 <= request.destination < problem.nodes)
    TAXISHARE_ASSERT(request.riders > 0)  # a lane with no seats must fit nobody
    TAXISHARE_ASSERT(now <= request.time)
    query.rules = problem.rules
    query.origin = problem.node_of_row[request.origin]
    query.destination = problem.node_of_row[request.destination]
    query.now = now
    query.time = request.time
    query.riders = request.riders
    query.max_trip = 0
    query.pickups.count = 0
    query.dropoffs.count = 0
    return query.origin != query.destination and problem.drivable[query.origin] and problem.drivable[query.destination]


# Appends a meeting point. They arrive by rising walk, so it only has to pass those with the same walk and a later row.
cdef inline void add_point(Problem* problem, Points* points, i32 node, i32 walk) noexcept nogil:
    TAXISHARE_ASSERT(points.walk.empty() or points.walk.back() <= walk)
    cdef i32* row_of_node = problem.row_of_node
    cdef int index = points.node.size()
    points.node.push_back(node)
    points.walk.push_back(walk)
    while index > 0 and points.walk[index - 1] == walk and row_of_node[points.node[index - 1]] > row_of_node[node]:
        points.node[index] = points.node[index - 1]
        index -= 1
        points.node[index] = node


# Finds the least and the greatest of the points' marks.
cdef inline void find_mark_ranges(Problem* problem, Points* points) noexcept nogil:
    for half in range(2):
        first = half * HALF_MARKS
        low: HalfMarks = half_marks_of(MAX_MARK)
        high: HalfMarks = half_marks_of(-MAX_MARK)
        for node in points.node:
            marks = load_half_marks(marks_of(problem.car_landmarks, node) + first)
            low = lesser(low, marks)
            high = greater(high, marks)
        store_half_marks(points.low_marks + first, low)
        store_half_marks(points.high_marks + first, high)


# Finds the allowed nodes within the walking radius: pickups in the walk graph from the origin, or dropoffs in the
# reversed one from the destination.
cdef void find_points(
    Problem* problem, Graph graph, i32 source, int bundle, Dijkstra* dijkstra, Points* points, Counters* counters
) noexcept nogil:
    points.node.clear()
    points.walk.clear()
    start_search(dijkstra, source)
    while settle_next(dijkstra, graph, problem.rules.radius):
        counters.nodes_settled += 1
        node = dijkstra.settled_node
        if problem.allowed[problem.row_of_node[node]]:
            add_point(problem, points, node, dijkstra.settled_distance)
    points.count = points.node.size()
    points.width = (points.count + bundle - 1) // bundle * bundle
    points.walk.resize(points.width)
    find_mark_ranges(problem, points)


# Fills in what follows from the meeting points and from the direct drive between origin and destination.
# Returns false if there is no pickup or no dropoff.
cdef bint complete_query(Query* query, Time direct_drive) noexcept nogil:
    TAXISHARE_ASSERT(0 < direct_drive <= MAX_TICKS)
    cdef Rules* rules = &query.rules
    query.max_trip = min(rules.alpha * direct_drive // HUNDREDTHS + rules.beta, LONGEST_TRIP)

    # After a last stop, a tick of driving adds to the detour and the trip, and a tick of walking to the trip and the
    # walk. Rounding down and capping keep `walk_as_drive` a lower bound.
    cdef Cost walking_cost = rules.tau + rules.omega
    cdef Cost driving_cost = COST_PER_TICK + rules.tau
    cdef i64 rate = min((walking_cost << RATE_BITS) // driving_cost, <i64>MAX_RATE)
    query.walk_as_drive.resize(query.dropoffs.width)
    for dropoff in range(query.dropoffs.width):
        query.walk_as_drive[dropoff] = min((query.dropoffs.walk[dropoff] * rate) >> RATE_BITS, <i64>MAX_TICKS)

    query.onward.resize(query.pickups.count)
    query.least_onward = no_onward()
    query.front_size.resize(query.pickups.count)
    query.pd_row.assign(query.pickups.count, NONE)
    query.pd.width = 2 * query.dropoffs.width  # the PD-distances, and the front
    return query.pickups.count > 0 and query.dropoffs.count > 0


# What it costs to walk all the way, if that takes this long.
cdef inline Cost walk_cost(Query* query, Time walk) noexcept nogil:
    if walk >= INFINITY_:
        return NEVER
    return rider_cost(query, wait=0, trip=walk, walk=walk)


# The time to walk all the way. It is INFINITY_ if that is no option, or if landmarks show that it can't be strictly
# cheaper than the best insertion.
cdef Time whole_walk(
    Problem* problem, Query* query, Insertion* best, Potential* potential, Sweep* sweep, Counters* counters
) noexcept nogil:
    if query.origin == query.destination:
        return 0
    if not query.rules.walk_only:
        return INFINITY_
    if not problem.drivable[query.origin] or not problem.drivable[query.destination]:
        return INFINITY_
    cdef Landmarks landmarks = problem.walk_landmarks
    cdef i16* origin_marks = marks_of(landmarks, query.origin)
    cdef Time shortest = landmark_bound(landmarks, origin_marks, marks_of(landmarks, query.destination))
    if walk_cost(query, shortest) >= best.cost:
        return INFINITY_
    aim(potential, &problem.walk_hierarchy, query.origin, OUTWARD, MAX_TICKS, sweep, counters)
    return meet(potential, query.destination, sweep, counters)


# Sets the best insertion against the whole walk, and writes the decision. Returns what to apply to the fleet, which
# then adds the stops' numbers to the decision.
cdef Change conclude(Problem* problem, Query* query, Insertion* best, Time walk, Decision* decision) noexcept nogil:
    TAXISHARE_ASSERT(best.vehicle != REHEARSAL_VEHICLE)
    decision[0] = unserved()
    decision.pickups = query.pickups.count
    decision.dropoffs = query.dropoffs.count
    if walk_cost(query, walk) < best.cost:
        decision.outcome = WALK
        decision.cost = walk_cost(query, walk)
        decision.pickup_walk = walk
        return no_change()
    if best.vehicle == NONE:
        return no_change()

    cdef i32 pickup_node = query.pickups.node[best.pickup]
    cdef i32 dropoff_node = query.dropoffs.node[best.dropoff]
    decision.outcome = RIDE
    decision.vehicle = best.vehicle
    decision.pickup = problem.row_of_node[pickup_node]
    decision.dropoff = problem.row_of_node[dropoff_node]
    decision.pickup_after = best.pickup_after
    decision.dropoff_after = best.dropoff_after
    decision.cost = best.cost
    decision.pickup_walk = best.pickup_walk
    decision.dropoff_walk = best.dropoff_walk

    cdef Time pickup_due = query.time + max(query.rules.max_wait, best.pickup_walk) - query.rules.stop_time
    cdef Time dropoff_due = min(query.time + query.max_trip - best.dropoff_walk, <Time>INFINITY_)
    return Change(
        insertion=best[0],
        now=query.now,
        time=query.time,
        riders=query.riders,
        pickup_node=pickup_node,
        dropoff_node=dropoff_node,
        pickup_due=pickup_due,
        dropoff_due=dropoff_due,
    )
