# Phase update: the buckets follow the routes.

cdef enum:
    RELEASE_EVERY = 16


cdef void release_leg(State* state, Stop* start) noexcept nogil:
    if start.leg >= 0:
        remove_entries(&state.sources, start.leg)
        remove_entries(&state.targets, start.leg)
        state.legs[start.leg].vehicle = -1
        state.free_legs.push_back(start.leg)
        start.leg = -1


# Elliptic pruning: a hub gets an entry only if the leg has time to pass it. The top of a path to any meeting point
# within the leeway is such a hub.
cdef void fill_buckets(Buckets* buckets, Potential* own, Potential* other, i32 leg, i32 leeway) noexcept nogil:
    cdef i32 index, hub, dist
    for index in range(<i32>own.space.size() - 1, -1, -1):
        hub = own.space[index]
        dist = own.upward[hub]
        if not is_stalled(own, hub) and dist + exact_at(other, hub) <= leeway:
            add_entry(buckets, hub, Entry(dist - leeway, leg, dist), True)


cdef i32 add_leg(State* state, Leg leg) noexcept nogil:
    cdef Worker* worker = &state.workers[0]
    cdef Hierarchy* hierarchy = &state.problem.car_hierarchy
    if state.free_legs.empty():
        state.free_legs.push_back(state.legs.size())
        state.legs.push_back(leg)
    cdef i32 number = state.free_legs.back()
    state.free_legs.pop_back()
    state.legs[number] = leg
    state.widest_leeway = max(state.widest_leeway, leg.leeway)
    aim(&worker.outward, hierarchy, leg.start, True, leg.leeway, &worker.sweep, &worker.trial.counters)
    aim(&worker.inward, hierarchy, leg.end, False, leg.leeway, &worker.sweep, &worker.trial.counters)
    fill_buckets(&state.sources, &worker.outward, &worker.inward, number, leg.leeway)
    fill_buckets(&state.targets, &worker.inward, &worker.outward, number, leg.leeway)
    return number


cdef void add_last_stop(State* state, int vehicle, bint in_order) noexcept nogil:
    cdef Worker* worker = &state.workers[0]
    cdef Potential* own = &worker.outward
    cdef Time limit = 0 if state.options.last_stop == DIJKSTRA else MAX_TICKS
    cdef i32 hub, node = last_stop(&state.fleet, vehicle).node
    aim(own, &state.problem.car_hierarchy, node, True, limit, &worker.sweep, &worker.trial.counters)
    for hub in own.space.data()[:own.space.size()]:
        if not is_stalled(own, hub):
            add_entry(&state.last_stops, hub, Entry(own.upward[hub], vehicle, own.upward[hub]), in_order)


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
    if route.stops.back().node != last:
        remove_entries(&state.last_stops, vehicle)
        add_last_stop(state, vehicle, True)
    state.changes += 1
    if state.changes % RELEASE_EVERY == 0:
        release_finished(state, change.time)
