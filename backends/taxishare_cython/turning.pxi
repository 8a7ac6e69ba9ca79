# Where a vehicle under way can first turn.

ctypedef i32 (*ToGoal)(Problem* problem, void* oracle, i32 node) noexcept nogil


# Follows the model's path rule from the last turning point found, and leaves the new one in s[0].
# to_goal gives the exact distance to s[1].
cdef void find_turning_point(Problem* problem, Ahead* route, Time t, ToGoal to_goal, void* oracle) noexcept nogil:
    cdef Stop* start = route.s
    cdef Landmarks marks = problem.car_landmarks
    cdef i16* goal = marks_of(marks, route.s[1].node)
    cdef i32 previous = -1
    cdef Time left
    if start.turn_asked > t:
        start.turn_node, start.turn_time = start.node, start.dep
    start.turn_asked = t
    while start.turn_time < t:
        arc, last = first_arc(problem.car, start.turn_node), first_arc(problem.car, start.turn_node + 1) - 1
        if last.head == previous:
            last -= 1
        # Arcs are in the order of the rule. One of them is on a shortest path, so the last needs no test.
        while arc < last:
            left = route.s[1].arr - start.turn_time - arc.ticks
            if arc.head != previous and bound_between(marks, marks_of(marks, arc.head), goal) <= left:
                if to_goal(problem, oracle, arc.head) == left:
                    break
            arc += 1
        previous, start.turn_node = start.turn_node, arc.head
        start.turn_time += arc.ticks
