# Phase init: the meeting points, and the option of walking all the way.

# False if the answer needs no search.
cdef bint open_query(Problem* problem, Request request, Query* q) noexcept nogil:
    q.rules, q.t, q.riders = problem.rules, request.time, request.riders
    q.origin, q.destination = problem.node_of_row[request.origin], problem.node_of_row[request.destination]
    q.max_trip = q.pickups.count = q.dropoffs.count = 0
    return q.origin != q.destination and problem.drivable[q.origin] and problem.drivable[q.destination]


cdef void find_points(
    Problem* problem, Graph graph, i32 source, int bundle, Dijkstra* search, Points* points, Counters* counters
) noexcept nogil:
    cdef i32* rows = problem.row_of_node
    cdef Pair found
    cdef i32 at, half, node
    cdef HalfMarks low, high, marks
    points.node.clear()
    points.walk.clear()
    start_search(search, problem.nodes, source)
    while settle_next(search, graph, problem.rules.radius, &found):
        counters.settled += 1
        if not problem.allowed[rows[found.item]]:
            continue
        at = points.node.size()
        points.node.push_back(found.item)
        points.walk.push_back(found.key)
        while at > 0 and points.walk[at - 1] == found.key and rows[points.node[at - 1]] > rows[found.item]:
            points.node[at] = points.node[at - 1]
            at -= 1
            points.node[at] = found.item
    points.count = points.node.size()
    points.width = (points.count + bundle - 1) & -bundle
    points.walk.resize(points.width)
    for half in range(0, MARKS, 8):
        low, high = half_of(32000), half_of(-32000)
        for node in points.node.data()[:points.count]:
            marks = half_at(marks_of(problem.car_landmarks, node) + half)
            low, high = lesser(low, marks), greater(high, marks)
        put_half(points.low + half, low)
        put_half(points.high + half, high)


# False if there is no pickup or no dropoff.
cdef bint complete_query(Query* q, Time direct) noexcept nogil:
    cdef Rules* rules = &q.rules
    # Rounded down, so that it stays a lower bound.
    cdef i64 d, rate = min(((rules.tau + rules.omega) << 16) // (100 + rules.tau), <i64>1 << 32)
    q.max_trip = min(rules.alpha * direct // 100 + rules.beta, 4 * <Time>INFINITY_)  # no trip gets so long
    q.walk_value.resize(q.dropoffs.width)
    for d in range(q.dropoffs.width):
        q.walk_value[d] = min(q.dropoffs.walk[d] * rate >> 16, <i64>MAX_TICKS)
    q.onward.resize(q.pickups.count)
    q.front_size.resize(q.pickups.count)
    q.pd_row.assign(q.pickups.count, -1)
    q.pd.width, q.least = 2 * q.dropoffs.width, nowhere()
    return q.pickups.count > 0 and q.dropoffs.count > 0


# Infinity if walking all the way is no option, or is sure to lose.
cdef Time whole_walk(
    Problem* problem, Query* q, Insertion* best, Potential* potential, Sweep* sweep, Counters* counters
) noexcept nogil:
    cdef Landmarks marks = problem.walk_landmarks
    if q.origin == q.destination:
        return 0
    if not (q.rules.walk_only and problem.drivable[q.origin] and problem.drivable[q.destination]):
        return INFINITY_
    cdef Time shortest = bound_between(marks, marks_of(marks, q.origin), marks_of(marks, q.destination))
    if rider_cost(q, 0, shortest, shortest) >= best.cost:
        return INFINITY_
    aim(potential, &problem.walk_hierarchy, q.origin, True, MAX_TICKS, sweep, counters)
    return meet(potential, problem.walk_hierarchy.rank[q.destination], sweep, counters)


# Sets the best insertion against walking. Returns what to apply.
cdef Change conclude(Problem* problem, Query* q, Insertion* best, Time walk, Decision* out) noexcept nogil:
    out[0] = Decision(UNSERVED, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, q.pickups.count, q.dropoffs.count)
    if walk < INFINITY_ and rider_cost(q, 0, walk, walk) < best.cost:
        out.outcome, out.cost, out.pickup_walk = WALK, rider_cost(q, 0, walk, walk), walk
    if out.outcome == WALK or best.vehicle < 0:
        return Change(no_insertion(), 0, 0, 0, 0, 0, 0)
    cdef i32 pickup = q.pickups.node[best.p], dropoff = q.dropoffs.node[best.d]
    out.outcome, out.vehicle, out.cost = RIDE, best.vehicle, best.cost
    out.pickup, out.dropoff = problem.row_of_node[pickup], problem.row_of_node[dropoff]
    out.pickup_after, out.dropoff_after = best.i, best.j
    out.pickup_walk, out.dropoff_walk = best.pickup_walk, best.dropoff_walk
    cdef Time pickup_due = q.t + max(q.rules.max_wait, best.pickup_walk) - q.rules.stop_time
    cdef Time dropoff_due = min(q.t + q.max_trip - best.dropoff_walk, <Time>INFINITY_)
    return Change(best[0], q.t, q.riders, pickup, dropoff, pickup_due, dropoff_due)
