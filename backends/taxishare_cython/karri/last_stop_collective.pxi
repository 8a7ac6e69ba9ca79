# Last stops by one search for all meeting points, whose labels prune each other (Laupichler and Sanders, 2023).

# Whether, for every vehicle that reaches their hub, `a` is strictly cheaper than `b` and no less feasible.
cdef inline bint dominates(Rules* rules, Label* a, Label* b) noexcept nogil:
    if a.p == b.p and a.d == b.d:
        return a.dist <= b.dist
    if not a.sturdy or b.dist == 0:  # `b` may join the last stop, and save a stop time
        return False
    # By at most this much, `a` leaves its pickup later, reaches its dropoff later, and ends its trip later.
    cdef Time wait = max(a.dist - b.dist, a.pickup_walk - max(b.dist + rules.stop_time, b.pickup_walk))
    cdef Time drive = wait + a.drive - b.drive, trip = drive + a.dropoff_walk - b.dropoff_walk
    if drive > 0 or (rules.hard_limits and (wait > 0 or trip > 0)):
        return False
    cdef Time walks = a.pickup_walk + a.dropoff_walk - b.pickup_walk - b.dropoff_walk
    cdef Cost penalty = rules.gamma_wait * max(0, wait) + rules.gamma_trip * max(0, trip)
    return 100 * drive + rules.tau * trip + rules.omega * walks + penalty < 0


cdef bint is_dominated(State* state, Label* label) noexcept nogil:
    cdef i32 other = state.first_label[label.hub]
    while other >= 0 and not dominates(&state.q.rules, &state.labels[other], label):
        other = state.labels[other].next
    return other >= 0


cdef inline Onward onward_of(Query* q, Label label) noexcept nogil:
    return Onward(label.drive, label.drive + label.dropoff_walk, label.drive + q.walk_value[label.d])


cdef void enqueue(State* state, Label label) noexcept nogil:
    cdef Cost key = label.dist + state.q.walk_value[label.d]
    if label.p >= 0:
        key = pals_floor(&state.q, label.dist, label.pickup_walk, onward_of(&state.q, label)) // 100
    push(&state.queue, min(key, <Cost>INFINITY_), state.labels.size())
    state.labels.push_back(label)


cdef inline Time label_reach(State* state, Trial* trial, Label label) noexcept nogil:
    if label.p < 0:
        return state.limit
    return pals_reach(state, label.pickup_walk, onward_of(&state.q, label), &trial.best)


# Settles the queued labels and all that grow from them. A label lives while its distance is within its reach.
cdef void search_collectively(State* state, Worker* worker, int task) noexcept nogil:
    cdef Trial* trial = &worker.trial
    cdef Graph graph = state.problem.car_hierarchy.backward
    cdef Label label, higher
    cdef Entry entry
    cdef Arc arc
    while not state.queue.empty():
        index = pop_least(&state.queue).item
        label = state.labels[index]
        limit = label_reach(state, trial, label)
        if label.dist > limit or is_dominated(state, &label):
            continue
        state.labels[index].next = state.first_label[label.hub]
        state.first_label[label.hub] = index
        trial.counters.settled += 1
        for entry in first_entry(&state.last_stops, label.hub)[:bucket_size(&state.last_stops, label.hub)]:
            if entry.dist + label.dist > limit:
                break
            trial.counters.scanned += 1
            if label.p < 0:
                note_dropoff(state, entry.owner, label.d, entry.dist + label.dist)
            elif try_last_stop(state, trial, entry.owner, label.p, entry.dist + label.dist):
                limit = label_reach(state, trial, label)
        for arc in first_arc(graph, label.hub)[:degree(graph, label.hub)]:
            higher = label
            higher.hub, higher.dist = arc.head, label.dist + arc.ticks
            if higher.dist <= limit and not is_dominated(state, &higher):
                enqueue(state, higher)
    for label in state.labels.data()[:state.labels.size()]:
        state.first_label[label.hub] = -1
    state.labels.clear()


cdef void pals_collective(State* state) noexcept nogil:
    cdef Query* q = &state.q
    cdef i32 p, d, hub
    for p in range(q.pickups.count):
        hub = state.problem.car_hierarchy.rank[q.pickups.node[p]]
        for d in front(q, p)[:q.front_size[p]]:
            enqueue(state, Label(hub, 0, p, d, q.pickups.walk[p], distances(q, p)[d], q.dropoffs.walk[d], True, -1))
    fork_job(state, 1, False, search_collectively)


cdef void dals_collective(State* state) noexcept nogil:
    cdef Query* q = &state.q
    cdef bint sturdy, apart = bound_between(state.problem.car_landmarks, q.pickups.high, q.dropoffs.low) > 0
    cdef i32 d, node, pickup
    for d in range(q.dropoffs.count):
        node, sturdy = q.dropoffs.node[d], True
        # A dropoff that is also a pickup can't stand in for others: the best insertion may board there.
        for pickup in q.pickups.node.data()[:0 if apart else q.pickups.count]:
            sturdy = sturdy and pickup != node
        enqueue(state, Label(state.problem.car_hierarchy.rank[node], 0, -1, d, 0, 0, q.dropoffs.walk[d], sturdy, -1))
    search_collectively(state, &state.workers[0], 0)
