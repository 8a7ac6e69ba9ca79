# Where a vehicle under way can first turn.

# The exact distance from a node to some goal. `oracle` is whatever the algorithm needs to tell it.
ctypedef i32 (*ToGoal)(void* oracle, i32 node) noexcept nogil


# Follows the model's path from the first stop towards the second, up to the first node that the vehicle reaches at
# `time` or later, and leaves that turning point in the first stop. `to_goal` gives the exact distance to the second.
cdef void find_turning_point(
    Problem* problem, RouteAhead* route, Time time, ToGoal to_goal, void* oracle
) noexcept nogil:
    TAXISHARE_ASSERT(under_way(route, 0, time) and time <= route.stops[1].arr)
    cdef Stop* start = &route.stops[0]
    cdef Stop* goal = &route.stops[1]
    cdef Landmarks landmarks = problem.car_landmarks
    cdef i16* goal_marks = marks_of(landmarks, goal.node)
    # The walk goes on from the last turning point, unless there is none or a quote has asked for a later time.
    if start.turn_asked > time:
        start.turn_node = start.node
        start.turn_time = sets_off(route, 0)
    start.turn_asked = time
    cdef i32 previous = NONE  # a shortest path never goes back to the node before
    cdef Time time_left
    while start.turn_time < time:
        # The vehicle takes the first arc that lies on a shortest path. One does, so the last needs no test.
        arcs = arcs_of(problem.car, start.turn_node)
        last = &arcs.back()
        if last.head == previous:
            last -= 1
        arc = arcs.data()
        while arc < last:
            time_left = goal.arr - start.turn_time - arc.ticks
            if (
                arc.head != previous
                and landmark_bound(landmarks, marks_of(landmarks, arc.head), goal_marks) <= time_left  # a quick test
                and to_goal(oracle, arc.head) == time_left
            ):
                break
            arc += 1
        previous = start.turn_node
        start.turn_node = arc.head
        start.turn_time += arc.ticks
    TAXISHARE_ASSERT(start.turn_time <= goal.arr)
