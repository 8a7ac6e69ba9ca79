# Phase update: the buckets follow the routes.
#
# A leg goes from `new_legs` into the buckets, and from there over `released_legs` to `free_legs`. Its number is reused
# only once its entries are gone.

cdef enum:
    # Finished legs are released after this many insertions. Searches skip them, so until then they only cost time.
    RELEASE_EVERY = 16


# Gives up the leg that starts at this stop, if it has one.
cdef void release_leg(State* state, Stop* start) noexcept nogil:
    if start.leg == NONE:
        return
    TAXISHARE_ASSERT(state.legs[start.leg].vehicle != NONE)
    state.legs[start.leg].vehicle = NONE
    state.released_legs.push_back(start.leg)
    start.leg = NONE


# Returns the leg's number. `renew_buckets` gives it its entries.
cdef i32 add_leg(State* state, Leg leg) noexcept nogil:
    cdef i32 leg_number
    if state.free_legs.empty():
        leg_number = state.legs.size()
        state.legs.push_back(leg)
    else:
        leg_number = state.free_legs.back()
        state.free_legs.pop_back()
        TAXISHARE_ASSERT(state.legs[leg_number].vehicle == NONE)
        state.legs[leg_number] = leg
    state.widest_leeway = max(state.widest_leeway, leg.leeway)
    state.new_legs.push_back(leg_number)
    return leg_number


# Elliptic pruning: a hub of one of a leg's stops gets an entry only if the leg has time to pass it. The top of the path
# to or from any meeting point within the leeway is such a hub. Higher hubs go first, since lower ones build on them.
cdef void find_hubs(Potential* own, Potential* other, i32 leeway, vector[Arc]* hubs) noexcept nogil:
    hubs.clear()
    cdef int index
    for index in reversed(range(<int>own.space.size())):
        hub = own.space[index]
        if not is_stalled(own, hub) and own.upward[hub] + exact_at_hub(other, hub) <= leeway:
            hubs.push_back(Arc(head=hub, ticks=own.upward[hub]))


# Finds the ellipse of one of the state's `new_legs`.
cdef void search_ellipse(State* state, KarriWorker* worker, int index) noexcept nogil:
    cdef Hierarchy* hierarchy = &state.problem.car_hierarchy
    cdef Leg* leg = &state.legs[state.new_legs[index]]
    aim(&worker.outward, hierarchy, leg.start_node, OUTWARD, leg.leeway, &worker.sweep, &worker.trial.counters)
    aim(&worker.inward, hierarchy, leg.end_node, INWARD, leg.leeway, &worker.sweep, &worker.trial.counters)
    find_hubs(&worker.outward, &worker.inward, leg.leeway, &state.ellipses[index].start_hubs)
    find_hubs(&worker.inward, &worker.outward, leg.leeway, &state.ellipses[index].end_hubs)


# Gives a vehicle's last stop its entries. It has no leeway to prune by, so all hubs that can be a top get one.
cdef void add_last_stop(State* state, KarriWorker* worker, int vehicle, bint keep_sorted) noexcept nogil:
    cdef Potential* own = &worker.outward
    cdef Time limit = 0 if state.options.last_stop == DIJKSTRA else MAX_TICKS  # 0 leaves only its own node
    cdef i32 node = last_stop(&state.fleet, vehicle).node
    aim(own, &state.problem.car_hierarchy, node, OUTWARD, limit, &worker.sweep, &worker.trial.counters)
    for hub in own.space:
        if is_stalled(own, hub):
            continue
        distance = own.upward[hub]
        add_entry(&state.last_stops, hub, Entry(key=distance, owner=vehicle, distance=distance), keep_sorted)


# Replaces the released legs' entries by the new legs', in the buckets of legs' starts or in those of their ends.
cdef void write_buckets(State* state, bint at_starts) noexcept nogil:
    cdef Buckets* buckets = &state.leg_starts if at_starts else &state.leg_ends
    for leg_number in state.released_legs:
        remove_entries(buckets, leg_number)
    for index in range(state.new_legs.size()):
        leg_number = state.new_legs[index]
        leeway = state.legs[leg_number].leeway
        ellipse = &state.ellipses[index]
        hubs = &ellipse.start_hubs if at_starts else &ellipse.end_hubs
        for arc in span[Arc](hubs.data(), hubs.size()):
            entry = Entry(key=arc.ticks - leeway, owner=leg_number, distance=arc.ticks)
            add_entry(buckets, arc.head, entry, keep_sorted=True)


