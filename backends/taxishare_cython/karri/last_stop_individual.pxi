# Last stops by one bucket search for each bundle of meeting points (thesis 5.2).

# Relaxes a table's rows from lane `first` on, with the last stops' entries at the worker's hubs that some lane has
# within reach. A vehicle without a row gets one if `adds_rows`, and is skipped otherwise.
cdef void scan_last_stops(
    State* state, KarriWorker* worker, Time reach, Table* table, int first, bint adds_rows
) noexcept nogil:
    cdef Sweep* sweep = &worker.sweep
    cdef int bundle = state.options.bundle
    cdef i64 scanned = 0
    for index in range(sweep.hubs.size()):
        hub_distances = row_at(&sweep.distances, index)
        nearest = sweep.nearest[index]
        for entry in bucket_at(&state.last_stops, sweep.hubs[index]):
            if entry.key + nearest > reach:
                break  # the next entries are farther still
            scanned += 1
            if adds_rows:
                relax(row_for(table, entry.owner) + first, hub_distances, entry.distance, bundle)
            elif table.row_of[entry.owner] != SPARE_ROW:
                relax(row_at(&table.rows, table.row_of[entry.owner]) + first, hub_distances, entry.distance, bundle)
    worker.trial.counters.entries_scanned += scanned


# A single search from the likeliest pickup. It tries each vehicle as it is found, so that its reach shrinks at once.
cdef void pals_from_one(State* state, KarriWorker* worker, int unused_task) noexcept nogil:
    cdef Hierarchy* hierarchy = &state.problem.car_hierarchy
    cdef Sweep* sweep = &worker.sweep
    cdef Trial* trial = &worker.trial
    cdef int pickup = state.likeliest
    cdef Time reach = pickup_reach(state, pickup, &trial.best)
    run_sweep_from(sweep, hierarchy.rank[state.query.pickups.node[pickup]], hierarchy.backward, reach, &trial.counters)
    for index in range(sweep.hubs.size()):
        for entry in bucket_at(&state.last_stops, sweep.hubs[index]):
            to_pickup = entry.distance + sweep.nearest[index]
            if to_pickup > reach:
                break
            trial.counters.entries_scanned += 1
            if try_last_stop(state, trial, entry.owner, pickup, to_pickup):
                reach = pickup_reach(state, pickup, &trial.best)


# One search for a bundle of the state's `chosen_pickups`, as far as the longest of their reaches. Vehicles are tried
# afterwards, when their distances are exact.
cdef void pals_from_bundle(State* state, KarriWorker* worker, int bundle_number) noexcept nogil:
    cdef Query* query = &state.query
    cdef Hierarchy* hierarchy = &state.problem.car_hierarchy
    cdef int bundle = state.options.bundle
    cdef int first = bundle_number * bundle
    cdef int lanes = min(bundle, <int>state.chosen_pickups.size() - first)
    cdef i32* pickups = &state.chosen_pickups[first]
    cdef Trial* trial = &worker.trial
    cdef Table* local = &worker.local

    cdef Time reach = NO_REACH
    cdef Onward least_onward = no_onward()
    begin_sweep(&worker.sweep, bundle)
    for lane in range(lanes):
        reach = max(reach, pickup_reach(state, pickups[lane], &trial.best))
        cover_onward(&least_onward, query.onward[pickups[lane]])
        seed(&worker.sweep, hierarchy.rank[query.pickups.node[pickups[lane]]], lane)
    run_sweep(&worker.sweep, hierarchy.backward, reach, &trial.counters)
    reset_table(local, state.problem.fleet_size, bundle)
    make_room(local, state.problem.fleet_size + 1)
    scan_last_stops(state, worker, reach, local, first=0, adds_rows=True)

    cdef Time least_walk = query.pickups.walk[pickups[0]]  # pickups are sorted by walk
    cdef int row
    for row in range(FIRST_ROW, local.count):
        vehicle = local.key_of[row]
        to_pickups = row_at(&local.rows, row)
        route = ahead(&state.fleet, vehicle, query.time)
        bound = after_last_bound(query, &route, least(to_pickups, bundle), least_walk, least_onward)
        if not may_beat(bound, &trial.best):
            continue
        for lane in range(lanes):
            if to_pickups[lane] <= reach:
                try_last_stop(state, trial, vehicle, pickups[lane], to_pickups[lane])


# The likeliest pickup goes first and alone. Its cost leaves many others no reach at all.
cdef void pals_individual(State* state) noexcept nogil:
    state.likeliest = likeliest_pickup(&state.query)
    fork(state, tasks=1, worthwhile=False, job=pals_from_one)
    state.chosen_pickups.clear()
    for pickup in range(state.query.pickups.count):
        if pickup != state.likeliest and pickup_reach(state, pickup, &state.best) != NO_REACH:
            state.chosen_pickups.push_back(pickup)
    cdef int count = state.chosen_pickups.size()
    fork(state, bundles_for(state, count), worthwhile=count >= POINTS_TO_SPLIT, job=pals_from_bundle)


# Writes the lanes of one bundle of dropoffs in the state's `last_rows`.
cdef void dals_from_bundle(State* state, KarriWorker* worker, int bundle_number) noexcept nogil:
    cdef int first = bundle_number * state.options.bundle
    cdef Time reach = state.dropoff_reach
    search_bundle(state, worker, &state.query.dropoffs, first, state.problem.car_hierarchy.backward, reach)
    scan_last_stops(state, worker, reach, &state.last_rows, first, adds_rows=False)


cdef void dals_individual(State* state) noexcept nogil:
    cdef int count = state.query.dropoffs.count
    fork(state, bundles_for(state, count), worthwhile=count >= POINTS_TO_SPLIT, job=dals_from_bundle)
