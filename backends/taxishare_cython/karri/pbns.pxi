# Phase pbns: a pickup before the vehicle's next stop.

ctypedef void (*Attempt)(State* state, Trial* trial, Ahead* route, Pickups* pickups) noexcept nogil


cdef i32 distance_by(Problem* problem, void* potential, i32 node) noexcept nogil:
    return exact_at(<Potential*>potential, problem.car_hierarchy.rank[node])


cdef void make_exact(State* state, Worker* worker, Ahead* route, Pickups* pickups) noexcept nogil:
    cdef Problem* problem = &state.problem
    cdef Counters* counters = &worker.trial.counters
    cdef Option option
    aim(&worker.inward, &problem.car_hierarchy, route.s[1].node, False, route.s[1].drive, &worker.sweep, counters)
    find_turning_point(problem, route, state.q.t, distance_by, &worker.inward)
    aim(&worker.outward, &problem.car_hierarchy, route.s[0].turn_node, True, MAX_TICKS, &worker.sweep, counters)
    worker.from_turn.resize(state.q.pickups.count)
    for option in pickups.options.data()[:pickups.options.size()]:
        worker.from_turn[option.p] = distance_by(problem, &worker.outward, state.q.pickups.node[option.p])
    redirect(&state.q, route, pickups, worker.from_turn.data())


# The turning point is found only if lower bounds leave the attempt a chance.
cdef void attempt_exactly(State* state, Worker* worker, int row, Attempt attempt) noexcept nogil:
    cdef Ahead route = route_of(state, row)
    cdef Pickups* pickups = &state.pickups[row]
    if not pickups.exact:
        known = begin_rehearsal(&worker.trial)
        attempt(state, &worker.trial, &route, pickups)
        if not has_improved(&worker.trial, known):
            return
        make_exact(state, worker, &route, pickups)
    attempt(state, &worker.trial, &route, pickups)


cdef void try_chosen_for_pbns(State* state, Worker* worker, int task) noexcept nogil:
    attempt_exactly(state, worker, state.chosen[task], try_inner_dropoffs)


cdef void try_pbns(State* state) noexcept nogil:
    cdef int row
    state.chosen.clear()
    for row in range(state.pickup_rows.size.value):
        if not state.pickups[row].options.empty() and state.pickups[row].i == 0:
            state.chosen.push_back(row)
    fork_job(state, state.chosen.size(), has_many_cells(state, state.chosen.size()), try_chosen_for_pbns)