cdef void search_change_task(State* state, KarriWorker* worker, int task) noexcept nogil:
    if task < <int>state.new_legs.size():
        search_ellipse(state, worker, task)
    else:
        remove_entries(&state.last_stops, state.moved_vehicle)
        add_last_stop(state, worker, state.moved_vehicle, keep_sorted=True)


cdef void write_buckets_task(State* state, KarriWorker* worker, int task) noexcept nogil:
    write_buckets(state, at_starts=task == 0)


# Threads first search, one new leg each, and then write, one set of buckets each. So no bucket has two writers.
# `moved_vehicle` has a new last stop, or is NONE.
cdef void renew_buckets(State* state, int moved_vehicle) noexcept nogil:
    cdef int new_count = state.new_legs.size()
    if <int>state.ellipses.size() < new_count:
        state.ellipses.resize(new_count)
    state.moved_vehicle = moved_vehicle
    cdef int searches = new_count if moved_vehicle == NONE else new_count + 1
    fork(state, searches, worthwhile=True, job=search_change_task)
    fork(state, tasks=2, worthwhile=True, job=write_buckets_task)
    for leg_number in state.released_legs:
        state.free_legs.push_back(leg_number)
    state.released_legs.clear()
    state.new_legs.clear()


# Releases the legs that all vehicles have finished, and narrows `widest_leeway` to the rest.
cdef void release_finished(State* state, Time time) noexcept nogil:
    state.widest_leeway = 0
    for leg_number in range(<i32>state.legs.size()):
        leg = &state.legs[leg_number]
        if leg.vehicle == NONE:
            continue
        start = &state.fleet.routes[leg.vehicle].stops[leg.position]
        TAXISHARE_ASSERT(start.leg == leg_number)
        if leg.open_until < time:
            release_leg(state, start)
        else:
            state.widest_leeway = max(state.widest_leeway, leg.leeway)


# Brings the leg after a stop of a changed route up to date. If it has the same two nodes and no more leeway than
# before, it keeps its entries: those of a wider ellipse lose no answer.
cdef void renew_leg(State* state, int vehicle, int position) noexcept nogil:
    cdef Stop* start = &state.fleet.routes[vehicle].stops[position]
    cdef Stop* end = &state.fleet.routes[vehicle].stops[position + 1]
    # Never less than the leg itself, so that a meeting point that joins its start is found too.
    cdef i32 leeway = max(end.latest_arr - start.dep - state.problem.rules.stop_time, end.drive)
    if start.leg != NONE:
        old = &state.legs[start.leg]
        if old.start_node == start.node and old.end_node == end.node and old.leeway >= leeway:
            old.position = position
            old.open_until = end.arr
            return
    release_leg(state, start)
    cdef Leg leg = Leg(
        vehicle=vehicle,
        position=position,
        start_node=start.node,
        end_node=end.node,
        leeway=leeway,
        open_until=end.arr,
    )
    start.leg = add_leg(state, leg)


# Applies an insertion to the fleet and to the buckets.
cdef void update(State* state, Change* change, Decision* decision) noexcept nogil:
    TAXISHARE_ASSERT(state.new_legs.empty() and state.released_legs.empty())
    cdef int vehicle = change.insertion.vehicle
    cdef Route* route = &state.fleet.routes[vehicle]
    cdef i32 old_last_node = route.stops.back().node
    # The insertion drops the stops that the vehicle has passed.
    cdef int passed = ahead(&state.fleet, vehicle, change.time).passed
    cdef int position
    for position in reversed(range(passed)):
        release_leg(state, &route.stops[position])
    apply_change(&state.fleet, change, decision)
    for position in range(<int>route.stops.size() - 1):
        renew_leg(state, vehicle, position)
    state.changes += 1
    if state.changes % RELEASE_EVERY == 0:
        release_finished(state, change.time)
    renew_buckets(state, NONE if route.stops.back().node == old_last_node else vehicle)


# Gives a vehicle another route, in the fleet and in the buckets.
cdef void replace_route(State* state, span[PlanRow] plan) noexcept nogil:
    TAXISHARE_ASSERT(state.new_legs.empty() and state.released_legs.empty())
    cdef int vehicle = plan[0].vehicle
    cdef Route* route = &state.fleet.routes[vehicle]
    cdef i32 old_last_node = route.stops.back().node
    cdef int position
    for position in range(<int>route.stops.size()):
        release_leg(state, &route.stops[position])
    set_plan(&state.fleet, plan)
    state.last_shift_end = max(state.last_shift_end, route.shift_end)
    for position in range(<int>route.stops.size() - 1):
        renew_leg(state, vehicle, position)
    renew_buckets(state, NONE if route.stops.back().node == old_last_node else vehicle)
