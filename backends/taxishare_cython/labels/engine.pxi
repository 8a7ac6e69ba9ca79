# Algorithm `labels`, with threads across requests.
#
# A thread takes the next request and searches its own copy of the fleet, which may lack the latest decisions. When
# all earlier requests are decided, it rechecks the vehicles changed since, and publishes. Only that is serial.

cdef enum:
    FAILED = 2147483647

cdef cppclass Pipeline:
    Problem problem
    Options options
    Batch batch
    vector[Replica] workers
    vector[Change] changes  # by request; the first `decided` are final
    Atomic taken, failed
    Gate decided


cdef Change decide(Replica* worker, Slot* slot, Decision* decision) noexcept nogil:
    cdef Problem* problem = &worker.problem
    cdef Time walk = whole_walk(problem, &slot.q, &slot.best, &worker.potential, &worker.sweep, &worker.trial.counters)
    return conclude(problem, &slot.q, &slot.best, walk, decision)


cdef inline void report(Batch* batch, Slot* slot, Decision decision) noexcept nogil:
    batch.decisions[slot.index] = decision
    memcpy(batch.nanoseconds + <i64>slot.index * PHASES, slot.spent, sizeof(slot.spent))


cdef void catch_up(Pipeline* engine, Replica* worker, int decided) noexcept nogil:
    cdef Decision unused
    while worker.applied < decided:
        apply_to_replica(worker, &engine.changes[worker.applied], &unused)
        worker.applied += 1


cdef void commit_slot(Pipeline* engine, Replica* worker, Slot* slot) noexcept nogil:
    cdef Decision decision
    if slot.seen < 0:
        search_fleet(worker, slot)
    else:
        recheck(worker, slot, &engine.changes[slot.seen], slot.index - slot.seen)
    engine.changes[slot.index] = decide(worker, slot, &decision)
    worker.applied += 1
    set_gate(&engine.decided, worker.applied)
    if observe(&engine.failed.value):
        set_gate(&engine.decided, FAILED)
    apply_to_replica(worker, &engine.changes[slot.index], &decision)
    charge(worker, slot, INIT if decision.outcome == WALK else UPDATE)
    report(&engine.batch, slot, decision)


cdef void work(void* shared, int member) noexcept nogil:
    cdef Pipeline* engine = <Pipeline*>shared
    cdef Replica* worker = &engine.workers[member]
    cdef int decided, oldest = 0, held = 0
    cdef bint more = True
    lap(&worker.clock)
    while more or held:
        decided = observe(&engine.decided.count.value)
        if decided == FAILED:
            return
        first, newest = &worker.slots[oldest], &worker.slots[(oldest + held + WINDOW - 1) % WINDOW]
        if held and worker.applied < decided:
            catch_up(engine, worker, decided)
            charge(worker, first, UPDATE)
        if held and first.index == decided:
            commit_slot(engine, worker, first)
            held -= 1
            oldest = (oldest + 1) % WINDOW if held else 0
        elif held and newest.seen < 0:
            search_fleet(worker, newest)
            newest.seen = decided
        elif more and held < WINDOW:
            slot = &worker.slots[(oldest + held) % WINDOW]
            slot.index = fetch_add(&engine.taken.value, 1)
            more = slot.index < engine.batch.size
            if more:
                prepare(worker, slot, engine.batch.requests[slot.index])
                held += 1
        else:
            wait_past(&engine.decided, decided)
            lap(&worker.clock)


# A thread that runs out of memory must not leave the others waiting for its requests.
cdef void work_or_release(void* shared, int member) noexcept nogil:
    if runs_out_of_memory(work, shared, member):
        exchange(&(<Pipeline*>shared).failed.value, 1)
        set_gate(&(<Pipeline*>shared).decided, FAILED)
        throw_out_of_memory()


cdef void dispatch_labels(Pipeline* engine) noexcept nogil:
    cdef int member, size = engine.batch.size, threads = engine.options.threads
    engine.changes.resize(size)
    engine.taken.value = 0
    set_gate(&engine.decided, 0)
    if threads > 1 and (size > 1 or engine.options.force_threads):
        each(threads, work_or_release, engine)
    else:
        work(engine, 0)
    for member in range(threads):
        catch_up(engine, &engine.workers[member], size)
        engine.workers[member].applied = 0
        move_counts(&engine.workers[member].trial.counters, engine.batch.counters)


cdef void quote_labels(Replica* worker, Batch* batch) noexcept nogil:
    cdef Slot* slot = &worker.slots[0]
    cdef Decision decision
    slot.index = 0
    lap(&worker.clock)
    prepare(worker, slot, batch.requests[0])
    search_fleet(worker, slot)
    decide(worker, slot, &decision)
    report(batch, slot, decision)
    move_counts(&worker.trial.counters, batch.counters)


cdef void run_labels(void* shared, int commit) noexcept nogil:
    cdef Pipeline* engine = <Pipeline*>shared
    if commit:
        dispatch_labels(engine)
    else:
        quote_labels(&engine.workers[0], &engine.batch)


cdef void start_labels(void* shared, int unused) noexcept nogil:
    cdef Pipeline* engine = <Pipeline*>shared
    cdef int member
    engine.workers.resize(engine.options.threads)
    for member in range(engine.options.threads):
        start_replica(&engine.workers[member], &engine.problem, engine.options, member == 0)
