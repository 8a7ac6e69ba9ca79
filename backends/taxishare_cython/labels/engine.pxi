# Algorithm `labels`, with threads across requests.
#
# A thread takes the next request and searches its own copy of the fleet, which may lack the latest decisions. When
# all earlier requests are decided, it rechecks the vehicles that have changed since, and publishes its decision. Only
# that last step is serial. Meanwhile it takes further requests, up to WINDOW.
#
# These invariants hold within a batch:
# 1. `taken` hands out each request once, in order. A thread keeps those that it holds in a ring of slots, oldest first.
# 2. Requests are decided in order, and the gate `decided` counts them. Only the holder of request number `decided` may
#    commit. It writes that request's change before it moves the gate, and no change is written twice. So any thread
#    may read the first `decided` changes with no lock.
# 3. A worker's fleet has exactly the first `applied` changes, and applied <= decided <= the index of any request held.
#    So a search never sees a later request's insertion.
# 4. A slot's `best` is the best insertion in a fleet with the first `seen` changes. The commit rechecks it against the
#    changes from `seen` up to its own index, so the answer is that of one thread, however the threads were timed.
# 5. Only a thread's newest request can be unsearched: it takes another only after searching that one.
# 6. Nobody waits for ever. A thread waits only while it holds a request that is not next. The next one was taken
#    before that, so a thread that has started holds it, as its oldest, and will commit it. A thread that fails opens
#    the gate for good.

cdef enum:
    FAILED = INT32_MAX  # the gate's count once a thread has failed; it is past every request, so it ends every wait

cdef cppclass LabelsEngine:
    Options options
    Team team
    Batch batch  # the one at hand
    vector[LabelsWorker] workers  # by member of the team; between batches, all their fleets are the same
    vector[Change] changes  # by request of the batch
    Atomic taken
    Atomic has_failed
    Gate decided


# Sets the slot's best insertion against walking.
cdef Change decide(LabelsWorker* worker, Slot* slot, Decision* decision) noexcept nogil:
    cdef Problem* problem = &worker.problem
    cdef Counters* counters = &worker.trial.counters
    cdef Time walk = whole_walk(problem, &slot.query, &slot.best, &worker.potential, &worker.sweep, counters)
    return conclude(problem, &slot.query, &slot.best, walk, decision)


cdef inline void report(Batch* batch, Slot* slot, Decision decision) noexcept nogil:
    batch.decisions[slot.index] = decision
    memcpy(spent_on(batch, slot.index), slot.spent, sizeof(slot.spent))


# Applies the changes that other threads have published.
cdef void catch_up(LabelsEngine* engine, LabelsWorker* worker, int decided) noexcept nogil:
    TAXISHARE_ASSERT(worker.applied <= decided <= <i64>engine.changes.size())
    cdef Decision unused
    while worker.applied < decided:
        apply_to_worker(worker, &engine.changes[worker.applied], &unused)
        worker.applied += 1


# Decides the request that is next. The gate moves before this worker's own fleet changes, since others are waiting.
cdef void commit(LabelsEngine* engine, LabelsWorker* worker, Slot* slot) noexcept nogil:
    TAXISHARE_ASSERT(worker.applied == slot.index and slot.seen <= slot.index)
    if slot.seen == NONE:
        search_fleet(worker, slot)
    else:
        recheck(worker, slot, span[Change](&engine.changes[slot.seen], slot.index - slot.seen))
    cdef Decision decision
    engine.changes[slot.index] = decide(worker, slot, &decision)
    worker.applied += 1
    set_gate(&engine.decided, worker.applied)
    if observe(&engine.has_failed.value):
        set_gate(&engine.decided, FAILED)  # the line above may have overwritten it
    apply_to_worker(worker, &engine.changes[slot.index], &decision)
    charge(worker, slot, INIT if decision.outcome == WALK else UPDATE)
    report(&engine.batch, slot, decision)


