# Phase pbns: a pickup before the vehicle's next stop.

# Tries some insertions with a leg's pickups.
ctypedef void (*Attempt)(State* state, Trial* trial, RouteAhead* route, LegPickups* leg_pickups) noexcept nogil


# A ToGoal, whose oracle is a Potential.
cdef i32 to_goal_by_potential(void* oracle, i32 node) noexcept nogil:
    return exact_at_node(<Potential*>oracle, node)


# Finds the turning point of a vehicle under way, and with it the exact times of its first leg's pickups.
cdef void karri_make_exact(
    State* state, KarriWorker* worker, RouteAhead* route, LegPickups* leg_pickups
) noexcept nogil:
    cdef Hierarchy* hierarchy = &state.problem.car_hierarchy
    cdef Query* query = &state.query
    cdef Stop* next_stop = &route.stops[1]
    cdef Counters* counters = &worker.trial.counters
    # No node on the way is farther from the next stop than the leg is long.
    aim(&worker.inward, hierarchy, next_stop.node, INWARD, next_stop.drive, &worker.sweep, counters)
    find_turning_point(&state.problem, route, query.time, to_goal_by_potential, &worker.inward)
    aim(&worker.outward, hierarchy, route.stops[0].turn_node, OUTWARD, MAX_TICKS, &worker.sweep, counters)
    worker.from_turn.resize(query.pickups.count)
    for option in leg_pickups.options:
        worker.from_turn[option.pickup] = exact_at_node(&worker.outward, query.pickups.node[option.pickup])
    redirect(query, route, leg_pickups, worker.from_turn.data())


# Makes an attempt with the pickups in a row of `pickup_rows`, on exact times. A turning point is dear, so it is found
# only if the attempt would win on lower bounds.
cdef void attempt_exactly(State* state, KarriWorker* worker, int row, Attempt attempt) noexcept nogil:
    cdef RouteAhead route = route_of(state, row)
    cdef LegPickups* leg_pickups = &state.leg_pickups[row]
    if not leg_pickups.is_exact:
        known = begin_rehearsal(&worker.trial)
        attempt(state, &worker.trial, &route, leg_pickups)
        if not end_rehearsal(&worker.trial, known):
            return
        karri_make_exact(state, worker, &route, leg_pickups)
    attempt(state, &worker.trial, &route, leg_pickups)


# Tries the pickups in one of the state's `chosen_rows` with all dropoffs before the last stop.
cdef void visit_first_leg(State* state, KarriWorker* worker, int task) noexcept nogil:
    attempt_exactly(state, worker, state.chosen_rows[task], try_inner_dropoffs)


# A vehicle has one first leg, so no two tasks write the same turning point.
cdef void try_pbns(State* state) noexcept nogil:
    state.chosen_rows.clear()
    for row in range(state.pickup_rows.size.value):
        leg_pickups = &state.leg_pickups[row]
        if not leg_pickups.options.empty() and leg_pickups.pickup_after == 0:
            state.chosen_rows.push_back(row)
    cdef int tasks = state.chosen_rows.size()
    fork(state, tasks, has_many_cells(state, tasks), visit_first_leg)
