# Last stops by one bucket search for each bundle of meeting points (thesis 5.2).

# A single search that tries each vehicle as it is found, so that its reach shrinks at once.
cdef void pals_from_likeliest(State* state, Worker* worker, int task) noexcept nogil:
    cdef Hierarchy* hierarchy = &state.problem.car_hierarchy
    cdef Buckets* buckets = &state.last_stops
    cdef Sweep* sweep = &worker.sweep
    cdef Trial* trial = &worker.trial
    cdef i32 index, to, p = state.likeliest
    cdef Time reach = pickup_reach(state, p, &trial.best)
    cdef Entry entry
    sweep_from(sweep, hierarchy.rank[state.q.pickups.node[p]], hierarchy.backward, reach, &trial.counters)
    for index in range(sweep.nodes.size()):
        for entry in first_entry(buckets, sweep.nodes[index])[:bucket_size(buckets, sweep.nodes[index])]:
            to = entry.dist + sweep.nearest[index]
            if to > reach:
                break
            trial.counters.scanned += 1
            if try_last_stop(state, trial, entry.owner, p, to):
                reach = pickup_reach(state, p, &trial.best)


# Relaxes the table's rows from lane `first` on, with the entries that some lane of the sweep has within reach.
cdef void scan_last_stops(State* state, Worker* worker, Time reach, Table* table, int first, bint grow) noexcept nogil:
    cdef Buckets* buckets = &state.last_stops
    cdef Sweep* sweep = &worker.sweep
    cdef int index
    cdef Entry entry
    for index in range(sweep.nodes.size()):
        for entry in first_entry(buckets, sweep.nodes[index])[:bucket_size(buckets, sweep.nodes[index])]:
            if entry.key + sweep.nearest[index] > reach:
                break
            worker.trial.counters.scanned += 1
            if grow or table.row_of[entry.owner]:
                out = row_for(table, entry.owner) if grow else row_at(&table.rows, table.row_of[entry.owner])
                relax(out + first, row_at(&sweep.dist, index), entry.dist, sweep.dist.width)


cdef void pals_from_bundle(State* state, Worker* worker, int task) noexcept nogil:
    cdef Query* q = &state.q
    cdef Trial* trial = &worker.trial
    cdef Table* local = &worker.local
    cdef int lane, row, bundle = state.options.bundle, used = min(bundle, <int>state.chosen.size() - task * bundle)
    cdef i32* pickups = &state.chosen[task * bundle]
    cdef Time reach = -1
    cdef Onward onward = nowhere()
    cdef Ahead route
    worker.sweep.dist.width = bundle
    for lane in range(used):
        reach = max(reach, pickup_reach(state, pickups[lane], &trial.best))
        onward = cover(onward, q.onward[pickups[lane]])
        seed(&worker.sweep, state.problem.car_hierarchy.rank[q.pickups.node[pickups[lane]]], lane)
    run_sweep(&worker.sweep, state.problem.car_hierarchy.backward, reach, &trial.counters)
    reset(local, state.problem.fleet_size, bundle)
    make_room(local, state.problem.fleet_size + 1)
    scan_last_stops(state, worker, reach, local, 0, True)
    for row in range(1, local.count):
        to, route = row_at(&local.rows, row), ahead(&state.fleet, local.key_of[row], q.t)
        if may_beat(after_last_bound(q, &route, least(to, bundle), q.pickups.walk[pickups[0]], onward), &trial.best):
            for lane in range(used):
                if to[lane] <= reach:
                    try_last_stop(state, trial, route.vehicle, pickups[lane], to[lane])


cdef void pals_individual(State* state) noexcept nogil:
    cdef int p
    state.likeliest = likeliest_pickup(&state.q)
    fork_job(state, 1, False, pals_from_likeliest)
    state.chosen.clear()
    for p in range(state.q.pickups.count):
        if p != state.likeliest and pickup_reach(state, p, &state.best) >= 0:
            state.chosen.push_back(p)
    fork_job(state, bundles(state, state.chosen.size()), state.chosen.size() >= POINTS_TO_SPLIT, pals_from_bundle)


cdef void dals_from_bundle(State* state, Worker* worker, int task) noexcept nogil:
    cdef int first = task * state.options.bundle
    search_bundle(state, worker, &state.q.dropoffs, first, state.problem.car_hierarchy.backward, state.limit)
    scan_last_stops(state, worker, state.limit, &state.last_rows, first, False)


cdef void dals_individual(State* state) noexcept nogil:
    cdef int count = state.q.dropoffs.count
    fork_job(state, bundles(state, count), count >= POINTS_TO_SPLIT, dals_from_bundle)
