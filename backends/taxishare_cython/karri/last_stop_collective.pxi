# Last stops by one search for all meeting points, whose labels prune each other (Laupichler and Sanders, 2023).
# In phase pals every label has a pickup, and in phase dals none has.

# Whether `rival` makes `label` needless, at the hub that they share. With the same meeting points, it only has to be
# no farther. Otherwise it must be strictly cheaper, since a tie may go either way, and no less feasible, for every
# vehicle that comes by the hub.
cdef inline bint dominates(Rules* rules, Label* rival, Label* label) noexcept nogil:
    TAXISHARE_ASSERT(rival.hub == label.hub)
    if rival.pickup == label.pickup and rival.dropoff == label.dropoff:
        return rival.distance <= label.distance
    if not rival.can_dominate:
        return False
    if label.distance == 0:
        return False  # it may join the last stop, and save a stop time

    # By at most this much, the rival leaves its pickup later: whether it waits for the vehicle, or for the rider.
    cdef Time label_least_wait = max(label.distance + rules.stop_time, label.pickup_walk)
    cdef Time more_wait = max(rival.distance - label.distance, rival.pickup_walk - label_least_wait)
    cdef Time more_detour = more_wait + rival.drive - label.drive
    cdef Time more_trip = more_detour + rival.dropoff_walk - label.dropoff_walk
    cdef Time more_walk = rival.pickup_walk + rival.dropoff_walk - label.pickup_walk - label.dropoff_walk
    if more_detour > 0:
        return False  # it might pass the end of a shift
    if rules.hard_limits and (more_wait > 0 or more_trip > 0):
        return False
    # At worst, all that is longer is penalised, and nothing that is shorter saves a penalty.
    cdef Cost more_penalties = rules.gamma_wait * max(0, more_wait) + rules.gamma_trip * max(0, more_trip)
    return COST_PER_TICK * more_detour + rules.tau * more_trip + rules.omega * more_walk + more_penalties < 0


# Whether a label that is settled at its hub dominates this one.
cdef bint is_dominated(State* state, Label* label) noexcept nogil:
    cdef i32 rival = state.first_label[label.hub]
    while rival != NONE:
        if dominates(&state.query.rules, &state.labels[rival], label):
            return True
        rival = state.labels[rival].next
    return False


# What follows a label's pickup, if its own dropoff does.
cdef inline Onward onward_of(Query* query, Label label) noexcept nogil:
    return Onward(
        drive=label.drive,
        trip=label.drive + label.dropoff_walk,
        weighted_trip=label.drive + query.walk_as_drive[label.dropoff],
    )


# Labels are settled by rising key. That order only makes pruning likelier, and no answer depends on it.
cdef inline Time key_of(Query* query, Label label) noexcept nogil:
    if label.pickup == NONE:
        return label.distance + query.walk_as_drive[label.dropoff]
    return pals_floor(query, label.distance, label.pickup_walk, onward_of(query, label)) // COST_PER_TICK


# A label lives while its distance is within this.
cdef inline Time reach_of(State* state, Trial* trial, Label label) noexcept nogil:
    if label.pickup == NONE:
        return state.dropoff_reach
    return pals_reach(state, label.pickup_walk, onward_of(&state.query, label), &trial.best)


cdef void enqueue(State* state, Label label) noexcept nogil:
    heap_push(&state.queue, min(key_of(&state.query, label), <Time>INFINITY_), state.labels.size())
    state.labels.push_back(label)


# Settles the state's `labels` and all that grow from them, and empties the list. Each last stop within a label's reach
# is tried with the label's pickup, or else noted for its dropoff.
cdef void search_collectively(State* state, KarriWorker* worker, int unused_task) noexcept nogil:
    cdef Trial* trial = &worker.trial
    cdef Label label  # a copy, since the list grows below
    cdef Label higher
    while not state.queue.empty():
        index = heap_pop(&state.queue).item
        label = state.labels[index]
        reach = reach_of(state, trial, label)
        if label.distance > reach or is_dominated(state, &label):
            continue
        state.labels[index].next = state.first_label[label.hub]
        state.first_label[label.hub] = index
        trial.counters.nodes_settled += 1
        for entry in bucket_at(&state.last_stops, label.hub):
            distance = entry.distance + label.distance
            if distance > reach:
                break  # the next entries are farther still
            trial.counters.entries_scanned += 1
            if label.pickup == NONE:
                note_dropoff(state, entry.owner, label.dropoff, distance)
            elif try_last_stop(state, trial, entry.owner, label.pickup, distance):
                reach = reach_of(state, trial, label)
        for arc in arcs_of(state.problem.car_hierarchy.backward, label.hub):
            higher = label
            higher.hub = arc.head
            higher.distance += arc.ticks
            if higher.distance <= reach and not is_dominated(state, &higher):
                enqueue(state, higher)
    for label in state.labels:
        state.first_label[label.hub] = NONE
    state.labels.clear()


# Starts with a label for each pickup and each dropoff of its front.
cdef void pals_collective(State* state) noexcept nogil:
    TAXISHARE_ASSERT(state.queue.empty() and state.labels.empty())
    cdef Query* query = &state.query
    for pickup in range(query.pickups.count):
        for dropoff in front(query, pickup):
            label = Label(
                hub=state.problem.car_hierarchy.rank[query.pickups.node[pickup]],
                distance=0,
                pickup=pickup,
                dropoff=dropoff,
                pickup_walk=query.pickups.walk[pickup],
                drive=distances(query, pickup)[dropoff],
                dropoff_walk=query.dropoffs.walk[dropoff],
                can_dominate=True,
                next=NONE,
            )
            enqueue(state, label)
    fork(state, tasks=1, worthwhile=False, job=search_collectively)


cdef inline bint is_among(Points* points, i32 node) noexcept nogil:
    for point in points.node:
        if point == node:
            return True
    return False


# Starts with a label for each dropoff, and fills the state's `last_rows` for those that are not dominated.
cdef void dals_collective(State* state) noexcept nogil:
    TAXISHARE_ASSERT(state.queue.empty() and state.labels.empty())
    cdef Query* query = &state.query
    cdef Landmarks landmarks = state.problem.car_landmarks
    cdef bint are_apart = landmark_bound(landmarks, query.pickups.high_marks, query.dropoffs.low_marks) > 0
    cdef bint is_also_pickup
    for dropoff in range(query.dropoffs.count):
        node = query.dropoffs.node[dropoff]
        # A dropoff that is also a pickup can't stand in for others: the best insertion may board there.
        is_also_pickup = not are_apart and is_among(&query.pickups, node)
        label = Label(
            hub=state.problem.car_hierarchy.rank[node],
            distance=0,
            pickup=NONE,
            dropoff=dropoff,
            pickup_walk=0,
            drive=0,
            dropoff_walk=query.dropoffs.walk[dropoff],
            can_dominate=not is_also_pickup,
            next=NONE,
        )
        enqueue(state, label)
    search_collectively(state, &state.workers[0], unused_task=0)
