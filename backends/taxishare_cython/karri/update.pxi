# Phase update: the buckets follow the routes.

cdef enum:
    RELEASE_EVERY = 16


cdef void release_leg(State* state, Stop* start) noexcept nogil:
    if start.leg >= 0:
        state.legs[start.leg].vehicle = -1
        state.released.push_back(start.leg)
        start.leg = -1


cdef i32 add_leg(State* state, Leg leg) noexcept nogil:
    if state.free_legs.empty():
        state.free_legs.push_back(state.legs.size())
        state.legs.push_back(leg)
    cdef i32 number = state.free_legs.back()
    state.free_legs.pop_back()
    state.legs[number] = leg
    state.widest_leeway = max(state.widest_leeway, leg.leeway)
    state.chosen.push_back(number)
    return number


# Elliptic pruning: a hub gets an entry only if the leg has time to pass it. The top of a path to any meeting point
# within the leeway is such a hub.
cdef void find_hubs(Potential* own, Potential* other, i32 leeway, vector[Arc]* hubs) noexcept nogil:
    cdef i32 index, hub
    hubs.clear()
    for index in range(<i32>own.space.size() - 1, -1, -1):
        hub = own.space[index]
        if not is_stalled(own, hub) and own.upward[hub] + exact_at(other, hub) <= leeway:
            hubs.push_back(Arc(hub, own.upward[hub]))


cdef void add_last_stop(State* state, Worker* worker, int vehicle, bint in_order) noexcept nogil:
    cdef Potential* own = &worker.outward
    cdef Time limit = 0 if state.options.last_stop == DIJKSTRA else MAX_TICKS
    cdef i32 hub, node = last_stop(&state.fleet, vehicle).node
    aim(own, &state.problem.car_hierarchy, node, True, limit, &worker.sweep, &worker.trial.counters)
    for hub in own.space.data()[:own.space.size()]:
        if not is_stalled(own, hub):
            add_entry(&state.last_stops, hub, Entry(own.upward[hub], vehicle, own.upward[hub]), in_order)


cdef void search_change(State* state, Worker* worker, int task) noexcept nogil:
    if task == <int>state.chosen.size():
        remove_entries(&state.last_stops, state.moved_vehicle)
        add_last_stop(state, worker, state.moved_vehicle, True)
        return
    cdef Hierarchy* hierarchy = &state.problem.car_hierarchy
    cdef Leg leg = state.legs[state.chosen[task]]
    aim(&worker.outward, hierarchy, leg.start, True, leg.leeway, &worker.sweep, &worker.trial.counters)
    aim(&worker.inward, hierarchy, leg.end, False, leg.leeway, &worker.sweep, &worker.trial.counters)
    find_hubs(&worker.outward, &worker.inward, leg.leeway, &state.ellipses[2 * task])
    find_hubs(&worker.inward, &worker.outward, leg.leeway, &state.ellipses[2 * task + 1])


cdef void write_buckets(State* state, Worker* worker, int side) noexcept nogil:
    cdef Buckets* buckets = &state.targets if side else &state.sources
    cdef i32 leg, index
    cdef Arc hub
    for leg in state.released.data()[:state.released.size()]:
        remove_entries(buckets, leg)
    for index in range(state.chosen.size()):
        leg, hubs = state.chosen[index], &state.ellipses[2 * index + side]
        for hub in hubs.data()[:hubs.size()]:
            add_entry(buckets, hub.head, Entry(hub.ticks - state.legs[leg].leeway, leg, hub.ticks), True)


# Threads first search, one new leg each, and then write, one set of buckets each.
cdef void renew_buckets(State* state) noexcept nogil:
    cdef i32 leg, fresh = state.chosen.size()
    if <i32>state.ellipses.size() < 2 * fresh:
        state.ellipses.resize(2 * fresh)
    fork_job(state, fresh + (state.moved_vehicle >= 0), True, search_change)
    fork_job(state, 2, True, write_buckets)
    for leg in state.released.data()[:state.released.size()]:
        state.free_legs.push_back(leg)
    state.released.clear()


# Searches skip finished legs, so these can go in batches.
cdef void release_finished(State* state, Time t) noexcept nogil:
    cdef Leg leg
    state.widest_leeway = 0
    for leg in state.legs.data()[:state.legs.size()]:
        if leg.vehicle >= 0 and leg.until < t:
            release_leg(state, &state.fleet.routes[leg.vehicle].stops[leg.position])
        elif leg.vehicle >= 0:
            state.widest_leeway = max(state.widest_leeway, leg.leeway)


cdef void update(State* state, Change* change, Decision* decision) noexcept nogil:
    cdef i32 m, leeway, vehicle = change.at.vehicle, last = last_stop(&state.fleet, vehicle).node
    cdef Route* route = &state.fleet.routes[vehicle]
    for m in range(ahead(&state.fleet, vehicle, change.time).first - 1, -1, -1):
        release_leg(state, &route.stops[m])
    apply_change(&state.fleet, &state.problem, change, decision)
    state.chosen.clear()
    cdef Stop* s = route.stops.data()
    for m in range(route.stops.size() - 1):
        # Never less than the leg itself, so that a meeting point that joins its start is found too.
        leeway = max(s[m + 1].latest - s[m].dep - state.problem.rules.stop_time, s[m + 1].drive)
        if s[m].leg >= 0:
            old = &state.legs[s[m].leg]
            # Entries for a wider ellipse lose no answer.
            if old.start == s[m].node and old.end == s[m + 1].node and old.leeway >= leeway:
                old.position, old.until = m, s[m + 1].arr
                continue
        release_leg(state, s + m)
        s[m].leg = add_leg(state, Leg(vehicle, m, s[m].node, s[m + 1].node, leeway, s[m + 1].arr))
    state.moved_vehicle = -1 if route.stops.back().node == last else vehicle
    state.changes += 1
    if state.changes % RELEASE_EVERY == 0:
        release_finished(state, change.time)
    renew_buckets(state)
