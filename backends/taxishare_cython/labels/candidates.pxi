# From the pass over all legs to those that are worth a visit, in the order of their bounds.

# A lane for each of some boarders, with landmarks' bounds on its distances to the meeting points.
cdef struct BoarderStrip:
    LegStrip legs
    i32 to_pickups[STRIP]
    i32 from_pickups[STRIP]

cdef enum:  # the widest gaps that those bounds come from, each named for its distance
    TO_PICKUP_GAP
    FROM_PICKUP_GAP
    TO_DROPOFF_GAP
    VIA_DROPOFF_GAP
    FROM_DROPOFF_GAP
    PAIRED_FROM_DROPOFF_GAP
    BOARDER_GAPS  # their number


# Lists the legs that the pass leaves a chance. Its loop runs by itself, so that no mispredicted branch holds it up.
cdef void find_boarders(LabelsWorker* worker, Slot* slot) noexcept nogil:
    cdef Legs* legs = &worker.legs
    cdef int blocks = blocks_for(legs.count)
    cdef Pass leg_pass
    cdef u32 lanes
    cdef int block
    cdef int number
    set_pass(&leg_pass, &legs.beats, &slot.query, &slot.bounds, worker.trial.best.cost)
    worker.passed.resize(blocks)
    for block in range(blocks):
        worker.passed[block] = pass_over_legs(&leg_pass, &legs.blocks[block])
    worker.boarders.clear()
    for block in range(blocks):
        lanes = worker.passed[block]
        while lanes != 0:
            number = block * BLOCK + pop_lane(&lanes)
            worker.boarders.push_back(number)
            prefetch(legs.records[number].end_marks)
            prefetch(legs.records[number].field)


# Puts `count` boarders into the first lanes of a strip.
cdef inline void put_boarders(BoarderStrip* strip, Legs* legs, Slot* slot, i32* numbers, int count) noexcept nogil:
    cdef Query* query = &slot.query
    cdef Bounds* bounds = &slot.bounds
    cdef i16 gaps[BOARDER_GAPS][STRIP]
    cdef int lane
    cdef int part
    memset(gaps, 0, sizeof(gaps))
    for lane in range(count):
        leg = &legs.records[numbers[lane]]
        gaps[TO_PICKUP_GAP][lane] = widest_gap(leg.start_marks, query.pickups.low_marks)
        gaps[FROM_PICKUP_GAP][lane] = widest_gap(query.pickups.high_marks, leg.end_marks)
        gaps[TO_DROPOFF_GAP][lane] = widest_gap(leg.end_marks, query.dropoffs.low_marks)
        gaps[VIA_DROPOFF_GAP][lane] = widest_gap(leg.end_marks, bounds.via_dropoffs)
        gaps[FROM_DROPOFF_GAP][lane] = widest_gap(query.dropoffs.high_marks, leg.end_marks)
        gaps[PAIRED_FROM_DROPOFF_GAP][lane] = widest_gap(bounds.paired_dropoffs, leg.end_marks)
        put_leg(&strip.legs, leg, lane, lane + 1)
    for part in range(STRIP // LANES):
        lane = part * LANES
        may_join: Ints = widest_gap_ticks(bounds, gaps[TO_DROPOFF_GAP] + lane) == ints_of(0)
        paired_from_dropoff: Ints = widest_gap_ticks(bounds, gaps[PAIRED_FROM_DROPOFF_GAP] + lane)
        store_ints(strip.to_pickups + lane, widest_gap_ticks(bounds, gaps[TO_PICKUP_GAP] + lane))
        store_ints(strip.from_pickups + lane, widest_gap_ticks(bounds, gaps[FROM_PICKUP_GAP] + lane))
        store_ints(strip.legs.end_stop_time + lane, where(may_join, ints_of(0), ints_of(bounds.stop_time)))
        store_ints(strip.legs.via_dropoff + lane, widest_gap_ticks(bounds, gaps[VIA_DROPOFF_GAP] + lane))
        store_ints(strip.legs.from_dropoff + lane, widest_gap_ticks(bounds, gaps[FROM_DROPOFF_GAP] + lane))
        store_ints(strip.legs.paired_from_dropoff + lane, paired_from_dropoff)


# Queues those of the worker's boarders that the full bound leaves a chance, a strip at a time.
cdef void find_candidates(LabelsWorker* worker, Slot* slot) noexcept nogil:
    cdef Problem* problem = &worker.problem
    cdef Query* query = &slot.query
    cdef PickupStrip* any_pickup = &slot.bounds.any_pickup
    cdef i32 limit = threshold(worker.trial.best.cost)
    cdef Chances every = Chances(width=STRIP, is_paired=True, is_later=True)
    cdef Chances chances
    cdef BoarderStrip strip
    cdef StripBounds bounds
    cdef u32 lanes
    cdef int lane
    cdef int count
    cdef int name
    cdef int first = 0
    for name in range(LEG_FIELDS):
        fill_lanes(strip.legs.field[name], 0, STRIP, 0)  # for the lanes that no boarder takes
    worker.candidates.clear()
    worker.queue.clear()
    while first < <int>worker.boarders.size():
        count = min(<int>STRIP, <int>worker.boarders.size() - first)
        put_boarders(&strip, &worker.legs, slot, &worker.boarders[first], count)
        bound_strip(&slot.bounds, &strip.legs, any_pickup, strip.to_pickups, strip.from_pickups, every, &bounds)
        lanes = at_most(bounds.paired, STRIP, limit) | at_most(bounds.later, STRIP, limit)
        while lanes != 0:
            lane = pop_lane(&lanes)
            if lane >= count:
                break
            number = worker.boarders[first + lane]
            leg = &worker.legs.records[number]
            if leg.free_seats < query.riders or leg.open_until < query.now:
                continue
            chances = Chances(
                width=query.pickups.count,
                is_paired=bounds.paired[lane] <= limit,
                is_later=bounds.later[lane] <= limit,
            )
            heap_push(&worker.queue, min(bounds.paired[lane], bounds.later[lane]), worker.candidates.size())
            worker.candidates.push_back(Candidate(leg=number, dropoffs=dropoffs_at(&strip.legs, lane), chances=chances))
            prefetch(problem.forward_labels.first_out + leg.start_node)
            prefetch(problem.backward_labels.first_out + leg.end_node)
        first += STRIP


# Visits the worker's candidates by rising bound, until a bound passes the best cost.
cdef void visit_candidates(LabelsWorker* worker, Slot* slot) noexcept nogil:
    cdef HeapEntry upcoming
    while not worker.queue.empty():
        upcoming = heap_pop(&worker.queue)
        if upcoming.key > threshold(worker.trial.best.cost):
            return
        labels_visit_leg(worker, slot, &worker.candidates[upcoming.item])