# One thread's part of a batch. Each turn of the loop does the most urgent thing that it can.
cdef void work(void* shared, int member) noexcept nogil:
    cdef LabelsEngine* engine = <LabelsEngine*>shared
    cdef LabelsWorker* worker = &engine.workers[member]
    cdef int oldest_place = 0  # in the ring of slots
    cdef int held = 0
    cdef bint has_more = True  # whether the batch may have requests that nobody has taken
    lap(&worker.clock)
    while has_more or held > 0:
        decided = gate_value(&engine.decided)
        if decided == FAILED:
            return
        # These two mean something only if a request is held.
        oldest = &worker.slots[oldest_place]
        newest = &worker.slots[(oldest_place + held + WINDOW - 1) % WINDOW]
        TAXISHARE_ASSERT(0 <= held <= WINDOW and worker.applied <= decided)
        TAXISHARE_ASSERT(held == 0 or decided <= oldest.index <= newest.index)
        TAXISHARE_ASSERT(held <= 1 or oldest.seen != NONE)
        if held > 0 and worker.applied < decided:
            catch_up(engine, worker, decided)
            charge(worker, oldest, UPDATE)

        if held > 0 and oldest.index == decided:
            commit(engine, worker, oldest)
            held -= 1
            # An empty ring starts again at its first slot, whose tables are the likeliest to be in the cache.
            oldest_place = (oldest_place + 1) % WINDOW if held > 0 else 0
        elif held > 0 and newest.seen == NONE:
            search_fleet(worker, newest)
            newest.seen = decided
        elif has_more and held < WINDOW:
            slot = &worker.slots[(oldest_place + held) % WINDOW]
            slot.index = fetch_add(&engine.taken.value, 1)
            has_more = slot.index < engine.batch.size
            if has_more:
                prepare(worker, slot, engine.batch.requests[slot.index], now_of(&engine.batch, slot.index))
                held += 1
        else:
            wait_past(&engine.decided, decided)
            lap(&worker.clock)  # waiting belongs to no phase


# A thread that runs out of memory must not leave the others waiting for its requests.
cdef void work_or_release(void* shared, int member) noexcept nogil:
    cdef LabelsEngine* engine = <LabelsEngine*>shared
    if runs_out_of_memory(work, engine, member):
        exchange(&engine.has_failed.value, True)
        set_gate(&engine.decided, FAILED)
        throw_out_of_memory()


cdef void start_labels(LabelsEngine* engine, Problem* problem, Options options) noexcept nogil:
    engine.options = options
    start_team(&engine.team, options.threads)
    engine.workers.resize(options.threads)
    for member in range(options.threads):
        start_labels_worker(&engine.workers[member], problem, options, keeps_past=member == 0)


# Answers each request, and changes nothing.
cdef void quote_labels(LabelsEngine* engine, Batch* batch) noexcept nogil:
    cdef LabelsWorker* worker = &engine.workers[0]
    cdef Slot* slot = &worker.slots[0]
    cdef Decision decision
    lap(&worker.clock)
    for index in range(batch.size):
        slot.index = index
        prepare(worker, slot, batch.requests[index], now_of(batch, index))
        search_fleet(worker, slot)
        decide(worker, slot, &decision)
        report(batch, slot, decision)
    move_counts(&worker.trial.counters, batch.counters)


# Answers each request, and applies its insertion.
cdef void dispatch_labels(LabelsEngine* engine, Batch* batch) noexcept nogil:
    engine.batch = batch[0]
    engine.changes.resize(batch.size)
    engine.taken.value = 0
    set_gate(&engine.decided, 0)
    if engine.team.size > 1 and (batch.size > 1 or engine.options.force_threads):
        each(&engine.team, work_or_release, engine)
    else:
        work(engine, 0)
    TAXISHARE_ASSERT(gate_value(&engine.decided) == batch.size)
    for member in range(engine.team.size):
        worker = &engine.workers[member]
        catch_up(engine, worker, batch.size)
        worker.applied = 0
        move_counts(&worker.trial.counters, batch.counters)


# Replaces the routes of some vehicles. No request will be made before `now`.
cdef void set_labels_routes(LabelsEngine* engine, span[PlanRow] rows, Time now) noexcept nogil:
    cdef i64 first = 0
    while first < <i64>rows.size():
        plan = plan_at(rows, first)
        for member in range(engine.team.size):
            replace_workers_route(&engine.workers[member], plan, now)
        first += plan.size()
