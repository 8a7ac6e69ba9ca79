# From the pass over all legs to those that are worth a visit, in the order of their bounds.

# Lists the legs that the quick bound leaves a chance.
cdef void find_boarders(LabelsWorker* worker, Slot* slot) noexcept nogil:
    cdef Legs* legs = &worker.legs
    cdef i32 limit = threshold(worker.trial.best.cost)
    cdef Passed passed
    cdef u32 lanes
    cdef int index
    cdef int number
    worker.boarders.clear()
    for index in range(blocks_for(legs.count)):
        pass_over_legs(&slot.bounds, &legs.blocks[index], &passed)
        lanes = at_most(passed.bounds, BLOCK, limit)
        while lanes != 0:
            lane = pop_lane(&lanes)
            number = index * BLOCK + lane
            boarder = Boarder(leg=number, to_pickup=passed.to_pickup[lane], from_pickup=passed.from_pickup[lane])
            worker.boarders.push_back(boarder)
            prefetch(legs.records[number].end_marks)
            prefetch(legs.records[number].field)


# Queues those of the worker's boarders that the full bound leaves a chance, a strip at a time.
cdef void find_candidates(LabelsWorker* worker, Slot* slot) noexcept nogil:
    cdef Problem* problem = &worker.problem
    cdef Landmarks landmarks = problem.car_landmarks
    cdef Query* query = &slot.query
    cdef i32 limit = threshold(worker.trial.best.cost)
    cdef LegStrip strip
    cdef StripBounds bounds
    cdef ToDropoffs dropoffs[STRIP]
    cdef i32 to_pickups[STRIP]
    cdef i32 from_pickups[STRIP]
    cdef u32 lanes
    cdef int lane
    cdef int count
    cdef int first = 0
    cdef bint may_join
    memset(&strip, 0, sizeof(strip))
    memset(to_pickups, 0, sizeof(to_pickups))
    memset(from_pickups, 0, sizeof(from_pickups))
    worker.candidates.clear()
    worker.queue.clear()
    while first < <int>worker.boarders.size():
        count = min(<int>STRIP, <int>worker.boarders.size() - first)
        for lane in range(count):
            boarder = &worker.boarders[first + lane]
            leg = &worker.legs.records[boarder.leg]
            may_join = landmark_bound(landmarks, leg.end_marks, query.dropoffs.low_marks) == 0
            dropoffs[lane] = ToDropoffs(
                end_stop_time=0 if may_join else slot.bounds.stop_time,
                via_dropoff=landmark_bound(landmarks, leg.end_marks, slot.bounds.via_dropoffs),
                from_dropoff=landmark_bound(landmarks, query.dropoffs.high_marks, leg.end_marks),
                paired_from_dropoff=landmark_bound(landmarks, slot.bounds.paired_dropoffs, leg.end_marks),
            )
            put_leg(&strip, leg, lane, lane + 1)
            put_dropoffs(&strip, dropoffs[lane], lane, lane + 1)
            to_pickups[lane] = boarder.to_pickup
            from_pickups[lane] = boarder.from_pickup
        bound_strip(&slot.bounds, &strip, &slot.bounds.any_pickup, to_pickups, from_pickups, &bounds)
        lanes = at_most(bounds.any, STRIP, limit)
        while lanes != 0:
            lane = pop_lane(&lanes)
            if lane >= count:
                break
            number = worker.boarders[first + lane].leg
            leg = &worker.legs.records[number]
            if leg.free_seats < query.riders or leg.open_until < query.now:
                continue
            heap_push(&worker.queue, bounds.any[lane], worker.candidates.size())
            worker.candidates.push_back(Candidate(leg=number, dropoffs=dropoffs[lane]))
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
        candidate = &worker.candidates[upcoming.item]
        labels_visit_leg(worker, slot, &worker.legs.records[candidate.leg], candidate.dropoffs)
